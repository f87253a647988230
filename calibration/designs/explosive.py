"""The null is one log price with shocks of 3%, and the published rule is GSADF against Gaussian
walks. Further cells give it a price that compounds in levels, autocorrelated changes, and growth
that speeds up in the last fifth, which the test cannot tell from a running bubble and so doubts.
The alternative adds ln(1 + 0.12 (1.08^k - 1)) for k = 1 to 40 from row 130, undone in 6 rows.
Real-time cells train on 120 rows, and monitor one span of 98 rows. Real series keep any
bubbles of their own when they are rotated, so their rate is an upper bound on the size. Among
the OECD indices, Germany's and Italy's rises of 1985 and 1986 reject without any rotation.
"""

from functools import partial

import numpy as np
import pandas as pd

from calibration.cells import Cell, Measure, autoregression, null_cells, walks
from calibration.standard import standard_cells
from comove.contract import Floats, Result

OPTIONS = {"bootstrap": 19, "simulations": 19}
POWER = {"bootstrap": 99, "simulations": 19}
LOGS = {"steps": "additive"}
REAL_TIME = POWER | LOGS | {"train_end": "119"}
MONITORED_ROWS = 218
BUBBLE = range(130, 170)


def log_price(rng: np.random.Generator, rows: int, kind: str = "gaussian") -> Floats:
    return 0.03 * walks(rng, rows, kind, columns=2 if kind == "correlated" else 1)


def compounding(rng: np.random.Generator, rows: int) -> Floats:
    return 100 * np.exp(log_price(rng, rows, "drift"))


def averaged(rng: np.random.Generator, rows: int) -> Floats:
    return autoregression(log_price(rng, rows), 0.5)


def speeding(rng: np.random.Generator, rows: int) -> Floats:
    """Draw a walk that gains a drift of half a shock for the last fifth."""
    return log_price(rng, rows) + 0.015 * (np.arange(rows) >= 0.8 * rows).cumsum()[:, None]


def late_volatility(rng: np.random.Generator, rows: int) -> Floats:
    """Draw a walk whose volatility triples in row 150, after the training period."""
    steps = np.diff(log_price(rng, rows + 1), axis=0)
    steps[150:] *= 3
    return steps.cumsum(axis=0)


def one_bubble(rng: np.random.Generator, rows: int) -> Floats:
    rise = np.log(1 + 0.12 * (1.08 ** np.arange(1, len(BUBBLE) + 1) - 1))
    bubble = np.concatenate([np.zeros(BUBBLE.start), rise, np.linspace(rise[-1], 0, 7)[1:]])
    return log_price(rng, rows) + np.pad(bubble, (0, rows))[:rows, None]


def one_bubble_in_levels(rng: np.random.Generator, rows: int) -> Floats:
    return 100 * np.exp(one_bubble(rng, rows))


def _dated(result: Result) -> list[range]:
    found = [each for each in result.records.episodes if each.name == "explosive"]
    return [range(each.first_t, each.last_t + 1) for each in found]


def any_episode(result: Result, frame: pd.DataFrame) -> bool:
    return bool(_dated(result))


def dates_the_bubble(result: Result, frame: pd.DataFrame) -> bool:
    return any(set(rows) & set(BUBBLE) for rows in _dated(result))


def delay(result: Result, frame: pd.DataFrame) -> float:
    starts = [rows.start - BUBBLE.start for rows in _dated(result) if rows.start in BUBBLE]
    return min(starts, default=np.nan)


FOUND = (
    Measure("dates the bubble", dates_the_bubble),
    Measure("rows from its start to the episode's", delay, median=True, percent=False),
)
FALSE_ALARM = (Measure("any false alarm in the span", any_episode, at_most=0.09),)
own = partial(Cell, "explosive")

CELLS = [
    *null_cells("explosive", log_price, OPTIONS | LOGS),
    own("compounding price in levels", 240, compounding, OPTIONS),
    own("compounding price in levels", 600, compounding, OPTIONS),
    own("AR(0.5) changes", 240, averaged, OPTIONS | LOGS),
    own("growth that speeds up late", 240, speeding, OPTIONS | LOGS, excused_by="drift-break"),
    own("one bubble", 240, one_bubble, POWER | LOGS, "power", measures=FOUND, at_least=0.75),
    own("one bubble, in levels", 240, one_bubble_in_levels, POWER, "power", at_least=0.75),
    own("one bubble, still running", BUBBLE.stop, one_bubble, POWER | LOGS, "power"),
    *(
        own(f"real time, {design}", MONITORED_ROWS, simulate, options, measures=FALSE_ALARM)
        for design, simulate, options in [
            ("gaussian", log_price, REAL_TIME),
            ("garch", partial(log_price, kind="garch"), REAL_TIME),
            ("volatility triples", late_volatility, REAL_TIME),
            ("compounding price in levels", compounding, REAL_TIME | {"steps": "auto"}),
        ]
    ),
    own("real time, one bubble", MONITORED_ROWS, one_bubble, REAL_TIME, "power", measures=FOUND),
    *standard_cells("explosive", OPTIONS | LOGS, faults=False),
]
