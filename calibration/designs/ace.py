"""The null is unrelated random walks, two or four, with and without drift; the published rule is
Johansen's asymptotic trace test on the transformed series. Further cells use monotone transforms,
a restricted constant, and differences that follow an AR(0.5). In the alternatives x2 is a random
walk, and x1 is AR(0.5) noise plus x2²/√T (the square), 3|x2 - its median| (the kink) or x2 (the
line). The rolling windows and the higher ranks are turned off, as the headline does not use them.
"""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from calibration.cells import Cell, Measure, autoregression, cointegrated, null_cells, walks
from calibration.standard import standard_cells
from comove.contract import Floats, Result

OPTIONS = {"bootstrap": 19, "window": 0, "higher_ranks": False}
POWER = OPTIONS | {"bootstrap": 99}
drifting = partial(walks, kind="drift")


def squared(rng: np.random.Generator, rows: int) -> Floats:
    x = rng.standard_normal(rows).cumsum()
    return np.column_stack([x**2 / np.sqrt(rows) + autoregression(rng.normal(size=rows), 0.5), x])


def kinked(rng: np.random.Generator, rows: int) -> Floats:
    x = rng.standard_normal(rows).cumsum()
    noise = autoregression(rng.normal(size=rows), 0.5)
    return np.column_stack([3 * np.abs(x - np.median(x)) + noise, x])


def called_nonlinear(result: Result, frame: pd.DataFrame) -> bool:
    return result.verdict.startswith("nonlinear")


def trace_rejects(result: Result, frame: pd.DataFrame) -> bool:
    return next(test for test in result.records.tests if test.name == "trace").p_value <= 0.05


CURVED = (Measure("called nonlinear", called_nonlinear), Measure("trace rejects", trace_rejects))
STRAIGHT = (
    Measure("called nonlinear", called_nonlinear, at_most=0.1),
    Measure("any doubt", lambda result, frame: bool(result.doubts), at_most=0.1),
)


def line(design: str, options: dict[str, int], at_least: float | None = None, **pair: Any) -> Cell:
    simulate = partial(cointegrated, **pair)
    return Cell("ace", design, 240, simulate, options, "power", None, STRAIGHT, at_least)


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
    Cell("ace", "square", 120, squared, POWER, "power", measures=CURVED, at_least=0.9),
    Cell("ace", "square", 500, squared, OPTIONS | {"bootstrap": 39}, "power", measures=CURVED),
    Cell("ace", "kink", 240, kinked, POWER, "power", measures=CURVED),
    line("line, AR(0.85) noise", POWER, at_least=0.85, persistence=0.85),
    *(
        line(f"line, {kind}", OPTIONS, kind=kind, persistence=0.5)
        for kind in ("gaussian", "t(4)", "garch", "volatility break", "correlated")
    ),
]
