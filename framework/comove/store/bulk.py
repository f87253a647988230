"""Moving many rows without an object for each: multi-row INSERT on SQLite, COPY on PostgreSQL."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cache
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Connection, Table

# Old SQLite builds bind at most 999 values to a statement.
_VALUES_A_STATEMENT = 999
_ROWS_A_CHUNK = 50_000


def insert_one(connection: Connection, table: Table, values: Mapping[str, Any]) -> int:
    """Insert a row and return its id, without RETURNING, which SQLite lacks before 3.35."""
    key: Any = connection.execute(table.insert(), dict(values)).inserted_primary_key
    return int(key.id)


def insert_rows(
    connection: Connection, table: Table, columns: Sequence[str], rows: Sequence[Sequence[Any]]
) -> None:
    """Insert tuples. NaN becomes NULL."""
    if not rows:
        return
    if connection.dialect.name == "sqlite":
        _insert_flat(connection, table, tuple(columns), list(chain.from_iterable(rows)))
        return
    driver: Any = connection.connection.driver_connection
    statement = f"COPY {table.name} ({_listed(columns)}) FROM STDIN"
    with driver.cursor() as cursor, cursor.copy(statement) as copy:
        for row in rows:
            copy.write_row([value if value == value else None for value in row])


def insert_arrays(connection: Connection, table: Table, arrays: Mapping[str, NDArray[Any]]) -> None:
    """Insert one array a column, a chunk at a time."""
    columns = tuple(arrays)
    for first in range(0, len(arrays[columns[0]]), _ROWS_A_CHUNK):
        lists = [array[first : first + _ROWS_A_CHUNK].tolist() for array in arrays.values()]
        if connection.dialect.name != "sqlite":
            insert_rows(connection, table, columns, list(zip(*lists, strict=True)))
            continue
        flat: list[Any] = [None] * (len(columns) * len(lists[0]))
        for position, values in enumerate(lists):
            flat[position :: len(columns)] = values
        _insert_flat(connection, table, columns, flat)


def read_floats(
    connection: Connection, table: Table, columns: Sequence[str], owner_id: int
) -> NDArray[np.float64]:
    """Return [columns, rows] of one owner's points, in order. NULL becomes NaN."""
    owner, order = (column.name for column in table.primary_key)
    rows = connection.exec_driver_sql(
        f"SELECT {_listed(columns)} FROM {table.name} WHERE {owner} = {owner_id:d} ORDER BY {order}"
    )
    chunks = [
        np.array(list(chain.from_iterable(chunk)), dtype=np.float64)
        for chunk in rows.partitions(_ROWS_A_CHUNK)
    ]
    return np.concatenate([np.empty(0), *chunks]).reshape(-1, len(columns)).T


def _listed(columns: Sequence[str]) -> str:
    return ", ".join(f'"{column}"' for column in columns)


@cache
def _statement(table: str, columns: tuple[str, ...], rows: int) -> str:
    row = f"({', '.join('?' * len(columns))})"
    # OR FAIL spares SQLite a journal for each statement; the caller rolls everything back.
    return f"INSERT OR FAIL INTO {table} ({_listed(columns)}) VALUES {', '.join([row] * rows)}"


def _insert_flat(
    connection: Connection, table: Table, columns: tuple[str, ...], values: list[Any]
) -> None:
    done = 0
    for rows in (min(100, _VALUES_A_STATEMENT // len(columns)), 1):
        size = rows * len(columns)
        groups = [tuple(values[i : i + size]) for i in range(done, len(values) - size + 1, size)]
        if groups:
            connection.exec_driver_sql(_statement(table.name, columns, rows), groups)
        done += size * len(groups)
