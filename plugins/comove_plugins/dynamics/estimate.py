"""From a frame to the result of ``dynamics``: fit, test who leads, and trace the shocks."""

from __future__ import annotations

import math

import numpy as np
import pandas as pd

from comove.checks import check_data, listed
from comove.contract import Context, OptionError, Outputs, Result
from comove_plugins.dynamics import Dynamics
from comove_plugins.dynamics.bands import Curves, block_length, curves
from comove_plugins.dynamics.granger import add_granger_tests
from comove_plugins.dynamics.options import DynamicsOptions
from comove_plugins.dynamics.restricted import Restricted
from comove_plugins.dynamics.trends import add_parts, add_shares
from comove_plugins.dynamics.words import conclusion, finding
from comove_plugins.numerics.labels import distinct_labels, p_text
from comove_plugins.numerics.model_terms import break_rows, modelled, solve_model
from comove_plugins.numerics.moving_controls import doubt_moving_controls
from comove_plugins.numerics.null_model import NullModel, null_model
from comove_plugins.numerics.rank_test import select_rank, warn_if_explosive
from comove_plugins.numerics.vecm import Vecm, VecmFit
from comove_plugins.numerics.whiteness import doubt_if_autocorrelated

_TELLING_GROWTH = 1.25
"""A root is doubted if, over the horizon, it makes a response grow by this factor."""
_TELLING_CORRELATION = 0.3


def estimate(frame: pd.DataFrame, options: DynamicsOptions, context: Context) -> Result:
    """Test Granger causality, and give what the model of the chosen rank implies."""
    model, out, level = solve_model(frame, options), Outputs(), options.significance
    names, rank = model.names, options.rank
    if rank is None:
        rank = select_rank(model, options.bootstrap, level, context)
    if rank > len(names):
        raise OptionError(f"The rank of {len(names)} series is at most {len(names)}. Lower --rank.")
    fit, refit = model.at_rank(rank), None
    if options.restrictions:
        if not rank:
            raise OptionError("At rank 0 there is no beta or alpha to restrict. Give a --rank.")
        restricted = Restricted.make(frame, options, model.lags, rank, context)
        fit, refit = _add_restricted(restricted, out), restricted.fit

    # With no lags in the system, each series of the null has only its own.
    null = null_model(Vecm.solve(model.levels, names, 0, model.terms), 0, context)
    causality = add_granger_tests(model, null, options.bootstrap, level, context, out)
    if causality.test.rejects and model.rule.penalty and not (model.lags or rank):
        model = Vecm.solve(model.levels, names, 1, model.terms)
        fit = model.at_rank(0)
        out.warn(f"{str(options.lags).upper()} chose no lag. The model has one, to show the lead.")
    _check_data(frame, options, causality.test.rejects, context, out)
    if options.bootstrap:
        warn_if_explosive(null, out)
    _doubt_model(fit, causality.test.rejects, options.horizon, out)
    if causality.test.rejects or rank:
        doubt_moving_controls(frame, options, model, out)

    out.parameter("rank", rank)
    out.parameter("lags", model.lags)
    out.parameter("nobs", model.solution.nobs)
    out.parameter("largest_root", fit.largest_root)
    covariance = fit.residuals.T @ fit.residuals / len(fit.residuals)
    out.parameter("covariance", covariance, names, names)
    implied, shares = curves(fit, options, context, refit), None
    _add_curves(implied, names, out)
    add_parts(fit, options.thin, out)
    if rank == len(names) - 1:
        shares = add_shares(names, implied.weights, covariance, out)
    if options.bootstrap:
        out.parameter("block_length", block_length(fit.residuals))
        null.record(out, frame.index)
    _remark(fit, null, options, out)
    return out.result(
        _verdict(causality.test.rejects),
        headline="any",
        published_verdict=_verdict(causality.textbook_rejects),
        published_rejects=causality.textbook_rejects,
        finding=finding(fit, causality, options),
        conclusion=conclusion(fit, causality, implied.irf, shares, context),
    )


def _verdict(rejects: bool) -> str:
    return "Granger causality" if rejects else "no Granger causality"


def _add_restricted(restricted: Restricted, out: Outputs) -> VecmFit:
    """Fit the restricted model, and repeat what johansen says of the restrictions."""
    model, options = restricted.model, restricted.options
    result = restricted.johansen(model.levels, options.bootstrap)
    fit, relations = restricted.fit(model.levels, result), range(1, restricted.rank + 1)
    rows = distinct_labels(model.names, model.terms.restricted_names)
    out.parameter("beta_restricted", fit.beta, rows, relations)
    out.parameter("alpha_restricted", fit.alpha, model.names, relations)
    for test in (test for test in result.records.tests if test.name == "restriction"):
        out.test(**test._asdict())
        if test.p_value <= options.significance:
            out.doubt(
                "restriction-rejected",
                f"The data reject '{test.hypothesis}' ({p_text(test.p_value)}), and the responses "
                "and forecasts impose it. Compare them with a run without --restrictions.",
            )
    for remark in result.remarks:
        if "converge" in remark or "test restriction" in remark:
            out.warn(remark)
    return fit


def _check_data(
    frame: pd.DataFrame, options: DynamicsOptions, rejects: bool, context: Context, out: Outputs
) -> None:
    """Check the series, without their leaps at the breaks that are modelled."""
    series = modelled(frame, options).copy()
    for row in break_rows(frame.index, options.breaks):
        series.iloc[row:] -= series.iloc[row] - series.iloc[row - 1]
    check_data(series, Dynamics.checks, out, context, rejects=rejects)


def _add_curves(implied: Curves, names: tuple[str, ...], out: Outputs) -> None:
    for name, band, first in (("irf", implied.irf, 0), ("fevd", implied.fevd, 1)):
        out.curve(name, band.value, names, names, x=first, lower=band.lower, upper=band.upper)
    band = implied.forecast
    out.curve("forecast", band.value, names, x=1, lower=band.lower, upper=band.upper)
    if implied.failed:
        out.warn(
            f"{implied.failed} of {implied.draws} draws for the bands failed and are left out, so "
            "the bands may be too narrow."
        )


def _doubt_model(fit: VecmFit, rejects: bool, horizon: int, out: Outputs) -> None:
    """Question the model that the responses come from."""
    if rejects and not fit.model.lags and not fit.alpha.size:
        out.doubt(
            "autocorrelated",
            "The test finds a lead, but with no lags and rank 0 the model has no room for one, so "
            "its responses are flat. Try --lags 1, or --rank 1.",
        )
    elif _leaves_autocorrelation(fit):
        out.doubt(
            "autocorrelated",
            f"The model's {fit.model.lags} lag(s) leave its residuals autocorrelated, so the "
            "responses and forecasts miss some of the dynamics, and the tests any lead that takes "
            f"longer. Try --lags {fit.model.lags + 2}.",
        )
    if horizon * math.log(max(fit.largest_root, 1)) > math.log(_TELLING_GROWTH):
        out.doubt(
            "explosive",
            f"The model is explosive (largest root {fit.largest_root:.4f}), so its responses and "
            "forecasts grow without bound. Lower --rank, or take logs of series that compound.",
        )


def _leaves_autocorrelation(fit: VecmFit) -> bool:
    doubt_if_autocorrelated(fit, trial := Outputs())
    return bool(trial.doubts)


def _remark(fit: VecmFit, null: NullModel, options: DynamicsOptions, out: Outputs) -> None:
    names = fit.model.names
    correlations = np.triu(np.corrcoef(fit.residuals.T), 1)
    first, second = np.unravel_index(np.abs(correlations).argmax(), correlations.shape)
    largest = correlations[first, second]
    if options.identification == "cholesky" and abs(largest) > _TELLING_CORRELATION:
        out.warn(
            f"The shocks of {names[first]} and {names[second]} have correlation {largest:.2f}, so "
            "the responses depend on the order of --columns. Compare --identification generalised."
        )
    cycles = {name: own.season for name, own in zip(names, null.own, strict=True) if own.season}
    if cycles and not options.seasonal:
        out.warn(
            f"There are seasons in {listed(list(cycles))}, which the tests allow for, but not the "
            f"responses and forecasts. Try --seasonal {max(cycles.values())}."
        )
    if options.named_columns():
        out.warn(f"The forecasts hold {listed(options.named_columns())} at the last value.")
