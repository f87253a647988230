"""An update does again what reached the last row, and says what changed."""

import json
import shutil
import sys
from dataclasses import astuple, replace

import pandas as pd
import pytest

from comove import Catalog, Registry
from comove.contract import Options
from support import ROOT, monthly


@pytest.fixture
def alarm(install, toy):
    shutil.copy(ROOT / "tests" / "toys" / "alarm_plugin.py", install("alarm", "alarm_plugin"))
    sys.modules.pop("alarm_plugin", None)


@pytest.fixture
def daily(location, alarm):
    """Six months of a and b, of which a was high in the second."""
    with Catalog(location, registry=Registry.installed()) as catalog:
        catalog.add_dataset(
            "d", monthly([[1, 1], [9, 2], [1, 3], [2, 4], [1, 5], [2, 6]], ["a", "b"])
        )
        yield catalog


def add_row(catalog, a, b=7):
    month = catalog.dataset("d").index[-1] + pd.offsets.MonthEnd()
    catalog.add_dataset("d", pd.DataFrame({"a": [a], "b": [b]}, [month]), append=True)


def test_a_run_is_followed_from_day_to_day(daily):
    def next_month(value):
        add_row(daily, value)
        (run,) = daily.update("d").runs
        return run, [astuple(episode) for episode in run.episodes]

    first = daily.run("alarm", "d", columns="a", start="1970-02", seed=3, margin=0.5)
    run, episodes = next_month(8)
    assert (run.previous_verdict, run.verdict, run.verdict_changed) == ("low", "high", True)
    assert episodes == [("new", "high", "", "1970-07-31", "1970-07-31", True)]
    assert astuple(*run.latest) == ("level", "", "", "1970-07-31", 8, "1970-06-30", 2, True)
    assert (run.status, run.previous_run_id, run.notes) == ("computed", first.id, ())
    assert daily.get_run(run.run_id).recipe == first.recipe
    assert daily.update("d").runs == (replace(run, status="reused"),)

    later, episodes = next_month(9)
    assert not later.verdict_changed and not episodes and later.previous_run_id == run.run_id
    assert next_month(1)[1] == [("closed", "high", "", "1970-07-31", "1970-08-31", False)]
    run, episodes = next_month(99)
    assert [episode[0] for episode in episodes] == ["withdrawn", "withdrawn", "new"]
    assert (
        run.new_doubts == ("The last value is odd.",) and len(daily.sql("select * from runs")) == 5
    )


def test_what_ended_earlier_is_left_and_a_failure_stops_nothing_else(daily):
    ended = daily.run("alarm", "d", end="1970-05")
    for column in "ab":
        daily.run("alarm", "d", columns=column, end="1970-06")  # Which is the last row.
    add_row(daily, -1)
    found = daily.update("d")
    assert found.ended_earlier == (ended.id,) and found.last_time == "1970-07-31"
    assert [(run.status, run.error) for run in found.runs] == [
        ("failed", "It is negative."),
        ("computed", None),
    ]
    add_row(daily, 9)
    recovered = daily.update("d").runs[0]
    assert (recovered.variables, recovered.previous_run_id) == (
        ("a",),
        2,
    ) and recovered.verdict_changed


def test_a_blank_in_the_last_row_does_not_end_a_run(daily):
    add_row(daily, float("nan"))
    daily.run("alarm", "d", columns="a", close_gaps=True)
    add_row(daily, 8)
    (run,) = daily.update("d").runs
    assert (run.latest[0].previous_time, run.latest[0].time) == ("1970-06-30", "1970-08-31")


def test_other_causes_of_a_change_are_named(daily, monkeypatch):
    daily.run("alarm", "d", columns="a")
    daily.run("alarm", "d", columns="b")
    estimator = type(daily.registry.estimator("alarm"))

    class Renamed(Options):
        gap: float = 0.0
        margin = property(lambda self: self.gap)

    monkeypatch.setattr(estimator, "version", "2")
    monkeypatch.setattr(estimator, "options_model", Renamed)
    monkeypatch.setattr(estimator, "restored_options", lambda *_: {"gap": 0.0})
    (note,) = daily.update("d").runs[0].notes
    assert "has a new version, 2, where the earlier run used 1: any change comes" in note

    daily.add_dataset("d", daily.dataset("d")[["a"]][1:] + 1)
    found = daily.update("d")
    (run,), (skipped,) = found.runs, found.skipped
    assert "'d@1' were revised" in run.notes[0] and not run.episodes
    assert "alarm on b: The latest version has no column 'b'" in skipped


@pytest.mark.usefixtures("without_workers")
def test_the_command_prints_for_people_and_for_jobs(alarm, command):
    frame = pd.DataFrame({"a": [1.0, 9, 1, 2, 8, -1]})
    with Catalog() as catalog:
        catalog.add_dataset("d", frame[:4])
        assert "there is no run to update" in command("update", "d").stdout
        catalog.run("alarm", "d")
        catalog.add_dataset("d", frame[:5])
    found = json.loads(command("update", "d", "--format", "json", "--jobs", 1).stdout)
    (run,) = found["runs"]
    assert (found["version"], run["status"], run["verdict_changed"]) == (2, "computed", True)
    assert (run["episodes"][0]["first"], run["latest"][0]["value"]) == (4, 8)
    said = command("update", "d").stdout
    assert "0 computed, 1 reused, 0 failed; 1 verdict(s) and 1 episode(s) changed" in said
    assert all(title in said for title in ("Latest values", "changed from", "Episodes"))
    assert command("update", "d", "--format", "csv").stdout.splitlines()[1:] == [
        "2,alarm,a,reused,verdict,,,,,,high,low",
        "2,alarm,a,reused,new episode,high,,,4,4,,",
        "2,alarm,a,reused,value,level,,,,4,8.0,2.0",
    ]
    with Catalog() as catalog:
        catalog.add_dataset("d", frame)
    assert "It is negative" in command("update", "d", "--jobs", 1, status=1).stderr
    assert "Unknown dataset 'e'" in command("update", "e", status=2).stderr


def test_a_released_catalog_is_appended_to_and_updated(toy):
    shutil.copy(ROOT / "tests" / "store" / "formats" / "0001.sqlite", "catalog.sqlite")
    with Catalog(registry=Registry.installed()) as catalog:
        stored, frame = catalog.result(1), catalog.dataset("walks")
        catalog.add_dataset("walks", frame[-1:].shift(1, freq="ME"), append=True)
        (run,) = catalog.update("walks").runs
        assert (run.previous_run_id, run.latest[0].time) == (1, "1975-01-31")
        assert catalog.result(1) == stored
