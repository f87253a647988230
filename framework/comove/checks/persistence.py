"""Ways in which one series is no plain walk, and so passes for part of a relation."""

from __future__ import annotations

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from comove.contract import Floats

HORIZON = 8
LASTING_SHARE = 0.22
"""The variance ratio at the horizon is 1 for a walk, 0.3 for MA(-0.5) and 0.15 for MA(-0.8)."""
REVERSAL_Z = -3.0

GROWTH_HORIZON, GROWTH_SPANS = 36, 6
"""Growth is judged over this many rows, or fewer, so that the sample holds this many spans."""
WANDERING_RATIO = 6.0
"""The variance ratio there is 1 for a walk, 3 for AR(0.5) changes, and often 10 for a CPI."""


ROUNDING_ERROR = 1e-9
"""A change this small beside the largest is the floats' own error, and no move."""
STILL_SHARE = 0.5
"""A walk is still in half its rows at a tick of 1.5 steps. Finer rounding does no harm."""
DISTINCT_SHARE = 0.25

ADF_LIMIT = {False: -3.65, True: -4.17}
"""The 0.5% points of Dickey and Fuller's t, without and with a trend."""
ADF_SMALL_SAMPLE = -10.0
"""Over the rows, this is added to the limit: it allows for short samples and the choice of lags."""
LEAST_RETURNS = 14.0
"""The 5% point of rows x (1 - root). Growth that slows has a large t too, but never returns."""

REMEMBERED, REMEMBERED_OF_FIRST = 0.1, 0.4
"""A slow part keeps the autocorrelations around the horizon above this, and this share of lag 1."""

FOLLOWING_LAGS, FOLLOWING_LEVEL = 2, 0.001
"""The F test of other series' levels is strict, so that a stationary column is rarely let off."""


def still_share(values: Floats) -> float:
    """The share of rows that repeat the one before."""
    changes = np.abs(np.diff(values))
    return float(np.mean(changes <= ROUNDING_ERROR * changes.max()))


def distinct_values(values: Floats) -> int:
    """Count the values, apart from the last digits, which summing changes disturbs."""
    gaps = np.diff(np.sort(values))
    return 1 + int((gaps > ROUNDING_ERROR * gaps.max()).sum())


def is_rounded(values: Floats) -> bool:
    """Tell whether the series mostly stands still, on few distinct values."""
    often_still = still_share(values) > STILL_SHARE
    return often_still and distinct_values(values) < DISTINCT_SHARE * len(values)


def is_overdifferenced(values: Floats) -> bool:
    """Tell whether most of each change is undone, starting in the very next row."""
    changes = np.diff(values)
    drift = changes.mean()
    changes -= drift
    over_horizon = values[HORIZON:] - values[:-HORIZON] - HORIZON * drift
    if np.mean(over_horizon**2) >= LASTING_SHARE * HORIZON * np.mean(changes**2):
        return False
    products = changes[1:] * changes[:-1]
    return bool(products.sum() < REVERSAL_Z * math.sqrt(products @ products))


def growth_wanders(values: Floats) -> bool:
    """Tell whether the rate of growth itself stays high or low for long stretches."""
    horizon, changes = min(GROWTH_HORIZON, len(values) // GROWTH_SPANS), np.diff(values)
    over_horizon = values[horizon:] - values[:-horizon] - horizon * changes.mean()
    is_straight = changes.std() <= ROUNDING_ERROR * np.abs(changes).max()
    ratio = 0.0 if is_straight else np.mean(over_horizon**2) / (horizon * changes.var())
    return bool(ratio > WANDERING_RATIO)


def has_slow_part(values: Floats, trend: bool) -> bool:
    """Tell a walk under noise, which fools the ADF test, from noise alone."""
    deviations = _deviations(values, trend)
    lags = range(HORIZON // 2 + 1, HORIZON * 3 // 2 + 1)
    covariance = np.mean([deviations[lag:] @ deviations[:-lag] for lag in lags])
    variance, first = deviations @ deviations, deviations[1:] @ deviations[:-1]
    return bool(covariance > max(REMEMBERED * variance, REMEMBERED_OF_FIRST * first))


def is_stationary(values: Floats, trend: bool) -> bool:
    """Tell whether an ADF test, with lags by Hannan-Quinn, rejects a unit root at about 0.5%."""
    rows = len(values)
    most = min(int(12 * (rows / 100) ** 0.25), rows // 12)
    level = _deviations(values, trend)
    history = sliding_window_view(np.diff(level), most + 1)[:, ::-1]
    # Columns: the lagged level, the lagged changes, and last the change to explain.
    table = _deviations(np.column_stack([level[most:-1], history[:, 1:], history[:, 0]]), trend)
    moments = table.T @ table
    try:
        explained = np.linalg.cholesky(moments)[-1] ** 2
    except np.linalg.LinAlgError:
        return False  # An exact rule, such as a straight line, has nothing to test.
    unexplained = explained[::-1].cumsum()[::-1][1:]
    penalty = 2 * math.log(math.log(len(table))) * np.arange(most + 1)
    width = 1 + int(np.argmin(len(table) * np.log(unexplained) + penalty))

    inverse = np.linalg.inv(moments[:width, :width])
    coefficients = inverse @ moments[:width, -1]
    residuals = table[:, -1] - table[:, :width] @ coefficients
    plain = inverse[0, 0] * (residuals @ residuals) / (len(table) - width - 1 - trend)
    # White's variance where it is larger: a fall in volatility looks like a return to the mean.
    robust = np.sum((table[:, :width] @ inverse[0] * residuals) ** 2)
    pull, momentum = coefficients[0], coefficients[1:].sum()
    limit = ADF_LIMIT[trend] + ADF_SMALL_SAMPLE / rows
    significant = pull < limit * math.sqrt(max(plain, robust))
    return bool(significant and -pull * rows > LEAST_RETURNS * (1 - momentum))


def follows(values: Floats, others: Floats, trend: bool) -> bool:
    """Tell whether a series returns to the levels of ``others`` [rows, columns], not to a mean.

    A noisy follower of a wandering series can pass a unit-root test, and is no fault of the data.
    """
    changes = np.diff(np.column_stack([values, others]), axis=0)
    own = sliding_window_view(changes[:, 0], FOLLOWING_LAGS + 1)
    before = slice(FOLLOWING_LAGS, -1)
    kept = [values[before], own[:, :-1], changes[FOLLOWING_LAGS:, 1:]]
    table = _deviations(np.column_stack([*kept, others[before], own[:, -1]]), trend)
    count, df = others.shape[1], len(table) - table.shape[1] - trend
    if df < table.shape[1]:
        return False
    *gains, left = np.asarray(np.linalg.qr(table, mode="r"))[-count - 1 :, -1] ** 2
    from scipy.special import fdtrc  # Late, as listing the estimators imports this module.

    return bool(fdtrc(count, df, np.mean(gains) * df / max(left, 1e-300)) < FOLLOWING_LEVEL)


def _deviations(values: Floats, trend: bool) -> Floats:
    """Take the mean, and if asked a straight line, out of each column."""
    centred: Floats = values - values.mean(axis=0)
    if trend:
        time = np.arange(len(values)) - (len(values) - 1) / 2
        centred -= np.multiply.outer(time, time @ centred / (time @ time))
    return centred
