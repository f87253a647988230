"""Tables with a row for each year, and a column for each of its months or quarters."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from comove.contract import DataError
from comove.data.reading.account import Account, Why
from comove.data.reading.cells.column import WORD, Column, join_columns
from comove.data.reading.cells.periods import WHOLE_YEAR, Period, is_unmistakable, periods_in
from comove.data.reading.cells.stamps import plain_numbers
from comove.data.reading.cells.table import Table, quoted
from comove.data.reading.cells.zones import Dates
from comove.data.reading.roles.identifiers import is_identifier
from comove.data.settings import ReadSettings

Folded = dict[str, list[tuple[Period, int]]]
"""For each series, its periods and the column of each."""

_PERIOD_WORDS = {12: "months", 4: "quarters", 2: "halves"}
_ROUNDING = 0.05  # of the values' size, by which a printed mean may differ from theirs


def unfold(
    table: Table, years: Dates, settings: ReadSettings, account: Account
) -> tuple[Dates, Table] | None:
    """Put the periods' columns end to end; None if this is no such table."""
    asked = settings.layout == "year-by-period"
    if settings.layout in ("wide", "long") or settings.value_column:
        return None
    annual = (years.times.astype("datetime64[Y]") == years.times).all()
    folded = _folded(table, asked) if annual and table.columns else {}
    if not folded:
        if asked:
            raise DataError("The rows are not years with a column for each period. Drop --layout.")
        return None
    periods = [period for period, _ in next(iter(folded.values()))]
    if not asked:
        _check_calendar(table, folded, periods)
    kind = _PERIOD_WORDS[periods[0].per_year]
    note = f"Read the rows as years and the columns as their {kind} (--layout wide does not)."
    why = Why.FLAG if asked else Why.PERIOD_HEADINGS
    account.decide("layout", f"years by {kind}", why, note)
    others = table.without(j for own in folded.values() for _, j in own).columns
    labels = [c for c in others if is_identifier(c) or (c.count(WORD) and not c.is_numeric)]
    if skipped := [c.name for c in others if not any(c is label for label in labels)]:
        account.note(f"Skipped the column(s) {quoted(skipped)}.")
    periods.sort()
    rows = np.tile(np.arange(len(table.rows)), len(periods))
    columns = [column.take(rows) for column in labels] + [
        replace(join_columns([table.columns[j] for _, j in sorted(own)]), name=name or "value")
        for name, own in folded.items()
    ]
    offsets = np.array([period.months_before for period in periods], "timedelta64[M]")
    times = (years.times.astype("datetime64[M]") + offsets[:, None]).ravel()
    order = np.argsort(times, kind="stable")
    table = replace(table, columns=tuple(columns), aside=(), rows=table.rows[rows], from_grid=False)
    return Dates(times[order].astype("datetime64[us]")), table.take(order)


def _folded(table: Table, asked: bool) -> Folded:
    columns = table.columns
    if all(re.fullmatch(r"column \d+", column.name) for column in columns):
        count = len(columns) - _ends_in_summary(columns)
        if count == 12 or (asked and count in _PERIOD_WORDS):
            return {"": [(Period(count, j + 1), j) for j in range(count)]}
        return {}
    names = [column.name for column in columns]
    for split in (_whole, _period_last, _period_first):
        stems, texts = zip(*map(split, names), strict=True)
        folded: Folded = {}
        for j, period in enumerate(periods_in(texts)):
            if period and period != WHOLE_YEAR:
                folded.setdefault(stems[j], []).append((period, j))
        if folded and _are_periods(folded, texts, asked):
            return folded
    return {}


def _whole(name: str) -> tuple[str, str]:
    return "", name


def _period_last(name: str) -> tuple[str, str]:
    found = re.fullmatch(r"(.+)[ _.]([^ _.]*[^\d _.][^ _.]*)", name)
    return (found[1], found[2]) if found else ("", "")


def _period_first(name: str) -> tuple[str, str]:
    found = re.fullmatch(r"([^ _.]*[^\d _.][^ _.]*)[ _.](.+)", name)
    return (found[2], found[1]) if found else ("", "")


def _are_periods(folded: Folded, texts: Sequence[str], asked: bool) -> bool:
    """Tell the parts of a year from series that happen to be called M1, M2 or Q1 to Q5."""
    own = next(iter(folded.values()))
    periods, headings = {period for period, _ in own}, [texts[j] for _, j in own]
    if len({period.per_year for period in periods}) > 1:
        # Months may come with their quarters or halves, which only sum them up.
        for name, pairs in folded.items():
            folded[name] = [(period, j) for period, j in pairs if period.per_year == 12]
        return all(len(pairs) == 12 for pairs in folded.values())
    per_year = own[0][0].per_year
    alike = all({period for period, _ in other} == periods for other in folded.values())
    beyond = re.sub(r"\d+", str(per_year + 1), headings[0])
    goes_on = beyond != headings[0] and beyond in texts and per_year < 12
    complete, plain_to_see = len(periods) == per_year, all(map(is_unmistakable, headings))
    if per_year == 2:
        enough = complete and plain_to_see and len(texts) <= 3 * len(folded)
    else:
        enough = complete or (per_year == 12 and plain_to_see and len(periods) > 2)
    return alike and (asked or (enough and not goes_on))


def _check_calendar(table: Table, folded: Folded, periods: list[Period]) -> None:
    """Refuse headings that may be something else than the periods of one calendar year."""
    names = quoted((table.columns[j].name for _, j in next(iter(folded.values()))), 4)
    per_year, numbers = periods[0].per_year, np.array([period.number for period in periods])
    if any(len({period for period, _ in own}) < len(own) for own in folded.values()):
        raise DataError(
            f"The periods {names} come more than once. Put the name of its series before each."
        )
    if per_year == 4 and names.startswith("'1', "):
        raise DataError(
            f"The columns {names} may be quarters or series. Pass --layout year-by-period if they "
            "are quarters, or --layout wide if not."
        )
    if per_year > 2 and (np.diff(numbers) % per_year == 1).all() and (np.diff(numbers) < 0).any():
        raise DataError(
            f"The columns {names} run across New Year, so a row may be a fiscal year. Give each "
            "value its own date, or pass --layout year-by-period if each row is a calendar year."
        )


def _ends_in_summary(columns: Sequence[Column]) -> bool:
    """Tell whether a thirteenth column is mostly the mean or the sum of the twelve before it."""
    found = [plain_numbers(column) for column in columns]
    if len(found) != 13 or any(values is None for values in found):
        return False
    *months, last = np.array(found)
    mean, size = np.mean(months, axis=0), np.abs(months).mean()
    slack = min(_ROUNDING * size, np.std(months, axis=0).mean() / 4)
    return bool(min(np.median(np.abs(last / k - mean)) for k in (1, 12)) <= slack)
