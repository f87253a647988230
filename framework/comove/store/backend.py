"""What the store asks of a database. ``sqlite.py`` and ``postgres.py`` answer it."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import Any, NamedTuple

from sqlalchemy import Connection

ONLY_READS = "Only one read-only query is allowed here, and nothing was changed."
WAIT_SECONDS = 600
"""How long a writer waits for its turn."""


class Answer(NamedTuple):
    """The columns and the streamed rows of a user's query."""

    columns: list[str]
    rows: Iterator[Sequence[Any]]


class Backend(ABC):
    """One database. ``label`` names it in messages, and never holds a password."""

    label: str
    driver_error: type[Exception]
    sees_only_views = False
    """Whether the last transaction's user may not even read which format the catalog has."""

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
    def relations(self, connection: Connection) -> list[str]:
        """Name the tables, then the views, that some program has made."""

    def upgrading(self, connection: Connection) -> AbstractContextManager[None]:
        """Surround the change of an existing catalog's format, in a `writing` transaction."""
        return nullcontext()

    @abstractmethod
    def query(
        self, connection: Connection, statement: str, parameters: Mapping[str, Any]
    ) -> AbstractContextManager[Answer]:
        """Run a user's statement on a `reading` connection, refusing all but one query."""

    @abstractmethod
    def damage(self, connection: Connection) -> list[str]:
        """Return what the database's own integrity checks find."""

    @abstractmethod
    def size(self, connection: Connection) -> int:
        """Return the bytes that the catalog takes, free space included."""

    @abstractmethod
    def compact(self) -> None:
        """Give free space back."""

    @abstractmethod
    def backup_path(self, tag: str) -> Path:
        """Return where a backup goes by default."""

    @abstractmethod
    def explain(self, error: BaseException) -> str:
        """Put a driver's error in words that name the cause and the remedy."""

    @abstractmethod
    def close(self) -> None:
        """Release all connections."""
