"""The null is one price ratio whose log is a random walk with shocks of 4%; the published rule is
beta above 1 in over 80% of periods. Further cells combine drift with fat tails, and use the other
fundamentals. The shared nulls give it the ratio of their first two series. The alternative is the
model itself, with a fundamental of 1, beta = 1.03, gamma = 0.02, alpha = 0.1 and sigma_u = 0.03.
"""

import numpy as np

from calibration.cells import Cell, null_cells, walks
from calibration.standard import standard_cells
from comove.contract import Floats

OPTIONS = {"bootstrap": 19}
MOVING = OPTIONS | {"fundamental": "moving-average"}


def ratio(rng: np.random.Generator, rows: int, kind: str = "gaussian") -> Floats:
    """Draw two prices with correlated shocks, or else the ratio itself, so that drift survives."""
    return np.exp(0.04 * walks(rng, rows, kind, columns=2 if kind == "correlated" else 1))


def drifting_with_fat_tails(rng: np.random.Generator, rows: int) -> Floats:
    return ratio(rng, rows, "t(4)") * np.exp(0.008 * np.arange(rows))[:, None]


def with_related_column(rng: np.random.Generator, rows: int) -> Floats:
    return ratio(rng, rows, "correlated")


def bubbles(rng: np.random.Generator, rows: int) -> Floats:
    """Draw the folded model: the ratio runs away on whichever side of 1 it finds itself."""
    y = np.ones((rows, 1))
    for t in range(1, rows):
        side = 1 if y[t - 1, 0] >= 1 else -1
        z = y[t - 1, 0] ** side
        lasts = rng.random() < np.exp(-0.02 - 0.1 * (z - 1))
        # A crash's shock is in proportion to the peak, so it is kept from passing zero.
        y[t] = max((1.03 * z if lasts else 1) + 0.03 * z * rng.standard_normal(), 0.05) ** side
    return y


def two_prices(levels: Floats) -> Floats:
    """Turn the first two series into prices that start at 1, and move by 4% a row."""
    logs = levels[:, :2] - levels[0, :2]
    return np.exp(0.04 * logs / np.diff(logs, axis=0).std(axis=0).max())


CELLS = [
    *null_cells("bubble", ratio, OPTIONS),
    Cell("bubble", "drift and t(4)", 120, drifting_with_fat_tails, OPTIONS),
    Cell("bubble", "drift and t(4)", 600, drifting_with_fat_tails, OPTIONS),
    Cell("bubble", "moving average", 120, ratio, MOVING),
    Cell("bubble", "moving average, drift and t(4)", 120, drifting_with_fat_tails, MOVING),
    Cell("bubble", "column", 120, with_related_column, OPTIONS | {"fundamental": "x2"}),
    Cell("bubble", "basic model", 120, walks, OPTIONS | {"fundamental": "zero", "columns": "x1"}),
    Cell("bubble", "bubbles", 516, bubbles, OPTIONS, "power"),
    Cell("bubble", "bubbles, moving average", 516, bubbles, MOVING, "power"),
    *standard_cells(
        "bubble", OPTIONS, population=500, columns=(2, 2), adapt=two_prices, faults=False
    ),
]
