"""The rows of a table's body: up to a footer or a second table, without remarks in between."""

from __future__ import annotations

import re

import numpy as np

from comove.contract import DataError
from comove.data.reading.account import Account
from comove.data.reading.cells.column import EMPTY, WORD, Positions
from comove.data.reading.cells.periods import WHOLE_YEAR, YEAR, named_period
from comove.data.reading.formats.grid import Grid
from comove.data.reading.table.header import is_metadata
from comove.data.reading.table.shape import ROWS_OF_MARGIN, Shape
from comove.data.reading.vocabulary import SUMMARY_LABELS, TIME_NAMES, plain

_LABEL_COLUMNS = 5  # a row's period is among its first cells
_LIKE_DATA = re.compile(r"\W?\d+[-/.,;|\t]\d")


def _is_damaged(grid: Grid, shape: Shape, i: int) -> bool:
    """Tell whether a row next to the data is data with a fault, and not a remark."""
    if not shape.eligible[i] or grid.label(i).startswith("# "):
        return False
    if _LIKE_DATA.match(grid.row(i)[shape.key or 0]) or _is_empty_period(grid, shape, i):
        return True
    return bool(shape.data[i] or shape.valued[i]) and not is_metadata(grid.label(i))


def _is_empty_period(grid: Grid, shape: Shape, i: int) -> bool:
    """Tell a month or quarter that has no values yet from a remark."""
    periods = [p for p in map(named_period, grid.row(i)[:_LABEL_COLUMNS]) if p and p != WHOLE_YEAR]
    return shape.key is None and len(periods) == 1 and not grid.kinds[i, shape.numeric[-1]]


def with_damaged_rows(grid: Grid, shape: Shape, header: int | None, first: int) -> int:
    """Begin at any rows like data above ``first``, so that their faults are reported."""
    top = 0 if header is None else header + 1
    if first > top and re.fullmatch(YEAR, grid.line(first - 1)) and named_period(grid.label(first)):
        first -= 1  # a year that heads its months
    while first > top and _is_damaged(grid, shape, first - 1):
        first -= 1
    return first


def body_rows(
    grid: Grid, shape: Shape, header: int | None, first: int, *, keep_totals: bool
) -> Positions:
    """List the rows of data from ``first`` on."""
    single_column = grid.kinds[first : first + ROWS_OF_MARGIN].any(axis=0).sum() == 1
    stop, repeated_headers = len(grid.rows), []
    names = None if header is None else grid.row(header)
    for i in (np.flatnonzero(shape.heading[first:]) + first).tolist():
        titled = not (shape.data[i - 1] or shape.valued[i - 1])
        if grid.row(i) == names and not titled:
            repeated_headers.append(i)
        elif i > first and not single_column and (titled or _begins_table(grid, shape, i, names)):
            stop = i
            break
    last = first + int(np.flatnonzero(shape.data[first:stop]).max(initial=0))
    if shape.key is None and not keep_totals:
        while last > first and _is_summary(grid, first, last):
            last -= 1
    for i in range(last + 1, stop):
        adjacent = i == last + 1 and not grid.follows_blank(i)
        stray_word = adjacent and single_column and re.fullmatch(r"\w+", grid.label(i))
        if stray_word or (_continues(grid, shape, i, adjacent) and not _is_summary(grid, first, i)):
            last = i
    keep = np.zeros(len(grid.rows), bool)
    keep[first : last + 1] = True
    keep[repeated_headers] = False
    for i in np.flatnonzero(keep & ~(shape.data | shape.valued)).tolist():
        keep[i] = not _is_remark(grid, shape, i, single_column)
    keep[first] |= not keep.any()
    return np.flatnonzero(keep)


def _continues(grid: Grid, shape: Shape, i: int, adjacent: bool) -> bool:
    """Tell whether a row below the data is more of them, with a fault that must be reported."""
    label = grid.label(i)
    dated_and_full = re.search(r"\d\d", label) and (grid.kinds[i, shape.numeric] != EMPTY).all()
    return bool(adjacent or dated_and_full or _LIKE_DATA.match(label)) and _is_damaged(
        grid, shape, i
    )


def _is_remark(grid: Grid, shape: Shape, i: int, single_column: bool) -> bool:
    label = grid.label(i)
    alone = not single_column and np.count_nonzero(grid.kinds[i]) == 1
    worded = shape.key is not None or grid.kinds[i, 0] == WORD
    period = _is_empty_period(grid, shape, i)
    return label.startswith("#") or (alone and worded and not (period or _LIKE_DATA.match(label)))


def _begins_table(grid: Grid, shape: Shape, i: int, names: list[str] | None) -> bool:
    """Tell the header of a second table from a stray row of words."""
    if not grid.follows_blank(i):
        return False
    if shape.key is None or not shape.data[i:].any():
        return True
    corner = grid.row(i)[shape.key]
    return not corner or plain(corner) in TIME_NAMES or (names or [""])[0] == grid.row(i)[0]


def _is_summary(grid: Grid, first: int, i: int) -> bool:
    """Tell a row of totals from the last row of a series that is called Total."""
    label = grid.label(i)
    if plain(label) not in SUMMARY_LABELS:
        return False
    labels = grid.column(grid.row(i).index(label), np.arange(first, i))
    return label not in labels.distinct()[1]


def check_lengths(
    grid: Grid, shape: Shape, header: int | None, body: Positions, account: Account
) -> None:
    """Refuse rows whose values may have slipped into the wrong columns."""
    if grid.separator is None:
        return
    lengths = grid.lengths[body]
    usual = int(np.bincount(lengths).argmax())
    width = usual if header is None else max(usual, int(grid.lengths[header]))
    long = grid.kinds[body, width:].any(axis=1)
    if header is not None and usual == grid.lengths[header]:
        # With a separator at the end of every row, one more pushes a value past the last name.
        named = np.flatnonzero(grid.kinds[header]).max() + 1
        long |= (lengths > usual) & grid.kinds[body, named:].any(axis=1)
    if long.any():
        i = body[long.argmax()]
        raise DataError(
            f"Row {grid.rows[i]} has {grid.lengths[i]} fields, where the table has {width}. Put "
            "numbers that hold the separator in quotation marks, or pass --separator."
        )
    short = (lengths <= shape.numeric.max()) & shape.valued[body]
    if not short.any():
        return
    # Some programs write no separators for a series that has not begun or has ended.
    leading, trailing = np.cumprod(short).astype(bool), np.cumprod(short[::-1]).astype(bool)[::-1]
    excused = (leading & (leading.sum() > 1)) | (trailing & (trailing.sum() > 1))
    if grid.separator == " ":
        excused[:] = False
    if (short & ~excused).any():
        i = body[(short & ~excused).argmax()]
        flags = {
            body[0]: f"--first-row {grid.rows[i] + 1}",
            body[-1]: f"--last-row {grid.rows[i] - 1}",
        }
        leave = f", or leave the row out with {flags[i]}" if i in flags else ""
        raise DataError(
            f"Row {grid.rows[i]} has {grid.lengths[i]} field(s), where the table has {width}, so "
            f"its values cannot be placed. Mark the missing ones with NA{leave}."
        )
    account.note(f"{short.sum()} row(s) end early: their last columns were taken as missing.")
