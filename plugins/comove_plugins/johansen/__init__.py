"""Johansen's test of the cointegration rank, and the error-correction model behind it."""

from __future__ import annotations

from typing import TYPE_CHECKING

from comove.checks import ALL_CHECKS
from comove.contract import Context, Estimator, FigureFunction, Result, hookimpl
from comove_plugins.johansen.options import JohansenOptions
from comove_plugins.numerics.options import most_lags

if TYPE_CHECKING:
    import pandas as pd


class Johansen(Estimator):
    """Cointegration rank, long-run relations and adjustment, by maximum likelihood."""

    name = "johansen"
    version = "2"
    position = 30
    topic = "long-run"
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

    def fit(self, frame: pd.DataFrame, options: JohansenOptions, context: Context) -> Result:
        from comove_plugins.johansen.estimate import estimate

        return estimate(frame, options, context)

    def memory(self, rows: int, columns: int, options: JohansenOptions) -> int:
        lags = most_lags(options.lags, rows)
        return 48 * rows * (columns * (min(lags, rows) + 2) + (options.seasonal or 0) + 2)


@hookimpl
def register_estimators() -> list[Estimator]:
    return [Johansen()]


@hookimpl
def register_figures() -> dict[str, FigureFunction]:
    from comove_plugins.johansen.plot import draw

    return {Johansen.name: draw}
