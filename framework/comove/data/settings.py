"""The flags that override each guess made in reading data."""

import codecs
from typing import Any, Literal, Self

from pydantic import ConfigDict, Field, field_validator, model_validator

from comove.contract import Options

_NAMED_MARKS = {
    "tab": "\t",
    "\\t": "\t",
    "comma": ",",
    "semicolon": ";",
    "space": " ",
    "point": ".",
    "dot": ".",
    "apostrophe": "'",
    "none": "",
}

Layout = Literal["wide", "long", "dates-as-columns", "side-by-side", "year-by-period"]


class ReadSettings(Options):
    """How to read, combine and resample data. What is left out is worked out from the data."""

    model_config = ConfigDict(coerce_numbers_to_str=True)

    columns: tuple[str, ...] = Field(
        default=(), description="Variables to keep, in this order. Others are not read."
    )
    encoding: str | None = Field(
        default=None, description="Encoding of a text file, such as utf-8, cp1252 or cp932."
    )
    separator: str | None = Field(
        default=None, description="What separates fields: one character, 'tab' or 'space'."
    )
    decimal: str | None = Field(default=None, description="The decimal mark: 'point' or 'comma'.")
    thousands: str | None = Field(
        default=None,
        description="The thousands mark: 'comma', 'point', 'space', 'apostrophe' or 'none'.",
    )
    missing: tuple[str, ...] = Field(
        default=(), description="Further marks for a missing value, such as -99.99 or closed."
    )
    sheet: str | None = Field(
        default=None, description="A workbook's sheet, by name or by number from 1."
    )
    header_row: int | None = Field(
        default=None, ge=0, description="The row that holds the names, from 1; 0 if none does."
    )
    first_row: int | None = Field(
        default=None, ge=1, description="The first row of values, from 1."
    )
    last_row: int | None = Field(
        default=None, ge=1, description="The last row to read, from 1. Later rows are skipped."
    )
    layout: Layout | None = Field(
        default=None,
        description="A column for each variable, a row for each value, a row for each variable, "
        "blocks with their own dates, or a row for each year and a column for each period.",
    )
    name_column: tuple[str, ...] = Field(
        default=(), description="The column(s) that name the variables, if the layout is not wide."
    )
    value_column: str | None = Field(
        default=None, description="The column of values in a long table, or of a price file."
    )
    date_column: tuple[str, ...] = Field(
        default=(), description="The column of dates, or its parts, such as year,month."
    )
    date_order: Literal["dmy", "mdy", "ymd"] | None = Field(
        default=None, description="The order of day, month and year in dates like 01/02/03."
    )
    date_format: str | None = Field(
        default=None,
        description="A strptime format such as %d%m%Y, or excel, excel-1904, unix, unix-ms, "
        "unix-us, unix-ns, stata-month, stata-quarter, year.month, year.quarter or decimal-year.",
    )
    last_year: int | None = Field(
        default=None,
        ge=1100,
        le=9999,
        description="The latest year that a two-digit year can stand for.",
    )
    timezone: str | None = Field(
        default=None,
        description="A zone, such as Asia/Tokyo: that of times without one, and the one to "
        "express other times in.",
    )
    undated: bool = Field(
        default=False, description="Look for no dates: keep the rows in the order given."
    )
    frequency: (
        Literal["daily", "weekly", "monthly", "quarterly", "half-yearly", "annual"] | None
    ) = Field(default=None, description="Resample to this frequency.")
    aggregate: Literal["last", "mean"] = Field(
        default="last", description="The value that stands for a period in resampling."
    )
    align: Literal["common", "fill", "all"] = Field(
        default="common",
        description="Where files' dates differ: keep the common dates, fill forward, or keep all "
        "dates with missing values.",
    )
    fill_limit: int = Field(
        default=3, ge=1, description="The longest run of rows that --align fill may fill."
    )

    @field_validator("separator", "decimal", "thousands", mode="before")
    @classmethod
    def _marks_by_name(cls, mark: Any) -> Any:
        return _NAMED_MARKS.get(mark.lower(), mark) if isinstance(mark, str) else mark

    @field_validator("separator")
    @classmethod
    def _one_character(cls, mark: str | None) -> str | None:
        if mark is not None and (len(mark) != 1 or mark in '"\r\n'):
            raise ValueError("it should be one character, 'tab' or 'space'")
        return mark

    @field_validator("decimal")
    @classmethod
    def _point_or_comma(cls, mark: str | None) -> str | None:
        if mark not in (None, ".", ","):
            raise ValueError("it should be 'point' or 'comma'")
        return mark

    @field_validator("thousands")
    @classmethod
    def _known_mark(cls, mark: str | None) -> str | None:
        if mark not in (None, ",", ".", " ", "'", ""):
            raise ValueError("it should be 'comma', 'point', 'space', 'apostrophe' or 'none'")
        return mark

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        try:
            "".encode(codecs.lookup(name or "utf-8").name)
        except LookupError:
            raise ValueError("it should be an encoding such as utf-8 or cp1252") from None
        return name

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str | None) -> str | None:
        if name is not None:
            from zoneinfo import ZoneInfo

            try:
                ZoneInfo(name)
            except (KeyError, ValueError, OSError):
                raise ValueError("it should be a zone such as UTC or Asia/Tokyo") from None
        return name

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.decimal is not None and self.decimal == self.thousands:
            raise ValueError("--decimal and --thousands must differ")
        for name in ("date_column", "date_order", "date_format", "timezone", "frequency"):
            if self.undated and getattr(self, name):
                raise ValueError(f"--undated cannot go with --{name.replace('_', '-')}")
        if self.aggregate != "last" and self.frequency is None:
            raise ValueError("--aggregate needs --frequency")
        return self
