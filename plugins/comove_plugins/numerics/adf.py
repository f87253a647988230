"""The augmented Dickey-Fuller statistic, compiled, with MacKinnon's p-values.

Δy_t = d_t + γ y_{t-1} + Σ_{i≤k} δ_i Δy_{t-i} + ε_t, and the statistic is the t-ratio of γ
(Said and Dickey 1984). Lags are chosen as statsmodels and arch choose them: on one common sample,
after which the chosen regression is fitted to every row that it can use.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from comove.contract import Floats, Integers
from comove_plugins.numerics.compiled import floats, kernel, vectorised_kernel
from comove_plugins.numerics.criteria import lag_penalty
from comove_plugins.numerics.linalg import SINGULAR, cholesky

TERMS = {"none": 0, "constant": 1, "trend": 2}
"""The number of deterministic terms under each name of a trend."""
TREND_CODES = {"none": "n", "constant": "c", "trend": "ct"}
"""What statsmodels and arch call them."""


class AdfRule(NamedTuple):
    """The arguments of `adf_statistic` that follow the series.

    Exactly ``most`` lags or, if the criterion's ``penalty`` is above zero, up to that many.
    """

    terms: int
    most: int
    penalty: float

    @classmethod
    def make(cls, trend: str, lags: int | str, rows: int) -> AdfRule:
        """A criterion searches up to Schwert's 12 (T/100)^¼ lags, if the rows allow."""
        terms = TERMS[trend]
        if not isinstance(lags, str):
            return cls(terms, lags, 0.0)
        room = min(rows // 2 - terms - 1, (rows - terms - 3) // 2)
        most = max(0, min(math.ceil(12 * (rows / 100) ** 0.25), room))
        return cls(terms, most, lag_penalty(lags, rows, most))

    @property
    def rows_needed(self) -> int:
        """The shortest series that leaves a degree of freedom."""
        return 2 * self.most + self.terms + 3


def adf(series: ArrayLike, trend: str = "constant", lags: int | str = "bic") -> tuple[float, int]:
    """Return the statistic and its lags. The statistic is NaN if the regression is singular."""
    values = floats(series)
    return adf_statistic(values, *AdfRule.make(trend, lags, len(values)))


def adf_windows(
    series: ArrayLike,
    starts: ArrayLike,
    stops: ArrayLike,
    trend: str = "constant",
    lags: int | str = "bic",
) -> Floats:
    """Return the statistic of each ``series[start:stop]``; every window chooses its own lags."""
    first, stop = np.array(starts, np.int64), np.array(stops, np.int64)
    lengths, which = np.unique(stop - first, return_inverse=True)
    rules = np.array([AdfRule.make(trend, lags, int(rows)) for rows in lengths]).reshape(-1, 3)
    most, penalty = rules[which, 1].astype(np.int64), floats(rules[which, 2])
    statistics = np.empty(len(first))
    _each_window(floats(series), first, stop, TERMS[trend], most, penalty, statistics)
    return statistics


def adf_rows(samples: Floats, trend: str = "constant", lags: int | str = "bic") -> Floats:
    """Return the statistic of each row of ``samples`` [draws, T]."""
    starts = samples.shape[1] * np.arange(len(samples))
    return adf_windows(samples.ravel(), starts, starts + samples.shape[1], trend, lags)


def adf_p_value(statistic: ArrayLike, trend: str = "constant") -> Floats:
    """Return MacKinnon's (1994) asymptotic p-values: statsmodels' `mackinnonp`, for arrays."""
    from statsmodels.tsa import adfvalues

    code = {"none": "nc", "constant": "c", "trend": "ct"}[trend]
    low, switch, high, small, large = (
        getattr(adfvalues, table.format(code))[0]
        for table in ("tau_min_{}", "tau_star_{}", "tau_max_{}", "tau_{}_smallp", "tau_{}_largep")
    )
    tau = np.asarray(statistic, dtype=np.float64)
    quantile = np.where(tau <= switch, np.polyval(small[::-1], tau), np.polyval(large[::-1], tau))
    return np.where(tau < low, 0.0, np.where(tau > high, 1.0, ndtr(quantile)))


@kernel
def adf_statistic(series: Floats, terms: int, most: int, penalty: float) -> tuple[float, int]:
    """Return (statistic, lags) of a contiguous series under an `AdfRule`; NaN if it is singular.

    Other kernels can call this.
    """
    count = len(series) - 1
    if count < 2 * most + terms + 2:
        return math.nan, most
    # Removing what the deterministic terms absorb keeps the cross-products well conditioned.
    drift = (series[count] - series[0]) / count if terms > 0 else 0.0
    origin = series[count // 2] if terms > 0 else 0.0
    slope = drift if terms > 1 else 0.0
    changes, fixed, total = np.empty(count), np.empty((terms + 1, count)), 0.0
    for t in range(count):
        change, time = series[t + 1] - series[t], t - count // 2
        total += change * change
        changes[t] = change - drift
        fixed[0, t] = 1.0
        if terms > 1:
            fixed[1, t] = time
        fixed[terms, t] = series[t] - origin - slope * time
    factor = np.empty((most + terms + 2, most + terms + 2))

    lags = most
    if penalty > 0:
        # A stale stretch can make the long regressions singular and leave the short ones sound.
        while most > 0 and not _factorise(fixed, changes, most, terms, total, factor):
            most -= 1
        lags, last, squares, least = most, most + terms + 1, 0.0, math.inf
        for k in range(most, -1 if most else 0, -1):
            squares += factor[last, terms + 1 + k] ** 2
            value = math.log(squares) + penalty * k / (count - most)
            if value <= least:
                lags, least = k, value
    if not _factorise(fixed, changes, lags, terms + lags, total, factor):
        return math.nan, lags
    last = lags + terms + 1
    return factor[last, last - 1] / factor[last, last] * math.sqrt(count - lags - last), lags


@kernel
def _factorise(
    fixed: Floats, changes: Floats, lags: int, level: int, total: float, factor: Floats
) -> bool:
    """Factorise the cross-products of (terms, lags 1..k, Δy), with y_{t-1} put in at ``level``."""
    terms, count = len(fixed) - 1, len(changes)
    place = np.empty(lags + 1, np.int64)
    place[0] = terms + lags + 1
    for lag in range(1, lags + 1):
        place[lag] = terms + lag - (0 if level == terms else 1)
    for i in range(terms + 1):
        row = i if i < terms else level
        for j in range(i + 1):
            factor[row, j if j < terms else level] = _dot(fixed[i, lags:], fixed[j, lags:])
        for lag in range(lags + 1):
            product = _dot(fixed[i, lags:], changes[lags - lag :])
            factor[max(row, place[lag]), min(row, place[lag])] = product
    # Products of lags that are equally far apart differ only in their first and last terms.
    for gap in range(lags + 1):
        product = _dot(changes[lags:], changes[lags - gap :])
        for i in range(lags + 1 - gap):
            j = i + gap
            if i > 0:
                product += changes[lags - i] * changes[lags - j]
                product -= changes[count - i] * changes[count - j]
            factor[max(place[i], place[j]), min(place[i], place[j])] = product
    if not cholesky(factor, terms + lags + 2):
        return False
    smallest = math.inf
    for lag in range(lags + 1):
        smallest = min(smallest, factor[place[lag], place[lag]])
    return smallest * smallest > SINGULAR * total


@vectorised_kernel
def _dot(left: Floats, right: Floats) -> float:
    total = 0.0
    for t in range(len(left)):
        total += left[t] * right[t]
    return total


@kernel
def _each_window(
    series: Floats,
    starts: Integers,
    stops: Integers,
    terms: int,
    most: Integers,
    penalty: Floats,
    out: Floats,
) -> None:
    for i in range(len(out)):
        out[i] = adf_statistic(series[starts[i] : stops[i]], terms, most[i], penalty[i])[0]
