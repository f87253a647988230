"""Conclusions and doubts, from the estimator to the store and the page."""

import json
import pickle
from dataclasses import replace
from pathlib import Path

import pytest

import comove
from comove import Catalog, Doubt
from comove.contract import Estimator, Options, Outputs, PluginError, hookimpl
from support import walks

MESSAGE = "x1 <leaps>. Check it."


class Settings(Options):
    t: int = 3
    code: str = "spike"
    tags: tuple[str, ...] = ("a",)
    significance: float = 0.05


class Doubter(Estimator):
    name = "doubter"
    options_model = Settings
    checks = ()

    def fit(self, frame, options, context):
        out = Outputs()
        out.test("luck", 0, hypothesis="h", statistic=1, p_value=0.03, draws=99)
        out.warn("A remark.")
        for _ in range(2):
            out.doubt(options.code, MESSAGE, variable="x1", t=options.t)
        out.doubt("no-relation", "Nothing was found.")
        conclusion = f"Lucky, with {len(out.doubts)} doubts."
        return out.result(
            "lucky", headline=("luck", 0), published_verdict="yes", conclusion=conclusion
        )


@pytest.fixture
def installed(install):
    source = Path(__file__).read_text().replace("from support import walks", "")
    install("doubter", "doubter_plugin").write_text(source)
    walks(0, 30).to_csv("walks.csv", index_label="date")


@hookimpl
def register_estimators():
    return [Doubter()]


def test_a_doubt_gets_the_datasets_row_and_time():
    result = comove.fit(Doubter(), walks(0, 30), start="1970-04", transform="diff")
    assert result.doubts == (
        Doubt("spike", "x1", "1970-08-31", MESSAGE, 7),
        Doubt("no-relation", None, None, "Nothing was found."),
    )
    assert result.warnings == ("A remark.", MESSAGE, "Nothing was found.")
    undated = comove.fit(Doubter(), walks(0, 30).reset_index(drop=True), start=5)
    assert undated.doubts[0] == Doubt("spike", "x1", None, MESSAGE, 8)


@pytest.mark.parametrize("wrong", [{"t": 30}, {"t": -1}, {"code": "Two words"}])
def test_an_unsound_doubt_is_refused(wrong):
    with pytest.raises(PluginError, match="broke the contract"):
        comove.fit(Doubter(), walks(0, 30), **wrong)


def test_the_conclusion_falls_back_on_the_verdict():
    assert Outputs().result("done").conclusion == "done"
    assert replace(Outputs().result("done"), verdict="other").conclusion == "other"
    assert replace(Outputs().result("done"), conclusion="Words.").conclusion == "Words."


def test_options_cannot_be_changed_and_still_travel():
    result = pickle.loads(pickle.dumps(comove.fit(Doubter(), walks(0, 30))))
    for change in (
        lambda: result.options.__setitem__("significance", 0.01),
        lambda: result.options.update(significance=0.01),
        lambda: result.options["tags"].append("b"),
    ):
        with pytest.raises(TypeError, match="cannot be changed"):
            change()
    assert result.rejects and json.loads(json.dumps(result.options)) == result.options


def test_they_are_stored_and_replaced(location, installed):
    with Catalog(location) as catalog:
        catalog.run("doubter", "walks.csv")
        run = catalog.run("doubter", "walks.csv", force=True)
        assert catalog.result(run) == run.fresh_result and catalog.verify(run.id).identical
        assert catalog.sql("select * from doubts where t = 3").to_numpy().tolist() == [
            [1, "spike", "x1", "1970-04-30", MESSAGE, 3]
        ]
        query = "select conclusion, headline, headline_label, n_rows from runs where rejects"
        assert catalog.sql(query).to_numpy().tolist() == [
            ["Lucky, with 2 doubts.", "luck", "0", 30]
        ]


def test_each_doubt_is_shown_once_under_the_conclusion(installed, command):
    printed = command("run", "doubter", "walks.csv")
    assert printed.stdout.splitlines()[2:7] == [
        "Lucky, with 2 doubts.",
        f"Doubt: {MESSAGE}",
        "Doubt: Nothing was found.",
        "Verdict: lucky (bootstrap p = 0.03; null: h)",
        "By the textbook rule: yes",
    ]
    assert MESSAGE not in printed.stderr and "Warning: A remark." in printed.stderr
    facts = json.loads(command("show", 1, "--format", "json").stdout)
    assert facts["doubts"][0]["time"] == "1970-04-30" and facts["conclusion"].startswith("Lucky")
    command("report")
    notebook = comove.fit(Doubter(), "walks.csv")._repr_html_()
    # The report's opening lists the doubts about its findings too.
    _, section = Path("report.html").read_text().split("<section")
    for page in (section, notebook):
        assert page.count("x1 &lt;leaps&gt;") == 1
        places = [page.index(text) for text in ("Lucky, with", "Doubt: x", "Verdict: l", "rule: y")]
        assert places == sorted(places)
