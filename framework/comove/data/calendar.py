"""Frequencies, gaps and ISO times of a dated index."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

LONG_GAP_DAYS = 14
"""In daily and intraday data, a longer wait between two rows is a gap and not a holiday."""

MONTHS_PER_ROW = {"monthly": 1, "quarterly": 3, "half-yearly": 6, "annual": 12}

LENIENT_FREQUENCIES = ("fortnightly", "half-yearly")
"""These have no settled calendar, so they are treated like irregular dates, but gaps are told."""

# A holiday moves a week's last trading day by four days at most.
_LONGEST_STEP_DAYS = {"weekly": 7 + 4, "fortnightly": 14 + 4}
_LONGEST_STEP_DAYS |= {"daily": LONG_GAP_DAYS, "intraday": LONG_GAP_DAYS}


def _days_between(index: pd.Index[Any]) -> NDArray[np.float64]:
    return np.asarray(np.diff(index.to_numpy()) / np.timedelta64(1, "D"))


def _months(index: pd.Index[Any]) -> NDArray[np.int64]:
    return index.to_numpy().astype("datetime64[M]").astype(np.int64)


def infer_frequency(index: pd.Index[Any]) -> str:
    """Name the spacing of a rising index.

    One of undated, intraday, daily, weekly, fortnightly, monthly, quarterly, half-yearly, annual
    and irregular.
    """
    if not isinstance(index, pd.DatetimeIndex):
        return "undated"
    if len(index) < 2:
        return "irregular"
    days = _days_between(index)
    typical = float(np.quantile(days, 0.5, method="lower"))
    # The margins allow for a change of clocks, long weekends, holidays and months' last weekdays.
    if typical < 0.9:
        return "intraday"
    if typical <= 4:
        return "daily"
    if 6 <= typical <= 8:
        return "weekly"
    if typical == 14 and np.mean(days % 14 == 0) > 0.5:
        return "fortnightly"
    for frequency, months in MONTHS_PER_ROW.items():
        one_row_each = (np.diff(_months(index) // months) > 0).all()
        if one_row_each and 25 * months <= typical <= 34 * months:
            return frequency
    return "irregular"


def find_gaps(index: pd.Index[Any], frequency: str) -> NDArray[np.intp]:
    """Return the positions of the rows after which the calendar skips."""
    if frequency in MONTHS_PER_ROW:
        return np.flatnonzero(np.diff(_months(index) // MONTHS_PER_ROW[frequency]) > 1)
    if frequency in _LONGEST_STEP_DAYS:
        return np.flatnonzero(_days_between(index) > _LONGEST_STEP_DAYS[frequency])
    return np.empty(0, np.intp)


def iso_times(index: pd.Index[Any]) -> NDArray[np.str_] | None:
    """Write each time as ISO text, no finer than the data need; None for undated data."""
    if not isinstance(index, pd.DatetimeIndex):
        return None
    times = index.to_numpy()
    for unit, width in (("D", 10), ("s", 19)):
        if (times.astype(f"datetime64[{unit}]") == times).all():
            return times.astype(f"datetime64[{unit}]").astype(f"U{width}")
    return times.astype("datetime64[us]").astype("U26")
