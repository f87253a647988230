"""Residual-based cointegration tests, and the regression of the first column on the others."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

from comove.checks import ALL_CHECKS
from comove.contract import Context, Estimator, FigureFunction, Needs, ReaderTable, Result, hookimpl
from comove_plugins.engle_granger.options import EngleGrangerOptions

if TYPE_CHECKING:
    import pandas as pd


class EngleGranger(Estimator):
    """Engle-Granger and Phillips-Ouliaris tests, with OLS, FM-OLS or DOLS slopes."""

    name = "engle-granger"
    version = "2"
    position = 20
    topic = "long-run"
    population = "correlated"
    question = "Is the first series tied to the others in the long run?"
    reading = (
        "The first series is regressed on the others, and what is left is the spread. The series "
        "are cointegrated if the spread keeps returning to zero; the half-life says how fast. "
        "Without cointegration the regression is spurious, however well it fits. The result can "
        "change with the series that comes first."
    )
    options_model = EngleGrangerOptions
    needs = Needs(min_rows=20)
    checks = ALL_CHECKS
    check_options = (
        {"bootstrap": 19},
        {"bootstrap": 0, "lags": 1, "trend": "trend", "method": "dols"},
    )
    # Version 1 gave a half-life of 0 to a spread that overshoots.
    drawn_outputs = ("half_life",)

    def fit(self, frame: pd.DataFrame, options: EngleGrangerOptions, context: Context) -> Result:
        from comove_plugins.engle_granger.estimate import estimate

        return estimate(frame, options, context)

    def tables(self, result: Result) -> Iterable[ReaderTable]:
        from comove_plugins.engle_granger.reader_tables import tables

        return tables(result)

    def memory(self, rows: int, columns: int, options: EngleGrangerOptions) -> int:
        usual = int(4 * (rows / 100) ** 0.25)
        lags = options.lags if isinstance(options.lags, int) else usual
        leads = (options.leads or usual) if options.method == "dols" else 0
        regressors = columns * (min(max(lags, 2 * leads), rows // columns) + 3)
        half_life_draws = 60
        terms = options.most_terms(0)
        return 64 * rows * (regressors + terms + half_life_draws)


@hookimpl
def register_estimators() -> list[Estimator]:
    return [EngleGranger()]


@hookimpl
def register_figures() -> dict[str, FigureFunction]:
    from comove_plugins.engle_granger.plot import draw

    return {EngleGranger.name: draw}
