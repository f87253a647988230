"""Who moves whom, by how much and for how long, in the error-correction model."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from comove.contract import Context, Estimator, FigureFunction, Needs, ReaderTable, Result, hookimpl
from comove_plugins.dynamics.options import DynamicsOptions
from comove_plugins.numerics.options import most_lags
from comove_plugins.numerics.study_size import study_draws, study_thinning

if TYPE_CHECKING:
    import pandas as pd


class Dynamics(Estimator):
    """Granger causality, impulse responses, variance shares, forecasts and price discovery."""

    name = "dynamics"
    position = 95
    topic = "dynamics"
    uses = ("johansen",)
    question = "Who moves whom, by how much, and for how long?"
    reading = (
        "One series leads another if its past helps to predict it, given the past of all the "
        "others; that is no proof of a cause. Each curve follows one series after a typical shock "
        "to another. By default a shock can move only its own and later columns at once, so the "
        "curves depend on the order of the columns. The tests do not."
    )
    options_model = DynamicsOptions
    needs = Needs(min_rows=30)
    checks = ("spike", "jump", "rounded")
    population = "independent"
    drawn_outputs = ("component_share_lower", "component_share_upper")
    check_options = (
        {"bootstrap": 19},
        {"bootstrap": 19, "rank": 1, "lags": 1, "identification": "generalised", "horizon": 4},
    )

    def fit(self, frame: pd.DataFrame, options: DynamicsOptions, context: Context) -> Result:
        from comove_plugins.dynamics.estimate import estimate

        return estimate(frame, options, context)

    def tables(self, result: Result) -> Iterable[ReaderTable]:
        from comove_plugins.dynamics.reader_tables import tables

        return tables(result)

    def study_options(self, rows: int, columns: int) -> Mapping[str, Any]:
        return study_draws(rows, columns) | study_thinning(rows, points_a_row=2 * columns)

    def memory(self, rows: int, columns: int, options: DynamicsOptions) -> int:
        lags = min(most_lags(options.lags, rows), rows)
        design = rows * (columns * (lags + 3) + (lags + 2) ** 2 + options.most_terms(lags))
        curves = (options.bootstrap + 10) * (options.horizon + 1) * columns * (2 * columns + 1)
        return 64 * design + 24 * curves


@hookimpl
def register_estimators() -> list[Estimator]:
    return [Dynamics()]


@hookimpl
def register_figures() -> dict[str, FigureFunction]:
    from comove_plugins.dynamics.plot import draw

    return {Dynamics.name: draw}
