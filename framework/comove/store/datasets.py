"""Immutable dataset versions.

A version that only adds rows to the one before shares its storage. The rows of such a family are
stored once, under its holder, and each version is the first ``n_rows`` of them.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from sqlalchemy import Connection, ScalarSelect, bindparam, func, select

from comove.contract import CatalogError, OptionError, unknown_name
from comove.data.dataset import Dataset
from comove.store import schema
from comove.store.bulk import insert_arrays, insert_one, read_floats

MAX_NAME_LENGTH = 200


class DatasetVersion(NamedTuple):
    """One stored version of a dataset.

    Attributes
    ----------
    id : its key in the catalog.
    name, version : the version counts from 1 under each name.
    frequency, n_rows : such as "monthly" or "undated", and the number of rows.
    source : where the data came from.
    content_hash : identifies the data, whatever their source.

    Examples
    --------
    >>> with comove.Catalog("research.sqlite") as catalog:
    ...     version = catalog.add_dataset("oil", catalog.dataset("crude"))
    >>> version.reference, version.n_rows
    ('oil@1', 393)
    """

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
_BY_ID = _VERSIONS.where(schema.dataset.c.id == bindparam("id"))
_HOLDER = func.coalesce(schema.dataset.c.holder_id, schema.dataset.c.id)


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
    if not rows and number.isdecimal() and len(number) < 10:  # Longer ones overflow an INTEGER.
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
    row = connection.execute(_BY_ID, {"id": dataset_id}).first()
    if row is None:
        raise CatalogError("The run's dataset was removed meanwhile. Add it again.")
    return DatasetVersion(*row)


def latest(connection: Connection, name: str) -> DatasetVersion | None:
    """Return the last version of the dataset with exactly this name."""
    table = schema.dataset.c
    query = _VERSIONS.where(table.name == name).order_by(table.version.desc()).limit(1)
    row = connection.execute(query).first()
    return None if row is None else DatasetVersion(*row)


def families(connection: Connection) -> list[list[DatasetVersion]]:
    """Group all versions by the rows that they share, each group from its shortest."""
    found: dict[int, list[DatasetVersion]] = {}
    query = _VERSIONS.add_columns(_HOLDER).order_by(schema.dataset.c.id)
    for *fields, holder in connection.execute(query):
        found.setdefault(holder, []).append(DatasetVersion(*fields))
    return list(found.values())


def extends(dataset: Dataset, version: DatasetVersion) -> bool:
    """Tell whether these data begin with exactly the rows of a version."""
    return Dataset(dataset.frame.iloc[: version.n_rows]).content_hash == version.content_hash


def add(connection: Connection, name: str, dataset: Dataset) -> tuple[DatasetVersion, bool]:
    """Store a new version unless the latest holds the same data. Also returns whether it is new."""
    last = latest(connection, name)
    if last and last.content_hash == dataset.content_hash:
        return last, False
    stamps = dataset.times
    values = {
        "name": name,
        "version": last.version + 1 if last else 1,
        "frequency": dataset.frequency,
        "source": dataset.source,
        "content_hash": dataset.content_hash,
        "n_rows": len(dataset.frame),
        "first_time": None if stamps is None else str(stamps[0]),
        "last_time": None if stamps is None else str(stamps[-1]),
    }
    if last and _can_share(connection, dataset, last):
        holder = connection.execute(select(_holder(last))).scalar_one()
        dataset_id = insert_one(connection, schema.dataset, values | {"holder_id": holder})
        # Later rows get a second variable of each name: put among the first ones, they would
        # split a page of the file for each column.
        tails = {name: ids[-1] for name, ids in variables(connection, last).items() if len(ids) > 1}
        _insert_rows(connection, holder, dataset, last.n_rows, tails)
    else:
        dataset_id = insert_one(connection, schema.dataset, values)
        _insert_rows(connection, dataset_id, dataset, 0, {})
    return by_id(connection, dataset_id), True


def _can_share(connection: Connection, dataset: Dataset, last: DatasetVersion) -> bool:
    # A new row with a time of day would change how the earlier times are spelled.
    first_time = select(schema.dataset.c.first_time).where(schema.dataset.c.id == last.id)
    spelled_alike = dataset.times is None or dataset.times[0] == connection.scalar(first_time)
    return spelled_alike and extends(dataset, last)


def _insert_rows(
    connection: Connection, holder: int, dataset: Dataset, first: int, tails: dict[str, int]
) -> None:
    t = np.arange(first, len(dataset.frame))
    if dataset.times is not None:
        owner = np.broadcast_to(holder, t.shape)
        arrays = {"dataset_id": owner, "t": t, "time": dataset.times[first:]}
        insert_arrays(connection, schema.time, arrays)
    for name, column in dataset.frame.items():
        head = {"dataset_id": holder, "name": name}
        variable_id = tails.get(str(name)) or insert_one(connection, schema.variable, head)
        owner = np.broadcast_to(variable_id, t.shape)
        arrays = {"variable_id": owner, "t": t, "value": column.to_numpy()[first:]}
        insert_arrays(connection, schema.observation, arrays)


def _holder(version: DatasetVersion) -> ScalarSelect[int]:
    return select(_HOLDER).where(schema.dataset.c.id == version.id).scalar_subquery()


def variables(connection: Connection, version: DatasetVersion) -> dict[str, list[int]]:
    """Return the ids of each variable's pieces, in the order of the columns and of the rows."""
    table = schema.variable.c
    query = select(table.name, table.id).where(table.dataset_id == _holder(version))
    found: dict[str, list[int]] = {}
    for row in connection.execute(query.order_by(table.id)):
        found.setdefault(row.name, []).append(row.id)
    return found


def times(connection: Connection, version: DatasetVersion) -> NDArray[np.str_] | None:
    """Return each row's ISO time; None for undated data."""
    table = schema.time.c
    query = select(table.time).where(table.dataset_id == _holder(version), table.t < version.n_rows)
    found = connection.scalars(query.order_by(table.t)).all()
    return np.array(found, dtype=np.str_) if found else None


def load(
    connection: Connection, version: DatasetVersion, columns: Sequence[str] | None = None
) -> Dataset:
    """Read a version back, or only some of its columns."""

    def read(pieces: list[int]) -> NDArray[np.float64]:
        parts = [read_floats(connection, schema.observation, ["value"], id_)[0] for id_ in pieces]
        return np.concatenate(parts)[: version.n_rows]

    ids, stamps = variables(connection, version), times(connection, version)
    values = {name: read(ids[name]) for name in columns or ids}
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
    table, ids = schema.dataset.c, [version.id for version in chosen]
    for holder in connection.scalars(select(_HOLDER).where(table.id.in_(ids)).distinct()).all():
        family = select(table.id, table.n_rows).where(holder == _HOLDER, table.id.not_in(ids))
        if staying := connection.execute(family.order_by(table.version)).all():
            _drop_rows_from(connection, holder, staying[-1].n_rows)
            if holder in ids:
                _hand_rows_over(connection, holder, staying[0].id)
    connection.execute(schema.dataset.delete().where(table.id.in_(ids)))


def _drop_rows_from(connection: Connection, holder: int, first: int) -> None:
    time, observation = schema.time.c, schema.observation.c
    owned = select(schema.variable.c.id).where(schema.variable.c.dataset_id == holder)
    connection.execute(schema.time.delete().where(time.dataset_id == holder, time.t >= first))
    beyond = (observation.variable_id.in_(owned), observation.t >= first)
    connection.execute(schema.observation.delete().where(*beyond))


def _hand_rows_over(connection: Connection, holder: int, heir: int) -> None:
    for table in (schema.time, schema.variable):
        connection.execute(table.update().where(table.c.dataset_id == holder), {"dataset_id": heir})
    sharing = schema.dataset.update().where(schema.dataset.c.holder_id == holder)
    connection.execute(sharing, {"holder_id": heir})
