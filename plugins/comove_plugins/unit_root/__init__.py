"""Five unit-root tests of each column, and the order of integration that they support."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from comove.contract import (
    Context,
    Doubt,
    Estimator,
    FigureFunction,
    Needs,
    ReaderTable,
    Result,
    hookimpl,
)
from comove_plugins.numerics.study_size import study_draws
from comove_plugins.unit_root.names import CHECKS
from comove_plugins.unit_root.options import UnitRootOptions

if TYPE_CHECKING:
    import pandas as pd


class UnitRoot(Estimator):
    """ADF, KPSS, Phillips-Perron, DF-GLS and Zivot-Andrews tests of each column."""

    name = "unit-root"
    version = "2"
    position = 10
    topic = "persistence"
    question = "Does each series wander, or return to a mean?"
    reading = (
        "A series of order 0 returns to its mean or trend; one of order 1 wanders, and only its "
        "changes are stable. Cointegration is a question about series of order 1. A small p-value "
        "speaks for order 0 in every test but KPSS, where it speaks against. Order 0 takes "
        "ADF and a majority of the tests, and a warning names those that disagree."
    )
    options_model = UnitRootOptions
    needs = Needs(min_columns=1, min_rows=20)
    checks = CHECKS
    drawn_outputs = ("order", "dissenting_tests")
    check_options = ({"bootstrap": 19}, {"bootstrap": 0, "lags": 1, "trend": "trend"})

    def fit(self, frame: pd.DataFrame, options: UnitRootOptions, context: Context) -> Result:
        from comove_plugins.unit_root.estimate import estimate

        return estimate(frame, options, context)

    def tables(self, result: Result) -> Iterable[ReaderTable]:
        from comove_plugins.unit_root.reader_tables import tables

        return tables(result)

    def study_options(self, rows: int, columns: int) -> Mapping[str, Any]:
        return study_draws(rows, columns)

    def study_doubts(self, result: Result) -> Mapping[str, Iterable[Doubt]]:
        from comove_plugins.unit_root.other_orders import doubts_of_relations

        return {"long-run": doubts_of_relations(result)}

    def memory(self, rows: int, columns: int, options: UnitRootOptions) -> int:
        lags = options.lags if isinstance(options.lags, int) else int(12 * (rows / 100) ** 0.25)
        return 48 * rows * (min(lags, rows) + columns + 20)


@hookimpl
def register_estimators() -> list[Estimator]:
    return [UnitRoot()]


@hookimpl
def register_figures() -> dict[str, FigureFunction]:
    from comove_plugins.unit_root.plot import draw

    return {UnitRoot.name: draw}
