"""The null is two random walks, fitted with an unrestricted constant and lags by BIC; the
published rule is the asymptotic trace test of rank 0. Two further cells have seven walks, and
differences that follow an AR(0.5). The alternative is x1 = x2 + AR(0.8) noise.
"""

from functools import partial

import numpy as np

from calibration.cells import SIZES, Cell, Floats, autoregression, cointegrated, null_cells, walks
from calibration.standard import standard_cells

OPTIONS = {"bootstrap": 199}


def pair_among_five(rng: np.random.Generator, rows: int) -> Floats:
    return np.hstack([cointegrated(rng, rows, persistence=0.7), walks(rng, rows, columns=3)])


CELLS = [
    *standard_cells("johansen", {"bootstrap": 19}),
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
    *(
        Cell(
            "johansen",
            design,
            rows,
            simulate,
            {"bootstrap": 99},
            "power",
            at_least=goal,
            samples=2000,
        )
        for design, rows, simulate, goal in (
            ("AR(0.8) spread, 99 draws", 120, cointegrated, 0.45),
            ("AR(0.9) spread", 240, partial(cointegrated, persistence=0.9), 0.5),
            ("AR(0.7) spread among 5 series", 240, pair_among_five, 0.8),
        )
    ),
    Cell("johansen", "gaussian, 19 draws", 240, walks, {"bootstrap": 19}, samples=2000),
    Cell(
        "johansen",
        "gaussian, restricted constant",
        240,
        walks,
        {"bootstrap": 19, "deterministic": "restricted-constant"},
        samples=2000,
    ),
]
