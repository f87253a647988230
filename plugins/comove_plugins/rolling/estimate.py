"""From a frame to the rolling result: solve each window, screen it, and test the maximum."""

from __future__ import annotations

import numpy as np
import pandas as pd

from comove.checks import listed
from comove.contract import (
    Context,
    DataError,
    Flags,
    Floats,
    OptionError,
    Outputs,
    Result,
    row_name,
)
from comove.contract.outputs import stretches
from comove_plugins.numerics import rank_distribution
from comove_plugins.numerics.bootstrap import BootstrapTest, bootstrap_test
from comove_plugins.numerics.detectable import detectable_sentence
from comove_plugins.numerics.labels import distinct_labels, p_text
from comove_plugins.numerics.model_terms import check_series, model_terms, modelled, remark_on_terms
from comove_plugins.numerics.moving_controls import doubt_moving_controls
from comove_plugins.numerics.null_model import null_model
from comove_plugins.numerics.rank_test import warn_if_explosive
from comove_plugins.numerics.tabulated import TabulatedTest
from comove_plugins.numerics.vecm import LagRule, Vecm
from comove_plugins.numerics.window_terms import WindowedModel
from comove_plugins.numerics.windows import Windows, WindowSolutions, rows_needed
from comove_plugins.rolling import words
from comove_plugins.rolling.draws import trace_draws
from comove_plugins.rolling.episodes import Relation, find_relations
from comove_plugins.rolling.options import USUAL_WINDOW, RollingOptions
from comove_plugins.rolling.screen import adf_screen, stale_columns

HYPOTHESIS = "no cointegration in any window"
_EPISODES_NAMED = 4


def estimate(frame: pd.DataFrame, options: RollingOptions, context: Context) -> Result:
    """Run Johansen's test in each window, and bootstrap the largest scaled trace under rank 0."""
    window, level = options.window_for(len(frame)), options.significance
    model = _full_sample(frame, window, options)
    windows = Windows.make(len(frame), window, options.step, options.expanding)
    fixed = options.short_run == "full-sample"
    solved = WindowedModel(model.terms, windows, fixed).solve(model.levels, model.lags)

    out = Outputs()
    out.parameter("window", window)
    out.parameter("windows", len(windows.stops))
    out.parameter("lags", model.lags)
    # A default window below the usual one would grow if rows were appended.
    settled = options.window is not None or window == USUAL_WINDOW
    causal = settled and not fixed and isinstance(options.lags, int)
    critical = _add_paths(model, solved, windows, options, causal, out)
    integrated = _add_screen(model, windows, options, context, settled, out)
    sound = _sound_windows(modelled(frame, options), solved, windows, causal, out)

    scaled = np.where(sound, solved.trace[:, 0] / critical, np.nan)
    peak, n = float(np.nanmax(scaled)), len(model.names)
    published_p = float(rank_distribution.p_value(peak * critical, n, options.deterministic))
    if options.bootstrap:
        null = null_model(model, 0, context)
        null.record(out, frame.index)
        warn_if_explosive(null, out)
        draws = trace_draws(null, model.rule, windows, fixed, options.bootstrap, context)
        draws /= critical
        _add_pointwise(scaled, draws, windows, level, out)
        test = bootstrap_test(peak, draws.max(axis=1, where=sound, initial=-np.inf), level)
    else:
        test = TabulatedTest(peak, published_p, critical_value=1.0).uncalibrated(level)
    test.record(out, "sup_trace", hypothesis=HYPOTHESIS, p_asymptotic=published_p)
    active = scaled > test.critical_value
    out.episodes("cointegration", active, t=windows.last_rows)
    relations = find_relations(model, windows, solved, np.where(active, scaled, np.nan))
    conclusion = _interpret(frame, model, relations, options, context, out)
    _remark_on_screen(integrated, active, out)
    remark_on_terms(frame.index, options, context.unit, out)
    share = float(np.mean(scaled[sound] > 1))
    out.parameter("share_above_one", share)

    kind = "expanding windows of at least" if options.expanding else "windows of"
    ends = windows.last_rows
    finding = (
        f"Johansen's trace test of rank 0 on {', '.join(model.names)} was run in {len(ends)} "
        f"{kind} {window} {context.unit}s ({model.lags} lagged difference(s), deterministic "
        f"terms: {options.deterministic}{', short run fixed at the full sample' if fixed else ''})"
        f". The statistic exceeds its asymptotic {100 * level:g}% value in {100 * share:.1f}% of "
        f"them, and peaks at {peak:.3f} times that value in the window that ends at "
        f"{row_name(frame.index, ends[np.nanargmax(scaled)])}. "
    )
    return out.result(
        _verdict(test.rejects),
        headline="sup_trace",
        published_verdict=_verdict(published_p <= level),
        published_rejects=published_p <= level,
        finding=finding + _passing_windows(test, active, frame.index[ends]),
        conclusion=conclusion,
    )


def _interpret(
    frame: pd.DataFrame,
    model: Vecm,
    relations: list[Relation],
    options: RollingOptions,
    context: Context,
    out: Outputs,
) -> str:
    """Add the episodes and the doubts, and return the conclusion."""
    trend = options.deterministic.endswith("trend")
    found = check_series(frame, options, out, context, rejects=bool(relations), trend=trend)
    if not relations:
        out.doubt(
            "no-relation",
            "No window shows a relation, so the path of beta describes none. Do not interpret it.",
        )
        window, n = options.window_for(len(frame)), len(model.names)
        reach = detectable_sentence(
            "rolling", window, n, context.unit, options.significance, trend=trend
        )
        names = listed(model.names)
        return f"There is no evidence of cointegration between {names} in any window. {reach}"
    doubt_moving_controls(frame, options, model, out)
    episodes = [words.describe(model, relation, trend) for relation in relations]
    words.record(model, episodes, out)
    words.doubt_stationary(episodes, found, frame.index, out)
    return words.conclusion(model.names, episodes, found, frame.index)


def _verdict(rejects: bool) -> str:
    return "cointegration in some windows" if rejects else "no cointegration"


def _full_sample(frame: pd.DataFrame, window: int, options: RollingOptions) -> Vecm:
    """Check the window, and fit the full sample with no more lags than a window can bear."""
    series = modelled(frame, options)
    (rows, n), names = series.shape, list(series.columns)
    if options.rank > n:
        raise OptionError(f"The rank of {n} series is at most {n}. Lower --rank.")
    if window > rows:
        raise DataError(
            f"The window of {window} rows is longer than the sample, which has {rows}. "
            "Lower --window, or use a longer period."
        )
    terms = model_terms(frame, options, options.deterministic, options.lags)
    rule = LagRule.make(options.lags, rows, n)
    most = min(rule.most, LagRule.make(options.lags, window, n).most)
    if window < (needed := rows_needed(n, most, terms)):
        raise DataError(
            f"Too few rows in a window: {n} columns with {most} lag(s) need at least {needed}, and "
            f"the window has {window}. Raise --window, or use fewer lags or columns."
        )
    return Vecm.solve(series.to_numpy(), names, rule._replace(most=most), terms)


def _add_paths(
    model: Vecm,
    solved: WindowSolutions,
    windows: Windows,
    options: RollingOptions,
    causal: bool,
    out: Outputs,
) -> float:
    """Add Johansen's statistics by window, and return the critical value of rank 0."""
    n, t, trace = len(model.names), windows.last_rows, solved.trace
    critical = rank_distribution.critical_value(
        options.significance, np.arange(n, 0, -1), options.deterministic
    )
    rank = np.where(np.isnan(trace[:, 0]), np.nan, np.cumprod(trace >= critical, 1).sum(axis=1))
    rows = distinct_labels(model.names, model.terms.restricted_names)
    out.parameter("trace_asymptotic_critical", critical, range(n))
    out.series("trace", trace, range(n), t=t, causal=causal)
    out.series("scaled_trace", trace / critical, range(n), t=t, causal=causal)
    out.series("rank", rank, t=t, causal=causal)
    out.series("eigenvalue", solved.eigenvalues, range(1, n + 1), t=t, causal=causal)
    relations = range(1, options.rank + 1)
    out.series("beta", solved.beta(options.rank), rows, relations, t=t, causal=causal)
    return float(critical[0])


def _add_screen(
    model: Vecm,
    windows: Windows,
    options: RollingOptions,
    context: Context,
    causal: bool,
    out: Outputs,
) -> Flags:
    """Add the ADF screen, and return the windows in which every series is I(1)."""
    of_levels, of_differences = adf_screen(model.levels, windows, options.deterministic, context)
    level, t = options.significance, windows.last_rows
    integrated = ((of_levels > level) & (of_differences <= level)).all(axis=1)
    out.series("adf_p", of_levels, model.names, t=t, causal=causal)
    out.series("adf_difference_p", of_differences, model.names, t=t, causal=causal)
    out.series("integrated", integrated, t=t, causal=causal)
    out.parameter("share_integrated", integrated.mean())
    return np.asarray(integrated)


def _remark_on_screen(integrated: Flags, active: Flags, out: Outputs) -> None:
    for flags, which in ((integrated[active], "windows in episodes"), (integrated, "windows")):
        if (~flags).sum() > len(flags) / 2:
            out.warn(
                f"In {(~flags).sum()} of {len(flags)} {which} the ADF tests do not find every "
                "series I(1). In windows they often err: see 'integrated'."
            )
            return


def _sound_windows(
    frame: pd.DataFrame, solved: WindowSolutions, windows: Windows, causal: bool, out: Outputs
) -> Flags:
    """Flag the windows that are singular or hold a stale series, and return the others."""
    stale = stale_columns(frame.to_numpy(), windows)
    degenerate: Flags = stale.any(axis=1) | np.isnan(solved.eigenvalues[:, 0])
    out.series("degenerate", degenerate, t=windows.last_rows, causal=causal)
    if not degenerate.any():
        return ~degenerate
    still = ", ".join(f"'{name}'" for name in frame.columns[np.flatnonzero(stale.any(axis=0))])
    cause = f"{still} did not move for half a window or more" if still else "series are collinear"
    if degenerate.all():
        raise DataError(
            f"Every window is degenerate: {cause}. Raise --window, or leave a column out."
        )
    first, last = (row_name(frame.index, t) for t in windows.last_rows[degenerate][[0, -1]])
    out.warn(
        f"{degenerate.sum()} of {len(degenerate)} windows, ending between {first} and {last}, are "
        f"degenerate: {cause}. They are flagged in 'degenerate', and take no part in the test."
    )
    return ~degenerate


def _add_pointwise(
    scaled: Floats, draws: Floats, windows: Windows, level: float, out: Outputs
) -> None:
    """Add the test of each window taken alone. The draws use the whole sample: it is not causal."""
    tests = [bootstrap_test(*pair, level) for pair in zip(scaled, draws.T, strict=True)]
    out.series("pointwise_threshold", [test.critical_value for test in tests], t=windows.last_rows)
    out.series("pointwise_p", [test.p_value for test in tests], t=windows.last_rows)


def _passing_windows(test: BootstrapTest, active: Flags, ends: pd.Index) -> str:
    if not test.draws:
        return "No bootstrap was run, so this takes no account of the number of windows."
    sentence = (
        f"Allowing for the number of windows, the threshold is {test.critical_value:.3f} (wild "
        f"bootstrap {p_text(test.p_value)} from {test.draws} draws)"
    )
    edges = stretches(active)
    if not len(edges):
        return f"{sentence}, so no window shows cointegration."
    longest = sorted(edges.tolist(), key=lambda edge: edge[0] - edge[1])[:_EPISODES_NAMED]
    spans = [
        " to ".join(dict.fromkeys([row_name(ends, first), row_name(ends, stop - 1)]))
        for first, stop in sorted(longest)
    ]
    others = len(edges) - len(spans)
    more = f", and in {others} shorter run(s) of windows" if others else ""
    return f"{sentence}. It is passed in the windows that end at {', '.join(spans)}{more}."
