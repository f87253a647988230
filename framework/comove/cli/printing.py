"""Printing a run, and a comparison of runs."""

from __future__ import annotations

import json
import shlex
from collections.abc import Iterable
from typing import TYPE_CHECKING

from comove.cli import console

if TYPE_CHECKING:
    from comove.catalog import Catalog, Run
    from comove.present.compare import Pairs

_LONGEST_COMMAND = 800
"""A screen's columns and groups would push its results out of sight."""


def _width() -> int:
    from comove.present.summary import WIDTH

    return min(console.terminal_width() or WIDTH, WIDTH)


def _warn(warnings: Iterable[str]) -> None:
    from comove.cli.errors import scrubbed
    from comove.present.text_table import wrapped

    for warning in warnings:
        console.remark(wrapped(scrubbed(warning), _width()))


def print_run(catalog: Catalog, run: Run, format: str, everything: bool = False) -> None:
    """Print a run's summary, or its record as JSON or CSV. Warnings go to standard error."""
    from comove.present.names import shorten
    from comove.present.runs import describe_run
    from comove.present.summary import Writer
    from comove.present.tables import Table, json_rows, json_value
    from comove.present.text_table import wrapped

    result = None if run.error else run.fresh_result or catalog.result(run.id)
    facts = describe_run(run, result)
    if format == "json":
        for kind in ("tests", "parameters", "episodes") if result else ():
            facts[kind] = list(json_rows(Table.of(getattr(result, kind))))
        console.write([json.dumps(json_value(facts | {"reused": run.reused})), "\n"])
    elif format == "csv":
        row = [json.dumps(v) if isinstance(v, list | dict) else v for v in facts.values()]
        console.show(Table(list(facts), [row]), format)
    elif result is None:
        console.say(f"Run {run.id}: {run.estimator} on {run.dataset.name} failed.", str(run.error))
    else:
        if format == "table":
            transform = shorten(facts["transform"], result.sample.variables)
            where = f"dataset {run.dataset.reference}, transform {transform}"
            console.say(wrapped(f"Run {run.id}, on {where}", _width()))
        estimator = catalog.registry.estimators.get(run.estimator)
        written = Writer(result, estimator, format, everything=everything, width=_width()).write()
        console.write([written.text, "\n"])
        _warn(written.warnings)
        return
    for warning in facts["warnings"]:
        console.remark(f"Warning: {warning}")


def print_command(opening: str, command: str, everything: bool) -> None:
    """Print a shell command: continued over lines on a terminal, and on one for a program."""
    if console.terminal_width() and not everything and len(command) > _LONGEST_COMMAND:
        console.say("", f"{opening} --all gives the command, of {len(command):,} characters.")
        return
    lines, continuation = [opening], " \\"
    for word in map(shlex.quote, shlex.split(command)):
        if console.terminal_width() and len(f"{lines[-1]} {word}{continuation}") > _width():
            lines[-1] += continuation
            lines.append(" ")
        lines[-1] += f" {word}"
    console.say("", *lines)


def print_models(catalog: Catalog, pairs: Pairs, format: str) -> None:
    """Print the table with a column for each run."""
    from comove.present.latex_table import table_latex
    from comove.present.models import Model, model_table
    from comove.present.plain_table import table_markdown, table_text

    known = catalog.registry.estimators
    table, problems = model_table([Model(r, result, known.get(r.estimator)) for r, result in pairs])
    if format == "table":
        text = table_text(table, _width())
    else:
        text = table_latex(table) if format == "latex" else table_markdown(table)
    console.write([text, "\n"])
    _warn(f"Warning: {problem}" for problem in dict.fromkeys(problems))
