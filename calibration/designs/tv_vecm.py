"""The null is two random walks; further cells have seven walks, a constant error-correction model
(x1 = x2 + AR(0.8) noise), and the diagonal form. The paper has no test of constancy, so there is no
published rule. In the alternatives x1 starts, halfway, to close 30% of its gap to x2 in each row.
The gap then returns to its earlier mean, as the model's fixed intercept assumes, or to zero, which
moves the intercept as well. The bands are tried on ΔY = Π(t)Y + ε, where Π starts with -0.5 on its
diagonal and each element is a random walk; and on a pair whose adjustment speeds are random walks.
Samples that explode are drawn again.
"""

from functools import partial

import numpy as np
import pandas as pd

from calibration.cells import SIZES, Cell, Measure, cointegrated, null_cells, walks
from calibration.standard import standard_cells
from comove.population import monthly

OPTIONS = {"bootstrap": 19, "bands": "plug-in"}
EXPLODED = 100


def switching(rng, rows, to_mean=True):
    """Two random walks, of which the first follows the second from halfway on."""
    shocks = rng.standard_normal((rows, 2))
    levels, half = shocks.cumsum(axis=0), rows // 2
    rest = np.mean(levels[:half, 0] - levels[:half, 1]) if to_mean else 0.0
    for t in range(half, rows):
        gap = levels[t - 1, 0] - levels[t - 1, 1] - rest
        levels[t, 0] = levels[t - 1, 0] - 0.3 * gap + shocks[t, 0]
    return levels


def moving_impact(rng, rows, step, columns=2, one_relation=False) -> pd.DataFrame:
    """Draw ΔY = Π(t)Y + ε, with Π(t) in ``attrs``."""
    while True:
        moves = step * rng.standard_normal((rows, columns, columns)).cumsum(axis=0)
        pi = moves - 0.5 * np.eye(columns)
        if one_relation:
            pi = ([[-0.3], [0.1]] + moves[:, :, :1]) * [1, -1]
        levels = rng.standard_normal((rows, columns))
        for t in range(1, rows):
            levels[t] += levels[t - 1] + pi[t] @ levels[t - 1]
        if np.abs(levels).max() < EXPLODED:
            frame = monthly(levels)
            frame.attrs["pi"] = pi
            return frame


def covered(result, frame, name="pi"):
    """The share of all elements of Π(t) that lie in their bands."""
    position, shares = frame.columns.get_loc, []
    for path in result.records.series:
        if path.name == name:
            truth = frame.attrs["pi"][
                -len(path.lower) :, position(path.label), position(path.sublabel)
            ]
            shares.append(np.mean((path.lower <= truth) & (truth <= path.upper)))
    return np.mean(shares)


BANDS = (
    Measure("smoothed band covers", covered, at_least=0.9),
    Measure("filtered band covers", partial(covered, name="pi_filtered"), at_least=0.9),
)
MOVING = {
    "steps of 0.01": partial(moving_impact, step=0.01),
    "steps of 0.02": partial(moving_impact, step=0.02),
    "4 series, steps of 0.01": partial(moving_impact, step=0.01, columns=4),
    "one relation, steps of 0.01": partial(moving_impact, step=0.01, one_relation=True),
}

CELLS = [
    *standard_cells("tv-vecm", OPTIONS, population=500),
    *null_cells("tv-vecm", walks, OPTIONS),
    Cell("tv-vecm", "7 series", 120, partial(walks, columns=7), OPTIONS),
    *(Cell("tv-vecm", "constant VECM", rows, cointegrated, OPTIONS) for rows in SIZES),
    Cell("tv-vecm", "diagonal form", 120, walks, OPTIONS | {"state_noise": "diagonal"}),
    *(
        Cell("tv-vecm", f"correction from halfway, to {goal}", rows, simulate, OPTIONS, "power")
        for goal, simulate in (("the mean", switching), ("zero", partial(switching, to_mean=False)))
        for rows in SIZES
    ),
    *(
        Cell("tv-vecm", f"bands: {name}", 240, each, {"bootstrap": 0}, "estimate", measures=BANDS)
        for name, each in MOVING.items()
    ),
]
