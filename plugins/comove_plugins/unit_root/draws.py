"""The wild bootstrap of the ADF test (Cavaliere and Taylor 2008, 2009)."""

from __future__ import annotations

import numpy as np

from comove.contract import Context, Floats
from comove_plugins.numerics.adf import adf_rows
from comove_plugins.numerics.bootstrap import batch_size, run_draws
from comove_plugins.numerics.null_model import NullModel, null_model
from comove_plugins.numerics.own_dynamics import MOST_THETA
from comove_plugins.numerics.vecm import Terms, Vecm

_ROWS_PER_BATCH = 100_000
_SPARE_ROWS = 4
"""What `Vecm.solve` asks of one series, beyond its terms and two rows a lag."""


def unit_root_model(
    series: Floats, name: str, trend: str, lags: int, context: Context, differenced: bool = False
) -> NullModel:
    """Fit a walk with the series' own dynamics and seasons, and at least ``lags`` lags.

    The mean or trend goes with the level, beside which further lags are chosen: a return to it is
    then not taken for the series' own dynamics. Around a mean, only a significant drift is kept.
    """
    terms = Terms.make(len(series), f"restricted-{trend}")
    # The model needs one row more than the test, which a short sample may not have.
    lags = min(lags, (len(series) - terms.count - _SPARE_ROWS) // 2)
    standardised = (series - series.mean()) / series.std()
    model = Vecm.solve(standardised[:, None], [name], lags, terms)
    null = null_model(model, 0, context)
    # Stationary changes, differenced again, have θ = -1, which would cancel the draws' unit root.
    if differenced and np.isclose(null.own[0].theta, -MOST_THETA):
        return null_model(model, 0, context, search=False)
    return null


def adf_draws(
    null: NullModel, trend: str, rule: int | str, draws: int, context: Context, label: str
) -> Floats:
    """Return ADF statistics of series drawn from ``null``, each with lags chosen by ``rule``."""

    def batch(rng: np.random.Generator, size: int) -> Floats:
        return adf_rows(null.samples(rng, size)[:, 0], trend, rule)

    size = batch_size(_ROWS_PER_BATCH, len(null.model.levels), most=250)
    return run_draws(context, draws, batch, label=label, batch=size)
