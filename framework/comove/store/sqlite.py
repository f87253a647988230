"""A catalog in one SQLite file."""

from __future__ import annotations

import os
import sqlite3
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any

from sqlalchemy import Connection, Engine, NullPool, QueuePool, create_engine

from comove.contract import CatalogError
from comove.store.backend import ONLY_READS, Answer, Backend

WAIT_SECONDS = 600
"""How long a writer waits for its turn."""

# SQLite's own wait cannot be interrupted, so writers wait in short spells.
_SPELL_SECONDS = 0.5
_READS = {
    sqlite3.SQLITE_SELECT,
    sqlite3.SQLITE_READ,
    sqlite3.SQLITE_FUNCTION,
    sqlite3.SQLITE_RECURSIVE,
}
_DESCRIBING_PRAGMAS = {"table_info", "table_xinfo", "table_list"}


class _Connection(sqlite3.Connection):
    def close(self) -> None:
        # After Ctrl-C a traceback keeps a cursor alive, and closing alone would keep the lock.
        with suppress(sqlite3.Error):
            self.rollback()
        super().close()


class SqliteBackend(Backend):
    """Write-ahead logging, foreign keys, and ``BEGIN IMMEDIATE`` for every write."""

    driver_error = sqlite3.Error

    def __init__(self, path: Path) -> None:
        self.label = str(path)
        self.path = path.expanduser().resolve()
        self._reader = self._engine(self._connect_to_read, NullPool)
        self._writer = self._engine(self._connect_to_write, QueuePool)

    @staticmethod
    def _engine(connect: Callable[[], sqlite3.Connection], pool: Any) -> Engine:
        return create_engine("sqlite://", creator=connect, poolclass=pool, hide_parameters=True)

    def _connect(self, query: str, timeout: float) -> sqlite3.Connection:
        return sqlite3.connect(
            f"{self.path.as_uri()}?{query}",
            uri=True,
            timeout=timeout,
            isolation_level=None,
            check_same_thread=False,
            factory=_Connection,
        )

    def _connect_to_read(self) -> sqlite3.Connection:
        if Path(f"{self.path}-wal").exists():
            query = "mode=ro"
        elif not _writable(self.path) or not _writable(self.path.parent):
            # No side file can be made here, and without a log the file is complete as it is.
            query = "mode=ro" if Path(f"{self.path}-journal").exists() else "immutable=1"
        else:
            # A mode=ro connection could not remove the side files that it makes.
            query = "mode=rw"
        connection = self._connect(query, WAIT_SECONDS)
        connection.execute("PRAGMA query_only = ON")
        return connection

    def _connect_to_write(self) -> sqlite3.Connection:
        connection = self._connect("mode=rwc", _SPELL_SECONDS)
        _when_free(connection, "PRAGMA journal_mode = WAL")
        connection.execute("PRAGMA foreign_keys = ON")
        connection.execute("PRAGMA journal_size_limit = 67108864")
        return connection

    def exists(self) -> bool:
        if self.path.is_dir():
            raise CatalogError(f"'{self.label}' is a folder. Name a file in it as the catalog.")
        return self.path.exists()

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        with self._reader.connect() as connection:
            connection.exec_driver_sql("BEGIN")
            yield connection

    def prepare_to_write(self) -> None:
        folder = self.path.parent
        if not folder.is_dir():
            raise CatalogError(f"The folder for '{self.label}' does not exist. Create it first.")
        if not _writable(folder) or (self.path.exists() and not _writable(self.path)):
            raise CatalogError(self._read_only())

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        with self._writer.begin() as connection:
            _when_free(_driver(connection), "BEGIN IMMEDIATE")
            yield connection

    @contextmanager
    def query(
        self, connection: Connection, statement: str, parameters: Mapping[str, Any]
    ) -> Iterator[Answer]:
        driver = _driver(connection)
        driver.set_authorizer(_allow_reads)
        # Returning to Python now and then lets Ctrl-C stop a long query.
        driver.set_progress_handler(lambda: 0, 1_000_000)
        try:
            with closing(driver.execute(statement, dict(parameters))) as cursor:
                if cursor.description is None:
                    raise CatalogError(ONLY_READS)
                yield Answer([column[0] for column in cursor.description], cursor)
        except sqlite3.Error as error:
            text = str(error)
            if text == "interrupted":
                raise KeyboardInterrupt from error
            refusals = ("authoriz", "readonly", "one statement", "cannot modify", "cannot VACUUM")
            if any(words in text for words in refusals):
                raise CatalogError(ONLY_READS) from error
            if getattr(error, "sqlite_errorname", "SQLITE_ERROR") != "SQLITE_ERROR":
                raise
            raise CatalogError(f"The query failed: {text}. See 'comove sql --help'.") from error
        finally:
            driver.set_authorizer(None)

    def damage(self, connection: Connection) -> list[str]:
        found = connection.exec_driver_sql("PRAGMA integrity_check").scalars()
        orphans = {row[0] for row in connection.exec_driver_sql("PRAGMA foreign_key_check")}
        return [line for line in found if line != "ok"] + [
            f"{table} has rows whose owner is missing" for table in sorted(orphans)
        ]

    def copy_to(self, target: Path) -> None:
        """Write a consistent copy that needs no side files."""
        with closing(self._connect_to_read()) as source, closing(sqlite3.connect(target)) as copy:
            source.backup(copy)
            copy.execute("PRAGMA journal_mode = DELETE")

    def backup_path(self, tag: str) -> Path:
        return self.path.with_name(f"{self.path.name}.{tag}.bak")

    def _read_only(self) -> str:
        return (
            f"The catalog '{self.label}' or its folder is read-only, and nothing was changed. "
            "Make it writable, or choose another with --catalog."
        )

    def explain(self, error: BaseException) -> str:
        code = getattr(error, "sqlite_errorname", "")
        name = f"The catalog '{self.label}'"
        if code == "SQLITE_NOTADB":
            return f"'{self.label}' is not a comove catalog, and was left as it is. Choose another."
        if code.startswith("SQLITE_READONLY"):
            return self._read_only()
        if code.startswith(("SQLITE_FULL", "SQLITE_IOERR")):
            return (
                f"{name} could not be written ({error}): the disk is full or failing. What was "
                "stored before is intact. Free some space and run the command again."
            )
        if code.startswith("SQLITE_BUSY"):
            return f"{name} stayed locked for {WAIT_SECONDS} s. Close the program that holds it."
        if code.startswith("SQLITE_CORRUPT"):
            return f"{name} is damaged ({error}). Restore a backup."
        return f"{name} could not be used: {error}. Try 'comove db check'."

    def close(self) -> None:
        self._writer.dispose()


def _driver(connection: Connection) -> sqlite3.Connection:
    driver: Any = connection.connection.driver_connection
    assert isinstance(driver, sqlite3.Connection)
    return driver


def _writable(path: Path) -> bool:
    # The mode bits are checked too, as root may write to a file that was made read-only.
    return os.access(path, os.W_OK) and bool(path.stat().st_mode & 0o222)


def _when_free(connection: sqlite3.Connection, statement: str) -> None:
    deadline = time.monotonic() + WAIT_SECONDS
    while True:
        try:
            connection.execute(statement)
            return
        except sqlite3.OperationalError as error:
            if not error.sqlite_errorname.startswith("SQLITE_BUSY") or time.monotonic() > deadline:
                raise
            time.sleep(0.005)


def _allow_reads(action: int, first: str | None, *_: str | None) -> int:
    describes = action == sqlite3.SQLITE_PRAGMA and (first or "").lower() in _DESCRIBING_PRAGMAS
    # json_each asks this as it starts; query_only still bars any real change to the schema.
    declares = action == sqlite3.SQLITE_UPDATE and first == "sqlite_master"
    return sqlite3.SQLITE_OK if action in _READS or describes or declares else sqlite3.SQLITE_DENY
