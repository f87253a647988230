"""The standard null is x1 = x2 + AR(0.8) noise, with the order, rank and lags all chosen from the
data; the published rule is the chi-square test. The cells with seven series and 630 rows test order
3 at rank 1 with one lag, where x1 adjusts to x2 not at all, weakly (-0.03) or strongly (-0.2) and
the other series are random walks; two more repeat weak adjustment with the default choices and with
a varying intercept. In the alternative, x1 adjusts at -0.2 to (1 + 0.5 cos(πt/T)) x2.
The level shift adds 4 to x1 = x2 + AR(0.5) halfway. Coverage is the share of dates at which the 95%
band holds the true slope, where the rank is 1; the ramp, from 0.5 to 1.5, is no finite sum of the
polynomials.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from calibration.cells import Cell, Measure, autoregression, cointegrated, null_cells, shocks
from calibration.standard import raises, standard_cells
from comove.contract import Floats, Result

OPTIONS = {"bootstrap": 39}
ORDER_3 = OPTIONS | {"order": 3, "rank": 1, "lags": 1}


def adjusting(
    rng: np.random.Generator, rows: int, speed: float, swing: float = 0.0, columns: int = 7
) -> Floats:
    """Draw Δx1_t = speed (x1 - (1 + swing cos(πt/T)) x2)_{t-1} + ε_t beside random walks."""
    noise = shocks(rng, rows, columns)
    levels = noise.cumsum(axis=0)
    beta = 1 + swing * np.cos(np.pi * np.arange(rows) / rows)
    pull = -speed * beta * np.append(0.0, levels[:-1, 1])
    levels[:, 0] = autoregression(noise[:, 0] + pull, 1 + speed)
    return levels


def shifting(rng: np.random.Generator, rows: int) -> Floats:
    levels = cointegrated(rng, rows, persistence=0.5)
    levels[rows // 2 :, 0] += 4
    return levels


def cosine(rows: int) -> Floats:
    return 1 + 0.5 * np.cos(np.pi * np.arange(rows) / rows)


def ramp(rows: int) -> Floats:
    return np.linspace(0.5, 1.5, rows)


def following(
    rng: np.random.Generator, rows: int, slope: Callable[[int], Floats], speed: float
) -> Floats:
    """Draw a pair in which x1 adjusts to ``slope(rows)`` times the walk x2."""
    noise = shocks(rng, rows, 2)
    walk = noise[:, 1].cumsum()
    pull = -speed * slope(rows) * np.append(0.0, walk[:-1])
    return np.column_stack([autoregression(noise[:, 0] + pull, 1 + speed), walk])


def covered(
    name: str, slope: Callable[[int], Floats], result: Result, frame: pd.DataFrame
) -> float:
    if result["rank"] != 1:
        return np.nan
    (path,) = (
        each
        for each in result.records.series
        if (each.name, each.label, each.sublabel) == (name, "x2", "1")
    )
    truth = -slope(len(frame))[path.t]
    return float(np.mean((path.lower <= truth) & (truth <= path.upper)))


def coverage(slope: Callable[[int], Floats]) -> tuple[Measure, ...]:
    return tuple(
        Measure(f"band of {name} covers", partial(covered, name, slope), at_least=0.9)
        for name in ("invariant_beta", "beta")
    )


def moving_without_doubt(result: Result, frame: pd.DataFrame) -> bool:
    moving = result.verdict == "time-varying cointegration"
    return moving and not raises("level-shift", result, frame)


SHIFT_DOUBT = Measure("raises level-shift", partial(raises, "level-shift"))
NO_FALSE_SHIFT = replace(SHIFT_DOUBT, at_most=0.1)
FEW_DOUBTS = Measure("any doubt", lambda result, frame: bool(result.doubts), at_most=0.1)
weak = partial(adjusting, speed=-0.03)
varying = partial(adjusting, speed=-0.2, swing=0.5)

CELLS = [
    *standard_cells("chebyshev", {"bootstrap": 19}),
    *null_cells("chebyshev", cointegrated, OPTIONS),
    Cell("chebyshev", "7 series, no adjustment", 630, partial(adjusting, speed=0.0), ORDER_3),
    Cell("chebyshev", "7 series, weak adjustment", 630, weak, ORDER_3),
    Cell("chebyshev", "7 series, strong adjustment", 630, partial(adjusting, speed=-0.2), ORDER_3),
    Cell("chebyshev", "7 series, weak, all chosen", 630, weak, {"bootstrap": 19}),
    Cell(
        "chebyshev",
        "7 series, weak, varying intercept",
        630,
        weak,
        ORDER_3 | {"varying_intercept": True},
    ),
    *(
        Cell("chebyshev", design, rows, simulate, options, "power", measures=measures)
        for design, rows, simulate, options, measures in [
            ("7 series, cosine beta", 630, varying, ORDER_3 | {"bootstrap": 99}, coverage(cosine)),
            (
                "cosine beta, all chosen",
                600,
                partial(varying, columns=2),
                OPTIONS,
                (*coverage(cosine), NO_FALSE_SHIFT),
            ),
            (
                "cosine beta, fast adjustment",
                240,
                partial(following, slope=cosine, speed=-0.5),
                OPTIONS,
                (*coverage(cosine), NO_FALSE_SHIFT),
            ),
            (
                "ramp in beta",
                240,
                partial(following, slope=ramp, speed=-0.2),
                OPTIONS,
                (*coverage(ramp), NO_FALSE_SHIFT),
            ),
        ]
    ),
    Cell(
        "chebyshev",
        "level shift",
        240,
        shifting,
        OPTIONS,
        "estimate",
        measures=(
            Measure("time-varying without level-shift", moving_without_doubt, at_most=0.15),
            SHIFT_DOUBT,
        ),
    ),
    Cell(
        "chebyshev",
        "clean pair",
        240,
        cointegrated,
        OPTIONS,
        measures=(*coverage(np.ones), FEW_DOUBTS),
    ),
]
