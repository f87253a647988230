"""Compiled maximum likelihood for the regression of `kalman`, with its start unknown.

    y_t = a + x_t' β_t + w_t,   β_t = μ + φ β_{t-1} + η_t,   w_t = θ w_{t-1} + Σ δ_j Δw_{t-j} + ε_t

A *point* is (p variances of η, the variance of ε, φ, θ, δ_1, ..., δ_k). The coefficients
(β_0, μ, a) and a common scale of the variances are profiled out, so only the variances' ratios
matter and any of them may be zero. The score is exact (Koopman and Shephard 1992), and the
curvature is the average information of Gilmour, Thompson and Cullis (1995).
"""

import math
from typing import NamedTuple

import numpy as np

from comove.contract import Floats
from comove_plugins.numerics.compiled import kernel
from comove_plugins.numerics.kalman import (
    covariance_pass,
    orthogonalise,
    precision_pass,
    shock_scores,
    whiten,
)
from comove_plugins.numerics.optimise import bounded_step, secant_update

PHI, THETA, DELTA = 1, 2, 3
"""Places in a point, counted from the variance of ε at p. Outside kernels, use `Layout`."""
MAX_EVALUATIONS = 200
_NEAR = 2.0
"""Within this much of the top, the last step tells more of the curvature than it misleads."""
_FAR, _SMALL, _SHRINK = 0.5, 100.0, 6.0
"""While over _FAR is to be gained, a variance above _SMALL / T² falls at most _SHRINK-fold."""


class Form(NamedTuple):
    """Which parts of the model are present.

    Attributes
    ----------
    moving : η exists. Without it the filter is much cheaper, and the p variances are ignored.
    free_phi : the score by φ is wanted.
    diffuse : the coefficients are integrated out, not maximised; φ and the error must be fixed.
    """

    intercept: bool
    state_intercept: bool
    moving: bool
    free_phi: bool
    diffuse: bool


class Layout:
    """Where a point with ``p`` regressors holds each parameter."""

    def __init__(self, p: int) -> None:
        self.steps, self.error, self.variances = slice(p), p, slice(p + PHI)
        self.phi, self.theta, self.delta = p + PHI, p + THETA, slice(p + DELTA, None)

    def point(
        self, steps: Floats | float, error: float, phi: float, theta: float, delta: Floats
    ) -> Floats:
        """Put a point together. ``steps`` and ``error`` are variances."""
        return np.concatenate([np.broadcast_to(steps, self.error), [error, phi, theta], delta])


def variance_bounds(p: int, lags: int = 0) -> tuple[Floats, Floats]:
    """Return the bounds of a point in which only the variances are free: φ = 1, θ = δ = 0.

    Starts should have variances that sum to about 1. That of ε stays just above zero, or a row
    with x_t = 0 would be predicted without error.
    """
    at, delta = Layout(p), np.zeros(lags)
    return at.point(0.0, 1e-9, 1.0, 0.0, delta), at.point(1e3, 1e3, 1.0, 0.0, delta)


@kernel
def autoregression(point: Floats, p: int) -> Floats:
    """Turn the (θ, δ) of a point into the weights on w_{t-1}, ..., w_{t-k-1}."""
    ar = np.zeros(len(point) - p - THETA)
    for lag in range(len(ar)):
        ar[lag] = -point[p + THETA + lag] if lag else point[p + THETA]
        if lag:
            ar[lag - 1] += point[p + THETA + lag]
    return ar


@kernel
def fill_design(x: Floats, phi: float, form: Form, series: Floats) -> None:
    """Write the regressors of (β_0, μ, a) into the first rows of ``series``."""
    rows, p = x.shape
    decay, total = 1.0, 0.0
    for t in range(rows):
        # Subnormal numbers would slow every later pass a hundredfold.
        decay, total = phi * decay if decay > 1e-30 else 0.0, 1.0 + phi * total
        for i in range(p):
            series[i, t] = x[t, i] * decay
            if form.state_intercept:
                series[p + i, t] = x[t, i] * total
        if form.intercept:
            series[2 * p if form.state_intercept else p, t] = 1.0


@kernel
def _fill_effects(
    x: Floats,
    point: Floats,
    ar: Floats,
    form: Form,
    standardised: Floats,
    scores: Floats,
    effects: Floats,
) -> None:
    """Write, for each parameter of the point, how y moves with it at the smoothed shocks."""
    rows, p = x.shape
    phi, order = point[p + PHI], len(ar)
    for i in range(p):
        mu = standardised[p + i] if form.state_intercept else 0.0
        path, beta, slope = 0.0, standardised[i], 0.0
        for t in range(rows if form.moving else 0):
            path = phi * path + scores[i, t]
            effects[i, t] = x[t, i] * path
            if form.free_phi:
                slope = phi * slope + beta
                beta = mu + phi * beta + point[i] * scores[i, t]
                effects[p + PHI, t] += x[t, i] * slope
    # The error's scores pass through its autoregression once for w, and twice for w's slopes.
    once, twice, shocks = np.zeros(order + rows), np.zeros(order + rows), scores[len(scores) - 1]
    for t in range(rows):
        now, first, second = order + t, shocks[t], 0.0
        for lag in range(order):
            earlier = twice[now - 1 - lag]
            first += ar[lag] * once[now - 1 - lag]
            second += ar[lag] * earlier
            effects[p + THETA + lag, t] = twice[now - lag] - earlier if lag else earlier
        effects[p, t], once[now], twice[now] = first, first, second + point[p] * first


@kernel
def evaluate(
    y: Floats, x: Floats, form: Form, point: Floats
) -> tuple[float, Floats, Floats, Floats, float]:
    """Return the log-likelihood, its gradient and curvature, the coefficients and the scale."""
    rows, p = x.shape
    size, phi, ar = len(point), point[p + PHI], autoregression(point, p)
    count = p + (p if form.state_intercept else 0) + (1 if form.intercept else 0)
    moving, freedom = p if form.moving else 0, rows - (count if form.diffuse else 0)
    z = x if form.moving else np.empty((rows, 0))
    gains, weights, filtered, log_det = covariance_pass(z, point[p - moving : p + PHI], phi, ar)
    forwards = rows < 0  # False; written as a literal, it would compile `whiten` a second time.

    series, root = np.zeros((count + size, rows)), np.zeros((count + size, count + size))
    fill_design(x, phi, form, series)
    for t in range(rows):
        series[count, t] = y[t]
    whiten(z, phi, ar, gains, weights, series[: count + 1], forwards)
    orthogonalise(series[: count + 1], count + 1, root)
    sigma = root[count, count] / math.sqrt(freedom)
    loglik = -0.5 * (freedom * (1 + math.log(2 * math.pi * sigma * sigma)) + log_det)
    coefficients, standardised = np.zeros(count), np.zeros(count)
    for i in range(count - 1, -1, -1):
        total = root[i, count]
        for j in range(i + 1, count):
            total -= root[i, j] * coefficients[j]
        coefficients[i] = total / root[i, i] if root[i, i] > 0 else 0.0
        standardised[i] = coefficients[i] / sigma
        if form.diffuse:
            loglik -= math.log(root[i, i])
    innovations = np.empty(rows)
    for t in range(rows):
        innovations[t], series[count, t] = series[count, t] * math.sqrt(freedom), 0.0

    effects = series[count:]
    scores = shock_scores(z, phi, ar, gains, weights, innovations)
    _fill_effects(x, point, ar, form, standardised, scores, effects)
    whiten(z, phi, ar, gains, weights, effects[p - moving :], forwards)
    slopes = precision_pass(z, phi, ar, gains, weights, filtered, form.free_phi, filtered[:0])
    gradient = np.zeros(size)
    for i in range(p - moving, size):
        total, own = 0.0, i - p + moving
        for t in range(rows):
            total += innovations[t] * effects[i, t]
        gradient[i] = (0.5 * total if i <= p else total) - slopes[own]
        if i > p + THETA:  # δ_j weighs lag j positively and lag j + 1 negatively.
            gradient[i] = total + slopes[own] - slopes[own - 1]
    for c in range(count if form.diffuse else 0):
        scores = shock_scores(z, phi, ar, gains, weights, series[c])
        for i in range(moving + 1):
            for t in range(rows):
                gradient[p - moving + i] += 0.5 * scores[i, t] * scores[i, t]

    # The information is ½ z'z among the variances' effects z. For (φ, θ, δ) only the forward half
    # of the effect is at hand; the backward half lies alike along z, so that part counts double.
    orthogonalise(series, count + size, root)
    curvature = np.zeros((size, size))
    for k in range(size):
        row = root[count + k, count:]
        for i in range(size if k <= p else 0):
            row[i] *= math.sqrt(0.5 if i <= p else 2.0)
        for i in range(size):
            for j in range(size):
                curvature[i, j] += row[i] * row[j]
    return loglik, gradient, curvature, coefficients, sigma * sigma


@kernel
def ascend(
    y: Floats, x: Floats, form: Form, point: Floats, lower: Floats, upper: Floats, tolerance: float
) -> tuple[float, bool]:
    """Move ``point`` uphill within its bounds; return the log-likelihood and whether it converged.

    It has converged when a further Newton step promises less than ``tolerance``.
    """
    size = len(point)
    trial, step, moved, slope = np.empty(size), np.zeros(size), np.empty(size), np.empty(size)
    floor = np.empty(size)
    best, promise, length, rise = -math.inf, math.inf, 0.0, 0.0
    for _ in range(MAX_EVALUATIONS):
        for i in range(size):
            value = point[i] + length * step[i]
            value = lower[i] if step[i] == lower[i] - point[i] and length == 1 else value
            value = upper[i] if step[i] == upper[i] - point[i] and length == 1 else value
            trial[i] = min(max(value, lower[i]), upper[i])
            moved[i] = trial[i] - point[i]
        loglik, gradient, curvature, _, _ = evaluate(y, x, form, trial)
        if not best < loglik < math.inf:
            if not tolerance < length * rise < math.inf:
                return best, best > -math.inf and length * rise <= tolerance
            shortfall = best + length * rise - loglik
            shrink = 0.5 * length * rise / shortfall
            length *= shrink if 0.1 < shrink <= 0.5 else 0.1
            continue
        if promise < _NEAR:
            secant_update(curvature, moved, slope, gradient)
        best = loglik
        promise = bounded_step(curvature, gradient, trial, lower, upper, step)
        if promise > _FAR:
            # Zero is often a lesser peak, and a full step from above would jump straight to it.
            for i in range(size):
                is_large = i <= x.shape[1] and trial[i] * len(y) ** 2 > _SMALL
                floor[i] = max(lower[i], trial[i] / _SHRINK) if is_large else lower[i]
            bounded_step(curvature, gradient, trial, floor, upper, step)
        length, rise = 1.0, 0.0
        for i in range(size):
            point[i], slope[i] = trial[i], gradient[i]
            rise += gradient[i] * step[i]
        if not promise >= tolerance:
            return best, promise < tolerance
    return best, False
