"""A catalog that the release of format 0001 wrote, with a run of each of its estimators."""

import json
import shutil
from contextlib import closing
from pathlib import Path

import pandas as pd
import pytest
from scipy.stats import false_discovery_control
from sqlalchemy import MetaData, create_engine

from comove import Catalog
from comove.store.bulk import insert_rows
from comove.store.database import Database, Migrations
from comove.store.integrity import problems
from comove_migrations import VERSION_TABLE
from comove_migrations.versions.r0001_initial import VIEWS

RELEASED = Path(__file__).parent / "formats" / "0001-estimators.sqlite"
FIRST = Migrations(revisions=("0001",))
RUNS = range(1, 17)
ONE_OF_EACH = RUNS[5:]
SEARCHED = (10, 11)
"""Their last digits depend on the processor, so tests/releases/test_searches.py verifies them."""


@pytest.fixture
def old(location):
    """That catalog, still in format 0001, on each database."""
    if not location.startswith("postgresql"):
        return shutil.copy(RELEASED, location)
    engine, tables = create_engine(f"sqlite:///{shutil.copy(RELEASED, 'released')}"), MetaData()
    tables.reflect(engine, only=lambda name, _: name != VERSION_TABLE)
    with (
        closing(Database(location, FIRST)) as database,
        engine.connect() as source,
        database.writing() as target,
    ):
        for table in tables.sorted_tables:
            insert_rows(target, table, table.columns.keys(), source.execute(table.select()).all())
        # A user's own view must not stand in the upgrade's way.
        target.exec_driver_sql("CREATE VIEW mine AS SELECT verdict FROM runs")
    engine.dispose()
    return location


def views(database, columns=None):
    found = {}
    for view in VIEWS:
        listed = ", ".join(columns[view][0]) if columns else "*"
        with database.query(f"select {listed} from {view}", {}) as answer:
            found[view] = (answer.columns, sorted(map(repr, map(tuple, answer.rows))))
    return found


def test_old_columns_stay_equal_and_new_ones_are_filled(old):
    with closing(Database(old, FIRST)) as database:
        before = views(database)
    assert all(rows for _, rows in before.values())
    with Catalog(old) as catalog:
        assert catalog.database.upgrade().exists() and not problems(catalog.database)
        assert views(catalog.database, before) == before

        def rows(query):
            return catalog.sql(query).to_numpy().tolist()

        assert rows("select dataset, version from datasets where not latest") == [["prices", 1]]
        assert rows("select distinct dataset_version from tests where run_id < 4") == [[1]]
        assert rows("select * from run_variables where run_id = 16 order by position") == [
            [16, 0, "Korea, Rep.", "none"],
            [16, 1, "Japan", "log"],
            [16, 2, "Other", "none"],
        ]
        query = "select headline, headline_label, n_rows from runs where estimator = 'johansen'"
        assert sorted(rows(query)) == [["trace", "0", 90], ["trace", "0", 100]]
        runs = catalog.sql("select * from runs").set_index("run_id")
        tested = runs[runs.p_value.notna()]
        assert (runs.conclusion == runs.verdict).all() and runs.finding.str.len().min() > 20
        assert tested.headline.notna().all() and tested.published_rejects.notna().any()
        assert tested.rejects.astype(bool).equals(tested.p_value <= 0.05)
        adjusted = catalog.sql("select * from experiment_runs order by run_id").p_adjusted
        assert adjusted[:3].isna().all()
        expected = false_discovery_control(runs.p_value[[4, 5, 6]])
        assert adjusted[3:].tolist() == pytest.approx(expected)
        with Catalog(shutil.copy(RELEASED, "other.sqlite")) as other:
            assert all(catalog.result(run) == other.result(run) for run in RUNS)


def test_an_old_run_rejects_at_its_own_level(old):
    with closing(Database(old, FIRST)) as database, database.writing() as connection:
        options = json.dumps({"significance": 0.1})
        connection.exec_driver_sql(f"update stored_run set options = '{options}' where id = 1")
        connection.exec_driver_sql("update stored_run set p_value = 0.07")
    with Catalog(old) as catalog:
        catalog.database.upgrade()
        runs = catalog.sql("select rejects from runs where run_id <= 2 order by run_id")
    assert runs.rejects.tolist() == [True, False]


@pytest.mark.parametrize("run", ONE_OF_EACH)
def test_every_old_run_shows_and_exports(command, run):
    shutil.copy(RELEASED, "catalog.sqlite")
    assert "Verdict: " in command("show", run).stdout
    assert json.loads(command("export", run, "--format", "json").stdout)["curves"] == []


@pytest.mark.parametrize("run", [run for run in ONE_OF_EACH if run not in SEARCHED])
def test_old_runs_verify(command, run):
    shutil.copy(RELEASED, "catalog.sqlite")
    assert "is reproduced" in command("verify", run, "--jobs", 1).stdout


def test_every_old_run_is_drawn_by_its_own_figure_in_the_report(command):
    shutil.copy(RELEASED, "catalog.sqlite")
    assert "default one" not in command("report", *ONE_OF_EACH).stderr
    assert Path("report.html").read_text().count("<section") == len(ONE_OF_EACH)
    command("plot", 16, "-o", "figure.png")
    assert "Dataset version" in command("compare", 1, 4).stdout


@pytest.mark.usefixtures("without_workers")
def test_a_screens_adjusted_p_values_are_those_of_its_latest_summary(catalog):
    def stored():
        query = "select run_id, p_adjusted from experiment_runs where p_adjusted is not null"
        return catalog.sql(query).set_index("run_id").p_adjusted.to_dict()

    for sizes in ([1, 2, 3, 4], [2, 5]):
        block = f'[[runs]]\nestimator = "toy"\ndataset = "walks"\ngrid = {{ size = {sizes} }}'
        Path("screen.toml").write_text(block)
        summary = catalog.experiment("screen.toml")
        assert stored() == pd.Series(summary.p_adjusted, summary.run_ids).to_dict()
        assert len(stored()) == len(sizes)
