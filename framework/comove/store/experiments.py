"""Which runs serve each experiment, and their adjusted p-values."""

from __future__ import annotations

from collections.abc import Container, Iterable, Mapping

from sqlalchemy import Connection, bindparam, select

from comove.store import schema
from comove.store.bulk import insert_rows
from comove.store.runs import FAILED

_PRESENT = select(schema.membership.c.run_id).where(
    schema.membership.c.experiment == bindparam("experiment"),
    schema.membership.c.run_id.in_(bindparam("wanted", expanding=True)),
)


def join_experiment(connection: Connection, experiment: str, run_ids: Iterable[int]) -> None:
    """Record that these runs serve an experiment."""
    wanted = set(run_ids)
    present = connection.scalars(_PRESENT, {"experiment": experiment, "wanted": list(wanted)})
    rows = [(experiment, run_id) for run_id in wanted - set(present)]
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
        .where(table.experiment == experiment, schema.run.c.status == FAILED)
    )
    for run_id in connection.scalars(failed).all():
        if run_id not in current:
            connection.execute(
                schema.membership.delete().where(
                    table.experiment == experiment, table.run_id == run_id
                )
            )
