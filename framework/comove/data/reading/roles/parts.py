"""Dates in parts: a year and its month or quarter, a day, a time of day."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from comove.contract import DataError
from comove.data.reading import vocabulary as words
from comove.data.reading.cells.column import EMPTY, WORD, Column, Texts, matches, probe
from comove.data.reading.cells.periods import (
    WHOLE_YEAR,
    YEAR,
    Period,
    is_unmistakable,
    named_period,
    periods_in,
)
from comove.data.reading.cells.table import Table
from comove.data.reading.vocabulary import plain, speaks_of_time

_YEAR_CELL = rf"{YEAR}(?:\.0+|[年년])?"
_MOST_SPELLINGS = 100  # of twelve months, with their flags; a column with more holds something else


def is_clock(column: Column) -> bool:
    """Tell whether a column holds times of day."""
    return column.times is None and matches(probe(column.texts), r"\d\d?:\d\d.*|\d{6}").mean() > 0.5


def named(table: Table, known: frozenset[str]) -> list[int]:
    """Find the columns that have one of these headings, and are neither empty nor a share's."""
    return [
        j
        for j, column in enumerate(table.columns)
        if plain(column.name) in known and column.kinds.any() and not _is_share(column)
    ]


def _is_share(column: Column) -> bool:
    """Tell prices under a ticker that is also a word for time, as ROK, MO, DD, Q and DIA are."""
    if column.times is not None or not re.fullmatch("[A-Za-z]{1,3}", column.name):
        return False
    return bool(matches(probe(column.texts), r"\d{1,3}[.,]\d*[1-9]\d*").mean() > 0.5)


def find_parts(table: Table) -> list[int]:
    """Find, whatever their headings, years that repeat beside their periods, and perhaps days."""
    columns = table.columns
    for j, years in enumerate(columns):
        if not _holds_years(years):
            continue
        if _months_and_days(columns[j + 1 : j + 3]):
            return [j, j + 1, j + 2]
        called = plain(years.name) in words.YEAR_NAMES
        for k in (j + 1, j - 1, *(range(len(columns)) if called else ())):
            if k != j and 0 <= k < len(columns) and _holds_periods(columns[k]):
                return [j, k, *_days(table)]
    return []


def _holds_years(column: Column) -> bool:
    """Tell whether the cells are years that each stand for several rows."""
    if column.times is not None or (column.written is None and not speaks_of_time(column.name)):
        return False
    if not matches(probe(column.texts), f"(?:{_YEAR_CELL})?").all():
        return False
    years = column.distinct()[1]
    return any(years) and len(list(filter(None, years))) < len(column.kinds)


def _holds_periods(column: Column) -> bool:
    if column.times is not None or len(texts := column.distinct()[1]) > _MOST_SPELLINGS:
        return False
    texts = list(filter(None, texts))
    periods = periods_in(texts, column.name)
    parts = {period for period in periods if period and period != WHOLE_YEAR}
    if len(parts) < 2 or 2 * periods.count(None) > len(parts):
        return False
    called = speaks_of_time(column.name)
    complete = len(parts) >= max(4, *(period.per_year for period in parts))
    if column.is_numeric:
        return called or (not column.name and (complete or len(parts) > 4))
    return called or complete or sum(map(is_unmistakable, texts)) >= len(parts)


def _months_and_days(pair: Sequence[Column]) -> bool:
    """Tell whether two unnamed columns count months and, far more quickly, days."""
    if len(pair) < 2 or any(column.name or column.times is not None for column in pair):
        return False
    months, days = (column.texts for column in pair)
    if not (matches(months, r"0?[1-9]|1[0-2]").all() and matches(days, r"[0-2]?\d|3[01]").all()):
        return False
    month_changes, day_changes = (np.count_nonzero(np.diff(c.distinct()[0])) for c in pair)
    return bool(day_changes > 2 * month_changes)


def _days(table: Table) -> list[int]:
    return named(table, words.DAY_NAMES)[:1]


def _joined(pieces: list[Texts], between: str) -> Texts:
    """Join texts cell by cell."""
    return pc.binary_join_element_wise(*pieces, pa.scalar(between))


def split_year_and_period(column: Column) -> list[Column] | None:
    """Split one column like 2019, Jan, Feb or 2019 Jan, Feb, Mar into years and periods."""
    if not column.count(WORD) or len(pc.unique(probe(column.texts))) > 5 * _MOST_SPELLINGS:
        return None
    codes, texts = column.distinct()
    bare = np.array([named_period(x) is not None or x.lower() in words.ROMAN for x in texts])
    years = [found[0] if (found := re.search(YEAR, text)) else "" for text in texts]
    if 2 * bare[codes].sum() < len(codes) or not any(years):
        return None
    periods = [re.sub(YEAR, "", text).strip(" -:/.,年") for text in texts]
    return [Column.of_texts(column.name, pa.array(x).take(codes)) for x in (years, periods)]


def join_parts(table: Table, parts: list[Column]) -> Column:
    """Write a date that is spread over several columns as one text; a year alone if no more."""
    if len(parts) == 1:
        return parts[0]
    name = ", ".join(dict.fromkeys(part.name for part in parts))
    pieces = [
        pc.replace_substring_regex(p.texts, r"^(\d+)(?:\.0+|[年月日년월일])$", r"\1") for p in parts
    ]
    clock = pieces.pop() if is_clock(parts[-1]) else None
    if len(pieces) == 2:
        codes, texts = replace(parts[1], written=pieces[1]).distinct()
        periods = periods_in(texts, parts[1].name)
        pieces[0] = _years_filled(table, pieces[0], [periods[code] for code in codes])
        week = "W" if plain(parts[1].name) == "week" else ""
        spelled = [p.code if p else week + text for p, text in zip(periods, texts, strict=True)]
        pieces[1] = pa.array(spelled, pa.string()).take(codes)
    texts = pc.utf8_rtrim(_joined(pieces, "-"), "-")
    if clock is not None:
        texts = _joined([texts, clock], " ")
    joined = Column.of_texts(name, texts)
    joined.kinds[pc.binary_length(pieces[0]).to_numpy() == 0] = EMPTY
    return joined


def _years_filled(table: Table, years: Texts, periods: list[Period | None]) -> Texts:
    """Repeat a year that is written once, and refuse years that do not change at New Year."""
    written = pc.binary_length(years).to_numpy() > 0
    rows = np.arange(len(written))
    source = np.maximum.accumulate(np.where(written, rows, 0))
    filled = years.take(np.where([period is None for period in periods], rows, source))
    parts = np.flatnonzero([p not in (None, WHOLE_YEAR) for p in periods] & matches(filled, YEAR))
    year = filled.take(parts).cast(pa.int64()).to_numpy()
    month = np.array([p.months_before for i in parts if (p := periods[i])], np.int64)
    length = np.array([12 // p.per_year for i in parts if (p := periods[i])], np.int64)
    steps = np.diff(12 * year + month)
    comparable = length[1:] == length[:-1]
    direction = 1 if (steps > 0).sum() >= (steps < 0).sum() else -1
    # From December the months go on to January, and the year does not.
    falls_back = comparable & (steps * direction < 0) & (np.diff(year) == 0)
    leaps = comparable & (steps * direction == 12 + length[1:])
    wrong = falls_back & (~written[parts[1:]] | leaps.any())
    if wrong.any():
        raise DataError(
            f"The year does not change with the calendar in {table.place(parts[1:][wrong][0])}, "
            "as if it were a fiscal year. Write the calendar year in every row."
        )
    return filled
