"""Titles and footers: what they declare, and the account of skipping them."""

from __future__ import annotations

import re

import numpy as np

from comove.contract import Flags
from comove.data.reading.account import Account
from comove.data.reading.cells.column import NUMBER, Positions
from comove.data.reading.cells.periods import YEAR
from comove.data.reading.cells.table import excerpt
from comove.data.reading.formats.grid import Grid
from comove.data.reading.table.shape import ROWS_OF_MARGIN

_CODE = r"-9{2,}(?:\.\d+)?|-9\.9+0*|9{3,}(?:\.9+)?"
_ABOUT_MISSING = re.compile(r"(?i)missing|no data|not available|unavailable|fehlen|manquant")
_ROWS_QUOTED = 3
_NUMBERS_OF_A_TABLE = 6  # three rows of a date and a value


def bare_declarations(grid: Grid) -> Flags:
    """Find numbers that describe a table: its span above it, and its missing code below it."""
    found = np.zeros(len(grid.rows), bool)
    numbers = (grid.kinds == NUMBER).sum(axis=1, dtype=np.int32)
    full = np.flatnonzero(numbers > 2)
    if not full.size:
        return found
    top, bottom = int(full[0]), int(full[-1])
    if top > 0 and re.fullmatch(f"{YEAR} {YEAR}", span := grid.line(top - 1)):
        found[top - 1] = span.startswith(grid.label(top))
    if bottom + 1 < len(found):
        found[bottom + 1] = bool(re.fullmatch(_CODE, grid.line(bottom + 1)))
    return found


def titles(grid: Grid, body: Positions) -> tuple[str, ...]:
    """The lines above the body."""
    return tuple(grid.line(i) for i in range(min(body[0], ROWS_OF_MARGIN)))


def declared_missing(grid: Grid, body: Positions) -> tuple[str, ...]:
    """Find codes in lines like 'Missing data are -99.99', or alone just below the table."""
    footer = [grid.line(i) for i in range(body[-1] + 1, len(grid.rows))[:ROWS_OF_MARGIN]]
    declaring = [line for line in (*titles(grid, body), *footer) if _ABOUT_MISSING.search(line)]
    alone = [line for line in footer[:1] if re.fullmatch(_CODE, line)]
    return tuple(re.findall(rf"(?<![\w.\-])(?:{_CODE})(?!\d)", " ".join(declaring + alone)))


def note_skipped(grid: Grid, header: int | None, body: Positions, account: Account) -> None:
    """List the rows that are neither the header nor the body."""
    skipped = np.ones(len(grid.rows), bool)
    skipped[body] = False
    if header is not None:
        skipped[header] = False
    rows = np.flatnonzero(skipped)
    top = body[0] if header is None else header
    places = {
        "above the table": rows[rows < top],
        "between the names and the values": rows[(rows > top) & (rows < body[0])],
        "inside the table": rows[(rows > body[0]) & (rows < body[-1])],
        "below the table": rows[rows > body[-1]],
    }
    for place, found in places.items():
        if not found.size:
            continue
        start, end = grid.rows[found[0]], grid.rows[found[-1]]
        span = f"row {start}" if start == end else f"{found.size} rows from {start} to {end}"
        labels = ", ".join(excerpt(grid.label(i)) for i in found[:_ROWS_QUOTED])
        note = f"Skipped {span}, {place}: {labels}{', ...' if found.size > _ROWS_QUOTED else '.'}"
        outside = place.startswith(("above", "below"))
        if outside and (grid.kinds[found] == NUMBER).sum() >= _NUMBERS_OF_A_TABLE:
            note += " If that is another table, --header-row and --last-row read it."
        account.note(note)
