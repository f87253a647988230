"""PostgreSQL as teams have it: roles, schemas, other defaults, a pooler and restarts."""

import os
import re
import shutil
import socket
import subprocess
import uuid
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import pytest
from sqlalchemy import make_url

from comove import Catalog
from comove.contract import CatalogError
from comove.store import postgres as backend
from comove.store.database import Database, Migrations
from comove.store.integrity import VIEWS, problems
from support import ROOT, wait_for, walks, write_experiment

psycopg = pytest.importorskip("psycopg")
ROLES = r"comove_(?:owner|writer|reader|viewer)"
MAKING, GRANTING = re.findall(
    r"```postgresql\n(.*?)```", (ROOT / "docs" / "catalog.md").read_text(), re.DOTALL
)


def execute(url, script):
    """Run each statement, and return the rows of the last."""
    with psycopg.connect(url, autocommit=True) as connection:
        for statement in filter(str.strip, script.split(";")):
            cursor = connection.execute(statement)
        return cursor.fetchall() if cursor.description else None


def changed(url, **parts):
    return make_url(url).set(**parts).render_as_string(hide_password=False)


def set_default(url, setting):
    execute(url, f"ALTER DATABASE {make_url(url).database} SET {setting}")


class Team:
    """The manual's roles and database, under names of this test's own."""

    def __init__(self, server):
        self.server, self.tag = server, uuid.uuid4().hex[:12]

    def named(self, script):
        return re.sub(rf"\b({ROLES}|research)\b", rf"\1_{self.tag}", script)

    def url(self, role=None):
        login = {"username": self.named(f"comove_{role}"), "password": self.tag} if role else {}
        return changed(self.server, database=self.named("research"), **login)

    def execute(self, script, role=None):
        return execute(self.url(role), self.named(script))


@pytest.fixture
def team(postgres, toy):
    team = Team(postgres)
    roles = team.named(" ".join(sorted(set(re.findall(ROLES, MAKING))))).split()
    execute(postgres, team.named(MAKING))
    execute(postgres, ";".join(f"ALTER ROLE {role} PASSWORD '{team.tag}'" for role in roles))
    yield team
    dropping = f"DROP DATABASE research WITH (FORCE); DROP ROLE {', '.join(roles)}"
    execute(postgres, team.named(dropping))


def test_the_manuals_team_can_do_what_its_table_says_and_no_more(team, command):
    def by(role, *words, status=0):
        return command("--catalog", team.url(role), *words, status=status)

    by("owner", "db", "upgrade")
    team.execute(GRANTING, "owner")
    by("writer", "run", "toy", "walks.csv")
    by("writer", "experiment", write_experiment("options = { size = 2 }"), "--jobs", 1)
    by("writer", "runs", "remove", 2, "--yes")
    for view in VIEWS:
        by("viewer", "sql", f"select * from {view}")
    assert "lucky" in by("viewer", "runs").stdout and "walks" in by("viewer", "data", "list").stdout
    for words in (["show", 1], ["export", 1], ["verify", 1], ["db", "check"], ["db", "backup"]):
        by("reader", *words)
        said = by("viewer", *words, status=1).stderr
        assert "rights of a reader" in said and "Check the URL" not in said
    said = by("reader", "data", "remove", "walks", "--yes", status=1).stderr
    assert "permission denied" in said
    assert "Only its owner" in by("writer", "db", "compact", status=1).stderr
    by("owner", "db", "compact")
    by("writer", "data", "remove", "walks", "--yes")


def test_an_upgrade_is_the_owners_and_keeps_the_teams_rights_and_ids(team):
    with closing(Database(team.url("owner"), Migrations(revisions=("0001",)))) as released:
        released.upgrade()
    team.execute(re.sub("run_variables,|doubts,|curves,", "", GRANTING), "owner")
    team.execute("SELECT setval('stored_run_id_seq', 41)", "owner")
    with Catalog(team.url("writer")) as writer, Catalog(team.url("viewer")) as viewer:
        assert viewer.sql("select * from runs").empty
        with pytest.raises(CatalogError, match=r"Only its owner.*comove db upgrade"):
            writer.run("toy", "walks.csv")
        assert not list(Path().glob("*.bak"))
        with closing(Database(team.url())) as administrator:
            administrator.upgrade()
        assert writer.run("toy", "walks.csv").id == 42
        assert len(viewer.sql("select * from run_variables")) == 3
        with pytest.raises(CatalogError, match="permission denied"):
            viewer.sql("select * from stored_doubt")
    with closing(Database(team.url("owner"))) as owner:
        owner.compact()


def test_colleagues_with_a_schema_each_share_one_catalog(team):
    team.execute(
        "CREATE SCHEMA AUTHORIZATION comove_owner; CREATE SCHEMA AUTHORIZATION comove_writer"
    )
    with Catalog(team.url("owner")) as first, Catalog(team.url("writer")) as second:
        first.add_dataset("first", "walks.csv")
        with pytest.raises(CatalogError, match=r"in schema 'comove_owner.*USAGE"):
            second.add_dataset("second", "walks.csv")
        team.execute("GRANT USAGE ON SCHEMA comove_owner TO comove_writer", "owner")
        team.execute(GRANTING.replace("public", "comove_owner"), "owner")
        second.add_dataset("second", "walks.csv")
        assert sorted(first.sql("select dataset from datasets").dataset) == ["first", "second"]
    with Catalog(team.url("writer") + team.named("?options=-csearch_path=comove_writer")) as apart:
        apart.add_dataset("third", "walks.csv")
    with Catalog(team.url("writer")) as split, pytest.warns(match="holds a separate catalog"):
        assert split.sql("select dataset from datasets").dataset.tolist() == ["third"]


def test_an_extension_is_not_another_program(postgres, command):
    execute(postgres, "CREATE EXTENSION pg_stat_statements")
    command("--catalog", postgres, "db", "upgrade")
    command("--catalog", postgres, "db", "check")


def test_floats_keep_every_digit_whatever_the_server_prints(postgres, toy):
    set_default(postgres, "extra_float_digits = 0")
    frame = walks(0, 60)
    with Catalog(postgres) as catalog:
        catalog.add_dataset("exact", frame)
        assert not problems(catalog.database)
        stored = catalog.sql("select value from observations where variable = 'x1' order by t")
        assert stored.value.tolist() == frame.x1.tolist()
        with Catalog(catalog.database.backup(Path("copy.sqlite"))) as copy:
            assert (copy.dataset("exact").to_numpy() == frame.to_numpy()).all()


@pytest.mark.parametrize("level", ["repeatable read", "serializable"])
def test_a_writer_that_waited_sees_the_one_before_it(postgres, toy, level):
    set_default(postgres, f"default_transaction_isolation = '{level}'")
    sessions = "pg_stat_activity WHERE datname = current_database()"
    waiting = f"SELECT 1 FROM {sessions} AND wait_event = 'advisory'"
    with Catalog(postgres) as first, Catalog(postgres) as second, ThreadPoolExecutor(1) as thread:
        first.add_dataset("walks", "walks.csv")
        with first.database.writing() as connection:
            connection.exec_driver_sql("update stored_dataset set version = 7")
            later = thread.submit(second.add_dataset, "walks", walks(1))
            wait_for(lambda: execute(postgres, waiting))
        assert later.result().version == 8


def test_a_writer_waits_no_longer_than_the_limit(postgres, toy, monkeypatch):
    monkeypatch.setattr(backend, "WAIT_SECONDS", 0.1)
    with (
        Catalog(postgres) as first,
        Catalog(postgres) as second,
        first.database.writing(),
        pytest.raises(CatalogError, match=r"stayed locked for 0\.1 s"),
    ):
        second.add_dataset("walks", "walks.csv")


def test_a_number_is_compared_with_a_time(catalog, command):
    query = "select count(*), :n from observations where time >= :y and t < :t and ' :y%' <> ''"
    said = command("sql", query, "--format", "csv", "-p", "y", 1974, "-p", "t", 50, "-p", "n", 3)
    assert said.stdout.splitlines()[1] == "6,3"
    numbers = catalog.sql("select :a + :b, :c", {"a": 1, "b": 2.5, "c": 2})
    assert numbers.values.tolist() == [[3.5, 2]]


def test_a_placeholder_takes_a_cast_and_an_error_names_its_own_cause(postgres):
    with Catalog(postgres) as catalog:
        catalog.database.upgrade()
        query = "select :x::int + 1, $$ :x$$, (array[4, 5])[1:1] /* :z */ -- it's :z"
        assert catalog.sql(query, {"x": "2"}).values.tolist() == [[3, " :x", [4]]]
        with pytest.raises(CatalogError, match="needs a value for :z"):
            catalog.sql("select :x, :z", {"x": 1})
        with pytest.raises(CatalogError, match=r"nothing\(smallint\) does not exist"):
            catalog.sql("select nothing(:x)", {"x": 1})
        execute(postgres, "DROP TABLE stored_time CASCADE")
        with pytest.raises(CatalogError, match=r'"stored_time" does not exist\.$'):
            catalog.add_dataset("walks", walks(0))


def test_compact_gives_the_servers_space_back(postgres):
    with Catalog(postgres) as catalog:
        catalog.add_dataset("small", walks(0))
        catalog.add_dataset("large", walks(0, 1000, 50))
        catalog.remove_dataset("large")
        before, after = catalog.database.compact()
        assert after < before / 4 and not problems(catalog.database)


@pytest.fixture
def pooled(postgres):
    """The URL of a PgBouncer in transaction mode, whose clients share one server connection."""
    program = shutil.which("pgbouncer", path=f"{os.environ['PATH']}{os.pathsep}/usr/sbin")
    if program is None:
        pytest.skip("PgBouncer is not installed")
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    server = " ".join(f"{k}={v}" for k, v in psycopg.conninfo.conninfo_to_dict(postgres).items())
    Path("pgbouncer.ini").write_text(
        f"[databases]\npooled = {server}\n[pgbouncer]\nlisten_addr = 127.0.0.1\n"
        f"listen_port = {port}\nunix_socket_dir =\nauth_type = any\npool_mode = transaction\n"
        f"default_pool_size = 1\n{'user = nobody' if os.geteuid() == 0 else ''}\n"
    )
    with Path("pgbouncer.log").open("w") as log:
        process = subprocess.Popen([program, "pgbouncer.ini"], stderr=log)
    try:
        wait_for(lambda: "process up" in Path("pgbouncer.log").read_text(), seconds=10)
        yield f"postgresql://anyone@127.0.0.1:{port}/pooled"
    finally:
        process.kill()
        process.wait()


def test_two_clients_work_through_pgbouncer(pooled, toy):
    with Catalog(pooled) as first, Catalog(pooled) as second:
        for size in range(16):
            run = (first, second)[size % 2].run("toy", "walks.csv", size=size)
        assert first.result(run.id) == run.fresh_result and not problems(second.database)
        assert len(first.sql("select * from runs where run_id > :n", {"n": 6})) == 10
        first.database.compact()
        first.database.backup(Path("copy.sqlite"))


def test_an_experiment_that_loses_its_server_says_how_to_resume(team, postgres):
    def admit(allowed):
        execute(postgres, team.named(f"ALTER DATABASE research ALLOW_CONNECTIONS {allowed}"))

    def shut_down(_step, done, _total):
        if done == 2:
            admit(False)
            sessions = f"pg_stat_activity WHERE datname = '{team.named('research')}'"
            execute(postgres, f"SELECT pg_terminate_backend(pid) FROM {sessions}")
            wait_for(lambda: not execute(postgres, f"SELECT 1 FROM {sessions}"))

    file, registry = write_experiment("grid = { size = [1, 2, 3] }"), Catalog().registry
    with (
        Catalog(team.url(), registry=registry, on_progress=shut_down) as catalog,
        pytest.raises(CatalogError, match="run the command again: an experiment resumes"),
    ):
        catalog.experiment(file)
    with pytest.raises(CatalogError, match="Check the URL"):
        Catalog(team.url()).sql("select 1")
    admit(True)
    with Catalog(team.url(), registry=registry) as catalog:
        assert len(catalog.sql("select * from runs")) == 2
        catalog.experiment(file)
        assert catalog.sql("select run_id from runs order by 1").run_id.tolist() == [1, 2, 3]
