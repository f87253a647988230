import csv
import io
import json
import os
import shlex
from pathlib import Path

import pandas as pd
import pytest
from scipy import stats

from comove import Catalog
from comove.cli import cli
from support import start, walks

NAMES = ["=cmd|' /C calc'!A0", '<b>[red]Zürich, "$x_1$"']


def as_json(command, *words):
    return json.loads(command(*words, "--format", "json").stdout)


def test_the_main_job(location, command):
    walks(0).to_csv("walks.csv", index_label="date")
    assert "200 monthly rows" in command("data", "add", "w", "walks.csv").stdout
    run = as_json(command, "run", "johansen", "w", "--transform", "log", "--lags", 1)
    assert run["run_id"] == 1 and run["verdict"] and run["options"]["lags"] == 1
    query = "select p_value, df from tests where name = 'trace' and label = cast(:rank as text)"
    assert as_json(command, "sql", query, "-p", "rank", 0) == [
        {"p_value": run["p_value"], "df": None}
    ]
    assert as_json(command, "runs", "--estimator", "johansen")[0]["verdict"] == run["verdict"]
    assert as_json(command, "runs", "--status", "failed") == []
    assert "identical" in command("verify", 1).stdout
    assert "1" in command("sql", input="select count(*) from runs").stdout


def test_results_go_to_standard_output_and_warnings_to_standard_error(toy, command):
    result = command("run", "toy", "walks.csv")
    assert "Verdict: lucky" in result.stdout and "Only a toy" not in result.stdout
    assert "Warning: Only a toy." in result.stderr and "Registered dataset 'walks'" in result.stderr
    assert "stored already" in command("run", "toy", "walks").stderr


@pytest.mark.parametrize(
    ("words", "status", "message"),
    [
        ("run johansn crude", 2, "Did you mean 'johansen'"),
        ("run johansn crude", 2, "unit-root, wavelet."),
        ("run johansen crude --columns Brent WTI", 2, "(WTI).\nJoin values with commas"),
        ("run johansen crud", 2, "Did you mean 'crude'"),
        ("run johansen crude --lag 1", 2, "--lags"),
        ("run johansen crude --lags -1", 2, "Option 'lags' cannot be '-1'"),
        ("run johansen crude --columns Brent,wti", 2, "Did you mean 'WTI'"),
        ("run johansen crude --seed -1", 2, "whole number"),
        ("run johansen crude --columns WTI", 1, "at least 2 column"),
        ("run johansen crude --end 1987", 1, "Too few rows"),
        ("run toy crude --fault raise", 1, "crashed with RuntimeError: boom"),
        ("show 99999999999999999999", 1, "There is no run"),
        ("sql 'select nought from runs'", 1, "no such column: nought"),
        ("plot 1 -o figure.bmp", 2, "End it in .png"),
        ("plot 1 -o nowhere/figure.png", 2, "does not exist"),
        ("export 1 -o catalog.sqlite --format csv", 2, "is a database"),
        ("export 1 --format parquet", 2, "needs a file"),
        ("compare 1 --series levle", 2, "Did you mean 'level'"),
        ("compare 1 --series level --series levle", 2, "Did you mean 'level'"),
        ("run toy walks --transform log --transform diff", 2, "log-diff"),
        ("study walks -o walks.csv", 2, "end its name in .html"),
        ("report -o report.pdf", 2, "end its name in .html"),
        ("runs --dataset wolks", 2, "Did you mean 'walks'"),
        ("data remove walks", 1, "Confirm with --yes"),
        ("data remove wolks", 2, "Did you mean 'walks'"),
    ],
)
def test_wrong_calls_exit_2_and_refusals_exit_1(toy, command, words, status, message):
    command("run", "toy", "walks.csv")
    result = command(*shlex.split(words), status=status)
    assert message in result.stderr and not result.stdout


def test_debug_shows_the_traceback(toy, command):
    said = command("run", "toy", "crude", "--fault", "raise", "--debug", status=1).stderr
    assert "Traceback" in said and "toy_plugin.py" in said


def test_data_show_gives_the_moments(toy, command):
    column = pd.read_csv("walks.csv").a
    row = as_json(command, "data", "show", "walks.csv")[0]
    expected = {
        "mean": column.mean(),
        "std": stats.tstd(column),
        "median": column.median(),
        "skewness": stats.skew(column, bias=False),
        "kurtosis": stats.kurtosis(column, bias=False),
        "min": column.min(),
        "max": column.max(),
    }
    assert {name: row[name] for name in expected} == pytest.approx(expected)
    assert (row["frequency"], row["first"], row["gaps"]) == ("monthly", "1970-01-31", 0)
    walks(0).drop(pd.Timestamp("1971-01-31")).to_csv("gap.csv", index_label="date")
    assert "1970-12-31 to 1971-02-28" in command("data", "show", "gap.csv").stdout


def test_removing_with_confirmation(toy, command):
    command("run", "toy", "walks.csv")
    command("run", "toy", "walks", "--size", 2)
    command("runs", "remove", 1)
    assert "and 1 run(s)" in command("data", "remove", "walks", "--yes").stdout
    assert as_json(command, "data", "list") == []


@pytest.fixture
def odd_names(toy):
    with Catalog() as catalog:
        catalog.add_dataset("\x1b[31m@odd", walks(0, 30).set_axis(NAMES, axis=1))
        catalog.run(
            "toy", "\x1b[31m@odd", transform={NAMES[1]: "log"}, tags=["a,b", "[c"], loud=True
        )


def test_the_printed_command_reproduces_the_run(toy, command):
    with Catalog() as catalog:
        catalog.add_dataset("odd one", walks(0, 30).set_axis(NAMES, axis=1))
        choices = {"transform": {NAMES[1]: "log"}, "start": "1970Q2", "seed": 4}
        catalog.run("toy", "odd one", tags=["[a,b", "c"], loud=True, **choices)
    line = command("show", 1).stdout.splitlines()[-1].removeprefix("To reproduce it: comove")
    assert as_json(command, *shlex.split(line))["reused"]


def test_names_stay_text_in_terminals_and_spreadsheets(odd_names, command):
    for words in (["show", 1], ["runs"], ["data", "list"], ["sql", "select * from parameters"]):
        shown = command(*words).stdout
        assert "\x1b" not in shown and (NAMES[1] in shown or "x1b[31m@odd" in shown)
    for words in (["export", 1], ["data", "export", "\x1b[31m@odd"], ["runs", "--format", "csv"]):
        cells = [cell for row in csv.reader(io.StringIO(command(*words).stdout)) for cell in row]
        assert any("calc" in cell for cell in cells)
        assert not any(cell.startswith(("=", "@", "+")) for cell in cells)
    assert r"&lt;b&gt;\[red\]" in command("show", 1, "--format", "markdown").stdout
    assert r"\$x\_1\$" in command("export", 1, "--format", "latex").stdout


@pytest.mark.parametrize("file", ["out.csv", "out.parquet"])
def test_an_exported_dataset_reads_back_the_same(odd_names, command, file):
    command("data", "export", "\x1b[31m@odd", "-o", file)
    command("data", "add", "back", file)
    assert len(as_json(command, "sql", "select distinct content_hash from datasets")) == 1


def test_exports_hold_the_stored_values(toy, command):
    command("run", "toy", "walks.csv")
    with Catalog() as catalog:
        result = catalog.result(1)
    for file in ("all.csv", "all.parquet", "all.json", "folder"):
        command("export", 1, "-o", file)
    expected = result.series.value.fillna(0).tolist()
    for stacked in (pd.read_csv("all.csv"), pd.read_parquet("all.parquet")):
        assert stacked.query("kind == 'series'").value.fillna(0).tolist() == pytest.approx(
            expected, 1e-15
        )
    assert len(pd.read_csv("folder/surfaces.csv")) == 120
    document = json.loads(Path("all.json").read_text(), parse_constant=pytest.fail)
    odd = [row["value"] for row in document["parameters"] if row["name"] == "odd"]
    assert odd == [None, "Infinity", "-Infinity", 5e-324, 0.1 + 0.2]


def test_compare(toy, command):
    frame = pd.read_csv("walks.csv", parse_dates=["date"])[6:]
    frame.assign(date=frame.date - pd.offsets.MonthBegin(), a=-frame.a).to_csv(
        "other.csv", index=False
    )
    command("run", "toy", "walks.csv")
    command("run", "toy", "other.csv", "--size", 2)
    rows = {(row["kind"], row["name"]): row for row in as_json(command, "compare", 1, 2)}
    assert (rows["option", "size"]["run 1"], rows["option", "size"]["run 2"]) == (1, 2)
    assert ("option", "pause") not in rows and ("p_value", "luck") in rows
    words = ["compare", 1, 2, "--series", "level", "--label", "a"]
    aligned = as_json(command, *words)
    assert len(aligned) == 60 and aligned[0]["run 2 level a"] is None
    (pair,) = as_json(command, *words, "-o", "overlay.svg")
    assert (pair["correlation"], pair["rows"]) == (pytest.approx(-1), 54)
    assert "run 2 level a" in Path("overlay.svg").read_text()


def test_json_keeps_repeated_column_names(toy, command):
    command("db", "upgrade")
    assert as_json(command, "sql", "select 1 as a, 2 as a") == [{"a": 1, "a_2": 2}]


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("comove ver", "verify"),
        ("comove run joh", "johansen"),
        ("comove run johansen wal", "walks"),
        ("comove run johansen crude --det", "--deterministic"),
        ("comove run johansen crude --lags b", "bic"),
    ],
)
def test_shell_completion(toy, command, line, expected):
    command("data", "add", "walks", "walks.csv")
    asking = {
        "_COMOVE_COMPLETE": "bash_complete",
        "COMP_WORDS": line,
        "COMP_CWORD": str(line.count(" ")),
    }
    assert start(env=os.environ | asking).communicate()[0].split() == [f"plain,{expected}"]
    assert "_COMOVE_COMPLETE" in command("completion", "bash").stdout


def test_every_command_and_flag_has_help():
    commands = [cli]
    for each in commands:
        commands += getattr(each, "commands", {}).values()
        assert each.help and all(p.help for p in each.params if p.param_type_name == "option")
    assert len(commands) > 25


def test_an_undated_export_keeps_its_missing_rows(command):
    with Catalog() as catalog:
        catalog.add_dataset("holes", pd.DataFrame({"a": [1.5, None, 2.5], "b": [3.5, None, 0.5]}))
    command("data", "export", "holes", "-o", "holes.csv")
    assert "Unchanged" in command("data", "add", "holes", "holes.csv").stdout


def test_compare_aligns_on_the_coarsest_period(toy, command):
    frame = pd.read_csv("walks.csv", parse_dates=["date"])
    quarters = frame[2::3].assign(date=lambda f: f.date.dt.to_period("Q").astype(str))
    quarters.to_csv("quarters.csv", index=False)
    command("run", "toy", "walks.csv")
    command("run", "toy", "quarters.csv")
    words = ["compare", 1, 2, "--series", "level", "--label", "a", "--correlations"]
    (pair,) = as_json(command, *words)
    assert (pair["correlation"], pair["rows"]) == (pytest.approx(1), 20)
    assert "every quarterly period" in command(*words).stderr


def test_repeated_and_joined_flags_lose_nothing(toy, command):
    words = ["--columns", "c", "--columns", "a,b", "--transform", "a=log,b=diff"]
    run = as_json(command, "run", "toy", "walks.csv", *words)
    assert (run["variables"], run["transform"]) == (["c", "a", "b"], "a=log,b=diff")
    assert "meant for the values as they are, but got the logs of 'a'" in run["warnings"][0]


def test_a_file_does_not_take_over_the_name_of_other_data(toy, command):
    walks(1).to_csv("crude.csv", index_label="date")
    command("data", "add", "walks", "crude.csv")
    for _ in range(2):
        assert as_json(command, "run", "toy", "walks.csv")["dataset"] == "walks-2"
        assert as_json(command, "run", "toy", "crude.csv")["dataset"] == "crude-2"
    assert len(as_json(command, "runs", "--dataset", "walks-2@1")) == 1
