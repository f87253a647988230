"""What a grid's rows of data look like, and where they begin."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from comove.contract import Flags
from comove.data.reading.cells.column import DATE, EMPTY, NUMBER, Positions
from comove.data.reading.formats.grid import Grid

ROWS_OF_MARGIN = 100
"""Titles, headers and footers are looked for within this many rows of the data."""
# A second table in the file may hold most of its numbers, so dates need not be in half the rows.
_SHARE_OF_DATED_ROWS = 0.3
# Fewer rows than this above a header are titles, such as the date of the download.
_FEWEST_ROWS_OF_DATA = 3


@dataclass(frozen=True)
class Shape:
    """The columns that the rows of data fill, and which rows look so.

    Attributes
    ----------
    key : the column of dates, if they are written so that no number could be meant.
    numeric : the columns of numbers.
    eligible : the rows that no flag or other finding keeps from being data.
    data : the rows that are data beyond doubt.
    valued : the rows that have a number in a column of numbers.
    heading : the rows that could be a header.
    """

    key: int | None
    numeric: Positions
    eligible: Flags
    data: Flags
    valued: Flags
    heading: Flags


def measure(grid: Grid, eligible: Flags, under_dates: list[int] | None) -> Shape:
    """Learn the shape from the typical rows. ``under_dates`` are columns that dates head."""
    kinds = grid.kinds
    numbers, words = kinds == NUMBER, kinds >= DATE
    typical = numbers.any(axis=1) & eligible
    key = None if under_dates else _date_column(grid, typical)
    if key is not None:
        typical &= kinds[:, key] == DATE
    else:
        counts = numbers.sum(axis=1)
        typical &= counts >= np.median(counts[typical])
    number_counts = _count(numbers, typical)
    numeric = np.flatnonzero(number_counts >= _count(words, typical).clip(min=1))
    if under_dates:
        numeric = np.array(under_dates)
    elif not numeric.size:
        numeric = np.flatnonzero(number_counts)
    valued, wordy = numbers[:, numeric].any(axis=1), words[:, numeric].sum(axis=1, dtype=np.int32)
    if key is not None:
        data = kinds[:, key] == DATE
    else:
        data = (wordy == 0) & (kinds[:, numeric] != EMPTY).any(axis=1)
    if under_dates:
        data |= valued
    heading = ~data & ~valued & (2 * wordy > len(numeric))
    return Shape(key, numeric, eligible, data & eligible, valued & eligible, heading)


def _count(cells: Flags, rows: Flags) -> Positions:
    return np.array([np.count_nonzero(column & rows) for column in cells.T])


def _date_column(grid: Grid, with_numbers: Flags) -> int | None:
    dates = _count(grid.kinds == DATE, with_numbers)
    share = _SHARE_OF_DATED_ROWS if dates.max() > 1 else 0.5
    return int(dates.argmax()) if dates.max() >= share * with_numbers.sum() else None


def first_data_row(grid: Grid, shape: Shape) -> int:
    """Find the first row of data, passing over a date or a number among the titles."""
    sure = np.flatnonzero(shape.data & shape.valued)
    if not sure.size:
        return int(shape.valued.argmax() if shape.valued.any() else shape.eligible.argmax())
    first = int(sure[0])
    for i in (np.flatnonzero(shape.heading[first : first + ROWS_OF_MARGIN]) + first).tolist():
        before, after = np.count_nonzero(sure < i), np.count_nonzero(sure > i)
        own_header = shape.heading[:first].any() and (before > 1 or not grid.follows_blank(i))
        if before < _FEWEST_ROWS_OF_DATA and after > before and not own_header:
            first = int(sure[before])
            break
    while first > 0 and shape.data[first - 1]:
        first -= 1
    return first
