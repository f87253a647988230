"""The null is two random walks, near zero and, in two further cells, near 100, where a moving
slope can pass for a random walk; the published rule is the t test of theta = 1. The other cells
count right verdicts in x1 = beta x2 + AR(theta) noise, where x2 is a random walk from zero and all
shocks have unit variance. The slope beta starts at 1, and is constant or takes steps of 0.03.
"""

from functools import partial

import numpy as np

from calibration.cells import SIZES, Cell, autoregression, null_cells, walks
from calibration.standard import standard_cells

OPTIONS = {"bootstrap": 19}


def regression(rng, rows, theta, sigma=0.0):
    steps, slope_steps, noise = rng.standard_normal((3, rows))
    x, beta = steps.cumsum(), 1 + sigma * slope_steps.cumsum()
    return np.column_stack([beta * x + autoregression(noise, theta), x])


KINDS = {
    "no cointegration": ("theta = 1", partial(regression, theta=1.0)),
    "fixed cointegration": ("theta = 0.6", partial(regression, theta=0.6)),
    "time-varying cointegration": (
        "theta = 0.3, sigma = 0.03",
        partial(regression, theta=0.3, sigma=0.03),
    ),
}

CELLS = [
    *standard_cells("tv-single", OPTIONS, population=500),
    *null_cells("tv-single", walks, OPTIONS),
    *(
        Cell("tv-single", "walks near 100", rows, lambda rng, n: 100 + walks(rng, n), OPTIONS)
        for rows in SIZES
    ),
    *(
        Cell("tv-single", f"right verdict: {name}", 250, simulate, OPTIONS, "power", verdict)
        for verdict, (name, simulate) in KINDS.items()
    ),
]
