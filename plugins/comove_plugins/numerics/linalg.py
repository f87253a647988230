"""Small dense factorisations for use inside compiled loops, where LAPACK's overhead dominates."""

import math

import numpy as np

from comove.contract import Floats
from comove_plugins.numerics.compiled import kernel, vectorised_kernel

SINGULAR = 1e-13
"""A pivot below this share of its diagonal entry is rounding error."""


@vectorised_kernel
def cholesky(matrix: Floats, size: int) -> bool:
    """Overwrite the lower triangle of ``matrix[:size, :size]`` with L; False if it is singular."""
    for i in range(size):
        for j in range(i + 1):
            total = matrix[i, j]
            for k in range(j):
                total -= matrix[i, k] * matrix[j, k]
            if j < i:
                matrix[i, j] = total / matrix[j, j]
            elif total > SINGULAR * matrix[i, i]:
                matrix[i, i] = math.sqrt(total)
            else:
                return False
    return True


@kernel
def cross_products(rows: Floats) -> Floats:
    """Return Z Z' for variables in the rows of Z."""
    product: Floats = np.dot(rows, rows.T)
    return product
