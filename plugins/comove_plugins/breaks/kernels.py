"""Regressions with a break at every date, in time linear in the rows.

All work on z_t = (1, x_t, y_t), made orthonormal over the sample in that order. That changes no
residual but for its scale, on which the regression with no break has squares of 1. A date is the
first row of a new regime.
"""

import math

import numpy as np

from comove.contract import Floats, Integers
from comove_plugins.numerics.compiled import kernel
from comove_plugins.numerics.linalg import cholesky

Dates = Integers
RIDGE = 1e-11
"""Keeps a regime solvable in which a series stands still, or the fit is exact."""


@kernel
def running_products(z: Floats) -> Floats:
    """Return the lower triangles of Σ z_s z_s' over s < t, for t = 0, ..., T."""
    rows, size = z.shape
    sums = np.zeros((rows + 1, size, size))
    for t in range(rows):
        for i in range(size):
            for j in range(i + 1):
                sums[t + 1, i, j] = sums[t, i, j] + z[t, i] * z[t, j]
    return sums


@kernel
def regime_squares(sums: Floats, first: int, stop: int, factor: Floats) -> float:
    """Return the residual squares of rows first..stop alone, and leave their Cholesky factor."""
    size = len(factor)
    for i in range(size):
        for j in range(i + 1):
            factor[i, j] = sums[stop, i, j] - sums[first, i, j]
        factor[i, i] += RIDGE
    return factor[-1, -1] ** 2 if cholesky(factor, size) else math.inf


@kernel
def profile(sums: Floats, edges: Dates, least: int, slopes_break: bool) -> Floats:
    """Return the residual squares with one more break at each row; infinite where none may be.

    ``edges`` are 0, the other dates, and T. Every regime keeps ``least`` rows.
    """
    rows, size = len(sums) - 1, sums.shape[1]
    squares, factor = np.full(rows, math.inf), np.empty((size, size))
    if slopes_break:
        total = 0.0
        for k in range(len(edges) - 1):
            total += regime_squares(sums, edges[k], edges[k + 1], factor)
        for k in range(len(edges) - 1):
            first, stop = edges[k], edges[k + 1]
            others = total - regime_squares(sums, first, stop, factor)
            for t in range(first + least, stop - least + 1):
                before = regime_squares(sums, first, t, factor)
                squares[t] = others + before + regime_squares(sums, t, stop, factor)
        return squares

    # The products about each regime's means. A split takes a matrix of rank one off them.
    n, step = size - 1, np.empty(size - 1)
    for i in range(n):
        for j in range(i + 1):
            factor[i, j] = sums[rows, i + 1, j + 1] + (RIDGE if i == j else 0.0)
            for k in range(len(edges) - 1):
                late, early = sums[edges[k + 1]], sums[edges[k]]
                product = (late[i + 1, 0] - early[i + 1, 0]) * (late[j + 1, 0] - early[j + 1, 0])
                factor[i, j] -= product / (late[0, 0] - early[0, 0])
    if not cholesky(factor, n):
        return squares
    for k in range(len(edges) - 1):
        first, stop = edges[k], edges[k + 1]
        for t in range(first + least, stop - least + 1):
            share = (t - first) / (stop - first)
            own = share * (stop - t) / rows
            for i in range(n):
                start = sums[first, i + 1, 0]
                total = sums[t, i + 1, 0] - start - share * (sums[stop, i + 1, 0] - start)
                for j in range(i):
                    total -= factor[i, j] * step[j]
                step[i] = total / factor[i, i]
                if i < n - 1:
                    own -= step[i] ** 2
            left = 1 - step[n - 1] ** 2 / own if own > RIDGE else 1.0
            squares[t] = factor[n - 1, n - 1] ** 2 * max(left, RIDGE)
    return squares


@kernel
def best_partitions(sums: Floats, edges: Dates, least: int, most: int) -> Dates:
    """Bai and Perron's (2003) dynamic programme, over the candidate ``edges`` from 0 to T.

    Entry [m, j] is the edge of the last break in the best fit of m breaks up to edge j; 0 if none.
    """
    count, factor = len(edges), np.empty((sums.shape[1], sums.shape[1]))
    best, last = np.full((most + 1, count), math.inf), np.zeros((most + 1, count), np.int64)
    for j in range(1, count):
        if edges[j] >= least:
            best[0, j] = regime_squares(sums, 0, edges[j], factor)
        for i in range(1, j):
            if edges[j] - edges[i] < least:
                break
            squares = regime_squares(sums, edges[i], edges[j], factor)
            for m in range(1, most + 1):
                if best[m - 1, i] + squares < best[m, j]:
                    best[m, j], last[m, j] = best[m - 1, i] + squares, i
    return last


@kernel
def adf_path(z: Floats, sums: Floats, least: int, slopes_break: bool, lags: int) -> Floats:
    """Return the residuals' ADF statistic for one break at each of least, ..., T - least.

    It needs only their autocovariances and their ends. With e_t = a'z_t before the date and b'z_t
    from it, those are forms in running sums of z_t z_{t-g}', but for the g rows across the date.
    """
    (rows, size), reach = z.shape, lags + 1
    before, after = np.zeros((reach + 1, size, size)), np.zeros((reach + 1, size, size))
    for gap in range(reach + 1):
        for t in range(gap, least):
            _add_outer(before[gap], z, t, gap, 1.0)
        for t in range(least + gap, rows):
            _add_outer(after[gap], z, t, gap, 1.0)
    a, b, factor = np.empty(size), np.empty(size), np.empty((size, size))
    head, tail, across = np.empty(reach), np.empty(reach), np.empty(2 * reach)
    products, table = np.empty((reach + 1, reach + 1)), np.empty((reach + 1, reach + 1))
    path = np.empty(rows - 2 * least + 1)
    for date in range(least, rows - least + 1):
        _weights(sums, date, slopes_break, factor, a, b)
        for k in range(reach):
            head[k], tail[k] = _residual(z, k, a), _residual(z, rows - 1 - k, b)
            across[k], across[reach + k] = (
                _residual(z, date - reach + k, a),
                _residual(z, date + k, b),
            )
        # products[i, j] = Σ e_{t-i} e_{t-j} over the regression's rows t = reach, ..., T - 1.
        for gap in range(reach + 1):
            total = 0.0
            for i in range(size):
                for j in range(size):
                    total += a[i] * before[gap, i, j] * a[j] + b[i] * after[gap, i, j] * b[j]
            for k in range(gap):
                total += across[reach + k] * across[reach + k - gap]
            for k in range(gap, reach):
                total -= head[k] * head[k - gap]
            for i in range(reach + 1 - gap):
                if i:
                    total += head[reach - i] * head[reach - i - gap]
                    total -= tail[i - 1] * tail[i - 1 + gap]
                products[i, i + gap] = products[i + gap, i] = total
            _add_outer(before[gap], z, date, gap, 1.0)
            _add_outer(after[gap], z, date + gap, gap, -1.0)
        path[date - least] = _t_ratio(products, table, rows - reach)
    return path


@kernel
def _add_outer(target: Floats, z: Floats, t: int, gap: int, sign: float) -> None:
    for i in range(len(target)):
        weight = sign * z[t, i]
        for j in range(len(target)):
            target[i, j] += weight * z[t - gap, j]


@kernel
def _residual(z: Floats, t: int, weights: Floats) -> float:
    total = 0.0
    for i in range(len(weights)):
        total += weights[i] * z[t, i]
    return total


@kernel
def _weights(
    sums: Floats, date: int, slopes_break: bool, factor: Floats, a: Floats, b: Floats
) -> None:
    """Write the weights of z in the residual, before the date and from it."""
    rows, y = len(sums) - 1, len(a) - 1
    a[y] = b[y] = 1.0
    if slopes_break:
        for weights, first, stop in ((a, 0 * date, date), (b, date, rows)):
            regime_squares(sums, first, stop, factor)
            for i in range(y - 1, -1, -1):
                total = 0.0
                for j in range(i + 1, y + 1):
                    total -= factor[j, i] * weights[j]
                weights[i] = total / factor[i, i]
        return
    own = sums[rows, 0, 0] - sums[date, 0, 0]
    for i in range(y):
        a[i] = sums[rows, i, 0] - sums[date, i, 0]
        own -= a[i] ** 2
    step = (sums[rows, y, 0] - sums[date, y, 0]) / own if own > RIDGE else 0.0
    for i in range(y):
        a[i] = b[i] = step * a[i]
    b[0] -= step


@kernel
def _t_ratio(products: Floats, table: Floats, nobs: int) -> float:
    """Turn products of levels into those of (lagged changes, last level, change), and solve."""
    last = len(table) - 1
    level = last - 1
    for i in range(last + 1):
        p = 1 if i == level else (i + 1) % (last + 1)
        for j in range(i + 1):
            q = 1 if j == level else (j + 1) % (last + 1)
            total = products[p, q]
            if i != level:
                total -= products[p + 1, q]
            if j != level:
                total -= products[p, q + 1]
            if i != level and j != level:
                total += products[p + 1, q + 1]
            table[i, j] = total
    if not cholesky(table, last + 1):
        return math.nan
    return float(table[last, level] / table[last, last]) * math.sqrt(nobs - last)
