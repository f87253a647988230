"""Stored runs: what identifies one, and writing and reading it whole."""

from __future__ import annotations

import dataclasses
import hashlib
import json
from collections.abc import Container, Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from datetime import UTC, datetime
from typing import Any, NamedTuple

import numpy as np
from sqlalchemy import Connection, bindparam, select

from comove.contract import CatalogError, Result
from comove.contract.outputs import frozen
from comove.contract.records import Rows
from comove.contract.sample import Sample
from comove.data.selection import Selection
from comove.store import datasets, outputs, schema
from comove.store.bulk import insert_one, insert_rows
from comove.store.datasets import DatasetVersion

DONE, FAILED = "done", "failed"
_RUN = schema.run.c
_FIND = select(_RUN.id, _RUN.status).where(_RUN.fingerprint == bindparam("fingerprint"))
_LARGEST_ID = 2**31 - 1


@dataclass(frozen=True)
class Recipe:
    """What a run computes, as plain data: it can be stored, or sent to a worker."""

    estimator: str
    estimator_version: str
    options: Mapping[str, Any]
    selection: Selection
    seed: int

    def fingerprint(self, dataset: str, content_hash: str) -> str:
        """Identify the run. This formula is part of the catalog's format: never change it."""
        chosen = self.selection
        identity = [
            [dataset, content_hash, self.estimator, self.estimator_version],
            [chosen.columns, chosen.transforms, chosen.start, chosen.end, chosen.close_gaps],
            [dict(self.options), self.seed],
        ]
        return hashlib.sha256(json.dumps(identity, sort_keys=True).encode()).hexdigest()


class Outcome(NamedTuple):
    """A result, or the error in its place. ``refused`` means that the data did not suit."""

    result: Result | None
    error: str | None
    seconds: float
    environment: Mapping[str, str]
    refused: bool = False


@dataclass(frozen=True)
class Run:
    """A stored run: `Catalog.result` gives its Result, and ``recipe`` its options and sample.

    ``reused`` is true if asking for it computed nothing; otherwise ``fresh_result`` holds what
    was just computed, which spares reading a large result back. ``checked`` is false for a run
    from catalog format 0001, whose data were not examined for doubts.
    """

    id: int
    dataset: DatasetVersion
    recipe: Recipe
    status: str
    error: str | None
    verdict: str | None
    p_value: float | None
    created_at: str
    seconds: float
    environment: Mapping[str, str]
    reused: bool = False
    fresh_result: Result | None = field(default=None, repr=False, compare=False)
    checked: bool = field(default=True, repr=False)

    @property
    def estimator(self) -> str:
        """The estimator's name."""
        return self.recipe.estimator


def find_done(connection: Connection, fingerprint: str) -> int | None:
    """Return the id of the finished run with this fingerprint."""
    row = connection.execute(_FIND, {"fingerprint": fingerprint}).first()
    return row.id if row and row.status == DONE else None


def save(
    connection: Connection,
    dataset: DatasetVersion,
    recipe: Recipe,
    outcome: Outcome,
    *,
    replace: bool = False,
) -> int:
    """Write a run. A finished twin is kept, unless ``replace`` brings a new result for it."""
    fingerprint = recipe.fingerprint(dataset.name, dataset.content_hash)
    twin = connection.execute(_FIND, {"fingerprint": fingerprint}).first()
    if twin and twin.status == DONE and not (replace and outcome.result):
        return int(twin.id)
    values = _values(recipe, outcome)
    if twin:
        run_id = int(twin.id)
        outputs.erase(connection, run_id)
        connection.execute(schema.run.update().where(_RUN.id == run_id), values)
    else:
        datasets.by_id(connection, dataset.id)
        values |= {"fingerprint": fingerprint, "dataset_id": dataset.id}
        run_id = insert_one(connection, schema.run, values)
    fitted = _fitted(recipe.selection, outcome.result)
    pairs = zip(fitted.columns, fitted.transforms, strict=True)
    rows = [(run_id, position, *pair) for position, pair in enumerate(pairs)]
    insert_rows(connection, schema.run_variable, schema.run_variable.columns.keys(), rows)
    if outcome.result:
        outputs.write_doubts(connection, run_id, outcome.result.doubts)
        outputs.write(connection, run_id, outcome.result.records)
    return run_id


def _fitted(asked: Selection, result: Result | None) -> Selection:
    """Narrow a selection to the columns that were fitted: a wide estimator may leave some out."""
    if result is None:
        return asked
    kinds, columns = (
        dict(zip(asked.columns, asked.transforms, strict=True)),
        result.sample.variables,
    )
    return dataclasses.replace(asked, columns=columns, transforms=tuple(kinds[c] for c in columns))


def _values(recipe: Recipe, outcome: Outcome) -> dict[str, Any]:
    result, selection = outcome.result or Result(), recipe.selection
    done, times = outcome.result is not None, result.sample.time
    fitted = _fitted(selection, outcome.result)
    details = {
        "selection": asdict(selection),
        "rows": _stretches(result.sample.t),
        "counts": outputs.count_points(result.records),
        "left_out": sorted(set(selection.columns) - set(fitted.columns)),
        "episode_names": result.episode_names,
        "doubts": len(result.doubts),
        "warnings": result.warnings,
    }
    return {
        "estimator": recipe.estimator,
        "estimator_version": recipe.estimator_version,
        "variables": ",".join(fitted.columns),
        "transform": ",".join(fitted.transform_arguments),
        "options": json.dumps(dict(recipe.options), ensure_ascii=False),
        "seed": recipe.seed,
        "status": DONE if done else FAILED,
        "created_at": datetime.now(UTC).isoformat(timespec="seconds"),
        "first_time": None if times is None else str(times[0]),
        "last_time": None if times is None else str(times[-1]),
        "error": outcome.error,
        "verdict": result.verdict if done else None,
        "published_verdict": result.published_verdict,
        "hypothesis": result.hypothesis,
        "calibrated": result.calibrated if done else None,
        "p_value": result.p_value,
        "seconds": outcome.seconds,
        "warnings": "\n".join(result.warnings),
        "environment": json.dumps(dict(outcome.environment)),
        "details": json.dumps(details),
        "conclusion": result.conclusion if done else None,
        "finding": result.finding if done else None,
        "headline": result.headline,
        "headline_label": result.headline_label,
        "rejects": result.rejects,
        "published_rejects": result.published_rejects,
        "n_rows": len(result.sample.t) if done else None,
    }


def _stretches(t: Rows) -> list[list[int]]:
    """Write rising row numbers as [first, stop) pairs."""
    pieces = np.split(t, np.flatnonzero(np.diff(t) > 1) + 1)
    return [[int(piece[0]), int(piece[-1]) + 1] for piece in pieces if piece.size]


def join_experiment(connection: Connection, experiment: str, run_ids: Iterable[int]) -> None:
    """Record that these runs serve an experiment."""
    table, wanted = schema.membership.c, set(run_ids)
    present = select(table.run_id).where(table.experiment == experiment, table.run_id.in_(wanted))
    rows = [(experiment, run_id) for run_id in wanted - set(connection.scalars(present))]
    insert_rows(connection, schema.membership, ("experiment", "run_id"), rows)


def set_adjusted(connection: Connection, experiment: str, adjusted: Mapping[int, float]) -> None:
    """Record an experiment's adjusted p-values by run. Its other runs get none."""
    table = schema.membership.c
    query = select(table.run_id, table.p_adjusted).where(table.experiment == experiment)
    changed = [
        {"run": run_id, "p_adjusted": adjusted.get(run_id)}
        for run_id, stored in connection.execute(query)
        if stored != adjusted.get(run_id)
    ]
    if changed:
        one = (table.experiment == experiment) & (table.run_id == bindparam("run"))
        connection.execute(schema.membership.update().where(one), changed)


def drop_old_failures(connection: Connection, experiment: str, current: Container[int]) -> None:
    """Take out of an experiment the failed runs that it no longer asks for."""
    table = schema.membership.c
    failed = (
        select(table.run_id)
        .join(schema.run)
        .where(table.experiment == experiment, _RUN.status == FAILED)
    )
    for run_id in connection.scalars(failed).all():
        if run_id not in current:
            connection.execute(
                schema.membership.delete().where(
                    table.experiment == experiment, table.run_id == run_id
                )
            )


def _row(connection: Connection, run_id: int) -> Any:
    possible = 0 < run_id <= _LARGEST_ID
    row = (
        connection.execute(select(schema.run).where(_RUN.id == run_id)).first()
        if possible
        else None
    )
    if row is None:
        raise CatalogError(f"There is no run {run_id}. 'comove runs' lists those that there are.")
    return row


def get(connection: Connection, run_id: int) -> Run:
    """Describe a run, without its outputs."""
    row = _row(connection, run_id)
    details = json.loads(row.details)
    chosen = details["selection"]
    lists = {name: tuple(chosen[name]) for name in ("columns", "transforms")}
    recipe = Recipe(
        row.estimator,
        row.estimator_version,
        json.loads(row.options),
        Selection(**chosen | lists),
        row.seed,
    )
    return Run(
        run_id,
        datasets.by_id(connection, row.dataset_id),
        recipe,
        row.status,
        row.error,
        row.verdict,
        row.p_value,
        row.created_at,
        row.seconds,
        json.loads(row.environment),
        checked="doubts" in details,
    )


def read_result(connection: Connection, run_id: int) -> Result:
    """Rebuild the Result that was stored."""
    conclusion = read_conclusion(connection, run_id)
    return dataclasses.replace(conclusion, records=outputs.read(connection, run_id))


def read_conclusion(connection: Connection, run_id: int) -> Result:
    """Rebuild the Result without its outputs, which can run to millions of points."""
    row = _row(connection, run_id)
    if row.status != DONE:
        raise CatalogError(f"Run {run_id} failed, so it has no result. Its error: {row.error}")
    details, version = json.loads(row.details), datasets.by_id(connection, row.dataset_id)
    t = frozen(np.concatenate([np.arange(*stretch) for stretch in details["rows"]]), np.int64)
    times, left_out = datasets.times(connection, version), set(details.get("left_out", ()))
    columns = tuple(name for name in details["selection"]["columns"] if name not in left_out)
    return Result(
        verdict=row.verdict,
        published_verdict=row.published_verdict,
        published_rejects=row.published_rejects,
        conclusion=row.conclusion,
        doubts=outputs.read_doubts(connection, run_id),
        headline=row.headline,
        headline_label=row.headline_label,
        calibrated=row.calibrated,
        hypothesis=row.hypothesis,
        p_value=row.p_value,
        finding=row.finding,
        warnings=tuple(details["warnings"]),
        episode_names=tuple(details.get("episode_names", ())),
        estimator=row.estimator,
        options=json.loads(row.options),
        sample=Sample(columns, version.frequency, t, None if times is None else times[t]),
    )


def remove(connection: Connection, run_ids: Sequence[int]) -> None:
    """Delete these runs; if one does not exist, none."""
    for run_id in dict.fromkeys(run_ids):
        _row(connection, run_id)
        connection.execute(schema.run.delete().where(_RUN.id == run_id))
