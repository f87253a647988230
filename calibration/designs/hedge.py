"""Training is the first half. In the alternatives x1 = x2 + AR(0.9) noise, or the ratio moves from
1 to 1.5 over the sample under AR(0.5) noise. A pair that parts is cointegrated in training and not
after, as one picked by a screen may be. The textbook rule is the ADF table, which ignores that the
ratio moves. The standard nulls use the frozen ratio, and a population for each other method.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from calibration.cells import Cell, autoregression, cointegrated, walks
from calibration.standard import standard_cells

SIZE, POWER = {"bootstrap": 19}, {"bootstrap": 99}
METHODS = {
    "frozen": {},
    "expanding": {"method": "expanding"},
    "rolling": {"method": "rolling"},
    "rolling, 60 rows": {"method": "rolling", "window": 60},
    "kalman": {"method": "kalman"},
    "kalman, fast": {"method": "kalman", "state_variance": 1e-3, "noise_variance": 1.0},
}
MOVING = ("expanding", "rolling", "kalman")


def parting(rng, rows):
    """Draw a pair whose spread is AR(0.8) in training, and then a walk."""
    levels, half = cointegrated(rng, rows), rows // 2
    spread = levels[half - 1, 0] - levels[half - 1, 1] + rng.standard_normal(rows - half).cumsum()
    levels[half:, 0] = levels[half:, 1] + spread
    return levels


def drifting(rng, rows):
    """Draw x1 = b(t) x2 + AR(0.5) noise, where x2 walks from 50."""
    x = 50 + walks(rng, rows, columns=1)[:, 0]
    noise = autoregression(rng.standard_normal(rows), 0.5)
    return np.column_stack([np.linspace(1, 1.5, rows) * x + noise, x])


def _population(method):
    cell = next(standard_cells("hedge", SIZE | METHODS[method], population=400))
    return replace(cell, design=f"population, {method}", group="own")


def _size(design, simulate, name):
    return Cell("hedge", f"{design}, {name}", 500, simulate, SIZE | METHODS[name])


def _power(design, simulate, name):
    return replace(_size(design, simulate, name), kind="power", samples=200)


SLOW = partial(cointegrated, persistence=0.9)
CELLS = [
    *standard_cells("hedge", SIZE, population=1000),
    *map(_population, MOVING),
    *(
        Cell("hedge", kind, 120, partial(walks, kind=kind), SIZE)
        for kind in ("garch", "volatility break")
    ),
    *(_size("walks", walks, name) for name in METHODS),
    *(_size("a pair that parts", parting, name) for name in ("frozen", *MOVING)),
    Cell("hedge", "AR(0.9) spread, frozen", 500, SLOW, POWER, "power", at_least=0.75),
    *(_power("AR(0.9) spread", SLOW, name) for name in (*MOVING, "rolling, 60 rows")),
    *(_power("moving ratio", drifting, name) for name in ("frozen", "rolling, 60 rows", "kalman")),
]
