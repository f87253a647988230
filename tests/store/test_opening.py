"""Recognising, refusing and upgrading catalogs."""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import create_engine, inspect, make_url

import comove_migrations
from comove import Catalog
from comove.contract import CatalogError
from comove.store import schema
from comove.store.database import Database, Migrations
from comove.store.integrity import problems
from comove_migrations import REVISIONS, VERSION_TABLE
from support import ROOT
from tools import tracked_catalog

FORMATS = Path(__file__).parent / "formats"


def snapshot(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def with_next_revision(folder, body):
    """Today's migrations and one more."""
    shutil.copytree(Path(comove_migrations.__file__).parent, folder / "migrations")
    (folder / "migrations" / "versions" / "next.py").write_text(
        f"from alembic import op\nrevision = 'next'\ndown_revision = '{REVISIONS[-1]}'\n"
        f"def upgrade():\n    op.execute('CREATE TABLE added (a int)')\n    {body}\n"
    )
    return Migrations(str(folder / "migrations"), (*REVISIONS, "next"))


def test_the_migrations_make_the_schema(location):
    scripts = ScriptDirectory(Path(comove_migrations.__file__).parent).walk_revisions()
    assert tuple(script.revision for script in scripts)[::-1] == REVISIONS
    with closing(Database(location)) as database, database.writing() as connection:
        context = MigrationContext.configure(connection, opts={"version_table": VERSION_TABLE})
        assert compare_metadata(context, schema.metadata) == []
        for name, table in schema.metadata.tables.items():
            key = inspect(connection).get_pk_constraint(name)["constrained_columns"]
            assert key == [column.name for column in table.primary_key]


def test_reading_neither_creates_nor_changes_a_catalog(toy, command, tmp_path):
    for words in (["runs"], ["sql", "select 1"], ["show", 1], ["data", "list"], ["db", "check"]):
        assert "There is no catalog" in command(*words, status=1).stderr
    command("run", "toy", "walks.csv", "--sise", 2, status=2)
    command("run", "toy", "walks.csv", "--columns", "z", status=2)
    assert not list(tmp_path.glob("catalog*"))
    command("run", "toy", "walks.csv")
    before = snapshot(tmp_path)
    for words in (["runs"], ["sql", "select 1"], ["show", 1], ["verify", 1], ["db", "check"]):
        command(*words)
    assert snapshot(tmp_path) == before


def make_foreign(path):
    with closing(sqlite3.connect(path)) as connection:
        connection.execute("create table customers (name text)")


def make_newer(path):
    with closing(Database(path)) as database, database.writing() as connection:
        connection.exec_driver_sql(f"update {VERSION_TABLE} set version_num = '9999'")


def make_read_only(path):
    with closing(Database(path)) as database:
        database.upgrade()
    path.chmod(0o444)


@pytest.mark.parametrize(
    ("make", "message", "readable"),
    [
        (lambda path: path.write_text("date,a\n" * 50), "is not a comove catalog", False),
        (make_foreign, "another program's database, with a table 'customers'", False),
        (make_newer, "format 9999, from a newer comove", False),
        (make_read_only, "is read-only", True),
    ],
)
def test_what_cannot_be_written_is_left_as_it_was(toy, command, tmp_path, make, message, readable):
    make(tmp_path / "catalog.sqlite")
    before = snapshot(tmp_path)
    for words in (
        ["data", "add", "w", "walks.csv"],
        ["run", "toy", "walks.csv"],
        ["db", "upgrade"],
    ):
        assert message in command(*words, status=1).stderr
    assert readable or message in command("runs", status=1).stderr
    assert not readable or "run_id" in command("runs").stdout
    assert snapshot(tmp_path) == before


def test_someone_elses_postgres_database_is_refused(postgres, command):
    engine = create_engine(postgres.replace("postgresql", "postgresql+psycopg", 1))
    with engine.begin() as connection:
        connection.exec_driver_sql("create table customers (name text)")
    assert "'customers'" in command("--catalog", postgres, "db", "upgrade", status=1).stderr
    assert inspect(engine).get_table_names() == ["customers"]
    engine.dispose()


def test_an_older_catalog_is_read_through_a_copy_and_backed_up_before_a_write(
    catalog, location, tmp_path
):
    run = catalog.run("toy", "walks")
    with closing(Database(location, with_next_revision(tmp_path, "pass"))) as newer:
        with newer.query("select count(*) from runs, (select count(*) from added) a", {}) as answer:
            assert list(answer.rows) == [(1,)]
        assert newer.revision() == REVISIONS[-1] and not list(tmp_path.glob("*.bak"))
        with newer.writing():
            pass
        assert newer.revision() == "next" and not problems(newer)
    (backup,) = tmp_path.glob("*.bak")
    with Catalog(backup) as copy:
        assert copy.result(run.id) == run.fresh_result
    with pytest.raises(CatalogError, match="from a newer comove"):
        catalog.add_dataset("more", "walks.csv")


def test_a_failed_migration_changes_nothing(catalog, location, tmp_path):
    run = catalog.run("toy", "walks")
    body = "op.execute('DELETE FROM stored_run'); op.execute('no such statement')"
    with (
        closing(Database(location, with_next_revision(tmp_path, body))) as newer,
        pytest.raises(CatalogError, match="failed, and changed nothing"),
    ):
        newer.upgrade()
    with catalog.database.reading() as connection:
        assert "added" not in inspect(connection).get_table_names()
    assert catalog.result(run.id) == run.fresh_result


@pytest.mark.parametrize("revision", REVISIONS[:-1])
def test_a_catalog_of_every_earlier_format_opens_whole(toy, tmp_path, revision):
    """Each file holds the toy runs below, as the release of that format stored them."""
    path = shutil.copy(FORMATS / f"{revision}.sqlite", tmp_path / "old.sqlite")
    with Catalog(path) as catalog:
        assert not problems(catalog.database)
        assert catalog.sql("select status from runs").status.tolist() == ["done", "done", "failed"]
        assert catalog.sql(
            "select experiment, run_id from experiment_runs"
        ).to_numpy().tolist() == [["trial", 1]]
        assert not catalog.verify(1).differences and not catalog.verify(2).differences
        assert catalog.run("toy", "walks", columns="a,b", start=1971, transform="log").reused
        assert catalog.run("toy", "toy-data").reused
        assert catalog.run("toy", "walks", size=5).id == 4


@pytest.mark.parametrize(
    "address",
    [
        "postgresql://ann:hunter2@127.0.0.1:{port}/db",
        "postgresql://ann:hun@ter2@127.0.0.1:{port}/db",
        "postgresql://ann:hun/ter2@127.0.0.1:{port}/db",
        "postgresql://ann@127.0.0.1:{port}/db?password=hunter2",
        "postgresql://ann:hunter2@127.0.0.1:port/db",
        "mysql://ann:hunter2@127.0.0.1:{port}/db",
    ],
)
def test_a_password_never_reaches_a_message(command, closed_port, address):
    url = address.format(port=closed_port)
    outputs = [
        command("--catalog", url, "--debug", "runs", status=1).output,
        command("--catalog", url, "data", "add", "x", url, status=1).output,
        command(url, status=2).output,
    ]
    assert all("Error" in output and "ter2" not in output for output in outputs)


def test_a_password_never_reaches_the_catalog(postgres, toy, command, tmp_path):
    password = make_url(postgres).password or "hunter2"
    url = make_url(postgres).set(password=password).render_as_string(hide_password=False)
    said = command("--catalog", url, "run", "toy", "walks.csv").output
    said += command("--catalog", url, "db", "backup", "copy").output
    said += command("--catalog", url, "db", "check").output + repr(Catalog(url))
    assert f":{password}@" not in said and f":{password}@".encode() not in Path("copy").read_bytes()


def test_the_tracked_catalog_is_in_order_and_the_check_can_fail(toy, tmp_path):
    path = Path(shutil.copy(ROOT / "catalog.sqlite", tmp_path / "copy.sqlite"))
    before = snapshot(tmp_path)
    assert tracked_catalog.faults(path) == [] and snapshot(tmp_path) == before
    with Catalog(path) as catalog:
        catalog.add_dataset("denmark", "walks.csv")
    assert "it holds other data, in 'denmark'" in tracked_catalog.faults(path)
