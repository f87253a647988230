"""Single-equation cointegration with moving coefficients (Eroğlu, Miller and Yiğit 2022)."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, ClassVar

from comove.checks import ALL_CHECKS
from comove.contract import Context, Estimator, FigureFunction, Needs, ReaderTable, Result, hookimpl
from comove_plugins.tv_single.options import TvSingleOptions

if TYPE_CHECKING:
    import pandas as pd


class TvSingle(Estimator):
    """A regression of the first column on the others, with coefficients that may move."""

    name = "tv-single"
    version = "2"
    topic = "change"
    answers: ClassVar = {"long-run": "cointegration", "change": "constancy"}
    presupposes = "long-run"
    population = "correlated"
    position = 70
    question = "Is the first series tied to the others, and is that tie fixed or moving?"
    reading = (
        "The first series is regressed on the others, with slopes (beta) that may wander. If the "
        "spread that is left does not revert, theta is 1 and there is no cointegration. If it "
        "reverts, a second test asks whether the slopes move: sigma is the size of their steps. "
        "The answer can depend on which series comes first."
    )
    options_model = TvSingleOptions
    needs = Needs(min_rows=30)
    timeline = "beta"
    checks = ALL_CHECKS
    check_options = (
        {"bootstrap": 19},
        {"bootstrap": 0, "error_lags": 1, "phi": "estimate", "state_intercept": True},
    )

    def fit(self, frame: pd.DataFrame, options: TvSingleOptions, context: Context) -> Result:
        from comove_plugins.tv_single.estimate import estimate

        return estimate(frame, options, context)

    def tables(self, result: Result) -> Iterable[ReaderTable]:
        from comove_plugins.tv_single.reader_tables import tables

        return tables(result)

    def restored_options(self, version: str, stored: Result) -> Mapping[str, Any]:
        published = {"regressors": "exogenous", "bands": "plug-in"}
        return {**stored.options, **published} if version == "1" else stored.options

    def memory(self, rows: int, columns: int, options: TvSingleOptions) -> int:
        given = options.error_lags
        lags = min(given, rows) if isinstance(given, int) else int(3 * (rows / 100) ** 0.25)
        states = columns * (1 + options.state_intercept) + lags + 1
        return rows * (160 * states**2 + 900 * columns**2 + 800 * columns)


@hookimpl
def register_estimators() -> list[Estimator]:
    return [TvSingle()]


@hookimpl
def register_figures() -> dict[str, FigureFunction]:
    from comove_plugins.tv_single.plot import draw

    return {TvSingle.name: draw}
