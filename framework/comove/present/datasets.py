"""Describing a dataset."""

from __future__ import annotations

import numpy as np

from comove.contract import row_name
from comove.data.calendar import find_gaps
from comove.data.dataset import Dataset
from comove.data.names import short_names
from comove.present.names import spelled_out
from comove.present.tables import Table

_GAPS_LISTED, _NAMES_LISTED, _VARIABLES_LISTED = 5, 12, 20
_SPAN = ("variable", "frequency", "first", "last", "count", "missing", "gaps")
_MOMENTS = ("mean", "std", "median", "skewness", "kurtosis", "min", "max")


def overview(name: str, dataset: Dataset) -> list[str]:
    """Say in a few lines what the dataset spans, and where its calendar skips."""
    index, (rows, columns) = dataset.frame.index, dataset.frame.shape
    lines = [
        f"{name}: {columns} variable(s), {rows:,} {dataset.frequency} rows from "
        f"{row_name(index, 0)} to {row_name(index, -1)}",
        f"Source: {dataset.source}",
    ]
    gaps = find_gaps(index, dataset.frequency)
    spans = [f"{row_name(index, at)} to {row_name(index, at + 1)}" for at in gaps[:_GAPS_LISTED]]
    more = f"; and {len(gaps) - len(spans)} more" if len(gaps) > len(spans) else ""
    short = spelled_out(dataset.frame.columns)
    if len(short) > _NAMES_LISTED:
        short[_NAMES_LISTED:] = ["'comove data show --format csv' gives every name in full."]
    return [*lines, *short, f"Gaps in the calendar: {'; '.join(spans) or 'none'}{more}"]


def statistics(dataset: Dataset, *, moments: bool = True, short: bool = False) -> Table:
    """Describe each variable.

    ``gaps`` counts the skips between its first and last value. Skewness and excess kurtosis are
    the bias-corrected sample values. ``short`` is for people, who get long names shortened.
    """
    rows, forms = [], short_names(dataset.frame.columns) if short else {}
    for name, column in dataset.frame.items():
        present = column.dropna()
        index = present.index
        ends = [row_name(index, at) if len(index) else None for at in (0, -1)]
        if dataset.frequency in ("undated", "irregular"):
            gaps = int((np.diff(np.flatnonzero(column.notna())) > 1).sum())
        else:
            gaps = len(find_gaps(index, dataset.frequency))
        row = [
            forms.get(str(name), name),
            dataset.frequency,
            *ends,
            len(present),
            len(column) - len(present),
            gaps,
        ]
        if moments:
            row += present.agg(["mean", "std", "median", "skew", "kurt", "min", "max"]).tolist()
        rows.append(row)
    return Table((*_SPAN, *_MOMENTS) if moments else _SPAN, rows)


def first_look(dataset: Dataset) -> tuple[Table, list[str]]:
    """List the variables of new data for people: of many, those with most missing, and say so."""
    table = statistics(dataset, moments=False, short=True)
    if len(rows := list(table.rows)) <= _VARIABLES_LISTED:
        return table, []
    missing = _SPAN.index("missing")
    rows.sort(key=lambda row: -row[missing])
    rest = rows[_NAMES_LISTED:]
    most = f"at most {rest[0][missing]:,}" if rest[0][missing] else "no"
    line = (
        f"The other {len(rest):,} variables have {most} missing value(s); "
        "'comove data show' lists all."
    )
    return Table(table.columns, rows[:_NAMES_LISTED]), [line]


def decisions(dataset: Dataset) -> Table:
    """List what the reader decided, each time with its reason."""
    rows = [
        (item.source, item.subject, item.choice, f"{item.why.label}: {item.why.value}")
        for item in dataset.decisions
    ]
    if len({item.source for item in dataset.decisions}) > 1:
        return Table(("source", "decision", "choice", "reason"), rows)
    return Table(("decision", "choice", "reason"), [row for _, *row in rows])
