"""The relation that the regression describes: its intervals, and who adjusts to it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtri, ndtri

from comove.contract import Context, Floats, Outputs
from comove_plugins.engle_granger.options import EngleGrangerOptions
from comove_plugins.engle_granger.regression import Regression, regress_each, term_basis
from comove_plugins.engle_granger.residual_tests import rebuilt_draws
from comove_plugins.engle_granger.tables import TABULATED_COLUMNS, engle_granger_p_value
from comove_plugins.engle_granger.terms import Controls
from comove_plugins.numerics.adf import adf
from comove_plugins.numerics.beta_set import BetaSet, doubt_normalisation
from comove_plugins.numerics.bootstrap import INTERVAL_DRAWS, bootstrap_test
from comove_plugins.numerics.compiled import floats
from comove_plugins.numerics.null_model import null_model
from comove_plugins.numerics.reduced_rank import inverse_cross_products
from comove_plugins.numerics.spread import HalfLife, half_life_interval
from comove_plugins.numerics.vecm import Vecm, VecmFit
from comove_plugins.numerics.whiteness import doubt_if_autocorrelated

_MOST_PERSISTENCE = 0.99
"""Keeps a slope's standard error finite."""


@dataclass(frozen=True)
class Relation:
    """``shares`` is the part of a gap that each series with a clear loading closes in a row."""

    slopes: Floats
    lower: Floats
    upper: Floats
    half_life: HalfLife
    shares: dict[str, float]


def error_correction(model: Vecm, regression: Regression) -> VecmFit:
    """Engle and Granger's second step: regress each change on the last row's spread."""
    levels = model.levels.copy()
    slopes = regression.coefficients[: levels.shape[1] - 1]
    levels[:, 0] = regression.spread + levels[:, 1:] @ slopes
    without_terms = Vecm.solve(levels, model.names, model.lags, model.terms)
    return without_terms.at_rank(1, np.append(1, -slopes)[:, None])


def add_relation(
    fit: Regression,
    ols: Regression,
    levels: Floats,
    names: list[str],
    model: Vecm | None,
    controls: Controls,
    options: EngleGrangerOptions,
    context: Context,
    out: Outputs,
) -> Relation:
    """Add the intervals, the half-life and the loadings. ``model`` is the VAR, if it has room."""
    level, slopes = options.significance, fit.coefficients[: len(names) - 1]
    terms = term_basis(len(levels), options.trend, controls.columns)
    reach, shares = np.full(len(slopes), np.nan), {}
    if model:
        correction = error_correction(model, ols)
        shares = _add_loadings(
            correction if fit is ols else error_correction(model, fit), level, out
        )
        if options.bootstrap:
            null = null_model(correction.model, 1, context, correction.beta)
            doubt_if_autocorrelated(null, out)
            reach = _reach(null, terms, options, context)
    else:
        out.warn("There is no speed of adjustment: a VAR with these lags cannot be fitted.")
    centre = ols.coefficients[: len(slopes)]
    lower, upper = np.minimum(centre - reach, slopes), np.maximum(centre + reach, slopes)
    out.parameter("beta_lower", lower, names[1:])
    out.parameter("beta_upper", upper, names[1:])

    fitted, rng = np.hstack([levels[:, 1:], terms]), context.rng("half-life")
    life = half_life_interval(fit.spread, controls.columns, fitted, options.bootstrap, level, rng)
    out.parameter("half_life", life.value)
    out.parameter("half_life_lower", life.lower)
    out.parameter("half_life_upper", life.upper)
    return Relation(slopes, lower, upper, life, shares)


def _add_loadings(step: VecmFit, level: float, out: Outputs) -> dict[str, float]:
    """Add α, and return the `Relation.shares`."""
    design, names, alpha = step.model.design, step.model.names, step.alpha[:, 0]
    leverage = inverse_cross_products(np.hstack([design.z1 @ step.beta, design.z2]))[0, 0]
    errors = np.sqrt(np.square(step.residuals).mean(axis=0) * leverage)
    out.parameter("alpha", alpha, names, std_error=errors)
    clear = np.flatnonzero(np.abs(alpha) > ndtri(1 - level / 2) * errors)
    return {names[i]: -float(alpha[i] * step.beta[i, 0]) for i in clear}


def _reach(
    correction: VecmFit, terms: Floats, options: EngleGrangerOptions, context: Context
) -> Floats:
    """Return half the width of each slope's symmetric bootstrap-t interval; NaN without draws."""
    truth = -correction.beta[1:, 0]

    def ratios(samples: Floats) -> Floats:
        slopes, errors = _slopes_and_errors(samples, terms)
        return floats(np.abs(slopes - truth) / errors)

    count = min(options.bootstrap, max(INTERVAL_DRAWS, int(2 / options.significance)))
    drawn = rebuilt_draws(correction, ratios, count, context, "beta").reshape(count, len(truth))
    critical = [bootstrap_test(0, each, options.significance).critical_value for each in drawn.T]
    return floats(critical * _slopes_and_errors(correction.model.levels.T[None], terms)[1][0])


def _slopes_and_errors(samples: Floats, terms: Floats) -> tuple[Floats, Floats]:
    """Return OLS slopes, and standard errors from the long-run variance of an AR(1) spread."""
    slopes, spreads, leverage = regress_each(samples, terms)
    earlier, later = spreads[:, :-1], spreads[:, 1:]
    persistence = np.einsum("st,st->s", earlier, later) / np.einsum("st,st->s", earlier, earlier)
    shocks = (later - persistence[:, None] * earlier).std(axis=1)
    long_run = shocks / (1 - persistence.clip(max=_MOST_PERSISTENCE))
    return slopes, long_run[:, None] * np.sqrt(leverage)


def doubt_first_column(
    model: Vecm, controls: Controls, options: EngleGrangerOptions, out: Outputs
) -> str | None:
    """Raise ``normalisation`` if the other columns are related and the first is outside.

    Johansen's fit proposes the column to put first, and this test must then reject clearly.
    Returns that column.
    """
    (rows, n), clearly = model.levels.shape, options.significance / 5
    if not 2 < n <= TABULATED_COLUMNS:
        return None
    (first,) = BetaSet.make(model.solution, 1, float(chdtri(1, clearly))).pivots(n)
    if first == 0:
        return None
    reordered = model.levels.T[[first, *np.delete(np.arange(n), first)]]
    spread = regress_each(reordered[None], term_basis(rows, options.trend, controls.columns))[1][0]
    if not engle_granger_p_value(adf(spread, "none", options.lags)[0], options.trend, n) <= clearly:
        return None
    doubt_normalisation(model.names, [first], out)
    return model.names[first]
