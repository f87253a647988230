"""The ratio at every row, from the rows up to it.

``data`` is [1 + n, T]: ones, the regressors, and y last. Both kernels return coefficients [T, n].
"""

import math

import numpy as np

from comove.contract import Floats
from comove_plugins.numerics.compiled import kernel
from comove_plugins.numerics.linalg import cholesky

_DIFFUSE = 1e7
"""The coefficients' first variance, in units of the spread's. The regressors are standardised."""
_LEAST_SHARE = 1e-10
"""Running sums leave rounding error, so a flat window keeps about this share of its squares."""


@kernel
def least_squares(data: Floats, first: int, window: int) -> tuple[Floats, Floats]:
    """Regress in the ``window`` rows that end at each row from ``first`` on.

    The second array holds the residuals' deviation. Both are NaN where a window is singular.
    """
    size, rows = data.shape
    n = size - 1
    coefficients, deviation = np.full((rows, n), np.nan), np.full(rows, np.nan)
    moments, factor = np.zeros((size, size)), np.empty((size, size))
    for t in range(rows):
        for i in range(size):
            for j in range(i + 1):
                moments[i, j] += data[i, t] * data[j, t]
                if t >= window:
                    moments[i, j] -= data[i, t - window] * data[j, t - window]
                factor[i, j] = moments[i, j]
        if t < first or not cholesky(factor, size):
            continue
        smallest = math.inf
        for i in range(1, size):
            smallest = min(smallest, factor[i, i] ** 2 / moments[i, i])
        if smallest < _LEAST_SHARE:
            continue
        for i in range(n - 1, -1, -1):
            total = factor[n, i]
            for j in range(i + 1, n):
                total -= factor[j, i] * coefficients[t, j]
            coefficients[t, i] = total / factor[i, i]
        deviation[t] = factor[n, n] / math.sqrt(min(t + 1, window) - n)
    return coefficients, deviation


@kernel
def kalman(data: Floats, steps: Floats, persistence: float) -> tuple[Floats, float, float]:
    """Filter y = z'b + u, where b walks and u is an AR(1) whose shocks have variance 1.

    ``steps`` holds the variances of b's steps. Also returns the log-likelihood, with the common
    scale of the variances concentrated out, and that scale. The state is (b, u).
    """
    size, rows = data.shape
    n = size - 1
    coefficients, state, gain = np.empty((rows, n)), np.zeros(size), np.empty(size)
    covariance, loading = np.zeros((size, size)), np.ones(size)
    for i in range(n):
        covariance[i, i] = _DIFFUSE
    covariance[n, n] = 1 / (1 - persistence**2)
    squares = log_variances = 0.0
    for t in range(rows):
        error, variance = data[n, t], 0.0
        for i in range(n):
            loading[i] = data[i, t]
        for i in range(size):
            error -= loading[i] * state[i]
            gain[i] = 0.0
            for j in range(size):
                gain[i] += covariance[i, j] * loading[j]
            variance += loading[i] * gain[i]
        if t >= n:  # The first n rows only place the coefficients.
            squares += error * error / variance
            log_variances += math.log(variance)
        for i in range(size):
            state[i] += gain[i] * error / variance
            for j in range(size):
                covariance[i, j] -= gain[i] * gain[j] / variance
        for i in range(n):
            coefficients[t, i] = state[i]
            covariance[i, i] += steps[i]
            covariance[i, n] *= persistence
            covariance[n, i] *= persistence
        state[n] *= persistence
        covariance[n, n] = persistence**2 * covariance[n, n] + 1
    scale = squares / (rows - n)
    return coefficients, -(log_variances + (rows - n) * math.log(scale)) / 2, scale
