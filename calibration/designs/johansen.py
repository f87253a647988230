"""The null is two random walks, fitted with an unrestricted constant and lags by BIC; the
published rule is the asymptotic trace test of rank 0. Two further cells have seven walks, and
differences that follow an AR(0.5). The alternative is x1 = x2 + AR(0.8) noise.
"""

from functools import partial

from calibration.cells import SIZES, Cell, autoregression, cointegrated, null_cells, walks

OPTIONS = {"bootstrap": 199}

CELLS = [
    *null_cells("johansen", walks, OPTIONS),
    Cell("johansen", "7 series", 120, partial(walks, columns=7), {"bootstrap": 99}),
    Cell(
        "johansen",
        "AR(0.5) differences",
        120,
        lambda rng, rows: autoregression(walks(rng, rows), 0.5),
        OPTIONS,
    ),
    *(Cell("johansen", "AR(0.8) spread", rows, cointegrated, OPTIONS, "power") for rows in SIZES),
]
