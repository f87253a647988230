"""Telling numbers that count time, or rows, from numbers that measure something."""

from __future__ import annotations

import re

import numpy as np
from numpy.typing import NDArray

from comove.contract import DataError, Floats
from comove.data.reading.account import Account
from comove.data.reading.cells.column import NUMBER, PROBED_CELLS, Column, matches
from comove.data.reading.cells.dates import read_dates
from comove.data.reading.cells.periods import YEAR
from comove.data.reading.cells.stamps import EXCEL_DAYS, UNIX_SECONDS, plain_numbers
from comove.data.reading.cells.table import Table
from comove.data.reading.cells.zones import Times
from comove.data.reading.vocabulary import COUNTER_NAMES, TIME_NAMES, plain, speaks_of_time
from comove.data.settings import ReadSettings

_STAMP = re.compile(r"time(?:stamp)?\b|\b(?:date|unix|epoch|ts?)\b|时间")
_YEARS = (1600, 2200)
_NEARLY_ALL = 0.9  # leaves room for misprints, and for stacked series that start again
_MOST = 0.7  # leaves room for gaps in a calendar
_ROUNDING_OF_YEARS = 0.011  # twelfths written to two decimals differ by this much
# Without a telling heading, so many even steps are asked for that prices would not make them.
_FRACTIONAL_STEPS, _MONTHLY_STEPS, _DAILY_STEPS = 12, 4, 9
_DAYS_IN_MONTH_OR_QUARTER = (*range(28, 34), *range(88, 95))
_YEAR_OF_SLACK = np.timedelta64(366, "D")  # a fiscal year, or the end of a long period


def _sample(column: Column) -> Column:
    return column.take(np.flatnonzero(column.kinds == NUMBER)[: 2 * PROBED_CELLS])


def is_counter(column: Column) -> bool:
    """Tell whether a column only numbers the rows, up from 0 or 1 or down to them."""
    if plain(column.name) and plain(column.name) not in COUNTER_NAMES:
        return False
    if len(column.kinds) < 2 or not {column.text(0), column.text(-1)} & {"0", "1", "0.0", "1.0"}:
        return False
    values = plain_numbers(column)
    if values is None or values.min() not in (0, 1):
        return False
    return bool((np.diff(values) == 1).all() or (np.diff(values) == -1).all())


def is_row_label(column: Column) -> bool:
    """Tell whether whole numbers mostly move by one, as the labels of rows cut from a frame do."""
    values = plain_numbers(_sample(column))
    if values is None or len(values) < 3 or (values % 1).any():
        return False
    return bool(max((np.diff(values) == step).mean() for step in (1, -1)) > _MOST)


def rises_like_time(column: Column) -> bool:
    """Tell whether numbers move one way in steps of one size, or under a heading about time."""
    values = plain_numbers(_sample(column))
    if values is None or len(values) < 3 or is_counter(column):
        return False
    steps = np.diff(values) * np.sign(values[-1] - values[0])
    even = np.isclose(steps, np.median(steps)).mean() > _MOST and values.min() > 100
    return bool((steps >= 0).all() and steps.any() and (even or speaks_of_time(column.name)))


def steps_like_time(table: Table, column: Column) -> bool:
    """Tell whether numbers step through a calendar, as 199001 do. A heading can vouch for them."""
    called = plain(column.name) in TIME_NAMES
    hinted = called or not column.name
    if not column.is_numeric or (
        column.written is None and not hinted and not speaks_of_time(column.name)
    ):
        return False
    sample = _sample(column)
    values = plain_numbers(sample)
    if values is None or values.min() < _YEARS[0]:
        return False
    distinct = values[np.sort(np.unique(values, return_index=True)[1])]
    steps = np.diff(distinct)
    if len(steps) < 2 or max((steps > 0).mean(), (steps < 0).mean()) < _NEARLY_ALL:
        return False
    if values.max() < _YEARS[1]:
        step = np.median(np.abs(steps))
        even = (np.abs(np.abs(steps) - step) < _ROUNDING_OF_YEARS).mean() > _MOST
        return bool(even and step <= 1 and (hinted or step == 1 or len(steps) >= _FRACTIONAL_STEPS))
    if matches(sample.texts, rf"{YEAR}(?:0[1-9]|1[0-2])(?:[0-3]\d)?").mean() > _NEARLY_ALL:
        return True
    if values.min() < EXCEL_DAYS[0] or (times := _times(table, sample)) is None:
        return False
    if called or (values.min() >= UNIX_SECONDS[0] and _STAMP.search(plain(column.name))):
        return True
    if values.min() >= UNIX_SECONDS[0]:
        # Sums of money are as large, but are not whole minutes apart.
        gaps = np.diff(np.unique(times))
        by_second = (gaps == np.timedelta64(1, "s")).all()
        return bool(by_second or (_whole_minutes(gaps) and len(gaps) >= _MONTHLY_STEPS))
    return (hinted or values.max() < EXCEL_DAYS[1]) and _is_calendar(times, hinted)


def _whole_minutes(gaps: NDArray[np.timedelta64]) -> bool:
    """Tell whether gaps are whole minutes, and not just round numbers."""
    repeated = 2 * len(np.unique(gaps)) <= len(gaps)
    return repeated and not (gaps % np.timedelta64(1, "m")).any()


def _times(table: Table, numbers: Column) -> Times | None:
    try:
        return read_dates(table, numbers, ReadSettings(), Account()).times
    except DataError:
        return None


def _is_calendar(times: Times, hinted: bool) -> bool:
    """Row labels and prices also rise, but they do not skip weekends or move by whole months."""
    days = np.unique(times.astype("datetime64[D]"))
    gaps = np.diff(days).astype(np.int64)
    by_month = len(gaps) >= _MONTHLY_STEPS and np.isin(gaps, _DAYS_IN_MONTH_OR_QUARTER).all()
    trading = len(gaps) >= _DAILY_STEPS and np.median(gaps) == 1 and np.is_busday(days).all()
    return bool(by_month or trading or (hinted and len(gaps) > 1 and (gaps == 7).all()))


def repeats_time(table: Table, column: Column, times: Times) -> bool:
    """Tell whether numbers give the rows' times again, or their year, quarter, month or day."""
    rows = np.flatnonzero(column.kinds == NUMBER)[: 2 * PROBED_CELLS]
    sample, times = column.take(rows), times[rows]
    values = plain_numbers(sample)
    if values is None or len(values) < 3 or not np.isfinite(values).all():
        return False
    if values.min() >= _YEARS[0]:
        own = _times(table, sample)
        if own is None or (np.abs(own - times) > _YEAR_OF_SLACK).any():
            return False
        # A price can lie near the year for a while, but it does not move in step with it.
        ordered = own[np.argsort(times, kind="stable")]
        one_way = (np.diff(ordered).astype(np.int64) >= 0).mean() > _NEARLY_ALL
        return bool(one_way or not (values % 1).any())
    return _is_part_of(values, times)


def _is_part_of(values: Floats, times: Times) -> bool:
    months = times.astype("datetime64[M]")
    month = months.astype(np.int64) % 12
    day = (times.astype("datetime64[D]") - months).astype(np.int64)
    # A fiscal year may start in any quarter.
    quarters = [(month // 3 + shift) % 4 for shift in range(4)]
    return bool(np.ptp(values)) and any(
        (values == part + 1).all() for part in (month, day, *quarters)
    )
