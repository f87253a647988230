"""Text with spaces between its fields, where a cell's place on the line can show its column."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from statistics import median_high
from typing import NamedTuple

from comove.data.reading.account import Account, Why
from comove.data.reading.vocabulary import is_prose, speaks_of_time
from comove.data.settings import ReadSettings

# Stars fill a field that has no value, and a minus sign may use up the space before a number.
_WORD = re.compile(r"\*{3,}|-?\d*\.\d+(?=-\d*\.\d)|\S+?(?=\*{3})|\S+")
_PHRASE = re.compile(r"\S+(?: \S+)*")
_TOUCHING = re.compile(r"(?<!\S)[-+]?[\d.,]*\d\S? [-+]?[\d.,]+(?!\S)|\d\*{3}|\*{3} \S|\d-\d+\.")
_INNER_SPACE = re.compile(r"[^\W\d] [^\W\d]|\d[.\d] [^\W\d]|\d \d\d:\d\d")
_NUMERIC = re.compile(r"[-+]?\.?\d\S*|\*{3,}")
_COMMENT = re.compile(r"\s*#+(?![A-Z/]+[!?]?(?:\s|$))")  # but not #N/A
_DATE = re.compile(r"\s*\d+[-/]\d")
_LINES_OF_A_HEADER = 3  # a comment that is further from the data does not name them


class _Field(NamedTuple):
    """The stretch of the line in which a column's cells lie."""

    start: int
    end: int
    flush_right: bool


class _Plan(NamedTuple):
    """What a cell looks like, the first line of data, and the columns."""

    cell: re.Pattern[str]
    first: int
    width: int
    fields: list[_Field]
    dated: bool


def realigned(
    lines: Sequence[str],
    records: Iterable[tuple[int, list[str]]],
    settings: ReadSettings,
    account: Account,
) -> Iterator[tuple[int, list[str]]]:
    """Mend the records that cutting at every space gets wrong.

    Those are rows with blank or touching cells, headings of several words, and sentences.
    """
    lines = [line.expandtabs().rstrip() for line in lines[: settings.last_row]]
    plan, placed = _plan(lines), False
    for number, record in records:
        if number > len(lines):
            break
        line, cells = lines[number - 1], None
        if comment := _COMMENT.match(line):
            text = " " * comment.end() + line[comment.end() :]
            cells = _from_comment(text, number, plan) or [line]
        elif '"' in line:
            pass
        elif number < plan.first:
            cells = _above_data(line, record, plan, is_header=number == settings.header_row)
        elif line[:1].isalpha() and "  " not in line and is_prose(line) and not _is_data(line):
            cells = [line]
        elif len(record) == plan.width and plan.cell is _WORD:
            pass
        elif len(found := plan.cell.findall(line)) == plan.width and plan.cell is _PHRASE:
            cells = found
        elif cells := _placed(line, plan):
            placed = True
        yield number, cells or record
    if placed or plan.cell is _PHRASE:
        note = "Placed the cells of rows with blanks by where they stand on the line."
        account.decide("columns", "of fixed width", Why.LINED_UP, note if placed else "")


def _plan(lines: Sequence[str]) -> _Plan:
    data = {number: line for number, line in enumerate(lines, 1) if _is_data(line)}
    typical = median_high([len(line.split()) for line in data.values()] or [0])
    first = next((n for n, line in data.items() if 2 * len(line.split()) > typical), 0)
    rows = [line for number, line in data.items() if number >= first]
    cell = _PHRASE if _cells_hold_spaces(rows, lines[: first - 1]) else _WORD
    widths = Counter(len(cell.findall(line)) for line in rows)
    fields = _fields(rows, cell, max(widths, default=0))
    width = len(fields) or max(widths, key=lambda count: widths[count], default=0)
    return _Plan(cell, first, width, fields, dated=bool(rows and _DATE.match(rows[0])))


def _is_data(line: str) -> bool:
    """Tell whether at least half of a line's words are numbers, or it has one set apart last."""
    words = line.split()
    numeric = sum(bool(_NUMERIC.fullmatch(word)) for word in words)
    ends_in_value = re.search(r"\S  +-?\d+\.\d\S*$", line)
    valued = numeric and (2 * numeric >= len(words) or ends_in_value)
    return bool(valued) and not _COMMENT.match(line)


def _cells_hold_spaces(rows: Sequence[str], above: Sequence[str]) -> bool:
    """Tell whether one space lies within a cell, as in "New York", and only more lie between."""
    if not any(re.search(r"\S \S", line) for line in rows) or any(map(_TOUCHING.search, rows)):
        return False
    words = {len(line.split()) for line in rows}
    width = max(len(_PHRASE.findall(line)) for line in rows)
    header = next((line for line in reversed(above) if re.search(r"\w", line)), "")
    spaced = any(_INNER_SPACE.search(line) for line in rows) and len(header.split()) not in words
    return width > 1 and (len(words) > 1 or spaced or len(_PHRASE.findall(header)) == width)


def _fields(rows: Sequence[str], cell: re.Pattern[str], width: int) -> list[_Field]:
    """Find the columns from the fullest lines; none unless they line up."""
    if any('"' in line for line in rows) or not any("  " in line.strip() for line in rows):
        return []
    spans = [[found.span() for found in cell.finditer(line)] for line in rows]
    fullest = [row for row in spans if len(row) == width]
    fields = [_field(column) for column in zip(*fullest, strict=True)]
    # If even the fullest lines have blanks, their cells stand in more columns than each has.
    stacks: list[list[tuple[int, int]]] = []
    reach = 0
    for start, end in sorted({span for row in fullest for span in row}):
        if start >= reach:
            stacks.append([])
        stacks[-1].append((start, end))
        reach = max(reach, end)
    if len(stacks) > width and all(len({end for _, end in stack}) == 1 for stack in stacks):
        return [_field(stack) for stack in stacks]
    return fields if all(left.end <= right.start for left, right in pairwise(fields)) else []


def _field(spans: Sequence[tuple[int, int]]) -> _Field:
    starts, ends = zip(*spans, strict=True)
    return _Field(min(starts), max(ends), len(set(ends)) == 1 < len(set(starts)))


def _under(found: re.Match[str], fields: Sequence[_Field]) -> list[int]:
    return [j for j, f in enumerate(fields) if found.start() < f.end and f.start < found.end()]


def _placed(line: str, plan: _Plan) -> list[str] | None:
    """Put each cell in the column in which it stands; None if any stands in none or in two."""
    fields, cells = plan.fields, [""] * len(plan.fields)
    for cell in plan.cell.finditer(line):
        columns = _under(cell, fields)
        if not columns or any(cells[j] for j in columns):
            return None
        if not cell[0].startswith("***"):
            field = fields[columns[0]]
            if len(columns) > 1 or (field.flush_right and cell.end() != field.end):
                return None
        for j in columns:
            cells[j] = cell[0]
    return cells


def _from_comment(text: str, number: int, plan: _Plan) -> list[str] | None:
    near = plan.first - _LINES_OF_A_HEADER <= number < plan.first
    if not near or (plan.dated and not speaks_of_time(text)):
        return None
    words = text.split()
    fits = len(words) == plan.width and not is_prose(text)
    return _spaced_headings(text, plan) or (words if fits else None)


def _above_data(line: str, words: list[str], plan: _Plan, *, is_header: bool) -> list[str]:
    """Cut a line into headings, or keep it whole as a title."""
    spaced = _spaced_headings(line, plan)
    # With a word for each column, headings that are placed must be most, or leave the first bare.
    if spaced and (
        len(words) != plan.width or 2 * sum(map(bool, spaced)) > plan.width or not spaced[0]
    ):
        return spaced
    # R writes no heading above the labels of the rows.
    fits = len(words) in (plan.width, plan.width - 1)
    sentence = is_prose(line) and "  " not in line and not speaks_of_time(words[0] if words else "")
    return words if is_header or (fits and not sentence) else [line]


def _spaced_headings(line: str, plan: _Plan) -> list[str] | None:
    """Find headings that are set apart by several spaces, each above its own column."""
    phrases = list(_PHRASE.finditer(line))
    if len(phrases) == plan.width > 1:
        return [phrase[0] for phrase in phrases]
    columns = [_under(phrase, plan.fields) for phrase in phrases]
    if not columns or columns == [[0]] or any(len(under) != 1 for under in columns):
        return None
    above = {under[0]: phrase[0] for under, phrase in zip(columns, phrases, strict=True)}
    return [above.get(j, "") for j in range(plan.width)] if len(above) == len(phrases) else None
