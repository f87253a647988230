"""A catalog in one SQLite file."""

from __future__ import annotations

import sqlite3
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from pathlib import Path, PurePath
from typing import Any

from sqlalchemy import Connection, Engine, NullPool, QueuePool, create_engine, inspect

from comove.contract import CatalogError
from comove.store.backend import ONLY_READS, WAIT_SECONDS, Answer, Backend
from comove.store.sqlite_files import Driver, connect, connect_to_read, writable

OLDEST_SQLITE = (3, 28, 0)
GIVE_SPACE_BACK = "PRAGMA auto_vacuum = FULL"
"""It takes effect in an empty file, or at the next VACUUM."""

# SQLite's own wait cannot be interrupted, so writers wait in short spells.
_SPELL_SECONDS = 0.5
_ROWS_A_CHECK = 1000
_READS = {
    sqlite3.SQLITE_SELECT,
    sqlite3.SQLITE_READ,
    sqlite3.SQLITE_FUNCTION,
    sqlite3.SQLITE_RECURSIVE,
}
_DESCRIBING_PRAGMAS = {"table_info", "table_xinfo", "table_list"}


class SqliteBackend(Backend):
    """Write-ahead logging, foreign keys, and ``BEGIN IMMEDIATE`` for every write."""

    driver_error = sqlite3.Error

    def __init__(self, path: Path) -> None:
        self.label = str(path)
        if sqlite3.sqlite_version_info < OLDEST_SQLITE:
            raise CatalogError(
                f"A catalog needs SQLite {'.'.join(map(str, OLDEST_SQLITE))} or later, and this "
                f"Python has {sqlite3.sqlite_version}. Install a newer Python, or use PostgreSQL."
            )
        self.path = path.expanduser().resolve()
        require_local(self.path)
        self._reader = self._engine(self._connect_to_read, NullPool)
        self._writer = self._engine(self._connect_to_write, QueuePool)

    @staticmethod
    def _engine(connect: Callable[[], sqlite3.Connection], pool: Any) -> Engine:
        return create_engine("sqlite://", creator=connect, poolclass=pool, hide_parameters=True)

    def _connect_to_read(self) -> Driver:
        connection = connect_to_read(self.path, WAIT_SECONDS)
        connection.execute("PRAGMA query_only = ON")
        return connection

    def _connect_to_write(self) -> Driver:
        connection = connect(self.path, "mode=rwc", _SPELL_SECONDS)
        if self.path.stat().st_size == 0:
            _when_free(connection, GIVE_SPACE_BACK)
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
        with self._reader.connect() as connection, _driver(connection).watching():
            connection.exec_driver_sql("BEGIN")
            yield connection

    def prepare_to_write(self) -> None:
        folder = self.path.parent
        if not folder.is_dir():
            raise CatalogError(f"The folder for '{self.label}' does not exist. Create it first.")
        if not writable(folder) or (self.path.exists() and not writable(self.path)):
            raise CatalogError(self._read_only())

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        with self._writer.connect() as connection:
            driver = _driver(connection)
            with connection.begin():
                _when_free(driver, "BEGIN IMMEDIATE")
                before = _pages(driver)
                yield connection
            if _pages(driver) < before:
                _empty_the_log(driver)

    def relations(self, connection: Connection) -> list[str]:
        inspector = inspect(connection)
        return [*inspector.get_table_names(), *inspector.get_view_names()]

    @contextmanager
    def query(
        self, connection: Connection, statement: str, parameters: Mapping[str, Any]
    ) -> Iterator[Answer]:
        driver = _driver(connection)
        driver.set_authorizer(_allow_reads)
        try:
            with (
                _interruptible(driver),
                closing(driver.execute(statement, dict(parameters))) as cursor,
            ):
                if cursor.description is None:
                    raise CatalogError(ONLY_READS)
                yield Answer([column[0] for column in cursor.description], _rows(driver, cursor))
        except sqlite3.Error as error:
            text = str(error)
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

    def size(self, connection: Connection) -> int:
        driver = _driver(connection)
        return _pages(driver) * int(driver.execute("PRAGMA page_size").fetchone()[0])

    def compact(self) -> None:
        with closing(self._connect_to_write()) as driver, _interruptible(driver):
            _when_free(driver, GIVE_SPACE_BACK)
            _when_free(driver, "VACUUM")
            _empty_the_log(driver)

    def copy_to(self, target: Path) -> None:
        """Fill an empty file with a consistent, compact copy that needs no side files."""
        source = connect_to_read(self.path, WAIT_SECONDS)
        with closing(source), source.watching(), _interruptible(source):
            source.execute("VACUUM INTO ?", [str(target.absolute())])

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
                f"{name} could not be used ({error}): the disk is full or failing, there or in the "
                "temporary folder. What was stored before is intact. Free some space, or move it "
                "with 'comove db backup FILE', and run the command again."
            )
        if code.startswith("SQLITE_CANTOPEN"):
            return f"{name} cannot be opened. Check your rights to it, its folder and side files."
        if code.startswith("SQLITE_BUSY"):
            return f"{name} stayed locked for {WAIT_SECONDS} s. Close the program that holds it."
        if code.startswith("SQLITE_CORRUPT"):
            return f"{name} is damaged ({error}). Restore a backup."
        return f"{name} could not be used: {error}. Try 'comove db check'."

    def close(self) -> None:
        self._writer.dispose()


def require_local(path: PurePath) -> None:
    """Refuse a Windows network path, which is also what a mapped drive resolves to."""
    if path.drive.startswith("\\\\") and not path.drive.endswith(":"):
        raise CatalogError(
            f"'{path}' is on a network drive, where SQLite cannot lock a catalog safely. Keep it "
            "on a local disk; to share one, use PostgreSQL."
        )


def _driver(connection: Connection) -> Driver:
    driver: Any = connection.connection.driver_connection
    assert isinstance(driver, Driver)
    return driver


def _pages(driver: Driver) -> int:
    return int(driver.execute("PRAGMA page_count").fetchone()[0])


def _empty_the_log(driver: Driver) -> None:
    """Make the file shrink now. If a reader is in the way, it shrinks when the last one leaves."""
    with suppress(sqlite3.OperationalError):
        driver.execute("PRAGMA wal_checkpoint(TRUNCATE)")


def _rows(driver: Driver, cursor: sqlite3.Cursor) -> Iterator[Any]:
    """Let no row out, to be printed, that was read after a change."""
    while rows := cursor.fetchmany(_ROWS_A_CHECK):
        driver.require_unchanged()
        yield from rows


@contextmanager
def _interruptible(driver: Driver) -> Iterator[None]:
    """Return to Python now and then, so that Ctrl-C can stop a long statement."""
    driver.set_progress_handler(lambda: 0, 1_000_000)
    try:
        yield
    except sqlite3.OperationalError as error:
        if str(error) == "interrupted":
            raise KeyboardInterrupt from error
        raise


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
