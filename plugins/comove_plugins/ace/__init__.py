"""Nonlinear cointegration: tests on series transformed by ACE, and a test of linearity."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

from comove.checks import ALL_CHECKS
from comove.contract import Context, Estimator, FigureFunction, Needs, ReaderTable, Result, hookimpl
from comove_plugins.ace.options import AceOptions
from comove_plugins.numerics.options import most_lags

if TYPE_CHECKING:
    import pandas as pd


class Ace(Estimator):
    """Cointegration after transforms found by alternating conditional expectations."""

    name = "ace"
    version = "2"
    position = 80
    topic = "long-run"
    population = "correlated"
    question = "Do the series share a long-run relation once each may be transformed?"
    reading = (
        "ACE bends each series so that the first is as close as can be to the sum of the others; "
        "a straight curve means that no bending was needed. It finds a close fit even between "
        "unrelated series, so neither its R² nor Johansen's tables are evidence. The verdict "
        "asks whether deviations from a straight line, a polynomial or ACE's curves fade faster "
        "than in unrelated series treated in the same way. A second test tells a curved relation "
        "from a straight one."
    )
    options_model = AceOptions
    needs = Needs(min_rows=30)
    timeline = "scaled_trace"
    timeline_test = "sup_trace"
    timeline_thresholds = ("sup_trace",)
    checks = ALL_CHECKS
    drawn_outputs = ("rank", "threshold", "cointegrated")
    check_options = (
        {"bootstrap": 19},
        {"bootstrap": 0, "smoother": "monotone", "refit": True, "window": 40},
    )

    def fit(self, frame: pd.DataFrame, options: AceOptions, context: Context) -> Result:
        from comove_plugins.ace.estimate import estimate

        return estimate(frame, options, context)

    def tables(self, result: Result) -> Iterable[ReaderTable]:
        from comove_plugins.ace.reader_tables import tables

        return tables(result)

    def memory(self, rows: int, columns: int, options: AceOptions) -> int:
        lags = most_lags(options.lags, rows)
        windows = rows // options.step_for(rows) if options.window_for(rows) else 0
        return 48 * rows * columns * (min(lags, rows) + 12) + 24 * windows * options.bootstrap


@hookimpl
def register_estimators() -> list[Estimator]:
    return [Ace()]


@hookimpl
def register_figures() -> dict[str, FigureFunction]:
    from comove_plugins.ace.plot import draw

    return {Ace.name: draw}
