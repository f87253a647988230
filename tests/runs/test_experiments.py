import json
from pathlib import Path

import numpy as np
import pytest
from statsmodels.stats.multitest import multipletests

from comove import Catalog, Registry
from support import contents, count_lines, walks, write_experiment


def listed(command, file):
    return json.loads(command("experiment", file, "--dry-run", "--format", "json").stdout)


def test_a_dry_run_lists_every_combination_and_stores_nothing(toy, command):
    file = write_experiment(
        "combinations = [2, 3]\neach_dependent = true",
        'columns = [["a"], ["c", "b"]]\ntransform = { b = "log" }\nseed = [1, 2]\n'
        'periods = [{ end = 1971 }, { start = "1972-03" }]\ngrid = { size = [1, 2, 3] }',
    )
    runs = listed(command, file)
    assert [run["variables"] for run in runs[:9]] == [
        *("a,b", "b,a", "a,c", "c,a", "b,c", "c,b", "a,b,c", "b,a,c", "c,a,b")
    ]
    assert len(runs) == len({json.dumps(run) for run in runs}) == 9 + 2 * 2 * 2 * 3
    assert (runs[-1]["transform"], runs[-1]["start"], runs[-1]["seed"]) == (
        "b=log",
        "1972-03-31",
        2,
    )
    assert not Path("catalog.sqlite").exists()


def test_columns_named_by_options_stay_out_of_the_combinations(toy, command):
    file = Path(write_experiment('combinations = 2\noptions = { exog = "a" }'))
    file.write_text(file.read_text().replace('"toy"', '"johansen"'))
    assert [run["variables"] for run in listed(command, file)] == ["b,c,a"]


def test_the_whole_file_is_checked_before_any_work(toy, command):
    file = write_experiment(
        'options = { log = "log.txt" }',
        "grid = { sise = [1] }",
        'grid = { size = [1, "many"] }',
        'columns = ["a", "z"]',
        "start = 2050",
        "combinations = 4",
        f"seed = {list(range(1001))}\ngrid = {{ size = {list(range(1000))} }}",
    )
    lines = command("experiment", file, status=1).stderr.splitlines()[1:]
    causes = ["mean 'size'", "'many'", "column 'z'", "No rows", "3 column(s)", "over the limit"]
    assert [cause in line for cause, line in zip(causes, lines, strict=True)] == [True] * 6
    assert not Path("log.txt").exists() and not Path("catalog.sqlite").exists()


@pytest.mark.parametrize(
    ("section", "message"),
    [
        ("colums = []", "runs #1: Unknown key 'colums'. Did you mean 'columns'?"),
        ("grid = { size = 1 }", "runs #1 grid: Input should be a valid list"),
        ("options = { size = 1 }\ngrid = { size = [2] }", "both options and grid"),
        ("size = ", "not valid TOML"),
        ("options = { size = \"__import__('os').mkdir('ran')\" }", "valid integer"),
    ],
)
def test_a_malformed_file_is_refused_in_plain_words(toy, command, section, message):
    assert message in command("experiment", write_experiment(section), status=1).stderr
    assert not Path("ran").exists()


def test_limits_are_checked_before_work(toy, command, monkeypatch):
    assert "100000" in command("run", "johansen", "crude", "--bootstrap", 10**6, status=2).stderr
    monkeypatch.setenv("COMOVE_MAX_MEMORY_GB", "0.00001")
    assert "over the limit" in command("experiment", write_experiment(""), status=1).stderr
    assert "over the limit" in command("run", "toy", "walks.csv", "--log", "x", status=1).stderr
    assert not Path("x").exists()


def test_a_plugin_at_fault_fails_its_own_run_only(toy, command):
    faults = ["none", "raise", "refuse", "rubbish", "exit", "die", "print"]
    file = write_experiment(f"grid = {{ fault = {faults} }}", "grid = { size = [2, 3, 4, 5, 6] }")
    result = command("experiment", file, "--jobs", 1, "--format", "json", status=1)
    errors = {json.loads(r["options"])["fault"]: r["error"] for r in json.loads(result.stdout)}
    assert "7 computed, 0 reused, 5 failed" in result.stderr
    assert (errors["none"], errors["print"]) == (None, None)
    causes = {"raise": "boom", "rubbish": "returned dict", "exit": "SystemExit", "die": "status 9"}
    assert all(cause in errors[fault] for fault, cause in causes.items())


@pytest.mark.usefixtures("without_workers")
def test_a_rerun_does_only_what_is_missing_and_runs_serve_several_experiments(
    location, toy, command
):
    section = 'options = {{ log = "log.txt" }}\ngrid = {{ size = {} }}'
    command("experiment", write_experiment(section.format([1, 2, 2]), name="first"), "--jobs", 1)
    computed = count_lines("log.txt")
    again = command("experiment", write_experiment(section.format([1, 2, 3]), name="second"))
    assert "1 computed, 2 reused" in again.stderr and count_lines("log.txt") == computed + 1
    assert "0 computed, 3 reused" in command("experiment", "second.toml").stderr
    query = "select experiment, count(*) as n from experiment_runs group by 1 order by 1"
    assert command("sql", query, "--format", "csv").stdout == "experiment,n\nfirst,2\nsecond,3\n"
    assert command("run", "toy", "walks", "--size", 3, "--log", "log.txt").stdout.startswith(
        "Run 3"
    )


def test_the_summary_adjusts_p_values_and_warns_of_too_few_draws(command):
    values = walks(0, 100, 6)
    values["x2"] = values.x1 + np.random.default_rng(1).standard_normal(100)
    values.to_csv("walks.csv", index_label="date")
    file = Path(write_experiment("combinations = 2\noptions = { bootstrap = 99, lags = 0 }"))
    file.write_text(file.read_text().replace('"toy"', '"johansen"'))
    result = command("experiment", file, "--jobs", 2, "--format", "json")
    rows = json.loads(result.stdout)
    expected = multipletests([row["p_value"] for row in rows], method="fdr_bh")[1]
    assert [row["p_adjusted"] for row in rows] == pytest.approx(expected)
    assert rows[0]["variables"] == "x1,x2" and len(rows) == 15
    assert "Too few draws for 15 'johansen' runs" in result.stderr and "299" in result.stderr

    with Catalog() as two, Catalog("one.sqlite") as one:
        one.experiment(file, jobs=1)
        assert contents(one) == contents(two)


def test_a_mended_experiment_no_longer_lists_its_old_failures(toy):
    with Catalog(registry=Registry.installed()) as catalog:
        assert catalog.experiment(write_experiment('grid = { fault = ["none", "raise"] }')).failed
        assert len(catalog.sql("select * from experiment_runs")) == 2
        catalog.experiment(write_experiment(""))
        assert catalog.sql("select run_id from experiment_runs").run_id.tolist() == [1]
