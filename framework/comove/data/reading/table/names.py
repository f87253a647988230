"""Making the columns' names from the header, and from the rows around it where names repeat."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator

import numpy as np

from comove.contract import DataError
from comove.data.reading.account import Account
from comove.data.reading.cells.column import NUMBER, Positions
from comove.data.reading.cells.table import quoted
from comove.data.reading.formats.grid import Grid
from comove.data.reading.table.shape import ROWS_OF_MARGIN, Shape
from comove.data.reading.vocabulary import TIME_NAMES, plain, tidy

_GUARDED_FORMULA = re.compile(r"^'(?=\s*[=+\-@])")
_ROWS_OF_A_HEADER = 10
_LONGEST_PART = 40  # a longer cell above a name is a title, and no part of the name


def own_names(grid: Grid, row: int) -> list[str]:
    """The cells of one row, as names."""
    names = [_GUARDED_FORMULA.sub("", tidy(cell)) for cell in grid.row(row)]
    names[0] = re.sub(r"^#\s+|^#(?=(?i:date))", "", names[0])
    return names


def column_names(
    grid: Grid, shape: Shape, header: int | None, body: Positions, account: Account
) -> tuple[list[str], list[str]]:
    """Return each column's name, and its own cell of the header; "" where there is none."""
    if header is None:
        account.note("No row holds names; if one does, pass --header-row.")
        return [""] * len(grid.columns), [""] * len(grid.columns)
    names = own_names(grid, header)
    filled = [j for j, kinds in enumerate(grid.kinds.T) if kinds[body].any()]
    beyond = np.median(grid.lengths[body]) > grid.lengths[header] <= filled[-1]
    if grid.separator is not None and beyond:
        _check_one_short(grid, shape, header, body, names[0])
        account.note("The header is one name short: the first column was taken to label the rows.")
        return ["", *names[:-1]], ["", *names[:-1]]
    date_column = filled[0] if shape.key is None else shape.key
    for i in range(header + 1, body[0]):
        # pandas writes the name of the dates on a row of its own.
        alone = np.flatnonzero(grid.kinds[i]).tolist() == [date_column] and len(filled) > 1
        if alone and plain(grid.label(i)) in TIME_NAMES:
            names[date_column] = grid.label(i)
    return _told_apart(grid, header, int(body[0]), names, shape.numeric, account), names


def _check_one_short(grid: Grid, shape: Shape, header: int, body: Positions, corner: str) -> None:
    """Refuse a short header, unless it only lacks a cell above the rows' labels, as in R."""
    labels = grid.column(0, body[:ROWS_OF_MARGIN])
    counted = labels.distinct()[1] == [str(i + 1) for i in range(len(labels.kinds))]
    labelled = not labels.count(NUMBER) and (shape.key != 0 or plain(corner) not in TIME_NAMES)
    last = grid.column(int(grid.lengths[header]), body[:ROWS_OF_MARGIN]).distinct()[1]
    split_number = grid.separator == "," and all(cell.isdecimal() for cell in last)
    one_more = (grid.lengths[body] == grid.lengths[header] + 1).all()
    if not one_more or not (counted or (labelled and not split_number)):
        i = body[np.argmax(grid.lengths[body] > grid.lengths[header])]
        raise DataError(
            f"Row {grid.rows[i]} has {grid.lengths[i]} fields, but row {grid.rows[header]} has "
            f"{grid.lengths[header]} name(s). Put numbers that hold the separator in quotation "
            "marks, or pass --separator or --header-row."
        )


def _told_apart(
    grid: Grid, header: int, first: int, names: list[str], numeric: Positions, account: Account
) -> list[str]:
    """Lengthen repeated names with the header's other rows, if that makes them distinct."""
    for parts in _longer_names(grid, header, first, names, numeric.tolist()):
        longer = names.copy()
        for j, own in parts.items():
            longer[j] = tidy(" ".join(filter(None, own)))
        if len({longer[j] for j in numeric}) == len(numeric) and all(longer[j] for j in parts):
            made = quoted(longer[j] for j in parts)
            account.note(f"Made names from several header rows, to tell columns apart: {made}.")
            return longer
    return names


def _longer_names(
    grid: Grid, header: int, first: int, names: list[str], numeric: list[int]
) -> Iterator[dict[int, list[str]]]:
    """Offer parts for the columns' names, from the nearest rows first."""
    counts = Counter(names[j] for j in numeric)
    repeated = [j for j in numeric if counts[names[j]] > 1 or (j and not names[j])]
    if not repeated:
        return
    nearest = top = max(0, header - _ROWS_OF_A_HEADER)
    for i in range(nearest + 1, header + 1):
        top = i if grid.follows_blank(i) else top
    above = [grid.row(i) for i in range(top, header)]
    yield {j: [*_stacked(above, j), names[j]] for j in repeated}
    alike = len(counts.keys() - {""}) == 1
    for i in range(header + 1, min(first, header + _ROWS_OF_A_HEADER)):
        yield {j: ["" if alike else _spanning(names, j), grid.row(i)[j]] for j in repeated}
    # The headings of groups of columns may stand several rows higher.
    grouped = [j for j in numeric if j]
    for i in reversed(range(nearest, header)):
        row = ["", *grid.row(i)[1:]]
        if len({_spanning(row, j) for j in grouped} - {""}) > 1:
            yield {j: [_spanning(row, j), names[j]] for j in grouped}


def _stacked(above: list[list[str]], j: int) -> list[str]:
    """The cells straight above a name, or else the title of its group."""
    parts: list[str] = []
    for row in reversed(above):
        if not row[j] or len(row[j]) > _LONGEST_PART:
            break
        parts.insert(0, row[j])
    if parts or not above or sum(map(bool, above[-1])) < 2:
        return parts
    return [_spanning(above[-1], j)]


def _spanning(row: list[str], j: int) -> str:
    """The text of a merged cell, which is stored at its left end."""
    return next(filter(None, reversed(row[: j + 1])), "")
