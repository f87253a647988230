"""A typeset table as lines for a terminal, or as Markdown."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from comove.present.text import for_markdown, printable
from comove.present.text_table import layout, wrapped
from comove.present.typeset import Entry, Typeset


def table_text(table: Typeset, width: int) -> str:
    """Write a table within ``width``, with each standard error beside its estimate."""
    table = _stacked(table) if table.panels else table
    columns = map(_in_line, zip(*table.rows, strict=True), table.numeric)
    rows = list(zip(*columns, strict=True))
    headings = [_one_line(heading) for heading in table.headings]
    body = "".join(layout(headings, rows, table.numeric, width, table.stubs, table.panels))
    note = wrapped(table.full_note, width).replace("\N{NO-BREAK SPACE}", " ")
    parts = (wrapped(table.caption, width), body.rstrip("\n"), note)
    return "\n".join(filter(None, parts))


def _stacked(table: Typeset) -> Typeset:
    """Put the brackets in rows of their own, which leaves a comparison room for more models."""
    rows: list[list[Entry]] = []
    panels = {}
    for place, row in enumerate(table.rows):
        if place in table.panels:
            panels[len(rows)] = table.panels[place]
        rows.append([entry._replace(under="") for entry in row])
        if any(entry.under for entry in row):
            rows.append([Entry(entry.under) for entry in row])
    return replace(table, rows=rows, panels=panels)


def _one_line(text: str) -> str:
    return printable(text).replace("\n", " ")


def _in_line(column: Sequence[Entry], numeric: bool) -> list[str]:
    """Pad the stars and brackets of a column, so that its digits stay in line."""
    if not numeric:
        return [_one_line(entry.text) for entry in column]
    stars = max(len(entry.stars) for entry in column)
    under = max(len(entry.under) for entry in column)
    cells = [_one_line(entry.text) + entry.stars.ljust(stars) for entry in column]
    if under:
        cells = [f"{cell} {e.under.ljust(under)}" for cell, e in zip(cells, column, strict=True)]
    return cells


def table_markdown(table: Typeset) -> str:
    """Write a table with its caption and note, and each standard error under its estimate."""
    lines = [
        [for_markdown(heading) for heading in table.headings],
        ["---:" if right else "---" for right in table.numeric],
    ]
    for place, row in enumerate(table.rows):
        if title := table.panels.get(place):
            lines.append([f"*{for_markdown(title)}*", *[""] * (len(row) - 1)])
        lines.append([for_markdown(entry.text + entry.stars) for entry in row])
        if any(entry.under for entry in row):
            lines.append([for_markdown(entry.under) for entry in row])
    body = "\n".join(f"| {' | '.join(line)} |" for line in lines)
    parts = (f"**{for_markdown(table.caption)}**", body, for_markdown(table.full_note))
    return "\n\n".join(filter(None, parts))
