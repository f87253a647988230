"""The tables that an estimator declares for its readers."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from numbers import Real

from comove.contract.errors import PluginError


@dataclass(frozen=True)
class Estimate:
    """A table's cell for a coefficient or a statistic. `compare` sets these side by side.

    Attributes
    ----------
    value : the number. NaN leaves the cell empty.
    std_error : shown in round brackets: under the value on a page, beside it in a terminal.
    p_value : gives the stars. The table's ``stars_from`` must say which p-value it is.
    interval : its two ends, shown in square brackets where there is no standard error.
    decimals : by default, they suit the size of the numbers in the column.
    compared : False keeps it out of `compare`, as suits a critical value.

    Examples
    --------
    >>> Estimate(1.108, std_error=0.012).interval is None
    True
    """

    value: float
    std_error: float = math.nan
    _: KW_ONLY
    p_value: float = math.nan
    interval: tuple[float, float] | None = None
    decimals: int | None = None
    compared: bool = True


@dataclass(frozen=True)
class PValue:
    """A table's cell for a p-value: it has three decimals, or reads "<0.001".

    Attributes
    ----------
    value : from 0 to 1. NaN leaves the cell empty.

    Examples
    --------
    >>> PValue(0.032)
    PValue(value=0.032)
    """

    value: float


@dataclass(frozen=True)
class Interval:
    """A table's cell for an interval that has a column of its own.

    Attributes
    ----------
    lower, upper : its ends. Either may be infinite, and NaN leaves the cell empty.

    Examples
    --------
    >>> Interval(1.07, 1.15)
    Interval(lower=1.07, upper=1.15)
    """

    lower: float
    upper: float


Cell = Estimate | PValue | Interval | str | float | None
"""What a table's row holds. None and NaN leave a cell empty; an ``int`` has no decimals."""


@dataclass(frozen=True)
class ReaderTable:
    """One table, for the terminal, the notebook, the report, Markdown and LaTeX alike.

    All its text is plain text. Write symbols as themselves, as in "β₁", "χ²" or "r ≤ 1": LaTeX
    gets them as mathematics. A table with no rows, and a column with no cells, are left out.

    Attributes
    ----------
    caption : what it shows. `compare` lines up the tables of one caption, so keep a run's
        settings for the note.
    headings : one for each column.
    rows : each has a cell for each heading.
    note : a sentence or two that a reader needs.
    stars_from : the p-values behind the stars, as in "bootstrap p-values"; the note then says so.
    stubs : how many of the first columns name a row. Each part of a split table repeats them.
    optional : a terminal shows it only if there is room, and `compare` leaves it out.

    Examples
    --------
    >>> rows = [("wti", Estimate(1.108, 0.012, p_value=0.001))]
    >>> ReaderTable("Slopes", ("Series", "β"), rows, stars_from="bootstrap p-values").stubs
    1
    """

    caption: str
    headings: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    _: KW_ONLY
    note: str = ""
    stars_from: str = ""
    stubs: int = 1
    optional: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "headings", tuple(self.headings))
        object.__setattr__(self, "rows", tuple(tuple(row) for row in self.rows))
        words = (self.caption, self.note, self.stars_from, *self.headings)
        if not self.caption or not all(isinstance(text, str) for text in words):
            raise PluginError(
                "A table needs a caption. It, the headings and the note must be text."
            )
        if not 0 <= self.stubs <= len(self.headings):
            self._refuse(f"has {self.stubs} stubs, but {len(self.headings)} headings")
        for row in self.rows:
            if len(row) != len(self.headings):
                self._refuse(f"has {len(self.headings)} headings, but a row of {len(row)} cells")
            for cell in row:
                self._check(cell)

    def _check(self, cell: object) -> None:
        if not isinstance(cell, Estimate | PValue | Interval | str | Real | None):
            self._refuse(
                f"holds a {type(cell).__name__}. Give text, a number, Estimate, PValue or Interval"
            )
        if isinstance(cell, PValue) and (cell.value < 0 or cell.value > 1):
            self._refuse(f"holds a p-value of {cell.value}, which is not between 0 and 1")
        if isinstance(cell, Estimate) and not math.isnan(cell.p_value) and not self.stars_from:
            self._refuse("has stars, so its stars_from must say which p-values they come from")

    def _refuse(self, fault: str) -> None:
        raise PluginError(f"The table '{self.caption}' {fault}.")
