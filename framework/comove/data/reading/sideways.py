"""Tables whose columns are dates, and whose rows are variables."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from comove.contract import DataError
from comove.data.reading.cells import DATE, EMPTY, NUMBER, WORD, Column, Table, join_columns, quoted
from comove.data.reading.identifiers import identify
from comove.data.reading.limits import check_shape
from comove.data.reading.stamps import Times
from comove.data.reading.vocabulary import MONTHS
from comove.data.settings import ReadSettings

_YEAR = re.compile(r"(?:[XYxy]|YR|F)?((?:1[6-9]|2[01])\d\d(?:0[1-9]|1[0-2])?)(?: \[YR\d{4}\])?")


def _bare(name: str) -> str:
    year = _YEAR.fullmatch(name)
    return year[1] if year else name


def date_headings(names: Sequence[str], kinds: NDArray[np.int8] | None = None) -> list[int]:
    """Return the positions of the names that are dates, if they make up a time axis."""
    if kinds is None:
        if sum(bool(re.search(r"\d\d", name)) for name in names) < 2:
            return []
        kinds = Column.of_texts("", pa.array(names, pa.string())).kinds
    years = [j for j, name in enumerate(names) if _YEAR.fullmatch(name)]
    steps = np.diff([int(_bare(names[j])) for j in years])
    # Prices can look like years too, but they do not move in even steps.
    even = len(steps) > 0 and np.isin(np.abs(steps), (1, 5, 10, 89)).mean() > 0.7
    if not even or not ((steps > 0).all() or (steps < 0).all()):
        years = []
    found = sorted([*years, *np.flatnonzero(kinds == DATE).tolist()])
    if len(found) < 2 or 2 * len(found) <= sum(map(bool, names[found[0] : found[-1] + 2])):
        return []
    return found


def is_sideways(table: Table, settings: ReadSettings) -> bool:
    """Tell whether the dates run along the header."""
    if settings.layout is not None or settings.date_column or settings.undated:
        return settings.layout == "dates-as-columns"
    dated = date_headings([column.name for column in table.columns])
    labels = table.without(dated).columns if dated else ()
    return any(c.count(WORD) for c in labels) and not any(c.count(DATE) for c in labels)


def turn(table: Table, settings: ReadSettings, notes: list[str]) -> Table:
    """Return the same values with a column of dates, and a column for each variable."""
    names = [column.name for column in table.columns]
    dated = date_headings(names)
    if settings.date_format:
        naming = [table.position(name) for name in settings.name_column] or [0]
        dated = list(range(max(naming) + 1, len(names)))
    if not dated:
        raise DataError("No row of dates heads the columns. Pass --header-row or --date-format.")
    for j in range(dated[0], dated[-1]):
        if j not in dated and table.columns[j].is_numeric and re.search(r"\d{3}", names[j]):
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
    used, codes, variables = identify(others, np.zeros(height, np.intp), settings)
    if not used:
        raise DataError("No column names the rows. Say which does with --name-column.")
    by = quoted(others.columns[j].name or "the first column" for j in used)
    notes.append(f"The dates run along the header, and each row is a variable, named by {by}.")
    if skipped := [column.name for column in others.without(used).columns]:
        notes.append(f"Skipped the column(s) {quoted(skipped)}.")
    cells = join_columns([table.columns[j] for j in dated])
    columns = [Column.of_texts("the header", pa.array([_bare(names[j]) for j in dated]))]
    for i, code in enumerate(codes):
        columns.append(
            replace(cells.take(np.arange(len(dated)) * height + i), name=variables[code])
        )
    return replace(table, columns=tuple(columns), rows=np.array(names)[dated], turned=True)


def unfold_months(table: Table, years: Times, notes: list[str]) -> tuple[Table, Times]:
    """Make one monthly series of a table with a row for each year and a column for each month."""
    months = [j for j, column in enumerate(table.columns) if column.name.lower() in MONTHS]
    numbers = np.array([MONTHS[table.columns[j].name.lower()] for j in months])
    if sorted(numbers) != list(range(1, 13)) or (years.astype("datetime64[Y]") != years).any():
        return table, years
    notes.append("Read the rows as years and the columns as their months (--layout wide does not).")
    if skipped := [column.name for column in table.without(months).columns]:
        notes.append(f"Skipped the column(s) {quoted(skipped)}.")
    cells = replace(join_columns([table.columns[j] for j in months]), name="value")
    times = years.astype("datetime64[M]") + (numbers[:, None] - 1).astype("timedelta64[M]")
    table = replace(table, columns=(cells,), rows=np.tile(table.rows, 12))
    order = np.argsort(times.ravel(), kind="stable")
    return table.take(order), times.ravel()[order].astype("datetime64[us]")
