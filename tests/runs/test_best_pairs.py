"""Experiments that follow a screen, and what their summaries mark."""

import json
from pathlib import Path

import numpy as np
import pytest

from support import walks

pytestmark = pytest.mark.usefixtures("without_workers")


@pytest.fixture
def screened(command):
    frame = walks(0, 240, 5)
    frame["x4"] = frame.x2 + np.random.default_rng(1).standard_normal(240)
    frame.to_csv("wide.csv", index_label="date")
    command("run", "pairs", "wide.csv", "--holdout", 1980, "--bootstrap", 99, "--best", 3)


def write(*lines, estimator="engle-granger", path="next.toml"):
    head = ["[[runs]]", f'estimator = "{estimator}"', 'dataset = "wide"']
    Path(path).write_text("\n".join([*head, *lines]))
    return path


def test_columns_come_from_the_shortlist_with_a_warning_for_its_own_rows(screened, command):
    query = "select label || ',' || sublabel as pair from parameters where name = 'shortlist' "
    best = json.loads(command("sql", query + "order by value", "--format", "json").stdout)
    file = write("columns_from = { run = 1, best = 2 }", "start = 1980")
    listed = command("experiment", file, "--dry-run", "--format", "json")
    assert [run["variables"] for run in json.loads(listed.stdout)] == ["x2,x4", best[1]["pair"]]
    assert "too small" not in listed.stderr
    file = write("columns_from = { run = 1 }", 'start = "1979-12"', "options = { bootstrap = 0 }")
    said = command("experiment", file, "--jobs", 1).stderr
    assert "3 computed" in said and "from 1970-01-31 to 1979-12-31" in said


@pytest.mark.parametrize(("train_end", "warns"), [("1979-12", False), ("1979-11", True)])
def test_rows_that_only_train_may_have_chosen(screened, command, train_end, warns):
    options = f'options = {{ train_end = "{train_end}" }}'
    file = write("columns_from = { run = 1 }", options, estimator="hedge")
    assert ("too small" in command("experiment", file, "--dry-run").stderr) == warns


def test_a_shortlist_that_is_not_there_is_refused(screened, command):
    command("run", "engle-granger", "wide", "--bootstrap", 0)
    for line, message in {
        "columns_from = { run = 1, best = 4 }": "has 3 pair(s)",
        "columns_from = { run = 2 }": "has no shortlist",
        "columns_from = { run = 9 }": "run 9",
        'columns_from = { run = 1 }\ncolumns = ["x1"]': "either columns or columns_from",
    }.items():
        assert message in command("experiment", write(line), status=1).stderr


def test_a_shortlist_of_other_data_is_refused(screened, command):
    walks(0, 240, 3).to_csv("narrow.csv", index_label="date")
    command("data", "add", "wide", "narrow.csv")
    refused = command("experiment", write("columns_from = { run = 1 }"), status=1)
    assert "Run 1 shortlists 'x4', which 'wide' does not have" in refused.stderr


def test_a_groups_file_lies_beside_the_experiment_file(screened, command):
    Path("work").mkdir()
    Path("work/sectors.csv").write_text("x1,a\nx2,a\n")
    options = 'options = { groups = "sectors.csv", holdout = 1980-01-01 }'
    file = write(options, estimator="pairs", path="work/next.toml")
    (run,) = json.loads(command("experiment", file, "--dry-run", "--format", "json").stdout)
    options = json.loads(run["options"])
    assert (options["groups"], options["holdout"]) == ({"x1": "a", "x2": "a"}, "1980-01-01")


def test_the_summary_marks_rejections_that_do_not_survive(screened, command):
    file = write("combinations = 2", "options = { bootstrap = 0, significance = 0.3 }")
    rows = json.loads(command("experiment", file, "--jobs", 1, "--format", "json").stdout)
    expected = [row["p_adjusted"] <= 0.3 if row["p_value"] <= 0.3 else None for row in rows]
    assert [row["survives"] for row in rows] == expected and set(expected) == {True, False, None}
    printed = command("experiment", file)
    assert printed.stdout.count("adjustment)") == expected.count(False)
    assert f"and {expected.count(True)} of them still do" in printed.stderr
