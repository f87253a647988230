"""Times that are written as numbers."""

from __future__ import annotations

from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from comove.contract import DataError, Floats
from comove.data.reading.account import Account, Why
from comove.data.reading.cells.column import NUMBER, Column, matches
from comove.data.reading.cells.table import Table
from comove.data.reading.cells.zones import Dates, Times, without_zone
from comove.data.settings import ReadSettings

NUMERIC_FORMATS = {
    "excel": "Excel serial numbers",
    "excel-1904": "Excel serial numbers from 1904",
    "unix": "seconds since 1970, in UTC",
    "unix-ms": "milliseconds since 1970, in UTC",
    "unix-us": "microseconds since 1970, in UTC",
    "unix-ns": "nanoseconds since 1970, in UTC",
    "stata-month": "months since 1960",
    "stata-quarter": "quarters since 1960",
    "year.month": "year.month, where .1 is October",
    "year.quarter": "years and quarters",
    "decimal-year": "fractions of years",
}
_EXCEL_ORIGINS = {"excel": "1899-12-30", "excel-1904": "1904-01-01"}
_STATA_MONTHS = {"stata-month": 1, "stata-quarter": 3}
_UNIX_UNITS_PER_SECOND = {"unix": 1.0, "unix-ms": 1e3, "unix-us": 1e6, "unix-ns": 1e9}
# Numbers are guessed to be times only within these: 1973 to 2128, and 1927 to 2119.
UNIX_SECONDS, EXCEL_DAYS = (1e8, 5e9), (10_000, 80_000)
_YEARS = (1000, 2300)
_SECONDS_FROM_ORIGIN = (-2e10, 2e11)  # from the 14th century to the 83rd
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


def _unix_units(values: Floats) -> Floats:
    """Each value's units per second, as some files change theirs midway; NaN if none fits."""
    units = np.array(list(_UNIX_UNITS_PER_SECOND.values()))
    low, high = UNIX_SECONDS
    fitting = [(values >= low * unit) & (values < high * unit) for unit in units]
    return np.select(fitting, units, np.nan)


def _is_compact(values: Floats) -> bool:
    """Tell whether numbers spell a date and a time, as 2020010209 and 202001020930 do."""
    digits_after_month = np.floor(np.log10(values)) - len("yyyymm") + 1
    year, month = np.divmod(values // 10**digits_after_month, 100)
    spelled = (year > 1900) & (year < 2100) & (month <= 12) & np.isin(digits_after_month, (4, 6))
    return bool(spelled.all())


def guess_format(values: Floats, *, written: bool) -> str | None:
    """Name the format of numeric dates; None for those that are read as text, like 199001."""
    low, high = values.min(), values.max()
    hundredths = np.round(values % 1 * 100, 4)
    if _YEARS[0] <= low and high < _YEARS[1] and hundredths.any():
        if set(np.unique(hundredths)) == {1, 2, 3, 4} and high - low > 1:
            return "year.quarter"
        if np.isin(hundredths, range(1, 13)).all():
            return "year.month"
        if np.isin(hundredths, (10, 20, 30, 40)).all():
            return "year.quarter"
        unpadded = np.isin(hundredths, (11, 12, *range(10, 100, 10))).all()
        return None if unpadded and written else "decimal-year"
    if EXCEL_DAYS[0] <= low and high < EXCEL_DAYS[1]:
        distinct = np.unique(values)
        quarters = np.isin(distinct % 10, (1, 2, 3, 4)).all() and len(distinct) > 4
        # 19904 is followed by 19911.
        return "year.quarter" if quarters and np.isin(np.diff(distinct), (1, 7)).all() else "excel"
    units = _unix_units(values)
    if np.isnan(units).any() or _is_compact(values):
        return None
    return next(name for name, unit in _UNIX_UNITS_PER_SECOND.items() if unit == units[0])


def times_from(values: Floats, chosen: str, *, guessed: bool) -> Times:
    """Read numbers in one of the `NUMERIC_FORMATS`, with NaT for those that do not fit."""
    if chosen in _EXCEL_ORIGINS:
        # A serial number holds too few digits for fractions of a second.
        return _since(_EXCEL_ORIGINS[chosen], np.round(values * 86_400), 1.0)
    if chosen in _UNIX_UNITS_PER_SECOND:
        units = _unix_units(values) if guessed else _UNIX_UNITS_PER_SECOND[chosen]
        return _since("1970-01-01", values, units)
    if chosen in _STATA_MONTHS:
        years, months = np.divmod(values.clip(-1e6, 1e6) * _STATA_MONTHS[chosen], 12)
        return days_from(1960 + years, months + 1)
    return _fractional(values, chosen)


def read_numeric(
    table: Table, column: Column, settings: ReadSettings, account: Account
) -> Dates | None:
    """Read serial numbers and fractional years; None if the column holds something else."""
    values = plain_numbers(column)
    if values is None:
        if settings.date_format:
            position = (~matches(column.texts, r"-?\d+(?:[.,]\d+)?")).argmax()
            raise _misfit(table, column, int(position), settings.date_format)
        return None
    if not np.isfinite(values).all():
        return None
    chosen = settings.date_format or guess_format(values, written=column.written is not None)
    if chosen is None:
        return None
    times = times_from(values, chosen, guessed=not settings.date_format)
    if np.isnat(times).any():
        raise _misfit(table, column, int(np.isnat(times).argmax()), chosen)
    account.decide(
        "date format",
        chosen,
        Why.FLAG if settings.date_format else Why.MAGNITUDE,
        f"Read the dates as {NUMERIC_FORMATS[chosen]}; --date-format says otherwise.",
    )
    if chosen in _UNIX_UNITS_PER_SECOND and settings.timezone:
        return without_zone(times, times, settings, account)
    return Dates(times, in_utc=chosen in _UNIX_UNITS_PER_SECOND)


def _misfit(table: Table, column: Column, position: int, chosen: str) -> DataError:
    return DataError(
        f"{table.cite(column, position)}, which is not a date in the format {chosen}. Correct it, "
        "or pass another --date-format."
    )


def _since(origin: str, counts: Floats, per_second: Floats | float) -> Times:
    seconds = counts / per_second
    valid = (seconds > _SECONDS_FROM_ORIGIN[0]) & (seconds < _SECONDS_FROM_ORIGIN[1])
    microseconds = np.round(np.where(valid, counts, 0) * (1e6 / per_second))
    return np.where(valid, np.datetime64(origin, "us") + microseconds.astype("m8[us]"), _NOT_A_TIME)


def _fractional(values: Floats, chosen: str) -> Times:
    if chosen == "year.quarter" and values.min() >= 10_000:
        values = values / 10
    values = values.clip(0, 10_000)
    year, fraction = np.floor(values), values % 1
    if chosen == "year.month":
        return days_from(year, np.round(100 * fraction))
    if chosen == "year.quarter":
        padded = fraction.max() < 0.05  # 1974.04
        return days_from(year, 3 * np.round((100 if padded else 10) * fraction) - 2)
    # The slack lets 0.08 and 0.33, rounded twelfths, fall in their own months.
    months = np.floor(12 * values + 0.1)
    if len(np.unique(months)) == len(np.unique(values)):
        return days_from(months // 12, months % 12 + 1)
    start, end = (days_from(year + k, np.ones_like(year)) for k in (0, 1))
    days = np.floor((end - start) / np.timedelta64(1, "D") * fraction + 0.01)
    return np.asarray(start + np.nan_to_num(days).astype("timedelta64[D]"))
