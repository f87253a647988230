"""From a frame to ACE's result: transform, screen for unit roots, test."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from comove.contract import Context, DataError, EstimationError, Outputs, Result
from comove_plugins.ace.alternation import MOST_ROUNDS, Transforms
from comove_plugins.ace.null import WHOLE_SAMPLE, drifting_model, related_draws, unrelated_draws
from comove_plugins.ace.options import AceOptions
from comove_plugins.ace.procedure import Procedure
from comove_plugins.ace.rolling import Rolling, add_rolling
from comove_plugins.numerics.adf import adf_p_value, adf_rows
from comove_plugins.numerics.bootstrap import BootstrapTest, bootstrap_test
from comove_plugins.numerics.compiled import Floats, floats
from comove_plugins.numerics.labels import p_text
from comove_plugins.numerics.null_model import null_model
from comove_plugins.numerics.rank_test import asymptotic_p_values, first_not_rejected
from comove_plugins.numerics.vecm import EXPLOSIVE, Vecm

NULL = "no cointegration"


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

    draws = unrelated_draws(raw, procedure, rolling, context, out)
    published_p = float(asymptotic_p_values(model)[0])
    trace = _add_rank_tests(raw, model, draws[:, 0], procedure, context, out)
    others = _add_residual_tests(procedure.residual_adfs(series, transforms), draws, options, out)
    if rolling:
        traces = rolling.traces(series, transforms.values, model.lags)
        adf_p = rolling.adf_p_values(series, transforms.values)
        if sup := add_rolling(rolling, names, traces, adf_p, draws[:, WHOLE_SAMPLE:], out):
            others["the largest trace in a rolling window"] = sup

    finding = (
        f"ACE of {names[0]} on {', '.join(names[1:])} ({len(frame)} observations) reaches R² = "
        f"{transforms.r_squared:.3f}. {_test_sentences(trace, others, published_p)}"
    )
    if not_integrated:
        finding += f" The transforms of {', '.join(not_integrated)} do not look I(1)."
    published = bool(published_p <= options.significance)
    return out.result(
        _verdict(trace.rejects, not_integrated) if trace.draws else "not tested",
        headline=("trace", 0),
        published_verdict=_verdict(published, not_integrated),
        published_rejects=published,
        finding=finding,
    )


def _verdict(rejects: bool, not_integrated: Sequence[str]) -> str:
    if not rejects:
        return NULL
    return "nonlinear cointegration" + (" (transforms not all I(1))" if not_integrated else "")


def _test_sentences(
    trace: BootstrapTest, others: dict[str, BootstrapTest], published_p: float
) -> str:
    start = (
        f"Johansen's trace statistic for rank 0 on the transformed series is {trace.statistic:.2f}"
    )
    tables = f"the tables, which do not apply after ACE, give {p_text(published_p)}"
    if not trace.draws:
        return f"{start}. No bootstrap was run, so it is not tested ({tables})."
    listed = "; ".join(f"{name}, {p_text(test.p_value)}" for name, test in others.items())
    return (
        f"{start}. A wild bootstrap that reruns ACE in each of {trace.draws} draws gives "
        f"{p_text(trace.p_value)}, so no cointegration is {'' if trace.rejects else 'not '}"
        f"rejected at the {100 * trace.significance:g}% level ({tables})."
        + (f" From the same draws: {listed}." if listed else "")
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
) -> list[str]:
    """Test each transformed series for a unit root, and return the names of those not I(1)."""
    stationary = []
    for test, paths in (("adf", transformed), ("adf_difference", np.diff(transformed))):
        statistics = adf_rows(paths, lags=options.lags)
        p_values = adf_p_value(statistics)
        for name, statistic, p_value in zip(names, statistics, p_values, strict=True):
            out.test(test, name, hypothesis="unit root", statistic=statistic, p_asymptotic=p_value)
        stationary.append(p_values <= options.significance)
    orders = np.where(stationary[0], 0, np.where(stationary[1], 1, 2))
    out.parameter("order", orders, names)
    wrong = {name: order for name, order in zip(names, orders, strict=True) if order != 1}
    if wrong:
        listed = ", ".join(f"'{name}' looks I({order})" for name, order in wrong.items())
        out.warn(
            f"The transformed series are not all I(1): {listed}. Cointegration is then not "
            "defined, and one stationary series is enough to reject rank 0. Try wavelet, which "
            "needs no unit roots, or --smoother monotone."
        )
    return list(wrong)


def _add_rank_tests(
    raw: Vecm,
    model: Vecm,
    unrelated: Floats,
    procedure: Procedure,
    context: Context,
    out: Outputs,
) -> BootstrapTest:
    """Add the trace test of every rank, and return that of rank 0.

    A rank above 0 takes the larger of two p-values. A model of the transformed series has the
    nonlinear relations, but only one of the raw series lets ACE bend idle columns as it did here.
    """
    level, published_p, tests = procedure.options.significance, asymptotic_p_values(model), []
    sources = (raw, drifting_model(model.levels.T, model.names, procedure))
    explosive = []
    for rank, statistic in enumerate(model.solution.trace):
        nulls = [unrelated]
        if rank and len(unrelated):
            fits = [null_model(source, rank, context) for source in sources]
            nulls = [related_draws(fit, procedure, context) for fit in fits]
            if any(fit.largest_root > EXPLOSIVE for fit in fits):
                explosive.append(str(rank))
        # The larger of the draws at each position in their order gives the larger p-value.
        tests.append(bootstrap_test(statistic, np.sort(nulls, axis=1).max(axis=0), level))
        hypothesis = f"rank <= {rank}" if rank else NULL
        tests[-1].record(out, "trace", rank, hypothesis=hypothesis, p_asymptotic=published_p[rank])
    if explosive:
        out.warn(
            f"A model under rank {', '.join(explosive)} is explosive, so the p-value of that "
            "rank is unreliable. The test of rank 0, and so the verdict, does not use it."
        )
    if len(unrelated):
        out.parameter("rank", first_not_rejected((test.p_value for test in tests), level))
    out.parameter("published_rank", first_not_rejected(published_p, level))
    return tests[0]


def _add_residual_tests(
    statistics: list[float], draws: Floats, options: AceOptions, out: Outputs
) -> dict[str, BootstrapTest]:
    """Add both ADF tests, and return them under the words that the finding uses."""
    tests = {}
    kinds = {"residual_adf": "the ACE residual", "polynomial_adf": "the polynomial's residual"}
    for column, (name, residual) in enumerate(kinds.items()):
        drawn = draws[:, 1 + column]
        test = bootstrap_test(statistics[column], drawn, options.significance, lower_tail=True)
        test.record(out, name, hypothesis=NULL)
        if math.isnan(test.statistic):
            out.warn(
                f"Test {name} has no statistic: too few rows are left, or {residual} is "
                "degenerate. Lower --degree or --lags, or use fewer columns."
            )
        else:
            tests[f"ADF on {residual}"] = test
    return tests
