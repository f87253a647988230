"""Conditions that users have: no privileges, a disk that fills. Each skips where it cannot be."""

import os
import shutil
import subprocess
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import pytest

NOBODY = 65534


def unprivileged():
    """The words to put before a command so that files' modes bind it, as they do not bind root."""
    if os.name != "posix":
        pytest.skip("needs POSIX owners and modes")
    if os.geteuid() != 0:
        return []
    words = ["setpriv", "--bounding-set=-all", "--inh-caps=-all"]
    if not shutil.which("setpriv") or subprocess.run([*words, "true"]).returncode:
        pytest.skip("root cannot give up its privileges here: that needs setpriv")
    return words


def give_away(*paths):
    """Make these files another user's."""
    try:
        for path in paths:
            os.chown(path, NOBODY, NOBODY)
    except OSError:
        pytest.skip("only root can give a file to another user")


class Disk(NamedTuple):
    folder: Path

    def fill(self, leaving=0):
        free = shutil.disk_usage(self.folder).free
        with (self.folder / "filling").open("ab") as file:
            file.write(bytes(free - leaving))


@contextmanager
def small_disk(folder, megabytes=4):
    """Mount a filesystem of this size on a new folder."""
    folder.mkdir()
    words = ["mount", "-t", "tmpfs", "-o", f"size={megabytes}m,mode=755", "tmpfs", folder]
    if not shutil.which("mount") or subprocess.run(words, capture_output=True).returncode:
        pytest.skip("mounting a small filesystem is not allowed here")
    try:
        yield Disk(folder)
    finally:
        subprocess.run(["umount", "--lazy", folder], check=True)
