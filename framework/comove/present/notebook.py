"""The view of a result that a notebook shows."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from markupsafe import Markup

from comove.contract import Estimator, Result
from comove.present.html_table import table_html
from comove.present.names import shorten, spelled_out
from comove.present.reader_tables import run_tables
from comove.present.stored_tables import paths_line
from comove.present.summary import heading, verdict_parts
from comove.present.text import printable

# The two classes keep a notebook from reading dollar signs in names as mathematics.
_VIEW = Markup('<div class="comove-result tex2jax_ignore mathjax_ignore">\n{}\n</div>')
_DOUBT = Markup('<span class="doubt" style="background:rgba(230,159,0,0.2)">{}</span>')


def result_html(result: Result, estimator: Estimator | None, notes: Sequence[str] = ()) -> str:
    """Return the conclusion, its doubts and the tables, as a fragment of HTML."""
    found, names = run_tables(result, estimator), result.sample.variables
    (_, opening), *rest = verdict_parts(result)
    lines = [Markup("<strong>{}</strong>").format(printable(opening))]
    for kind, text in rest:
        lines.append((_DOUBT if kind == "doubt" else Markup("{}")).format(printable(text)))
    warnings = filter(None, [found.problem, *(shorten(text, names) for text in result.remarks)])
    parts = [
        Markup("<h4>{}</h4>").format(printable(heading(result))),
        Markup('<p class="verdict">{}</p>').format(Markup("<br>").join(lines)),
        *map(table_html, found.tables),
        *_paragraphs([shorten(result.finding, names), paths_line(result), *spelled_out(names)]),
        *_paragraphs(f"Warning: {warning}" for warning in warnings),
        *_paragraphs(f"Data: {note}" for note in notes),
    ]
    return str(_VIEW.format(Markup("\n").join(parts)))


def _paragraphs(texts: Iterable[str]) -> list[Markup]:
    return [Markup("<p>{}</p>").format(printable(text)) for text in texts if text]
