"""Engle and Granger's test of every pair in a wide panel, with a false-discovery rate."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

from comove.checks import ALL_CHECKS
from comove.contract import Context, Estimator, FigureFunction, Needs, ReaderTable, Result, hookimpl
from comove_plugins.pairs.options import LEAST_ROWS, PairsOptions

if TYPE_CHECKING:
    import numpy as np
    import pandas as pd

MOST_SERIES = 2000
_BYTES_OF_A_PAIR = 2000
"""Its test and parameters, as Python objects on their way to the catalog."""


class Pairs(Estimator):
    """Screens all pairs of a wide dataset for cointegration, and allows for the search."""

    name = "pairs"
    position = 25
    topic = "long-run"
    question = "Which pairs of the series are tied together in the long run?"
    reading = (
        "Each series is regressed on each later one, and the spread is tested as in "
        "engle-granger. One unrelated pair in twenty passes such a test, so a pair is found only "
        "if its p-value survives the adjustment for all the pairs. Finding none is a common and "
        "useful answer; the best candidates are then shown, and are no more than that."
    )
    options_model = PairsOptions
    needs = Needs(max_columns=MOST_SERIES, min_rows=LEAST_ROWS, wide=True)
    checks = ALL_CHECKS
    check_options = (
        {"bootstrap": 19},
        {"bootstrap": 19, "lags": 2, "holdout": "1978", "against": "x2"},
    )

    def fit(self, frame: pd.DataFrame, options: PairsOptions, context: Context) -> Result:
        from comove_plugins.pairs.estimate import estimate

        return estimate(frame, options, context)

    def tables(self, result: Result) -> Iterable[ReaderTable]:
        from comove_plugins.pairs.reader_tables import tables

        return tables(result)

    def simulate_null(self, rng: np.random.Generator, rows: int) -> pd.DataFrame:
        """Draw six walks that share a market's shocks, and no trend."""
        import pandas as pd

        steps = rng.standard_normal((rows, 1)) + rng.standard_normal((rows, 6))
        return pd.DataFrame(100 + steps.cumsum(axis=0)).rename(columns=lambda i: f"x{i + 1}")

    def memory(self, rows: int, columns: int, options: PairsOptions) -> int:
        # The statistics of every draw are kept, in single precision.
        each = _BYTES_OF_A_PAIR + 4 * options.bootstrap + 16 * options.lags
        return options.most_pairs(columns) * each + 100 * rows * columns + 32 * columns**2


@hookimpl
def register_estimators() -> list[Estimator]:
    return [Pairs()]


@hookimpl
def register_figures() -> dict[str, FigureFunction]:
    from comove_plugins.pairs.plot import draw

    return {Pairs.name: draw}
