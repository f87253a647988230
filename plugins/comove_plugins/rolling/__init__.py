"""Johansen's test in moving windows, with a threshold that allows for looking at all of them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, ClassVar

from comove.checks import ALL_CHECKS
from comove.contract import Context, Estimator, FigureFunction, Needs, ReaderTable, Result, hookimpl
from comove_plugins.numerics.options import most_lags
from comove_plugins.numerics.study_size import study_draws
from comove_plugins.rolling.options import RollingOptions

if TYPE_CHECKING:
    import pandas as pd


class Rolling(Estimator):
    """Johansen's trace test in moving or expanding windows, with dated episodes."""

    name = "rolling"
    version = "2"
    position = 40
    topic = "change"
    # It finds a relation at some time, and does not test whether that changed.
    answers: ClassVar = {"long-run": "sup_trace"}
    population = "correlated"
    question = "Were the series cointegrated at some time, and when?"
    reading = (
        "Each point is the trace test on the window that ends there, over its tabulated critical "
        "value. Unrelated series pass 1 somewhere almost always, so only a stretch above the "
        "bootstrap threshold for the maximum is evidence. A window's date lags the relation, so "
        "the shaded episodes are the stretches of data in which it held."
    )
    options_model = RollingOptions
    needs = Needs(min_rows=20)
    timeline = ("scaled_trace", "0")
    timeline_episodes = "relation"
    timeline_thresholds = ("sup_trace",)
    checks = ALL_CHECKS
    drawn_outputs = (
        "cointegration",
        "pointwise_threshold",
        "pointwise_p",
        "relation",
        "relation_beta",
    )
    check_options = (
        {"bootstrap": 19},
        {"bootstrap": 19, "lags": 1, "window": 40},
        {"bootstrap": 0, "lags": 0, "window": 40, "step": 3, "expanding": True},
    )

    def fit(self, frame: pd.DataFrame, options: RollingOptions, context: Context) -> Result:
        from comove_plugins.rolling.estimate import estimate

        return estimate(frame, options, context)

    def tables(self, result: Result) -> Iterable[ReaderTable]:
        from comove_plugins.rolling.reader_tables import tables

        return tables(result)

    def study_options(self, rows: int, columns: int) -> Mapping[str, Any]:
        return study_draws(rows, columns)

    def memory(self, rows: int, columns: int, options: RollingOptions) -> int:
        windows = max(rows - options.window_for(rows), 0) // options.step + 1
        lags = most_lags(options.lags, rows)
        regression = (
            48 * rows * (columns * (min(lags, rows) + 2) + options.most_terms(min(lags, rows)))
        )
        return regression + windows * (16 * options.bootstrap + 80 * (columns + 2) ** 2)


@hookimpl
def register_estimators() -> list[Estimator]:
    return [Rolling()]


@hookimpl
def register_figures() -> dict[str, FigureFunction]:
    from comove_plugins.rolling.plot import draw

    return {Rolling.name: draw}
