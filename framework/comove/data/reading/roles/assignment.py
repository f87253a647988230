"""Giving each column of a table its role: time, name, value or spare."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from comove.contract import DataError
from comove.data.reading.account import Account, Why
from comove.data.reading.cells.table import Table, as_argument, quoted
from comove.data.reading.cells.zones import Dates, on_trading_days, through_clock_change
from comove.data.reading.roles import layouts, values
from comove.data.reading.roles.identifiers import Groups, identify
from comove.data.reading.roles.precision import of_asked_precision, without_summaries
from comove.data.reading.roles.time import column_like_dates, split_dates
from comove.data.reading.roles.unfolding import unfold
from comove.data.reading.roles.values import Use
from comove.data.reading.vocabulary import PERIOD_NAMES, plain
from comove.data.settings import ReadSettings


@dataclass(frozen=True)
class Roles:
    """A table whose rows have their times, and whose columns have their roles.

    Attributes
    ----------
    table : every column that could be asked for: first the values, then the spare ones.
    labels : what each column of values adds to a variable's name.
    dates : each row's time; None if there are none.
    groups : the variable to which each row belongs, in a long table.
    picked : whether the values were picked from among other series, as a closing price is.
    like_dates : in an undated table, a column that may hold dates of an unknown kind.
    """

    table: Table
    labels: tuple[str, ...]
    dates: Dates | None
    groups: Groups | None = None
    picked: bool = False
    like_dates: str | None = None


def assign_roles(table: Table, use: Use, settings: ReadSettings, account: Account) -> list[Roles]:
    """Return the roles in each block of the table; there is one, unless they stand side by side."""
    if dated := layouts.dates_across(table, settings):
        table = layouts.turn(table, dated, settings, account)
        settings = settings.model_copy(update={"name_column": (), "date_column": ("1",)})
    blocks = layouts.side_by_side(table, settings, account)
    if len(blocks) > 1:
        use = Use(joined=use.joined, one_price=False)
    return [_roles(block, use, settings, account) for block in blocks]


def _roles(table: Table, use: Use, settings: ReadSettings, account: Account) -> Roles:
    table = values.without_counter(table, settings, account)
    dates, table = split_dates(table, settings, account)
    groups = None
    if dates is not None:
        dates, table = of_asked_precision(dates, table, settings, account)
        unfolded = unfold(table, dates, settings, account)
        dates, table = unfolded or (dates, table)
        groups, table = _groups(table, dates, settings, account, unfolded is not None)
        series = np.zeros(len(table.rows), np.intp) if groups is None else groups.codes
        if (rows := without_summaries(dates, table, series, account)) is not None:
            dates, table, series = dates.take(rows), table.take(rows), series[rows]
            groups = groups and replace(groups, codes=series)
        if settings.timezone:
            dates = through_clock_change(dates, series, settings.timezone, account)
        if use.joined or not (settings.timezone or table.handmade):
            dates = on_trading_days(dates, account)
    elif settings.layout == "long" or settings.name_column:
        raise _not_long()
    if not any(decision.subject == "layout" for decision in account.decisions):
        account.decide("layout", "wide", Why.FLAG if settings.layout else Why.NO_LABELS)
    choice = values.choose(table, dates, groups, use, settings, account)
    like_dates = column_like_dates(table) if dates is None and not settings.undated else None
    table = replace(table, columns=(*choice.taken, *choice.spare, *table.aside), aside=())
    return Roles(table, choice.labels, dates, groups, choice.picked, like_dates)


def _not_long() -> DataError:
    return DataError(
        "A long table needs dates and a column of names. Pass --date-column and --name-column."
    )


def _groups(
    table: Table, dates: Dates, settings: ReadSettings, account: Account, unfolded: bool
) -> tuple[Groups | None, Table]:
    """Find the columns that name each row's variable, if the table is long, and take them out."""
    if settings.layout == "wide" or table.turned:
        return None, table
    asked = settings.layout == "long" or bool(settings.name_column)
    groups = identify(table, dates.keys, settings)
    if groups is None:
        if asked:
            raise _not_long()
        return None, table
    rest = table.without(groups.columns)
    if asked or len(groups.names) > 1:
        if not asked:
            _check_not_periods(table, dates, groups)
        why = Why.FLAG if asked else Why.LABELS_DIFFER
    elif not unfolded and values.is_labelled_value(rest, groups.names[0], settings):
        why = Why.LABELLED_VALUE
    else:
        return None, table
    by = quoted(table.columns[j].name for j in groups.columns)
    note = f"Each row holds one date of one variable, named by {by}."
    account.decide("layout", f"long, named by {by}", why, note)
    return groups, rest


def _check_not_periods(table: Table, dates: Dates, groups: Groups) -> None:
    """Refuse to make annual series of labels that may be months in an unknown spelling."""
    if (dates.times.astype("datetime64[Y]") != dates.times).any():
        return
    for column in (table.columns[j] for j in groups.columns):
        unnamed_dozen = column.name.startswith("column ") and len(column.distinct()[1]) == 12
        if unnamed_dozen or plain(column.name) in PERIOD_NAMES:
            names = as_argument(table.columns[j].name for j in groups.columns)
            raise DataError(
                f"{table.cite(column, 0)}, which may be a part of the year. If so, write it like "
                f"Jan or Q1. If it names a series, pass --name-column {names}."
            )
