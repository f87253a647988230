"""Wavelet coherency: when, and at which periods, two series move together."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from comove.contract import Context, Estimator, FigureFunction, Needs, ReaderTable, Result, hookimpl
from comove_plugins.numerics.study_size import study_thinning
from comove_plugins.wavelet.options import WaveletOptions

if TYPE_CHECKING:
    import numpy as np
    import pandas as pd

_CELLS_A_ROW = 700
"""About what the surfaces of a pair hold in a row: six of them, over some 120 periods."""


class Wavelet(Estimator):
    """Coherency, phase and lead time over time and period, with or without controls."""

    name = "wavelet"
    version = "2"
    position = 100
    topic = "cycles"
    population = "independent"
    question = "At which periods, and when, do two series move together?"
    reading = (
        "Coherency is a local correlation, from 0 to 1, at each date and length of cycle. Black "
        "contours enclose what is significant point by point; unrelated series show such patches "
        "too, so the verdict asks whether their area, or the coherency summed over periods or "
        "dates, is more than chance gives. Below, each band has its level of noise, and its "
        "episodes are shaded. Arrows point "
        "right where the series move together, left where they are opposed, and tilt towards the "
        "leader as the key shows. Ignore the veiled region, which the sample's ends distort."
    )
    options_model = WaveletOptions
    needs = Needs(form="differences", pairs=True, min_rows=24)
    timeline = "band_coherency"
    timeline_test = "band_combined"
    timeline_thresholds = ("noise_threshold",)
    checks = ("spike", "jump")
    drawn_outputs = (
        *("combined", "combined_part"),
        *("band_combined", "coherent", "noise_coherency", "noise_threshold"),
        # These rest on the equations that the draws come from.
        *("null_order", "null_leads", "null_lags", "mean_lead_time", "direction", "leader"),
    )
    check_options = (
        {"bootstrap": 19, "surrogates": 19},
        {"bootstrap": 0, "surrogates": 19, "dj": 0.25, "wrap": True, "bands": "4-16", "thin": 3},
    )

    def fit(self, frame: pd.DataFrame, options: WaveletOptions, context: Context) -> Result:
        from comove_plugins.wavelet.estimate import estimate

        return estimate(frame, options, context)

    def tables(self, result: Result) -> Iterable[ReaderTable]:
        from comove_plugins.wavelet.reader_tables import tables

        return tables(result)

    def study_options(self, rows: int, columns: int) -> Mapping[str, Any]:
        return study_thinning(rows, points_a_row=_CELLS_A_ROW)

    def simulate_null(self, rng: np.random.Generator, rows: int) -> pd.DataFrame:
        """Draw two independent AR(0.5) series."""
        import pandas as pd

        from comove_plugins.wavelet.nulls import red_noise

        return pd.DataFrame(red_noise(rng, [0.5, 0.5], 1, rows)[0].T, columns=["x1", "x2"])

    def memory(self, rows: int, columns: int, options: WaveletOptions) -> int:
        periods = math.log2(rows) / options.dj
        surfaces = 20 * (columns + (8 if columns > 2 else 4)) * periods * rows
        one_block = (100 + 48 * columns + 16 * columns**2) * rows / options.dj
        surrogates = 2400 * (3 if columns > 2 else 1) * periods * options.surrogates
        # Each draw's sums, and its scores for every stretch of at most 96 spans.
        draws = (100 * periods + 30 * min(max(rows // 16, 32), 96) ** 2) * options.bootstrap
        return int(surfaces + one_block + surrogates + draws)


@hookimpl
def register_estimators() -> list[Estimator]:
    return [Wavelet()]


@hookimpl
def register_figures() -> dict[str, FigureFunction]:
    from comove_plugins.wavelet.plot import draw

    return {Wavelet.name: draw}
