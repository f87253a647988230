"""Cutting the table out of a grid."""

from __future__ import annotations

import re

import numpy as np

from comove.contract import DataError
from comove.data.reading.account import Account, Why
from comove.data.reading.cells.column import EMPTY, NUMBER, Positions
from comove.data.reading.cells.table import Table
from comove.data.reading.formats.grid import Grid
from comove.data.reading.table import margins
from comove.data.reading.table.across import find_dates_across
from comove.data.reading.table.body import body_rows, check_lengths, with_damaged_rows
from comove.data.reading.table.header import choose_header, numbers_are_names
from comove.data.reading.table.names import column_names
from comove.data.reading.table.shape import Shape, first_data_row, measure
from comove.data.settings import ReadSettings


def find_table(whole: Grid, settings: ReadSettings, account: Account) -> Table:
    """Find the header and the body, and note every row that is left behind."""
    if settings.last_row is not None:
        account.note(f"Read no further than row {settings.last_row}.")
    grid = whole.take(np.flatnonzero((whole.kinds != EMPTY).any(axis=1)))
    given = _given_header(grid, settings)
    across = find_dates_across(grid, given, settings)
    earliest = max(settings.first_row or 1, (settings.header_row or 0) + 1)
    eligible = (grid.rows >= earliest) & ~margins.bare_declarations(grid)
    if across:
        eligible[: across.row + 1] = False
    if not ((grid.kinds == NUMBER).any(axis=1) & eligible).any():
        raise DataError(
            "There are no rows of numbers. If there should be, check --separator, --header-row "
            "and --sheet."
        )
    shape = measure(grid, eligible, across.columns if across else None)
    first = int(eligible.argmax()) if settings.first_row else first_data_row(grid, shape)

    header: int | None
    if across or settings.header_row is not None:
        header, why = (across.row, Why.DATE_HEADINGS) if across else (given, Why.FLAG)
    else:
        header = choose_header(grid, shape, first)
        if header is None and not settings.first_row and numbers_are_names(grid, shape, first):
            header, first = first, first + 1
        why = Why.NOTHING_ABOVE if header is None else Why.NAMES_COLUMNS
    account.decide("header", "none" if header is None else f"row {grid.rows[header]}", why)

    if not settings.first_row:
        first = with_damaged_rows(grid, shape, header, first)
    body = body_rows(grid, shape, header, first, keep_totals=across is not None)
    why = Why.FLAG if settings.first_row else Why.ALIKE_ROWS
    account.decide("body", f"rows {grid.rows[first]} to {grid.rows[body[-1]]}", why)

    if across:
        names, headings = across.names, [""] * len(across.names)
    else:
        names, headings = column_names(grid, shape, header, body, account)
    check_lengths(grid, shape, header, body, account)
    margins.note_skipped(grid, header, body, account)
    filled = [bool(kinds[body].any()) for kinds in grid.kinds.T]
    used = [j for j, name in enumerate(names) if name or filled[j]]
    source, rows = _with_holes(whole, grid, body, account, single_column=len(used) == 1)
    return Table(
        tuple(source.column(j, rows, names[j], headings[j]) for j in used),
        source.rows[rows],
        european=_looks_european(grid, shape, first),
        missing=margins.declared_missing(grid, body),
        titles=margins.titles(grid, body),
        from_grid=True,
    )


def _given_header(grid: Grid, settings: ReadSettings) -> int | None:
    if not settings.header_row:
        return None
    found = np.flatnonzero(grid.rows == settings.header_row)
    if not found.size:
        raise DataError(f"Row {settings.header_row} is empty. Check --header-row, counted from 1.")
    return int(found[0])


def _with_holes(
    whole: Grid, grid: Grid, body: Positions, account: Account, *, single_column: bool
) -> tuple[Grid, Positions]:
    """Skip empty rows, except in a single column, where that is how a missing value looks."""
    inside = (whole.rows >= grid.rows[body[0]]) & (whole.rows <= grid.rows[body[-1]])
    if blanks := np.count_nonzero(inside & (whole.kinds == EMPTY).all(axis=1)):
        if single_column:
            return whole, np.flatnonzero(inside)
        account.note(f"Skipped {blanks} empty row(s) inside the table.")
    return grid, body


def _looks_european(grid: Grid, shape: Shape, first: int) -> bool:
    dotted = shape.key is not None and re.match(r"\d\d?\.\d\d?\.", grid.row(first)[shape.key])
    return grid.separator == ";" or bool(dotted)
