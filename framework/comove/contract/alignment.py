"""Placing an estimator's values: pandas objects by their index, anything else by position."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from comove.contract.errors import PluginError

if TYPE_CHECKING:
    import pandas as pd

Label = str | int
Labels = Label | Iterable[Label]

# `Outputs()` takes no argument, so the rows of the frame being fitted reach it this way.
_FRAME_INDEX: ContextVar[pd.Index[Any] | None] = ContextVar("frame_index", default=None)


@contextmanager
def fitting(index: pd.Index[Any]) -> Iterator[None]:
    """Make ``index`` the rows that outputs are aligned with."""
    token = _FRAME_INDEX.set(index)
    try:
        yield
    finally:
        _FRAME_INDEX.reset(token)


def frame_index() -> pd.Index[Any] | None:
    """Return the index of the frame that is being fitted, if one is."""
    return _FRAME_INDEX.get()


def is_pandas(values: object) -> bool:
    """Tell a Series or DataFrame from an array, without importing pandas."""
    return hasattr(values, "iloc")


def by_rows(
    index: pd.Index[Any] | None, values: Any, companions: Sequence[Any] = (), axis: int = 0
) -> tuple[NDArray[np.intp] | None, Any, list[Any]]:
    """Find the rows of ``values`` in ``index``, and put it and its bands in their order.

    The rows are None, and nothing is changed, unless its own index is drawn from ``index``.
    """

    def rows_of(item: Any) -> NDArray[np.intp] | None:
        if index is None or not is_pandas(item) or item.ndim <= axis:
            return None
        own = item.axes[axis]
        if own.nlevels > 1 or not own.is_unique:
            return None
        rows: NDArray[np.intp] = index.get_indexer(own)
        return rows if (rows >= 0).all() else None

    if (rows := rows_of(values)) is None:
        return None, values, list(companions)
    ordered = values.take(np.argsort(rows), axis=axis)
    bands = [
        item if rows_of(item) is None else item.reindex(ordered.axes[axis], axis=axis)
        for item in companions
    ]
    return np.sort(rows), ordered, bands


class Cells:
    """The labels of an output. Each of the two is one label, or a list that names an axis."""

    def __init__(self, name: str, label: Labels, sublabel: Labels) -> None:
        self._name = name
        self._given = [
            [str(item) for item in given]
            if isinstance(given, Iterable) and not isinstance(given, str)
            else str(given)
            for given in (label, sublabel)
        ]
        self._axes = [given for given in self._given if isinstance(given, list)]

    def array(self, values: Any, first_axis: int = 0) -> NDArray[Any]:
        """Make an array whose axes, from ``first_axis`` on, follow the labels."""
        if not is_pandas(values) or values.ndim != first_axis + len(self._axes):
            return np.asarray(values)
        if len(self._axes) == 2 and self._matches(values.T) > self._matches(values):
            values = values.T
        for axis, labels in enumerate(self._axes, first_axis):
            if _is_drawn_from(values.axes[axis], labels):
                as_text = values.set_axis([str(item) for item in values.axes[axis]], axis=axis)
                values = as_text.reindex(labels, axis=axis)
        return np.asarray(values)

    def each(self, shape: tuple[int, ...]) -> Iterator[tuple[tuple[int, ...], str, str]]:
        """Yield each cell's position and its two labels."""
        expected = tuple(len(axis) for axis in self._axes)
        if shape != expected:
            raise PluginError(
                f"Output '{self._name}' has shape {shape}, but its labels call for {expected}."
            )
        sides: list[list[tuple[tuple[int, ...], str]]] = [
            [((), given)] if isinstance(given, str) else [((i,), x) for i, x in enumerate(given)]
            for given in self._given
        ]
        for (row_position, row), (column_position, column) in product(*sides):
            yield (*row_position, *column_position), row, column

    def _matches(self, matrix: pd.DataFrame) -> bool:
        return all(map(_is_drawn_from, matrix.axes, self._axes))


def _is_drawn_from(index: pd.Index[Any], labels: Sequence[str]) -> bool:
    names = [str(item) for item in index]
    is_default = getattr(index, "start", None) == 0 and getattr(index, "step", None) == 1
    return not is_default and len(set(names)) == len(names) and set(names) <= set(labels)
