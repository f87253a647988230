"""Results as HTML: the notebook view and the self-contained report."""

from __future__ import annotations

import base64
from collections import Counter
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from comove.contract import LimitError, OptionError, Result
from comove.contract.context import Progress
from comove.present import summary
from comove.present.names import shorten, spelled_out
from comove.present.tables import Table, cells
from comove.registry import Registry
from comove.version import __version__

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from comove.store.runs import Run

MAX_REPORT_RUNS = 200


@cache
def _templates() -> Environment:
    return Environment(
        loader=PackageLoader("comove.present"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )


def _table(table: Table) -> dict[str, Any]:
    rows, numeric = cells(table)
    return {"title": table.title, "columns": table.columns, "rows": rows, "numeric": numeric}


def _facts(result: Result) -> dict[str, Any]:
    return {
        "heading": summary.heading(result),
        "verdicts": summary.verdict_parts(result),
        "finding": shorten(result.finding, result.sample.variables),
        "warnings": [*result.remarks, *spelled_out(result.sample.variables)],
        "tables": [_table(table) for table in summary.tables(result)],
        "paths": summary.paths_line(result),
    }


def _image(figure: Figure) -> str:
    from comove.present.figures import render

    return "data:image/png;base64," + base64.b64encode(render(figure, "png")).decode()


def _overturned(result: Result) -> bool:
    """Tell whether the bootstrap and the published rule part ways."""
    if result.hypothesis is None:
        return result.published_verdict not in (None, result.verdict)
    return result.calibrated and {result.rejects, result.published_rejects} == {True, False}


def _method(run: Run) -> tuple[str, tuple[str, ...]]:
    return run.estimator, run.recipe.selection.columns


def result_html(result: Result, notes: Sequence[str] = ()) -> str:
    """Return the fragment that a notebook shows."""
    return _templates().get_template("result.html").render(result=_facts(result), notes=notes)


def check_report_path(path: Path) -> None:
    """Insist on .html, which also keeps a report from overwriting data or a catalog."""
    if path.suffix.lower() not in (".html", ".htm"):
        raise OptionError(f"A report is HTML, so end its name in .html: '{path}' will not do.")


def report_html(
    runs: Sequence[Run],
    result_of: Callable[[int], Result],
    registry: Registry,
    title: str = "",
    notes: Sequence[str] = (),
    on_progress: Progress | None = None,
) -> str:
    """Return the report's page. Results are read one at a time, as they can be large."""
    from comove.present.figures import draw
    from comove.present.runs import command_for, settings_of, verdict_row, verdict_table
    from comove.present.timeline import timeline, track_of

    if len(runs) > MAX_REPORT_RUNS:
        raise LimitError(
            f"A report holds at most {MAX_REPORT_RUNS} runs, not {len(runs):,}. Name the runs, "
            "or narrow them with --dataset or --experiment."
        )
    sections, verdicts = [], []
    tracks: list[Result] = []
    twins = Counter(map(_method, runs))
    for number, run in enumerate(runs, 1):
        if run.error is None:
            result, estimator = result_of(run.id), registry.estimators.get(run.estimator)
            verdicts.append(verdict_row(run, result, registry))
            tracks += filter(None, [track_of(result, registry)])
            extras = {
                "run": run,
                "reading": estimator.reading if estimator else "",
                "image": _image(draw(result, registry)),
                "command": command_for(run, registry),
                "overturned": _overturned(result),
                "settings": settings_of(run, registry) if twins[_method(run)] > 1 else "",
            }
            sections.append(_facts(result) | extras)
        if on_progress is not None:
            on_progress("report", number, len(runs))
    names = ", ".join(dict.fromkeys(run.dataset.name for run in runs))
    return (
        _templates()
        .get_template("report.html")
        .render(
            title=title or f"Do they move together? {names}",
            verdicts=_table(verdict_table(verdicts)),
            timeline=_image(timeline(tracks)) if tracks else None,
            sections=sections,
            notes=[
                *notes,
                *(f"Run {r.id} ({r.estimator}) failed: {r.error}" for r in runs if r.error),
            ],
            version=__version__,
        )
    )
