"""A Result laid out for reading: a few sentences, then its tables."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from comove.contract import Estimator, OptionError, Result, unknown_name
from comove.contract.errors import listed
from comove.present.latex_table import table_latex
from comove.present.names import with_short_names
from comove.present.plain_table import table_markdown, table_text
from comove.present.reader_tables import run_tables
from comove.present.stored_tables import paths_line, stored_tables
from comove.present.tables import render
from comove.present.text import for_latex, for_markdown
from comove.present.text_table import wrapped
from comove.present.typeset import Typeset

WIDTH = 100
_FORMATS = ("table", "markdown", "latex")
_SCREEN_LINES = 40
_MOST_ROWS = 15
_REMARK_LINES = 3
_DOUBTS_ALIKE = 3
_FIRST_SENTENCE = re.compile(r".*?[a-z)'\d]{2}\.(?= [A-Z])")


def heading(result: Result) -> str:
    """Name the method, the variables and the span."""
    return f"{result.estimator} on {_span(with_short_names(result))}"


def _span(result: Result) -> str:
    sample = result.sample
    if not sample.t.size:
        return listed(sample.variables)
    first, last = (sample.t if sample.time is None else sample.time)[[0, -1]]
    rows = f"rows {first}" if sample.time is None else first
    return f"{listed(sample.variables)}, {rows} to {last} ({sample.t.size} rows)"


def verdict_parts(result: Result, switch: str = "") -> list[tuple[str, str]]:
    """State the conclusion, its doubts, the verdict and the textbook's, each after its kind.

    With a ``switch`` by which the reader can ask for them all, doubts that are alike are joined.
    """
    result, basis = with_short_names(result), ""
    if result.p_value is not None:
        kind = "bootstrap" if result.calibrated else "uncalibrated"
        basis = f" ({kind} p = {result.p_value:.3g}; null: {result.hypothesis})"
    lines = [] if result.conclusion == result.verdict else [("conclusion", result.conclusion)]
    lines.append(("verdict", f"Verdict: {result.verdict}{basis}"))
    messages = list(dict.fromkeys(doubt.message for doubt in result.doubts))
    if switch:
        messages = list(_joined_if_alike(messages, switch))
    lines[1:1] = [("doubt", f"Doubt: {message}") for message in messages]
    if result.published_verdict is not None:
        lines.append(("textbook", f"By the textbook rule: {result.published_verdict}"))
    return lines


def _joined_if_alike(messages: Sequence[str], switch: str) -> Iterator[str]:
    """Give each explanation once, after the first few of the findings that share it."""
    alike: dict[str, list[tuple[str, str]]] = {}
    for message in messages:
        finding = found[0] if (found := _FIRST_SENTENCE.match(message)) else message
        explanation = message.removeprefix(finding)
        alike.setdefault(explanation or message, []).append((finding, explanation))
    for doubts in alike.values():
        findings = [finding for finding, _ in doubts]
        if (more := len(findings) - _DOUBTS_ALIKE) > 1:
            findings[_DOUBTS_ALIKE:] = [f"{switch} gives {more} more like these."]
        yield " ".join(findings) + doubts[0][1]


class Summary(NamedTuple):
    """A summary's text, and its warnings, which a command prints apart."""

    text: str
    warnings: list[str]


def summary(
    result: Result,
    estimator: Estimator | None,
    format: str = "table",
    *,
    everything: bool = False,
    notes: Sequence[str] = (),
) -> str:
    """Write the summary, with its warnings, as plain text ("table"), "markdown" or "latex"."""
    writer = Writer(result, estimator, format, everything=everything, switch="all=True")
    text, warnings = writer.write()
    asides = [*(f"Data: {note}" for note in notes), *warnings]
    return "\n\n".join(filter(None, [text, writer.paragraphs(asides)]))


class Writer:
    """Writes one summary. ``switch`` is how its reader asks for ``everything``."""

    def __init__(
        self,
        result: Result,
        estimator: Estimator | None,
        format: str,
        *,
        everything: bool = False,
        width: int = WIDTH,
        switch: str = "--all",
    ) -> None:
        if format not in _FORMATS:
            raise OptionError(unknown_name("format of summary", format, _FORMATS))
        self.format, self.everything, self.width, self.switch = format, everything, width, switch
        self.found = run_tables(result, estimator)
        self.result = with_short_names(result)
        self.is_brief = self.found.declared and not everything

    def write(self) -> Summary:
        """Return the conclusion and its doubts, then the tables."""
        result, found = self.result, self.found
        on_a_screen = self.is_brief and self.format == "table"
        parts = verdict_parts(result, self.switch if on_a_screen else "")
        opening = self.paragraphs([heading(result), *(text for _, text in parts)])
        warnings = [f"Warning: {text}" for text in (found.problem, *result.remarks) if text]
        if on_a_screen:
            return self._for_a_screen(opening, warnings)
        blocks = [opening, self.paragraphs([result.finding])]
        if found.declared:
            blocks += map(self.table, found.tables)
        if not self.is_brief:
            width = self.width if self.format == "table" else None
            for table in stored_tables(result, whole=self.everything):
                blocks.append("".join(render(table, self.format, width)).rstrip("\n"))
            blocks.append(self.paragraphs([paths_line(result, whole=self.everything)]))
        return Summary("\n\n".join(filter(None, blocks)), warnings)

    def _for_a_screen(self, opening: str, warnings: list[str]) -> Summary:
        more = ["every output"]
        if _height([self.paragraphs(warnings)]) > _REMARK_LINES:
            brief = [found[0] if (found := _FIRST_SENTENCE.match(w)) else w for w in warnings]
            if brief != warnings:
                warnings, more = brief, ["the warnings in full", *more]
        tables = self.found.tables
        texts = [self.table(self._cut(table)) for table in tables]
        for table, text in reversed(list(zip(tables, texts, strict=True))):
            lines = _height([opening, *texts, self.paragraphs(warnings)])
            if table.optional and lines > _SCREEN_LINES and len(texts) > 1:
                texts.remove(text)
                more.insert(0, f"'{table.caption}'")
        *first, last = more
        rest = f"{', '.join(first)} and {last}" if first else last
        closing = self.paragraphs([f"{self.switch} gives {rest}."])
        return Summary("\n\n".join([opening, *texts, closing]), warnings)

    def _cut(self, table: Typeset) -> Typeset:
        if len(table.rows) <= _MOST_ROWS:
            return table
        part = f"the first {_MOST_ROWS} of {len(table.rows):,} rows; {self.switch} gives the rest"
        return replace(table, caption=f"{table.caption} ({part})", rows=table.rows[:_MOST_ROWS])

    def table(self, table: Typeset) -> str:
        """Write one table in the summary's format."""
        if self.format == "latex":
            return table_latex(table, f"Sample: {_span(self.result)}.")
        return table_markdown(table) if self.format == "markdown" else table_text(table, self.width)

    def paragraphs(self, texts: Sequence[str]) -> str:
        """Write sentences. Beside a paper's tables they are comments, which it will not print."""
        texts = [text for text in texts if text]
        if self.format == "table":
            return "\n".join(wrapped(text, self.width) for text in texts)
        if self.format == "latex" and self.is_brief:
            lines = (line for text in texts for line in wrapped(text, WIDTH - 2).splitlines())
            return "\n".join(f"% {for_latex(line)}" for line in lines)
        return "\n\n".join(map(for_latex if self.format == "latex" else for_markdown, texts))


def _height(blocks: Sequence[str]) -> int:
    """Count the lines of blocks that have a blank line between them."""
    return len("\n\n".join(filter(None, blocks)).splitlines())
