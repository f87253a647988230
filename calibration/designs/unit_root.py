"""There is no headline test, so a cell counts the samples that are called stationary: by the
majority of the five tests, and under the published rule by the asymptotic ADF test alone. The null
is one random walk, with lags by BIC; further cells test around a trend, and give the differences an
AR(0.5). The alternative is an AR(0.8).
"""

from dataclasses import replace
from functools import partial

from calibration.cells import SIZES, Cell, autoregression, null_cells, shocks, walks

OPTIONS = {"bootstrap": 99}
walk = partial(walks, columns=1)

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
