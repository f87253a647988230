"""The rules that need no draws: Gregory and Hansen's table, and BIC for the number of breaks."""

from __future__ import annotations

import math

import numpy as np

from comove.contract import Floats
from comove_plugins.breaks.search import Relation

_LEVELS = (0.01, 0.025, 0.05, 0.1)
_TABLE = {
    "level": (
        (-5.13, -4.83, -4.61, -4.34),
        (-5.44, -5.16, -4.92, -4.69),
        (-5.77, -5.50, -5.28, -5.02),
        (-6.05, -5.80, -5.56, -5.31),
    ),
    "regime": (
        (-5.47, -5.19, -4.95, -4.68),
        (-5.97, -5.73, -5.50, -5.23),
        (-6.51, -6.23, -6.00, -5.75),
        (-6.92, -6.64, -6.41, -6.17),
    ),
}
"""Gregory and Hansen (1996), table 1, for one to four regressors and a trim of 0.15."""


def critical_value(shift: str, regressors: int, level: float) -> float:
    """Interpolate the table in the log of the level; NaN outside it."""
    if regressors > len(_TABLE[shift]) or not _LEVELS[0] <= level <= _LEVELS[-1]:
        return math.nan
    return float(np.interp(math.log(level), np.log(_LEVELS), _TABLE[shift][regressors - 1]))


def bic(relations: list[Relation], slopes_break: bool) -> Floats:
    """Count the coefficients, the dates and the variance, as R's strucchange does."""
    rows, n = len(relations[0].spread), relations[0].coefficients.shape[1]
    variances = np.array([np.square(each.spread).mean() for each in relations])
    parameters = n + 1 + np.arange(len(relations)) * ((n if slopes_break else 1) + 1)
    return np.asarray(rows * (np.log(2 * np.pi * variances) + 1) + parameters * math.log(rows))
