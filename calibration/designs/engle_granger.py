"""The null is two random walks, regressed with a constant, with lags by BIC; the published rule is
the asymptotic Engle-Granger test. Further cells have seven walks, a trend in the regression, and
differences that follow an AR(0.5). The alternative is x1 = x2 + AR(0.8) noise.
"""

from functools import partial

from calibration.cells import SIZES, Cell, autoregression, cointegrated, null_cells, walks
from calibration.relations import relation_cells
from calibration.standard import standard_cells

NAME = "engle-granger"
OPTIONS = {"bootstrap": 99}

CELLS = [
    *standard_cells(NAME, {"bootstrap": 19}),
    *relation_cells(NAME, 1, "residual"),
    *null_cells(NAME, walks, OPTIONS),
    Cell(NAME, "7 series", 120, partial(walks, columns=7), OPTIONS),
    Cell(
        NAME, "drift, with a trend", 120, partial(walks, kind="drift"), OPTIONS | {"trend": "trend"}
    ),
    Cell(
        NAME,
        "AR(0.5) differences",
        120,
        lambda rng, rows: autoregression(walks(rng, rows), 0.5),
        OPTIONS,
    ),
    *(Cell(NAME, "AR(0.8) spread", rows, cointegrated, OPTIONS, "power") for rows in SIZES),
]
