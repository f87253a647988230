"""The null of the headline is unrelated series, and the published rule is Gregory and Hansen's
table. Related pairs have x1 = x2 + an AR(1) spread, and a shift comes at a random row in the middle
half, in deviations of the spread's shocks. "Reports a break" counts `n_breaks` above 0, whether or
not the relation was found.
"""

from functools import partial

import numpy as np
import pandas as pd

from calibration.cells import Cell, Measure, cointegrated, walks
from calibration.relations import any_doubt, both_adjust
from calibration.standard import standard_cells
from comove.contract import Result

OPTIONS = {"bootstrap": 19, "max_breaks": 0}
"""The headline does not depend on the breaks that are dated."""
KINDS = ("gaussian", "garch", "volatility break", "correlated")
REGIME = {"shift": "regime"}
own = partial(Cell, "breaks")


def shifted(
    rng: np.random.Generator,
    rows: int,
    size: float = 0,
    slope: float = 0,
    persistence: float = 0.5,
    lasts: int | None = None,
) -> pd.DataFrame:
    """Draw a pair whose level or slope changes, for good or for ``lasts`` rows."""
    frame = pd.DataFrame(cointegrated(rng, rows, persistence=persistence), columns=["x1", "x2"])
    date = int(rng.integers(rows // 4, 3 * rows // 4 - (lasts or 0)))
    inside = slice(date, date + lasts if lasts else None)
    frame.iloc[inside, 0] += size + slope * frame["x2"].iloc[inside]
    frame.attrs["dates"] = [date, date + lasts] if lasts else [date]
    return frame


def _rows(result: Result, name: str) -> np.ndarray:
    return np.array([each.value for each in result.records.parameters if each.name == name])


def reports_a_break(result: Result, frame: pd.DataFrame) -> float:
    return result["n_breaks"] > 0


def right_count(result: Result, frame: pd.DataFrame) -> float:
    return result["n_breaks"] == len(frame.attrs["dates"])


def finds_and_dates(result: Result, frame: pd.DataFrame) -> float:
    found = _rows(result, "break_t")
    return result.rejects and all((abs(found - date) <= 3).any() for date in frame.attrs["dates"])


def covers(result: Result, frame: pd.DataFrame) -> float:
    if not right_count(result, frame):
        return np.nan
    dates = frame.attrs["dates"]
    return np.mean(
        (_rows(result, "break_t_lower") <= dates) & (dates <= _rows(result, "break_t_upper"))
    )


def break_cell(design: str, goal: float | None = None, **truth) -> Cell:
    """A cell with no goal has half the samples, and 19 draws."""
    measures = (
        Measure("finds the relation, and dates within 3 rows", finds_and_dates, at_least=goal),
        Measure("counts the breaks right", right_count),
        Measure("interval covers, where counted right", covers),
    )
    options = {"bootstrap": 99 if goal else 19} | (REGIME if "slope" in truth else {})
    simulate, samples = partial(shifted, **truth), 400 if goal else 200
    return own(design, 240, simulate, options, "power", measures=measures, samples=samples)


STABLE = (
    Measure("reports a break", reports_a_break, at_most=0.09),
    Measure("any doubt", any_doubt, at_most=0.1),
)
CELLS = [
    *standard_cells("breaks", OPTIONS, population=500),
    *(own(kind, 120, partial(walks, kind=kind), OPTIONS) for kind in KINDS),
    own("regime shift, 5 series", 120, partial(walks, columns=5), OPTIONS | REGIME),
    *(
        own(f"stable: {design}", 240, simulate, {"bootstrap": 19} | more, "power", measures=STABLE)
        for design, simulate, more in (
            ("AR(0.5) spread", partial(cointegrated, persistence=0.5), {}),
            ("AR(0.5) spread, regime shift", partial(cointegrated, persistence=0.5), REGIME),
            ("AR(0.9) spread", partial(cointegrated, persistence=0.9), {}),
            ("AR(0.8) spread, both adjust", both_adjust, {}),
        )
    ),
    break_cell("AR(0.5) spread, shift of 12", goal=0.9, size=12),
    break_cell("AR(0.5) spread, shift of 2", size=2),
    break_cell("AR(0.8) spread, shift of 5", size=5, persistence=0.8),
    break_cell("AR(0.5) spread, shift of 5 for 60 rows", size=5, lasts=60),
    break_cell("AR(0.5) spread, slope from 1 to 1.5", slope=0.5),
]
