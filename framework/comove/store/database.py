"""Opening a catalog: recognising it, upgrading it, backing it up, and its transactions."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from datetime import UTC, datetime
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

from sqlalchemy import Connection
from sqlalchemy.exc import DBAPIError

from comove import atomic
from comove.contract import CatalogError
from comove.store import copying
from comove.store.backend import Answer, Backend
from comove.store.sqlite import SqliteBackend
from comove_migrations import REVISIONS, VERSION_TABLE

CATALOG_VARIABLE = "COMOVE_CATALOG"
DEFAULT_CATALOG = "catalog.sqlite"


class Migrations(NamedTuple):
    """Where Alembic finds the revisions, and their names, oldest first."""

    location: str = "comove_migrations:."
    revisions: tuple[str, ...] = REVISIONS


def _backend(location: str) -> Backend:
    scheme = re.match(r"([a-z][a-z0-9]+)(\+\w+)?://", location, re.IGNORECASE)
    if scheme is None or location.startswith("sqlite:///"):
        return SqliteBackend(Path(location.removeprefix("sqlite:///")))
    if scheme[1].lower() in ("postgresql", "postgres"):
        from comove.store.postgres import PostgresBackend

        return PostgresBackend(location)
    raise CatalogError(f"A catalog is a file's path or a postgresql:// URL, not {scheme[1]}://.")


class Database:
    """A catalog. Nothing is opened until it is used, and only `writing` creates or changes it."""

    def __init__(
        self, location: str | os.PathLike[str] | None = None, migrations: Migrations | None = None
    ) -> None:
        chosen = location or os.environ.get(CATALOG_VARIABLE) or DEFAULT_CATALOG
        self._backend = _backend(os.fspath(chosen))
        self._migrations = migrations or Migrations()
        self._upgraded = False
        self._copy: Database | None = None
        self._scratch = ExitStack()
        self.label = self._backend.label
        self.head = self._migrations.revisions[-1]

    def revision(self) -> str | None:
        """Return the catalog's format, or None if there is no catalog yet."""
        if not self._backend.exists():
            return None
        with self._explained(), self._backend.reading() as connection:
            return self._revision(connection)

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        """Open a snapshot in the current format. An older catalog is read through a copy."""
        with self._snapshot() as (_, connection):
            yield connection

    @contextmanager
    def query(self, statement: str, parameters: Mapping[str, Any]) -> Iterator[Answer]:
        """Run one read-only query of a user's."""
        with (
            self._snapshot() as (backend, connection),
            backend.query(connection, statement, parameters) as answer,
        ):
            yield answer

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        """Open a transaction that is stored whole or not at all."""
        if not self._upgraded:
            self.upgrade()
        with self._explained(), self._backend.writing() as connection:
            # Another program may have upgraded the catalog since the last transaction.
            self._known(_stamp(connection))
            yield connection

    def upgrade(self) -> Path | None:
        """Create the catalog or bring it to the current format. Returns the backup, if any."""
        found, backup = self.revision(), None
        self._backend.prepare_to_write()
        if found != self.head:
            with self._explained(), self._backend.writing() as connection:
                # Asked again under the lock: another writer may have come first.
                found = self._revision(connection)
                if found is None:
                    self._migrate(connection, self.head)
                elif found != self.head:
                    with self._backend.upgrading(connection):
                        backup = self.backup()
                        self._migrate(connection, self.head)
        self._upgraded = True
        return backup

    def backup(self, target: Path | None = None) -> Path:
        """Copy the catalog, in the format that it has, to a new and compact SQLite file."""
        revision = self.revision()
        if revision is None:
            raise self._missing()
        target = target or self._backend.backup_path(f"{datetime.now(UTC):%Y%m%dT%H%M%S.%f}")
        if target.exists():
            raise CatalogError(f"'{target}' exists, and a backup overwrites nothing. Name another.")
        if not target.parent.is_dir():
            raise CatalogError(f"The folder for '{target}' does not exist. Create it first.")
        with copying.blaming_the_disk(
            f"The backup '{target}' could not be written: its disk is full or failing. The "
            "catalog is intact. Free some space there, or back up to another disk."
        ):
            self._copy_to(target, revision)
        return target

    def compact(self) -> tuple[int, int]:
        """Give free space back, in whatever format the catalog has. Returns both sizes in bytes."""
        if self.revision() is None:
            raise self._missing()
        self._backend.prepare_to_write()
        before = self._size()
        with self._explained():
            self._backend.compact()
        return before, self._size()

    def damage(self) -> list[str]:
        """Return what the database's own integrity checks find."""
        with self._snapshot() as (backend, connection):
            return backend.damage(connection)

    def close(self) -> None:
        """Release connections and remove any temporary copy."""
        self._backend.close()
        self._scratch.close()
        self._copy, self._upgraded = None, False

    @contextmanager
    def _snapshot(self) -> Iterator[tuple[Backend, Connection]]:
        if not self._backend.exists():
            raise self._missing()
        with self._explained(), self._backend.reading() as connection:
            if self._backend.sees_only_views:
                # Every format has the views of those before it, so there is nothing to check.
                found: str | None = self.head
            elif self._upgraded:
                found = self._known(_stamp(connection))
            else:
                found = self._revision(connection)
            if found == self.head:
                yield self._backend, connection
                return
        self._copy = self._copy or self._upgraded_copy(found)
        with self._copy._snapshot() as snapshot:
            yield snapshot

    def _upgraded_copy(self, revision: str | None) -> Database:
        folder = Path(self._scratch.enter_context(TemporaryDirectory()))
        copy = Database(folder / "copy.sqlite", self._migrations)
        self._scratch.callback(copy.close)
        with copying.blaming_the_disk(
            f"'{self.label}' has an older format, so it is read through a copy, for which "
            f"'{folder.parent}' has no room. Set TMPDIR to a folder that has."
        ):
            if revision is not None:
                self._copy_to(folder / "copy.sqlite", revision)
            with copy._explained(), copy._backend.writing() as connection:
                self._migrate(connection, self.head)
        return copy

    def _copy_to(self, target: Path, revision: str) -> None:
        with self._explained(), atomic.replacing(target) as draft:
            if isinstance(self._backend, SqliteBackend):
                self._backend.copy_to(draft)
                return
            with self._backend.reading() as source, copying.new_file(draft) as copy:
                self._migrate(copy, revision)
                copying.copy_rows(source, copy)

    def _size(self) -> int:
        with self._explained(), self._backend.reading() as connection:
            return self._backend.size(connection)

    def _revision(self, connection: Connection) -> str | None:
        names = self._backend.relations(connection)
        if VERSION_TABLE in names:
            return self._known(_stamp(connection))
        if names:
            raise CatalogError(
                f"'{self.label}' is not a comove catalog: it is another program's database, with "
                f"a table '{names[0]}', and was left as it is. Choose another with --catalog."
            )
        return None

    def _known(self, revision: str) -> str:
        if revision not in self._migrations.revisions:
            raise CatalogError(
                f"The catalog '{self.label}' has format {revision}, from a newer comove; this one "
                f"knows up to {self.head}. It was left as it is. Upgrade comove to open it."
            )
        return revision

    def _migrate(self, connection: Connection, revision: str) -> None:
        from alembic import command
        from alembic.config import Config

        config = Config(attributes={"connection": connection})
        config.set_main_option("script_location", self._migrations.location.replace("%", "%%"))
        try:
            command.upgrade(config, revision)
        except Exception as error:
            cause = (
                self._backend.explain(error.orig or error)
                if isinstance(error, DBAPIError)
                else error
            )
            raise CatalogError(
                f"Bringing '{self.label}' to format {revision} failed, and changed nothing. {cause}"
            ) from error

    def _missing(self) -> CatalogError:
        return CatalogError(
            f"There is no catalog at '{self.label}'. Start one with 'comove data add' or "
            f"'comove run', or name yours with --catalog or {CATALOG_VARIABLE}."
        )

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except DBAPIError as error:
            raise CatalogError(self._backend.explain(error.orig or error)) from error
        except self._backend.driver_error as error:
            raise CatalogError(self._backend.explain(error)) from error


def _stamp(connection: Connection) -> str:
    return str(connection.exec_driver_sql(f"SELECT version_num FROM {VERSION_TABLE}").scalar())
