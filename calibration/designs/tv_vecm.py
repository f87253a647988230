"""The null is two random walks; further cells have seven walks, a constant error-correction model
(x1 = x2 + AR(0.8) noise), and the diagonal form. The paper has no test of constancy, so there is no
published rule. In the alternatives x1 starts, halfway, to close 30% of its gap to x2 in each row.
The gap then returns to its earlier mean, as the model's fixed intercept assumes, or to zero, which
moves the intercept as well.
"""

from functools import partial

import numpy as np

from calibration.cells import SIZES, Cell, cointegrated, null_cells, walks
from calibration.standard import standard_cells

OPTIONS = {"bootstrap": 19}


def switching(rng, rows, to_mean=True):
    """Two random walks, of which the first follows the second from halfway on."""
    shocks = rng.standard_normal((rows, 2))
    levels, half = shocks.cumsum(axis=0), rows // 2
    rest = np.mean(levels[:half, 0] - levels[:half, 1]) if to_mean else 0.0
    for t in range(half, rows):
        gap = levels[t - 1, 0] - levels[t - 1, 1] - rest
        levels[t, 0] = levels[t - 1, 0] - 0.3 * gap + shocks[t, 0]
    return levels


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
]
