"""The error-correction model with a moving impact matrix (Babaei and Hübner 2022)."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from comove.checks import ALL_CHECKS
from comove.contract import Context, Estimator, FigureFunction, Needs, ReaderTable, Result, hookimpl
from comove_plugins.numerics.options import most_lags
from comove_plugins.numerics.study_size import study_thinning
from comove_plugins.tv_vecm.options import TvVecmOptions

if TYPE_CHECKING:
    import pandas as pd


class TvVecm(Estimator):
    """Error correction whose strength and direction change, by the Kalman smoother."""

    name = "tv-vecm"
    version = "2"
    topic = "change"
    presupposes = "long-run"
    population = "correlated"
    position = 60
    question = "Does the way in which the series correct towards each other change over time?"
    reading = (
        "Each row of the impact matrix Pi says how one series responds to the levels of all. "
        "Strength is the share of that row's combination of levels that the changes explain; "
        "instability is how fast the rows turn. Unless constancy is rejected, their movements "
        "may be noise. Neither shows that the series are cointegrated: see the rank for that."
    )
    options_model = TvVecmOptions
    needs = Needs(min_rows=30)
    timeline = "total_strength"
    checks = ALL_CHECKS
    drawn_outputs = ("rank",)
    check_options = (
        {"bootstrap": 19},
        {"bootstrap": 0, "lags": 1, "drift": 10, "normal": "singular-vector"},
    )

    def fit(self, frame: pd.DataFrame, options: TvVecmOptions, context: Context) -> Result:
        from comove_plugins.tv_vecm.estimate import estimate

        return estimate(frame, options, context)

    def tables(self, result: Result) -> Iterable[ReaderTable]:
        from comove_plugins.tv_vecm.reader_tables import tables

        return tables(result)

    def study_options(self, rows: int, columns: int) -> Mapping[str, Any]:
        return study_thinning(rows, points_a_row=2 * columns**2)

    def restored_options(self, version: str, stored: Result) -> Mapping[str, Any]:
        return {**stored.options, "bands": "plug-in"} if version == "1" else stored.options

    def memory(self, rows: int, columns: int, options: TvVecmOptions) -> int:
        lags = most_lags(options.lags, rows)
        return rows * (480 * (columns + 1) ** 2 + 48 * columns * min(lags, rows))


@hookimpl
def register_estimators() -> list[Estimator]:
    return [TvVecm()]


@hookimpl
def register_figures() -> dict[str, FigureFunction]:
    from comove_plugins.tv_vecm.plot import draw

    return {TvVecm.name: draw}
