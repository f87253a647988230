"""The wild bootstrap of the ADF test (Cavaliere and Taylor 2008, 2009)."""

from __future__ import annotations

import numpy as np
from scipy.signal import lfilter

from comove.contract import Context
from comove_plugins.numerics.adf import adf_rows
from comove_plugins.numerics.bootstrap import run_draws, signs
from comove_plugins.numerics.compiled import Floats
from comove_plugins.numerics.reduced_rank import least_squares
from comove_plugins.numerics.vecm import Terms, design

_ROWS_PER_BATCH = 100_000


def adf_draws(
    series: Floats, trend: str, rule: int | str, lags: int, draws: int, context: Context, label: str
) -> Floats:
    """Return ADF statistics of driftless unit-root series, each with its lags chosen by ``rule``.

    Their changes follow the AR(``lags``) of the series' own, driven by its residuals with random
    signs, so they keep its pattern of volatility.
    """
    changes, _, regressors = design(series[:, None], lags, Terms.make(len(series)))
    coefficients = least_squares(regressors, changes[:, 0])
    residuals = changes[:, 0] - regressors @ coefficients
    polynomial = _without_explosive_roots(np.append(1.0, -coefficients[1:]))
    # The changes that the lags use up have no residuals, and stand in for them.
    opening = np.diff(series[: lags + 1]) - np.diff(series).mean()
    shocks = np.concatenate([[0.0], opening, residuals])

    def batch(rng: np.random.Generator, size: int) -> Floats:
        steps = lfilter([1.0], polynomial, signs(rng, size, len(shocks)) * shocks)
        return adf_rows(np.cumsum(steps, axis=1), trend, rule)

    size = int(np.clip(_ROWS_PER_BATCH // len(series), 1, 250))
    return run_draws(context, draws, batch, label=label, batch=size)


def _without_explosive_roots(polynomial: Floats) -> Floats:
    """Pull roots back to the unit circle, which least squares can overshoot for an I(2) series."""
    largest = np.abs(np.roots(polynomial)).max(initial=1.0)
    return np.asarray(polynomial / largest ** np.arange(len(polynomial)))
