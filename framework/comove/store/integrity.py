"""Checking that a catalog is whole."""

from __future__ import annotations

import json
from collections.abc import Iterator
from contextlib import suppress

from sqlalchemy import Connection, func, inspect, select

from comove.contract import CatalogError
from comove.contract.records import Records
from comove.store import datasets, schema
from comove.store.database import Database

VIEWS = (
    "datasets",
    "observations",
    "experiment_runs",
    "runs",
    "run_variables",
    "doubts",
    *Records._fields,
)


def problems(database: Database) -> list[str]:
    """Return what is wrong: damage, missing views, changed data, or runs that lack outputs."""
    if found := database.damage():
        return found
    with database.reading() as connection:
        inspector = inspect(connection)
        present = {*inspector.get_view_names(), *inspector.get_table_names()}
        if missing := [name for name in (*schema.metadata.tables, *VIEWS) if name not in present]:
            return [f"'{name}' is missing" for name in missing]
        return [*_changed_datasets(connection), *_partial_runs(connection)]


def _changed_datasets(connection: Connection) -> Iterator[str]:
    for family in datasets.families(connection):
        # Each is a beginning of the longest, so a year of daily versions is read once.
        longest = None
        for version in reversed(family):
            with suppress(CatalogError, ValueError):
                longest = longest or datasets.load(connection, version)
            if longest is None or not datasets.extends(longest, version):
                longest = None
                yield f"dataset '{version.reference}' no longer matches its content hash"


def _partial_runs(connection: Connection) -> Iterator[str]:
    sources = (
        (schema.parameter, schema.parameter),
        (schema.test, schema.test),
        (schema.series, schema.series.join(schema.point)),
        (schema.scale, schema.scale.join(schema.cell)),
        (schema.episode, schema.episode),
        (schema.curve, schema.curve.join(schema.curve_point)),
    )
    counted = []
    for owner, rows in sources:
        query = select(owner.c.run_id, func.count()).select_from(rows).group_by(owner.c.run_id)
        counted.append({row[0]: row[1] for row in connection.execute(query)})
    for run_id, details in connection.execute(select(schema.run.c.id, schema.run.c.details)):
        expected = json.loads(details)["counts"]  # Format 0001 has no count of curves.
        for kind, counts, wanted in zip(Records._fields, counted, expected, strict=False):
            if (found := counts.get(run_id, 0)) != wanted:
                yield f"run {run_id} has {found} rows of {kind}, but stored {wanted}"
