"""Writing output files whole or not at all. Every file that comove makes goes through here."""

from __future__ import annotations

import errno
import os
import secrets
import shutil
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield an empty file with the same ending, which becomes ``path`` if the block ends well.

    A link is followed, and the mode of an existing file is kept.
    """
    if path.exists() and not os.access(path, os.W_OK):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES), str(path))
    target = path.resolve()
    if path.exists() and not (target.is_file() and os.access(target.parent, os.W_OK)):
        # A pipe, a device or a file in a closed folder can only be filled, once all is ready.
        with TemporaryDirectory() as folder, _draft(Path(folder), path) as draft:
            yield draft
            _pour(draft, path)
        return
    with _draft(target.parent, path) as draft:
        yield draft
        with draft.open("rb+") as file:
            os.fsync(file.fileno())
        if target.exists():
            _copy_rights(target, draft)
        try:
            draft.replace(target)
        except OSError as error:
            # A container's mounted file, or another user's in a shared folder, cannot be renamed.
            if error.errno not in (errno.EBUSY, errno.EPERM):
                raise
            _pour(draft, path)


def write_bytes(path: Path, content: bytes) -> None:
    """Replace a file's content."""
    with replacing(path) as draft:
        draft.write_bytes(content)


@contextmanager
def _draft(folder: Path, path: Path) -> Iterator[Path]:
    draft = folder / f".comove-{secrets.token_hex(8)}{path.suffix}"
    try:
        draft.touch(exist_ok=False)
        yield draft
    except OSError as error:
        if error.errno and error.filename in (None, str(draft)):
            raise OSError(error.errno, os.strerror(error.errno), str(path)) from error
        raise
    finally:
        with suppress(OSError):
            draft.unlink()


def _copy_rights(old: Path, new: Path) -> None:
    found = old.stat()
    if hasattr(os, "chown"):
        # Only root may give a file away, but a member of its group may keep the group.
        for owner in (-1, found.st_uid):
            with suppress(OSError):
                os.chown(new, owner, found.st_gid)
    with suppress(OSError):
        new.chmod(stat.S_IMODE(found.st_mode))


def _pour(draft: Path, path: Path) -> None:
    with draft.open("rb") as source, path.open("wb") as sink:
        shutil.copyfileobj(source, sink)
