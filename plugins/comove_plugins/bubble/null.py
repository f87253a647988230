"""The test of the bubble model against a random walk."""

from __future__ import annotations

import math

import numpy as np

from comove.contract import Context
from comove_plugins.bubble.model import QUICK, Fit, Model
from comove_plugins.bubble.options import BubbleOptions
from comove_plugins.numerics.bootstrap import run_draws, signs
from comove_plugins.numerics.compiled import Floats
from comove_plugins.numerics.reduced_rank import least_squares

_ROWS_PER_BATCH = 12_000


def likelihood_ratio(model: Model, fit: Fit) -> float:
    """Twice the gain over x = z + noise. The models are not nested, so it may be negative."""
    return 2 * (fit.loglik - model.walk_loglik)


def walk_changes(model: Model, options: BubbleOptions) -> tuple[Floats, Floats]:
    """Part the walk's changes into what the draws keep and the shocks whose signs they flip.

    The draws keep the drift and, when the fundamental is a column, what moves with that column.
    """
    changes = np.diff(model.y if options.fundamental == "zero" else np.log(model.y))
    kept = np.full(len(changes), changes.mean())
    if options.named_columns():
        moves = np.diff(np.log(model.theta))
        moves -= moves.mean()
        if moves.std() > 1e-12:
            kept += moves * least_squares(moves[:, None], changes[:, None]).item()
    return kept, changes - kept


def null_draws(model: Model, options: BubbleOptions, context: Context) -> Floats:
    """Draw likelihood ratios; each draw rebuilds its fundamental and estimates its variances."""
    kept, shocks = walk_changes(model, options)
    given = model.theta if options.named_columns() else None

    def statistic(flips: Floats) -> float:
        walk = np.concatenate([[0.0], (kept + flips * shocks).cumsum()])
        y = model.y[0] + walk if options.fundamental == "zero" else model.y[0] * np.exp(walk)
        drawn = Model.fold(y, options, given)
        ratio = likelihood_ratio(drawn, drawn.fit(options.sigma_u, options.sigma_v, QUICK))
        return ratio if math.isfinite(ratio) else math.nan

    def batch(rng: np.random.Generator, size: int) -> list[float]:
        # A draw beyond the range of floats is NaN, which the test counts and reports.
        with np.errstate(all="ignore"):
            return [statistic(flips) for flips in signs(rng, size, len(shocks))]

    size = int(np.clip(_ROWS_PER_BATCH // len(shocks), 1, 20))
    return run_draws(context, options.bootstrap, batch, batch=size)
