"""A catalog that a team shares on a PostgreSQL server."""

from __future__ import annotations

import re
import warnings
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote

from sqlalchemy import Connection, Row, create_engine, make_url, text
from sqlalchemy.exc import ArgumentError

from comove.contract import CatalogError
from comove.store import postgres_team as team
from comove.store.backend import WAIT_SECONDS, Answer, Backend

_WRITE_LOCK = int.from_bytes(b"comove")
# The password runs to the last @ before the query, so that one typed unescaped stays whole.
_CREDENTIALS = re.compile(r"([^:/]+://[^:/?]*:)((?:(?![?&]password=).)*)(@.*)", re.DOTALL)
# Classes of SQLSTATE: a failed connection, and a server that is stopping or starting.
_CUT_OFF = ("08", "57P")
_REMEDIES = {
    "25006": "The database is read-only.",
    "3F000": "Name a schema that exists in the search path.",
    "42501": "Ask its owner for the rights of a reader or a writer, which the manual's page on the "
    "catalog lists. With the views alone, use 'comove sql'.",
    "53100": "The server's disk is full; what was stored before is intact.",
    "57014": "The server stopped it: see its statement_timeout.",
}


class PostgresBackend(Backend):
    """Writers take turns through an advisory lock, as they do on SQLite."""

    def __init__(self, address: str) -> None:
        try:
            import psycopg
        except ImportError as error:
            raise CatalogError(
                "A PostgreSQL catalog needs psycopg. Install comove with its [postgres] extra."
            ) from error
        self.driver_error, self._operational_error = psycopg.Error, psycopg.OperationalError
        if parts := _CREDENTIALS.fullmatch(address):
            before, password, after = parts.groups()
            address = before + quote(unquote(password), safe="") + after
        try:
            url = make_url(address).set(drivername="postgresql+psycopg")
        except (ArgumentError, ValueError):
            raise CatalogError(
                "Cannot read the catalog's URL. Write it as postgresql://USER@HOST:PORT/DATABASE."
            ) from None
        self._database = url.database or "catalog"
        shown = url.set(drivername="postgresql", query={})
        self.label = shown.render_as_string(hide_password=True)
        timeout = {} if "connect_timeout" in url.query else {"connect_timeout": 15}
        self._engine = create_engine(
            url,
            pool_pre_ping=True,
            hide_parameters=True,
            # A pooler such as PgBouncer does not keep prepared statements between transactions.
            connect_args={"client_encoding": "utf8", "prepare_threshold": None, **timeout},
        )
        self._place = team.Place()
        self._was_reached = self._has_warned = False

    def exists(self) -> bool:
        return True

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        with self._engine.connect() as connection:
            self._begin(connection, "REPEATABLE READ READ ONLY")
            self._enter_schema(connection)
            yield connection

    def prepare_to_write(self) -> None:
        return

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        with self._engine.begin() as connection:
            # Any stricter level would take its snapshot before the wait, and miss the last writer.
            self._begin(connection, "READ COMMITTED")
            connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock({_WRITE_LOCK})")
            self._enter_schema(connection)
            yield connection

    def _begin(self, connection: Connection, level: str) -> None:
        """Override the server's defaults for this transaction: a pooler keeps nothing longer."""
        connection.exec_driver_sql(
            f"SET TRANSACTION ISOLATION LEVEL {level}; SET LOCAL extra_float_digits = 3; "
            f"SET LOCAL lock_timeout = '{WAIT_SECONDS}s'"
        )
        self._was_reached = True

    def _enter_schema(self, connection: Connection) -> None:
        if self._place.schema is None or self.sees_only_views:
            self._place = team.find_catalog(connection, self.label)
            self.sees_only_views = not self._place.readable
        if self._place.others and not self._has_warned:
            self._has_warned = True
            other = self._place.others[0]
            warnings.warn(
                f"{self.label} holds a separate catalog, which you are not using, in schema "
                f"'{other}'. To choose one, end the URL in ?options=-csearch_path=SCHEMA.",
                stacklevel=1,
            )
        if self._place.schema is not None:
            path = "quote_ident(:schema) || ', ' || current_setting('search_path')"
            first = text(f"SELECT set_config('search_path', {path}, true)")
            connection.execute(first, {"schema": self._place.schema})

    def relations(self, connection: Connection) -> list[str]:
        return [row.name for row in team.relations(connection)]

    def upgrading(self, connection: Connection) -> AbstractContextManager[None]:
        return team.keeping_rights(connection, self.label)

    def query(
        self, connection: Connection, statement: str, parameters: Mapping[str, Any]
    ) -> AbstractContextManager[Answer]:
        from comove.store.postgres_query import answer

        driver: Any = connection.connection.driver_connection
        return answer(driver, statement, parameters)

    def damage(self, connection: Connection) -> list[str]:
        # The server enforces every constraint itself, and has no check that needs no extension.
        return []

    def size(self, connection: Connection) -> int:
        sizes = [f"pg_total_relation_size({table.oid:d})" for table in _tables(connection)]
        return int(connection.exec_driver_sql(f"SELECT {' + '.join(sizes)}").scalar_one())

    def compact(self) -> None:
        with self.reading() as connection:
            team.require_owner(connection, self.label, "compact")
            tables = _tables(connection)
        # CLUSTER rewrites a table as VACUUM FULL does, but can take its turn among the writers.
        for table in tables:
            with self.writing() as connection:
                key = connection.exec_driver_sql(
                    "SELECT indexrelid::regclass::text FROM pg_index "
                    f"WHERE indrelid = {table.oid:d} AND indisprimary"
                ).scalar()
                if key is not None:
                    connection.exec_driver_sql(f"CLUSTER {table.quoted} USING {key}")

    def backup_path(self, tag: str) -> Path:
        return Path(f"{Path(self._database).name}.sqlite.{tag}.bak")

    def explain(self, error: BaseException) -> str:
        cause = str(error).strip().partition("\n")[0]
        state = getattr(error, "sqlstate", None) or ""
        if state == "55P03":
            return (
                f"The catalog {self.label} stayed locked for {WAIT_SECONDS} s. Close the program "
                "that holds it."
            )
        remedy = _REMEDIES.get(state, "")
        if state.startswith(_CUT_OFF) or (not state and isinstance(error, self._operational_error)):
            remedy = (
                "The connection was lost, and what had finished is stored. When the server is "
                "back, run the command again: an experiment resumes where it stopped."
                if self._was_reached
                else "Check the URL, and that the server is up."
            )
        return f"The catalog {self.label} could not be used: {cause}. {remedy}".strip()

    def close(self) -> None:
        self._engine.dispose()


def _tables(connection: Connection) -> list[Row[Any]]:
    return [row for row in team.relations(connection) if team.is_stored(row)]
