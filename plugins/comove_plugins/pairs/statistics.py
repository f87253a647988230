"""The ADF statistic of every pair's spread, from a few products of the whole panel.

A spread u = y - bx is linear in the two series, so each sum of products that its ADF regression
needs is a quadratic form in b. With k lags, k + 2 matrix products give those sums over all rows,
and the few rows at either end that the regression leaves out are then taken away.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr

from comove.contract import Floats, Integers
from comove_plugins.numerics.compiled import floats, kernel
from comove_plugins.numerics.linalg import cholesky

_LEAST_SHARE = 1e-10
"""A spread with less of its series' variance keeps under six digits in a quadratic form."""
_SPARSE = 50
"""A matrix product is about this many times as fast, per element, as products pair by pair."""


class PairList(NamedTuple):
    """The positions of each pair's two series."""

    y: Integers
    x: Integers

    def where(self, kept: NDArray[np.bool_]) -> PairList:
        return PairList(self.y[kept], self.x[kept])


class Fits(NamedTuple):
    """For each pair: the ADF statistic, NaN if it is singular; b; and the spread's AR(1) root."""

    statistic: Floats
    ratio: Floats
    persistence: Floats

    @property
    def half_life(self) -> Floats:
        """`numerics.spread.half_life` of each spread."""
        with np.errstate(divide="ignore"):
            return np.asarray(math.log(2) / np.abs(np.log(np.abs(self.persistence).clip(0, 1))))


def fit_pairs(series: Floats, pairs: PairList, lags: int, frozen: Floats | None = None) -> Fits:
    """Test the pairs of ``series`` [n, T].

    With no ``frozen`` ratios this is Engle and Granger's test. With them it is the ADF test, with
    a constant, of each y - bx.
    """
    levels = np.ascontiguousarray(series - series.mean(axis=1, keepdims=True))
    changes = np.diff(levels)
    factors = [(levels, levels), (changes, changes)]
    factors += [(changes[:, gap:], changes[:, :-gap]) for gap in range(1, lags + 1)]
    own, cross = np.empty((len(factors), len(levels))), np.empty((len(factors), len(pairs.y)))
    for row, (left, right) in enumerate(factors):
        own[row], cross[row] = _products(left, right, pairs)
    squares, products = own[0], cross[0] / 2
    ratio = products / squares[pairs.x] if frozen is None else floats(frozen)
    first, last = floats(levels[:, : lags + 1]), floats(levels[:, : -lags - 2 : -1])
    statistic, persistence = _each_pair(
        own, cross, first, last, pairs.y, pairs.x, ratio, changes.shape[1], frozen is not None
    )
    return Fits(statistic, ratio, persistence)


def _products(left: Floats, right: Floats, pairs: PairList) -> tuple[Floats, Floats]:
    """Return each series' left·right, and each pair's left_y·right_x + left_x·right_y."""
    y, x, n = pairs.y, pairs.x, len(left)
    if _SPARSE * len(y) < n * n:
        cross = np.einsum("pt,pt->p", left[y], right[x]) + np.einsum("pt,pt->p", left[x], right[y])
        return np.einsum("it,it->i", left, right), cross
    matrix = left @ right.T
    return np.diag(matrix), (matrix + matrix.T).take(y * n + x)


@kernel
def _each_pair(
    own: Floats,
    cross: Floats,
    first: Floats,
    last: Floats,
    y: Integers,
    x: Integers,
    ratio: Floats,
    count: int,
    constant: bool,
) -> tuple[Floats, Floats]:
    """Build and solve each ADF regression. ``last`` runs backwards; ``count`` is of the changes.

    The regression's variables are, in order: lags k, ..., 1 of Δu; the lagged u; and Δu.
    """
    lags = first.shape[1] - 1
    level, size, nobs = lags, lags + 2, count - lags
    place = np.append(lags + 1, np.arange(lags - 1, -1, -1))
    statistic, persistence = np.full(len(y), np.nan), np.full(len(y), np.nan)
    whole, head, tail = np.empty(size), np.empty(lags + 1), np.empty(lags + 1)
    moments, sums = np.empty((size, size)), np.empty(size)
    for pair in range(len(y)):
        i, j, b = y[pair], x[pair], ratio[pair]
        for row in range(size):
            whole[row] = own[row, i] - b * cross[row, pair] + b * b * own[row, j]
        squares, steps = whole[0], whole[1]
        if not (squares > _LEAST_SHARE * own[0, i] and steps > _LEAST_SHARE * own[1, i]):
            continue
        for t in range(lags + 1):
            head[t], tail[t] = first[i, t] - b * first[j, t], last[i, t] - b * last[j, t]

        # u sums to zero, so any stretch of it sums to minus the rows left out.
        moments[level, level], sums[level] = squares - tail[0] ** 2, -tail[0]
        for t in range(lags):
            moments[level, level] -= head[t] ** 2
            sums[level] -= head[t]
        for near in range(lags + 1):
            sums[place[near]] = tail[near] - head[lags - near]
            for far in range(near, lags + 1):
                gap = far - near
                total = whole[1 + gap]
                for t in range(lags - far):
                    total -= (head[t + 1] - head[t]) * (head[t + gap + 1] - head[t + gap])
                for t in range(near):
                    total -= (tail[t] - tail[t + 1]) * (tail[t + gap] - tail[t + gap + 1])
                moments[place[near], place[far]] = moments[place[far], place[near]] = total
        for lag in range(lags + 1):
            # 2 u Δu = Δ(u²) - (Δu)² telescopes; an older u differs by the changes since.
            at = place[lag]
            total = (tail[lag] ** 2 - head[lags - lag] ** 2 - moments[at, at]) / 2
            for since in range(1, lag + 1):
                total += moments[at, place[since]]
            moments[level, at] = moments[at, level] = total
        if constant:
            for row in range(size):
                for column in range(row + 1):
                    moments[row, column] -= sums[row] * sums[column] / nobs

        if cholesky(moments, size):
            df = nobs - lags - (2 if constant else 1)
            statistic[pair] = moments[-1, level] / moments[-1, -1] * math.sqrt(df)
        together = squares - (head[0] ** 2 + tail[0] ** 2 + steps) / 2 - head[0] * tail[0] / count
        persistence[pair] = together / (squares - tail[0] ** 2 * (1 + 1 / count))
    return statistic, persistence


def table_p_values(statistic: Floats) -> Floats:
    """Return arch's `engle_granger_pval` of two series with a constant, for an array."""
    from arch.unitroot.critical_values import engle_granger as table

    key, evaluate = ("c", 1), np.polynomial.polynomial.polyval
    small, large = table.SMALL_PARAMETERS[key], table.LARGE_PARAMETERS[key]
    is_small = statistic <= table.TAU_STAR[key]
    inside = ndtr(np.where(is_small, evaluate(statistic, small), evaluate(statistic, large)))
    beyond = [statistic < table.TAU_MIN[key], statistic > table.TAU_MAX[key]]
    return np.select(beyond, [0.0, 1.0], inside)
