"""What the store asks of a database. ``sqlite.py`` and ``postgres.py`` answer it."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any, NamedTuple

from sqlalchemy import Connection

ONLY_READS = "Only one read-only query is allowed here, and nothing was changed."


class Answer(NamedTuple):
    """The columns and the streamed rows of a user's query."""

    columns: list[str]
    rows: Iterator[Sequence[Any]]


class Backend(ABC):
    """One database. ``label`` names it in messages, and never holds a password."""

    label: str
    driver_error: type[Exception]

    @abstractmethod
    def exists(self) -> bool:
        """Tell whether there is anything to open."""

    @abstractmethod
    def reading(self) -> AbstractContextManager[Connection]:
        """Open a transaction that sees one snapshot and cannot write."""

    @abstractmethod
    def prepare_to_write(self) -> None:
        """Make ready for `writing`, once the database is known to be ours or empty."""

    @abstractmethod
    def writing(self) -> AbstractContextManager[Connection]:
        """Open a transaction that excludes every other writer."""

    @abstractmethod
    def query(
        self, connection: Connection, statement: str, parameters: Mapping[str, Any]
    ) -> AbstractContextManager[Answer]:
        """Run a user's statement on a `reading` connection, refusing all but one query."""

    @abstractmethod
    def damage(self, connection: Connection) -> list[str]:
        """Return what the database's own integrity checks find."""

    @abstractmethod
    def backup_path(self, tag: str) -> Path:
        """Return where a backup goes by default."""

    @abstractmethod
    def explain(self, error: BaseException) -> str:
        """Put a driver's error in words that name the cause and the remedy."""

    @abstractmethod
    def close(self) -> None:
        """Release all connections."""
