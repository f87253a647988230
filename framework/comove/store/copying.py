"""Copying a catalog from a server into a SQLite file, and telling whose fault a failed copy is."""

from __future__ import annotations

import errno
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from sqlalchemy import Connection, MetaData, NullPool, create_engine

from comove.contract import CatalogError
from comove.store.bulk import insert_rows
from comove.store.sqlite import GIVE_SPACE_BACK
from comove_migrations import VERSION_TABLE

_ROWS_A_CHUNK = 50_000
_FAILED_WRITES = ("SQLITE_FULL", "SQLITE_IOERR_WRITE", "SQLITE_IOERR_FSYNC", "SQLITE_IOERR_SHMSIZE")


@contextmanager
def new_file(path: Path) -> Iterator[Connection]:
    """Open a transaction on an empty file that nobody else uses, and that a failure discards."""
    engine = create_engine(
        "sqlite://", creator=lambda: sqlite3.connect(path), poolclass=NullPool, hide_parameters=True
    )
    with engine.begin() as connection:
        for statement in ("PRAGMA journal_mode = MEMORY", GIVE_SPACE_BACK, "BEGIN"):
            connection.exec_driver_sql(statement)
        yield connection


def copy_rows(source: Connection, target: Connection) -> None:
    """Fill the target's tables from the source's, in the order of their keys, which packs them."""
    tables = MetaData()
    tables.reflect(target, only=lambda name, _: name != VERSION_TABLE)
    for table in tables.sorted_tables:
        query = table.select().order_by(*table.primary_key)
        # Closed here: left to the garbage collector, its cursor would outlive the transaction.
        with source.execute(query.execution_options(yield_per=_ROWS_A_CHUNK)) as rows:
            for chunk in rows.partitions():
                insert_rows(target, table, table.columns.keys(), chunk)


@contextmanager
def blaming_the_disk(message: str) -> Iterator[None]:
    """Give this message for a write that fails in a block that writes nothing but a copy."""
    try:
        yield
    except (CatalogError, OSError) as error:
        if _failed_to_write(error):
            raise CatalogError(message) from error
        raise


def _failed_to_write(error: BaseException | None) -> bool:
    return error is not None and (
        getattr(error, "sqlite_errorname", None) in _FAILED_WRITES
        or getattr(error, "errno", None) in (errno.ENOSPC, errno.EDQUOT)
        or _failed_to_write(error.__cause__)
    )
