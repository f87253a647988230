"""What one series' change does by itself: its lags, its seasons and a change in its drift.

Δy_t = g_t' b + d_t + Σ_j a_j Δy_{t-j} + ε_t + θ ε_{t-1}, where the regressors g_t are given, and
d_t holds the seasons and the break if they are significant. Either the a_j or θ are used.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import fdtrc

from comove.contract import Floats
from comove_plugins.numerics.checks import COLLINEAR
from comove_plugins.numerics.compiled import floats, kernel
from comove_plugins.numerics.linalg import cholesky, cross_products
from comove_plugins.numerics.reduced_rank import least_squares

SEASONS = {"month": (12,), "quarter": (4,), "half-year": (2,), "day": (5, 7), "row": (4, 12)}
"""The cycles, in rows, that are looked for in data of each unit."""
BREAK_THRESHOLD = 8.7
"""About the 5% point of the largest F over the dates, with 15% trimmed (Andrews 1993)."""
_TRIM = 0.15
_SEASON_LEVEL = 0.01
_DRIFT_THRESHOLD = 3.84
"""The 5% point of F, for a drift that the model leaves out."""
_PENALTY = 3.0
"""For each lag, about Hannan and Quinn's. AIC's 2 admits chance lags, which cost power."""
MOST_THETA = 0.9
"""Where the search for θ ends, on either side."""
_THETA_STEPS = 6
_LEAST_DF = 10
_ROWS_PER_LAG = 5


@dataclass(frozen=True)
class OwnDynamics:
    """One fitted equation.

    Attributes
    ----------
    given : the b.  kept : d_t for each row.  residuals : ε_t.
    lags : the a_j.  theta : θ.  season : rows in the cycle that d_t holds, or 0.
    break_at : the equation's first row with the new drift, or None.
    evidence : what the a_j or θ add to twice the log-likelihood, beyond their penalty.
    """

    given: Floats
    kept: Floats
    lags: Floats
    theta: float
    residuals: Floats
    season: int
    break_at: int | None
    evidence: float


class _Order(NamedTuple):
    lags: int
    moving_average: bool = False
    evidence: float = 0.0


def fit_own_dynamics(
    changes: Floats,
    given: Floats,
    unit: str = "row",
    beside: Floats | None = None,
    *,
    spreads: int = 0,
    search: bool = True,
    drift_break: bool = True,
    fixed_lags: int | None = None,
) -> OwnDynamics:
    """Fit the last ``len(given)`` of ``changes``, with at least as many lags as that leaves over.

    Parameters
    ----------
    given : regressors, without the series' own lags.
    beside : columns that are in the regression only while the order is chosen, so that a spread
        that reverts is not mistaken for the series' own dynamics.
    spreads : leading columns of ``given`` that take no part in the search for a break. Beside
        them, any change in a relation would pass for one, and become part of the null.
    fixed_lags : take this many lags, or as many as a search would try, and no θ.
    search : whether to look for further lags or θ.
    drift_break : whether to look for a break.
    """
    rows, width = given.shape
    least, target = len(changes) - rows, changes[len(changes) - rows :]
    further = min(int(12 * (rows / 100) ** 0.25) - least, (rows - width - least) // _ROWS_PER_LAG)
    lags = _lagged(changes, rows, least + max(further, 0), changes.mean())
    lags = lags[:, : _independent(given, lags)]
    least = min(least, lags.shape[1])
    season, waves = _seasons(
        target, np.hstack([given, lags[:, : least + 1]]), SEASONS.get(unit, ())
    )

    def order_given(*fixed: Floats) -> tuple[_Order, float]:
        judged_with = np.hstack(fixed if beside is None else (*fixed, beside))
        if fixed_lags is not None:
            return _Order(min(max(fixed_lags, least), lags.shape[1])), 0.0
        order = _order(target, judged_with, lags, least) if search else _Order(least)
        theta = _best_theta(np.column_stack([*fixed, target]))[0] if order.moving_average else 0.0
        return order, theta

    order, theta = order_given(given, waves)
    short_run = np.hstack([given[:, spreads:], waves, lags[:, : order.lags]])
    break_at, steps = _drift(target, short_run, theta, drift_break)
    if break_at is not None:  # Lags may have been standing in for the break.
        order, theta = order_given(given, waves, steps)

    terms, lags = np.hstack([waves, steps]), lags[:, : order.lags]
    table = _innovations(floats(np.column_stack([given, terms, lags, target]).T), theta).T
    coefficients = least_squares(table[:, :-1], table[:, -1])
    of_given, of_terms, of_lags = np.split(coefficients, [width, width + terms.shape[1]])
    # Changes before the first count as the mean here, and as zero in a simulation.
    kept = terms @ of_terms + (lags - _lagged(changes, rows, order.lags, 0.0)) @ of_lags
    residuals = table[:, -1] - table[:, :-1] @ coefficients
    return OwnDynamics(of_given, kept, of_lags, theta, residuals, season, break_at, order.evidence)


def _lagged(changes: Floats, rows: int, count: int, earlier: float) -> Floats:
    """Return lags 1, ..., ``count`` of the last ``rows`` changes."""
    padded = np.concatenate([np.full(count, earlier), changes])
    return np.take(padded, np.arange(len(changes))[-rows:, None] + np.arange(count)[::-1])


def _triangle(*blocks: Floats) -> Floats:
    """Return the R of the blocks side by side, each column scaled to unit length."""
    table = np.column_stack(blocks)
    lengths = np.linalg.norm(table, axis=0)
    return np.asarray(np.linalg.qr(table / np.where(lengths > 0, lengths, 1), mode="r"))


def _independent(given: Floats, more: Floats) -> int:
    """Count the columns of ``more`` before the first that earlier ones span."""
    pivots = np.abs(np.diag(_triangle(given, more)))[given.shape[1] :]
    return int(np.argmin(np.append(pivots > math.sqrt(COLLINEAR), False)))


def _seasons(target: Floats, regressors: Floats, cycles: tuple[int, ...]) -> tuple[int, Floats]:
    """Return the most significant cycle and its centred dummies, or 0 and none."""
    rows = len(target)
    best, least = (0, np.empty((rows, 0))), _SEASON_LEVEL / max(len(cycles), 1)
    for cycle in cycles:
        df = rows - regressors.shape[1] - cycle + 1
        dummies = (np.arange(rows)[:, None] % cycle == np.arange(cycle - 1)) - 1 / cycle
        if df < _LEAST_DF or _independent(regressors, dummies) < cycle - 1:
            continue
        squares = _triangle(regressors, dummies, target)[-cycle:, -1] ** 2
        p_value = fdtrc(cycle - 1, df, squares[:-1].mean() * df / max(squares[-1], 1e-300))
        if p_value < least:
            best, least = (cycle, dummies), p_value
    return best


def _order(target: Floats, regressors: Floats, lags: Floats, least: int) -> _Order:
    """Choose between ``least`` or more lags and, in their place, one moving-average term.

    The two are never mixed: a lag and θ can cancel, and then turn the other regressors into
    levels. Noise in quotes gives a negative θ, which a short autoregression fits too poorly, so
    where lags are wanted at all it comes free.
    """
    rows, width = regressors.shape
    if rows - width - least < _LEAST_DF:
        return _Order(least)
    left = np.cumsum(_triangle(regressors, lags, target)[::-1, -1] ** 2)[::-1][width:]
    sizes = width + np.arange(len(left) + 1)
    charges = _PENALTY * sizes * rows / (rows - sizes - 1)  # Hurvich and Tsai's correction.
    criteria = rows * np.log(np.maximum(left, 1e-300)) + charges[:-1]
    count = least + int(criteria[least:].argmin())
    theta, share = _best_theta(np.column_stack([regressors, target]))
    fit = rows * math.log(share)
    if fit + charges[0 if count and theta < 0 else 1] < criteria[count]:
        return _Order(0, True, criteria[least] - min(fit + charges[1], criteria[count]))
    return _Order(count, False, criteria[least] - criteria[count])


def _best_theta(table: Floats) -> tuple[float, float]:
    """Return the θ of least squares, and the share of the last column's squares that is left.

    A coarse grid is refined three times, to within about 0.005.
    """
    series = floats((table / np.linalg.norm(table, axis=0)).T)
    theta, step = 0.0, 2 * MOST_THETA / _THETA_STEPS
    for reach in (_THETA_STEPS // 2, 1, 1, 1):
        tried = (theta + step * np.arange(-reach, reach + 1)).clip(-MOST_THETA, MOST_THETA)
        least, theta = min((_log_squares(series, each), each) for each in tried.tolist())
        step /= 3
    return (theta, math.exp(least)) if math.isfinite(least) else (0.0, math.inf)


def _drift(
    target: Floats, regressors: Floats, theta: float, may_break: bool
) -> tuple[int | None, Floats]:
    """Return the row of a significant break, or None; and the columns that the drift needs.

    A constant is among them where the model has none but the series drifts: draws without the
    drift would pass it off as a relation.
    """
    rows = len(target)
    columns = np.ones((rows, 1))
    columns = columns[:, : _independent(regressors, columns)]
    df = rows - regressors.shape[1] - columns.shape[1] - 1
    if df < _LEAST_DF:
        return None, columns[:, :0]
    table = _innovations(floats(np.column_stack([regressors, columns, target]).T), theta).T
    basis = np.linalg.qr(table[:, :-1])[0]
    residuals = table[:, -1] - basis @ (basis.T @ table[:, -1])
    squares = residuals @ residuals

    # The filtered step is all but a multiple of the plain one, whose products are running sums.
    dates = np.arange(max(int(_TRIM * rows), 1), int((1 - _TRIM) * rows) + 1)
    own = dates - (np.cumsum(basis, axis=0)[dates - 1] ** 2).sum(axis=1)
    gains = np.cumsum(residuals)[dates - 1] ** 2 / np.where(own > 1e-6 * dates, own, np.inf)
    if may_break and df * gains.max() > BREAK_THRESHOLD * (squares - gains.max()):
        row = int(dates[gains.argmax()])
        return row, np.column_stack([columns, np.arange(rows) >= row])
    drifts = columns.size and df * (basis[:, -1] @ table[:, -1]) ** 2 > _DRIFT_THRESHOLD * squares
    return None, columns if drifts else columns[:, :0]


@kernel
def _innovations(series: Floats, theta: float) -> Floats:
    """Divide each of [series, rows] by 1 + θL, from rest."""
    filtered = series.copy()
    for t in range(1, series.shape[1]):
        for i in range(len(series)):
            filtered[i, t] -= theta * filtered[i, t - 1]
    return filtered


@kernel
def _log_squares(series: Floats, theta: float) -> float:
    """Return ln of the residual squares of the last filtered series on the others."""
    factor = cross_products(_innovations(series, theta))
    return 2 * math.log(factor[-1, -1]) if cholesky(factor, len(factor)) else math.inf
