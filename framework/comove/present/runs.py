"""Describing stored runs: their verdicts side by side, and the command that made each."""

from __future__ import annotations

import csv
import io
import json
import shlex
from collections.abc import Mapping
from typing import Any, NamedTuple

from comove.contract import Options, Result
from comove.contract.errors import listed
from comove.present.names import with_short_names
from comove.registry import Registry
from comove.store.runs import Run


def question_of(registry: Registry, result: Result) -> str:
    """Return what a result's verdict answers, also if its plugin is gone."""
    estimator = registry.estimators.get(result.estimator)
    if estimator is not None and estimator.question:
        return estimator.question
    return f"Is this rejected: {result.hypothesis}?" if result.hypothesis else ""


class VerdictRow(NamedTuple):
    """One run in a table of verdicts. ``doubts`` lists their codes."""

    run_id: int
    estimator: str
    variables: str
    question: str
    published_verdict: str
    verdict: str
    p_value: float | None
    conclusion: str
    doubts: str
    topic: str


def verdict_row(run: Run, result: Result, registry: Registry) -> VerdictRow:
    """Set a run's published verdict beside the calibrated one."""
    estimator = registry.estimators.get(result.estimator)
    untested = result.hypothesis is not None and not result.calibrated
    result = with_short_names(result)
    return VerdictRow(
        run.id,
        run.estimator,
        listed(result.sample.variables),
        question_of(registry, result),
        result.published_verdict or "n/a",
        f"{result.verdict} (uncalibrated)" if untested else result.verdict,
        result.p_value,
        result.conclusion,
        doubt_codes(result),
        estimator.topic if estimator else "",
    )


def doubt_codes(result: Result) -> str:
    """List the kinds of a result's doubts."""
    return ", ".join(dict.fromkeys(doubt.code for doubt in result.doubts))


def describe_run(run: Run, result: Result | None) -> dict[str, Any]:
    """Return what identifies a run and what it concluded, as plain data."""
    recipe, found = run.recipe, result or Result()
    times = found.sample.time
    return {
        "run_id": run.id,
        "estimator": recipe.estimator,
        "estimator_version": recipe.estimator_version,
        "dataset": run.dataset.name,
        "dataset_version": run.dataset.version,
        "variables": list(found.sample.variables or recipe.selection.columns),
        "first_time": None if times is None else str(times[0]),
        "last_time": None if times is None else str(times[-1]),
        "transform": ",".join(recipe.selection.transform_arguments),
        "options": dict(recipe.options),
        "seed": recipe.seed,
        "status": run.status,
        "error": run.error,
        "verdict": run.verdict,
        "published_verdict": found.published_verdict,
        "calibrated": found.calibrated,
        "hypothesis": found.hypothesis,
        "p_value": run.p_value,
        "finding": found.finding,
        "warnings": list(found.warnings),
        "created_at": run.created_at,
        "seconds": run.seconds,
        "environment": dict(run.environment),
        "conclusion": None if result is None else result.conclusion,
        "doubts": [doubt._asdict() for doubt in found.doubts],
        "headline": found.headline,
        "headline_label": found.headline_label,
        "rejects": found.rejects,
        "published_rejects": found.published_rejects,
        "n_rows": None if result is None else len(result.sample.t),
    }


def flag_text(value: Any) -> str:
    """Write an option's value as it is typed after its flag."""
    if isinstance(value, str):
        return value
    if not isinstance(value, list | tuple) or any(isinstance(v, list | dict) for v in value):
        return json.dumps(value)
    buffer = io.StringIO()
    csv.writer(buffer).writerow(value)
    text = buffer.getvalue()[:-2]
    return json.dumps(value) if text.startswith(("[", "{")) else text


def changed_options(options: Mapping[str, Any], model: type[Options] | None) -> dict[str, Any]:
    """Leave out the options that are at their defaults."""
    if model is None:
        return {name: value for name, value in options.items() if value not in (None, [])}
    defaults = model.model_construct().model_dump(mode="json", warnings=False)
    return {k: value for k, value in options.items() if k not in defaults or defaults[k] != value}


def command_for(run: Run, registry: Registry) -> str:
    """Return the shell command that reproduces a run."""
    columns = ["--columns", flag_text(run.recipe.selection.columns)]
    words = ["comove", "run", run.estimator, run.dataset.reference, *columns]
    return shlex.join([*words, *_flags(run, registry)])


def settings_of(run: Run, registry: Registry) -> str:
    """Return the dataset and the flags that tell a run from others on the same variables."""
    return " ".join([run.dataset.reference, *_flags(run, registry)])


def _flags(run: Run, registry: Registry) -> list[str]:
    recipe, selection = run.recipe, run.recipe.selection
    estimator = registry.estimators.get(recipe.estimator)
    flags: list[tuple[str, Any]] = []
    flags += [(name, value) for name in ("start", "end") if (value := getattr(selection, name))]
    flags += [("transform", kind) for kind in selection.transform_arguments if kind != "none"]
    flags += [("close_gaps", True)] if selection.close_gaps else []
    flags += [("seed", recipe.seed)] if recipe.seed else []
    flags += changed_options(recipe.options, estimator.options_model if estimator else None).items()
    words = []
    for name, value in flags:
        flag = name.replace("_", "-")
        if isinstance(value, bool):
            words.append(f"--{flag}" if value else f"--no-{flag}")
        else:
            words += [f"--{flag}", flag_text(value)]
    return words
