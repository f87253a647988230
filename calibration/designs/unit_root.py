"""There is no headline test, so a cell counts the samples that are called stationary: by the
bootstrap ADF test with a majority of the five, or, as published, by the ADF tables. The null
is one random walk, with lags by BIC; further cells test around a trend, give the differences an
AR(0.5), and cut the volatility to a third after a fifth of the sample. The alternative is an
AR(0.8).
"""

from dataclasses import replace
from functools import partial

import numpy as np

from calibration.cells import SIZES, Cell, Floats, autoregression, null_cells, shocks, walks

OPTIONS = {"bootstrap": 99}
walk = partial(walks, columns=1)


def calming_walk(rng: np.random.Generator, rows: int) -> Floats:
    """Draw a walk whose volatility falls to a third after a fifth of the sample."""
    steps = shocks(rng, rows, 1)
    steps[: rows // 5] *= 3
    return steps.cumsum(axis=0)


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
    ]
]
