"""What an update changed, as tables."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from comove.present.tables import Table
from comove.runs.update import Update, UpdatedRun

_VARIABLES_LISTED = 4


def tables(update: Update) -> list[Table]:
    """Return the tables for people that have rows. What changed comes last, nearest the prompt."""
    values = [
        (
            run.run_id,
            run.estimator,
            _joined(end.name, end.label, end.sublabel),
            end.time,
            end.value,
            end.previous_value,
        )
        for run in update.runs
        for end in run.latest
    ]
    episodes = [
        (run.run_id, run.estimator, _joined(e.name, e.label), e.change, e.first, e.last, e.open)
        for run in update.runs
        for e in run.episodes
    ]
    verdicts = [
        (
            *(run.run_id, run.estimator, _variables(run), run.verdict or "(failed)", run.p_value),
            run.previous_p_value,
            run.previous_verdict if run.verdict_changed else None,
        )
        for run in update.runs
    ]
    of_run = ("run", "estimator")
    found = [
        Table((*of_run, "path", "time", "value", "was"), values, "Latest values"),
        Table(
            (*of_run, "variables", "verdict", "p-value", "p was", "changed from"),
            verdicts,
            "Verdicts",
        ),
        Table((*of_run, "episode", "change", "from", "to", "open"), episodes, "Episodes"),
    ]
    return [table.without_empty_columns() for table in found if table.rows]


def tidy_table(update: Update) -> Table:
    """Return one row for each verdict, changed episode and latest value."""

    def rows(run: UpdatedRun) -> Iterator[tuple[Any, ...]]:
        yield "verdict", None, None, None, None, update.last_time, run.verdict, run.previous_verdict
        for e in run.episodes:
            yield f"{e.change} episode", e.name, e.label, None, e.first, e.last, None, None
        for end in run.latest:
            path = (end.name, end.label, end.sublabel)
            yield "value", *path, None, end.time, end.value, end.previous_value

    columns = ("kind", "name", "label", "sublabel", "first_time", "time", "now", "was")
    return Table(
        ("run_id", "estimator", "variables", "status", *columns),
        [
            (run.run_id, run.estimator, ",".join(run.variables), run.status, *row)
            for run in update.runs
            for row in rows(run)
        ],
    )


def remarks(update: Update) -> list[str]:
    """Say what was skipped or failed, what is newly doubted, and what else caused changes."""
    lines = [f"Skipped {why}" for why in update.skipped]
    for run in update.runs:
        which = f"{run.estimator} on {_variables(run)} (run {run.run_id})"
        lines += [f"New doubt from {which}: {doubt}" for doubt in run.new_doubts]
        lines += [f"Failed {which}: {run.error}"] if run.error else []
    return [*lines, *dict.fromkeys(f"Note: {note}" for run in update.runs for note in run.notes)]


def closing_line(update: Update) -> str:
    """Count what was done and what changed."""
    data = f"'{update.dataset}@{update.version}'"
    data += f", to {update.last_time}" if update.last_time else ""
    left = f" {len(update.ended_earlier):,} run(s) end earlier, and were left."
    left = left if update.ended_earlier else ""
    if not update.runs:
        return f"{data}: there is no run to update.{left}"
    done = ", ".join(f"{update.count(s):,} {s}" for s in ("computed", "reused", "failed"))
    verdicts = sum(run.verdict_changed for run in update.runs)
    episodes = sum(len(run.episodes) for run in update.runs)
    return f"{data}: {done}; {verdicts:,} verdict(s) and {episodes:,} episode(s) changed.{left}"


def _joined(*parts: str) -> str:
    return " ".join(filter(None, parts))


def _variables(run: UpdatedRun) -> str:
    many = len(run.variables) > _VARIABLES_LISTED
    return f"{len(run.variables):,} columns" if many else ", ".join(run.variables)
