"""There is no headline test, so a cell counts the samples that are called stationary: by the
bootstrap ADF test with a majority of the five, or, as published, by the ADF tables. The null
is one random walk, with lags by BIC; further cells test around a trend, give the differences an
AR(0.5), and cut the volatility to a third after a fifth of the sample. The shared nulls
give it their first series. The alternatives are an AR(0.8), alone or with seasons, and an AR(0.5)
under white noise.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from calibration.cells import SIZES, Cell, autoregression, null_cells, shocks, walks
from calibration.standard import standard_cells
from comove.contract import Floats

OPTIONS = {"bootstrap": 99}
walk = partial(walks, columns=1)


def calming_walk(rng: np.random.Generator, rows: int) -> Floats:
    """Draw a walk whose volatility falls to a third after a fifth of the sample."""
    steps = shocks(rng, rows, 1)
    steps[: rows // 5] *= 3
    return steps.cumsum(axis=0)


def noisy_return(rng: np.random.Generator, rows: int) -> Floats:
    """Draw an AR(0.5) plus white noise, which a moving average of the changes could absorb."""
    return autoregression(shocks(rng, rows, 1), 0.5) + shocks(rng, rows, 1)


def seasonal_return(rng: np.random.Generator, rows: int) -> Floats:
    """Draw an AR(0.8) plus a pattern of twelve rows."""
    pattern = np.resize(rng.standard_normal(12), (rows, 1))
    return autoregression(shocks(rng, rows, 1), 0.8) + pattern


def first_column(levels: Floats) -> Floats:
    return levels[:, :1]


CELLS = [
    replace(cell, verdict="stationary")
    for cell in [
        *null_cells("unit-root", walk, OPTIONS),
        Cell(
            "unit-root",
            "drift, around a trend",
            120,
            partial(walk, kind="drift"),
            OPTIONS | {"trend": "trend"},
        ),
        Cell(
            "unit-root",
            "AR(0.5) differences",
            120,
            lambda rng, rows: autoregression(walk(rng, rows), 0.5),
            OPTIONS,
        ),
        Cell("unit-root", "early fall in volatility", 120, calming_walk, OPTIONS),
        *(
            Cell(
                "unit-root",
                "AR(0.8)",
                rows,
                lambda rng, rows: autoregression(shocks(rng, rows, 1), 0.8),
                OPTIONS,
                "power",
            )
            for rows in SIZES
        ),
        Cell("unit-root", "AR(0.5) under noise", 240, noisy_return, OPTIONS, "power"),
        Cell("unit-root", "AR(0.8) with seasons", 240, seasonal_return, OPTIONS, "power"),
        *standard_cells(
            "unit-root", {"bootstrap": 19}, columns=(1, 1), adapt=first_column, faults=False
        ),
    ]
]
