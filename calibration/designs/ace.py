"""The null is unrelated random walks, two or four, with and without drift; the published rule is
Johansen's asymptotic trace test on the transformed series. Further cells use monotone transforms,
a restricted constant, and differences that follow an AR(0.5). The alternative is
x1 = x2²/√T + AR(0.5) noise, where x2 is a random walk. The rolling windows are turned off, as the
headline test does not use them.
"""

from functools import partial

import numpy as np

from calibration.cells import Cell, Floats, autoregression, null_cells, walks
from calibration.standard import standard_cells

OPTIONS = {"bootstrap": 19, "window": 0}
drifting = partial(walks, kind="drift")


def squared(rng: np.random.Generator, rows: int) -> Floats:
    x = rng.standard_normal(rows).cumsum()
    return np.column_stack([x**2 / np.sqrt(rows) + autoregression(rng.normal(size=rows), 0.5), x])


def persistent(rng: np.random.Generator, rows: int) -> Floats:
    return autoregression(walks(rng, rows), 0.5)


def closed(rng: np.random.Generator, rows: int) -> Floats:
    changes = rng.standard_normal((rows, 2))
    changes[rows // 2 : rows // 2 + rows // 10] = 0
    return changes.cumsum(axis=0)


CELLS = [
    *standard_cells("ace", OPTIONS, population=500),
    *null_cells("ace", walks, OPTIONS),
    Cell("ace", "gaussian", 500, walks, OPTIONS),
    Cell("ace", "drift", 500, drifting, OPTIONS),
    *(
        Cell("ace", f"4 series, {kind}", rows, partial(walks, kind=kind, columns=4), OPTIONS)
        for kind in ("gaussian", "drift")
        for rows in (120, 500)
    ),
    Cell("ace", "monotone, drift", 120, drifting, OPTIONS | {"smoother": "monotone"}),
    Cell(
        "ace",
        "restricted constant, drift",
        120,
        drifting,
        OPTIONS | {"deterministic": "restricted-constant"},
    ),
    Cell("ace", "AR(0.5) differences", 120, persistent, OPTIONS),
    Cell("ace", "both still for a tenth of the rows", 200, closed, OPTIONS),
    Cell("ace", "square", 120, squared, OPTIONS, "power"),
    Cell("ace", "square", 500, squared, OPTIONS | {"bootstrap": 39}, "power"),
]
