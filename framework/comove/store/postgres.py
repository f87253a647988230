"""A catalog that a team shares on a PostgreSQL server."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from decimal import Decimal
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote

from sqlalchemy import Connection, create_engine, make_url, text
from sqlalchemy.exc import ArgumentError

from comove.contract import CatalogError
from comove.store.backend import ONLY_READS, Answer, Backend

_WRITE_LOCK = int.from_bytes(b"comove")
# The password runs to the last @ before the query, so that one typed unescaped stays whole.
_CREDENTIALS = re.compile(r"([^:/]+://[^:/?]*:)((?:(?![?&]password=).)*)(@.*)", re.DOTALL)


class PostgresBackend(Backend):
    """Writers take turns through an advisory lock, as they do on SQLite."""

    def __init__(self, address: str) -> None:
        try:
            import psycopg
        except ImportError as error:
            raise CatalogError(
                "A PostgreSQL catalog needs psycopg. Install comove with its [postgres] extra."
            ) from error
        self.driver_error = psycopg.Error
        if parts := _CREDENTIALS.fullmatch(address):
            address = parts[1] + quote(unquote(parts[2]), safe="") + parts[3]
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
            connect_args={"client_encoding": "utf8", **timeout},
        )

    def exists(self) -> bool:
        return True

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        with self._engine.connect() as connection:
            connection.exec_driver_sql("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY")
            yield connection

    def prepare_to_write(self) -> None:
        return

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        with self._engine.begin() as connection:
            connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock({_WRITE_LOCK})")
            yield connection

    @contextmanager
    def query(
        self, connection: Connection, statement: str, parameters: Mapping[str, Any]
    ) -> Iterator[Answer]:
        import psycopg

        if parameters:
            statement = str(text(statement).compile(dialect=connection.dialect))
        driver: Any = connection.connection.driver_connection
        try:
            # A named cursor can be declared only for a single query.
            with driver.cursor("users_query") as cursor:
                cursor.itersize = 10_000
                cursor.execute(statement, dict(parameters) or None)
                rows = ([float(v) if isinstance(v, Decimal) else v for v in row] for row in cursor)
                yield Answer([column.name for column in cursor.description or ()], rows)
        except psycopg.Error as error:
            if error.sqlstate is None:
                raise
            advice = ONLY_READS if error.sqlstate in ("42601", "25006", "0A000") else ""
            raise CatalogError(
                f"The query failed: {error.diag.message_primary}. {advice}".strip()
            ) from error

    def damage(self, connection: Connection) -> list[str]:
        # The server enforces every constraint itself, and has no check that needs no extension.
        return []

    def backup_path(self, tag: str) -> Path:
        return Path(f"{Path(self._database).name}.sqlite.{tag}.bak")

    def explain(self, error: BaseException) -> str:
        cause = str(error).strip().partition("\n")[0]
        remedy = {
            "53100": "The server's disk is full; what was stored before is intact.",
            "25006": "The database is read-only.",
            "42501": "Ask its owner for the right to use it.",
        }.get(getattr(error, "sqlstate", None) or "", "Check the URL, and that the server is up.")
        return f"The catalog {self.label} could not be used: {cause}. {remedy}"

    def close(self) -> None:
        self._engine.dispose()
