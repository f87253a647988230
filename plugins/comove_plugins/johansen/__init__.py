"""Johansen's test of the cointegration rank, and the error-correction model behind it."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from comove.checks import ALL_CHECKS
from comove.contract import Context, Estimator, FigureFunction, ReaderTable, Result, hookimpl
from comove_plugins.johansen.options import JohansenOptions
from comove_plugins.numerics.options import most_lags
from comove_plugins.numerics.study_size import study_draws

if TYPE_CHECKING:
    import pandas as pd


class Johansen(Estimator):
    """Cointegration rank, long-run relations and adjustment, by maximum likelihood."""

    name = "johansen"
    version = "2"
    position = 30
    topic = "long-run"
    population = "correlated"
    question = "Do the series share a fixed long-run relation?"
    reading = (
        "The rank is the number of combinations of the series that keep returning to their mean; "
        "it is the first rank that the trace test does not reject. Each column of beta is one "
        "such combination, and its path is the spread. Alpha says how much of a deviation each "
        "series corrects in one period. With rank 0, the spread shown is only the best candidate."
    )
    options_model = JohansenOptions
    checks = ALL_CHECKS
    check_options = ({"bootstrap": 19}, {"bootstrap": 0, "lags": 1, "deterministic": "trend"})
    # Version 1 gave a half-life that took no account of seasons, trends or overshooting.
    drawn_outputs = ("selected_rank", "half_life")

    def fit(self, frame: pd.DataFrame, options: JohansenOptions, context: Context) -> Result:
        from comove_plugins.johansen.estimate import estimate

        return estimate(frame, options, context)

    def tables(self, result: Result) -> Iterable[ReaderTable]:
        from comove_plugins.johansen.reader_tables import tables

        return tables(result)

    def restored_options(self, version: str, stored: Result) -> Mapping[str, Any]:
        return {**stored.options, "rank": int(stored["rank"])}

    def study_options(self, rows: int, columns: int) -> Mapping[str, Any]:
        return study_draws(rows, columns)

    def memory(self, rows: int, columns: int, options: JohansenOptions) -> int:
        lags = most_lags(options.lags, rows)
        terms = options.most_terms(min(lags, rows))
        half_life_draws = 80
        return 48 * rows * (columns * (min(lags, rows) + 2) + terms + half_life_draws)


@hookimpl
def register_estimators() -> list[Estimator]:
    return [Johansen()]


@hookimpl
def register_figures() -> dict[str, FigureFunction]:
    from comove_plugins.johansen.plot import draw

    return {Johansen.name: draw}
