"""The information criteria by which lags and orders are chosen."""

import numpy as np
from numpy.typing import ArrayLike

from comove.contract import Floats

CRITERIA = ("aic", "bic", "hq")


def penalty(criterion: str, nobs: ArrayLike) -> Floats:
    """Return what a criterion adds to -2 log L for each parameter, given the observations."""
    log_rows = np.log(nobs)
    charges = {"aic": np.full_like(log_rows, 2), "bic": log_rows, "hq": 2 * np.log(log_rows)}
    return np.asarray(charges[criterion])


def lag_penalty(criterion: str, rows: int, most: int) -> float:
    """Return the `penalty` on the rows that a search of up to ``most`` lagged changes shares."""
    fewest_with_a_positive_penalty = 3
    return float(penalty(criterion, max(rows - most - 1, fewest_with_a_positive_penalty)))
