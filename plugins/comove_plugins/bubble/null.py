"""The test of the bubble model against a random walk."""

from __future__ import annotations

import math

import numpy as np

from comove.contract import Context, Floats
from comove_plugins.bubble.model import QUICK, Fit, Model
from comove_plugins.bubble.options import BubbleOptions
from comove_plugins.numerics.bootstrap import batch_size, run_draws
from comove_plugins.numerics.null_model import NullModel, null_model
from comove_plugins.numerics.reduced_rank import least_squares
from comove_plugins.numerics.vecm import Terms, Vecm

_ROWS_PER_BATCH = 12_000
_ROUNDING = 1e-12


def likelihood_ratio(model: Model, fit: Fit) -> float:
    """Twice the gain over x = z + noise. The models are not nested, so it may be negative."""
    return 2 * (fit.loglik - model.walk_loglik)


def _walk(model: Model, options: BubbleOptions) -> Floats:
    """Return what is a random walk under the null, counted from its first row."""
    walk = model.y if options.fundamental == "zero" else np.log(model.y)
    return np.asarray(walk - walk[0])


def _given_moves(model: Model, options: BubbleOptions) -> dict[str, Floats]:
    """Return the changes in the log of a fundamental that is a column, if they vary."""
    if not options.named_columns():
        return {}
    moves = np.diff(np.log(model.theta))
    moves -= moves.mean()
    return {options.fundamental: np.append(0.0, moves)} if moves.std() > _ROUNDING else {}


def has_shocks(model: Model, options: BubbleOptions) -> bool:
    """Tell whether the walk does more than drift and follow a given fundamental."""
    changes = np.diff(_walk(model, options))
    given = Terms.make(len(model.y), exog=_given_moves(model, options)).unrestricted[1:]
    shocks = changes - given @ least_squares(given, changes)
    size = np.abs(model.y).max() if options.fundamental == "zero" else 1
    return bool(np.abs(shocks).max() > _ROUNDING * size)


def walk_model(model: Model, name: str, options: BubbleOptions, context: Context) -> NullModel:
    """Fit the walk with its drift, its own habits and what moves with a given fundamental."""
    terms = Terms.make(len(model.y), exog=_given_moves(model, options))
    return null_model(Vecm.solve(_walk(model, options)[:, None], [name], 0, terms), 0, context)


def null_draws(model: Model, null: NullModel, options: BubbleOptions, context: Context) -> Floats:
    """Draw likelihood ratios; each draw rebuilds its fundamental and estimates its variances."""
    given = model.theta if options.named_columns() else None

    def statistic(walk: Floats) -> float:
        y = model.y[0] + walk if options.fundamental == "zero" else model.y[0] * np.exp(walk)
        drawn = Model.fold(y, options, given)
        ratio = likelihood_ratio(drawn, drawn.fit(options.sigma_u, options.sigma_v, QUICK))
        return ratio if math.isfinite(ratio) else math.nan

    def batch(rng: np.random.Generator, size: int) -> list[float]:
        # A draw beyond the range of floats is NaN, which the test counts and reports.
        with np.errstate(all="ignore"):
            return [statistic(walk) for walk in null.samples(rng, size)[:, 0]]

    size = batch_size(_ROWS_PER_BATCH, len(model.steps), most=20)
    return run_draws(context, options.bootstrap, batch, batch=size)
