"""A typeset table as a LaTeX float. It needs booktabs alone, and fits the article class's page."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from comove.present.text import for_latex
from comove.present.text_table import split_columns
from comove.present.typeset import Entry, Typeset

_PAGE_POINTS = 338
"""The article class's text is 345pt wide; the rest allows for widths being estimates."""
_STAR_ROOM = 2
_WORDS_AMONG_NUMBERS = 12
_LINES_OF_A_PAGE = 42
_POWER = re.compile(r"e([+-])0*(\d+)")
_MINUS = re.compile(r"(?:^|(?<=[(\[ ]))-(?=[\d∞])")


class _Style(NamedTuple):
    """A size of type, with the points of its digit and of a column's margin."""

    font: str
    digit: float
    margin: float
    stacks_headings: bool = True
    longest_text: int = 36


# From the roomiest to the tightest. A table that fits in none is split.
_STYLES = (
    _Style("small", 4.63, 6, stacks_headings=False),
    _Style("small", 4.63, 6),
    _Style("footnotesize", 4.25, 3.5),
    _Style("footnotesize", 4.25, 3.5, longest_text=24),
    _Style("footnotesize", 4.25, 3.5, longest_text=20),
    _Style("scriptsize", 3.99, 2.5, longest_text=20),
    _Style("scriptsize", 3.99, 2.5, longest_text=16),
    _Style("scriptsize", 3.99, 2.5, longest_text=12),
)
_WHEN_SPLIT = _Style("footnotesize", 4.25, 3.5, longest_text=16)


@dataclass(frozen=True)
class _Column:
    heading: str
    entries: Sequence[Entry]
    numeric: bool
    style: _Style

    @cached_property
    def starred(self) -> bool:
        return any(entry.stars for entry in self.entries)

    @cached_property
    def inner(self) -> int:
        """Its width in digits: words fold to it, and a heading takes at most two lines."""
        words = self.heading.split()
        cuts = range(len(words) + 1) if self.style.stacks_headings else [0]
        halves = ((" ".join(words[:cut]), " ".join(words[cut:])) for cut in cuts)
        widths = [min(max(map(_width, pair)) for pair in halves)]
        most = _WORDS_AMONG_NUMBERS if self.numeric else self.style.longest_text
        for entry in self.entries:
            widths += [_width(entry.under), *map(_width, entry.text.split())]
            whole = _width(entry.text)
            widths.append(whole if entry.is_number else min(whole, most))
        return max(widths)

    @property
    def width(self) -> int:
        return self.inner + (_STAR_ROOM if self.starred else 0)

    def lines(self, text: str) -> list[str]:
        """Fold a text to the column."""
        lines: list[str] = []
        for word in text.split():
            if lines and _width(f"{lines[-1]} {word}") <= self.inner:
                lines[-1] += f" {word}"
            else:
                lines.append(word)
        return lines


def _width(text: str) -> int:
    """Estimate a text's width in digits: stops are narrower, and capitals and signs wider."""
    narrow = sum(character in ".,()[] ilt" for character in text)
    wide = sum(character.isupper() or character in "-<%→≤=" for character in text)
    return round(len(text) + 0.4 * (wide - narrow))


def table_latex(table: Typeset, source: str = "") -> str:
    """Write a table with its caption and note, which ends with ``source``.

    One that is too wide is stacked in parts, and one that is too long continues in further floats.
    """
    style = next((style for style in _STYLES if _fits(table, style)), None)
    if style is None:
        style, columns = _WHEN_SPLIT, _columns(table, _WHEN_SPLIT)
        room = int(_PAGE_POINTS / style.digit)
        chosen = split_columns([column.width for column in columns], table.stubs, room)
        parts = [[columns[i] for i in part] for part in chosen]
    else:
        parts = [_columns(table, style)]
    size = rf"\{style.font}\setlength{{\tabcolsep}}{{{style.margin}pt}}"
    pages = list(_pages(table, parts))
    floats = []
    for number, page in enumerate(pages):
        lines = [r"\begin{table}[htbp]", r"\centering"]
        if number:
            lines.append(r"\addtocounter{table}{-1}")
        caption = f"{table.caption} (continued)" if number else table.caption
        lines += [rf"\caption{{{for_latex(caption)}}}", r"\smallskip" + size]
        lines.append("\n\\par\\medskip\n".join(page))
        if (note := f"{table.full_note} {source}".strip()) and number == len(pages) - 1:
            text = for_latex(note)
            lines.append(
                rf"\par\smallskip\parbox{{\linewidth}}{{\footnotesize\emph{{Note:}} {text}}}"
            )
        floats.append("\n".join([*lines, r"\end{table}"]))
    return "\n\n".join(floats)


def _columns(table: Typeset, style: _Style) -> list[_Column]:
    return [
        _Column(heading, entries, numeric, style)
        for heading, entries, numeric in zip(
            table.headings, zip(*table.rows, strict=True), table.numeric, strict=True
        )
    ]


def _fits(table: Typeset, style: _Style) -> bool:
    points = (column.width * style.digit + 2 * style.margin for column in _columns(table, style))
    return sum(points) <= _PAGE_POINTS


def _pages(table: Typeset, parts: Sequence[Sequence[_Column]]) -> Iterator[list[str]]:
    """Yield the tabulars of each float."""
    heading_lines = 3
    page: list[str] = []
    used = 0
    for part in parts:
        rows: list[int] = []
        used += heading_lines
        for row in range(len(table.rows)):
            height = max(_height(column, row) for column in part) + 2 * int(row in table.panels)
            if used + height > _LINES_OF_A_PAGE and (rows or page):
                yield [*page, _tabular(part, rows, table)] if rows else page
                page, rows, used = [], [], heading_lines
            rows.append(row)
            used += height
        page.append(_tabular(part, rows, table))
    yield page


def _height(column: _Column, row: int) -> int:
    entry = column.entries[row]
    return len(column.lines(entry.text)) + (1 if entry.under else 0)


def _tabular(columns: Sequence[_Column], rows: Sequence[int], table: Typeset) -> str:
    shape = "".join(map(_shape, columns))
    lines = [rf"\begin{{tabular}}{{{shape}}}", r"\toprule", _line(map(_heading, columns))]
    for row in rows:
        if row == rows[0] or row in table.panels:
            lines.append(r"\midrule")
        if title := table.panels.get(row):
            lines.append(rf"\multicolumn{{{len(columns)}}}{{l}}{{\emph{{{for_latex(title)}}}}} \\")
        lines.append(_line(_cell(column, column.entries[row]) for column in columns))
        if any(column.entries[row].under for column in columns):
            lines.append(_line(_number(column.entries[row].under) for column in columns))
    return "\n".join([*lines, r"\bottomrule", r"\end{tabular}"])


def _line(cells: Iterator[str]) -> str:
    return " & ".join(cells) + r" \\"


def _shape(column: _Column) -> str:
    if column.starred:
        return r"r@{\hspace{1.8em}}"
    return "r" if column.numeric else "l"


def _heading(column: _Column) -> str:
    return _words(column, column.heading, "b")


def _words(column: _Column, text: str, anchor: str) -> str:
    """Write text, stacked if need be; its top or bottom line, by ``anchor``, is in the row."""
    if len(lines := column.lines(text)) < 2:
        return for_latex(text)
    side, stacked = "r" if column.numeric else "l", r"\\".join(map(for_latex, lines))
    return rf"\begin{{tabular}}[{anchor}]{{@{{}}{side}@{{}}}}{stacked}\end{{tabular}}"


def _cell(column: _Column, entry: Entry) -> str:
    text = _number(entry.text) if entry.is_number else _words(column, entry.text, "t")
    return rf"{text}\rlap{{$^{{{entry.stars}}}$}}" if entry.stars else text


def _number(text: str) -> str:
    escaped = for_latex(_MINUS.sub("−", text))
    return _POWER.sub(lambda e: rf"$\times10^{{{e[1].strip('+')}{e[2]}}}$", escaped)
