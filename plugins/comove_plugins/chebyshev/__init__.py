"""Cointegrating vectors that change smoothly, as sums of Chebyshev time polynomials."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from comove.checks import ALL_CHECKS
from comove.contract import Context, Estimator, FigureFunction, Needs, ReaderTable, Result, hookimpl
from comove_plugins.chebyshev.options import ChebyshevOptions
from comove_plugins.numerics.options import most_lags
from comove_plugins.numerics.study_size import study_draws

if TYPE_CHECKING:
    import pandas as pd


class Chebyshev(Estimator):
    """Bierens and Martins' smoothly varying cointegrating vectors, and their constancy test."""

    name = "chebyshev"
    version = "2"
    position = 50
    topic = "change"
    presupposes = "long-run"
    population = "correlated"
    question = "Has the long-run relation changed smoothly over time?"
    reading = (
        "Beta is allowed to follow a few slow waves, and the test asks whether that fits better "
        "than a constant beta. Such waves also fit unrelated series well, which misleads the "
        "published chi-square test; the bootstrap allows for it. The verdict lets the intercept "
        "move too, so that it does not depend on the base of any series. Unless constancy is "
        "rejected, the movement in beta is no more than chance would give."
    )
    options_model = ChebyshevOptions
    needs = Needs(min_rows=20)
    timeline = "spread"
    checks = ALL_CHECKS
    # Version 1 gave a half-life that took no account of trends or overshooting.
    drawn_outputs = ("selected_rank", "constancy_under_rank", "half_life")
    check_options = (
        {"bootstrap": 19},
        {"bootstrap": 0, "lags": 1, "order": 2, "rank": 1, "varying_intercept": True},
    )

    def fit(self, frame: pd.DataFrame, options: ChebyshevOptions, context: Context) -> Result:
        from comove_plugins.chebyshev.estimate import estimate

        return estimate(frame, options, context)

    def tables(self, result: Result) -> Iterable[ReaderTable]:
        from comove_plugins.chebyshev.reader_tables import tables

        return tables(result)

    def restored_options(self, version: str, stored: Result) -> Mapping[str, Any]:
        # Draws selected the rank, and every estimate depends on it.
        return {**stored.options, "rank": int(stored["rank"])}

    def study_options(self, rows: int, columns: int) -> Mapping[str, Any]:
        return study_draws(rows, columns)

    def memory(self, rows: int, columns: int, options: ChebyshevOptions) -> int:
        lags = most_lags(options.lags, rows)
        order = options.order if isinstance(options.order, int) else options.max_order
        lags, order = (min(count, rows // columns) for count in (lags, order))
        regressors = (columns + 1) * (lags + order + 3) + options.most_terms(lags)
        return 8 * rows * (14 * regressors + (lags + 1) * order)


@hookimpl
def register_estimators() -> list[Estimator]:
    return [Chebyshev()]


@hookimpl
def register_figures() -> dict[str, FigureFunction]:
    from comove_plugins.chebyshev.plot import draw

    return {Chebyshev.name: draw}
