"""The read-only arrays that records hold, made from whatever an estimator gives."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from comove.contract.alignment import Cells
from comove.contract.records import Floats, Rows


def stretches(flags: NDArray[np.bool_]) -> NDArray[np.intp]:
    """Return a row (first, stop) for each unbroken stretch in which ``flags`` is true."""
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)


def frozen(values: ArrayLike, dtype: type[np.generic] = np.float64) -> NDArray[Any]:
    """Return a read-only copy."""
    array = np.array(values, dtype=dtype, order="C")
    array.flags.writeable = False
    return array


def frozen_band(values: ArrayLike | None) -> Floats | None:
    """Return a read-only copy, or None for a band that has no value."""
    return None if values is None or np.isnan(values).all() else frozen(values)


def row_numbers(t: ArrayLike | None, count: int) -> Rows:
    """Return the rows of ``count`` values, given the first or all of them."""
    return frozen(steps(t, count), np.int64)


def steps(first_or_all: ArrayLike | None, count: int) -> NDArray[Any]:
    """Count up from a first value, by default 0, unless all are given."""
    given = np.asarray(0 if first_or_all is None else first_or_all)
    return given + np.arange(count) if given.ndim == 0 else given


def each_path(
    cells: Cells, values: ArrayLike, lower: ArrayLike | None, upper: ArrayLike | None
) -> Iterator[tuple[str, str, Floats, Floats | None, Floats | None]]:
    """Yield the two labels, the values and the band of each path along the first axis."""
    paths = np.asarray(cells.array(values, first_axis=1), dtype=np.float64)
    bands = [
        None if band is None else np.broadcast_to(cells.array(band, first_axis=1), paths.shape)
        for band in (lower, upper)
    ]
    for where, row, column in cells.each(paths.shape[1:]):
        pick: Any = (slice(None), *where)
        low, high = (frozen_band(None if band is None else band[pick]) for band in bands)
        yield row, column, frozen(paths[pick]), low, high
