"""Zivot and Andrews' (1992) statistic, with every break date solved at once.

arch's gives no break date, statsmodels' takes 0 lags to mean a dozen, and both fit one regression
for each date, which takes minutes on long daily samples. The statistic equals arch's.
"""

from __future__ import annotations

import math

import numpy as np

from comove.contract import Floats
from comove_plugins.numerics.vecm import Terms, design

TRIM = 0.15
"""The share of the sample at each end in which no break is tried."""
_SINGULAR = 1e-11


def most_lags(rows: int, slope_breaks: bool) -> int:
    """Return the most lags that leave enough rows before the earliest break."""
    return int(TRIM * rows) - (2 if slope_breaks else 1)


def zivot_andrews(series: Floats, lags: int, slope_breaks: bool) -> tuple[float, int | None]:
    """Return the least t-ratio of γ over break dates, and the last row before that break.

    Δy_t = a + b t + θ DU_t (+ φ DT_t) + γ y_{t-1} + Σ δ_i Δy_{t-i} + ε_t, where DU is 1 from the
    break on, and DT counts the rows since. Returns (NaN, None) if no date can be solved.
    """
    rows = len(series)
    change, level, common = design(series[:, None], lags, Terms.make(rows, "trend"))
    basis = np.linalg.qr(common)[0]
    data = np.hstack([level, change])
    data -= basis @ (basis.T @ data)
    breaks = np.arange(int(TRIM * rows) + 1, rows - int(TRIM * rows) + 1)

    # A product with DU is a sum over the rows from the break on; with DT, a sum of such sums.
    sums = [np.hstack([basis, data])]
    for _ in range(1 + slope_breaks):
        sums.append(np.cumsum(sums[-1][::-1], axis=0)[::-1])
    products = np.stack(sums[1:], axis=1)[breaks - lags - 1]
    dummies, on_basis, on_data = products.shape[1], products[:, :, :-2], products[:, :, -2:]
    m = (rows - breaks).astype(np.float64)
    own = np.array([[m, m * (m + 1) / 2], [m * (m + 1) / 2, m * (m + 1) * (2 * m + 1) / 6]]).T
    moments = np.block(
        [
            [own[:, :dummies, :dummies] - on_basis @ on_basis.swapaxes(1, 2), on_data],
            [on_data.swapaxes(1, 2), np.broadcast_to(data.T @ data, (len(breaks), 2, 2))],
        ]
    )

    with np.errstate(invalid="ignore", divide="ignore"):
        for _ in range(dummies):
            first = moments[:, :1, 1:]
            moments = moments[:, 1:, 1:] - first.swapaxes(1, 2) * first / moments[:, :1, :1]
        levels, cross, changes = moments[:, 0, 0], moments[:, 0, 1], moments[:, 1, 1]
        squares = changes - cross**2 / levels
        ratios = cross / np.sqrt(levels * squares / (len(data) - basis.shape[1] - dummies - 1))
    sound = np.minimum(levels, squares) > _SINGULAR * (change**2).sum()
    if not sound.any():
        return math.nan, None
    best = np.where(sound, ratios, np.inf).argmin()
    return float(ratios[best]), int(breaks[best]) - 1
