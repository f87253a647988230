"""Times that are stored as numbers, and times with zones."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from comove.contract import DataError
from comove.data.reading.cells import NUMBER, Column, Floats, Table, matches
from comove.data.settings import ReadSettings

Times = NDArray[np.datetime64]

NUMERIC_FORMATS = {
    "excel": "Excel serial numbers",
    "excel-1904": "Excel serial numbers from 1904",
    "unix": "seconds since 1970, in UTC",
    "unix-ms": "milliseconds since 1970, in UTC",
    "year.month": "year.month, where .1 is October",
    "year.quarter": "years and quarters",
    "decimal-year": "fractions of years",
}
# Each is an origin, and the seconds in a unit.
_COUNTS = {
    "excel": ("1899-12-30", 86_400),
    "excel-1904": ("1904-01-01", 86_400),
    "unix": ("1970-01-01", 1),
    "unix-ms": ("1970-01-01", 1e-3),
}
_NOT_A_TIME = np.datetime64("NaT", "us")


def days_from(year: NDArray[Any], month: NDArray[Any], day: NDArray[Any] | int = 1) -> Times:
    """Build dates, with NaT where the calendar has no such day."""
    months = ((year - 1970) * 12 + month - 1).astype(np.int64).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + (np.asarray(day, np.int64) - 1).astype("m8[D]")
    valid = (month >= 1) & (month <= 12) & (year >= 1000) & (year <= 9999)
    return np.where(valid & (days.astype("datetime64[M]") == months), days, _NOT_A_TIME)


def plain_numbers(column: Column) -> Floats | None:
    """Return a column's values if every cell is a plain number."""
    if column.count(NUMBER) < len(column.kinds):
        return None
    if column.written is None:
        return column.numbers
    if not matches(column.written, r"-?\d+(?:[.,]\d+)?(?:[eE]\+?\d+)?").all():
        return None
    return np.asarray(pc.replace_substring(column.written, ",", ".").cast(pa.float64()), np.float64)


def _guess_format(column: Column, values: Floats) -> str | None:
    """Name the format of numeric dates; None for those that are read as text, like 199001."""
    low, high = values.min(), values.max()
    fractions = np.round(values % 1 * 100, 4)
    if low >= 1000 and high < 2300 and fractions.any():
        if np.isin(fractions, range(1, 13)).all():
            return "year.month"
        if np.isin(fractions, (10, 20, 30, 40)).all():
            return "year.quarter"
        unpadded = np.isin(fractions, (11, 12, *range(10, 100, 10))).all()
        return None if unpadded and column.written is not None else "decimal-year"
    if low >= 10_000 and high < 80_000:
        quarters = np.isin(values % 10, (1, 2, 3, 4)).all() and len(np.unique(values)) > 4
        steps = np.diff(np.unique(values))
        return "year.quarter" if quarters and np.isin(steps, (1, 7)).all() else "excel"
    if low >= 1e8 and high < 5e9:
        compact = (values // 1e6 > 1900).all() and (values // 1e4 % 100 <= 12).all()
        return None if compact else "unix"
    compact = (low >= 1.9e11 and high < 2.1e11) or high > 5e12
    return "unix-ms" if low >= 1e11 and not compact else None


def read_numeric(
    table: Table, column: Column, settings: ReadSettings, notes: list[str]
) -> Times | None:
    """Read serial numbers and fractional years; None if the column holds something else."""
    values = plain_numbers(column)
    if values is None:
        if settings.date_format:
            position = (~matches(column.texts, r"-?\d+(?:[.,]\d+)?")).argmax()
            raise _misfit(table, column, int(position), settings.date_format)
        return None
    if not np.isfinite(values).all():
        return None
    chosen = settings.date_format or _guess_format(column, values)
    if chosen is None:
        return None
    times = _counted(values, chosen) if chosen in _COUNTS else _fractional(values, chosen)
    if np.isnat(times).any():
        raise _misfit(table, column, int(np.isnat(times).argmax()), chosen)
    notes.append(f"Read the dates as {NUMERIC_FORMATS[chosen]}; --date-format says otherwise.")
    if chosen.startswith("unix") and settings.timezone:
        return without_zone(times, times, settings, notes)
    return times


def _misfit(table: Table, column: Column, position: int, chosen: str) -> DataError:
    return DataError(
        f"{table.cite(column, position)}, which is not a date in the format {chosen}. Correct it, "
        "or pass another --date-format."
    )


def _counted(values: Floats, chosen: str) -> Times:
    origin, unit = _COUNTS[chosen]
    seconds = values * unit
    valid = (seconds > -2e10) & (seconds < 2e11)
    # A serial number holds too few digits for fractions of a second.
    seconds = np.where(valid, np.round(seconds, 0 if unit > 1 else 6), 0)
    times = np.datetime64(origin, "us") + np.round(seconds * 1e6).astype("timedelta64[us]")
    return np.where(valid, times, _NOT_A_TIME)


def _fractional(values: Floats, chosen: str) -> Times:
    if chosen == "year.quarter" and values.min() >= 10_000:
        values = values / 10
    values = values.clip(0, 10_000)
    year, fraction = np.floor(values), values % 1
    if chosen == "year.month":
        return days_from(year, np.round(100 * fraction))
    if chosen == "year.quarter":
        return days_from(year, 3 * np.round(10 * fraction) - 2)
    # The slack lets 0.08 and 0.33, rounded twelfths, fall in their own months.
    months = np.floor(12 * values + 0.1)
    if len(np.unique(months)) == len(np.unique(values)):
        return days_from(months // 12, months % 12 + 1)
    start, end = (days_from(year + k, np.ones_like(year)) for k in (0, 1))
    days = np.floor((end - start) / np.timedelta64(1, "D") * fraction + 0.01)
    return np.asarray(start + np.nan_to_num(days).astype("timedelta64[D]"))


def without_zone(local: Times, utc: Times, settings: ReadSettings, notes: list[str]) -> Times:
    """Drop zones: daily data keep their local date, and intraday data go to UTC."""
    if settings.timezone:
        notes.append(f"Expressed the times in {settings.timezone}.")
        index = pd.DatetimeIndex(utc).tz_localize("UTC").tz_convert(settings.timezone)
        return index.tz_localize(None).as_unit("us").to_numpy()
    days = local.astype("datetime64[D]")
    if (days == local).all() or len(np.unique(days)) == len(np.unique(utc)):
        notes.append("Kept the local dates and dropped their zone; --timezone converts them.")
        return local
    notes.append("Expressed the times in UTC; --timezone chooses another zone.")
    return utc
