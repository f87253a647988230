import json
from pathlib import Path

import pytest

from comove import Catalog, Registry
from comove.contract import DataError, OptionError
from support import walks


def test_each_estimator_gets_its_form_of_the_data_and_outside_plugins_join(toy, command):
    (walks(0, 130, 3) - [0, 0, 100]).to_csv("prices.csv", index_label="date")
    words = ["--estimators", "johansen,bubble,wavelet,toy", "--bootstrap", 19, "--format", "json"]
    result = command("study", "prices.csv", *words, "--jobs", 1)
    with Catalog() as catalog:
        runs = catalog.sql("select estimator, variables, transform from runs order by run_id")
    assert runs.to_numpy().tolist() == [
        ["johansen", "x1,x2,x3", "x1=log,x2=log"],
        ["bubble", "x1,x2", "none"],
        ["wavelet", "x1,x2", "log-diff"],
        ["wavelet", "x1,x3", "x1=log-diff,x3=diff"],
        ["toy", "x1,x2,x3", "none"],
    ]
    assert "in logs: x1, x2. Taken as they are: x3." in result.stderr
    assert "Warning from toy (run 5): Only a toy." in result.stderr
    last = json.loads(result.stdout)[-1]
    assert [last[key] for key in ("question", "published_verdict", "verdict")] == [
        *("Is it a toy?", "very lucky", "lucky")
    ]
    assert Path("report.html").read_text().count("<section") == 5


def test_a_study_says_what_it_skipped(toy):
    with Catalog(registry=Registry.installed()) as catalog:
        names = ["johansen", "toy"]
        study = catalog.study("walks.csv", columns="a", estimators=names)
        assert study.skipped == ("johansen: It needs 2 columns, and there are 1.",)
        refused = catalog.study("walks", estimators=["toy"], fault="refuse")
        crashed = catalog.study("walks", estimators=["toy"], fault="raise")
        assert "will not do" in refused.skipped[0] and not refused.failed
        assert "boom" in crashed.failed[0] and not crashed.skipped
        with pytest.raises(OptionError, match="Did you mean 'bootstrap'"):
            catalog.study("walks", boostrap=0)
        catalog.add_dataset("rate", walks(0) - 100)
        with pytest.raises(DataError, match="Cannot take the log"):
            catalog.study("rate", estimators="toy", transform="log")
        catalog.add_dataset("wide", walks(0, 50, 13))
        with pytest.raises(DataError, match="at most 12 columns"):
            catalog.study("wide", estimators="johansen")
