"""What is checked in each window before its trace test is believed."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from comove.contract import Context, Floats
from comove_plugins.numerics.adf import adf_p_value, adf_windows
from comove_plugins.numerics.windows import Windows

_ROWS_PER_BATCH = 2_000_000


def adf_screen(
    levels: Floats, windows: Windows, deterministic: str, context: Context
) -> tuple[Floats, Floats]:
    """Return the ADF p-values [windows, n] of the levels and the differences, with lags by BIC.

    The levels are tested around a trend if the model has one, and otherwise around a constant.
    """
    trend = "trend" if deterministic.endswith("trend") else "constant"
    size = max(1, _ROWS_PER_BATCH // (levels.shape[1] * int((windows.stops - windows.starts)[-1])))

    def batch(first: int) -> Floats:
        starts, stops = (ends[first : first + size] for ends in windows)
        rows, starts, stops = levels[starts[0] : stops[-1]], starts - starts[0], stops - starts[0]
        return np.array(
            [
                [adf_windows(series, starts, stops, trend) for series in rows.T],
                [adf_windows(np.diff(series), starts, stops - 1) for series in rows.T],
            ]
        )

    batches = context.map(batch, range(0, len(windows.stops), size), "unit roots")
    of_levels, of_differences = np.concatenate(batches, axis=2)
    return adf_p_value(of_levels.T, trend), adf_p_value(of_differences.T)


def stale_columns(levels: Floats, windows: Windows) -> NDArray[np.bool_]:
    """Mark [windows, n] where a series stands still for an unbroken half of the window or more."""
    rows = np.arange(len(levels))
    lengths = windows.stops - windows.starts
    stale = np.zeros((len(lengths), levels.shape[1]), dtype=bool)
    for column, series in enumerate(levels.T):
        firsts = rows[np.diff(series, prepend=np.nan) != 0]
        stops = np.append(firsts[1:], len(series))
        long = 2 * (stops - firsts) >= lengths[0]
        for first, stop in zip(firsts[long], stops[long], strict=True):
            overlap = np.minimum(stop, windows.stops) - np.maximum(first, windows.starts)
            stale[:, column] |= 2 * overlap >= lengths
    return stale
