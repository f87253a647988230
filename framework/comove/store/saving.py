"""Writing a run whole, unless its twin is stored."""

from __future__ import annotations

import dataclasses
import json
from dataclasses import asdict
from datetime import UTC, datetime
from typing import Any

import numpy as np
from sqlalchemy import Connection, bindparam, select

from comove.contract import Result
from comove.contract.records import Rows
from comove.data.selection import Selection
from comove.store import datasets, outputs, schema
from comove.store.bulk import insert_one, insert_rows
from comove.store.datasets import DatasetVersion
from comove.store.runs import DONE, FAILED, Outcome, Recipe

_RUN = schema.run.c
_FIND = select(_RUN.id, _RUN.status).where(_RUN.fingerprint == bindparam("fingerprint"))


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
