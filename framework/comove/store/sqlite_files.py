"""Opening a SQLite file, also for a reader who cannot make the side files that hold its locks."""

from __future__ import annotations

import os
import sqlite3
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from comove.contract import CatalogError

# How far apart two writes must be to get different times: on most filesystems, and on FAT.
_TICK_SECONDS, _COARSE_TICK_SECONDS = 0.02, 2.0
_BORROWING = "mode=ro&readonly_shm=1"
_NO_SIDE_FILES = ("SQLITE_CANTOPEN", "SQLITE_FULL", "SQLITE_IOERR", "SQLITE_READONLY")


class Driver(sqlite3.Connection):
    """A connection. One that holds no lock knows the state in which it found its file."""

    unlocked: tuple[Path, tuple[int, ...]] | None = None

    def close(self) -> None:
        # After Ctrl-C a traceback keeps a cursor alive, and closing alone would keep the lock.
        with suppress(sqlite3.Error):
            self.rollback()
        super().close()

    def require_unchanged(self) -> None:
        """Refuse what was read without a lock, if a writer has touched the file since."""
        if self.unlocked is None:
            return
        path, found = self.unlocked
        if _state(path) != found:
            raise CatalogError(
                f"The catalog '{path}' was changed while it was being read, which a reader who "
                "cannot write there has no way to prevent. Run the command again, or use a backup."
            )

    @contextmanager
    def watching(self) -> Iterator[None]:
        """Call `require_unchanged` after a block, whose own error a change may have caused."""
        try:
            yield
        except Exception:
            self.require_unchanged()
            raise
        self.require_unchanged()


def connect(path: Path, query: str, timeout: float) -> Driver:
    """Open a file with these URI parameters."""
    return sqlite3.connect(
        f"{path.as_uri()}?{query}",
        uri=True,
        timeout=timeout,
        isolation_level=None,
        check_same_thread=False,
        factory=Driver,
    )


def connect_to_read(path: Path, timeout: float) -> Driver:
    """Open a file with SQLite's locks where they can be had, and else watched for changes."""
    # Side files made by a user who may not write the catalog would shut its owner out.
    may_write = writable(path) and writable(path.parent)
    if _beside(path, "wal").exists():
        query = "mode=ro" if may_write else _BORROWING
    elif may_write:
        # A mode=ro connection could not remove the side files that it makes.
        query = "mode=rw"
    else:
        return _without_side_files(path, timeout)
    driver = connect(path, query, timeout)
    try:
        driver.execute("PRAGMA schema_version")
    except sqlite3.Error as error:
        driver.close()
        if not error.sqlite_errorname.startswith(_NO_SIDE_FILES):
            raise
        # The disk is full, or a writer that was closing has just taken its log away.
        return _without_side_files(path, timeout)
    return driver


def _without_side_files(path: Path, timeout: float) -> Driver:
    _let_the_clock_tick(path)
    # In this order: a writer changes the file only while its log or journal holds something.
    found = _state(path)
    if _holds_something(_beside(path, "wal")) or _holds_something(_beside(path, "journal")):
        return connect(path, _BORROWING, timeout)
    driver = connect(path, "immutable=1", timeout)
    driver.unlocked = (path, found)
    return driver


def _let_the_clock_tick(path: Path) -> None:
    """Wait until another write would change the file's time."""
    written = path.stat().st_mtime
    tick = _COARSE_TICK_SECONDS if written.is_integer() else _TICK_SECONDS
    time.sleep(min(tick, max(0.0, written + tick - time.time())))


def _state(path: Path) -> tuple[int, ...]:
    found = path.stat()
    return found.st_ino, found.st_size, found.st_mtime_ns, found.st_ctime_ns


def _beside(path: Path, ending: str) -> Path:
    return Path(f"{path}-{ending}")


def _holds_something(path: Path) -> bool:
    try:
        return path.stat().st_size > 0
    except FileNotFoundError:
        return False


def writable(path: Path) -> bool:
    """Tell whether this file or folder may be written, and is meant to be."""
    # The mode bits are checked too, as root may write to a file that was made read-only.
    return os.access(path, os.W_OK) and bool(path.stat().st_mode & 0o222)
