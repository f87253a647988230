"""Asako and Liu's model of a price ratio that booms, and crashes back to its fundamental."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

from comove.contract import Context, Estimator, FigureFunction, Needs, ReaderTable, Result, hookimpl
from comove_plugins.bubble.options import CHECKS, BubbleOptions

if TYPE_CHECKING:
    import numpy as np
    import pandas as pd


class Bubble(Estimator):
    """Booms and crashes in the ratio of two prices, by recursive Bayesian estimation."""

    name = "bubble"
    version = "2"
    position = 90
    topic = "bubbles"
    voided_by = ("mean-reversion",)
    question = "Does the ratio of two prices run away and then crash back to its fundamental?"
    reading = (
        "While a bubble lasts, the ratio moves away from its fundamental by the factor beta each "
        "period; the crash probability is the chance that it jumps back instead. Beta above 1 "
        "proves nothing, since a random walk gives that too. The verdict asks whether the model "
        "fits better than it does on random walks with the same habits and shocks. It needs "
        "bubbles that recur: explosive dates a single one. The first few dozen rows of each path "
        "mostly show the prior."
    )
    options_model = BubbleOptions
    needs = Needs(
        min_columns=1, max_columns=2, min_rows=20, form="levels", pairs=True, positive=True
    )
    timeline = "crash_probability"
    checks = CHECKS
    check_options = (
        {"bootstrap": 19},
        {
            "bootstrap": 0,
            "fundamental": "moving-average",
            "confirm": 2,
            "sigma_u": 0.05,
            "sigma_v": 0.002,
        },
    )

    def fit(self, frame: pd.DataFrame, options: BubbleOptions, context: Context) -> Result:
        from comove_plugins.bubble.estimate import estimate

        return estimate(frame, options, context)

    def tables(self, result: Result) -> Iterable[ReaderTable]:
        from comove_plugins.bubble.reader_tables import tables

        return tables(result)

    def simulate_null(self, rng: np.random.Generator, rows: int) -> pd.DataFrame:
        """Draw two prices whose logs are independent random walks."""
        import numpy as np
        import pandas as pd

        walks = 0.03 * rng.standard_normal((rows, 2)).cumsum(axis=0)
        return pd.DataFrame(100 * np.exp(walks), columns=["x1", "x2"])


@hookimpl
def register_estimators() -> list[Estimator]:
    return [Bubble()]


@hookimpl
def register_figures() -> dict[str, FigureFunction]:
    from comove_plugins.bubble.plot import draw

    return {Bubble.name: draw}
