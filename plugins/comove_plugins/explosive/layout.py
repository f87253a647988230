"""What is tested, and in which rows: the series, the windows and the training period."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from comove.contract import (
    Context,
    DataError,
    Floats,
    LimitError,
    OptionError,
    row_name,
    rows_between,
)
from comove_plugins.explosive.options import ExplosiveOptions
from comove_plugins.numerics.compiled import floats

MOST_ROWS = 20_000
"""The cost grows with the square of the rows: this many take over ten minutes a column."""
_LEAST_TRAINING = 30
_ALARM_LENGTH = 2
_LEAST_DF = 3


@dataclass(frozen=True)
class Layout:
    """The rows' roles. With a training period, none of them depends on the rows after it.

    Attributes
    ----------
    window : equations in the shortest window.  training : rows that the null is fitted to.
    min_length, textbook_length : rows that an episode must last, by each rule.
    span : rows over which false alarms are controlled; None unless in real time.
    """

    window: int
    lags: int
    training: int
    min_length: int
    textbook_length: int
    span: int | None

    @classmethod
    def make(cls, index: pd.Index[Any], options: ExplosiveOptions) -> Layout:
        if len(index) > MOST_ROWS:
            raise LimitError(
                f"explosive takes at most {MOST_ROWS:,} rows, since its cost grows with their "
                f"square, and the sample has {len(index):,}. Use a lower frequency, or a shorter "
                "period (--start, --end)."
            )
        training, real_time = _training_rows(index, options), options.train_end is not None
        least_window = options.lags + 2 + _LEAST_DF
        usual_window = int(0.01 * training + 1.8 * math.sqrt(training))
        window = options.min_window or max(usual_window, least_window)
        if window < least_window:
            raise OptionError(
                f"With {options.lags} lag(s), --min-window must be at least {least_window}."
            )
        tested = training - window - options.lags
        if tested < 1:
            period = "training period" if real_time else "sample"
            raise DataError(
                f"Too few rows: a window of {window} with {options.lags} lag(s) needs "
                f"{window + options.lags + 1}, and the {period} has {training}. Lower "
                "--min-window or --lags, or use a longer period."
            )
        if (options.span or 0) > tested:
            raise OptionError(
                f"This training period allows a --span of at most {tested}. Lower it, or choose a "
                "later --train-end."
            )
        textbook_length = options.min_length or round(math.log(training))
        length = (options.min_length or _ALARM_LENGTH) if real_time else textbook_length
        span = (options.span or tested) if real_time else None
        return cls(window, options.lags, training, length, textbook_length, span)

    @property
    def first(self) -> int:
        """The first row with a statistic."""
        return self.window + self.lags

    @property
    def first_judged(self) -> int:
        """The first row that counts towards the verdict."""
        return self.first if self.span is None else self.training


def _training_rows(index: pd.Index[Any], options: ExplosiveOptions) -> int:
    if options.train_end is None:
        return len(index)
    rows = int(rows_between(index, None, options.train_end).stop)
    if rows < _LEAST_TRAINING:
        raise DataError(
            f"Training takes at least {_LEAST_TRAINING} rows, and there are {rows} up to "
            f"{options.train_end}. Choose a later --train-end."
        )
    if rows == len(index):
        raise DataError(
            f"The sample ends at {row_name(index, -1)}, so there is nothing to monitor after "
            f"{options.train_end}. Choose an earlier --train-end."
        )
    return rows


@dataclass(frozen=True)
class Subject:
    """One series to test, and whether its draws compound."""

    name: str
    values: Floats
    compounds: bool
    is_column: bool


def subjects(
    frame: pd.DataFrame, layout: Layout, options: ExplosiveOptions, context: Context
) -> list[Subject]:
    """Return each column, or the ratio of the two."""
    transforms = {name: context.transforms.get(name, "none") for name in frame.columns}
    if differenced := [name for name, kind in transforms.items() if kind.endswith("diff")]:
        raise DataError(
            f"'{differenced[0]}' is differenced, but explosive tests levels. Use --transform log, "
            "or none."
        )
    if options.ratio:
        frame = _ratio(frame, set(transforms.values()))
        transforms = {frame.columns[0]: next(iter(transforms.values()))}
    found = []
    for name, transform in transforms.items():
        values = floats(frame[name])
        is_price = transform == "none" and bool((values[: layout.training] > 0).all())
        compounds = is_price if options.steps == "auto" else options.steps == "proportional"
        if compounds:
            remedy = "Use --steps additive, or leave those rows out"
            _require_positive(frame[name], f"For its draws to compound, '{name}'", remedy)
        found.append(Subject(name, values, compounds, not options.ratio))
    return found


def _ratio(frame: pd.DataFrame, transforms: set[str]) -> pd.DataFrame:
    if frame.shape[1] != 2:
        raise DataError(
            f"--ratio takes two columns, and there are {frame.shape[1]}. Name them with --columns, "
            "numerator first."
        )
    if len(transforms) > 1:
        raise DataError("--ratio needs both columns in logs, or neither. Change --transform.")
    top, bottom = frame.columns
    if transforms == {"log"}:
        return (frame[top] - frame[bottom]).to_frame(f"{top} / {bottom}")
    _require_positive(frame[bottom], f"The denominator '{bottom}'", "Leave those rows out")
    return (frame[top] / frame[bottom]).to_frame(f"{top} / {bottom}")


def _require_positive(column: pd.Series[float], what: str, remedy: str) -> None:
    if (wrong := np.flatnonzero(column <= 0)).size:
        raise DataError(
            f"{what} must be positive, but is {column.iloc[wrong[0]]:g} at "
            f"{row_name(column.index, int(wrong[0]))}. {remedy} with --start and --end."
        )
