"""Immutable dataset versions."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from sqlalchemy import Connection, func, select

from comove.contract import CatalogError, OptionError, unknown_name
from comove.data.dataset import Dataset
from comove.store import schema
from comove.store.bulk import insert_arrays, insert_one, read_floats

MAX_NAME_LENGTH = 200


class DatasetVersion(NamedTuple):
    """One stored version of a dataset."""

    id: int
    name: str
    version: int
    frequency: str
    n_rows: int
    source: str
    content_hash: str

    @property
    def reference(self) -> str:
        """The name that selects this version and no later one."""
        return f"{self.name}@{self.version}"


_VERSIONS = select(*(schema.dataset.c[name] for name in DatasetVersion._fields))


def check_name(kind: str, name: str) -> None:
    """Refuse a name that cannot be stored or typed."""
    if not name.strip() or len(name) > MAX_NAME_LENGTH or "\0" in name:
        raise OptionError(f"The {kind}'s name must be 1 to {MAX_NAME_LENGTH} characters of text.")


def names(connection: Connection) -> list[str]:
    """List the datasets' names."""
    column = schema.dataset.c.name
    return list(connection.scalars(select(column).distinct().order_by(column)))


def versions(connection: Connection, reference: str) -> list[DatasetVersion]:
    """Return, oldest first, every version of ``name``, or the one that ``name@2`` selects."""
    table = schema.dataset.c
    found = connection.execute(_VERSIONS.where(table.name == reference).order_by(table.version))
    rows = found.all()
    name, _, number = reference.rpartition("@")
    if not rows and number.isdecimal() and len(number) < 10:
        one = _VERSIONS.where(table.name == name, table.version == int(number))
        rows = connection.execute(one).all()
    return [DatasetVersion(*row) for row in rows]


def require(connection: Connection, reference: str) -> list[DatasetVersion]:
    """Return `versions`, or say that there is no such dataset."""
    if found := versions(connection, reference):
        return found
    raise OptionError(unknown_name("dataset", reference, names(connection)))


def by_id(connection: Connection, dataset_id: int) -> DatasetVersion:
    """Return the version with this id."""
    row = connection.execute(_VERSIONS.where(schema.dataset.c.id == dataset_id)).first()
    if row is None:
        raise CatalogError("The run's dataset was removed meanwhile. Add it again.")
    return DatasetVersion(*row)


def add(connection: Connection, name: str, dataset: Dataset) -> tuple[DatasetVersion, bool]:
    """Store a new version unless the latest holds the same data. Also returns whether it is new."""
    earlier = [version for version in versions(connection, name) if version.name == name]
    if earlier and earlier[-1].content_hash == dataset.content_hash:
        return earlier[-1], False
    times, t = dataset.times, np.arange(len(dataset.frame))
    values = {
        "name": name,
        "version": earlier[-1].version + 1 if earlier else 1,
        "frequency": dataset.frequency,
        "source": dataset.source,
        "content_hash": dataset.content_hash,
        "n_rows": len(t),
        "first_time": None if times is None else str(times[0]),
        "last_time": None if times is None else str(times[-1]),
    }
    dataset_id = insert_one(connection, schema.dataset, values)
    if times is not None:
        owner = np.broadcast_to(dataset_id, t.shape)
        insert_arrays(connection, schema.time, {"dataset_id": owner, "t": t, "time": times})
    for variable, column in dataset.frame.items():
        head = {"dataset_id": dataset_id, "name": variable}
        variable_id = insert_one(connection, schema.variable, head)
        owner = np.broadcast_to(variable_id, t.shape)
        arrays = {"variable_id": owner, "t": t, "value": column.to_numpy()}
        insert_arrays(connection, schema.observation, arrays)
    return by_id(connection, dataset_id), True


def variables(connection: Connection, version: DatasetVersion) -> dict[str, int]:
    """Return each variable's id, in the order of the columns."""
    table = schema.variable.c
    query = select(table.name, table.id).where(table.dataset_id == version.id).order_by(table.id)
    return {row.name: row.id for row in connection.execute(query)}


def times(connection: Connection, version: DatasetVersion) -> NDArray[np.str_] | None:
    """Return each row's ISO time; None for undated data."""
    table = schema.time.c
    query = select(table.time).where(table.dataset_id == version.id).order_by(table.t)
    found = connection.scalars(query).all()
    return np.array(found, dtype=np.str_) if found else None


def load(
    connection: Connection, version: DatasetVersion, columns: Sequence[str] | None = None
) -> Dataset:
    """Read a version back, or only some of its columns."""
    ids, stamps = variables(connection, version), times(connection, version)
    values = {
        name: read_floats(connection, schema.observation, ["value"], ids[name])[0]
        for name in columns or ids
    }
    if any(len(column) != version.n_rows for column in values.values()):
        raise CatalogError(f"Dataset '{version.reference}' is missing rows. Restore a backup.")
    index = (
        None if stamps is None else pd.DatetimeIndex(stamps.astype("datetime64[us]"), name="date")
    )
    return Dataset(pd.DataFrame(values, index), version.source)


def _heirs(connection: Connection, chosen: Sequence[DatasetVersion]) -> dict[int, int]:
    """Map each chosen version to one that stays and holds the same data, if there is one."""
    staying = {
        v.content_hash: v.id for v in versions(connection, chosen[0].name) if v not in chosen
    }
    return {v.id: staying[v.content_hash] for v in chosen if v.content_hash in staying}


def count_runs(connection: Connection, chosen: Sequence[DatasetVersion]) -> int:
    """Count the runs that would go with these versions of one dataset."""
    ids = {version.id for version in chosen} - set(_heirs(connection, chosen))
    using = schema.run.c.dataset_id.in_(ids)
    return connection.execute(select(func.count()).where(using)).scalar_one()


def remove(connection: Connection, chosen: Sequence[DatasetVersion]) -> None:
    """Delete these versions, and their runs unless another version holds the same data."""
    for old, new in _heirs(connection, chosen).items():
        moved = schema.run.update().where(schema.run.c.dataset_id == old)
        connection.execute(moved, {"dataset_id": new})
    ids = [version.id for version in chosen]
    connection.execute(schema.dataset.delete().where(schema.dataset.c.id.in_(ids)))
