"""An edit or an upgrade must reach every compiled caller, and a cache is never needed."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

from comove_plugins.numerics import kernel_cache, linalg, vecm_kernels
from conditions import give_away, small_disk, unprivileged

OURS = "from comove_plugins.numerics.compiled import kernel\n"
NUMBAS = "import numba\nkernel = numba.njit(cache=True)\n"
SOURCES = {
    "__init__": "",
    "constants": "FACTOR = 2\n",
    "inner": "from .compiler import kernel\nfrom .constants import FACTOR\n"
    "@kernel\ndef scale(x):\n    return FACTOR * x\n",
    "outer": "from trial import inner\nfrom trial.compiler import kernel\n"
    "@kernel\ndef answer(x):\n    return inner.scale(x) + 1\n",
}
CALL = "from trial.outer import answer; print(answer(10), len(answer.stats.cache_hits))"


def edit(**edits):
    Path("trial").mkdir(exist_ok=True)
    for name, source in edits.items():
        Path("trial", f"{name}.py").write_text(source)


def call(launcher=(), **edits):
    """Edit the package, and return the kernel's answer and whether it came from the cache."""
    edit(**edits)
    printed = subprocess.check_output([*launcher, sys.executable, "-B", "-c", CALL], text=True)
    return tuple(map(int, printed.split()))


def test_an_upgrade_from_numbas_own_cache_and_later_edits_reach_the_caller():
    assert call(**SOURCES, compiler=NUMBAS) == (21, 0)
    assert call(compiler=OURS, constants="FACTOR = 3\n") == (31, 0)
    assert call() == (31, 1)
    assert call(inner=SOURCES["inner"].replace("* x", "* x * x")) == (301, 0)


def test_the_stamp_of_a_caller_covers_the_factorisation(monkeypatch):
    def digest():
        path = Path(vecm_kernels.__file__)
        return kernel_cache.source_digest.__wrapped__(path, vecm_kernels.__name__)

    before, read = digest(), Path.read_bytes
    edited = Path(linalg.__file__)
    monkeypatch.setattr(Path, "read_bytes", lambda path: read(path) + b"#" * (path == edited))
    assert digest() != before


def test_a_read_only_install_without_a_home_caches_privately_or_not_at_all(tmp_path, monkeypatch):
    launcher = unprivileged()
    edit(**SOURCES, compiler=OURS)
    Path("trial").chmod(0o555)
    Path("temporary").mkdir(mode=0o700)
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.setenv("TMPDIR", str(tmp_path / "temporary"))
    for variable in ("HOME", "XDG_CACHE_HOME"):
        monkeypatch.setenv(variable, str(tmp_path / "trial"))
    assert [call(launcher), call(launcher)] == [(21, 0), (21, 1)]
    (folder,) = Path("temporary").iterdir()
    assert folder.stat().st_mode & 0o777 == 0o700
    folder.chmod(0o777)
    assert call(launcher) == (21, 0)


def replace_with_link(folder):
    folder.symlink_to(folder.rename(folder.with_name("elsewhere")))


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX owners and modes")
@pytest.mark.parametrize(
    "spoil",
    [
        give_away,
        replace_with_link,
        lambda folder: folder.chmod(0o770),
        lambda folder: folder.parent.chmod(0o777),
        lambda folder: give_away(folder.parent),
    ],
)
def test_a_temporary_folder_that_is_not_private_is_refused(tmp_path, monkeypatch, spoil):
    Path("temporary").mkdir(mode=0o700)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "temporary"))
    spoil(kernel_cache._private_folder())
    with pytest.raises(PermissionError):
        kernel_cache._private_folder()


def test_a_cache_on_a_full_disk_neither_fails_nor_serves_old_code(tmp_path, monkeypatch):
    with small_disk(tmp_path / "disk") as disk:
        monkeypatch.setenv("NUMBA_CACHE_DIR", str(disk.folder))
        assert call(**SOURCES, compiler=OURS) == (21, 0)
        disk.fill(leaving=4096)  # Room for an index, and not for machine code.
        assert [call(constants="FACTOR = 3\n"), call()] == [(31, 0), (31, 0)]
