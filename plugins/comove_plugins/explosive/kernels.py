"""The Dickey-Fuller t-ratio of every window, compiled.

Windows of one length are solved side by side, each a lane of the same short loops, which the
compiler turns into SIMD. No lane reads another, so a value never depends on a later row, even in
its rounding. Each window's moments are updated about its own means (Welford 1962), and so keep
their digits in a price that has grown a millionfold.
"""

import math

import numpy as np

from comove.contract import Floats
from comove_plugins.numerics.compiled import kernel

FORWARD, BACKWARD, RISING = range(3)
"""The rows of what `sequences` returns."""

_LANES = 208
"""Few enough to stay in the fastest cache. A power of two would make their rows collide in it."""
_SINGULAR = 1e-11


@kernel
def sequences(series: Floats, window: int, lags: int) -> Floats:
    """Return t-ratios [3, ends] for the windows that end in row ``window + lags`` and later ones.

    `FORWARD` is that of the window from the first row, `BACKWARD` the largest over all windows of
    at least ``window`` equations, and `RISING` the largest over those in which the series rose,
    or 0 if that is more. Singular windows are left out; with none left, the value is NaN.
    """
    count, width = len(series) - 1 - lags, lags + 2
    # One equation a column, latest first: the lagged changes, the lagged level, and the change.
    table, reached = np.empty((width, count)), np.empty(count)
    for back in range(count):
        t = len(series) - 1 - back
        for lag in range(1, lags + 1):
            table[lag - 1, back] = series[t - lag] - series[t - lag - 1]
        table[lags, back], table[lags + 1, back] = series[t - 1], series[t] - series[t - 1]
        reached[back] = series[t]

    ends = count - window + 1
    ratios = np.empty((3, ends))
    for first in range(0, ends, _LANES):
        lanes = min(_LANES, ends - first)
        squares = _signed_squares(table, reached, first, lanes, window)
        for kind in range(3):
            for lane in range(lanes):
                square = squares[kind, lane]
                ratio = math.copysign(math.sqrt(abs(square)), square)
                ratios[kind, ends - 1 - first - lane] = ratio if square > -math.inf else math.nan
    return ratios


@kernel
def _signed_squares(table: Floats, reached: Floats, first: int, lanes: int, window: int) -> Floats:
    """Return t|t| [3, lanes] for the windows that end in the columns from ``first`` on."""
    width, count = table.shape
    level, change = width - 2, width - 1
    means, gaps = np.zeros((width, lanes)), np.empty((width, lanes))
    moments, swept = np.zeros((width, width, lanes)), np.empty((width, width, lanes))
    inverse, best = np.empty(lanes), np.full((3, lanes), -math.inf)
    best[RISING].fill(0.0)
    for length in range(1, count - first + 1):
        # A lane retires when its window has reached the first row. An unsigned index cannot wrap
        # around, which would stop the vectoriser.
        live = min(lanes, count - first - length + 1)
        opening, share = np.uint64(first + length - 1), 1 / length
        for i in range(width):
            for lane in range(live):
                gap = table[i, opening + np.uint64(lane)] - means[i, lane]
                gaps[i, lane] = gap
                means[i, lane] += share * gap
                moments[i, i, lane] += (1 - share) * gap * gap
            for j in range(i):
                for lane in range(live):
                    moments[i, j, lane] += (1 - share) * gaps[i, lane] * gaps[j, lane]
        if length < window:
            continue

        left = moments
        for lag in range(level):
            for lane in range(live):
                pivot = left[lag, lag, lane]
                inverse[lane] = 1 / pivot if pivot > _SINGULAR * moments[lag, lag, lane] else 0.0
            for i in range(lag + 1, width):
                for j in range(lag + 1, i + 1):
                    for lane in range(live):
                        explained = left[i, lag, lane] * left[j, lag, lane] * inverse[lane]
                        swept[i, j, lane] = left[i, j, lane] - explained
            left = swept

        df = float(length - width)
        for lane in range(live):
            cross = left[change, level, lane]
            unexplained = left[level, level, lane] * left[change, change, lane] - cross * cross
            total = moments[level, level, lane] * moments[change, change, lane]
            square = df * cross * abs(cross) / unexplained
            square = square if unexplained > _SINGULAR * total else -math.inf
            rose = reached[np.uint64(first + lane)] > table[level, opening + np.uint64(lane)]
            best[FORWARD, lane] = square
            best[BACKWARD, lane] = max(best[BACKWARD, lane], square)
            best[RISING, lane] = max(best[RISING, lane], square if rose else 0.0)
    return best
