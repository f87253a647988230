"""Files are written whole or not at all, and hold users' text as it is."""

import os
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

from comove import Catalog, atomic
from conditions import small_disk, unprivileged
from support import start, walks

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX links, pipes and modes")


def files_in(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    ("words", "name"),
    [
        (["data", "export", "walks"], "out.csv"),
        (["data", "export", "walks"], "out.parquet"),
        (["export", 1], "out.json"),
        (["export", 1], "out.parquet"),
        (["plot", 1], "out.svg"),
        (["report", 1], "out.html"),
    ],
)
def test_a_full_disk_leaves_the_file_that_was_there(toy, command, tmp_path, words, name):
    command("run", "toy", "walks.csv")
    with small_disk(tmp_path / "disk") as disk:
        (disk.folder / name).write_text("precious")
        disk.fill()
        before = files_in(disk.folder)
        said = command(*words, "-o", disk.folder / name, status=1).stderr
        assert f"{name}': No space left" in said and files_in(disk.folder) == before


def test_a_folder_is_exported_whole_or_not_at_all(toy, command, tmp_path):
    command("run", "toy", "walks.csv")
    command("run", "toy", "walks.csv", "--columns", "b,c")
    with small_disk(tmp_path / "disk") as disk:
        command("export", 1, "-o", disk.folder / "run")
        disk.fill(leaving=8192)  # Room for the parameters and the tests, and not for the series.
        before = files_in(disk.folder)
        said = command("export", 2, "-o", disk.folder / "run", status=1).stderr
        assert "series.csv': No space left" in said and files_in(disk.folder) == before


@posix
def test_links_modes_and_pipes_stay_what_they_are():
    Path("real").write_text("old")
    Path("real").chmod(0o640)
    Path("link").symlink_to("real")
    atomic.write_bytes(Path("link"), b"new")
    assert Path("link").is_symlink() and Path("real").read_text() == "new"
    assert Path("real").stat().st_mode & 0o777 == 0o640
    os.mkfifo("pipe")
    with os.fdopen(os.open("pipe", os.O_RDONLY | os.O_NONBLOCK), "rb") as pipe:
        atomic.write_bytes(Path("pipe"), b"through")
        assert pipe.read() == b"through"


def test_a_read_only_file_is_kept_and_an_open_one_in_a_closed_folder_is_filled():
    Path("closed").mkdir()
    for name in ("closed/open", "locked"):
        Path(name).write_text("old")
    Path("closed").chmod(0o555)
    Path("locked").chmod(0o444)
    script = (
        "from pathlib import Path; from comove.atomic import write_bytes\n"
        "for name in ('closed/open', 'locked'): write_bytes(Path(name), b'new')"
    )
    said = subprocess.run([*unprivileged(), sys.executable, "-c", script], capture_output=True)
    assert b"Permission denied: 'locked'" in said.stderr
    assert (Path("closed/open").read_text(), Path("locked").read_text()) == ("new", "old")


def test_redirected_text_is_utf8_under_any_locale():
    with Catalog() as catalog:
        catalog.add_dataset("world", walks(0, 5).set_axis(["日経", "Société"], axis=1))
    query = "select distinct variable from observations where variable in ('日経', 'Société')"
    process = start(
        *("sql", "--format", "csv"),
        stdin=subprocess.PIPE,
        encoding="utf-8",
        env=os.environ | {"PYTHONIOENCODING": "cp1252"},
    )
    assert set(process.communicate(query)[0].split()) == {"variable", "日経", "Société"}


@pytest.mark.parametrize("estimator", ["toy", "unit-root"])
def test_a_control_character_in_a_name_makes_a_valid_svg(toy, command, estimator):
    with Catalog() as catalog:
        catalog.add_dataset("odd", walks(0, 60).set_axis(["a\x01b", "c--\x1b\uffff"], axis=1))
        catalog.run(estimator, "odd", **({} if estimator == "toy" else {"bootstrap": 0}))
    command("plot", 1, "-o", "odd.svg")
    assert ElementTree.parse("odd.svg").getroot().tag.endswith("svg")
    assert r"a\x01b" in Path("odd.svg").read_text()
