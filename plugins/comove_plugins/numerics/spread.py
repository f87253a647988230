"""How fast a spread closes."""

import math

import numpy as np
from numpy.typing import ArrayLike


def half_life(spread: ArrayLike) -> float:
    """Return the rows in which a deviation halves, from an AR(1) with a constant.

    It is infinite if the spread does not revert, and 0 if its autocorrelation is not positive.
    """
    values = np.asarray(spread, dtype=np.float64)
    earlier, later = values[:-1] - values[:-1].mean(), values[1:] - values[1:].mean()
    persistence = float(earlier @ later / (earlier @ earlier))
    if persistence >= 1:
        return math.inf
    return math.log(0.5) / math.log(persistence) if persistence > 0 else 0.0
