"""The caller's own label of each row of a dataset, so that paths can go back on that index."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from comove.contract import ComoveError
from comove.data.dataset import Dataset
from comove.data.loading import load_dataset


def row_labels(data: object, dataset: Dataset) -> pd.Index[Any] | None:
    """Return the label in ``data``'s index of each of the dataset's rows.

    None means that the dataset's own axis serves: ``data`` is no pandas object, its index equals
    that axis, or the dates came from a column.
    """
    if not isinstance(data, pd.DataFrame | pd.Series):
        return None
    index, axis = data.index, dataset.frame.index
    if isinstance(index, pd.DatetimeIndex) and index.tz is None and axis.isin(index).all():
        return None
    if isinstance(axis, pd.DatetimeIndex):
        return _dated(index, axis)
    if len(index) != len(axis):
        index = data.dropna(how="all").index
    return index if len(index) == len(axis) and not index.equals(axis) else None


def _dated(index: pd.Index[Any], axis: pd.DatetimeIndex) -> pd.Index[Any] | None:
    # Reading the row numbers as the data were read follows every zone, period and reordering.
    try:
        numbers = load_dataset(pd.DataFrame({"value": np.arange(len(index), dtype=float)}, index))
    except ComoveError:
        return None
    if numbers.times is None or not axis.isin(numbers.frame.index).all():
        return None
    rows = numbers.frame.iloc[:, 0].reindex(axis)
    labels: pd.Index[Any] | None = None if rows.hasnans else index[rows.to_numpy(np.intp)]
    return labels
