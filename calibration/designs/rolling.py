"""The null is two random walks, with the default window (80 rows of 120, or 120 of 600) and lags by
BIC; the published rule is a scaled trace above 1 in any window. Further cells have seven walks,
expanding windows, short-run terms fixed at the full sample, differences that follow an AR(0.5), and
a price that is stale for a quarter of the sample. In the alternative, x1 - x2 is an AR(0.5) or
AR(0.8) in the middle third of the sample and a random walk elsewhere.
"""

from functools import partial

import numpy as np

from calibration.cells import Cell, Floats, autoregression, null_cells, shocks, walks
from calibration.standard import standard_cells

OPTIONS = {"bootstrap": 39}
FEW_DRAWS = {"bootstrap": 19}


def planted_episode(rng: np.random.Generator, rows: int, persistence: float = 0.5) -> Floats:
    """Draw x1 = x2 + a spread that reverts, to where it stood, only in the middle third."""
    noise, first, stop = shocks(rng, rows, 2), rows // 3, 2 * rows // 3
    steps = noise[:, 0]
    steps[first:stop] = np.diff(autoregression(steps[first:stop], persistence), prepend=0.0)
    trend = noise[:, 1].cumsum()
    return np.column_stack([trend + steps.cumsum(), trend])


def stale_price(rng: np.random.Generator, rows: int) -> Floats:
    """Draw two walks, of which the second is not quoted for a quarter of the sample."""
    levels = walks(rng, rows)
    levels[rows // 4 : rows // 2, 1] = levels[rows // 4, 1]
    return levels


CELLS = [
    *standard_cells("rolling", FEW_DRAWS),
    *null_cells("rolling", walks, OPTIONS),
    Cell("rolling", "7 series", 120, partial(walks, columns=7), OPTIONS),
    Cell("rolling", "7 series", 630, partial(walks, columns=7), FEW_DRAWS),
    Cell("rolling", "expanding", 600, walks, FEW_DRAWS | {"expanding": True}),
    Cell("rolling", "fixed short run", 600, walks, FEW_DRAWS | {"short_run": "full-sample"}),
    Cell(
        "rolling",
        "AR(0.5) differences",
        600,
        lambda rng, rows: autoregression(walks(rng, rows), 0.5),
        FEW_DRAWS,
    ),
    Cell("rolling", "stale price", 600, stale_price, FEW_DRAWS),
    *(
        Cell(
            "rolling",
            f"AR({persistence}) episode",
            600,
            partial(planted_episode, persistence=persistence),
            OPTIONS,
            "power",
        )
        for persistence in (0.5, 0.8)
    ),
]
