"""One table, written as text, JSON, CSV, Markdown or LaTeX."""

from __future__ import annotations

import csv
import io
import json
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from comove.contract import OptionError, unknown_name
from comove.present.text import for_latex, for_markdown, for_spreadsheet, printable
from comove.present.text_table import layout

if TYPE_CHECKING:
    import pandas as pd

FORMATS = ("table", "json", "csv", "markdown", "latex")


class Table(NamedTuple):
    """Named columns and their rows. JSON and CSV stream the rows, so they may be a generator."""

    columns: Sequence[str]
    rows: Iterable[Sequence[Any]]
    title: str = ""

    @classmethod
    def of(cls, frame: pd.DataFrame, title: str = "") -> Table:
        """Make a table of a frame's columns."""
        return cls([str(name) for name in frame.columns], frame.itertuples(False, None), title)

    def without_empty_columns(self) -> Table:
        """Drop the columns in which no row has anything to show."""
        rows = list(self.rows)
        used = [i for i in range(len(self.columns)) if any(display(row[i]) for row in rows)]
        kept = [[row[i] for i in used] for row in rows]
        return Table([self.columns[i] for i in used], kept, self.title) if rows else self


class Estimate(NamedTuple):
    """A cell that shows a value and, in brackets, its standard error."""

    value: float
    std_error: float


def _plain(value: Any) -> Any:
    value = value.item() if hasattr(value, "item") else value
    if isinstance(value, bytes):
        return value.hex()
    return None if value != value else value


def display(value: Any) -> str:
    """Write a cell for reading: six significant digits, and nothing for a missing value."""
    if isinstance(value, Estimate):
        error = "" if math.isnan(value.std_error) else f" ({value.std_error:.3g})"
        return display(value.value) + error
    value = _plain(value)
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:.0f}" if 1e6 <= abs(value) < 1e15 else f"{value + 0.0:.6g}"
    return "" if value is None else str(value)


def cells(table: Table) -> tuple[list[list[str]], list[bool]]:
    """Return the displayed rows, and for each column whether it is numeric."""
    rows = list(table.rows)
    numeric = [
        not any(isinstance(row[i], str) and row[i] for row in rows)
        for i in range(len(table.columns))
    ]
    return [[display(value) for value in row] for row in rows], numeric


def json_value(value: Any) -> Any:
    """Make a value strict JSON: NaN becomes null, and infinities become text."""
    if isinstance(value, dict):
        return {key: json_value(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [json_value(item) for item in value]
    value = _plain(value)
    if isinstance(value, float) and math.isinf(value):
        return "Infinity" if value > 0 else "-Infinity"
    return value


def json_rows(table: Table) -> Iterator[dict[str, Any]]:
    """Yield each row as an object. A repeated column name gets a number, so that none is lost."""
    keys: list[str] = []
    for name in table.columns:
        key, number = name, 1
        while key in keys:
            number += 1
            key = f"{name}_{number}"
        keys.append(key)
    for row in table.rows:
        yield {key: json_value(value) for key, value in zip(keys, row, strict=True)}


def _json(table: Table) -> Iterator[str]:
    opening = "[\n"
    for row in json_rows(table):
        yield opening + json.dumps(row, default=str)
        opening = ",\n"
    yield "[]\n" if opening == "[\n" else "\n]\n"


def _csv(table: Table) -> Iterator[str]:
    buffer = io.StringIO()
    # With CRLF as its terminator the writer quotes both CR and LF; lines then end in LF alone.
    writer = csv.writer(buffer)

    def line(row: Sequence[Any]) -> str:
        buffer.seek(0)
        buffer.truncate()
        writer.writerow(for_spreadsheet(v) if isinstance(v, str) else _plain(v) for v in row)
        return buffer.getvalue()[:-2] + "\n"

    yield line(table.columns)
    yield from map(line, table.rows)


def _text(table: Table, width: int | None = None) -> Iterator[str]:
    rows, numeric = cells(table)
    lines = [[printable(c).replace("\n", " ") for c in row] for row in (table.columns, *rows)]
    if table.title:
        yield f"{printable(table.title)}\n"
    yield from layout(lines[0], lines[1:], numeric, width)


def _markdown(table: Table) -> Iterator[str]:
    rows, numeric = cells(table)
    if table.title:
        yield f"**{for_markdown(table.title)}**\n\n"
    lines = [[for_markdown(text) for text in row] for row in (table.columns, *rows)]
    lines.insert(1, ["---:" if right else "---" for right in numeric])
    yield from (f"| {' | '.join(line)} |\n" for line in lines)


def _latex(table: Table) -> Iterator[str]:
    rows, numeric = cells(table)
    if table.title:
        yield f"\\noindent\\textbf{{{for_latex(table.title)}}}\n\n"
    yield f"\\begin{{tabular}}{{{''.join('r' if right else 'l' for right in numeric)}}}\n\\hline\n"
    for number, row in enumerate((table.columns, *rows)):
        yield " & ".join(map(for_latex, row)) + " \\\\\n" + ("" if number else "\\hline\n")
    yield "\\hline\n\\end{tabular}\n"


def render(table: Table, format: str = "table", width: int | None = None) -> Iterator[str]:
    """Yield the table's text piece by piece. ``width`` is the terminal's, if there is one."""
    writers: dict[str, Callable[[Table], Iterator[str]]] = {
        "table": lambda table: _text(table, width),
        "json": _json,
        "csv": _csv,
        "markdown": _markdown,
        "latex": _latex,
    }
    if format not in writers:
        raise OptionError(unknown_name("format", format, FORMATS))
    return writers[format](table)
