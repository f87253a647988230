"""Lists of runs, for people to read."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

from sqlalchemy import Connection, Row, Select, column, select, table

from comove.contract import OptionError, unknown_name
from comove.store import datasets, schema

COLUMNS = (
    *("run_id", "estimator", "dataset", "variables", "first_time", "last_time", "transform"),
    *(
        "options",
        "seed",
        "status",
        "verdict",
        "published_verdict",
        "calibrated",
        "p_value",
        "error",
    ),
    "conclusion",
)
_RUNS = table("runs", *map(column, COLUMNS))
_MEMBERS = table("experiment_runs", column("experiment"), column("run_id"))
_CHUNK = 500


def matching(
    connection: Connection, dataset: str | None = None, experiment: str | None = None, **equal: Any
) -> list[Row[Any]]:
    """Return, oldest first, the runs whose columns have these values; None matches all."""
    query: Select[Any] = select(_RUNS).order_by(_RUNS.c.run_id)
    if dataset is not None:
        ids = [version.id for version in datasets.require(connection, dataset)]
        query = query.where(
            _RUNS.c.run_id.in_(select(schema.run.c.id).where(schema.run.c.dataset_id.in_(ids)))
        )
    query = query.filter_by(**{name: value for name, value in equal.items() if value is not None})
    if experiment is not None:
        known = connection.scalars(select(_MEMBERS.c.experiment).distinct()).all()
        if experiment not in known:
            raise OptionError(unknown_name("experiment", experiment, known))
        members = select(_MEMBERS.c.run_id).where(_MEMBERS.c.experiment == experiment)
        query = query.where(_RUNS.c.run_id.in_(members))
    return list(connection.execute(query))


def by_ids(connection: Connection, run_ids: Sequence[int]) -> Iterator[Row[Any]]:
    """Yield these runs, in this order."""
    for first in range(0, len(run_ids), _CHUNK):
        ids = [int(run_id) for run_id in run_ids[first : first + _CHUNK]]
        rows = connection.execute(select(_RUNS).where(_RUNS.c.run_id.in_(ids)))
        found = {row.run_id: row for row in rows}
        yield from (found[run_id] for run_id in ids if run_id in found)
