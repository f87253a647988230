"""From a dataset to the sample that an estimator sees: columns, period, gaps, transforms."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from comove.contract import DataError, OptionError, row_name, rows_between, unknown_name
from comove.contract.arrays import frozen
from comove.contract.options import split_list
from comove.contract.sample import Sample
from comove.data.calendar import LENIENT_FREQUENCIES, find_gaps
from comove.data.dataset import Dataset
from comove.data.names import find_name, full_names

TRANSFORMS = ("none", "log", "diff", "log-diff")
Transform = str | Mapping[str, str] | Sequence[str] | None
_SEVERAL = re.compile(r"(?:(?<=none)|(?<=log)|(?<=diff)),\s*")
_GAP_REMEDY = "Choose a period without it (--start, --end), or pass --close-gaps to join across it."


@dataclass(frozen=True)
class Selection:
    """The part of a dataset that a run uses, with one transform for each column."""

    columns: tuple[str, ...]
    transforms: tuple[str, ...]
    start: str | None = None
    end: str | None = None
    close_gaps: bool = False

    @classmethod
    def resolve(
        cls,
        available: Sequence[str],
        *,
        columns: str | Iterable[str] | None = None,
        named: Sequence[str] = (),
        transform: Transform = None,
        start: object = None,
        end: object = None,
        close_gaps: bool = False,
    ) -> Selection:
        """Check users' choices against the ``available`` columns. ``named`` ones go last."""
        if isinstance(columns, str):
            columns = [columns] if columns in available else split_list(columns)
        chosen = [str(name) for name in (available if columns is None else columns)]
        chosen = full_names(chosen, available)
        for name in (*chosen, *named):
            if name not in available:
                raise OptionError(unknown_name("column", name, available))
        if len(set(chosen)) < len(chosen):
            twice = next(name for name in chosen if chosen.count(name) > 1)
            raise OptionError(f"Column '{twice}' is chosen twice. Name each column once.")
        names = (*(name for name in chosen if name not in named), *dict.fromkeys(named))
        asked = transforms_asked(transform, available)
        transforms = tuple(asked.get(name, asked.get(None, "none")) for name in names)
        return cls(names, transforms, _period(start), _period(end), close_gaps)

    @property
    def transform_arguments(self) -> list[str]:
        """The values of ``--transform`` that give these transforms."""
        if len(set(self.transforms)) == 1:
            return [self.transforms[0]]
        pairs = zip(self.columns, self.transforms, strict=True)
        return [f"{column}={kind}" for column, kind in pairs if kind != "none"]


class Prepared(NamedTuple):
    """A frame ready to fit, its place in the dataset, and what was left out of it."""

    frame: pd.DataFrame
    sample: Sample
    notes: tuple[str, ...]


def _period(value: object) -> str | None:
    return None if value is None else str(value).strip().removesuffix(" 00:00:00")


def transforms_asked(transform: Transform, available: Sequence[str]) -> dict[str | None, str]:
    """Return the transform of each column that is named and, under None, that of the rest."""
    if isinstance(transform, Mapping):
        items = [f"{column}={kind}" for column, kind in transform.items()]
    else:
        listed = transform if isinstance(transform, list | tuple) else [transform]
        items = [str(item) for item in listed if item is not None]
    asked: dict[str | None, str] = {}
    for item in items:
        is_one = find_name(item.rpartition("=")[0], available) is not None
        for part in [item] if is_one else _SEVERAL.split(item):
            column, is_named, kind = part.rpartition("=")
            column = find_name(column, available) or column
            if kind not in TRANSFORMS:
                raise OptionError(unknown_name("transform", kind, TRANSFORMS))
            if is_named and column not in available:
                raise OptionError(unknown_name("column", column, available))
            if (earlier := asked.setdefault(column if is_named else None, kind)) != kind:
                raise OptionError(
                    f"Both '{earlier}' and '{kind}' are asked for, and transforms do not chain. "
                    "Give one; log-diff is the difference of the log."
                )
    return asked


def prepare(
    dataset: Dataset, selection: Selection, flags: Mapping[str, str] | None = None
) -> Prepared:
    """Cut out, check and transform the sample. Every row left out is accounted for in a note.

    ``flags`` holds the option that names a column, where that is not ``--columns``.
    """
    whole = dataset.frame
    period = rows_between(whole.index, selection.start, selection.end)
    t = np.arange(len(whole))[period]
    if not t.size:
        raise DataError(
            f"No rows lie from {selection.start or 'the start'} to {selection.end or 'the end'}: "
            f"the data run from {row_name(whole.index, 0)} to {row_name(whole.index, -1)}."
        )
    values = np.column_stack([whole[name].to_numpy()[period] for name in selection.columns])
    notes: list[str] = []
    keep = _complete_rows(values, whole.index[period], dataset.frequency, selection, notes)
    t, values = t[keep], values[keep]
    _check_gaps(whole.index[t], dataset.frequency, selection, notes)
    values = _transformed(values, whole.index[t], selection)
    t = t[len(t) - len(values) :]
    if len(values) > 1 and (flat := np.flatnonzero(np.ptp(values, axis=0) == 0)).size:
        name = selection.columns[flat[0]]
        remedy = f"out of {flags[name]}" if flags and name in flags else "out with --columns"
        raise DataError(
            f"Column '{name}' is constant over the sample, so it tells nothing. Leave it {remedy}."
        )
    times = None if dataset.times is None else dataset.times[t]
    sample = Sample(selection.columns, dataset.frequency, frozen(t, np.int64), times)
    frame = pd.DataFrame(values, whole.index[t], list(selection.columns))
    return Prepared(frame, sample, tuple(notes))


def narrowed(selection: Selection, dataset: Dataset) -> Selection:
    """Spell the period by its first and last row, so that equal samples compare equal."""
    rows = range(len(dataset.frame))[
        rows_between(dataset.frame.index, selection.start, selection.end)
    ]
    if not rows:
        return selection
    first, last = (
        str(t if dataset.times is None else dataset.times[t]) for t in (rows[0], rows[-1])
    )
    return replace(
        selection,
        start=None if rows[0] == 0 else first,
        end=None if rows[-1] == len(dataset.frame) - 1 else last,
    )


def _complete_rows(
    values: NDArray[np.float64],
    index: pd.Index[Any],
    frequency: str,
    selection: Selection,
    notes: list[str],
) -> NDArray[np.intp]:
    missing = np.isnan(values)
    keep = np.flatnonzero(~missing.any(axis=1))

    def names(rows: NDArray[np.bool_]) -> str:
        return ", ".join(f"'{selection.columns[i]}'" for i in np.flatnonzero(rows.any(axis=0)))

    if not keep.size:
        empty = np.atleast_2d(missing.all(axis=0))
        raise DataError(
            f"No row has a value in every column: {names(empty if empty.any() else missing)} "
            "are missing. Choose other columns or another period."
        )
    first, stop = int(keep[0]), int(keep[-1]) + 1
    for side, rows in (("leading", missing[:first]), ("trailing", missing[stop:])):
        if len(rows):
            notes.append(
                f"Trimmed {len(rows)} {side} row(s) with missing values in {names(rows)}: the "
                f"sample runs from {row_name(index, first)} to {row_name(index, stop - 1)}."
            )
    inside = missing[first:stop]
    if holes := stop - first - keep.size:
        row, column = np.argwhere(inside)[0]
        if frequency not in ("daily", "intraday") and not selection.close_gaps:
            raise DataError(
                f"Column '{selection.columns[column]}' has a missing value inside the sample, at "
                f"{row_name(index, first + row)} ({holes} such row(s) in all). {_GAP_REMEDY}"
            )
        notes.append(
            f"Left out {holes} row(s) inside the sample with missing values in {names(inside)}, "
            f"the first at {row_name(index, first + row)}."
        )
    return keep


def _check_gaps(
    index: pd.Index[Any], frequency: str, selection: Selection, notes: list[str]
) -> None:
    if frequency == "irregular":
        notes.append("The dates are irregular, and the rows are treated as evenly spaced.")
    gaps = find_gaps(index, frequency)
    if not gaps.size:
        return
    where = f"between {row_name(index, gaps[0])} and {row_name(index, gaps[0] + 1)}"
    if not selection.close_gaps and frequency not in LENIENT_FREQUENCIES:
        raise DataError(
            f"The {frequency} sample has a gap {where} ({gaps.size} gap(s) in all). {_GAP_REMEDY}"
        )
    notes.append(f"Joined the rows across {gaps.size} gap(s), the first {where}.")


def _transformed(
    values: NDArray[np.float64], index: pd.Index[Any], selection: Selection
) -> NDArray[np.float64]:
    for name, kind, column in zip(selection.columns, selection.transforms, values.T, strict=True):
        if (infinite := np.flatnonzero(np.isinf(column))).size:
            where = row_name(index, infinite[0])
            raise DataError(f"Column '{name}' is infinite at {where}. Correct that value.")
        if kind.startswith("log"):
            if (bad := np.flatnonzero(column <= 0)).size:
                raise DataError(
                    f"Cannot take the log of column '{name}': it is {column[bad[0]]:g} at "
                    f"{row_name(index, bad[0])}, which is not positive. "
                    f"Use --transform '{name}=none', or another period."
                )
            column[:] = np.log(column)
        if kind.endswith("diff"):
            column[1:] = np.diff(column)
    return values[1:] if any(kind.endswith("diff") for kind in selection.transforms) else values
