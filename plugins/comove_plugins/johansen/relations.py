"""Each relation's spread and half-life, and the intervals of both them and β."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from comove.contract import Context, Floats, Outputs
from comove_plugins.johansen.options import JohansenOptions
from comove_plugins.numerics.beta_set import BetaSet, critical_ratio, doubt_normalisation
from comove_plugins.numerics.labels import distinct_labels, duration
from comove_plugins.numerics.model_terms import spreads_of
from comove_plugins.numerics.spread import HalfLife, half_life_interval
from comove_plugins.numerics.vecm import VecmFit


@dataclass(frozen=True)
class Relations:
    """The fit as the conclusion tells it: normalised on ``pivots``, which are in the relations."""

    fit: VecmFit
    pivots: list[int]
    lower: Floats
    upper: Floats
    half_lives: list[HalfLife]


def add_relations(
    fit: VecmFit, null: VecmFit, options: JohansenOptions, context: Context, out: Outputs
) -> Relations:
    """Add the spreads and intervals. ``null`` is the model to draw from at the rank of ``fit``."""
    model, (n, rank), level = fit.model, fit.alpha.shape, options.significance
    rows, numbers = distinct_labels(model.names, model.terms.restricted_names), range(1, rank + 1)
    critical = critical_ratio(null, options.bootstrap, level, context)
    allowed = BetaSet.make(model.solution, rank, critical)
    lower, upper = allowed.bounds(range(rank))
    out.parameter("beta_lower", lower, rows, numbers)
    out.parameter("beta_upper", upper, rows, numbers)
    out.series("spread", spreads_of(fit), numbers)
    lives = _half_lives(fit, options, context)
    out.parameter("half_life", [life.value for life in lives], numbers)
    out.parameter("half_life_lower", [life.lower for life in lives], numbers)
    out.parameter("half_life_upper", [life.upper for life in lives], numbers)

    pivots = allowed.pivots(n)
    if not allowed.can_normalise_on(pivots):  # The chi-square's narrower set may still tell.
        pivots = BetaSet.make(model.solution, rank, critical_ratio(fit, 0, level, context)).pivots(
            n
        )
    if pivots != list(range(rank)):
        fit = model.at_rank(rank, fit.beta @ np.linalg.inv(fit.beta[pivots]))
        lower, upper = allowed.bounds(pivots)
        lives = lives if rank == 1 else _half_lives(fit, options, context)
    return Relations(fit, pivots, lower, upper, lives)


def doubt_relations(relations: Relations, unit: str, out: Outputs) -> None:
    """Question the normalisation, and a relation whose spread does not bear it out."""
    if relations.pivots != list(range(len(relations.pivots))):
        doubt_normalisation(relations.fit.model.names, relations.pivots, out)
    slowest = max(relations.half_lives)
    # The lower end is the estimate itself only if unrelated series seldom give so slow a spread.
    if slowest.lower == slowest.value and math.isinf(slowest.upper):
        speed = "does not shrink"
        if math.isfinite(slowest.value):
            speed = f"takes {duration(slowest.value, unit)} to halve"
        out.doubt(
            "slow-spread",
            f"A spread {speed}, which is slower than one fitted to unrelated series. The test may "
            "be seeing growth rates that wander, not levels that are tied. Run unit-root, and "
            "model the changes of any series that is I(2).",
        )


def _half_lives(fit: VecmFit, options: JohansenOptions, context: Context) -> list[HalfLife]:
    model, (n, rank) = fit.model, fit.alpha.shape
    common_trends = model.levels @ model.solution.vectors[:n, rank:]
    fitted = np.hstack([common_trends, model.terms.restricted])
    return [
        half_life_interval(
            spread,
            model.terms.unrestricted,
            fitted,
            options.bootstrap,
            options.significance,
            context.rng("half-life", relation),
        )
        for relation, spread in enumerate(spreads_of(fit).T)
    ]
