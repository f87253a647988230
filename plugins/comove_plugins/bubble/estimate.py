"""From a frame to the bubble model's result: form the ratio, fit, filter, test."""

from __future__ import annotations

import math

import numpy as np
import pandas as pd

from comove.contract import Context, DataError, EstimationError, Outputs, Result, row_name
from comove_plugins.bubble.counts import PSEUDO_CRITICAL, add_counts
from comove_plugins.bubble.kernels import SMALLEST_SHOCK
from comove_plugins.bubble.model import Fit, Model
from comove_plugins.bubble.null import likelihood_ratio, null_draws, walk_changes
from comove_plugins.bubble.options import BubbleOptions
from comove_plugins.numerics.bootstrap import BootstrapTest, bootstrap_test
from comove_plugins.numerics.compiled import Floats, floats
from comove_plugins.numerics.labels import p_text

PUBLISHED_SHARE = 0.8
"""The paper takes β > 1 in more than this share of periods for nonlinear cointegration."""

_NORMAL_95 = 1.959963984540054
_EXPONENTIAL_95 = (-math.log(0.975), -math.log(0.025))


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
    pseudo_t = _add_paths(model, fit, options, out)
    add_counts(pseudo_t, frame.index[1:], options.table_years, out)
    explosive, significant = np.mean(pseudo_t > 0), np.mean(pseudo_t > PSEUDO_CRITICAL)
    out.parameter("share_explosive", explosive)
    out.parameter("share_significant", significant)

    is_basic = options.fundamental == "zero"
    hypothesis = f"the {'series' if is_basic else 'log ratio'} is a random walk"
    draws = null_draws(model, options, context)
    test = bootstrap_test(likelihood_ratio(model, fit), draws, options.significance)
    test.record(out, "random_walk", hypothesis=hypothesis)
    if is_basic and model.y.min() * model.y.max() > 0:
        out.warn(
            f"The fundamental zero is for a deviation, but {subject} never crosses zero. "
            "Subtract its fundamental first, or choose another --fundamental."
        )
    if test.rejects:
        _warn_of_other_causes(model, fit, options, float(pseudo_t[-1]), out)

    finding = (
        f"Asako and Liu's bubble model for {subject} ({len(pseudo_t)} observations, fundamental: "
        f"{options.fundamental}) has sigma_u = {fit.sigma_u:.4g}, sigma_v = {fit.sigma_v:.4g} and "
        f"log-likelihood {fit.loglik:.1f}. Beta is above 1 in {explosive:.0%} of periods and "
        f"pseudo-significant in {significant:.0%}. {_test_sentence(test, hypothesis)}"
    )
    published = bool(explosive > PUBLISHED_SHARE)
    return out.result(
        _verdict(test.rejects) if test.draws else "not tested",
        headline="random_walk",
        published_verdict=_verdict(published),
        published_rejects=published,
        finding=finding,
    )


def _verdict(rejects: bool) -> str:
    return "nonlinear cointegration" if rejects else "no nonlinear cointegration"


def _test_sentence(test: BootstrapTest, hypothesis: str) -> str:
    start = f"The likelihood ratio against a random walk is {test.statistic:.2f}"
    if not test.draws:
        return f"{start}; it has no tables, and no bootstrap was run."
    return (
        f"{start} (wild bootstrap {p_text(test.p_value)} from {test.draws} draws), so the "
        f"hypothesis that {hypothesis} is {'' if test.rejects else 'not '}rejected at the "
        f"{100 * test.significance:g}% level."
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
    rounding = 1e-12 * (np.abs(y).max() if options.fundamental == "zero" else 1)
    if np.abs(walk_changes(model, options)[1]).max() <= rounding:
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


def _add_paths(model: Model, fit: Fit, options: BubbleOptions, out: Outputs) -> Floats:
    """Add the paths, and return that of the pseudo-t."""
    out.series("ratio", model.y, causal=True)
    out.series("fundamental", model.theta, causal=True)
    out.series("regime", model.regime, causal=True)
    out.series("folded", model.folded, causal=True)

    paths = model.paths(fit.sigma_u, fit.sigma_v)
    beta, deviation = paths["beta"], np.sqrt(paths["beta_variance"])
    paths["pseudo_t"] = (beta - 1) / deviation
    paths["crash_point_estimate"] = -np.expm1(-paths["gamma"] - paths["alpha"] * model.steps[:, 3])
    bands = {"beta": (beta - _NORMAL_95 * deviation, beta + _NORMAL_95 * deviation)}
    for name in ("alpha", "gamma"):
        bands[name] = (_EXPONENTIAL_95[0] * paths[name], _EXPONENTIAL_95[1] * paths[name])
    causal = options.sigma_u is not None and options.sigma_v is not None
    for name, path in paths.items():
        lower, upper = bands.get(name, (None, None))
        out.series(name, path, t=1, lower=lower, upper=upper, causal=causal)
    out.episodes("pseudo_significant", paths["pseudo_t"] > PSEUDO_CRITICAL, t=1)
    return paths["pseudo_t"]


def _warn_of_other_causes(
    model: Model, fit: Fit, options: BubbleOptions, last_pseudo_t: float, out: Outputs
) -> None:
    """A rejection says that this is no random walk; say when bubbles may not be the reason."""
    # Folding keeps beta above 1 even in a stationary ratio, so beta alone cannot tell.
    reverts = model.reverting_loglik > max(fit.loglik, model.walk_loglik)
    if reverts or last_pseudo_t < 0:
        sign = "a plain autoregression fits better" if reverts else "beta ends below 1"
        out.warn(
            f"The random walk is rejected, but {sign}: this looks like ordinary mean "
            "reversion, not bubbles. See engle-granger or johansen."
        )
    shocks = walk_changes(model, options)[1]
    products = shocks[1:] * shocks[:-1]
    # A t-statistic that allows for changing volatility, as the draws do.
    if products.sum() > _NORMAL_95 * np.sqrt(products @ products):
        out.warn(
            f"The changes are autocorrelated ({products.sum() / (shocks @ shocks):.2f} at lag 1), "
            "as those of averaged prices are. That alone can reject the random walk, without "
            "any bubble. Use end-of-period prices if you can."
        )
