"""Stored runs: what identifies one, and reading it whole."""

from __future__ import annotations

import dataclasses
import hashlib
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from sqlalchemy import Connection, select

from comove.contract import CatalogError, Result
from comove.contract.arrays import frozen
from comove.contract.sample import Sample
from comove.data.selection import Selection
from comove.store import datasets, outputs, schema
from comove.store.datasets import DatasetVersion

DONE, FAILED = "done", "failed"
_RUN = schema.run.c
_LARGEST_ID = 2**31 - 1


@dataclass(frozen=True)
class Recipe:
    """What a run computes, as plain data: it can be stored, or sent to a worker.

    Attributes
    ----------
    estimator, estimator_version : its name, and the version that computed the run.
    options : all of them, with the defaults filled in.
    selection : the columns, transforms and period that were asked for.
    seed : of the random draws.

    Examples
    --------
    >>> with comove.Catalog("research.sqlite") as catalog:
    ...     recipe = catalog.run("johansen", "crude", bootstrap=0).recipe
    >>> recipe.options["lags"], recipe.selection.columns
    ('bic', ('Brent', 'WTI'))
    >>> recipe.fingerprint("oil", "5f0c") == recipe.fingerprint("oil", "77e1")
    False
    """

    estimator: str
    estimator_version: str
    options: Mapping[str, Any]
    selection: Selection
    seed: int

    def fingerprint(self, dataset: str, content_hash: str) -> str:
        """Identify the run. This formula is part of the catalog's format: never change it.

        Parameters
        ----------
        dataset, content_hash : the name and the hash of its data.
        """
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
    """A stored run. `Catalog.result` gives its Result.

    Attributes
    ----------
    id : its number in the catalog.
    dataset : the version that it used.
    recipe : its estimator, options, sample and seed.
    status, error : "done", or "failed" with the reason.
    verdict, p_value : those of its Result; None if it failed.
    created_at, seconds, environment : when it was computed (ISO, UTC), how long that took, and with
        which versions of the libraries.
    reused : asking for it computed nothing.
    fresh_result : what was just computed, which spares reading a large result back.
    checked : false for a run from catalog format 0001, whose data were not examined for doubts.

    Examples
    --------
    >>> with comove.Catalog("research.sqlite") as catalog:
    ...     run = catalog.run("johansen", "crude", bootstrap=0)
    >>> run.id, run.estimator, run.dataset.reference
    (1, 'johansen', 'crude@1')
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
