"""Choosing the columns that are series, and accounting for the others."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from comove.contract import DataError
from comove.data.reading.account import Account, Why
from comove.data.reading.cells.column import DATE, NUMBER, WORD, Column
from comove.data.reading.cells.table import Table, excerpt, quoted
from comove.data.reading.cells.zones import Dates
from comove.data.reading.roles.calendars import is_counter, is_row_label, repeats_time
from comove.data.reading.roles.identifiers import Groups, is_identifier
from comove.data.reading.roles.prices import closing_prices
from comove.data.reading.vocabulary import CODE_WORDS, VALUE_NAMES, plain, speaks_of_time
from comove.data.settings import ReadSettings

_SKIPPED = {
    Why.HOLDS_TEXT: "column(s) of text or dates",
    Why.NO_VALUES: "variable(s) with no values",
    Why.COUNTS_ROWS: "column(s) that number the rows (--columns takes them)",
    Why.REPEATS_TIME: "column(s) that tell the time again (--columns takes them)",
    Why.CONSTANT_CODE: "column(s) of one constant code (--columns takes them)",
}


@dataclass(frozen=True)
class Use:
    """What a source is read for.

    Attributes
    ----------
    joined : there are other sources.
    one_price : of a table of prices only the close is wanted, as it stands for a market.
    """

    joined: bool
    one_price: bool


@dataclass(frozen=True)
class Choice:
    """The columns taken, what each adds to a variable's name, and the rest."""

    taken: list[Column]
    labels: tuple[str, ...]
    spare: list[Column]
    picked: bool


def distinct_names(names: Sequence[str], account: Account) -> list[str]:
    """Number the second and later uses of a name."""
    taken, counts, result = set(names), dict[str, int](), []
    for name in names:
        new = name
        while name in counts and new in taken:
            counts[name] += 1
            new = f"{name} ({counts[name]})"
        taken.add(new)
        counts.setdefault(name, 1)
        result.append(new)
    if renamed := [new for new, name in zip(result, names, strict=True) if new != name]:
        account.note(f"Numbered the names that are used more than once: {quoted(renamed)}.")
    return result


def without_counter(table: Table, settings: ReadSettings, account: Account) -> Table:
    """Drop a first column that counts the rows upwards, before it can pass for their time."""
    first = table.columns[0]
    wanted = settings.date_column or first.name in settings.columns
    if wanted or len(table.columns) == 1 or not is_counter(first) or first.text(0)[0] not in "01":
        return table
    called = f" ('{first.name}')" if first.name else ""
    note = f"Skipped the first column{called}, which numbers the rows."
    account.decide("skipped", "the first column", Why.COUNTS_ROWS, note)
    return table.without([0])


def is_labelled_value(table: Table, label: str, settings: ReadSettings) -> bool:
    """Tell whether a constant label names the one series. Among prices, VALUE is the turnover."""
    names = [column.name for column in table.columns if column.is_numeric]
    asked = settings.value_column or label in settings.columns
    return not VALUE_NAMES.isdisjoint(map(plain, names)) and bool(
        asked or not closing_prices(names)
    )


def choose(
    table: Table,
    dates: Dates | None,
    groups: Groups | None,
    use: Use,
    settings: ReadSettings,
    account: Account,
) -> Choice:
    """Take the series: all of them, or the value or closing price where one is wanted."""
    long = groups is not None
    reasons = [_why_not_numbers(column) for column in table.columns]
    kept = [j for j, why in enumerate(reasons) if why is None]
    names = distinct_names([table.columns[j].name for j in kept], account)
    columns = list(table.columns)
    for j, name in zip(kept, names, strict=True):
        columns[j] = replace(columns[j], name=name)
    if len(kept) > 1 and not table.handmade and not table.turned:
        for j in kept:
            reasons[j] = _why_not_series(table, j, dates)
    series = [j for j, why in enumerate(reasons) if why is None]
    for why, what in _SKIPPED.items():
        if skipped := [c.name for c, reason in zip(columns, reasons, strict=True) if reason is why]:
            note = f"Skipped {len(skipped)} {what}: {quoted(skipped)}."
            account.decide("skipped", quoted(skipped), why, note)
    for column, reason in zip(columns, reasons, strict=True):
        if reason is Why.HOLDS_TEXT and column.count(NUMBER) and not is_identifier(column):
            account.note(f"'{column.name}' holds {column.count(NUMBER)} number(s), but more text.")
    if not series and not (settings.columns or settings.value_column):
        raise _no_numbers(table)

    own = [columns[j].name for j in series]
    picked: dict[str, int] = {}
    why = Why.HOLDS_NUMBERS
    labelled = groups is not None and len(groups.names) == 1 and not settings.name_column
    # Among several files, one that has a single series need not have the column asked for.
    if settings.value_column and not (use.joined and not long and len(series) == 1):
        j = table.position(settings.value_column)
        picked, why = {columns[j].name: j}, Why.FLAG
    elif (long or use.one_price) and not labelled and (closes := closing_prices(own)):
        picked, why = {x or own[k]: series[k] for x, k in closes.items()}, Why.CLOSING_PRICE
    elif long and (called := [j for j in series if plain(columns[j].name) in VALUE_NAMES]):
        picked, why = {columns[called[0]].name: called[0]}, Why.CALLED_VALUE
    taken = list(picked.values()) or series
    chosen = quoted(columns[j].name for j in taken)
    others = quoted(columns[j].name for j in series if j not in taken)
    note = f"Took {chosen} and skipped {others}; --value-column chooses another." if others else ""
    account.decide("values", chosen, why, note)
    labels = tuple(picked) if picked and not long else tuple(columns[j].name for j in taken)
    if long and len(picked or kept) == 1:
        labels = ("",) * len(taken)
    chosen_ones = set(taken)
    spare = [column for j, column in enumerate(columns) if j not in chosen_ones]
    return Choice([columns[j] for j in taken], labels, spare, bool(picked))


def _why_not_numbers(column: Column) -> Why | None:
    if column.is_numeric or (column.written is None and column.numbers is not None):
        return None
    if not column.count(NUMBER, WORD, DATE):
        return Why.NO_VALUES
    if column.count(NUMBER) > 1 and not is_identifier(column):
        # Numbers among one recurring word are a series with its own mark for gaps.
        marks = column.take(np.flatnonzero(column.kinds >= DATE)).distinct()[1]
        return None if len(marks) == 1 else Why.HOLDS_TEXT
    return Why.HOLDS_TEXT


def _why_not_series(table: Table, j: int, dates: Dates | None) -> Why | None:
    """Recognise numbers that measure nothing. Both the heading and the cells must show it."""
    column = table.columns[j]
    unnamed = [bool(re.fullmatch(r"column \d+", c.name)) for c in (column, table.columns[-1])]
    name = "" if unnamed[0] else column.name
    left_of_names = j == 0 and (unnamed == [True, False] or plain(name) in ("unnamed 0", "id"))
    if (name and is_counter(column)) or (left_of_names and is_row_label(column)):
        return Why.COUNTS_ROWS
    if dates and (not name or speaks_of_time(name)) and repeats_time(table, column, dates.times):
        return Why.REPEATS_TIME
    spelled = plain(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name))
    called_code = spelled in CODE_WORDS or spelled.rpartition(" ")[2] in CODE_WORDS
    code_like = called_code or re.fullmatch(r"0\d{3,}", column.text(0))
    if code_like and len(table.rows) > 1 and column.text(0).isdecimal() and not column.varies:
        return Why.CONSTANT_CODE
    return None


def _no_numbers(table: Table) -> DataError:
    hint = "."
    if example := next((column for column in table.columns if column.count(WORD)), None):
        position = (example.kinds == WORD).argmax()
        cell = excerpt(example.text(position))
        hint = f": '{example.name}' holds {cell} in {table.place(position)}."
    return DataError(
        f"No column holds numbers{hint} Check --separator, --header-row and --missing."
    )
