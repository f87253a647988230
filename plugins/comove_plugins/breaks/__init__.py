"""Abrupt changes in a long-run relation, at dates that are not known."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, ClassVar

from comove.checks import ALL_CHECKS
from comove.contract import Context, Estimator, FigureFunction, Needs, ReaderTable, Result, hookimpl
from comove_plugins.breaks.options import BreaksOptions
from comove_plugins.numerics.study_size import study_draws, study_thinning

if TYPE_CHECKING:
    import pandas as pd


class Breaks(Estimator):
    """Gregory and Hansen's test, a test of no break, and break dates by least squares."""

    name = "breaks"
    position = 45
    topic = "change"
    answers: ClassVar = {"long-run": "min_adf", "change": "stability"}
    presupposes = "long-run"
    question = "Did the long-run relation change abruptly, and when?"
    reading = (
        "The first series is regressed on the others, with a level that may jump. The headline "
        "asks whether that gives a relation at all; a second test asks whether it needs a break. "
        "Each date is the first row of a new regime. Without a relation the dates mean nothing, "
        "and a slow change is also fitted by steps."
    )
    options_model = BreaksOptions
    needs = Needs(min_rows=40)
    checks = ALL_CHECKS
    population = "correlated"
    timeline = "intercept"
    timeline_episodes = "break_interval"
    check_options = ({"bootstrap": 19}, {"bootstrap": 19, "shift": "regime", "n_breaks": 2})

    def fit(self, frame: pd.DataFrame, options: BreaksOptions, context: Context) -> Result:
        from comove_plugins.breaks.estimate import estimate

        return estimate(frame, options, context)

    def tables(self, result: Result) -> Iterable[ReaderTable]:
        from comove_plugins.breaks.reader_tables import tables

        return tables(result)

    def study_options(self, rows: int, columns: int) -> Mapping[str, Any]:
        return study_draws(rows, columns) | study_thinning(rows, points_a_row=columns + 2)

    def memory(self, rows: int, columns: int, options: BreaksOptions) -> int:
        return 8 * rows * (3 * (columns + 1) ** 2 + 200 * columns)


@hookimpl
def register_estimators() -> list[Estimator]:
    return [Breaks()]


@hookimpl
def register_figures() -> dict[str, FigureFunction]:
    from comove_plugins.breaks.plot import draw

    return {Breaks.name: draw}
