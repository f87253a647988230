"""Running a user's query on PostgreSQL, with ``:name`` placeholders that act as on SQLite."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from decimal import Decimal
from typing import Any

import psycopg

from comove.contract import CatalogError
from comove.store.backend import ONLY_READS, Answer

_PIECES = re.compile(
    r"""
    (?<!\w)[eE]'(?:[^'\\]|\\.|'')*' | '[^']*' | "[^"]*"  # quoted
    | (?P<tag>\$(?:[^\W\d]\w*)?\$).*?(?P=tag)
    | --[^\n]* | /\*.*?\*/                               # comments
    | :: | (?<![\w\\\])]):(?P<name>\w+)                  # a cast; a placeholder, but no slice
    """,
    re.VERBOSE | re.DOTALL,
)
_WRONG_TYPE = (psycopg.errors.UndefinedFunction, psycopg.errors.DatatypeMismatch)
_NOT_ONE_QUERY = ("42601", "25006", "0A000")


@contextmanager
def answer(
    driver: psycopg.Connection[Any], statement: str, parameters: Mapping[str, Any]
) -> Iterator[Answer]:
    """Stream the rows of one query."""
    try:
        with _declared(driver, statement, parameters) as cursor:
            cursor.itersize = 10_000
            rows = ([float(v) if isinstance(v, Decimal) else v for v in row] for row in cursor)
            yield Answer([column.name for column in cursor.description or ()], rows)
    except psycopg.Error as error:
        if error.sqlstate is None or isinstance(error, psycopg.errors.InsufficientPrivilege):
            raise
        advice = ONLY_READS if error.sqlstate in _NOT_ONE_QUERY else ""
        raise CatalogError(
            f"The query failed: {error.diag.message_primary}. {advice}".strip()
        ) from error


def _declared(
    driver: psycopg.Connection[Any], statement: str, parameters: Mapping[str, Any]
) -> psycopg.ServerCursor[Any]:
    def declare(values: Mapping[str, Any]) -> psycopg.ServerCursor[Any]:
        # A named cursor can be declared only for a single query.
        cursor = driver.cursor("users_query")
        try:
            with driver.transaction():
                return cursor.execute(text, dict(values) or None)
        except psycopg.Error:
            cursor.close()
            raise

    text = _with_placeholders(statement, parameters) if parameters else statement
    try:
        return declare(parameters)
    except _WRONG_TYPE:
        # A year is compared with `time`, which is text. Sent as text, it takes the type needed.
        with suppress(psycopg.ProgrammingError, psycopg.DataError):
            return declare(
                {k: str(v) if type(v) in (int, float) else v for k, v in parameters.items()}
            )
        raise


def _with_placeholders(statement: str, parameters: Mapping[str, Any]) -> str:
    def translated(piece: re.Match[str]) -> str:
        name = piece["name"]
        if name is None or (name.isdecimal() and name not in parameters):
            return piece[0]
        if name not in parameters:
            raise CatalogError(
                f"The query needs a value for :{name}. Give it with -p {name} VALUE."
            )
        return f"%({name})s"

    return _PIECES.sub(translated, statement.replace("%", "%%")).replace("\\:", ":")
