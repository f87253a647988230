"""Chebyshev time polynomials: slow waves, orthonormal over the rows of a regression."""

import numpy as np
from numpy.typing import ArrayLike, NDArray


def polynomials(t: ArrayLike, nobs: int, order: int) -> NDArray[np.float64]:
    """Return [len(t), order]: P_i(t) = √2 cos(iπ(t - ½)/nobs) for i from 1. P_0 is 1."""
    angles = np.pi * (np.asarray(t) - 0.5) / nobs
    return np.asarray(np.sqrt(2) * np.cos(np.outer(angles, np.arange(1, order + 1))))
