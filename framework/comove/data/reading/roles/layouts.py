"""Tables that are not upright: dates along the header, or blocks that stand side by side."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np
import pyarrow as pa

from comove.contract import DataError
from comove.data.reading.account import Account, Why
from comove.data.reading.cells.column import DATE, EMPTY, NUMBER, WORD, Column, join_columns
from comove.data.reading.cells.periods import date_headings, periods_in, without_stem, year_in
from comove.data.reading.cells.table import Table, as_argument, quoted
from comove.data.reading.limits import check_shape
from comove.data.reading.roles.identifiers import identify
from comove.data.reading.vocabulary import DATE_NAMES, MONTH_NAMES, QUARTER_NAMES, plain
from comove.data.settings import ReadSettings


def dates_across(table: Table, settings: ReadSettings) -> list[int]:
    """Return the columns that dates head, if the dates run along the header."""
    names = without_stem([column.name for column in table.columns])
    if settings.layout == "dates-as-columns":
        dated = date_headings(names)
        if settings.date_format:
            naming = [table.position(name) for name in settings.name_column] or [0]
            dated = list(range(max(naming) + 1, len(names)))
        if not dated:
            raise DataError(
                "No row of dates heads the columns. Pass --header-row or --date-format."
            )
        return dated
    if settings.layout or settings.date_column or settings.undated:
        return []
    dated = date_headings(names)
    labels = [_with_period_codes(c) for c in table.without(dated).columns] if dated else []
    labelled = any(c.count(WORD) for c in labels) and not any(c.count(DATE) for c in labels)
    return dated if labelled else []


def _with_period_codes(column: Column) -> Column:
    """Write the months or quarters that label rows as one word, such as M3 or Q1."""
    codes, texts = column.distinct()
    periods = periods_in(texts, column.name)
    counted = column.is_numeric and plain(column.name) in MONTH_NAMES | QUARTER_NAMES
    worded = not column.is_numeric and any(" " in text for text in texts)
    if not all(periods) or not (counted or worded):
        return column
    spelled = [period.code or "Annual" for period in filter(None, periods)]
    return Column.of_texts(column.name, pa.array(spelled).take(codes))


def turn(table: Table, dated: list[int], settings: ReadSettings, account: Account) -> Table:
    """Return the same values with a column of dates, and a column for each variable."""
    names = without_stem([column.name for column in table.columns])
    for j in sorted(set(range(dated[0], dated[-1])) - set(dated)):
        if table.columns[j].is_numeric and re.search(r"\d{3}", names[j]):
            raise DataError(
                f"The heading '{names[j]}' stands among dates, but is none. Correct it."
            )
    valued = np.any([table.columns[j].kinds >= NUMBER for j in dated], axis=0)
    if not valued.all() and valued.any():
        labels = [column.kinds != EMPTY for column in table.without(dated).columns]
        table = table.take(np.flatnonzero(np.any([valued, *labels], axis=0)))
    height = len(table.rows)
    check_shape(len(dated), height)
    others = table.without(dated)
    others = replace(others, columns=tuple(map(_with_period_codes, others.columns)))
    groups = identify(others, np.zeros(height, np.intp), settings)
    if groups is None:
        raise DataError("No column names the rows. Say which does with --name-column.")
    by = quoted(others.columns[j].name or "the first column" for j in groups.columns)
    account.decide(
        "layout",
        f"dates as columns, named by {by}",
        Why.FLAG if settings.layout else Why.DATE_HEADINGS,
        f"The dates run along the header, and each row is a variable, named by {by}.",
    )
    if skipped := [column.name for column in others.without(groups.columns).columns]:
        account.note(f"Skipped the column(s) {quoted(skipped)}.")
    cells = join_columns([table.columns[j] for j in dated])
    headings = pa.array([year_in(names[j]) or names[j] for j in dated])
    columns = [
        replace(cells.take(np.arange(len(dated)) * height + i), name=groups.names[code])
        for i, code in enumerate(groups.codes)
    ]
    return replace(
        table,
        columns=(Column.of_texts("the header", headings), *columns),
        rows=np.array(names)[dated],
        turned=True,
    )


def side_by_side(table: Table, settings: ReadSettings, account: Account) -> list[Table]:
    """Cut a table like date, US, date, JP into blocks that each have their own dates."""
    columns = table.columns
    if settings.layout not in (None, "side-by-side") or settings.date_column or settings.undated:
        return [table]
    stems = [re.sub(r"[\d ]+$", "", plain(column.name)) for column in columns]
    starts = [
        j
        for j, column in enumerate(columns[:-1])
        if (column.holds_dates or (stems[j] == stems[0] and stems[0] in DATE_NAMES))
        and columns[j + 1].is_numeric
        and (column.holds_dates or j == 0 or columns[0].is_numeric)
    ]
    if len(starts) < 2 or not any(columns[j].varies for j in starts[1:]):
        return [table]
    if settings.layout is None and len({stems[j] for j in starts}) > 1:
        if all(columns[j].texts.equals(columns[starts[0]].texts) for j in starts[1:]):
            return [table]
        first = as_argument([columns[starts[0]].name or str(starts[0] + 1)])
        raise DataError(
            f"Columns {quoted(columns[j].name for j in starts)} hold different dates. If one dates "
            f"all the values, name it, as in --date-column {first}. Pass --layout side-by-side if "
            "each dates those on its right."
        )
    account.decide(
        "layout",
        f"{len(starts)} blocks side by side",
        Why.FLAG if settings.layout else Why.SEVERAL_CALENDARS,
        f"Read {len(starts)} blocks that stand side by side, each with its own dates.",
    )
    edges = zip([0, *starts[1:]], [*starts[1:], len(columns)], strict=True)
    return [replace(table, columns=columns[left:right]) for left, right in edges]
