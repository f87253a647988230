"""The standard null is x1 = x2 + AR(0.8) noise, with the order, rank and lags all chosen from the
data; the published rule is the chi-square test. The cells with seven series and 630 rows test order
3 at rank 1 with one lag, where x1 adjusts to x2 not at all, weakly (-0.03) or strongly (-0.2) and
the other series are random walks; two more repeat weak adjustment with the default choices and with
a varying intercept. In the alternative, x1 adjusts at -0.2 to (1 + 0.5 cos(πt/T)) x2.
"""

from functools import partial

import numpy as np

from calibration.cells import Cell, Floats, autoregression, cointegrated, null_cells, shocks
from calibration.standard import standard_cells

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
    Cell("chebyshev", "7 series, cosine beta", 630, varying, ORDER_3 | {"bootstrap": 99}, "power"),
    Cell(
        "chebyshev", "cosine beta, all chosen", 600, partial(varying, columns=2), OPTIONS, "power"
    ),
]
