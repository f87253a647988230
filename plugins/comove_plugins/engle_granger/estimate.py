"""From a frame to the Engle-Granger result: regress, test the residuals, describe the spread."""

from __future__ import annotations

import math

import numpy as np
import pandas as pd

from comove.checks import listed
from comove.contract import Context, DataError, Floats, OptionError, Outputs, Result
from comove_plugins.engle_granger.options import EngleGrangerOptions
from comove_plugins.engle_granger.regression import (
    Regression,
    deterministic_columns,
    regress_with_controls,
    without_controls,
)
from comove_plugins.engle_granger.relation import (
    Relation,
    add_relation,
    doubt_first_column,
)
from comove_plugins.engle_granger.residual_tests import (
    engle_granger_draws,
    engle_granger_table,
    phillips_ouliaris_test,
)
from comove_plugins.engle_granger.tables import TABULATED_COLUMNS
from comove_plugins.engle_granger.terms import Controls
from comove_plugins.numerics.adf import TERMS, AdfRule, adf
from comove_plugins.numerics.bootstrap import BootstrapTest, bootstrap_test
from comove_plugins.numerics.checks import dependent_columns, require_independent
from comove_plugins.numerics.detectable import detectable_sentence
from comove_plugins.numerics.labels import distinct_labels, p_text
from comove_plugins.numerics.model_terms import check_series, modelled, remark_on_terms
from comove_plugins.numerics.null_model import null_model
from comove_plugins.numerics.rank_test import warn_if_explosive
from comove_plugins.numerics.relation_words import adjustment, equation, halving, slope_range
from comove_plugins.numerics.vecm import Vecm

HYPOTHESIS = "no cointegration"


def estimate(frame: pd.DataFrame, options: EngleGrangerOptions, context: Context) -> Result:
    """Test the residuals of the first column on the others (Engle and Granger 1987)."""
    series, level = modelled(frame, options), options.significance
    levels, names = series.to_numpy(), list(series.columns)
    controls = Controls.make(frame, options)
    _check(levels, names, controls, options)
    ols = regress_with_controls(levels, controls.columns, "ols", options)
    statistic, lags = adf(ols.spread, "none", options.lags)
    if math.isnan(statistic):
        raise DataError(
            f"The residuals of '{names[0]}' follow an exact rule, so they cannot be tested. "
            "Leave out columns that have no random part."
        )

    out = Outputs()
    table = engle_granger_table(statistic, len(names), options)
    test = table.uncalibrated(level)
    model = _model_of_changes(levels, names, controls, options)
    if model and options.bootstrap:
        null = null_model(model, 0, context)
        null.record(out, frame.index)
        draws = engle_granger_draws(null, options, context, controls.columns)
        test = bootstrap_test(statistic, draws, level, lower_tail=True)
    trend = options.trend == "trend"
    found = check_series(frame, options, out, context, rejects=test.rejects, trend=trend)
    if model and options.bootstrap:
        warn_if_explosive(null, out)
    test.record(out, "engle_granger", hypothesis=HYPOTHESIS, p_asymptotic=table.p_value)
    cleared = without_controls(levels, options.trend, controls.columns)
    second_opinion = _add_phillips_ouliaris(cleared, options, test.rejects, out)

    fit = ols
    if options.method != "ols":
        fit = regress_with_controls(levels, controls.columns, options.method, options)
    out.parameter("nobs", len(frame))
    out.parameter("lags", lags)
    _add_regression(fit, levels, names, controls, options, out)
    relation = add_relation(fit, ols, levels, names, model, controls, options, context, out)
    if test.rejects:
        conclusion = found.stationary_clause(among=names[:1])
        conclusion = conclusion or _relation_words(names, relation, level, context.unit)
    else:
        out.doubt(
            "no-relation",
            "No cointegration was found, so the regression may be spurious. Do not interpret its "
            "slopes, spread or half-life.",
        )
        conclusion = (
            f"There is no evidence that {names[0]} is tied to {listed(names[1:])} in the long run "
            f"({p_text(test.p_value)}). "
        )
        if model and (better := doubt_first_column(model, controls, options, out)):
            conclusion += f"The others look related among themselves: put {better} first."
        else:
            conclusion += detectable_sentence(
                "residual", len(frame), len(names), context.unit, level, trend=trend
            )
    remark_on_terms(frame.index, options, context.unit, out)

    has_table = not math.isnan(table.p_value)
    slopes = ", ".join(f"{b:.4g} on {x}" for x, b in zip(names[1:], relation.slopes, strict=True))
    closing = f"; a deviation halves in {relation.half_life.value:.1f} {context.unit}s"
    finding = (
        f"The Engle-Granger test of {names[0]} on {', '.join(names[1:])} ({len(frame)} "
        f"observations, {lags} lagged difference(s), deterministic terms: {options.trend}) gives "
        f"{statistic:.3f} ({_sources(test, table.p_value)}), so the null of no cointegration is "
        f"{'' if test.rejects else 'not '}rejected at the {100 * level:g}% level.{second_opinion} "
        f"{options.method.upper()} gives a slope of {slopes}{closing if test.rejects else ''}."
    )
    return out.result(
        _verdict(test.rejects),
        headline="engle_granger",
        published_verdict=_verdict(table.p_value <= level) if has_table else None,
        published_rejects=table.p_value <= level if has_table else None,
        finding=finding,
        conclusion=conclusion,
    )


def _model_of_changes(
    levels: Floats, names: list[str], controls: Controls, options: EngleGrangerOptions
) -> Vecm | None:
    """Solve the VAR behind the draws and the loadings. A tabulated test can do without it."""
    try:
        return Vecm.solve(levels, names, options.lags, controls.in_changes)
    except DataError:
        if options.bootstrap:
            raise
        return None


def _sources(test: BootstrapTest, tabulated: float) -> str:
    sources = []
    if test.draws:
        sources.append(f"wild bootstrap {p_text(test.p_value)} from {test.draws} draws")
    if not math.isnan(tabulated):
        sources.append(f"asymptotic {p_text(tabulated)}")
    return "; ".join(sources)


def _relation_words(names: list[str], relation: Relation, level: float, unit: str) -> str:
    written = equation(names[0], dict(zip(names[1:], relation.slopes, strict=True)))
    interval = slope_range(relation.lower.tolist(), relation.upper.tolist(), level)
    return (
        f"{names[0]} is tied to {listed(names[1:])} in the long run: {written}{interval}. "
        f"{adjustment(relation.shares, unit)}; {halving(relation.half_life, unit)}."
    )


def _verdict(rejects: bool) -> str:
    return "cointegration" if rejects else "no cointegration"


def _check(
    levels: Floats, names: list[str], controls: Controls, options: EngleGrangerOptions
) -> None:
    rows, n = levels.shape
    if n > TABULATED_COLUMNS and not options.bootstrap:
        raise OptionError(
            f"The tables stop at {TABULATED_COLUMNS} series, and there are {n}. Leave --bootstrap "
            "above 0, or use fewer columns."
        )
    rule = AdfRule.make("none", options.lags, rows)
    if rows < (needed := max(rule.rows_needed, 2 * n + 4 + len(controls.names))):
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
    terms = deterministic_columns(rows, options.trend)
    labels = [*("the constant", "the trend")[: terms.shape[1]], *names, *controls.names]
    if controls.names and (tied := dependent_columns(np.hstack([terms, levels, controls.columns]))):
        raise DataError(
            f"Collinear columns: {listed([repr(labels[i]) for i in tied])} satisfy an exact linear "
            "equation. Leave one out of --exog, --breaks or --seasonal."
        )


def _add_phillips_ouliaris(
    levels: Floats, options: EngleGrangerOptions, headline_rejects: bool, out: Outputs
) -> str:
    """Add the test, and return a sentence on it."""
    table, bandwidth = phillips_ouliaris_test(levels, options)
    test = table.uncalibrated(options.significance)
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


def _add_regression(
    fit: Regression,
    levels: Floats,
    names: list[str],
    controls: Controls,
    options: EngleGrangerOptions,
    out: Outputs,
) -> None:
    """Add the coefficients and the spread."""
    slopes, fixed = len(names) - 1, ("intercept", "trend")[: TERMS[options.trend]]
    out.parameter("beta", fit.coefficients[:slopes], names[1:], std_error=fit.std_errors[:slopes])
    for place, name in enumerate(fixed, slopes):
        out.parameter(name, fit.coefficients[place], std_error=fit.std_errors[place])
    out.parameter(
        "control", fit.coefficients[slopes + len(fixed) :], distinct_labels((), controls.names)
    )
    for name, value in fit.settings.items():
        out.parameter(name, value)
    out.series("spread", fit.spread, 1)
    out.series("fitted", levels[:, 0] - fit.spread, names[0])
