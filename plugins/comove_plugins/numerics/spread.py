"""How fast a spread closes, and how sure that is."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from comove.contract import Floats
from comove_plugins.numerics.bootstrap import INTERVAL_DRAWS, signs
from comove_plugins.numerics.checks import COLLINEAR
from comove_plugins.numerics.compiled import floats, vectorised_kernel

_GRID_POINTS = 5
_GRID_REACH = 3.0
"""Standard errors that the grid spans on each side; beyond it there are only -1 and 1."""
_BIAS_PER_COLUMN = 4.0
"""About what each fitted column takes off T times a persistence near 1."""


class HalfLife(NamedTuple):
    """In rows. An end is infinite if the spread may not revert, and NaN if there were no draws."""

    value: float
    lower: float = math.nan
    upper: float = math.nan


def half_life(spread: ArrayLike, terms: Floats | None = None) -> float:
    """Return the rows in which the size of a deviation halves; infinite if it does not shrink.

    The spread is regressed on its last value, a constant, and this and the last row's ``terms``
    [T, columns], such as seasons, a trend or dummies.
    """
    values = floats(spread)
    return _halving(_autoregression(values, _controls(len(values), terms))[0])


def half_life_interval(
    spread: Floats,
    terms: Floats,
    fitted: Floats,
    draws: int,
    significance: float,
    rng: np.random.Generator,
) -> HalfLife:
    """Return `half_life` with the interval of a grid bootstrap (Hansen 1999).

    It keeps each persistence under which the estimate would be no outlier. ``fitted`` [T, columns]
    holds the trends whose weights in the spread were estimated: fitting them makes any spread look
    quicker, so each draw fits them too.
    """
    rows, controls = len(spread), _controls(len(spread), terms)
    estimate, error, shocks = _autoregression(spread, controls)
    if not draws:
        return HalfLife(_halving(estimate))
    fixed = _basis(np.column_stack([np.ones(rows), terms]))
    trends = _basis(fitted, beside=fixed)
    bias = _BIAS_PER_COLUMN * (trends.shape[1] + 1) / rows
    near = np.linspace(-_GRID_REACH * error, _GRID_REACH * error + bias, _GRID_POINTS) + estimate
    grid = np.unique(np.concatenate([[-1, 1], near.clip(-1, 1)]))
    count = min(draws, INTERVAL_DRAWS)
    noise = (
        signs(rng, rows, count)
        * np.append(spread[0] - fixed[0] @ (spread @ fixed), shocks)[:, None]
    )
    drawn = np.empty((len(grid), count))
    _grid_estimates(grid, noise, floats(trends.T), floats(controls.T), drawn)
    tails = np.quantile(drawn, [1 - significance / 2, significance / 2], axis=1, method="weibull")
    low, high = (float(np.interp(estimate, np.maximum.accumulate(tail), grid)) for tail in tails)
    low, high = min(low, estimate), max(high, estimate)
    quickest = 0.0 if low < 0 < high else min(abs(low), abs(high))
    return HalfLife(_halving(estimate), _halving(quickest), _halving(max(-low, high)))


def _halving(persistence: float) -> float:
    size = abs(persistence)
    if size >= 1:
        return math.inf
    return math.log(0.5) / math.log(size) if size else 0.0


def _basis(columns: Floats, beside: Floats | None = None) -> Floats:
    """Return orthonormal columns for the span of these, less that of the orthonormal ``beside``."""
    lengths = np.linalg.norm(columns, axis=0)
    columns = columns / np.where(lengths > 0, lengths, 1)
    if beside is not None:
        columns = columns - beside @ (beside.T @ columns)
    left, sizes, _ = np.linalg.svd(columns, full_matrices=False)
    return floats(left[:, sizes > COLLINEAR])


def _controls(rows: int, terms: Floats | None) -> Floats:
    given = np.empty((rows, 0)) if terms is None else terms
    return _basis(np.column_stack([np.ones(rows - 1), given[1:], given[:-1]]))


def _autoregression(spread: Floats, controls: Floats) -> tuple[float, float, Floats]:
    """Return the persistence, its robust standard error, and the shocks."""
    earlier, later = (part - controls @ (part @ controls) for part in (spread[:-1], spread[1:]))
    squares = earlier @ earlier
    persistence = float(earlier @ later / squares)
    shocks = later - persistence * earlier
    return persistence, float(np.linalg.norm(earlier * shocks) / squares), shocks


@vectorised_kernel
def _grid_estimates(
    grid: Floats, noise: Floats, trends: Floats, controls: Floats, out: Floats
) -> None:
    """Write the estimate [grid, draws] from AR(1) paths driven by ``noise`` [T, draws]."""
    rows, draws = noise.shape
    paths = np.empty((rows, draws))
    for point in range(len(grid)):
        persistence = grid[point]
        for draw in range(draws):
            paths[0, draw] = noise[0, draw]
        for t in range(1, rows):
            for draw in range(draws):
                paths[t, draw] = persistence * paths[t - 1, draw] + noise[t, draw]
        for column in range(len(trends)):
            trend = trends[column]
            slopes = np.dot(trend, paths)
            for t in range(rows):
                for draw in range(draws):
                    paths[t, draw] -= trend[t] * slopes[draw]
        cross, squares = np.zeros(draws), np.zeros(draws)
        for t in range(1, rows):
            for draw in range(draws):
                cross[draw] += paths[t - 1, draw] * paths[t, draw]
                squares[draw] += paths[t - 1, draw] * paths[t - 1, draw]
        for column in range(len(controls)):
            control = controls[column]
            earlier, later = np.dot(control, paths[:-1]), np.dot(control, paths[1:])
            for draw in range(draws):
                cross[draw] -= earlier[draw] * later[draw]
                squares[draw] -= earlier[draw] * earlier[draw]
        for draw in range(draws):
            out[point, draw] = cross[draw] / squares[draw]
