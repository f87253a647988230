"""A SQLite catalog with an unprivileged reader, on a full disk, and after removals."""

import re
import shutil
import sqlite3
import subprocess
import sys
import tempfile
from contextlib import closing
from pathlib import Path, PureWindowsPath

import pytest
from sqlalchemy import Engine, event

from comove import Catalog
from comove.contract import CatalogError
from comove.store import sqlite
from comove.store.integrity import problems
from conditions import give_away, small_disk, unprivileged
from support import walks

RELEASED = Path(__file__).parent / "formats" / "0001.sqlite"

READER = """
import sys
from pathlib import Path
from comove.contract import CatalogError
from comove.store import sqlite_files
from comove.store.database import Database

def pause():
    print("reading", flush=True)
    sys.stdin.readline()

def query():
    with database.query("select dataset from observations", {}) as answer:
        names = [next(answer.rows)[0]]
        pause()
        for (name,) in answer.rows:
            assert name == names[0], "a row of another state got out"
            names.append(name)
    return len(names)

def backup():
    connect = sqlite_files.connect
    def connect_then_pause(*arguments):
        driver = connect(*arguments)
        driver.set_trace_callback(lambda text: text.startswith("VACUUM") and pause())
        return driver
    sqlite_files.connect = connect_then_pause
    return database.backup(Path("copy.sqlite"))

database = Database("theirs/catalog.sqlite")
for task in sys.stdin:
    try:
        print(globals()[task.strip()](), flush=True)
    except CatalogError as error:
        print(error, flush=True)
"""


def replace_the_data(catalog, seed):
    for name in catalog.sql("select dataset from datasets").dataset:
        catalog.remove_dataset(name)
    catalog.add_dataset(f"walks{seed}", walks(seed, 1000, 5))


def test_a_reader_who_cannot_write_sees_one_state_or_an_error():
    words, path = [*unprivileged(), sys.executable, "-c", READER], Path("theirs/catalog.sqlite")
    path.parent.mkdir()
    with Catalog(path) as owner:
        owner.add_dataset("first", walks(0, 1000, 5))
    give_away(path, path.parent)
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen(words, **pipes) as reader:

        def read(task, meanwhile):
            print(task, file=reader.stdin, flush=True)
            assert reader.stdout.readline() == "reading\n"
            meanwhile()
            print(file=reader.stdin, flush=True)
            return reader.stdout.readline().strip()

        def owner_comes_and_goes():
            with Catalog(path) as owner:
                replace_the_data(owner, path.stat().st_mtime_ns % 1000)

        assert read("query", lambda: None) == "5000"
        assert "was changed while it was being read" in read("query", owner_comes_and_goes)
        assert "was changed while it was being read" in read("backup", owner_comes_and_goes)
        assert list(Path().rglob("*")) == [path.parent, path]
        assert read("backup", lambda: None) == "copy.sqlite"
        # While the owner has it open, its side files give the reader a snapshot.
        with Catalog(path) as owner:
            owner.add_dataset("other", walks(1, 5))
            owner.remove_dataset("other")
            assert read("query", lambda: replace_the_data(owner, 1001)) == "5000"


@pytest.mark.parametrize("killed", [False, True])
def test_on_a_full_disk_a_catalog_is_read_and_backed_up_elsewhere(toy, command, tmp_path, killed):
    with small_disk(tmp_path / "disk") as disk:
        there = ("--catalog", disk.folder / "catalog.sqlite")
        with Catalog(tmp_path / "source.sqlite") as catalog:
            run = catalog.run("toy", "walks.csv")
            if killed:  # The run is in the log alone.
                for ending in ("", "-wal", "-shm"):
                    shutil.copy(f"source.sqlite{ending}", f"{there[1]}{ending}")
        if not killed:
            shutil.copy("source.sqlite", there[1])
        disk.fill()
        assert "lucky" in command(*there, "show", 1).stdout
        command(*there, "db", "check")
        command(*there, "db", "backup", "copy.sqlite")
        said = command(*there, "data", "add", "more", "walks.csv", status=1).stderr
        assert "the disk is full" in said
    with Catalog("copy.sqlite") as copy:
        assert copy.result(run.id) == run.fresh_result and not problems(copy.database)


def test_a_backup_onto_a_full_disk_blames_that_disk(catalog, command, tmp_path):
    with small_disk(tmp_path / "disk") as disk:
        disk.fill(leaving=8192)
        said = command("db", "backup", disk.folder / "copy.sqlite", status=1).stderr
        assert "copy.sqlite' could not be written" in said and "catalog is intact" in said
        assert [path.name for path in disk.folder.iterdir()] == ["filling"]


def test_an_old_format_with_no_room_for_its_copy_names_the_folder(command, tmp_path, monkeypatch):
    shutil.copy(RELEASED, "catalog.sqlite")
    with small_disk(tmp_path / "disk") as disk:
        monkeypatch.setattr(tempfile, "tempdir", str(disk.folder))
        disk.fill()
        assert f"'{disk.folder}' has no room. Set TMPDIR" in command("runs", status=1).stderr


def test_a_new_catalog_shrinks_at_a_removal(toy):
    with Catalog() as catalog:
        catalog.add_dataset("walks", "walks.csv")
    before = Path("catalog.sqlite").stat().st_size
    with Catalog() as catalog:
        catalog.add_dataset("large", walks(0, 1000, 50))
    with Catalog() as catalog:
        assert Path("catalog.sqlite").stat().st_size > 4 * before
        catalog.remove_dataset("large")
        assert Path("catalog.sqlite").stat().st_size <= before
        assert Path("catalog.sqlite-wal").stat().st_size == 0


def test_an_old_catalog_and_its_backup_are_made_compact(toy, command):
    path = Path(shutil.copy(RELEASED, "catalog.sqlite"))
    command("db", "compact")
    with Catalog() as catalog:
        assert catalog.database.revision() == "0001" and not list(Path().glob("*.bak"))
    shutil.copy(RELEASED, path)
    with Catalog() as catalog:
        result = catalog.result(1)
        catalog.add_dataset("large", walks(0, 1000, 50))
        catalog.remove_dataset("large")
    large = path.stat().st_size
    command("db", "backup", "copy.sqlite")
    assert "Compacted" in command("db", "compact").stdout
    for each in (path, Path("copy.sqlite")):
        with Catalog(each) as catalog:
            assert each.stat().st_size < large / 4
            assert catalog.result(1) == result and not problems(catalog.database)
    with closing(sqlite3.connect(path)) as plain:
        assert plain.execute("pragma auto_vacuum").fetchone() == (1,)


def test_compact_makes_no_catalog(command):
    assert "There is no catalog" in command("db", "compact", status=1).stderr
    assert not list(Path().iterdir())


def test_no_statement_needs_sqlite_3_35_and_one_too_old_is_named(toy, command, monkeypatch):
    statements = []

    def note(_connection, _cursor, statement, *_):
        statements.append(statement)

    monkeypatch.setattr(sqlite3.dbapi2, "sqlite_version_info", (3, 34, 0))  # For SQLAlchemy.
    event.listen(Engine, "before_cursor_execute", note)
    try:
        command("run", "toy", "walks.csv")
        command("data", "remove", "walks", "--yes")
    finally:
        event.remove(Engine, "before_cursor_execute", note)
    assert any(text.startswith("INSERT INTO stored_run ") for text in statements)
    assert not re.search(r"RETURNING|DROP COLUMN|MATERIALIZED", " ".join(statements), re.I)
    monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 26, 0))
    assert "needs SQLite 3.28.0 or later" in command("db", "check", status=1).stderr


def test_a_network_drive_needs_postgresql():
    for remote in (r"\\server\share\catalog.sqlite", r"\\?\UNC\server\share\catalog.sqlite"):
        with pytest.raises(CatalogError, match=r"network drive.*use PostgreSQL"):
            sqlite.require_local(PureWindowsPath(remote))
    for local in (r"C:\work\catalog.sqlite", r"\\?\C:\work\catalog.sqlite"):
        sqlite.require_local(PureWindowsPath(local))
