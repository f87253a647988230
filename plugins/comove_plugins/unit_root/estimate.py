"""From a frame to each column's order of integration: test the level, then the differences."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from comove.checks import check_data, listed
from comove.contract import Context, DataError, Floats, Outputs, Result, row_name
from comove_plugins.numerics.adf import AdfRule
from comove_plugins.numerics.bootstrap import BootstrapTest, bootstrap_test
from comove_plugins.numerics.labels import p_text
from comove_plugins.unit_root.battery import Outcome, run_test
from comove_plugins.unit_root.draws import adf_draws, unit_root_model
from comove_plugins.unit_root.names import CHECKS, OF_DIFFERENCES, TITLES
from comove_plugins.unit_root.options import UnitRootOptions
from comove_plugins.unit_root.words import conclusion, verdict

_COLUMNS_DESCRIBED = 12
_OUTVOTING = 3
"""Of the four tests whose null is a unit root."""
_CLEAR_KPSS, _CLEAR_BREAK = 0.01, 0.001
"""Zivot-Andrews' table is the more easily misled, by heavy tails and shifts of volatility."""


@dataclass(frozen=True)
class Evidence:
    """The tests of one level or difference, and by test whether it points to stationarity."""

    outcomes: dict[str, Outcome]
    adf: BootstrapTest
    votes: dict[str, bool]
    differenced: bool

    @property
    def stationary(self) -> bool:
        """What most tests say, with ADF breaking a tie. A stationary level needs ADF's vote.

        The other tests are asymptotic, and a fall in volatility can mislead them all at once.
        """
        if not (self.differenced or self.votes["adf"]):
            return False
        lead = 2 * sum(self.votes.values()) - len(self.votes)
        return lead > 0 if lead else self.votes["adf"]

    @property
    def dissenters(self) -> list[str]:
        return [TITLES[name] for name, vote in self.votes.items() if vote != self.stationary]


def estimate(frame: pd.DataFrame, options: UnitRootOptions, context: Context) -> Result:
    """Test each column, and report the order of integration that the tests support."""
    _check_rows(len(frame), options)
    out, orders, published, sentences, disputed = Outputs(), {}, {}, [], []
    with_trend = options.trend == "trend"
    for name in frame.columns:
        series = frame[name].to_numpy()
        level = _examine(series, name, frame.index, False, options, context, out)
        change = _examine(np.diff(series), name, frame.index, True, options, context, out)
        order = _order(level.stationary, change.stationary)
        orders[name] = order
        rejects = (e.outcomes["adf"].test.p_value <= options.significance for e in (level, change))
        published[name] = _order(*rejects)

        dissent = level.dissenters + [f"{t} on the differences" for t in change.dissenters if order]
        out.parameter("order", order, name)
        out.parameter("published_order", published[name], name)
        out.parameter("dissenting_tests", len(dissent), name)
        if dissent:
            disputed.append(f"'{name}' is I({order}) (against: {', '.join(dissent)})")
        if (break_row := level.outcomes["zivot_andrews"].break_row) is not None:
            out.parameter("break", row_name(frame.index, break_row), name)
        check_data(frame[[name]], CHECKS, out, context, rejects=order == 0, trend=with_trend)
        _doubt_order(name, level, change, frame.index, out)
        out.series("level", series, name, causal=True)
        sentences.append(
            f"{name} is I({order}) (ADF {level.adf.statistic:.2f}, {p_text(level.adf.p_value)}"
            + (f"; against: {', '.join(dissent)})" if dissent else ")")
        )
    out.parameter("nobs", len(frame))
    if disputed:
        out.warn(f"The tests disagree: {_listed(disputed)}.")

    around = "a constant and a trend" if with_trend else "a constant"
    source = f"{options.bootstrap} wild-bootstrap draws" if options.bootstrap else "the tables"
    finding = (
        f"By the ADF, KPSS, Phillips-Perron, DF-GLS and Zivot-Andrews tests around "
        f"{around} at the {100 * options.significance:g}% level ({len(frame)} observations, ADF "
        f"p-values from {source}), {_listed(sentences)}. A series counts as I(0) if ADF and most "
        "tests find it so."
    )
    return out.result(
        verdict(orders),
        published_verdict=verdict(published),
        finding=finding,
        conclusion=conclusion(orders, options.trend),
    )


def _order(level_is_stationary: bool, change_is_stationary: bool) -> int:
    return 0 if level_is_stationary else 1 if change_is_stationary else 2


def _doubt_order(
    name: str, level: Evidence, change: Evidence, index: pd.Index[Any], out: Outputs
) -> None:
    """Doubt an order that tests reject. One that merely fails to support it is only a remark."""
    order = _order(level.stationary, change.stationary)
    with_break = level.outcomes["zivot_andrews"]
    if order == 0:
        disputed = "kpss" in level.votes and not level.votes["kpss"]
        disputed &= level.outcomes["kpss"].test.p_value <= _CLEAR_KPSS
    else:
        disputed = sum(vote for test, vote in level.votes.items() if test != "kpss") >= _OUTVOTING
    if disputed:
        out.doubt(
            "tests-disagree",
            f"'{name}' is called I({order}) against {listed(level.dissenters)}. Use a longer "
            "period, or see that later results hold under either order.",
            name,
        )
    elif order == 2 and change.dissenters:
        out.doubt(
            "tests-disagree",
            f"'{name}' is called I(2), but its changes are stationary by "
            f"{listed(change.dissenters)}. It may be I(1) with a drift that shifts: try a shorter "
            "period, or --transform log if it compounds.",
            name,
        )
    elif order and with_break.break_row is not None and with_break.test.p_value <= _CLEAR_BREAK:
        out.doubt(
            "trend-break",
            f"'{name}' is called I({order}), but Zivot-Andrews finds it stationary around a trend "
            f"that may break after {row_name(index, with_break.break_row)}. Try --trend trend, or "
            "test each side of that date (--start, --end).",
            name,
            with_break.break_row,
        )


def _listed(items: list[str]) -> str:
    rest = len(items) - _COLUMNS_DESCRIBED
    return "; ".join(items[:_COLUMNS_DESCRIBED]) + (f"; and {rest} more" if rest > 0 else "")


def _check_rows(rows: int, options: UnitRootOptions) -> None:
    if isinstance(options.lags, int):
        needed = AdfRule.make(options.trend, options.lags, rows).rows_needed + 1
        if rows < needed:
            raise DataError(
                f"Too few rows: {options.lags} lags need at least {needed}, and the sample has "
                f"{rows}. Lower --lags, or use a longer period."
            )
    for flag, lags in (("--kpss-lags", options.kpss_lags), ("--bandwidth", options.bandwidth)):
        if lags is not None and lags > rows - 3:
            raise DataError(
                f"Too few rows: {rows} allow {flag} to be at most {rows - 3}. Lower it."
            )


def _examine(
    series: Floats,
    column: str,
    index: pd.Index[Any],
    differenced: bool,
    options: UnitRootOptions,
    context: Context,
    out: Outputs,
) -> Evidence:
    """Run and record the tests of a level or, around a constant, of its differences."""
    names, suffix = (OF_DIFFERENCES, "_difference") if differenced else (tuple(TITLES), "")
    trend, level = "constant" if differenced else options.trend, options.significance
    outcomes = {name: run_test(name, series, trend, options) for name in names}
    table = outcomes["adf"].test
    if math.isnan(table.statistic):
        raise DataError(
            f"Column '{column}' has no random part that can be tested: it follows an exact rule, "
            "such as a straight line, or hardly ever changes. Leave it out with --columns."
        )
    adf = table.uncalibrated(level)
    if options.bootstrap:
        lags, label = int(outcomes["adf"].lags), f"adf{suffix} {column}"
        null = unit_root_model(series, column, trend, lags, context, differenced)
        draws = adf_draws(null, trend, options.lags, options.bootstrap, context, label)
        if not differenced:
            null.record(out, index)
        adf = bootstrap_test(table.statistic, draws, level, lower_tail=True)

    votes = {}
    for name, outcome in outcomes.items():
        test = adf if name == "adf" else outcome.test.uncalibrated(level)
        hypothesis = "stationary" if name == "kpss" else "unit root"
        hypothesis += " in the differences" if differenced else ""
        tabulated = outcome.test.p_value
        test.record(out, name + suffix, column, hypothesis=hypothesis, p_asymptotic=tabulated)
        out.parameter(f"{name}{suffix}_lags", outcome.lags, column)
        if math.isnan(test.statistic):
            subject = f"the differences of '{column}'" if differenced else f"'{column}'"
            out.warn(
                f"The {TITLES[name]} test cannot be computed for {subject}: its regression is "
                "singular. The other tests decide."
            )
        else:
            votes[name] = test.rejects != (name == "kpss")
    return Evidence(outcomes, adf, votes, differenced)
