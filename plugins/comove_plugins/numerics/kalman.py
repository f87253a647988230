"""Compiled Kalman recursions for a regression with moving coefficients and an AR error.

    y_t = x_t' b_t + w_t,   b_t = φ b_{t-1} + η_t,   w_t = Σ ar_j w_{t-j} + ε_t

The state is (b_t, w_t, ..., w_{t-k}) and starts at zero; an unknown start is a regression effect,
filtered beside y (de Jong 1991). ``x`` is [T, p], ``variances`` holds the p of η and then that of
ε, and a white error has ``ar = [0]``. The transition matrix is never formed, so a step costs m²
for m states. The backward passes follow Durbin and Koopman (2012, chapter 4).
"""

import math

import numpy as np

from comove.contract import Floats
from comove_plugins.numerics.compiled import kernel, vectorised_kernel

DEPENDENT = 1e-11
"""A column that keeps less than this share of its length holds only rounding error."""


@kernel
def covariance_pass(
    x: Floats, variances: Floats, phi: float, ar: Floats
) -> tuple[Floats, Floats, Floats, float]:
    """Run the part of the filter that does not depend on y.

    Returns the gains [T, m], the weights 1/√F_t [T], the filtered covariances [T, m, m], Σ ln F_t.
    """
    rows, p = x.shape
    order = len(ar)
    m = p + order
    gains, weights, filtered = np.empty((rows, m)), np.empty(rows), np.empty((rows, m, m))
    # The spare row and column take the lag that drops out of the state.
    cov, shared = np.zeros((m + 1, m + 1)), np.empty(m)
    log_det, product = 0.0, 1.0
    for t in range(rows):
        if phi != 1.0:
            for i in range(p):
                for j in range(m):
                    cov[i, j] *= phi
                    cov[j, i] *= phi
        for j in range(m):
            total = 0.0
            for lag in range(order - 1, -1, -1):
                total += ar[lag] * cov[p + lag, j]
                cov[p + lag + 1, j] = cov[p + lag, j]
            cov[p, j] = total
        for i in range(m):
            total = 0.0
            for lag in range(order - 1, -1, -1):
                total += ar[lag] * cov[i, p + lag]
                cov[i, p + lag + 1] = cov[i, p + lag]
            cov[i, p] = total
            if i <= p:
                cov[i, i] += variances[i]
            total = cov[i, p]
            for j in range(p):
                total += cov[i, j] * x[t, j]
            shared[i] = total
        forecast_variance = shared[p]
        for j in range(p):
            forecast_variance += shared[j] * x[t, j]
        precision = 1.0 / forecast_variance
        weights[t] = math.sqrt(precision)
        # A logarithm in every row would cost as much as the rest.
        product *= float(forecast_variance)
        if not 1e-100 < product < 1e100:
            log_det, product = log_det + math.log(product), 1.0
        for i in range(m):
            gain = shared[i] * precision
            gains[t, i] = gain
            for j in range(i + 1):
                value = cov[i, j] - gain * shared[j]
                cov[i, j] = cov[j, i] = filtered[t, i, j] = filtered[t, j, i] = value
    return gains, weights, filtered, log_det + math.log(product)


@kernel
def whiten(
    x: Floats, phi: float, ar: Floats, gains: Floats, weights: Floats, series: Floats, undo: bool
) -> None:
    """Replace each of ``series`` [c, T] by its standardised innovations; ``undo`` goes back."""
    rows, p = x.shape
    order = len(ar)
    states = np.zeros((len(series), p + order + 1))
    for t in range(rows):
        for c in range(len(series)):
            forecast = states[c, p]
            for i in range(p):
                forecast += x[t, i] * states[c, i]
            if undo:
                surprise = series[c, t] / weights[t]
                series[c, t] = forecast + surprise
            else:
                surprise = series[c, t] - forecast
                series[c, t] = surprise * weights[t]
            for i in range(p):
                states[c, i] = phi * (states[c, i] + gains[t, i] * surprise)
            total = 0.0
            for lag in range(order - 1, -1, -1):
                value = states[c, p + lag] + gains[t, p + lag] * surprise
                total += ar[lag] * value
                states[c, p + lag + 1] = value
            states[c, p] = total


@kernel
def shock_scores(
    x: Floats, phi: float, ar: Floats, gains: Floats, weights: Floats, innovations: Floats
) -> Floats:
    """Return r [p + 1, T] of one whitened series: times their variances, the smoothed (η, ε)."""
    rows, p = x.shape
    order = len(ar)
    scores, r = np.empty((p + 1, rows)), np.zeros(p + order + 1)
    for t in range(rows - 1, -1, -1):
        u = innovations[t] * weights[t]
        for i in range(p + order):
            u -= gains[t, i] * r[i]
        for i in range(p):
            scores[i, t] = r[i] + x[t, i] * u
            r[i] = phi * scores[i, t]
        scores[p, t] = r[p] + u
        for lag in range(order):
            r[p + lag] = ar[lag] * scores[p, t] + r[p + lag + 1]
    return scores


@kernel
def precision_pass(
    x: Floats,
    phi: float,
    ar: Floats,
    gains: Floats,
    weights: Floats,
    filtered: Floats,
    with_phi: bool,
    kept: Floats,
) -> Floats:
    """Return the derivatives of ½ Σ ln F_t by (variances, φ, ar); by φ only ``with_phi``.

    Unless it is empty, ``kept`` [T, m, m] receives N_t: the smoothed covariance is P - P N P.
    """
    rows, p = x.shape
    order = len(ar)
    m = p + order
    variances = p + 1
    at_phi, at_ar = variances, variances + 1
    slopes, n = np.zeros(at_ar + order), np.zeros((m + 1, m + 1))
    z, h = np.zeros(m), np.empty(m)
    z[p] = 1.0
    for t in range(rows - 1, -1, -1):
        if len(kept):
            for i in range(m):
                for j in range(m):
                    kept[t, i, j] = n[i, j]
        d = weights[t] * weights[t]
        for i in range(m):
            total = 0.0
            for j in range(m):
                total += n[i, j] * gains[t, j]
            h[i] = total
            d += total * gains[t, i]
        for i in range(m):
            if i < p:
                z[i] = x[t, i]
            h[i] -= 0.5 * d * z[i]
            for j in range(i + 1):
                n[i, j] = n[j, i] = n[i, j] - z[i] * h[j] - h[i] * z[j]
            if i <= p:
                slopes[i] += 0.5 * n[i, i]
        if t == 0:
            break
        for j in range(m):
            first = n[p, j]
            for lag in range(order):
                n[p + lag, j] = ar[lag] * first + n[p + lag + 1, j]
        if with_phi or phi != 1.0:
            for i in range(m):
                for j in range(m if i < p else 0):
                    n[i, j] *= phi
                for j in range(p):
                    slopes[at_phi] += filtered[t - 1, i, j] * n[i, j]
                    n[i, j] *= phi
        for i in range(m):
            first = n[i, p]
            for lag in range(order):
                slopes[at_ar + lag] += filtered[t - 1, i, p + lag] * first
                n[i, p + lag] = ar[lag] * first + n[i, p + lag + 1]
    return slopes


@vectorised_kernel
def orthogonalise(series: Floats, stop: int, triangle: Floats) -> None:
    """Scale the first ``stop`` series to length 1 in turn, and take each out of all later ones.

    This is modified Gram-Schmidt, and ``triangle`` receives R. A series that the earlier ones
    span becomes zero, as does its row of R.
    """
    count, rows = series.shape
    for i in range(stop):
        own, explained = 0.0, 0.0
        for t in range(rows):
            own += series[i, t] * series[i, t]
        for j in range(i):
            explained += triangle[j, i] * triangle[j, i]
        spanned = own <= DEPENDENT * DEPENDENT * explained
        triangle[i, i] = 0.0 if spanned else math.sqrt(own)
        factor = 0.0 if spanned else 1.0 / triangle[i, i]
        pivot = series[i]
        for t in range(rows):
            pivot[t] *= factor
        for j in range(i + 1, count):
            later, total = series[j], 0.0
            for t in range(rows):
                total += pivot[t] * later[t]
            triangle[i, j] = total
            for t in range(rows):
                later[t] -= total * pivot[t]
