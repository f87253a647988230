"""Comparing a stored result with the same run computed again."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from comove.contract import Result
from comove.contract.context import Progress
from comove.contract.records import Episode, Records, key_of
from comove.data.dataset import Dataset
from comove.registry import Registry, declared_version
from comove.runs import tasks
from comove.store.runs import Run

TOLERANCE = 1e-8
"""Relative to an output's largest value; another processor's rounding seldom comes near it."""

_HEADLINES = ("verdict", "published_verdict", "calibrated", "hypothesis", "p_value")
_WORDS = ("conclusion", "doubts", "warnings")
_INFERENCE = {"hypothesis", "p_value", "critical_value", "draws", "threshold", "causal"}


@dataclass(frozen=True)
class Verification:
    """What `Catalog.verify` found.

    Attributes
    ----------
    run_id : the run's number.
    identical : the new result equals the stored one in every bit.
    differences : empty if the run was reproduced.
    notes : the versions that have changed.
    skipped : what was not compared, because the run comes from an earlier version.

    Examples
    --------
    >>> with comove.Catalog("research.sqlite") as catalog:
    ...     catalog.verify(catalog.run("johansen", "crude", bootstrap=0).id).differences
    ()
    """

    run_id: int
    identical: bool
    differences: tuple[str, ...]
    notes: tuple[str, ...]
    skipped: tuple[str, ...] = ()


def verify(
    run: Run,
    stored: Result,
    data: Dataset,
    registry: Registry,
    jobs: int = 1,
    on_progress: Progress | None = None,
) -> Verification:
    """Compute a run again, and compare what its version and today's have in common."""
    estimator, recipe = registry.estimator(run.estimator), run.recipe
    version = registry.version_of(estimator)
    if version != recipe.estimator_version:
        options = estimator.restored_options(declared_version(recipe.estimator_version), stored)
        recipe = replace(recipe, options=options)
    fresh = tasks.follow(registry, recipe, data, jobs, on_progress)
    if version != recipe.estimator_version:
        found, skipped = _across_versions(stored, fresh, estimator.drawn_outputs)
    elif run.checked:
        found, skipped = list(differences(stored, fresh)), []
    else:
        reworded = replace(stored, **{name: getattr(fresh, name) for name in _WORDS})
        found = list(differences(reworded, fresh))
        skipped = [name for name in _WORDS if getattr(stored, name) != getattr(fresh, name)]
    if data.content_hash != run.dataset.content_hash:
        found.insert(0, f"dataset '{run.dataset.reference}' no longer matches its content hash")
    then = {run.estimator: recipe.estimator_version, **run.environment}
    now = {run.estimator: version, **tasks.environment()}
    notes = [f"{k} was {v}, and is now {now.get(k)}" for k, v in then.items() if v != now.get(k)]
    return Verification(run.id, stored == fresh, tuple(found), tuple(notes), tuple(skipped))


def differences(stored: Result, fresh: Result, tolerance: float = TOLERANCE) -> Iterator[str]:
    """Describe each way in which ``fresh`` departs from ``stored``."""
    for name in (*_HEADLINES, *_WORDS):
        if change := _change(getattr(stored, name), getattr(fresh, name), tolerance):
            yield f"{name}: {change}"
    for where, old, new in _paired(stored, fresh):
        if old is None or new is None:
            yield f"{where}: only in the {'new' if old is None else 'stored'} result"
        else:
            yield from _field_changes(where, old, new, old._fields, tolerance)


def _across_versions(
    stored: Result, fresh: Result, drawn: Collection[str]
) -> tuple[list[str], list[str]]:
    """Compare the statistics and estimates that both hold. Also returns what was skipped."""
    found: list[str] = []
    unmatched: dict[str, dict[str, None]] = {"stored": {}, "new": {}}
    compared = 0
    dated_by_both = set(stored.records.names("episodes")) & set(fresh.records.names("episodes"))
    for where, old, new in _paired(stored, fresh):
        record, side = (new, "new") if old is None else (old, "stored")
        if record.name in drawn:
            continue
        if old is not None and new is not None:
            fields = [
                field
                for field in record._fields
                if field not in _INFERENCE
                and f"{record.name}.{field}" not in drawn
                and _is_held(getattr(old, field))
            ]
            found += _field_changes(where, old, new, fields, TOLERANCE)
            compared += 1
        elif isinstance(record, Episode) and record.name in dated_by_both:
            found.append(f"{where}: only in the {side} result")
        else:
            unmatched[side][record.name] = None
    if not compared:
        found.append("the two versions have no output in common, so nothing could be compared")
    lists = {
        "outputs that depend on draws": [n for n in drawn if n.partition(".")[0] in stored],
        "outputs that only the stored result holds, in whole or part": list(unmatched["stored"]),
        "outputs that only the new result holds, in whole or part": list(unmatched["new"]),
    }
    skipped = ["verdicts, doubts, warnings, bootstrap p-values, critical values and thresholds"]
    return found, skipped + [f"{why}: {', '.join(names)}" for why, names in lists.items() if names]


def _is_held(value: Any) -> bool:
    """A later version may fill a band or a standard error that an earlier one left out."""
    return value is not None and not (isinstance(value, float) and np.isnan(value))


def _paired(stored: Result, fresh: Result) -> Iterator[tuple[str, Any, Any]]:
    """Yield each output's place in words, and its record in each result, or None."""
    for kind in Records._fields:
        old, new = ({key_of(r): r for r in getattr(one.records, kind)} for one in (stored, fresh))
        for key in old | new:
            where = f"{kind} {' '.join(str(part) for part in key if part != '')}"
            yield where, old.get(key), new.get(key)


def _field_changes(
    where: str, old: Any, new: Any, fields: Iterable[str], tolerance: float
) -> Iterator[str]:
    for field in fields:
        if change := _change(getattr(old, field), getattr(new, field), tolerance):
            yield f"{where}, {field}: {change}"


def _change(before: Any, after: Any, tolerance: float) -> str | None:
    if not all(isinstance(value, float | np.ndarray) for value in (before, after)):
        same = type(before) is type(after) and before == after
        return None if same else f"was {before!r}, now {after!r}"
    old, new = np.asarray(before, dtype=np.float64), np.asarray(after, dtype=np.float64)
    if old.shape != new.shape:
        return f"had {old.size} values, now {new.size}"
    scale = np.abs(old[np.isfinite(old)]).max(initial=0)
    apart = ~np.isclose(old, new, rtol=0, atol=tolerance * scale, equal_nan=True)
    if not apart.any():
        return None
    first = f"was {old[apart][0]:.10g}, now {new[apart][0]:.10g}"
    return f"{apart.sum()} of {old.size} values differ; the first {first}" if old.ndim else first
