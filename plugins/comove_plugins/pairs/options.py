"""The options of ``pairs``."""

import math
from collections import Counter

from pydantic import Field

from comove.contract import BootstrapOptions, ByColumn, Draws
from comove_plugins.numerics.options import Moment

LEAST_ROWS = 30
MOST_LAGS = 24


class PairsOptions(BootstrapOptions):
    bootstrap: Draws = 299
    significance: float = Field(
        default=0.05, gt=0, lt=1, description="The false-discovery rate, and the hold-out's level."
    )
    lags: int = Field(
        default=1,
        ge=0,
        le=MOST_LAGS,
        description="Lagged differences in every pair's ADF regression.",
    )
    holdout: Moment | None = Field(
        default=None,
        description="Choose pairs on the rows before this date, and test their frozen spreads on "
        "the rows from it on.",
    )
    groups: ByColumn | None = Field(
        default=None,
        description="Pair only within groups, such as sectors: each column's name and its group.",
    )
    against: str | None = Field(default=None, description="Test only the pairs with this column.")
    best: int = Field(
        default=10, ge=1, le=1000, description="Candidates fill the shortlist up to this length."
    )

    def most_pairs(self, columns: int) -> int:
        """Bound the number of pairs among so many columns."""
        most = math.comb(columns, 2) if self.against is None else columns - 1
        if self.groups is None:
            return most
        return min(most, sum(math.comb(size, 2) for size in Counter(self.groups.values()).values()))
