"""New rows make a new version, and every version stays exact."""

from itertools import permutations
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from comove import Catalog
from comove.contract import DataError, OptionError
from comove.data.appending import appended
from comove.data.dataset import Dataset
from comove.runs.sources import Source
from comove.store.integrity import problems
from support import walks

WHOLE = walks(1, 40, 2)


def daily(rows, columns):
    values = np.random.default_rng(0).standard_normal((rows, columns)).cumsum(0)
    days = pd.bdate_range("2020-01-01", periods=rows)
    return pd.DataFrame(values, days, [f"stock {number}" for number in range(columns)])


def count(catalog, rows):
    return catalog.sql(f"select count(*) from {rows}").iloc[0, 0]


@pytest.mark.parametrize("compacted", [False, True])
def test_two_rows_grow_the_catalog_by_under_5_percent(compacted):
    frame, path = daily(602, 200), Path("catalog.sqlite")
    with Catalog() as catalog:
        catalog.add_dataset("wide", frame[:600])
        if compacted:
            catalog.database.compact()
    before = path.stat().st_size
    with Catalog() as catalog:
        version = catalog.add_dataset("wide", frame[600:], append=True)
        assert version.content_hash == Dataset(frame).content_hash
    assert path.stat().st_size < 1.05 * before


def test_each_version_and_its_runs_stay_exact_in_any_order_of_removal(catalog):
    sizes = {1: 30, 2: 32, 3: 35}
    for order in permutations(sizes):
        runs = {}
        for version, rows in sizes.items():
            catalog.add_dataset(
                "w", WHOLE[rows - 7 if version > 1 else 0 : rows], append=version > 1
            )
            runs[version] = catalog.run("toy", "w")
        for gone in order:
            stored = count(catalog, "stored_observation") - count(
                catalog, "observations where dataset = 'walks'"
            )
            assert stored == 2 * sizes[max(runs)] and not problems(catalog.database)
            for version, run in runs.items():
                assert catalog.result(run) == run.fresh_result
                seen = catalog.sql(
                    "select o.time, o.value from observations o join series s on s.time = o.time "
                    "where o.dataset = 'w' and version = :v and variable = 'x2' and run_id = :run "
                    "and name = 'level' and label = 'x2' order by o.t",
                    {"v": version, "run": run.id},
                )
                assert seen.value.tolist() == WHOLE.x2[: sizes[version]].tolist()
                assert count(
                    catalog, f"observations where dataset = 'w' and version = {version}"
                ) == 2 * len(seen)
            assert catalog.remove_dataset(f"w@{gone}", with_runs=True) == 1
            del runs[gone]
        assert count(catalog, "stored_time") == 60


def test_other_rows_can_follow_once_the_latest_version_is_removed(catalog):
    catalog.add_dataset("w", WHOLE[:30])
    catalog.add_dataset("w", WHOLE[30:] + 1, append=True)
    catalog.remove_dataset("w@2")
    catalog.add_dataset("w", WHOLE[30:33], append=True)
    catalog.remove_dataset("w@1")
    before = count(catalog, "stored_observation")
    catalog.add_dataset("w", WHOLE)  # A whole file that only adds rows is stored as an append.
    assert count(catalog, "stored_observation") == before + 2 * 7
    assert catalog.dataset("w").to_numpy().tolist() == WHOLE.to_numpy().tolist()
    assert not problems(catalog.database)


def test_check_names_the_versions_that_hold_a_changed_row(catalog):
    for rows in (30, 32, 35):
        catalog.add_dataset("w", WHOLE[:rows])
    with catalog.database.writing() as connection:
        connection.exec_driver_sql(
            "update stored_observation set value = 1 where t = 31 and variable_id > 3"
        )
    assert [problem.split()[1] for problem in problems(catalog.database)] == ["'w@3'", "'w@2'"]


def test_two_programs_that_append_at_once_lose_no_row(catalog):
    catalog.add_dataset("w", WHOLE[:30])
    slow = Source.new(catalog.database, "w", Dataset(WHOLE[31:]), append=True)
    catalog.add_dataset("w", WHOLE[30:31], append=True)
    assert slow.register().content_hash == Dataset(WHOLE).content_hash


def test_a_row_with_a_time_of_day_leaves_the_earlier_times_as_they_were(catalog):
    frame = daily(12, 1)
    catalog.add_dataset("w", frame[:11])
    catalog.add_dataset("w", frame[11:].shift(16, freq="h"), append=True)
    first = catalog.sql(
        "select time from observations where dataset = 'w' and t = 0 order by version"
    )
    assert first.time.tolist() == ["2020-01-01", "2020-01-01T00:00:00"]
    assert not problems(catalog.database)


def join(rows, stored=WHOLE[:30]):
    return appended(Dataset(stored), Dataset(rows), "'w@1'")


def test_rows_that_agree_blanks_and_another_order_of_columns_are_fine():
    rows = WHOLE[27:][["x2", "x1"]].copy()
    rows.iloc[0, 0], rows.iloc[1, 1] = np.nan, np.nextafter(rows.iloc[1, 1], 0)
    assert join(rows).frame.equals(WHOLE) and "3 row(s) are in 'w@1'" in join(rows).notes[0]
    assert join(WHOLE[5:9]).frame.equals(WHOLE[:30])
    assert "gap from 1972-06-30 to 1972-09-30" in join(WHOLE[32:]).notes[-1]


def test_undated_rows_follow_unless_they_are_there():
    whole = WHOLE.reset_index(drop=True)
    for rows, stored in ((whole[30:], whole[:30]), (whole, whole[:30]), (whole[30:], whole)):
        assert join(rows.reset_index(drop=True), stored).frame.equals(whole)


@pytest.mark.parametrize(
    ("rows", "stored", "message"),
    [
        (WHOLE[29:] + 1e-9, WHOLE[:30], r"revise 2 value\(s\) of 'w@1': 'x1' at 1972-06-30 was"),
        (WHOLE[29:], WHOLE[:30].assign(x2=np.nan), "'x2' at 1972-06-30 was missing"),
        (WHOLE[30:].rename(columns={"x2": "z"}), WHOLE[:30], "lack 'x2' and also have 'z'"),
        (WHOLE, WHOLE[1:30], "first dated 1970-01-31, are not in 'w@1'"),
        (WHOLE[30:].reset_index(drop=True), WHOLE[:30], "none in the new rows"),
        (WHOLE[29:], WHOLE[:30].shift(-9, freq="D"), "1972-06-21 and 1972-06-30 lie in one period"),
        (daily(60, 1)[56:], daily(60, 1)[::5], "is weekly"),
    ],
)
def test_what_would_change_the_dataset_is_refused_with_the_remedy(rows, stored, message):
    with pytest.raises(DataError, match=f"{message}.*without --append"):
        join(rows, stored)


def test_the_command_appends_once_and_explains_a_short_file(toy, command):
    WHOLE[:39].to_csv("all.csv", index_label="date")
    WHOLE[39:].to_csv("today.csv", index_label="date")
    append = ("data", "add", "w", "today.csv", "--append")
    assert "without --append" in command(*append, status=2).stderr
    assert not Path("catalog.sqlite").exists()
    command("data", "add", "w", "all.csv")
    said = command("data", "add", "w", "today.csv").stdout
    assert "only these 1 row(s); the 39 before stay as 'w@1'" in said and "--append" in said
    command("data", "remove", "w@2")
    assert "40 monthly rows" in command(*append, "--dry-run").stdout
    assert "Stored as version 2" in command(*append).stdout
    assert "Unchanged: version 2" in command(*append).stdout
    with Catalog() as catalog, pytest.raises(OptionError, match="Did you mean 'w'"):
        catalog.add_dataset("w@1", "today.csv", append=True)
