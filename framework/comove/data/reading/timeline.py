"""Finding which columns of a table date its rows."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from comove.contract import DataError, OptionError
from comove.data.reading import vocabulary as words
from comove.data.reading.cells import (
    DATE,
    MISSING,
    NUMBER,
    WORD,
    Column,
    Table,
    matches,
    quoted,
)
from comove.data.reading.dates import read_dates
from comove.data.reading.stamps import Times, plain_numbers
from comove.data.reading.vocabulary import plain
from comove.data.settings import ReadSettings


def holds_dates(column: Column) -> bool:
    """Tell whether most of a column's cells are dates that cannot be taken for numbers."""
    return column.count(DATE) >= max(1, column.count(NUMBER, WORD))


def is_counter(column: Column) -> bool:
    """Tell whether a column only numbers the rows."""
    if column.name and plain(column.name) not in words.COUNTER_NAMES:
        return False
    values = plain_numbers(column)
    if values is None or len(values) < 2:
        return False
    return values[0] in (0, 1) and bool((np.diff(values) == 1).all())


def split_dates(
    table: Table, settings: ReadSettings, notes: list[str]
) -> tuple[Times | None, Table]:
    """Return each row's time (None if there are no dates), and the rest of the table."""
    used = [table.position(name) for name in settings.date_column]
    if not used and not settings.undated:
        used = _find(table, settings)
    if not used:
        if not settings.undated:
            notes.append("Found no dates, so rows keep their order; --date-column names a column.")
        return None, table
    if len(used) > 4:
        raise OptionError("--date-column takes at most a year, a month, a day and a time.")
    blank = table.columns[used[0]].kinds <= MISSING
    if blank.any():
        valued = np.any([column.kinds == NUMBER for column in table.columns], axis=0)
        if (blank & valued).any() or blank.all():
            raise DataError(
                f"There is no date in {table.place((blank & valued).argmax())}. Fill it in, or "
                "leave the row out with --first-row or --last-row."
            )
        notes.append(f"Skipped {blank.sum()} row(s) with neither a date nor a value.")
        table = table.take(np.flatnonzero(~blank))
    parts = [table.columns[j] for j in used]
    parts = [replace(c, name=c.name or f"column {j + 1}") for c, j in zip(parts, used, strict=True)]
    if len(parts) > 1 or used != [0] or parts[0].times is None:
        notes.append(f"Took the dates from {quoted(part.name for part in parts)}.")
    times = read_dates(table, _joined(parts), settings, notes)
    table = table.without(used)
    if np.isnat(times).any():
        return times[~np.isnat(times)], table.take(np.flatnonzero(~np.isnat(times)))
    return times, table


def _find(table: Table, settings: ReadSettings) -> list[int]:
    """Look for dates that are plain to see, then for a telling name, then for a calendar."""
    columns = table.columns
    names = [plain(column.name) for column in columns]

    def called(known: frozenset[str]) -> list[int]:
        return [j for j, name in enumerate(names) if name in known and columns[j].kinds.any()]

    def with_clock(j: int) -> list[int]:
        beside = [k for k in range(j + 1, len(columns))[:1] if ":" in columns[k].text(0)]
        clocks = [k for k in (*called(words.CLOCK_NAMES), *beside) if _is_clock(columns[k])]
        return [j] if ":" in columns[j].text(0) else [j, *(k for k in clocks[:1] if k != j)]

    dated = [j for j, column in enumerate(columns) if holds_dates(column)]
    # A column that repeats one date, such as that of the download, dates nothing.
    varying = [j for j in dated if _varies(columns[j])]
    declared = [
        j for j in called(words.DATE_NAMES - words.YEAR_NAMES) if not is_counter(columns[j])
    ]
    hinted = [j for j in called(words.TIME_NAMES) if j in varying]
    if best := [j for j in declared if j in varying or j not in dated] or hinted or varying:
        return with_clock(best[0])
    if years := called(words.YEAR_NAMES):
        if months := called(words.MONTH_NAMES):
            return [years[0], months[0], *called(words.DAY_NAMES)[:1]]
        return [years[0], *called(words.QUARTER_NAMES | {"period"})[:1]]
    for j in dict.fromkeys([*called(words.TIME_NAMES), 0]):
        if _counts_time(table, columns[j]):
            return [j]
    if dated:
        return with_clock(dated[0])
    for j in (*called(words.TIME_NAMES), 0):
        worded = columns[j].count(WORD) > columns[j].count(NUMBER)
        # Dates of an unknown kind must not pass for labels.
        unknown = worded and matches(columns[j].texts, r"\d+[-/.]\d+[-/.:].*").mean() > 0.5
        if unknown or settings.date_format or settings.date_order:
            return [j]
    return []


def _varies(column: Column) -> bool:
    return column.times.nunique() > 1 if column.times is not None else len(column.distinct()[1]) > 1


def _is_clock(column: Column) -> bool:
    return column.times is None and matches(column.texts, r"\d\d?:\d\d.*|\d{6}").mean() > 0.5


def _counts_time(table: Table, column: Column) -> bool:
    """Tell whether numbers under an unrevealing name step through a calendar, as 199001 do."""
    positions = np.flatnonzero(column.kinds == NUMBER)[:2000]
    if not column.is_numeric or len(positions) < 3:
        return False
    sample = column.take(positions)
    values = plain_numbers(sample)
    hinted = not column.name or plain(column.name) in words.TIME_NAMES
    if values is None or values.min() < 1000 or (not hinted and column.written is None):
        return False
    distinct = values[np.sort(np.unique(values, return_index=True)[1])]
    steps = np.diff(distinct)
    if len(distinct) < 3 or max((steps > 0).mean(), (steps < 0).mean()) < 0.9:
        return False
    if values.max() < 2200 and values.min() >= 1600:
        step = np.median(np.abs(steps))
        even = (np.abs(np.abs(steps) - step) < 0.011).mean() > 0.7
        return bool(even and step <= 1 and (hinted or step == 1 or len(distinct) > 12))
    compact = matches(sample.texts, r"(?:1[6-9]|2[01])\d\d(?:0[1-9]|1[0-2])(?:[0-3]\d)?")
    if compact.mean() > 0.9:
        return True
    if values.min() < 10_000 or (not hinted and values.max() > 80_000):
        return False
    try:
        times = read_dates(table.take(positions), sample, ReadSettings(), [])
    except DataError:
        return False
    if hinted and column.name:
        return True
    # Row labels and prices also rise, but they do not skip weekends or move by whole months.
    days = np.unique(times.astype("datetime64[D]"))
    gaps = np.diff(days).astype(np.int64)
    by_month = np.isin(gaps, (*range(28, 34), *range(88, 95))).all() and len(days) > 4
    trading = len(days) > 9 and np.median(gaps) == 1 and np.is_busday(days).all()
    return bool(by_month or trading or (hinted and len(days) > 2 and (gaps == 7).all()))


def _joined(parts: list[Column]) -> Column:
    """Write a date that is spread over several columns as one text."""
    if len(parts) == 1:
        return parts[0]
    pieces = [pc.replace_substring_regex(part.texts, r"^(\d+)\.0+$", r"\1") for part in parts]
    clock = pieces.pop() if _is_clock(parts[-1]) else None
    if len(pieces) == 2:
        name = plain(parts[1].name)
        letter = "Q" if name in words.QUARTER_NAMES else "M" * (name in words.MONTH_NAMES)
        pieces[1] = pc.replace_substring_regex(pieces[1], r"^(\d+)$", rf"{letter}\1")
    texts = pc.binary_join_element_wise(*pieces, pa.scalar("-"))
    if clock is not None:
        texts = pc.binary_join_element_wise(texts, clock, pa.scalar(" "))
    return Column.of_texts(", ".join(part.name for part in parts), texts)


def side_by_side(table: Table, settings: ReadSettings) -> list[Table]:
    """Cut a table like date, US, date, JP into blocks that each have their own dates."""
    columns = table.columns
    if settings.layout not in (None, "side-by-side") or settings.date_column or settings.undated:
        return [table]
    stems = [re.sub(r"[\d ]+$", "", plain(column.name)) for column in columns]
    starts = [
        j
        for j, column in enumerate(columns[:-1])
        if (holds_dates(column) or (stems[j] == stems[0] and stems[0] in words.DATE_NAMES))
        and columns[j + 1].is_numeric
        and (holds_dates(column) or j == 0 or columns[0].is_numeric)
    ]
    if len(starts) < 2 or not any(_varies(columns[j]) for j in starts[1:]):
        return [table]
    if settings.layout is None and len({stems[j] for j in starts}) > 1:
        if all(columns[j].texts.equals(columns[starts[0]].texts) for j in starts[1:]):
            return [table]
        raise DataError(
            f"Columns {quoted(columns[j].name for j in starts)} hold different dates. Pass "
            "--layout side-by-side if each dates the values on its right, or --date-column with "
            "the one that dates them all."
        )
    edges = zip([0, *starts[1:]], [*starts[1:], len(columns)], strict=True)
    return [replace(table, columns=columns[left:right]) for left, right in edges]
