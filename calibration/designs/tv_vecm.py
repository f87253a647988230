"""The null is two random walks; further cells have seven walks, a constant error-correction model
(x1 = x2 + AR(0.8) noise), and the diagonal form. The paper has no test of constancy, so there is no
published rule. In the alternative, x1 starts halfway to close 30% of its gap to x2 in each row.
"""

from functools import partial

import numpy as np

from calibration.cells import SIZES, Cell, cointegrated, null_cells, walks

OPTIONS = {"bootstrap": 19}


def switching(rng, rows, speed=0.3):
    """Two random walks, of which the first follows the second from halfway on."""
    levels = rng.standard_normal((rows, 2))
    for t in range(1, rows):
        gap = levels[t - 1, 0] - levels[t - 1, 1]
        levels[t] += levels[t - 1] - np.array([speed * gap * (t >= rows // 2), 0])
    return levels


CELLS = [
    *null_cells("tv-vecm", walks, OPTIONS),
    Cell("tv-vecm", "7 series", 120, partial(walks, columns=7), OPTIONS),
    *(Cell("tv-vecm", "constant VECM", rows, cointegrated, OPTIONS) for rows in SIZES),
    Cell("tv-vecm", "diagonal form", 120, walks, OPTIONS | {"state_noise": "diagonal"}),
    *(
        Cell("tv-vecm", "correction starts halfway", rows, switching, OPTIONS, "power")
        for rows in SIZES
    ),
]
