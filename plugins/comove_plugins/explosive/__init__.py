"""Phillips, Shi and Yu's tests for explosive episodes, with dates and real-time alarms."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from comove.contract import Context, Estimator, FigureFunction, Needs, ReaderTable, Result, hookimpl
from comove_plugins.explosive.options import CHECKS, ExplosiveOptions
from comove_plugins.numerics.study_size import study_draws

if TYPE_CHECKING:
    import pandas as pd


class Explosive(Estimator):
    """SADF and GSADF tests of each column, or of the ratio of two, with dated episodes."""

    name = "explosive"
    topic = "bubbles"
    position = 85
    question = "Did a price rise explosively, and when?"
    reading = (
        "The statistic at each date is the strongest sign of accelerating growth in any window "
        "that ends there. An episode must pass a level that walks with the same drift and "
        "volatility seldom reach anywhere in the sample. It starts when the evidence has built "
        "up, which is later than the rise does. The textbook rule assumes steady volatility and "
        "no drift, and so finds more episodes, many of them false."
    )
    options_model = ExplosiveOptions
    needs = Needs(min_columns=1, min_rows=30)
    timeline = "bsadf_rising"
    timeline_episodes = "explosive"
    timeline_test = "gsadf_rising"
    timeline_thresholds = ("episode_level", "threshold")
    checks = CHECKS
    check_options = (
        {"bootstrap": 19, "simulations": 19},
        {"bootstrap": 19, "simulations": 19, "train_end": "1977", "lags": 0},
        {"bootstrap": 0, "simulations": 19, "lags": 2, "min_window": 20},
    )

    def fit(self, frame: pd.DataFrame, options: ExplosiveOptions, context: Context) -> Result:
        from comove_plugins.explosive.estimate import estimate

        return estimate(frame, options, context)

    def tables(self, result: Result) -> Iterable[ReaderTable]:
        from comove_plugins.explosive.reader_tables import tables

        return tables(result)

    def study_options(self, rows: int, columns: int) -> Mapping[str, Any]:
        return study_draws(rows, columns, "simulations")

    def memory(self, rows: int, columns: int, options: ExplosiveOptions) -> int:
        """One column's draws, three sequences each, stacked; and what real time keeps of all."""
        kept = options.bootstrap * columns if options.train_end else 0
        return (
            8 * rows * (7 * max(options.bootstrap, options.simulations) + 2 * kept + 50 * columns)
        )


@hookimpl
def register_estimators() -> list[Estimator]:
    return [Explosive()]


@hookimpl
def register_figures() -> dict[str, FigureFunction]:
    from comove_plugins.explosive.plot import draw

    return {Explosive.name: draw}
