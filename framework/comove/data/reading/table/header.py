"""Choosing the row of names among those above the data."""

from __future__ import annotations

import re
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from comove.contract import DataError
from comove.data.reading import vocabulary as words
from comove.data.reading.cells.column import DATE, NUMBER, PROBED_CELLS, WORD, Positions
from comove.data.reading.cells.periods import YEAR
from comove.data.reading.cells.table import quoted
from comove.data.reading.formats.grid import Grid
from comove.data.reading.table.shape import ROWS_OF_MARGIN, Shape
from comove.data.reading.vocabulary import plain

_UNIT = re.compile(r"[(\[].*[)\]]|[%$€£¥]|(?i:in .*|percent|index|points|units?|\d{4} ?= ?100)")
_ROWS_COMPARED = 20
_SHARE_OF_ROUND_VALUES = 0.1  # of values with one decimal, this many are whole by chance


class _Merit(NamedTuple):
    """How well a row would do as the header. Earlier fields outweigh later ones."""

    names_the_dates: bool
    is_no_metadata: bool
    has_words: bool
    lists_codes: bool
    is_more_than_units: bool
    names_beyond_need: int
    fewer_repeats: int
    has_no_dates: bool
    cells_filled: int


def is_metadata(label: str) -> bool:
    """Tell whether a row that starts with ``label`` describes the data, as "Unit:" does."""
    described = _is_comment(label) or label.endswith(":") or ": " in label
    return (described and any(map(str.isalpha, label))) or plain(label) in words.METADATA_LABELS


def _is_comment(label: str) -> bool:
    mark = label.lower() in words.MISSING_MARKS or label.startswith("#N/A")
    return label.startswith("#") and not mark


def choose_header(grid: Grid, shape: Shape, first: int) -> int | None:
    """Pick the row above ``first`` that names the columns best; None if there is none."""
    used = np.flatnonzero(grid.kinds[first : first + PROBED_CELLS].any(axis=0))
    date_column = int(used[0]) if shape.key is None else shape.key
    merits = {
        i: merit
        for i in range(max(0, first - ROWS_OF_MARGIN), first)
        if (merit := _merit(grid, shape, i, first, date_column, used))
    }
    if not merits:
        return None
    best = [i for i, merit in merits.items() if merit == max(merits.values())]
    # Of equals, the lowest is the header and the others are titles, unless the rows describe
    # series: then the highest has nothing above the dates, and the lowest has a label or nothing.
    corners = [grid.row(i)[date_column] for i in best]
    described = not corners[-1] or (not corners[0] and first - best[0] > 2)
    together = grid.rows[best[-1]] - grid.rows[best[0]] == best[-1] - best[0]
    return best[0] if described and together else best[-1]


def _merit(
    grid: Grid, shape: Shape, i: int, first: int, date_column: int, used: Positions
) -> _Merit | None:
    """Weigh row ``i`` as the header; None if it cannot be."""
    cells, kinds, numeric, keyed = grid.row(i), grid.kinds[i], shape.numeric, shape.key is not None
    # A header may lack the cell above the rows' labels.
    shift = int(grid.lengths[i] + 1 == grid.lengths[first] and grid.lengths[i] == len(numeric))
    names = [cells[j - shift] for j in numeric if cells[j - shift]]
    values = [cells[j] for j in numeric if kinds[j] == NUMBER]
    corner = cells[date_column]
    names_dates = plain(corner) in words.TIME_NAMES
    unheaded = {0} if keyed else {0, date_column, *_year_and_number(grid.row(first))}
    needed = len(numeric) - sum(not cells[j] and j in numeric for j in unheaded)

    too_few = 2 * len(names) < needed or len(names) < min(1 if names_dates else 2, max(1, needed))
    like_data = keyed and corner[:1].isdigit() and not shift
    fractions = any(re.fullmatch(r"[-+]?[\d,.]*[.,]\d+", value) for value in values)
    full_row_above = grid.kinds[:i, numeric].min(axis=1, initial=WORD).any()
    sentence = words.is_prose(grid.line(i)) or (keyed and (values or len(corner.split()) > 2))
    comment = _is_comment(cells[0]) and cells[0] != "#" and sentence
    if too_few or like_data:
        return None
    if not words.speaks_of_time(corner) and comment:
        return None
    if fractions and full_row_above and not names_dates:
        return None
    return _Merit(
        names_the_dates=names_dates and len(names) > (not keyed and len(numeric) > 1),
        is_no_metadata=not is_metadata(corner),
        has_words=len(values) < len(names) and not (kinds[numeric] == DATE).all(),
        lists_codes=plain(corner) in words.IDENTIFIER_NAMES
        and len(set(names)) == len(names) >= needed,
        is_more_than_units=not all(_UNIT.fullmatch(name) for name in names),
        names_beyond_need=len(names) - needed,
        fewer_repeats=len(set(names)) - len(names),
        has_no_dates=not (kinds == DATE).any(),
        cells_filled=int(np.count_nonzero(kinds[used[used != date_column]])),
    )


def _year_and_number(cells: list[str]) -> list[int]:
    """Find a first year among a row's cells, and the number of a month or quarter after it."""
    for j, (cell, following) in enumerate(pairwise(cells)):
        if re.fullmatch(YEAR, cell):
            return [j, j + 1] if re.fullmatch(r"\d\d?", following) else [j]
    return []


def numbers_are_names(grid: Grid, shape: Shape, first: int) -> bool:
    """Tell whether a first row such as 0,1,2 or 3M,6M is a header; refuse if it may be."""
    if shape.key is not None or first + 1 == len(grid.rows):
        return False
    top = [grid.row(first)[j] for j in shape.numeric]
    rest = range(first + 1, len(grid.rows))[:_ROWS_COMPARED]
    below = [grid.row(i)[j] for i in rest for j in shape.numeric]
    tenors = all(re.fullmatch(r"\d+[kKMBT]", cell) for cell in top)
    if tenors and not any(cell[-1:].isalpha() for cell in below):
        return True
    whole = all(cell.isdecimal() for cell in top) and len(set(top)) == len(top)
    whole_below = sum(cell.lstrip("-").isdecimal() for cell in below)
    if not whole or whole_below > _SHARE_OF_ROUND_VALUES * len(below):
        return False
    if len(top) > 1 and top == [str(j) for j in range(len(top))]:
        return True
    row = grid.rows[first]
    raise DataError(
        f"Row {row} ({quoted(top, 4)}) may hold names or values. Pass --header-row {row} if they "
        "are names, or --header-row 0 if there are none."
    )
