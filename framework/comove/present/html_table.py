"""A typeset table as HTML. Its styles are inline, as a notebook has no style sheet of ours."""

from __future__ import annotations

from markupsafe import Markup

from comove.present.text import printable
from comove.present.typeset import Entry, Typeset

_RULE = "1px solid currentColor"
_TABLE = Markup(
    '<div class="comove-table" style="margin:1em 0;break-inside:avoid">'
    '<div style="overflow-x:auto">'
    '<table style="border-collapse:collapse;font-variant-numeric:tabular-nums;'
    'border-top:{rule};border-bottom:{rule}">'
    '<caption style="caption-side:top;text-align:left;font-weight:600;color:inherit">{caption}'
    "</caption><thead><tr>{headings}</tr></thead><tbody>\n{rows}\n</tbody></table></div>{note}</div>"
)
_NOTE = Markup('<p class="table-note" style="font-size:0.85em;margin:0.3em 0">{}</p>')
_CELL = "padding:0.2em 0.6em;vertical-align:top;text-align:"
# Stars hang in a space of their own, so that the digits of a column stay in line.
_STARS = Markup(
    '<sup style="display:inline-block;width:1.6em;text-align:left;line-height:0">{}</sup>'
)
_LONGEST_UNBROKEN = 20


def table_html(table: Typeset) -> Markup:
    """Write a table, with its caption and note. All its text is escaped."""
    starred = [any(entry.stars for entry in column) for column in zip(*table.rows, strict=True)]
    headings = Markup().join(
        Markup('<th scope="col" style="{}{};border-bottom:{}">{}</th>').format(
            _CELL, "right" if numeric else "left", _RULE, printable(heading)
        )
        for heading, numeric in zip(table.headings, table.numeric, strict=True)
    )
    rows = Markup("\n").join(
        Markup("<tr>{}</tr>").format(Markup().join(map(_cell, row, table.numeric, starred)))
        for row in table.rows
    )
    note = _NOTE.format(printable(table.full_note)) if table.full_note else ""
    caption = printable(table.caption)
    return _TABLE.format(rule=_RULE, caption=caption, headings=headings, rows=rows, note=note)


def _cell(entry: Entry, numeric: bool, starred: bool) -> Markup:
    lines = [(entry.text, entry.stars), *([(entry.under, "")] if entry.under else [])]
    content = Markup("<br>").join(
        Markup("{}{}").format(printable(text), _STARS.format(stars) if starred else "")
        for text, stars in lines
    )
    side = "right" if numeric else "left"
    if numeric or len(entry.text) <= _LONGEST_UNBROKEN:
        side += ";white-space:nowrap"
    return Markup('<td style="{}{}">{}</td>').format(_CELL, side, content)
