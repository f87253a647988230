"""The null is series with independent shocks that follow only their own past; one cell has
correlated shocks and no dynamics. The published rule is any Toda-Yamamoto test at 5%. In the pairs,
x2 is a walk that x1 follows, so a lead of x1 is false. Bands are those of rank 1, with lags by BIC
and 199 draws; a figure is the mean over the four responses, or the two forecasts.
"""

from functools import partial

import numpy as np
import pandas as pd

from calibration.cells import Cell, Measure, cointegrated, walks
from calibration.relations import any_doubt
from calibration.standard import standard_cells
from comove.contract import Floats, Result

OPTIONS = {"bootstrap": 19, "rank": 0, "horizon": 1}
"""The tests do not depend on the rank or the horizon."""
KINDS = ("gaussian", "garch", "volatility break", "correlated")
HORIZONS = (1, 6, 24)
own = partial(Cell, "dynamics")


def lagging(rng: np.random.Generator, rows: int, weight: float, columns: int = 2) -> Floats:
    """Draw walks, of which the first takes up this much of the second's last change."""
    values = walks(rng, rows + 1, columns=columns)
    values[1:, 0] += weight * values[:-1, 1]
    return values[1:]


def with_future(rng: np.random.Generator, rows: int, **design: object) -> pd.DataFrame:
    values = cointegrated(rng, rows + max(HORIZONS), **design)
    frame = pd.DataFrame(values[:rows], columns=["x1", "x2"])
    frame.attrs["future"] = values[rows:].tolist()
    return frame


def true_responses(persistence: float, horizon: int) -> Floats:
    """Return [response, shock] for x1 = x2 + AR(1), with unit shocks to the spread and to x2."""
    structural = np.array([[persistence**horizon, 1], [0, 1]])
    impact = np.array([[1.0, 1], [0, 1]])
    return structural @ np.linalg.solve(impact, np.linalg.cholesky(impact @ impact.T))


def _inside(result: Result, name: str, horizon: int, truth: Floats) -> Floats:
    curves = [curve for curve in result.records.curves if curve.name == name]
    ends = np.array([[c.lower[c.x == horizon], c.upper[c.x == horizon]] for c in curves])[:, :, 0]
    return (ends[:, 0] <= np.ravel(truth)) & (np.ravel(truth) <= ends[:, 1])


def covers(persistence, horizon, which, result: Result, frame: pd.DataFrame) -> float:
    return _inside(result, "irf", horizon, true_responses(persistence, horizon))[which].mean()


def covers_variance(persistence: float, result: Result, frame: pd.DataFrame) -> float:
    variances = sum(true_responses(persistence, horizon) ** 2 for horizon in range(24))
    return _inside(result, "fevd", 24, variances / variances.sum(axis=1, keepdims=True)).mean()


def covers_future(horizon: int, result: Result, frame: pd.DataFrame) -> float:
    return _inside(result, "forecast", horizon, frame.attrs["future"][horizon - 1]).mean()


def covers_share(result: Result, frame: pd.DataFrame) -> float:
    return result["component_share_lower"]["x2"] <= 1 <= result["component_share_upper"]["x2"]


def leads(cause: str, effect: str, result: Result, frame: pd.DataFrame) -> float:
    tests = (test for test in result.records.tests if test.name == "granger")
    return any((t.label, t.sublabel) == (cause, effect) and t.p_value <= 0.05 for t in tests)


LEADS = (
    Measure("x2 leads x1", partial(leads, "x2", "x1")),
    Measure("x1 leads x2, falsely", partial(leads, "x1", "x2"), at_most=0.09),
)


def band_cell(persistence: float, kind: str, goal: float | None = None) -> Cell:
    responses = {"responses": slice(None)} | ({"x1 to x2": slice(1, 2)} if goal else {})
    measures = (
        *(
            Measure(f"{name} covered at {h}", partial(covers, persistence, h, which), at_least=goal)
            for name, which in responses.items()
            for h in HORIZONS
        ),
        Measure("variance shares covered at 24", partial(covers_variance, persistence)),
        *(Measure(f"forecasts covered at {h}", partial(covers_future, h)) for h in (1, 24)),
        Measure("component share covered", covers_share),
        *LEADS,
        Measure("any doubt", any_doubt, at_most=0.1),
    )
    simulate = partial(with_future, kind=kind, persistence=persistence)
    design, options = f"bands: AR({persistence}) spread, {kind}", {"bootstrap": 199, "rank": 1}
    return own(design, 240, simulate, options, "estimate", measures=measures)


POWER = OPTIONS | {"bootstrap": 99}
CELLS = [
    *standard_cells("dynamics", OPTIONS, population=500, correlated=False),
    *(own(kind, 120, partial(walks, kind=kind), OPTIONS) for kind in KINDS),
    own("a lead of 0.25", 240, partial(lagging, weight=0.25), POWER, "power", measures=LEADS),
    own("a lead of 0.25 among 7", 240, partial(lagging, weight=0.25, columns=7), POWER, "power"),
    band_cell(0.8, "gaussian", goal=0.88),
    band_cell(0.8, "garch"),
    band_cell(0.9, "gaussian"),
    band_cell(0.95, "gaussian"),
]
