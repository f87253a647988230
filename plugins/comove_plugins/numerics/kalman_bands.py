"""Bands for the paths of `kalman_paths` that allow for the variances having been estimated.

The likelihood says little about a small variance of steps, and often peaks at zero, where a band
that trusts the estimate is far too narrow. So the squared error of a path is averaged over the
posterior of the parameters (Hamilton 1986), with flat priors on standard deviations.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from comove.contract import Floats
from comove_plugins.numerics.compiled import floats, kernel
from comove_plugins.numerics.kalman import covariance_pass, orthogonalise, whiten
from comove_plugins.numerics.kalman_fit import PHI, THETA, Form, Layout, autoregression, fill_design
from comove_plugins.numerics.kalman_paths import NORMAL_95

_WARM_UP, _KEPT = 4, 40
"""Sweeps of the sampler. It starts at the maximum, so it needs few to forget its start."""
_MOST_SHRINKS = 40
_NEGLIGIBLE = 6.0
"""A log-likelihood this far below the top has a weight of 1 in 400."""
_GRID_POINTS, _QUANTILES = 16, 6


class Band(NamedTuple):
    """A path, and half the width of its 95% band. Time is the first axis."""

    value: Floats
    margin: Floats


class Plausible(NamedTuple):
    """Points [draws, size] from the posterior, and the scale of each one's variances."""

    points: Floats
    scales: Floats


def widened(estimate: Band, alternatives: Iterable[Band]) -> Band:
    """Keep the path, and give it the band of its mean squared error over ``alternatives``.

    Paths end in the same row. In first rows that an alternative lacks, the estimate stands in.
    """
    squares, count = np.zeros_like(estimate.margin), 0
    for other in alternatives:
        shared = slice(-min(len(other.value), len(squares)), None)
        distance = NORMAL_95 * (other.value[shared] - estimate.value[shared])
        squares[shared] += other.margin[shared] ** 2 + distance**2
        squares[: shared.start] += estimate.margin[: shared.start] ** 2
        count += 1
    return Band(estimate.value, np.sqrt(squares / count))


def plausible_deviations(loglik: Callable[[float], float], best: float, most: float) -> Floats:
    """Return equally likely values of one standard deviation, in 0..``most``; 1 should be small."""
    floor, reach = loglik(best) - _NEGLIGIBLE, 1 + best / 8
    while best + reach < most and loglik(best + reach) > floor:
        reach *= 2
    edges = np.linspace(max(best - reach, 0), min(best + reach, most), _GRID_POINTS + 1)
    heights = np.array([loglik(middle) for middle in (edges[1:] + edges[:-1]) / 2])
    mass = np.append(0, np.exp(heights - heights.max()).cumsum())
    return np.asarray(np.interp((np.arange(_QUANTILES) + 0.5) / _QUANTILES, mass / mass[-1], edges))


def plausible_points(
    y: Floats, x: Floats, form: Form, best: Floats, lower: Floats, upper: Floats
) -> Plausible:
    """Sample the variances, φ and θ within their bounds; the δ stay at ``best``.

    The random numbers are always the same, so that bands do not depend on a run's seed.
    """
    at, state, lower, upper = Layout(x.shape[1]), floats(best), floats(lower), floats(upper)
    # Only the ratios of the deviations matter, so all can be kept in the unit cube.
    state[at.variances] = 0.7 * np.sqrt(state[at.variances] / state[at.variances].max())
    lower[at.variances], upper[at.variances] = np.sqrt(lower[at.variances]), 1.0
    state = state.clip(lower, upper)
    uniforms = np.random.default_rng(0).random((_WARM_UP + _KEPT, at.theta + 1, _MOST_SHRINKS))
    points, scales = np.empty((len(uniforms), len(state))), np.empty(len(uniforms))
    _slice_sample(floats(y), x, form, state, lower, upper, uniforms, points, scales)
    points[:, at.variances] **= 2
    return Plausible(points[_WARM_UP:], scales[_WARM_UP:])


@kernel
def _slice_sample(
    y: Floats,
    x: Floats,
    form: Form,
    state: Floats,
    lower: Floats,
    upper: Floats,
    uniforms: Floats,
    states: Floats,
    scales: Floats,
) -> None:
    """Neal's (2003) slice sampler, one parameter at a time, shrinking from its whole range."""
    height, scale = _marginal(y, x, form, state)
    for sweep in range(len(states)):
        for i in range(x.shape[1] + THETA + 1):
            old, low, high = state[i], lower[i], upper[i]
            level = height + math.log(uniforms[sweep, i, 0])
            for attempt in range(1, uniforms.shape[2] if low < high else 0):
                state[i] = low + (high - low) * uniforms[sweep, i, attempt]
                tried, its_scale = _marginal(y, x, form, state)
                if level < tried < math.inf:
                    height, scale, old = tried, its_scale, state[i]
                    break
                low, high = (state[i], high) if state[i] < old else (low, state[i])
            state[i] = old
        for i in range(len(state)):
            states[sweep, i] = state[i]
        scales[sweep] = scale


@kernel
def _marginal(y: Floats, x: Floats, form: Form, state: Floats) -> tuple[float, float]:
    """Return the log-likelihood with the start integrated out, less a constant; and the scale."""
    rows, p = x.shape
    phi, ar, variances = state[p + PHI], autoregression(state, p), np.empty(p + 1)
    for i in range(len(variances)):
        variances[i] = state[i] * state[i]
    gains, weights, _, log_det = covariance_pass(x, variances, phi, ar)
    count = p + (p if form.state_intercept else 0) + (1 if form.intercept else 0)
    series, root = np.zeros((count + 1, rows)), np.zeros((count + 1, count + 1))
    fill_design(x, phi, form, series)
    for t in range(rows):
        series[count, t] = y[t]
    forwards = rows < 0  # As in `kalman_fit.evaluate`.
    whiten(x, phi, ar, gains, weights, series, forwards)
    orthogonalise(series, count + 1, root)
    scale = root[count, count] ** 2 / (rows - count)
    height = -0.5 * ((rows - count) * math.log(scale) + log_det)
    for i in range(count):
        height -= math.log(root[i, i]) if root[i, i] > 0 else 0.0
    return height, scale
