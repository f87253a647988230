"""Delimited text: finding the separator, and cutting the text into cells."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterable, Iterator
from itertools import chain

import numpy as np
import pyarrow as pa

from comove.contract import DataError
from comove.data.reading.account import Account, Why
from comove.data.reading.cells.column import DATE, NUMBER, WORD, Column, matches
from comove.data.reading.formats.aligned import realigned
from comove.data.reading.formats.clean import cut_middle
from comove.data.reading.formats.grid import Grid
from comove.data.reading.limits import check_shape
from comove.data.settings import ReadSettings

_SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
_SAMPLE_LINES, _SAMPLE_CHARACTERS = 1000, 200_000
_WITH_DECIMAL_COMMA = re.compile(r"\s*(?:-?\d+(?:[. \xa0]\d{3})*(?:,\d+)?|[A-Za-z#/.]+)\s*")
_VALUE = re.compile(r"\s*[-+]?\d[\d.,/:\- ]*")
# Prose also falls into words at its spaces, so those must give this share of clean cells.
_CLEAN_SHARE_FOR_SPACES = 0.25


def read_delimited(text: bytes, settings: ReadSettings, account: Account) -> Grid:
    """Cut UTF-8 text into a grid."""
    head = _lines(text).readlines(_SAMPLE_CHARACTERS) or [""]
    if any("\0" in line for line in head):
        raise DataError("The text holds NUL characters. Remove them, or pass --encoding.")
    declared = re.fullmatch(r'"?sep=([^"])"?[,;\t]*\s*', head[0], re.I)
    if settings.separator:
        separator, why = settings.separator, Why.FLAG
    elif declared:
        separator, why = declared[1], Why.DECLARED
    else:
        separator = _find_separator(head[(settings.header_row or 1) - 1 :] or head)
        why = Why.CLEANEST_CUT
        if separator != "," and any(separator in line for line in head):
            account.note(f"Fields are separated by {_SEPARATORS[separator]}.")
    account.decide("separator", _SEPARATORS.get(separator, separator), why)

    def cut(part: bytes, first_row: int = 1) -> Grid:
        lines: Iterable[str] = _lines(part)
        if declared and first_row == 1:
            next(iter(lines))
            lines = chain(["\n"], lines)
        records = _records(lines, separator, first_row)
        if separator == " ":
            records = realigned(list(_lines(part)), records, settings, account)
        return Grid.of_rows(records, settings, separator)

    whole = separator != " " and settings.last_row is None
    if whole and (middle := cut_middle(text, separator, settings)):
        bottom = cut(text[middle.stop :], int(middle.grids[-1].rows[-1]) + 1)
        return Grid.stack([cut(text[: middle.start]), *middle.grids, bottom])
    return cut(text)


def _lines(text: bytes) -> io.TextIOWrapper:
    return io.TextIOWrapper(io.BytesIO(text), "utf-8")


def _records(
    lines: Iterable[str], separator: str, first_row: int = 1
) -> Iterator[tuple[int, list[str]]]:
    """Yield each record with the number of its first line."""
    if separator == " ":
        lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    line = first_row
    try:
        for record in reader:
            if first_row + reader.line_num > line + 1:
                _check_quotes(record, separator, line)
            yield line, record
            line = first_row + reader.line_num
    except csv.Error:
        raise DataError(
            f"Row {line} holds an overlong field. Close its quotation mark, or pass --separator."
        ) from None


def _check_quotes(record: list[str], separator: str, line: int) -> None:
    """Refuse a cell that has swallowed rows of data."""
    inner = [text.split(separator) for cell in record for text in cell.split("\n")[1:]]
    values = [sum(bool(_VALUE.fullmatch(field)) for field in fields) for fields in inner]
    if max(values, default=0) > 1 or sum(values) > 1:
        raise DataError(f"A quotation mark in row {line} is not closed. Close it or remove it.")


def _find_separator(head: list[str]) -> str:
    """Choose the separator that leaves the largest share of clean dates and numbers."""
    lines = [line for line in head[:_SAMPLE_LINES] if line.strip()]
    lines = [line for line in lines if not line.startswith("# ")] or lines
    check_shape(0, max((line.count(mark) for line in lines[:3] for mark in ",;\t"), default=0))
    scores = {mark: _score(lines, mark) for mark in _SEPARATORS}
    if 2 * sum("\t" in line for line in lines) > len(lines):
        del scores[" "]  # it would take two tabs round an empty cell for one
    best = max(scores, key=lambda mark: scores[mark])
    one_name = len(lines) > 1 and "," not in lines[0] and not re.match(r"[-+\d]", lines[0])
    if best == "," and one_name and all(map(_WITH_DECIMAL_COMMA.fullmatch, lines[1:])):
        return ";"  # a single column
    if best == " " and scores[best] < _CLEAN_SHARE_FOR_SPACES * len(lines):
        return ","
    return best if scores[best] > 0 else ","


def _score(lines: list[str], separator: str) -> float:
    cells: list[str] = []
    weights: list[float] = []
    for line in lines:
        if separator not in line:
            continue
        try:
            record = next(_records([line], separator))[1]
        except DataError:
            continue
        if len(record) > 1:
            filled = [cell for cell in record if cell.strip()]
            cells += filled
            weights += [1 / max(2, len(filled))] * len(filled)
    if not cells:
        return 0.0
    column = Column.of_texts("", pa.array(cells, pa.string()))
    uncut = (column.kinds == WORD) & matches(column.texts, r".*(?:\d[,;|\t]|[,;|\t]\d).*")
    clean = np.isin(column.kinds, (NUMBER, DATE))
    return round(float(np.dot(weights, clean.astype(float) - uncut)), 6)
