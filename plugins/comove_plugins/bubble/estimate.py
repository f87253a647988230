"""From a frame to the bubble model's result: form the ratio, fit, filter, test."""

from __future__ import annotations

import math

import numpy as np
import pandas as pd

from comove.contract import Context, DataError, EstimationError, Floats, Outputs, Result, row_name
from comove_plugins.bubble import words
from comove_plugins.bubble.counts import PSEUDO_CRITICAL, add_counts
from comove_plugins.bubble.doubts import check_prices, doubt_mean_reversion
from comove_plugins.bubble.kernels import SMALLEST_SHOCK
from comove_plugins.bubble.model import Fit, Model
from comove_plugins.bubble.null import has_shocks, likelihood_ratio, null_draws, walk_model
from comove_plugins.bubble.options import BubbleOptions
from comove_plugins.numerics.bootstrap import bootstrap_test
from comove_plugins.numerics.compiled import floats
from comove_plugins.numerics.kalman_paths import NORMAL_95

PUBLISHED_SHARE = 0.8
"""The paper takes β > 1 in more than this share of periods for nonlinear cointegration."""

_EXPONENTIAL_95 = (-math.log(0.975), -math.log(0.025))
"""The ends of an exponential's central 95%, in multiples of its mean."""


def estimate(frame: pd.DataFrame, options: BubbleOptions, context: Context) -> Result:
    """Fit the model of Asako and Liu (2016), and test it against a random walk."""
    names = [name for name in frame.columns if name not in options.named_columns()]
    subject = " / ".join(names)
    with np.errstate(all="ignore"):
        model = _checked_model(frame, names, options)
        fit = model.fit(options.sigma_u, options.sigma_v)
    if not math.isfinite(fit.loglik):
        raise EstimationError(
            f"The likelihood of {subject} is beyond the range of floating point. Rescale the "
            "series, or use less extreme variances and priors."
        )

    out = Outputs()
    _add_estimates(model, fit, options, out)
    paths = _add_paths(model, fit, options, out)
    pseudo_t = paths["pseudo_t"]
    add_counts(pseudo_t, frame.index[1:], options.table_years, out)
    explosive, significant = np.mean(pseudo_t > 0), np.mean(pseudo_t > PSEUDO_CRITICAL)
    out.parameter("share_explosive", explosive)
    out.parameter("share_significant", significant)
    if len(names) == 2:
        out.series("price", frame[names].to_numpy(), names, causal=True)

    draws: Floats = np.empty(0)
    if options.bootstrap:
        null = walk_model(model, subject, options, context)
        null.record(out, frame.index)
        draws = null_draws(model, null, options, context)
    test = bootstrap_test(likelihood_ratio(model, fit), draws, options.significance)
    test.record(out, "random_walk", hypothesis=words.hypothesis(options))
    words.remark_on_options(model, subject, options, out)
    check_prices(frame[names], model, options, test.rejects, out, context)
    last_beta = float(paths["beta"][-1])
    reverts = test.rejects and doubt_mean_reversion(model, fit, last_beta, subject, options, out)
    course = words.course(model, paths, frame.index, context.unit)

    finding = (
        f"Asako and Liu's bubble model for {subject} ({len(pseudo_t)} observations, fundamental: "
        f"{options.fundamental}) has sigma_u = {fit.sigma_u:.4g}, sigma_v = {fit.sigma_v:.4g} and "
        f"log-likelihood {fit.loglik:.1f}. Beta is above 1 in {explosive:.0%} of periods and "
        f"pseudo-significant in {significant:.0%}. {words.test_sentence(test, options)}"
    )
    published = bool(explosive > PUBLISHED_SHARE)
    return out.result(
        words.verdict(test.rejects) if test.draws else "not tested",
        headline="random_walk",
        published_verdict=words.verdict(published),
        published_rejects=published,
        finding=finding,
        conclusion=words.conclusion(test, reverts, subject, course),
    )


def _checked_model(frame: pd.DataFrame, names: list[str], options: BubbleOptions) -> Model:
    values = frame[names].to_numpy()
    y = floats(values[:, 0] / values[:, 1] if len(names) == 2 else values[:, 0])
    if len(names) == 2:
        what, remedy = f"The ratio of '{names[0]}' to '{names[1]}'", "Give price levels"
    else:
        what, remedy = f"Column '{names[0]}'", "Use --fundamental zero for a deviation"
    if len(names) == 2 or options.fundamental != "zero":
        _require_positive(y, frame, what, remedy)
    theta = None
    if options.named_columns():
        theta = floats(frame[options.fundamental])
        what_else = f"The fundamental '{options.fundamental}'"
        _require_positive(theta, frame, what_else, "Give it in the units of the ratio")
    model = Model.fold(y, options, theta)
    if not has_shocks(model, options):
        raise DataError(
            f"{what} has no shocks: it is constant, grows at a fixed rate or follows its "
            "fundamental exactly. Choose other columns."
        )
    return model


def _require_positive(values: Floats, frame: pd.DataFrame, what: str, remedy: str) -> None:
    if (wrong := np.flatnonzero(~(np.isfinite(values) & (values > 0)))).size:
        more = f" (and in {wrong.size - 1} later row(s))" if wrong.size > 1 else ""
        raise DataError(
            f"{what} must be positive and finite, but is {values[wrong[0]]:g} at "
            f"{row_name(frame.index, int(wrong[0]))}{more}. {remedy}, or leave those rows out "
            "with --start and --end."
        )


def _add_estimates(model: Model, fit: Fit, options: BubbleOptions, out: Outputs) -> None:
    no_shock = options.sigma_u is None and fit.sigma_u < 2 * SMALLEST_SHOCK * model.walk_sigma
    no_drift = options.sigma_v is None and fit.sigma_v == 0
    interior = [options.sigma_u is None and not no_shock, options.sigma_v is None and not no_drift]
    errors = _standard_errors(model, fit, interior)
    out.parameter("sigma_u", fit.sigma_u, std_error=errors[0])
    out.parameter("sigma_v", fit.sigma_v, std_error=errors[1])
    out.parameter("loglik", fit.loglik)
    # Below the fundamental x = 1/y, whose Jacobian is 1/y².
    inverted = model.y[1:][model.regime[1:] < 0] if options.fundamental != "zero" else np.empty(0)
    out.parameter("loglik_ratio", fit.loglik - 2 * np.log(inverted).sum())
    out.parameter("loglik_random_walk", model.walk_loglik)
    out.parameter("loglik_mean_reversion", model.reverting_loglik)
    out.parameter("nobs", len(model.steps))
    out.parameter("converged", fit.converged)
    if not fit.converged:
        out.warn("The search for the variances did not converge. Try giving --sigma-v.")
    if no_drift:
        out.warn(
            "sigma_v is on its boundary, 0: beta is constant, and its path shows only how the "
            "estimate learns."
        )
    if no_shock:
        out.warn("sigma_u is on its boundary, near 0: the steps of beta absorb every shock.")


def _standard_errors(model: Model, fit: Fit, interior: list[bool]) -> Floats:
    """Invert the numerical Hessian over the estimates that are not on a boundary."""
    errors, estimates = np.full(2, np.nan), np.array(fit[:2])
    moves = 1e-3 * np.diag(estimates)[interior]

    def bend(one: Floats, other: Floats) -> float:
        corners = [(i, j) for i in (1, -1) for j in (1, -1)]
        return sum(-i * j * model.loglik(*(estimates + i * one + j * other)) for i, j in corners)

    information = np.array([[bend(one, other) / 4 for other in moves] for one in moves])
    if len(moves) and np.isfinite(information).all() and np.linalg.eigvalsh(information)[0] > 0:
        errors[interior] = moves.sum(axis=1) * np.sqrt(np.diag(np.linalg.inv(information)))
    return errors


def _add_paths(model: Model, fit: Fit, options: BubbleOptions, out: Outputs) -> dict[str, Floats]:
    """Add the paths, and return those of the filter, which start in the second row."""
    out.series("ratio", model.y, causal=True)
    out.series("fundamental", model.theta, causal=True)
    out.series("regime", model.regime, causal=True)
    out.series("folded", model.folded, causal=True)

    paths = model.paths(fit.sigma_u, fit.sigma_v)
    beta, deviation = paths["beta"], np.sqrt(paths["beta_variance"])
    paths["pseudo_t"] = (beta - 1) / deviation
    paths["crash_point_estimate"] = -np.expm1(-paths["gamma"] - paths["alpha"] * model.distance)
    bands = {"beta": (beta - NORMAL_95 * deviation, beta + NORMAL_95 * deviation)}
    for name in ("alpha", "gamma"):
        bands[name] = (_EXPONENTIAL_95[0] * paths[name], _EXPONENTIAL_95[1] * paths[name])
    causal = options.sigma_u is not None and options.sigma_v is not None
    for name, path in paths.items():
        lower, upper = bands.get(name, (None, None))
        out.series(name, path, t=1, lower=lower, upper=upper, causal=causal)
    out.episodes("pseudo_significant", paths["pseudo_t"] > PSEUDO_CRITICAL, t=1)
    return paths
