"""Delimited text: finding the separator, and cutting the text into cells."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice

import numpy as np
import pyarrow as pa

from comove.contract import DataError
from comove.data.reading.cells import DATE, NUMBER, WORD, Column, matches
from comove.data.reading.encodings import find_encoding
from comove.data.reading.grid import CELLS_PER_BATCH, Grid
from comove.data.reading.limits import check_shape
from comove.data.settings import ReadSettings

_SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
_SAMPLE_LINES, _SAMPLE_CHARACTERS = 1000, 200_000
_OTHER_FORMATS = re.compile(
    r"\s*(?:(?P<HTML>(?i:<!doctype|<html|<table))|(?P<XML><\?xml)|(?P<PDF>%PDF)"
    r'|(?P<JSON>\{\s*"|\[\s*[{\[]))'
)
_WITH_DECIMAL_COMMA = re.compile(r"\s*(?:-?\d+(?:[. \xa0]\d{3})*(?:,\d+)?|[A-Za-z#/.]+)\s*")
_VALUE = re.compile(r"\s*[-+]?\d[\d.,/:\- ]*")
_SAVE_AS = "Save the table as CSV, Excel, Parquet or Stata."


def read_delimited(data: bytes, settings: ReadSettings, notes: list[str]) -> Grid:
    """Cut the bytes of a text file into a grid."""
    if other := _OTHER_FORMATS.match(data[:200].decode("utf-8-sig", errors="replace")):
        raise DataError(f"This is {other.lastgroup}, perhaps from a failed download. {_SAVE_AS}")
    if b"\0\0\0\0" in data[:4096]:
        raise DataError(f"This is not text, nor any known kind of data file. {_SAVE_AS}")
    stream = io.TextIOWrapper(io.BytesIO(data), find_encoding(data, settings.encoding, notes))
    head = stream.readlines(_SAMPLE_CHARACTERS) or [""]
    head[0] = head[0].lstrip("\ufeff")
    if any("\0" in line for line in head):
        raise DataError("The text holds NUL characters. Remove them, or pass --encoding.")
    separator = settings.separator
    if declared := re.fullmatch(r'"?sep=(.)"?[,;\t]*\s*', head[0], re.I):
        separator, head[0] = separator or declared[1], "\n"
    if separator is None:
        separator = _find_separator(head[(settings.header_row or 1) - 1 :] or head)
        if separator != "," and any(separator in line for line in head):
            notes.append(f"Fields are separated by {_SEPARATORS[separator]}.")
    lines = islice(chain(head, stream), settings.last_row)
    return Grid.gather(_batches(lines, separator, settings), separator)


def _records(lines: Iterable[str], separator: str) -> Iterator[tuple[int, list[str]]]:
    """Yield each record with the number of its first line."""
    if separator == " ":
        lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for record in reader:
            if reader.line_num > line:
                _check_quotes(record, separator, line)
            yield line, record
            line = reader.line_num + 1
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


def _batches(
    lines: Iterable[str], separator: str, settings: ReadSettings
) -> Iterator[tuple[Column, list[int], list[int]]]:
    cells: list[str] = []
    lengths: list[int] = []
    rows: list[int] = []
    for line, record in _records(lines, separator):
        cells += record
        lengths.append(len(record))
        rows.append(line)
        if len(cells) + len(rows) >= CELLS_PER_BATCH:
            yield Column.of_texts("", pa.array(cells, pa.string()), settings.missing), lengths, rows
            cells, lengths, rows = [], [], []
    yield Column.of_texts("", pa.array(cells, pa.string()), settings.missing), lengths, rows


def _find_separator(head: list[str]) -> str:
    """Choose the separator that leaves the largest share of clean dates and numbers."""
    lines = [line for line in head[:_SAMPLE_LINES] if line.strip()]
    check_shape(0, max((line.count(mark) for line in lines[:3] for mark in ",;\t"), default=0))
    scores = {mark: _score(lines, mark) for mark in _SEPARATORS}
    if 2 * sum("\t" in line for line in lines) > len(lines):
        del scores[" "]  # it would take two tabs round an empty cell for one
    best = max(scores, key=lambda mark: scores[mark])
    one_name = len(lines) > 1 and "," not in lines[0] and not re.match(r"[-+\d]", lines[0])
    if best == "," and one_name and all(map(_WITH_DECIMAL_COMMA.fullmatch, lines[1:])):
        return ";"  # a single column
    if best == " " and scores[best] < len(lines) / 4:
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
