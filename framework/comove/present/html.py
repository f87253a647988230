"""The self-contained HTML report."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from comove.contract import LimitError, OptionError, Result
from comove.contract.context import Progress
from comove.contract.errors import listed
from comove.contract.p_values import p_digits
from comove.present import study, summary
from comove.present.html_table import table_html
from comove.present.names import shorten, spelled_out
from comove.present.reader_tables import run_tables
from comove.present.runs import command_for, question_of, settings_of
from comove.present.stored_tables import paths_line
from comove.registry import Registry
from comove.runs.claims import FINDINGS, Claim, Standing
from comove.runs.opening import Opening, openings
from comove.version import __version__

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from comove.data.dataset import Dataset
    from comove.store.datasets import DatasetVersion
    from comove.store.runs import Run

DataOf = Callable[["DatasetVersion", Sequence[str]], "Dataset"]

MAX_REPORT_RUNS = 200
_PHONE_DPI = 170
_FIGURES_A_PROCESS = 4
"""Starting a process to draw takes as long as about this many figures."""
_LONGEST_OPEN = 14
"""A table of more rows is folded."""
_WHY_FOLDED = {
    Standing.NOT_FOUND: "Its test found nothing, so its estimates and paths may be noise.",
    Standing.CHANCE: "Its test rejects, but among so many that may be chance.",
    Standing.FEW_DRAWS: "It has too few draws to tell it from chance among so many tests.",
    Standing.SET_ASIDE: "It presupposes a relation that was not found.",
}


@cache
def _templates() -> Environment:
    return Environment(
        loader=PackageLoader("comove.present"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )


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
    *,
    data_of: DataOf | None = None,
    jobs: int = 1,
) -> str:
    """Return the report's page. Results are read one at a time, as they can be large."""
    from comove.present.pictures import pictures
    from comove.present.timeline import track_of

    if len(runs) > MAX_REPORT_RUNS:
        raise LimitError(
            f"A report holds at most {MAX_REPORT_RUNS} runs, not {len(runs):,}. Name the runs, "
            "or narrow them with --dataset or --experiment."
        )
    sections, tracks, outlines = {}, {}, {}
    done, twins = [run for run in runs if run.error is None], Counter(map(_method, runs))

    def read(run: Run) -> Result:
        result = result_of(run.id)
        settings = settings_of(run, registry) if twins[_method(run)] > 1 else ""
        sections[run.id] = _section(run, result, registry) | {"settings": settings}
        if track := track_of(result, registry):
            tracks[run.id] = track
        outline = result.records._replace(series=(), surfaces=(), curves=())
        outlines[run.id] = replace(result, records=outline)
        return result

    processes = max(min(jobs, len(done) // _FIGURES_A_PROCESS), 1)
    for number, image in enumerate(pictures(map(read, done), registry, processes)):
        sections[done[number].id]["image"] = image
        if on_progress is not None:
            on_progress("report", number + 1, len(done))
    found = openings([(run, outlines.get(run.id, Result())) for run in runs], registry)
    names = ", ".join(dict.fromkeys(run.dataset.name for run in runs))
    return (
        _templates()
        .get_template("report.html")
        .render(
            title=title or f"Do they move together? {names}",
            studies=[_study(each, sections, tracks, data_of) for each in found],
            notes=notes,
            failures=[f"Run {r.id} ({r.estimator}) failed: {r.error}" for r in runs if r.error],
            version=__version__,
        )
    )


def _method(run: Run) -> tuple[int, str, tuple[str, ...]]:
    return run.dataset.id, run.estimator, run.recipe.selection.columns


def _section(run: Run, result: Result, registry: Registry) -> dict[str, Any]:
    """Return what a run shows, whatever the study makes of it."""
    estimator, variables = registry.estimators.get(run.estimator), result.sample.variables
    found = run_tables(result, estimator)
    is_open = [
        len(table.rows) <= _LONGEST_OPEN and not table.optional and (found.declared or number == 0)
        for number, table in enumerate(found.tables)
    ]
    tables = list(zip(map(table_html, found.tables), is_open, strict=True))
    return {
        "run": run,
        "heading": summary.heading(result),
        "question": question_of(registry, result),
        "verdicts": summary.verdict_parts(result),
        "finding": shorten(result.finding, variables),
        "warnings": [*result.remarks, *filter(None, [found.problem]), *spelled_out(variables)],
        "tables": [table for table, shown in tables if shown],
        "long_tables": [table for table, shown in tables if not shown],
        "paths": paths_line(result),
        "reading": estimator.reading if estimator else "",
        "command": command_for(run, registry),
    }


def _study(
    opening: Opening,
    sections: dict[int, dict[str, Any]],
    tracks: dict[int, Result],
    data_of: DataOf | None,
) -> dict[str, Any]:
    """Return the parts of the page that belong to one dataset."""
    from comove.present.data_figure import data_figure, shown_columns
    from comove.present.timeline import MOST_PANELS, standing_tracks, timeline

    short = partial(shorten, names=opening.variables)
    runs = [sections[claim.run.id] | _placed(claim, opening) for claim in study.finished(opening)]
    standing, columns = standing_tracks(tracks, opening), shown_columns(opening)
    data = data_of(opening.claims[0].run.dataset, columns) if data_of and runs else None
    return {
        "name": opening.dataset.removesuffix("@1"),
        "heading": study.heading(opening),
        "answers": [vars(each) | {"text": short(each.text)} for each in opening.answers],
        "doubts": [short(doubt.message) for doubt in opening.doubts],
        "note": opening.note,
        "data": _pictures(partial(data_figure, opening, data)) if data else None,
        "series_left_out": len(opening.variables) - len(columns),
        "timeline": _pictures(partial(timeline, standing)) if standing else None,
        "tracks_left_out": max(len(standing) - MOST_PANELS, 0),
        "runs": runs,
        "open": [each for each in runs if not each["folded"]],
        "folded": [each for each in runs if each["folded"]],
    }


def _placed(claim: Claim, opening: Opening) -> dict[str, Any]:
    """Return what the study makes of a run."""
    claims, result = opening.claims_of(claim.run.id), claim.result
    is_finding = any(each.standing in FINDINGS for each in claims)
    why = "" if is_finding else _WHY_FOLDED.get(claim.standing, "")
    if why and claim.standing is Standing.NOT_FOUND and result.rejects:
        why = "Its test rejects, but for another reason than the one asked about."
    untested = claim.standing is Standing.UNCALIBRATED
    cast = [doubt for each in claims for doubt in each.doubts if doubt not in result.doubts]
    return {
        "method": study.method_of(claim, opening),
        "variables": shorten(listed(claim.variables), opening.variables),
        "published": result.published_verdict or "n/a",
        "verdict": f"{result.verdict} (uncalibrated)" if untested else result.verdict,
        "p_value": p_digits(result.p_value),
        "p_study": p_digits(claim.p_study),
        "standing": study.standing_of(claims),
        "overturned": _part_ways(result),
        "folded": why,
        "cautions": [
            *(shorten(doubt.message, opening.variables) for doubt in cast if is_finding),
            *(
                f"On its own question, {each.standing}. {_WHY_FOLDED[each.standing]}"
                for each in claims
                if is_finding and each.own and each.standing in _WHY_FOLDED
            ),
        ],
    }


def _part_ways(result: Result) -> bool:
    """Tell whether the bootstrap and the published rule disagree."""
    if result.hypothesis is None:
        return result.published_verdict not in (None, result.verdict)
    return result.calibrated and {result.rejects, result.published_rejects} == {True, False}


def _pictures(draw: Callable[[bool], Figure]) -> dict[str, str]:
    from comove.present.pictures import data_uri

    return {"wide": data_uri(draw(False)), "narrow": data_uri(draw(True), _PHONE_DPI)}
