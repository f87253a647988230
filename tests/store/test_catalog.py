"""The catalog's behaviour, on SQLite and on PostgreSQL."""

import json
import sqlite3
from contextlib import closing

import numpy as np
import pandas as pd
import pytest

import comove
from comove import Catalog
from comove.contract import CatalogError, DataError, PluginError
from comove.store import outputs, schema
from comove.store.integrity import problems
from support import walks

OF_RUN = "run_id estimator dataset "
ADDED = {
    "datasets": "latest",
    "experiment_runs": "p_adjusted",
    "runs": "conclusion finding headline headline_label rejects published_rejects n_rows",
} | dict.fromkeys(["parameters", "tests", "series", "surfaces", "episodes"], "dataset_version")
VIEWS = {
    "datasets": "dataset version frequency first_time last_time n_rows source content_hash",
    "observations": "dataset version variable t time value",
    "experiment_runs": "experiment run_id",
    "runs": "run_id estimator estimator_version dataset dataset_version variables first_time "
    "last_time transform options seed status error verdict published_verdict calibrated "
    "hypothesis p_value warnings created_at seconds environment",
    "parameters": OF_RUN + "name label sublabel block value std_error text_value",
    "tests": OF_RUN + "name label sublabel hypothesis statistic df critical_value p_value "
    "p_asymptotic draws",
    "series": OF_RUN + "name label sublabel t time value lower upper causal",
    "surfaces": OF_RUN + "name label sublabel t time period value threshold reliable",
    "episodes": OF_RUN + "name label first_t last_t first_time last_time",
}


def one(catalog, query):
    return catalog.sql(query).iloc[0, 0]


def test_the_views_are_the_public_contract_and_agree_with_the_result(catalog):
    result = catalog.result(catalog.run("toy", "walks", start="1971").id)
    for view, columns in VIEWS.items():
        frame = catalog.sql(f"select * from {view}")
        assert list(frame) == [*columns.split(), *ADDED.get(view, "").split()]
        if columns.startswith(OF_RUN):
            tidy = getattr(result, view)
            keys = [key for key in ("name", "label", "period", "t") if key in tidy]
            ours, theirs = (
                f.sort_values(keys)[list(tidy)].astype(object).fillna("null").to_numpy().tolist()
                for f in (tidy, frame)
            )
            assert ours == theirs
    assert one(catalog, "select min(t) from series") == 12
    assert one(catalog, "select count(*) from parameters where name = 'odd' and value is null") == 1


@pytest.mark.parametrize("dated", [True, False])
def test_data_and_results_round_trip_exactly(catalog, dated):
    frame = walks(1, 260).set_axis(['Zürich "x"; drop--%s', "<b>'$ :a"], axis=1)
    frame = frame.set_axis(pd.bdate_range("1871-01-02", periods=260) if dated else range(260))
    frame.iloc[[0, 7], 0] = np.nan
    catalog.add_dataset("odd'; name", frame)
    stored = catalog.dataset("odd'; name")
    assert list(stored) == list(frame) and (stored.index == frame.index).all()
    np.testing.assert_array_equal(stored, frame)
    run = catalog.run("toy", "odd'; name", close_gaps=True, seed=2**63 - 1)
    toy = catalog.registry.estimator("toy")
    assert catalog.result(run.id) == comove.fit(toy, frame, close_gaps=True, seed=2**63 - 1)
    assert not problems(catalog.database)


def test_changed_data_make_a_new_version_and_old_runs_keep_theirs(catalog):
    first, frame = catalog.run("toy", "walks"), catalog.dataset("walks")
    assert catalog.add_dataset("walks", frame).version == 1
    assert catalog.add_dataset("walks", frame + 1e-12).version == 2
    second = catalog.run("toy", "walks")
    assert (second.reused, second.dataset.version) == (False, 2)
    assert catalog.run("toy", "walks@1").id == first.id
    pd.testing.assert_frame_equal(catalog.dataset("walks@1"), frame)


def test_an_identical_run_is_reused_and_any_change_is_a_new_run(catalog):
    first = catalog.run("toy", "walks")
    same = catalog.run("toy", "walks", size="1", columns="a,b,c", start=1900, transform="none")
    assert (same.id, same.reused, first.reused) == (first.id, True, False)
    changes = [{"size": 2}, {"seed": 1}, {"columns": "b,a,c"}, {"end": 1973}, {"transform": "log"}]
    ids = {catalog.run("toy", "walks", **change).id for change in changes}
    catalog.registry.estimator("toy").version = "2"
    assert len(ids | {first.id, catalog.run("toy", "walks").id}) == 7


def test_force_replaces_under_the_same_id_and_a_failure_keeps_the_old_result(catalog, monkeypatch):
    first = catalog.run("toy", "walks", log="log.txt")
    before, points = catalog.result(first.id), one(catalog, "select count(*) from series")
    again = catalog.run("toy", "walks", log="log.txt", force=True)
    assert (again.id, again.reused) == (first.id, False)
    assert one(catalog, "select count(*) from series") == points
    monkeypatch.setattr(catalog.registry.estimator("toy"), "fit", lambda *_: 1 / 0)
    with pytest.raises(PluginError):
        catalog.run("toy", "walks", log="log.txt", force=True)
    assert catalog.result(first.id) == before


def test_a_failed_run_is_recorded_and_tried_again(catalog, monkeypatch):
    toy = catalog.registry.estimator("toy")
    with monkeypatch.context() as patch:
        patch.setattr(toy, "fit", lambda *_: 1 / 0)
        with pytest.raises(PluginError):
            catalog.run("toy", "walks")
    (row,) = catalog.sql("select * from runs").itertuples()
    assert row.status == "failed" and "ZeroDivisionError" in row.error
    assert set(json.loads(row.environment)) >= {"comove", "python", "numpy"}
    with pytest.raises(CatalogError, match="failed, so it has no result"):
        catalog.result(row.run_id)
    assert catalog.run("toy", "walks").id == row.run_id
    assert catalog.sql("select status, error from runs").to_numpy().tolist() == [["done", None]]
    with pytest.raises(DataError):
        catalog.run("toy", "walks", fault="refuse")


def test_a_run_is_stored_whole_or_not_at_all(catalog, monkeypatch):
    write = outputs.write

    def write_then_fail(*arguments):
        write(*arguments)
        raise KeyboardInterrupt

    monkeypatch.setattr(outputs, "write", write_then_fail)
    with pytest.raises(KeyboardInterrupt):
        catalog.run("toy", "walks")
    assert one(catalog, "select count(*) from runs") == 0
    assert one(catalog, "select count(*) from stored_point") == 0


def test_removing(catalog):
    first, second = (catalog.run("toy", "walks", size=size) for size in (1, 2))
    with pytest.raises(CatalogError, match="no run 99"):
        catalog.remove_runs([first.id, 99])
    catalog.remove_runs([second.id])
    assert catalog.run("toy", "walks", size=3).id > second.id
    with pytest.raises(CatalogError, match=r"2 run\(s\) use dataset 'walks'"):
        catalog.remove_dataset("walks")
    assert catalog.remove_dataset("walks", with_runs=True) == 2
    for table in schema.metadata.tables:
        assert one(catalog, f"select count(*) from {table}") == 0


WRITES = [
    "delete from stored_run",
    "delete from runs",
    "drop view runs",
    "create table mine (a int)",
    "create temp table mine (a int)",
    "select * into mine from runs",
    "select 1; delete from stored_run",
    "commit; delete from stored_run",
    "with gone as (delete from stored_run returning 1) select * from gone",
    "with x as (select 1) update stored_run set verdict = 'x'",
    "select nextval('stored_run_id_seq')",
    "pragma query_only = off",
    "pragma journal_mode = delete",
    "pragma user_version = 3",
    "update sqlite_master set sql = ''",
    "attach 'other.sqlite' as other",
    "vacuum into 'other.sqlite'",
    "vacuum",
    "analyze",
]


def test_sql_cannot_write(catalog, tmp_path):
    run = catalog.run("toy", "walks")
    before = catalog.result(run.id)
    for statement in WRITES:
        with pytest.raises(CatalogError, match=r"read-only|query failed"):
            catalog.sql(statement)
    assert catalog.result(run.id) == before and not (tmp_path / "other.sqlite").exists()
    assert not problems(catalog.database)


def test_sql_takes_parameters_and_percent_signs(catalog):
    query = "select count(*) from observations where variable like 'a%'"
    assert one(catalog, query + ";") == 60
    assert catalog.sql(query + " and t < :limit", {"limit": 5}).iloc[0, 0] == 5


def test_a_backup_is_a_whole_catalog_that_plain_sqlite_reads(catalog, tmp_path):
    run = catalog.run("toy", "walks")
    path = catalog.database.backup(tmp_path / "copy.sqlite")
    with Catalog(path) as copy:
        assert copy.result(run.id) == catalog.result(run.id) and not problems(copy.database)
        assert copy.run("toy", "walks").reused and copy.run("toy", "walks", size=2).id > run.id
    with closing(sqlite3.connect(path)) as plain:
        assert all(plain.execute(f"select count(*) from {view}").fetchone() for view in VIEWS)
    with pytest.raises(CatalogError, match="overwrites nothing"):
        catalog.database.backup(path)


def test_check_and_verify_find_tampering(catalog):
    run = catalog.run("toy", "walks")
    assert catalog.verify(run.id).identical
    with catalog.database.writing() as connection:
        connection.exec_driver_sql("update stored_parameter set value = 7 where label = 'a'")
        connection.exec_driver_sql("delete from stored_point where t = 5")
        connection.exec_driver_sql("update stored_observation set value = 1 where t = 59")
    assert problems(catalog.database) == [
        "dataset 'walks@1' no longer matches its content hash",
        "run 1 has 179 rows of series, but stored 182",
    ]
    found = "\n".join(catalog.verify(run.id).differences)
    assert "parameters mean a, value: was 7" in found and "had 59 values, now 60" in found


def test_a_run_outlives_its_version_if_another_holds_the_same_data(catalog):
    run, frame = catalog.run("toy", "walks"), catalog.dataset("walks")
    catalog.add_dataset("walks", frame + 1)
    catalog.add_dataset("walks", frame)
    assert catalog.remove_dataset("walks@1") == 0
    assert catalog.result(run) == run.fresh_result and catalog.get_run(run).dataset.version == 3
