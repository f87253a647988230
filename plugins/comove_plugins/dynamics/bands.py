"""Bands: resample the residuals, rebuild the series, and estimate everything again."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import chdtrc

from comove.contract import Context, DataError, EstimationError, Floats
from comove_plugins.dynamics.options import DynamicsOptions
from comove_plugins.dynamics.systems import Systems, future_terms, variance_shares
from comove_plugins.numerics.bootstrap import INTERVAL_DRAWS, run_draws
from comove_plugins.numerics.compiled import floats
from comove_plugins.numerics.vecm import VecmFit, origin
from comove_plugins.numerics.vecm_kernels import moments, simulate

Refit = Callable[[Floats], VecmFit]
"""Fits a restricted model to levels [T, n]."""

_VALUES_PER_BATCH = 1e6
_RESTRICTED_BATCH = 5
_CLUSTER_LAGS, _CLUSTER_LEVEL = 5, 0.05
_FAILURES = (np.linalg.LinAlgError, DataError, EstimationError)


class Band(NamedTuple):
    value: Floats
    lower: Floats | None
    upper: Floats | None


class Curves(NamedTuple):
    """``weights`` are the component shares, and are empty unless there is one common trend."""

    irf: Band
    fevd: Band
    forecast: Band
    weights: Band
    draws: int
    failed: int


def block_length(residuals: Floats) -> int:
    """Return √T if volatility clusters, by a Box-Pierce test of the shocks' sizes, and else 1."""
    white = np.linalg.qr(residuals - residuals.mean(axis=0)).Q
    sizes = np.linalg.norm(white, axis=1)
    sizes -= sizes.mean()
    products = np.array([sizes[lag:] @ sizes[:-lag] for lag in range(1, _CLUSTER_LAGS + 1)])
    statistic = len(sizes) * np.square(products / (sizes @ sizes)).sum()
    return math.isqrt(len(sizes)) if chdtrc(_CLUSTER_LAGS, statistic) <= _CLUSTER_LEVEL else 1


def resampled_rows(
    rng: np.random.Generator, size: int, length: int, rows: int, block: int
) -> NDArray[np.int64]:
    """Draw [size, length] out of ``rows``, in blocks that wrap round, so all are equally likely."""
    starts = rng.integers(0, rows, (size, math.ceil(length / block), 1))
    return (starts + np.arange(block)).reshape(size, -1)[:, :length] % rows


def curves(
    fit: VecmFit, options: DynamicsOptions, context: Context, refit: Refit | None = None
) -> Curves:
    """Return all that the model implies, with bands if there are draws."""
    model, (n, rank) = fit.model, fit.alpha.shape
    future = future_terms(model.terms, options.seasonal, options.horizon)
    shift = np.zeros(n) if refit else origin(model.levels, model.terms)
    start, weights, forcing, residuals = fit.recursion(shift)
    residuals = residuals - residuals.mean(axis=0)
    nobs, block, terms = len(residuals), block_length(residuals), model.terms.by_row()
    unflipped = np.ones(nobs)

    def implied(systems: Systems, shocks: Floats | float) -> list[Floats]:
        irf = systems.responses(options.horizon, options.identification)
        shares = systems.trend_weights() if rank == n - 1 else np.empty((len(irf), 0))
        return [irf, variance_shares(irf), systems.forecasts(future, shocks), shares]

    values = [part[0] for part in implied(Systems.of([fit]), 0.0)]
    ends = np.cumsum([value.size for value in values])

    def one_row_each(picks: NDArray[np.int64]) -> Floats:
        samples = (
            simulate(start, weights, forcing, residuals.take(rows, axis=0), unflipped)
            for rows in picks[:, :nobs]
        )
        try:
            if refit:
                systems = Systems.of([refit(sample.T) for sample in samples])
            else:
                products = np.array([moments(sample, *terms, model.lags) for sample in samples])
                systems = Systems.from_moments(products, model, rank, shift)
            parts = implied(systems, residuals[picks[:, nobs:]])
        except _FAILURES:
            if len(picks) == 1:
                return np.full((1, ends[-1]), np.nan)
            return np.vstack([one_row_each(rows[None]) for rows in picks])
        return np.hstack([part.reshape(len(picks), -1) for part in parts])

    def batch(rng: np.random.Generator, size: int) -> Floats:
        with np.errstate(over="ignore", invalid="ignore"):
            return one_row_each(resampled_rows(rng, size, nobs + options.horizon, nobs, block))

    count = min(options.bootstrap, INTERVAL_DRAWS) if refit else options.bootstrap
    work = max(int(ends[-1]), model.design.z2.size)
    size = _RESTRICTED_BATCH if refit else int(np.clip(_VALUES_PER_BATCH / work, 1, 100))
    draws = run_draws(context, count, batch, label="bands", batch=size, shape=(ends[-1],))
    draws = draws[np.isfinite(draws).all(axis=1)]
    if not len(draws):
        irf, fevd, forecast, shares = (Band(value, None, None) for value in values)
        return Curves(irf, fevd, forecast, shares, count, count)

    tails = [options.significance / 2, 1 - options.significance / 2]
    draws.sort(axis=0)
    quantiles = np.split(_quantiles(draws, tails), ends[:-1], axis=1)
    irf, fevd, forecast, shares = (
        Band(value, pair[0].reshape(value.shape), pair[1].reshape(value.shape))
        for value, pair in zip(values, quantiles, strict=True)
    )
    return Curves(
        _widened(irf), _widened(fevd, 0, 1), forecast, _widened(shares), count, count - len(draws)
    )


def _quantiles(ordered: Floats, levels: list[float]) -> Floats:
    """Interpolate sorted draws, of which the k-th of B stands at the level k / (B + 1)."""
    places = (np.array(levels) * (len(ordered) + 1) - 1).clip(0, len(ordered) - 1)
    below, above = ordered[np.floor(places).astype(int)], ordered[np.ceil(places).astype(int)]
    return floats(below + (places % 1)[:, None] * (above - below))


def _widened(band: Band, least: float = -np.inf, most: float = np.inf) -> Band:
    """Join a percentile interval with its reflection: estimates of persistence are biased."""
    assert band.lower is not None and band.upper is not None
    reach = np.maximum(band.upper - band.value, band.value - band.lower)
    return Band(band.value, (band.value - reach).clip(least), (band.value + reach).clip(None, most))
