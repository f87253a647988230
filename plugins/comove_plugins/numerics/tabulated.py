"""Tests from published tables, with a critical value that always agrees with the p-value."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

from scipy.optimize import brentq

from comove_plugins.numerics.bootstrap import BootstrapTest

_FARTHEST = 2.0**30


class TabulatedTest(NamedTuple):
    """A test that is read from a published table.

    Attributes
    ----------
    statistic : that of the data.
    p_value, critical_value : the asymptotic ones; NaN where there is no table.

    Examples
    --------
    >>> test = TabulatedTest(-3.1, p_value=0.03).uncalibrated(0.05)
    >>> test.rejects, test.draws
    (True, 0)
    """

    statistic: float
    p_value: float = math.nan
    critical_value: float = math.nan

    def uncalibrated(self, significance: float) -> BootstrapTest:
        """Return it as a test with no draws, which can decide a verdict and be recorded.

        Parameters
        ----------
        significance : the level.
        """
        return BootstrapTest(
            self.statistic,
            self.p_value,
            self.critical_value,
            draws=0,
            failed=0,
            significance=significance,
        )


def tabulated_test(
    statistic: float,
    p_value: Callable[[float], float],
    significance: float,
    *,
    lower_tail: bool = True,
) -> TabulatedTest:
    """Look the statistic up, and find the critical value by inverting the same function.

    Libraries take the two from different tables, which can give opposite verdicts. The search
    starts at the statistic, so they agree even where an approximation is not quite monotonic.
    The critical value is infinite if the table does not reach the level.
    """
    if not math.isfinite(statistic):
        return TabulatedTest(math.nan)
    observed = float(p_value(statistic))
    rejects = observed <= significance
    reach = 1.0 if rejects == lower_tail else -1.0
    while (p_value(statistic + reach) <= significance) == rejects:
        reach *= 2
        if abs(reach) > _FARTHEST + abs(statistic):
            return TabulatedTest(statistic, observed, reach * math.inf)
    critical = brentq(lambda value: p_value(value) - significance, statistic, statistic + reach)
    return TabulatedTest(statistic, observed, float(critical))
