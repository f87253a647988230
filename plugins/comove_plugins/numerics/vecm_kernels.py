"""Compiled loops of the error-correction bootstrap. They can be called from other kernels.

Here variables are rows and time runs along each row, so that inner loops are contiguous.
"""

import math

import numpy as np

from comove.contract import Floats
from comove_plugins.numerics.compiled import kernel, vectorised_kernel
from comove_plugins.numerics.linalg import cholesky, cross_products


@vectorised_kernel
def simulate(
    start: Floats, weights: Floats, forcing: Floats, residuals: Floats, signs: Floats
) -> Floats:
    """Rebuild levels [n, T] from Y_t = W (Y_{t-1}, ΔY_{t-1}, ..., ΔY_{t-k}) + f_t + s_t e_t.

    ``start`` is [k + 1, n], ``weights`` [n, n(k + 1)], ``forcing`` and ``residuals`` [nobs, n].
    Any further columns of ``weights`` take each series' own last shock, and then its own changes
    at lags k + 1, k + 2, ... What lies before the first row counts as zero.
    """
    first, n = start.shape
    size = n * first
    further = weights.shape[1] - size - 1
    # Time runs backwards here, so that a series' lags lie in the order of their weights.
    changes = np.zeros((n, first + len(signs) + further + 1))
    levels = np.empty((n, first + len(signs)))
    state = np.empty(size)
    for i in range(n):
        state[i] = start[first - 1, i]
        for t in range(first):
            levels[i, t] = start[t, i]
        for lag in range(1, first):
            state[lag * n + i] = start[first - lag, i] - start[first - lag - 1, i]
            changes[i, len(signs) + lag - 1] = state[lag * n + i]
    for t in range(len(signs)):
        now = len(signs) - 1 - t
        for i in range(n):
            total = forcing[t, i] + signs[t] * residuals[t, i]
            for j in range(size):
                total += weights[i, j] * state[j]
            if further >= 0 and t > 0:
                total += weights[i, size] * signs[t - 1] * residuals[t - 1, i]
            for j in range(further):
                total += weights[i, size + 1 + j] * changes[i, now + first + j]
            levels[i, first + t] = total
            changes[i, now] = total - state[i]
        for j in range(size - 1, 2 * n - 1, -1):
            state[j] = state[j - n]
        for i in range(n):
            if first > 1:
                state[n + i] = levels[i, first + t] - state[i]
            state[i] = levels[i, first + t]
    return levels


@kernel
def moments(levels: Floats, restricted: Floats, unrestricted: Floats, lags: int) -> Floats:
    """Return the cross-products of (unrestricted, Y_{t-1}, restricted, ΔY_{t-1..t-k}, ΔY_t)."""
    n, rows = levels.shape
    first, nobs = lags + 1, rows - lags - 1
    free, bound = len(unrestricted), len(restricted)
    stacked = np.empty((free + bound + n * (lags + 2), nobs))
    for i in range(free):
        _copy(stacked[i], unrestricted[i], first)
    for i in range(bound):
        _copy(stacked[free + n + i], restricted[i], first)
    for i in range(n):
        _copy(stacked[free + i], levels[i], lags)
        for block in range(lags + 1):
            lag = block + 1 if block < lags else 0
            _difference(stacked[free + bound + n * (block + 1) + i], levels[i], lags - lag)
    return cross_products(stacked)


@kernel
def _copy(target: Floats, source: Floats, offset: int) -> None:
    shifted = source[offset:]
    for t in range(len(target)):
        target[t] = shifted[t]


@kernel
def _difference(target: Floats, source: Floats, offset: int) -> None:
    earlier, later = source[offset:], source[offset + 1 :]
    for t in range(len(target)):
        target[t] = later[t] - earlier[t]


@kernel
def choose_lags(
    levels: Floats, restricted: Floats, unrestricted: Floats, most: int, penalty: float
) -> int:
    """Return the lags in 0..most that minimise ln |Σ| + penalty · n² · lags / nobs; -1 if singular.

    Every order is fitted at full rank on one common sample, from one Cholesky factor.
    """
    n, rows = levels.shape
    factor = moments(levels, restricted, unrestricted, most)
    size = len(factor)
    if not cholesky(factor, size):
        return -1
    best, least = -1, math.inf
    covariance = np.empty((n, n))
    for lags in range(most + 1):
        block_product(factor, size - n, size - n * (most - lags + 1), size, covariance)
        if not cholesky(covariance, n):
            return -1
        value = penalty * n * n * lags / (rows - most - 1)
        for i in range(n):
            value += 2 * math.log(covariance[i, i])
        if value < least:
            best, least = lags, value
    return best


@kernel
def block_product(factor: Floats, row: int, first: int, stop: int, out: Floats) -> None:
    """Write B B' for the rows from ``row`` and columns first..stop of a lower-triangular factor."""
    for i in range(len(out)):
        for j in range(i + 1):
            total = 0.0
            for k in range(first, min(stop, row + j + 1)):
                total += factor[row + i, k] * factor[row + j, k]
            out[i, j] = total
            out[j, i] = total


@kernel
def canonical_matrix(factor: Floats, first: int, width: int, out: Floats) -> bool:
    """Write the symmetric n × n matrix whose eigenvalues are the squared canonical correlations.

    ``factor`` is the Cholesky factor of the cross-products of (z2, z1, ..., z0): z1 starts at
    ``first`` and has ``width`` columns, and z0 is the last n. Returns False if it is singular.
    """
    n, size = len(out), len(factor)
    root = np.empty((n, n))
    block_product(factor, size - n, first, size, root)
    if not cholesky(root, n):
        return False
    whitened_product(factor, root, first, np.empty((width, n)), out)
    return True


@kernel
def whitened_product(factor: Floats, root: Floats, first: int, solved: Floats, out: Floats) -> None:
    """Write B' into ``solved`` [width, n] and B B' into ``out``, where B = root⁻¹ L01."""
    (width, n), size = solved.shape, len(factor)
    for i in range(n):
        for k in range(width):
            total = factor[size - n + i, first + k]
            for j in range(i):
                total -= root[i, j] * solved[k, j]
            solved[k, i] = total / root[i, i]
        for j in range(i + 1):
            total = 0.0
            for k in range(width):
                total += solved[k, i] * solved[k, j]
            out[i, j] = total
            out[j, i] = total


@kernel
def rank_problem(
    levels: Floats,
    restricted: Floats,
    unrestricted: Floats,
    lags: int,
    penalty: float,
    out: Floats,
) -> int:
    """Write Johansen's `canonical_matrix` of ``levels`` [n, T], and return nobs; 0 on failure.

    With a ``penalty`` above zero, ``lags`` is the most that `choose_lags` may take.
    """
    if penalty > 0:
        lags = choose_lags(levels, restricted, unrestricted, lags, penalty)
        if lags < 0:
            return 0
    n, rows = levels.shape
    products = moments(levels, restricted, unrestricted, lags)
    size, free, width = len(products), len(unrestricted), n + len(restricted)
    order = np.empty(size, np.int64)
    for i in range(size):
        is_fixed, is_lag = i < free or i >= size - n, i < free + n * lags
        order[i] = i if is_fixed else i + width if is_lag else i - n * lags
    factor = np.empty((size, size))
    for i in range(size):
        for j in range(i + 1):
            factor[i, j] = products[order[i], order[j]]
    if cholesky(factor, size) and canonical_matrix(factor, free + n * lags, width, out):
        return int(rows - lags - 1)
    return 0


@kernel
def rank_draws(
    recursion: tuple[Floats, Floats, Floats, Floats],
    signs: Floats,
    restricted: Floats,
    unrestricted: Floats,
    lags: int,
    penalty: float,
    matrices: Floats,
    nobs: Floats,
) -> None:
    """For each row of ``signs``, simulate and fill in the `rank_problem`."""
    start, weights, forcing, residuals = recursion
    for draw in range(len(signs)):
        levels = simulate(start, weights, forcing, residuals, signs[draw])
        nobs[draw] = rank_problem(levels, restricted, unrestricted, lags, penalty, matrices[draw])
