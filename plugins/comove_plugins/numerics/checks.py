"""Refusals that several estimators share."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from comove.contract import DataError

COLLINEAR = 1e-9
"""A column is collinear if less than this share of its length is its own."""


def dependent_columns(matrix: ArrayLike) -> list[int]:
    """Return the first column that earlier ones span, last, after those that span it."""
    columns = np.asarray(matrix, dtype=np.float64)
    lengths = np.linalg.norm(columns, axis=0)
    triangle = np.asarray(np.linalg.qr(columns / np.where(lengths > 0, lengths, 1), mode="r"))
    weak = np.flatnonzero(np.abs(np.diag(triangle)) < COLLINEAR)
    if not weak.size:
        return []
    last = int(weak[0])
    weights = np.abs(np.linalg.solve(triangle[:last, :last], triangle[:last, last]))
    return [*np.flatnonzero(weights > 1e-6 * weights.max(initial=0)).tolist(), last]


def require_independent(values: ArrayLike, names: Sequence[str]) -> None:
    """Refuse series of which one is an exact linear function of the earlier ones."""
    columns = np.asarray(values, dtype=np.float64)
    if len(columns) <= len(names):
        raise DataError(
            f"Too few rows: {len(columns)} for {len(names)} columns. "
            "Use a longer period or fewer columns."
        )
    if involved := dependent_columns(columns - columns.mean(axis=0)):
        others = ", ".join(f"'{names[i]}'" for i in involved[:-1]) or "a constant"
        raise DataError(
            f"Column '{names[involved[-1]]}' is collinear with {others}: it is an exact linear "
            "function of them. Leave one out with --columns."
        )
