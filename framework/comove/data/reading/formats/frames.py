"""pandas frames, whether the user's own or read from a file with typed columns."""

from __future__ import annotations

import re
from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from comove.contract import DataError
from comove.data.reading.account import Account
from comove.data.reading.cells.column import Column
from comove.data.reading.cells.table import Table
from comove.data.reading.limits import check_shape
from comove.data.reading.vocabulary import TIME_NAMES, plain, tidy
from comove.data.settings import ReadSettings


def frame_table(
    frame: pd.DataFrame, settings: ReadSettings, account: Account, *, handmade: bool = False
) -> Table:
    """Turn a frame into a table. An index that says more than row numbers comes first."""
    check_shape(*frame.shape)
    if frame.empty:
        raise DataError("The data have no rows or no columns.")
    columns = []
    for level, name in enumerate(frame.index.names):
        values = frame.index.get_level_values(level)
        if _says_something(values, settings):
            label = "date" if name is None and values.dtype.kind == "M" else _name(name)
            columns.append(_column(label, values, settings))
    names = [_name(label) for label in frame.columns]
    if isinstance(frame.columns, pd.MultiIndex):
        # As in a file with several header rows, one level is enough if it tells columns apart.
        levels = ([_name(part) for part in level] for level in zip(*frame.columns, strict=True))
        names = next((x for x in levels if len(set(x)) == len(x) and all(x)), names)
        account.note("Made one name for each column from the levels of its label.")
    for name, (_, series) in zip(names, frame.items(), strict=True):
        columns.append(_column(name, series, settings))
    first_row = 0 if handmade else 1
    return Table(tuple(columns), first_row + np.arange(len(frame)), handmade=handmade)


def _says_something(index: pd.Index[Any], settings: ReadSettings) -> bool:
    """Tell whether an index may hold dates or names, and not just the labels of rows."""
    if index.dtype.kind not in "iuf":
        return True
    if index.name is not None:
        name = _name(index.name)
        return not isinstance(index, pd.RangeIndex) or plain(name) in TIME_NAMES
    if isinstance(index, pd.RangeIndex) or settings.undated:
        return False
    numbers = index.to_numpy(np.float64)
    years = (numbers >= 1700) & (numbers < 2200)
    steps = np.abs(np.diff(numbers))
    if years.all():
        return len(numbers) > 2 and bool((steps <= 1).all())
    return bool(((numbers >= 170_001) & (numbers % 100 >= 1) & (numbers % 100 <= 31)).all())


def _name(label: Hashable) -> str:
    if isinstance(label, tuple):
        return " ".join(filter(None, map(_name, label)))
    name = "" if label is None else tidy(label).removesuffix(" 00:00:00")
    return "" if re.fullmatch(r"Unnamed: \d+(_level_\d+)?", name) else name


def _column(name: str, values: pd.Series[Any] | pd.Index[Any], settings: ReadSettings) -> Column:
    dtype = values.dtype
    if isinstance(dtype, pd.PeriodDtype):
        return Column.of_times(name, pd.PeriodIndex(values).to_timestamp())
    if dtype.kind == "M":
        return Column.of_times(
            name,
            pd.DatetimeIndex(values.to_numpy(object))
            if isinstance(dtype, pd.ArrowDtype)
            else pd.DatetimeIndex(values),
        )
    if dtype.kind in "biuf":
        return Column.of_numbers(name, values.to_numpy(np.float64, na_value=np.nan))
    if dtype.kind == "c":
        raise DataError(f"Column '{name}' holds complex numbers. Pass their real part or modulus.")
    if isinstance(dtype, pd.StringDtype):
        texts = pa.array(values.to_numpy(object, na_value=""), pa.string())
        return Column.of_texts(name, texts, settings.missing)
    return Column.of_objects(name, values.tolist(), settings.missing)
