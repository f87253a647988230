"""From a frame to the Engle-Granger result: regress, test the residuals, describe the spread."""

from __future__ import annotations

import math

import numpy as np
import pandas as pd

from comove.checks import ALL_CHECKS, check_data
from comove.contract import Context, DataError, OptionError, Outputs, Result
from comove_plugins.engle_granger.options import EngleGrangerOptions
from comove_plugins.engle_granger.regression import Regression, deterministic_columns, regress
from comove_plugins.engle_granger.residual_tests import (
    TABULATED_COLUMNS,
    engle_granger_draws,
    engle_granger_table,
    phillips_ouliaris_test,
)
from comove_plugins.numerics.adf import AdfRule, adf
from comove_plugins.numerics.bootstrap import BootstrapTest, bootstrap_test
from comove_plugins.numerics.checks import require_independent
from comove_plugins.numerics.compiled import Floats
from comove_plugins.numerics.labels import p_text
from comove_plugins.numerics.null_model import null_model
from comove_plugins.numerics.rank_test import warn_if_explosive
from comove_plugins.numerics.spread import half_life
from comove_plugins.numerics.vecm import Terms, Vecm

HYPOTHESIS = "no cointegration"


def estimate(frame: pd.DataFrame, options: EngleGrangerOptions, context: Context) -> Result:
    """Test the residuals of the first column on the others (Engle and Granger 1987)."""
    levels, names, level = frame.to_numpy(), list(frame.columns), options.significance
    _check(levels, names, options)
    ols = regress(levels, "ols", options)
    statistic, lags = adf(ols.spread, "none", options.lags)
    if math.isnan(statistic):
        raise DataError(
            f"The residuals of '{names[0]}' follow an exact rule, so they cannot be tested. "
            "Leave out columns that have no random part."
        )

    out = Outputs()
    table = engle_granger_table(statistic, len(names), options)
    test = BootstrapTest(*table, 0, 0, level)
    if options.bootstrap:
        terms = Terms.make(len(frame), "none" if options.trend == "none" else "constant")
        null = null_model(Vecm.solve(levels, names, options.lags, terms), 0, context)
        warn_if_explosive(null, out)
        draws = engle_granger_draws(null, options, context)
        test = bootstrap_test(statistic, draws, level, lower_tail=True)
    test.record(out, "engle_granger", hypothesis=HYPOTHESIS, p_asymptotic=table.p_value)
    second_opinion = _add_phillips_ouliaris(levels, options, test.rejects, out)

    fit = ols if options.method == "ols" else regress(levels, options.method, options)
    out.parameter("nobs", len(frame))
    out.parameter("lags", lags)
    closing = _add_regression(fit, levels, names, out)
    if not test.rejects:
        out.warn("No cointegration was found, so the regression may be spurious.")

    has_table = not math.isnan(table.p_value)
    sources = [f"wild bootstrap {p_text(test.p_value)} from {test.draws} draws"] * bool(test.draws)
    sources += [f"asymptotic {p_text(table.p_value)}"] * has_table
    slopes = ", ".join(f"{b:.4g} on {x}" for x, b in zip(names[1:], fit.coefficients, strict=False))
    finding = (
        f"The Engle-Granger test of {names[0]} on {', '.join(names[1:])} ({len(frame)} "
        f"observations, {lags} lagged difference(s), deterministic terms: {options.trend}) gives "
        f"{statistic:.3f} ({'; '.join(sources)}), so the null of no cointegration is "
        f"{'' if test.rejects else 'not '}rejected at the {100 * level:g}% level.{second_opinion} "
        f"{options.method.upper()} gives a slope of {slopes}"
        + (f"; a deviation halves in {closing:.1f} {context.unit}s." if test.rejects else ".")
    )
    trend = options.trend == "trend"
    found = check_data(frame, ALL_CHECKS, out, context, rejects=test.rejects, trend=trend)
    return out.result(
        _verdict(test.rejects),
        headline="engle_granger",
        published_verdict=_verdict(table.p_value <= level) if has_table else None,
        published_rejects=table.p_value <= level if has_table else None,
        finding=finding,
        conclusion=found.stationary_clause(int(test.rejects), among=names[:1]),
    )


def _verdict(rejects: bool) -> str:
    return "cointegration" if rejects else "no cointegration"


def _check(levels: Floats, names: list[str], options: EngleGrangerOptions) -> None:
    rows, n = levels.shape
    if n > TABULATED_COLUMNS and not options.bootstrap:
        raise OptionError(
            f"The tables stop at {TABULATED_COLUMNS} series, and there are {n}. Leave --bootstrap "
            "above 0, or use fewer columns."
        )
    rule = AdfRule.make("none", options.lags, rows)
    if rows < (needed := max(rule.rows_needed, 2 * n + 4)):
        raise DataError(
            f"Too few rows: {n} columns with {rule.most} lag(s) need at least {needed}, and the "
            f"sample has {rows}. Use fewer lags or columns, or a longer period."
        )
    if options.bandwidth is not None and options.bandwidth > rows // 2:
        raise DataError(
            f"Too few rows: {rows} allow --bandwidth to be at most {rows // 2}. Lower it."
        )
    if options.trend == "trend":
        time = deterministic_columns(rows, "trend")[:, 1:]
        require_independent(np.hstack([time, levels]), ["the trend", *names])
    else:
        require_independent(levels, names)


def _add_phillips_ouliaris(
    levels: Floats, options: EngleGrangerOptions, headline_rejects: bool, out: Outputs
) -> str:
    """Add the test, and return a sentence on it."""
    table, bandwidth = phillips_ouliaris_test(levels, options)
    test = BootstrapTest(*table, 0, 0, options.significance)
    test.record(out, "phillips_ouliaris", hypothesis=HYPOTHESIS, p_asymptotic=table.p_value)
    out.parameter("po_bandwidth", bandwidth)
    if math.isnan(table.statistic):
        cause = f"the tables stop at {TABULATED_COLUMNS} series"
        if levels.shape[1] <= TABULATED_COLUMNS:
            cause = "its long-run covariance is singular"
        out.warn(f"There is no Phillips-Ouliaris test: {cause}.")
        return ""
    if test.rejects != headline_rejects:
        out.warn(
            f"The Phillips-Ouliaris test disagrees ({p_text(table.p_value)}). It is asymptotic, "
            "and the verdict is Engle and Granger's."
        )
    return (
        f" Phillips and Ouliaris' {options.po_statistic.capitalize()} is {table.statistic:.3f} "
        f"(asymptotic {p_text(table.p_value)})."
    )


def _add_regression(fit: Regression, levels: Floats, names: list[str], out: Outputs) -> float:
    """Add the coefficients and the spread, and return its half-life."""
    slopes, closing = len(names) - 1, half_life(fit.spread)
    out.parameter("beta", fit.coefficients[:slopes], names[1:], std_error=fit.std_errors[:slopes])
    terms = zip(fit.coefficients[slopes:], fit.std_errors[slopes:], strict=True)
    for name, (value, error) in zip(("intercept", "trend"), terms, strict=False):
        out.parameter(name, value, std_error=error)
    for name, value in fit.settings.items():
        out.parameter(name, value)
    out.parameter("half_life", closing)
    out.series("spread", fit.spread, 1)
    out.series("fitted", levels[:, 0] - fit.spread, names[0])
    return closing
