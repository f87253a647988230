"""Headers that hold dates: in one row, or as years above their quarters or months."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from comove.contract import DataError
from comove.data.reading.cells.column import DATE, NUMBER, WORD
from comove.data.reading.cells.periods import WHOLE_YEAR, date_headings, periods_in, year_in
from comove.data.reading.formats.grid import Grid
from comove.data.reading.table.header import is_metadata
from comove.data.reading.table.names import own_names
from comove.data.reading.vocabulary import MONTH_NAMES, QUARTER_NAMES, plain
from comove.data.settings import ReadSettings

_ROWS_SEARCHED, _ROWS_SEEN_BELOW = 50, 20
# After this many rows with several numbers, the data have begun.
_NUMERIC_ROWS_OF_A_HEADER = 4
# A title such as "Period, 2001, 2002" holds fewer dates than this.
_DATES_BEYOND_A_TITLE = 4


@dataclass(frozen=True)
class Across:
    """The header's last row, the name of every column, and the columns whose names are dates."""

    row: int
    names: list[str]
    columns: list[int]


def find_dates_across(grid: Grid, given: int | None, settings: ReadSettings) -> Across | None:
    """Find dates that head columns of numbers: in the ``given`` row, or near the top."""
    if settings.layout not in (None, "dates-as-columns") or settings.header_row == 0:
        return None
    numeric_rows = 0
    for i in range(min(len(grid.rows) - 1, _ROWS_SEARCHED)) if given is None else [given]:
        pairs = [(i, i + 1), (i + 1, i)] if given is None else [(i - 1, i), (i, i + 1)]
        stacked = next(filter(None, (_stacked(grid, *pair) for pair in pairs)), None)
        found = stacked or Across(i, own_names(grid, i), date_headings(grid.row(i), grid.kinds[i]))
        if found.columns and _heads_values(grid, found, asked=settings.layout is not None):
            return found
        numeric_rows += int(np.count_nonzero(grid.kinds[i] == NUMBER) > 1)
        if numeric_rows > _NUMERIC_ROWS_OF_A_HEADER:
            break
    return None


def _heads_values(grid: Grid, found: Across, *, asked: bool) -> bool:
    below = grid.kinds[found.row + 1 :][:_ROWS_SEEN_BELOW]
    values, labels = below[:, found.columns], np.delete(below, found.columns, axis=1)
    valued = np.flatnonzero((values == NUMBER).any(axis=1))
    if asked or not valued.size:
        return bool(valued.size)
    header_follows = (values[: valued[0]] == WORD).all(axis=1).any()
    if header_follows and len(found.columns) < _DATES_BEYOND_A_TITLE:
        return False
    by_period = plain(found.names[0]) in MONTH_NAMES | QUARTER_NAMES
    labelled = by_period or (labels[valued[0]] == WORD).any()
    described = is_metadata(grid.label(found.row))
    return bool(labelled and not (labels[valued] == DATE).any() and not described)


def _stacked(grid: Grid, year_row: int, period_row: int) -> Across | None:
    """Join years, each written once or over every column, with the periods in the next row."""
    if min(year_row, period_row) < 0 or max(year_row, period_row) >= len(grid.rows) - 1:
        return None
    years = [year_in(text) for text in grid.row(year_row)]
    if not any(years[1:]):
        return None
    tops, texts = own_names(grid, year_row), own_names(grid, period_row)
    periods = periods_in(texts)
    parts = [j for j, period in enumerate(periods) if period not in (None, WHOLE_YEAR)]
    counted = (grid.kinds[period_row, parts] == NUMBER).any()
    if len(parts) < 2 or years[0] or (counted and not _count_up([texts[j] for j in parts])):
        return None
    # Under years that all differ, small whole numbers are values.
    each_its_own = len({years[j] for j in parts} - {None}) == len(parts)
    if any(tops[j] and not years[j] for j in parts) or (counted and each_its_own):
        return None
    names = [text or top for text, top in zip(texts, tops, strict=True)]
    columns, year = [], None
    for j, period in enumerate(periods):
        year = years[j] if tops[j] else year
        if year and (period or (years[j] and not texts[j])):
            names[j] = f"{year} {period.code}".strip() if period else year
            columns.append(j)
    if not set(parts) <= set(columns) or len({names[j] for j in parts}) < len(parts):
        if len({years[j] for j in columns} - {None}) < 2:
            return None
        raise DataError(
            f"The years in row {grid.rows[year_row]} do not stand over the first of their periods "
            f"in row {grid.rows[period_row]}. Write each year over every one of its columns."
        )
    return Across(max(year_row, period_row), names, columns)


def _count_up(texts: list[str]) -> bool:
    """Tell the numbers of months or quarters from small values."""
    if not all(text.isdecimal() for text in texts):
        return False
    numbers = np.array([int(text) for text in texts])
    return bool((np.diff(numbers) % numbers.max() == 1).all())
