"""Finding which columns of a table date its rows."""

from __future__ import annotations

import re
from dataclasses import replace
from functools import partial

import numpy as np

from comove.contract import DataError, Flags, OptionError
from comove.data.reading import vocabulary as words
from comove.data.reading.account import Account, Why
from comove.data.reading.cells.column import DATE, MISSING, NUMBER, WORD, Column, matches
from comove.data.reading.cells.dates import read_dates
from comove.data.reading.cells.periods import WHOLE_YEAR, YEAR, is_unmistakable, named_period
from comove.data.reading.cells.spellings import read_date
from comove.data.reading.cells.table import Table, quoted
from comove.data.reading.cells.zones import Dates
from comove.data.reading.roles import parts
from comove.data.reading.roles.calendars import is_counter, rises_like_time, steps_like_time
from comove.data.reading.vocabulary import plain, speaks_of_time
from comove.data.settings import ReadSettings

_START = re.compile(r"(?i)<(\d{4}[^<>]*)>|^\W*start(?:s|ing)?(?: date| period| in)?[:= ]+(.+)")
_MONTHS = {"monthly": 1, "quarterly": 3, "half-yearly": 6, "annual": 12}


def split_dates(
    table: Table, settings: ReadSettings, account: Account
) -> tuple[Dates | None, Table]:
    """Return each row's time, and the rest of the table with a name for every column."""
    used, why = [table.position(name) for name in settings.date_column], Why.FLAG
    if not used and not settings.undated:
        used, why = _find(table, settings)
    if len(used) > 4:
        raise OptionError("--date-column takes at most a year, a month, a day and a time.")
    own = [replace(table.columns[j], name=table.columns[j].name or f"column {j + 1}") for j in used]
    # An unnamed column is called by its place, with the dates first. They take one place, unless
    # they were found in parts. These names enter the dataset's hash, so the rule must stay.
    first = 1 + (len(used) if why is Why.YEAR_AND_PERIOD else min(1, len(used)))
    rest = [
        replace(column, name=column.name or f"column {j}", heading=column.name and column.heading)
        for j, column in enumerate(table.without(used).columns, first)
    ]
    table = replace(table, columns=tuple(rest), aside=tuple(c for c in own if c.is_numeric))
    if not used:
        dates = None if settings.undated else _from_start(table, account)
        if dates is None:
            note = "Found no dates, so rows keep their order; --date-column names a column."
            account.decide("time", "none", why, "" if settings.undated else note)
        return dates, table
    names = quoted(column.name for column in own)
    obvious = used == [0] and own[0].times is not None
    account.decide("time", names, why, "" if obvious else f"Took the dates from {names}.")
    split = parts.split_year_and_period(own[0]) if len(own) == 1 else None
    column = parts.join_parts(table, split or own)
    valued = np.any([np.zeros(len(table.rows), bool), *(c.kinds == NUMBER for c in rest)], axis=0)
    rows = np.flatnonzero(_dated_rows(table, column, valued, account))
    if len(rows) < len(table.rows):
        table, column = table.take(rows), column.take(rows)
    return read_dates(table, column, settings, account), table


def _dated_rows(table: Table, column: Column, valued: Flags, account: Account) -> Flags:
    """Pass over empty rows and the averages of years, and refuse values without a date."""
    blank = column.kinds <= MISSING
    if (blank & valued).any() or blank.all():
        row = (blank & valued).argmax()
        leave = table.or_leave_out(row) if (blank & valued).sum() == 1 else ""
        raise DataError(f"There is no date in {table.place(row)}. Fill it in{leave}.")
    if blank.any():
        account.note(f"Skipped {blank.sum()} row(s) with neither a date nor a value.")
    averages = np.zeros(len(blank), bool)
    odd = np.flatnonzero((column.kinds == WORD) | ((column.kinds == DATE) & _thirteenth(column)))
    if 2 * len(odd) < len(blank):
        codes, texts = column.take(odd).distinct()
        whole = [named_period(re.sub(YEAR, " ", text).strip()) == WHOLE_YEAR for text in texts]
        averages[odd] = np.array(whole, bool)[codes]
    if averages.any():
        example = column.text(averages.argmax())
        account.note(f"Skipped {averages.sum()} row(s) that sum up a year, such as '{example}'.")
    return ~blank & ~averages


def _thirteenth(column: Column) -> Flags:
    if column.written is None or not re.search("[MQ]", column.text(0)):
        return np.zeros(len(column.kinds), bool)
    return matches(column.written, ".*(?:M13|Q05)")


def _find(table: Table, settings: ReadSettings) -> tuple[list[int], Why]:
    """Look for dates that are plain to see, then for a telling name, then for a calendar."""
    columns, called = table.columns, partial(parts.named, table)
    dated = [j for j, column in enumerate(columns) if column.holds_dates]
    # A column that repeats one date, such as that of the download, dates nothing.
    varying = [j for j in dated if columns[j].varies]
    declared = [
        j
        for j in called(words.DATE_NAMES - words.YEAR_NAMES)
        if (j in varying or j not in dated) and not is_counter(columns[j])
    ]
    best = declared or [j for j in called(words.TIME_NAMES) if j in varying] or varying
    years, months = called(words.YEAR_NAMES), called(words.MONTH_NAMES)
    if not best and years and months:
        return [years[0], months[0], *called(words.DAY_NAMES)[:1]], Why.CALLED_TIME
    if (not best or re.fullmatch(rf"{YEAR}\D?", columns[best[0]].text(0))) and (
        found := parts.find_parts(table)
    ):
        return found, Why.YEAR_AND_PERIOD
    if best:
        why = Why.WRITTEN_AS_DATES if best[0] in dated else Why.CALLED_TIME
        return _with_clock(table, best[0]), why
    if years:
        return [years[0], *called(words.QUARTER_NAMES | {"period"})[:1]], Why.CALLED_TIME
    hinted = [j for j, column in enumerate(columns) if speaks_of_time(column.name)]
    for j in dict.fromkeys([*called(words.TIME_NAMES), 0, *hinted]):
        if steps_like_time(table, columns[j]):
            return _with_clock(table, j) if j in hinted else [j], Why.STEPS_LIKE_TIME
    for j in dict.fromkeys([*called(words.TIME_NAMES), 0]):
        if parts.split_year_and_period(columns[j]):
            return [j], Why.YEAR_AND_PERIOD
    if dated:
        return _with_clock(table, dated[0]), Why.WRITTEN_AS_DATES
    for j in (*called(words.TIME_NAMES), 0):
        if settings.date_format or settings.date_order:
            return [j], Why.FLAG
        # Dates of an unknown kind must not pass for labels.
        worded = columns[j].count(WORD) > columns[j].count(NUMBER)
        if worded and matches(columns[j].texts, r"\d+[-/.]\d+[-/.:].*").mean() > 0.5:
            return [j], Why.WRITTEN_AS_DATES
    return [], Why.NO_CALENDAR


def _with_clock(table: Table, j: int) -> list[int]:
    """Add the column with the times of day, if those are not in column ``j`` itself."""
    columns = table.columns
    if ":" in columns[j].text(0):
        return [j]
    called = [k for k, column in enumerate(columns) if plain(column.name) in words.CLOCK_NAMES]
    beside = [k for k in range(j + 1, len(columns))[:1] if ":" in columns[k].text(0)]
    return [j, *[k for k in (*called, *beside) if k != j and parts.is_clock(columns[k])][:1]]


def _from_start(table: Table, account: Account) -> Dates | None:
    """Count periods on from one that a title gives, as in <1972 Q2> or 'Start: 1990M1'."""
    for found in filter(None, map(_START.search, reversed(table.titles))):
        text = found[1] or found[2]
        start = read_date(text)
        # 1972.2 does not say what it counts, and a year in a title may have monthly rows.
        if start is None or start.form != "plain" or start.short_year or not 0 < start.month <= 12:
            continue
        if start.precision not in _MONTHS or (start.precision == "annual" and not found[1]):
            continue
        months = start.month - 1 + _MONTHS[start.precision] * np.arange(len(table.rows))
        if start.year + months[-1] // 12 > 9999:
            continue
        note = f"Dated the rows as {start.precision} from '{text}', which a title gives."
        account.decide("time", f"{start.precision} from {text}", Why.DECLARED, note)
        return Dates((np.datetime64(f"{start.year:04}", "M") + months).astype("datetime64[us]"))
    return None


def column_like_dates(table: Table) -> str | None:
    """Name a column of an undated table that may hold dates of a kind that was not understood."""
    for j, column in enumerate(table.columns):
        if column.is_numeric:
            suspect = (j == 0 or speaks_of_time(column.name)) and rises_like_time(column)
        else:
            texts = column.distinct()[1]
            like_dates = sum(
                bool(re.search(r"\d\D+\d|\d{4}", x)) or is_unmistakable(x) for x in texts
            )
            suspect = len(texts) > 1 and (
                2 * like_dates > len(texts) or speaks_of_time(column.name)
            )
        if suspect:
            return column.name
    return None
