"""Refusals that several estimators share."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from comove.contract import DataError

COLLINEAR = 1e-9
"""A column is collinear if less than this share of its length is its own."""


def first_dependent_column(matrix: ArrayLike) -> int | None:
    """Return the first column that the earlier ones span, if there is one."""
    columns = np.asarray(matrix, dtype=np.float64)
    lengths = np.linalg.norm(columns, axis=0)
    own = np.zeros(columns.shape[1])
    triangle = np.linalg.qr(columns / np.where(lengths > 0, lengths, 1), mode="r")
    own[: len(triangle)] = np.abs(np.diag(triangle))
    dependent = np.flatnonzero(own < COLLINEAR)
    return int(dependent[0]) if dependent.size else None


def require_independent(values: ArrayLike, names: Sequence[str]) -> None:
    """Refuse series of which one is an exact linear function of the earlier ones."""
    columns = np.asarray(values, dtype=np.float64)
    if len(columns) <= len(names):
        raise DataError(
            f"Too few rows: {len(columns)} for {len(names)} columns. "
            "Use a longer period or fewer columns."
        )
    position = first_dependent_column(columns - columns.mean(axis=0))
    if position is not None:
        earlier = ", ".join(f"'{name}'" for name in names[:position]) or "a constant"
        raise DataError(
            f"Column '{names[position]}' is collinear with {earlier}: it is an exact linear "
            "function of them. Leave one out with --columns."
        )
