"""From a frame to the result of ``breaks``: test for a relation, count its breaks, date them."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
import pandas as pd

from comove.checks import ALL_CHECKS, check_data
from comove.contract import Context, DataError, Outputs, Result, row_name
from comove_plugins.breaks import textbook, words
from comove_plugins.breaks.draws import Bootstrap, smallest
from comove_plugins.breaks.options import BreaksOptions
from comove_plugins.breaks.search import Plan, Relation, Search
from comove_plugins.numerics.bootstrap import BootstrapTest
from comove_plugins.numerics.checks import require_independent
from comove_plugins.numerics.compiled import floats
from comove_plugins.numerics.rank_test import warn_if_explosive
from comove_plugins.numerics.tabulated import TabulatedTest

_EXACT = 1e-8
"""Breaks that leave less than this share of the squares leave nothing to test."""


def estimate(frame: pd.DataFrame, options: BreaksOptions, context: Context) -> Result:
    """Fit y_t = μ_j + β_j'x_t + e_t in regimes j (Gregory and Hansen 1996; Bai and Perron 1998)."""
    levels, names, out = floats(frame.to_numpy().T), list(frame.columns), Outputs()
    require_independent(levels.T, names)
    search = Search(levels, Plan.make(*frame.shape, options))
    plan, best, (path, lags) = search.plan, search.best_dates(), search.adf_path()
    statistic = smallest(path)
    if (
        math.isnan(statistic)
        or min(map(search.squares, [search.with_one_more([]), *best])) < _EXACT
    ):
        raise DataError(
            f"Between its breaks, '{names[0]}' follows an exact rule, so there is nothing to test. "
            "Leave out columns that have no random part."
        )
    relations = [Relation.fit(levels, dates, plan.slopes_break) for dates in best]
    bic = textbook.bic(relations, plan.slopes_break)
    tabulated = textbook.critical_value(options.shift, len(names) - 1, options.significance)
    published = None if math.isnan(tabulated) else statistic < tabulated

    bootstrap = Bootstrap(levels, names, search, options, context)
    test = TabulatedTest(statistic, critical_value=tabulated).uncalibrated(options.significance)
    if options.bootstrap:
        null = bootstrap.unrelated()
        test = bootstrap.cointegration(statistic, null)
    test.record(out, "min_adf", hypothesis="no cointegration, even with a break")
    related = test.rejects if options.bootstrap else published
    found = check_data(frame, ALL_CHECKS, out, context, rejects=bool(related))
    if options.bootstrap:
        warn_if_explosive(null, out)
    stability, selected = None, int(bic.argmin())
    if plan.most and options.bootstrap:
        stability, selected = _count_breaks(bootstrap, best, out)
    elif plan.most:
        out.warn("Without draws, BIC counts the breaks. It finds too many in a persistent spread.")
    count = selected if options.n_breaks is None else options.n_breaks
    relation = relations[count]
    intervals = bootstrap.intervals(relation.dates) if count and options.bootstrap else []

    for name, value in {"n_breaks": count, "selected_breaks": selected, "lags": lags}.items():
        out.parameter(name, value)
    out.parameter("nobs", len(frame))
    out.parameter("min_adf_asymptotic_critical", tabulated)
    out.parameter("bic", bic, range(len(bic)))
    for dates in best[1:]:
        out.parameter("least_squares_t", [dates], [len(dates)], range(1, len(dates) + 1))
    # The smallest statistic is kept, however the path is thinned.
    kept = np.arange(int(np.nanargmin(path)) % options.thin, len(path), options.thin)
    out.series("adf", path[kept], t=plan.least + kept)
    _add_relation(relation, intervals, frame.index, names, options.thin, out)
    if options.bootstrap:
        null.record(out, frame.index)
    if related:
        _doubt_dates(relation, plan, frame.index, out)
    elif related is not None:
        out.doubt(
            "no-relation",
            "No cointegration was found, so the regression may be spurious. Do not interpret its "
            "breaks, slopes or spread.",
        )

    story = words.Story(frame.index, names, relation, intervals, test, stability, options, context)
    conclusion = (
        story.with_relation(selected) if related else story.without_relation(related is None)
    )
    return out.result(
        _verdict(related, selected, plan),
        headline="min_adf",
        published_verdict=None
        if published is None
        else _verdict(published, int(bic.argmin()), plan),
        published_rejects=published,
        finding=story.finding(lags, plan, tabulated),
        conclusion=(related and found.stationary_clause(among=names[:1])) or conclusion,
    )


def _verdict(related: bool | None, breaks: int, plan: Plan) -> str:
    if not related:
        return "not tested" if related is None else "no cointegration"
    if not breaks:
        return "cointegration with no break" if plan.most else "cointegration"
    return "cointegration with a break" if breaks == 1 else f"cointegration with {breaks} breaks"


def _count_breaks(
    bootstrap: Bootstrap, best: list[list[int]], out: Outputs
) -> tuple[BootstrapTest, int]:
    """Test no break, and then each number against one more, until one stands."""
    stability = bootstrap.stability()
    stability.record(out, "stability", hypothesis="no break, given a relation")
    if not stability.rejects:
        return stability, 0
    for dates in best[1:-1]:
        test = bootstrap.one_more(dates)
        test.record(out, "further_break", len(dates), hypothesis=f"only {len(dates)} break(s)")
        if not test.rejects:
            return stability, len(dates)
    return stability, len(best) - 1


def _add_relation(
    relation: Relation,
    intervals: list[range],
    index: pd.Index[Any],
    names: list[str],
    thin: int,
    out: Outputs,
) -> None:
    t = np.arange(len(index))
    for number, date in enumerate(relation.dates, 1):
        out.parameter("break_time", row_name(index, date), number)
        out.parameter("break_t", date, number)
    for number, interval in enumerate(intervals, 1):
        for end, row in (("lower", interval[0]), ("upper", interval[-1])):
            out.parameter(f"break_time_{end}", row_name(index, row), number)
            out.parameter(f"break_t_{end}", row, number)
        out.episodes("break_interval", np.isin(t, interval), number)
    regimes = range(1, len(relation.dates) + 2)
    out.parameter("regime_intercept", relation.coefficients[:, 0], regimes)
    out.parameter("regime_beta", relation.coefficients[:, 1:].T, names[1:], regimes)
    for regime in regimes:
        out.episodes("regime", np.searchsorted(relation.dates, t, "right") + 1 == regime, regime)
    corners = [row for date in relation.dates for row in (date - 1, date)]
    rows = np.unique([*t[::thin], *corners, t[-1]])
    coefficients = relation.by_row()[rows]
    out.series("intercept", coefficients[:, 0], t=rows)
    out.series("beta", coefficients[:, 1:], names[1:], t=rows)
    out.series("spread", relation.spread[rows], t=rows)


def _doubt_dates(relation: Relation, plan: Plan, index: pd.Index[Any], out: Outputs) -> None:
    """Question a date that the least length of a regime holds back."""
    edges = [0, *relation.dates, len(index)]
    for earlier, date, later in zip(edges, edges[1:], edges[2:], strict=False):
        if min(date - earlier, later - date) == plan.least:
            out.doubt(
                "trimmed-date",
                f"The break at {row_name(index, date)} leaves a regime of just {plan.least} rows, "
                "the least allowed, so the true date may lie beyond it. Lower --trim.",
                t=date,
            )
