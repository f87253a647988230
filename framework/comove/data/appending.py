"""Putting new rows after a dataset's last, without changing any row that it has."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from comove.contract import DataError, row_name
from comove.data.calendar import MONTHS_PER_ROW, find_gaps
from comove.data.dataset import Dataset

# A workbook and a text file of the same number can differ in its last digits.
_AGREEMENT = 1e-13
# A holiday moves a week's last trading day by four days at most.
_SHORTEST_WEEK = np.timedelta64(3, "D")
_NAMES_LISTED = 5
_WHOLE = "add the whole history without --append, which makes a new version and keeps this one"


def appended(stored: Dataset, rows: Dataset, name: str) -> Dataset:
    """Return ``stored``, which is called ``name``, with those of ``rows`` that come after it."""
    old, new = stored.frame, _in_same_columns(stored.frame, rows.frame, name)
    if (stored.times is None) != (rows.times is None):
        has, lacks = (name, "the new rows") if rows.times is None else ("the new rows", name)
        raise DataError(
            f"There are dates in {has} and none in {lacks}, so nothing was appended. Name the "
            f"column of dates with --date-column, or {_WHOLE}."
        )
    undated = stored.times is None
    later = _undated_rest(old, new) if undated else _dated_rest(old, new, name)
    notes = [*rows.notes]
    if repeated := len(new) - len(later):
        notes.append(f"{repeated:,} row(s) are in {name} already, and agree with it.")
    if later.empty:
        return Dataset(old, stored.source, tuple(notes))
    frame = pd.concat([old, later], ignore_index=undated)
    notes.append(f"Appended {len(later):,} row(s) to the {len(old):,} of {name}.")
    join = frame.index[len(old) - 1 :]
    _check_spacing(join, stored.frequency, name)
    notes += [
        f"There is a gap from {row_name(join, at)} to {row_name(join, at + 1)}: check the dates. "
        "A run across it needs --close-gaps."
        for at in find_gaps(join, stored.frequency)[:1]
    ]
    return Dataset(frame, f"{stored.source.partition(' + ')[0]} + {rows.source}", tuple(notes))


def _in_same_columns(old: pd.DataFrame, new: pd.DataFrame, name: str) -> pd.DataFrame:
    def listed(names: pd.Index[Any]) -> str:
        more = f" and {len(names) - _NAMES_LISTED} more" if len(names) > _NAMES_LISTED else ""
        return ", ".join(f"'{each}'" for each in names[:_NAMES_LISTED]) + more

    lacking, extra = old.columns.difference(new.columns), new.columns.difference(old.columns)
    if lacking.empty and extra.empty:
        return new[old.columns]
    faults = [
        f"{verb} {listed(names)}"
        for verb, names in (("lack", lacking), ("also have", extra))
        if not names.empty
    ]
    raise DataError(
        f"The new rows have other columns than {name}: they {' and '.join(faults)}. Nothing was "
        f"appended. Give them the same columns (see --columns and NAME=FILE), or {_WHOLE}."
    )


def _dated_rest(old: pd.DataFrame, new: pd.DataFrame, name: str) -> pd.DataFrame:
    overlap = new[new.index <= old.index[-1]]
    if not (unknown := overlap.index.difference(old.index)).empty:
        raise DataError(
            f"{len(unknown):,} new row(s), the first dated {row_name(unknown, 0)}, are not in "
            f"{name} and lie before its end, {row_name(old.index, -1)}. Nothing was appended. "
            f"Check how the dates were read, or {_WHOLE}."
        )
    was, now = old.loc[overlap.index].to_numpy(), overlap.to_numpy()
    # A blank among the new rows says nothing against a stored value.
    revised = np.argwhere(~np.isnan(now) & ~np.isclose(now, was, rtol=_AGREEMENT, atol=0))
    if revised.size:
        row, column = revised[0]
        before = "missing" if np.isnan(was[row, column]) else f"{was[row, column]:.15g}"
        raise DataError(
            f"The new rows revise {len(revised):,} value(s) of {name}: '{old.columns[column]}' at "
            f"{row_name(overlap.index, row)} was {before}, and is {now[row, column]:.15g} here. "
            f"Nothing was appended. To take the revision, {_WHOLE}; to ignore it, leave out the "
            f"rows up to {row_name(old.index, -1)}."
        )
    return new.iloc[len(overlap) :]


def _undated_rest(old: pd.DataFrame, new: pd.DataFrame) -> pd.DataFrame:
    """Without dates, only the whole dataset, or its last rows given again, can be recognised."""
    shared = min(len(old), len(new))
    again = np.array_equal(old.iloc[-shared:], new.iloc[:shared], equal_nan=True)
    return new.iloc[shared:] if again else new


def _check_spacing(index: pd.Index[Any], frequency: str, name: str) -> None:
    times = index.to_numpy()
    if frequency in MONTHS_PER_ROW:
        periods = times.astype("datetime64[M]").astype(np.int64) // MONTHS_PER_ROW[frequency]
        crowded = np.diff(periods) == 0
    elif frequency == "weekly":
        crowded = np.diff(times) < _SHORTEST_WEEK
    elif frequency == "daily":
        crowded = np.diff(times.astype("datetime64[D]").astype(np.int64)) == 0
    else:
        return
    if crowded.any():
        at = int(crowded.argmax())
        raise DataError(
            f"{name} is {frequency}, but {row_name(index, at)} and {row_name(index, at + 1)} lie "
            "in one period. Nothing was appended. Give one row a period (see --frequency), or "
            f"{_WHOLE}."
        )
