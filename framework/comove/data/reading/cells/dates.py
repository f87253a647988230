"""Reading a whole column of dates. What one date leaves open, the others decide."""

from __future__ import annotations

import re
from datetime import date, datetime
from typing import Any

import numpy as np
import pandas as pd
import pyarrow.compute as pc
from numpy.typing import NDArray

from comove.contract import DataError, Flags, OptionError
from comove.data.reading.account import Account, Why
from comove.data.reading.cells.column import NUMBER, Column, Positions, iso_times
from comove.data.reading.cells.spellings import Written, read_clock, read_date
from comove.data.reading.cells.stamps import NUMERIC_FORMATS, days_from, read_numeric
from comove.data.reading.cells.table import Table
from comove.data.reading.cells.zones import Dates, Times, without_zone
from comove.data.settings import ReadSettings

_DATE_AND_CLOCK = r"(?s)^(?P<date>.*?)(?:[Tt ,_]+(?P<clock>(?:\d\d?:\d\d|\d{6}(?:[Z+\-]|$)).*))?$"
_ORDERS = {"dmy": (2, 1, 0), "mdy": (2, 0, 1), "ymd": (0, 1, 2)}
_ORDER_WORDS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
# One reading of the dates wins if it fills its calendar this many times better than the other.
_CLEARLY_BETTER = 4
_DATES_PER_MISPRINT = 50
_YEARS_OF_FORECASTS = 30
_UNREAD = Written(0, 0, 0, "")


def read_dates(table: Table, column: Column, settings: ReadSettings, account: Account) -> Dates:
    """Read a column in which every cell must be a date."""
    if column.times is not None:
        local = column.times.tz_localize(None).as_unit("us").to_numpy()
        if column.times.tz is None:
            return Dates(local)
        utc = column.times.tz_convert(None).as_unit("us").to_numpy()
        return without_zone(local, utc, settings, account)
    if settings.date_format and settings.date_format not in NUMERIC_FORMATS:
        return _by_format(table, column, settings, account)
    if not settings.date_format and (times := iso_times(column.texts)) is not None:
        return Dates(times)
    numeric = read_numeric(table, column, settings, account)
    return numeric or _from_text(table, column, settings, account)


def _no_date(table: Table, column: Column, bad: Flags, how: str = "") -> DataError:
    remedy = f"Correct it{table.or_leave_out(bad.argmax()) if bad.sum() == 1 else ''}"
    if 2 * bad.sum() > len(bad) or not bad[1:].size:
        remedy = (
            "Say how they are written with --date-format, name another --date-column, or do "
            "without dates with --undated"
        )
        if column.is_numeric:
            remedy += f". Numbers may be in the formats {', '.join(NUMERIC_FORMATS)}"
    return DataError(f"{table.cite(column, bad.argmax())}, which is not a date{how}. {remedy}.")


def _by_format(table: Table, column: Column, settings: ReadSettings, account: Account) -> Dates:
    pattern = str(settings.date_format)
    if "%y" not in pattern.lower() and "%G" not in pattern:
        raise OptionError(
            f"--date-format '{pattern}' has no year. Write it like %d/%m/%Y, or choose from: "
            f"{', '.join(NUMERIC_FORMATS)}."
        )
    codes, texts = column.distinct()
    stamps = []
    for code, text in enumerate(texts):
        # A spreadsheet drops the zero from 01022020.
        width = len(datetime(2000, 10, 10).strftime(pattern)) if text.isdecimal() else 0
        try:
            stamps.append(datetime.strptime(text.zfill(width), pattern))
        except ValueError:
            raise DataError(
                f"{table.cite(column, (codes == code).argmax())}, which is not a date like "
                f"{pattern}. Correct it, or pass another --date-format."
            ) from None
        except re.error:
            raise OptionError(
                f"--date-format '{pattern}' repeats a part. Give each once."
            ) from None
    if "%y" in pattern:
        years = _full_years(np.array([stamp.year % 100 for stamp in stamps]), settings)
        stamps = [stamp.replace(year=int(y)) for stamp, y in zip(stamps, years, strict=True)]
        account.note(_century_note(years))
    local = np.array([stamp.replace(tzinfo=None) for stamp in stamps], "datetime64[us]")
    if stamps[0].tzinfo is None:
        return Dates(local[codes])
    utc = local - np.array([stamp.utcoffset() for stamp in stamps], "timedelta64[us]")
    return without_zone(local[codes], utc[codes], settings, account)


def _from_text(table: Table, column: Column, settings: ReadSettings, account: Account) -> Dates:
    texts = column.texts
    if column.count(NUMBER):  # 1990.0, and a date that runs on into its time
        texts = pc.replace_substring_regex(texts, r"^(\d{4,8})\.0+$", r"\1")
        texts = pc.replace_substring_regex(texts, r"^(\d{8})(\d\d)(\d\d(?:\d\d)?)$", r"\1 \2:\3")
    split = pc.extract_regex(texts, _DATE_AND_CLOCK)
    codes, texts = Column("", column.kinds, split.field("date")).distinct()
    written = [read_date(text) or _UNREAD for text in _six_digits_apart(texts)]
    if _UNREAD in written:
        raise _no_date(table, column, np.array([item == _UNREAD for item in written])[codes])
    days = _days(table, column, codes, written, settings, account)
    clock_codes, clock_texts = Column("", column.kinds, split.field("clock")).distinct()
    clocks = []
    for code, text in enumerate(clock_texts):
        if (clock := read_clock(text)) is None:
            raise _no_date(table, column, clock_codes == code, " with a time and a known zone")
        clocks.append(clock)
    since_midnight = np.array([clock[0] for clock in clocks], "timedelta64[us]")
    local: Times = days[codes] + since_midnight[clock_codes]
    zoned = np.array([clock[1] is not None for clock in clocks])
    if not zoned.any():
        precisions = np.array([item.precision for item in written])
        return Dates(local, precisions=precisions[codes] if len(set(precisions)) > 1 else None)
    if not zoned.all() and since_midnight.any():
        raise _no_date(table, column, ~zoned[clock_codes], " with a zone, as others are")
    offsets = np.array([clock[1] or 0 for clock in clocks], "timedelta64[m]")
    return without_zone(local, local - offsets[clock_codes], settings, account)


def _six_digits_apart(texts: list[str]) -> list[str]:
    """Write 230131 as 23-01-31, if too many such numbers are no year and month."""
    if not all(len(text) == 6 and text.isdecimal() for text in texts):
        return texts
    misfits = sum(not re.fullmatch(r"(?:1\d|2[01])\d\d(?:0[1-9]|1[0-2])", text) for text in texts)
    if misfits <= max(1, len(texts) // _DATES_PER_MISPRINT):
        return texts
    return [f"{text[:2]}-{text[2:4]}-{text[4:]}" for text in texts]


def _days(
    table: Table,
    column: Column,
    codes: Positions,
    written: list[Written],
    settings: ReadSettings,
    account: Account,
) -> Times:
    """Turn the distinct dates, in the order of the file, into days."""
    parts = np.array([(item.year, item.month, item.day) for item in written])
    short = np.array([item.short_year for item in written])
    forms = np.array([item.form for item in written])
    if (per_year := _periods_per_year(parts, forms)) != 12:
        parts[:, 1] = (parts[:, 1] - 1) * (12 // per_year) + 1
        kind = "quarters" if per_year == 4 else "half-years"
        note = f"Read dates like '{column.text(0)}' as {kind}, since none is above {per_year}."
        account.decide("periods", kind, Why.HIGHEST_PERIOD, note)
    monthly = len(written) > 1 and all(item.precision == "monthly" for item in written)
    if monthly and (parts[:, 1] == (parts[:, 0] + 1) % 100).all() and np.ptp(parts[:, 0]) > 1:
        parts[:, 1] = 1
        account.note(f"Read dates like '{column.text(0)}' as fiscal years, dated by the first.")
    if settings.date_order == "ymd":  # 20-Jan-31
        turned = short & (forms == "named")
        parts[turned] = parts[turned, ::-1]
    unordered = forms == "unordered"

    def reading(order: str) -> Times:
        ordered = np.where(unordered[:, None], parts[:, _ORDERS[order]], parts)
        if short.any():
            ordered[short, 0] = _full_years(ordered[short, 0], settings)
        return days_from(*ordered.T)

    order, how = str(settings.date_order or "ymd"), ""
    if unordered.any():
        if settings.date_order is None:
            orders = [*_ORDERS] if short[unordered].all() else ["dmy", "mdy"]
            order = _choose_order(table, column, codes, {x: reading(x) for x in orders})
        how = f" with the {_ORDER_WORDS[order]} (--date-order)"
        example = column.text(unordered[codes].argmax())
        why = Why.FLAG if settings.date_order else Why.BEST_CALENDAR
        note = f"Read dates like '{example}' with the {_ORDER_WORDS[order]}."
        account.decide("date order", order, why, note)
    days = reading(order)
    if np.isnat(days).any():
        raise _no_date(table, column, np.isnat(days)[codes], how)
    if unordered.any() and not unordered.all() and not _in_order(days):
        raise DataError(
            f"Column '{column.name}' mixes dates like '{column.text(unordered[codes].argmax())}' "
            f"and '{column.text(unordered[codes].argmin())}', out of order: a spreadsheet may have "
            "swapped day and month in some. Write them all alike."
        )
    if short.any():
        if monthly and (not _in_order(days) or np.ptp(parts[:, 1]) == 0):
            raise DataError(
                f"In dates like '{column.text(0)}' the number may be a year or a day. If it is "
                f"the year, pass --date-format '{_month_and_year(column.text(0))}'; if not, add "
                "the year."
            )
        account.note(_century_note(pd.DatetimeIndex(days[short]).year.to_numpy()))
    return days


def _periods_per_year(parts: NDArray[Any], forms: NDArray[np.str_]) -> int:
    """Say what the number beside the year counts, by where the count starts again."""
    years, numbers = parts[:, 0], parts[:, 1]
    if (forms == "roman").all() and numbers.max() <= 4:
        return 4
    if (forms == "numbered").all() and np.ptp(years) > 0:
        if numbers.max() == 4 and numbers.min() < 4:
            return 4
        if set(numbers) == {1, 2}:
            return 2
    return 12


def _month_and_year(example: str) -> str:
    month = re.sub(r"[^\W\d]+", lambda name: "%b" if len(name[0]) == 3 else "%B", example)
    return re.sub(r"\d+", "%y", month)


def _in_order(days: Times) -> bool:
    steps = np.diff(days[~np.isnat(days)]).astype(np.int64)
    return bool((steps >= 0).all() or (steps <= 0).all())


def _coverage(days: Times) -> float:
    """The share of its span that a calendar fills at its usual step: 1 if it has no gaps."""
    steps = np.diff(np.unique(days[~np.isnat(days)])).astype(np.float64)
    return float(np.quantile(steps, 0.5, method="lower") / steps.mean()) if steps.size else 1.0


def _choose_order(
    table: Table, column: Column, codes: Positions, readings: dict[str, Times]
) -> str:
    """Pick the order that makes all dates valid or, if several do, a far more even calendar.

    Read the wrong way, the firsts of the months fall on twelve days of each January.
    """
    failures = {order: int(np.isnat(days).sum()) for order, days in readings.items()}
    fewest = min(failures.values())
    others = [order for order in readings if order != "ymd" and failures[order] == fewest]
    if "ymd" in readings and others and not _in_order(readings["ymd"]):
        del readings["ymd"]
    # An order that fails on a row or two stays in, or one misprint could turn all the others.
    tolerated = fewest + max(1, len(next(iter(readings.values()))) // _DATES_PER_MISPRINT)
    coverage = {x: _coverage(days) for x, days in readings.items() if failures[x] <= tolerated}
    best = max(coverage.values())
    left = [order for order in coverage if coverage[order] * _CLEARLY_BETTER > best]
    left = [order for order in left if failures[order] == min(failures[x] for x in left)]
    chosen = readings[left[0]]
    for rival in left[1:]:
        if not failures[rival] and (differ := readings[rival] != chosen).any():
            position = differ[codes].argmax()
            both = (str(readings[x][codes[position]])[:10] for x in (left[0], rival))
            raise DataError(
                f"The date '{column.text(position)}' in {table.place(position)} may be "
                f"{' or '.join(both)}, and the other dates do not settle it. Pass --date-order "
                f"{left[0]} or --date-order {rival}."
            )
    return left[0]


def _full_years(short: NDArray[Any], settings: ReadSettings) -> NDArray[Any]:
    """Give two-digit years the centuries that keep them together, and out of the future."""
    latest = settings.last_year
    if latest is None:
        present = np.unique(short % 100)
        gaps = np.diff(present, append=present[0] + 100)
        last = int(present[len(gaps) - 1 - gaps[::-1].argmax()])
        # Years that run on from 99 to 00 may end in forecasts.
        horizon = date.today().year + (1 if last == present[-1] else _YEARS_OF_FORECASTS)
        latest = horizon - (horizon - last) % 100 if gaps.max() > 1 else date.today().year
    return np.asarray(latest - (latest - short) % 100)


def _century_note(years: NDArray[Any]) -> str:
    return f"Read two-digit years as {years.min()} to {years.max()}; --last-year moves them."
