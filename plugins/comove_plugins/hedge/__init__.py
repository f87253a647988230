"""A hedge ratio that could have been known at the time, and a test of the spread that it left."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from comove.checks import ALL_CHECKS
from comove.contract import Context, Estimator, FigureFunction, Needs, ReaderTable, Result, hookimpl
from comove_plugins.hedge.options import LEAST_ROWS, HedgeOptions

if TYPE_CHECKING:
    import pandas as pd


class Hedge(Estimator):
    """A causal hedge ratio, spread and z-score, tested on the rows after training."""

    name = "hedge"
    position = 26
    topic = "long-run"
    in_study = False
    question = "Did a hedge that was known at the time leave a spread that reverts?"
    reading = (
        "The first series is hedged with the others. Each row's spread uses the ratio known one "
        "row earlier, and the z-score is that spread in units of its deviation so far. Only the "
        "rows after training are tested. A ratio that moves fast makes any spread look stationary, "
        "so the draws are hedged in the same way. If the test finds nothing, the z-score has no "
        "known mean to return to."
    )
    options_model = HedgeOptions
    needs = Needs(min_rows=2 * LEAST_ROWS)
    timeline = "zscore"
    checks = ALL_CHECKS
    check_options = tuple(
        {"bootstrap": 19, "train_end": "1976", "method": method}
        for method in ("frozen", "expanding", "rolling", "kalman")
    )

    def fit(self, frame: pd.DataFrame, options: HedgeOptions, context: Context) -> Result:
        from comove_plugins.hedge.estimate import estimate

        return estimate(frame, options, context)

    def tables(self, result: Result) -> Iterable[ReaderTable]:
        from comove_plugins.hedge.reader_tables import tables

        return tables(result)

    def tested_rows(self, index: pd.Index[Any], options: HedgeOptions) -> pd.Index[Any]:
        return index[options.training_rows(index) :]


@hookimpl
def register_estimators() -> list[Estimator]:
    return [Hedge()]


@hookimpl
def register_figures() -> dict[str, FigureFunction]:
    from comove_plugins.hedge.plot import draw

    return {Hedge.name: draw}
