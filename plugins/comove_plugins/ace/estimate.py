"""From a frame to ACE's result: transform, screen for unit roots, test."""

from __future__ import annotations

import math

import numpy as np
import pandas as pd

from comove.checks import Findings
from comove.contract import Context, DataError, EstimationError, Floats, Outputs, Result
from comove_plugins.ace import words
from comove_plugins.ace.alternation import MOST_ROUNDS, Transforms
from comove_plugins.ace.faults import check_frame
from comove_plugins.ace.linearity import linearity_test
from comove_plugins.ace.null import NULL, WHOLE_SAMPLE, doubt_calm, drifting_model, unrelated_draws
from comove_plugins.ace.options import AceOptions
from comove_plugins.ace.procedure import RESIDUALS, Procedure
from comove_plugins.ace.ranks import add_rank_tests
from comove_plugins.ace.rolling import Rolling, add_rolling
from comove_plugins.numerics.adf import adf_p_value, adf_rows
from comove_plugins.numerics.bootstrap import BootstrapTest, CombinedTest, combined_test
from comove_plugins.numerics.compiled import floats
from comove_plugins.numerics.detectable import detectable_sentence
from comove_plugins.numerics.labels import p_text
from comove_plugins.numerics.null_model import null_model
from comove_plugins.numerics.rank_test import asymptotic_p_values, warn_if_explosive
from comove_plugins.numerics.vecm import Vecm

LINEAR, NONLINEAR = "linear cointegration", "nonlinear cointegration"
NOT_INTEGRATED = f"{NONLINEAR} (transforms not all I(1))"
HANDICAPS = {"residual_adf": 0.5}
"""ACE's residual is blind to slow relations. At this handicap it takes about half as much power
from the other two parts, and still finds the kinks and waves that they miss."""


def estimate(frame: pd.DataFrame, options: AceOptions, context: Context) -> Result:
    """Test for cointegration of θ(y) and the φ_i(x_i) (Granger and Hallman 1991)."""
    names, series, out = list(frame.columns), floats(frame.to_numpy().T), Outputs()
    procedure = Procedure.make(options, names, len(frame))
    raw = drifting_model(series, names, procedure)
    rolling = Rolling.make(procedure, names, len(frame), out)
    transforms = procedure.transform(series)
    model = _transformed_model(transforms, names, procedure)
    _add_transforms(series, transforms, model, procedure, out)
    not_integrated = _add_screen(transforms.values, names, options, out)

    null = null_model(raw, 0, context)
    draws = unrelated_draws(null, procedure, rolling, context)
    test = _add_residual_tests(procedure.residual_adfs(series, transforms), draws, options, out)
    trace = add_rank_tests(raw, model, draws[:, 0], procedure, context, out)
    others = {"the trace": trace}
    if rolling:
        traces = rolling.traces(series, transforms.values, model.lags)
        adf_p = rolling.adf_p_values(series, transforms.values)
        if sup := add_rolling(rolling, names, traces, adf_p, draws[:, WHOLE_SAMPLE:], out):
            others["the largest trace in a rolling window"] = sup

    published_p = float(asymptotic_p_values(model)[0])
    published = published_p <= options.significance
    published_verdict = (NOT_INTEGRATED if not_integrated else NONLINEAR) if published else NULL
    rejects = test.rejects if test.draws else published
    found = check_frame(frame, options, rejects, context, out)
    if found.stationary and not_integrated:
        _warn_of_screen(not_integrated, out)
    verdict = "not tested"
    conclusion = f"Without a bootstrap, no relation {words.subject(frame)} is tested."
    if test.draws:
        null.record(out, frame.index)
        warn_if_explosive(null, out)
        linearity = linearity_test(raw, procedure, context)
        linearity.record(out, "linearity", hypothesis="the relation is linear")
        verdict = _verdict(test, linearity, bool(not_integrated) and found.explains(1, names[:1]))
        conclusion = _conclude(frame, test, linearity, found, context, out)

    finding = (
        f"ACE of {names[0]} on {', '.join(names[1:])} ({len(frame)} observations) reaches R² = "
        f"{transforms.r_squared:.3f}. {_test_sentences(test, others)} Johansen's trace statistic "
        f"for rank 0 on the transformed series is {trace.statistic:.2f} (the tables, which do not "
        f"apply after ACE, give {p_text(published_p)})."
    )
    if not_integrated:
        finding += f" The transforms of {', '.join(not_integrated)} do not look I(1)."
    return out.result(
        verdict,
        headline="cointegration" if test.draws else ("trace", 0),
        published_verdict=published_verdict,
        published_rejects=published,
        finding=finding,
        conclusion=conclusion,
    )


def _verdict(test: CombinedTest, linearity: CombinedTest, stationary: bool) -> str:
    if not test.rejects:
        return NULL
    if stationary:
        return NOT_INTEGRATED
    # With no test of the shape, the wider class stands.
    return LINEAR if linearity.p_value > linearity.significance else NONLINEAR


def _conclude(
    frame: pd.DataFrame,
    test: CombinedTest,
    linearity: CombinedTest,
    found: Findings,
    context: Context,
    out: Outputs,
) -> str:
    """Raise this estimator's own doubts, and return the conclusion."""
    if not test.rejects:
        out.doubt(
            "no-relation",
            "The test found no relation, and ACE fits unrelated series closely too. Do not "
            "interpret the transforms or their R².",
        )
        reach = detectable_sentence("residual", *frame.shape, context.unit, test.significance)
        subject = words.subject(frame)
        p = p_text(test.p_value)
        return f"No evidence of a long-run relation, straight or curved, {subject} ({p}). {reach}"
    doubt_calm(frame, out)
    response = [frame.columns[0]]
    if found.explains(1, response):
        return found.stationary_clause(1, response)
    return words.relation(frame, linearity, test.parts["linear_adf"].rejects, context.unit)


def _test_sentences(test: CombinedTest, others: dict[str, BootstrapTest]) -> str:
    if test.strongest is None:
        return "No bootstrap was run, so nothing is tested."
    parts = {f"ADF on {RESIDUALS[name]}": part for name, part in test.parts.items()} | others
    listed = "; ".join(
        f"{name}, {p_text(part.p_value)}"
        for name, part in parts.items()
        if not math.isnan(part.p_value)
    )
    return (
        f"The most extreme ADF statistic is that of {RESIDUALS[test.strongest]}. A wild bootstrap "
        f"that repeats ACE and that choice in each of {test.draws} draws gives "
        f"{p_text(test.p_value)}, so no cointegration is {'' if test.rejects else 'not '}rejected "
        f"at the {100 * test.significance:g}% level. Each alone, from the same draws: {listed}."
    )


def _transformed_model(transforms: Transforms, names: list[str], procedure: Procedure) -> Vecm:
    advice = "Leave a column out, or use --smoother linear for those with few distinct values."
    if not math.isfinite(transforms.r_squared):
        raise EstimationError(f"ACE failed: the columns are nearly collinear. {advice}")
    try:
        return Vecm.solve(transforms.values.T, names, procedure.options.lags, procedure.terms)
    except DataError as error:
        raise EstimationError(f"The transformed series cannot be tested. {error}") from error


def _add_transforms(
    series: Floats, transforms: Transforms, model: Vecm, procedure: Procedure, out: Outputs
) -> None:
    out.parameter("r_squared", transforms.r_squared)
    out.parameter("smoother", procedure.smoothers, model.names)
    out.parameter("rounds", transforms.rounds)
    out.parameter("converged", transforms.converged)
    out.parameter("nobs", model.solution.nobs)
    out.parameter("lags", model.lags)
    out.parameter("eigenvalue", model.solution.eigenvalues, range(1, len(series) + 1))
    out.series("original", series.T, model.names, causal=True)
    out.series("transformed", transforms.values.T, model.names)
    out.series("residual", transforms.residual)
    if not transforms.converged:
        out.warn(
            f"ACE had not converged after {MOST_ROUNDS} rounds; the draws stop there too. "
            "Raise --tolerance or --bass."
        )


def _add_screen(
    transformed: Floats, names: list[str], options: AceOptions, out: Outputs
) -> dict[str, int]:
    """Test each transformed series for a unit root, and return the orders that are not 1."""
    stationary = []
    for test, paths in (("adf", transformed), ("adf_difference", np.diff(transformed))):
        statistics = adf_rows(paths, lags=options.lags)
        p_values = adf_p_value(statistics)
        for name, statistic, p_value in zip(names, statistics, p_values, strict=True):
            out.test(test, name, hypothesis="unit root", statistic=statistic, p_asymptotic=p_value)
        stationary.append(p_values <= options.significance)
    orders = np.where(stationary[0], 0, np.where(stationary[1], 1, 2))
    out.parameter("order", orders, names)
    return {name: int(order) for name, order in zip(names, orders, strict=True) if order != 1}


def _warn_of_screen(orders: dict[str, int], out: Outputs) -> None:
    listed = ", ".join(f"'{name}' looks I({order})" for name, order in orders.items())
    out.warn(
        f"The transformed series are not all I(1): {listed}. Cointegration is then not defined. "
        "Try wavelet, which needs no unit roots."
    )


def _add_residual_tests(
    statistics: list[float], draws: Floats, options: AceOptions, out: Outputs
) -> CombinedTest:
    """Add each residual's ADF test and the headline that combines them, and return that."""
    test = combined_test(
        dict(zip(RESIDUALS, statistics, strict=True)),
        draws[:, 1:WHOLE_SAMPLE],
        options.significance,
        lower_tail=True,
        handicaps=HANDICAPS,
    )
    if test.draws:
        test.record(out, "cointegration", hypothesis=NULL)
        out.parameter("p_adjusted", list(test.adjusted.values()), list(test.adjusted))
    for name, part in test.parts.items():
        part.record(out, name, hypothesis=NULL)
        if math.isnan(part.statistic):
            out.warn(
                f"Test {name} has no statistic: too few rows are left, or {RESIDUALS[name]} is "
                "degenerate. Lower --degree or --lags, or use fewer columns."
            )
    return test
