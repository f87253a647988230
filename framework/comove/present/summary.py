"""A Result laid out for reading: a few sentences, then its tables."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence

from comove.contract import OptionError, Result, unknown_name
from comove.contract.errors import listed
from comove.present.names import with_short_names
from comove.present.stored_tables import paths_line as paths_line
from comove.present.stored_tables import stored_tables
from comove.present.tables import render
from comove.present.text import for_latex, for_markdown, printable

_WRAP = 100
tables = stored_tables


def heading(result: Result) -> str:
    """Name the method, the variables and the span."""
    sample = with_short_names(result).sample
    text = f"{result.estimator} on {listed(sample.variables)}"
    if not sample.t.size:
        return text
    first, last = (sample.t if sample.time is None else sample.time)[[0, -1]]
    return (
        f"{text}, {'rows ' if sample.time is None else ''}{first} to {last} ({sample.t.size} rows)"
    )


def verdict_lines(result: Result) -> list[str]:
    """State the conclusion, the verdict and what it rests on, the doubts, and the textbook's."""
    return [text for _, text in verdict_parts(result)]


def verdict_parts(result: Result) -> list[tuple[str, str]]:
    """Return each of `verdict_lines` after its kind."""
    result, basis = with_short_names(result), ""
    if result.p_value is not None:
        kind = "bootstrap" if result.calibrated else "uncalibrated"
        basis = f" ({kind} p = {result.p_value:.3g}; null: {result.hypothesis})"
    lines = [] if result.conclusion == result.verdict else [("conclusion", result.conclusion)]
    lines.append(("verdict", f"Verdict: {result.verdict}{basis}"))
    messages = dict.fromkeys(doubt.message for doubt in result.doubts)
    lines += [("doubt", f"Doubt: {message}") for message in messages]
    if result.published_verdict is not None:
        lines.append(("textbook", f"By the textbook rule: {result.published_verdict}"))
    return lines


def summary(
    result: Result, format: str = "table", width: int | None = None, notes: Sequence[str] = ()
) -> str:
    """Write the summary as plain text ("table"), "markdown" or "latex"."""
    escapes = {
        "table": lambda text: textwrap.fill(printable(text), min(width or _WRAP, _WRAP)),
        "markdown": for_markdown,
        "latex": for_latex,
    }
    if format not in escapes:
        raise OptionError(unknown_name("format of summary", format, escapes))
    escape, result = escapes[format], with_short_names(result)
    gap = "\n" if format == "table" else "\n\n"
    blocks = [
        gap.join(map(escape, [heading(result), *verdict_lines(result)])),
        escape(result.finding),
        *("".join(render(table, format, width)).rstrip("\n") for table in tables(result)),
        escape(paths_line(result)),
        gap.join(escape(f"Data: {note}") for note in notes),
        gap.join(escape(f"Warning: {warning}") for warning in result.remarks),
    ]
    return "\n\n".join(filter(None, blocks))
