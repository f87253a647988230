"""Where a search stops depends on the processor, so the release itself does these runs here."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from support import ROOT

COMMIT = "b886cfc"
SOURCES = ("framework", "plugins", "migrations")
KEPT = ROOT / "tests" / "store" / "formats" / "0001-estimators.sqlite"
PROGRAM = """
from comove import Catalog

with Catalog("kept.sqlite") as kept, Catalog("catalog.sqlite") as catalog:
    catalog.add_dataset("prices", kept.dataset("prices"))
    for name in ("tv-vecm", "tv-single"):
        catalog.run(name, "prices", columns=["Korea, Rep.", "Japan"], bootstrap=19)
"""


def test_the_releases_searches_are_reproduced(command):
    history = subprocess.run(["git", "-C", ROOT, "archive", COMMIT, *SOURCES], capture_output=True)
    if history.returncode:
        pytest.skip(f"needs a clone that holds {COMMIT}")
    subprocess.run(["tar", "x"], input=history.stdout, check=True)
    shutil.copy(KEPT, "kept.sqlite")
    released = {"PYTHONPATH": os.pathsep.join(str(Path(root).resolve()) for root in SOURCES)}
    subprocess.run([sys.executable, "-c", PROGRAM], env=os.environ | released, check=True)
    for run in (1, 2):
        verified = command("verify", run, "--jobs", 1)
        assert "was 1, and is now 2" in verified.stderr and "is reproduced" in verified.stdout
