"""An edit or an upgrade must reach every compiled caller."""

import subprocess
import sys
from pathlib import Path

from comove_plugins.numerics import kernel_cache, linalg, vecm_kernels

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


def call(**edits):
    """Edit the package, and return the kernel's answer and whether it came from the cache."""
    Path("trial").mkdir(exist_ok=True)
    for name, source in edits.items():
        Path("trial", f"{name}.py").write_text(source)
    printed = subprocess.check_output([sys.executable, "-B", "-c", CALL], text=True)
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
