"""A declared table with its numbers written out: digits, stars and standard errors."""

from __future__ import annotations

import math
import statistics
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Integral, Real
from typing import NamedTuple

from comove.contract import Cell, Estimate, Interval, PValue, ReaderTable

_STARS = {"***": 0.01, "**": 0.05, "*": 0.10}
# The spaces do not break, so that no line parts a star from its level.
_LEVELS = ", ".join(
    f"{mark}\N{NO-BREAK SPACE}{level:.0%}" for mark, level in reversed(_STARS.items())
)
_ROUNDING_ERROR = 1e-12
_LEAST_P = 0.001
_USUAL_DECIMALS = 3
_MOST_DECIMALS = 6
_SMALLEST_IN_FULL, _LARGEST_IN_FULL = 1e-3, 1e9


class Entry(NamedTuple):
    """One cell as text. ``under`` is its standard error or interval, with the brackets."""

    text: str = ""
    stars: str = ""
    under: str = ""
    is_number: bool = False


@dataclass(frozen=True)
class Typeset:
    """A table that is ready to print. ``panels`` holds titles, by the row that each precedes."""

    caption: str
    headings: Sequence[str]
    rows: Sequence[Sequence[Entry]]
    numeric: Sequence[bool]
    note: str = ""
    stubs: int = 1
    legend: str = ""
    panels: Mapping[int, str] = field(default_factory=dict)
    optional: bool = False

    @property
    def full_note(self) -> str:
        """The note, and what the brackets and stars mean."""
        return f"{self.note} {self.legend}".strip()


def typeset(table: ReaderTable, reword: Callable[[str], str] = str) -> Typeset:
    """Write out a table's cells, without its empty columns. ``reword`` is applied to its text."""
    written = written_columns(table, reword)
    used = [i for i, column in enumerate(written) if any(entry.text for entry in column)]
    rows = list(zip(*(written[i] for i in used), strict=True))
    return Typeset(
        reword(table.caption),
        [reword(table.headings[i]) for i in used],
        rows,
        [i >= table.stubs and any(entry.is_number for entry in written[i]) for i in used],
        reword(table.note),
        sum(i < table.stubs for i in used),
        legend_of(rows, table.stars_from if has_stars(table) else ""),
        optional=table.optional,
    )


def written_columns(table: ReaderTable, reword: Callable[[str], str] = str) -> list[list[Entry]]:
    """Write out each column of a table."""
    columns = [_without_noise(column) for column in zip(*table.rows, strict=True)]
    return [
        [_entry(cell, decimals, reword) for cell in column]
        for column, decimals in zip(columns, map(_column_decimals, columns), strict=True)
    ]


def _without_noise(column: Sequence[Cell]) -> list[Cell]:
    """Put zero for a bare number that is a rounding error beside the others."""
    largest = max(filter(math.isfinite, map(_size, column)), default=0)
    noise = _ROUNDING_ERROR * min(largest, 1)
    return [0.0 if isinstance(cell, float) and abs(cell) < noise else cell for cell in column]


def has_stars(table: ReaderTable) -> bool:
    """Tell whether any cell was given a p-value, so that even its lack of stars says something."""
    cells = (cell for row in table.rows for cell in row)
    return any(isinstance(cell, Estimate) and not math.isnan(cell.p_value) for cell in cells)


def legend_of(rows: Sequence[Sequence[Entry]], stars_from: str) -> str:
    """Say what the brackets and the stars mean."""
    sentences = []
    if any(entry.under.startswith("(") for row in rows for entry in row):
        sentences.append("Standard errors in parentheses.")
    if stars_from:
        sentences.append(f"Stars from {stars_from}: {_LEVELS}.")
    return " ".join(sentences)


def _column_decimals(column: Sequence[Cell]) -> int:
    """Give three decimals to a column of small numbers, and four digits to one of large ones."""
    sizes = [size for size in map(_size, column) if 0 < size < math.inf]
    whole_digits = math.floor(math.log10(statistics.median_low(sizes))) if sizes else 0
    return min(max(_USUAL_DECIMALS - whole_digits, 0), _USUAL_DECIMALS)


def _size(cell: Cell) -> float:
    if isinstance(cell, Interval):
        return max(abs(cell.lower), abs(cell.upper))
    value = cell.value if isinstance(cell, Estimate) else cell
    return abs(float(value)) if isinstance(value, Real) and not isinstance(value, Integral) else 0


def _entry(cell: Cell, decimals: int, reword: Callable[[str], str]) -> Entry:
    if cell is None:
        return Entry()
    if isinstance(cell, str):
        return Entry(reword(cell))
    if isinstance(cell, bool):
        return Entry("yes" if cell else "no")
    if isinstance(cell, PValue):
        return Entry(_p_value(cell.value), is_number=True)
    if isinstance(cell, Interval):
        if 0 < _size(cell) < math.inf:
            decimals = max(decimals, _decimals_for(_size(cell), digits=2))
        return Entry(_interval((cell.lower, cell.upper), decimals), is_number=True)
    return _estimate(cell if isinstance(cell, Estimate) else Estimate(cell), decimals)


def _p_value(value: float) -> str:
    if math.isnan(value):
        return ""
    return f"<{_LEAST_P}" if value < _LEAST_P else f"{value:.3f}"


def _estimate(cell: Estimate, decimals: int) -> Entry:
    if math.isnan(cell.value):
        return Entry()
    if cell.decimals is not None:
        decimals = cell.decimals
    elif isinstance(cell.value, Integral):
        decimals = 0
    elif 0 < cell.std_error < math.inf:
        decimals = max(decimals, _decimals_for(cell.std_error, digits=1))
    elif 0 < abs(cell.value) < math.inf:
        decimals = max(decimals, _decimals_for(cell.value, digits=2))
    under = ""
    if not math.isnan(cell.std_error):
        under = f"({_number(cell.std_error, decimals)})"
    elif cell.interval is not None:
        under = _interval(cell.interval, decimals)
    stars = next((mark for mark, level in _STARS.items() if cell.p_value <= level), "")
    return Entry(_number(cell.value, decimals), stars, under, is_number=True)


def _interval(ends: tuple[float, float], decimals: int) -> str:
    if any(map(math.isnan, ends)):
        return ""
    return f"[{', '.join(_number(end, decimals) for end in ends)}]"


def _decimals_for(value: float, digits: int) -> int:
    """Count the decimals that show this many significant digits."""
    return digits - 1 - math.floor(math.log10(abs(value)))


def _number(value: float, decimals: int) -> str:
    if math.isinf(value):
        return "∞" if value > 0 else "-∞"
    if abs(value) >= _LARGEST_IN_FULL or (
        decimals > _MOST_DECIMALS and 0 < abs(value) < _SMALLEST_IN_FULL
    ):
        return f"{value:.2e}"
    return f"{value:z.{min(decimals, _MOST_DECIMALS)}f}"
