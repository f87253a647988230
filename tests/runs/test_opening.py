"""A study's opening, from estimators that say what they are told to."""

import json
from pathlib import Path

import numpy as np
import pytest

from comove import Catalog, Registry
from comove.contract import Doubt, Estimator, Needs, Outputs
from comove.present.timeline import standing_tracks, timeline, track_of
from support import cointegrated, walks

CHANGE = {"topic": "change", "presupposes": "long-run"}


def says(name, p_value, *, draws=999, doubts=(), tests=(), published=None, **declared):
    """An estimator with this p-value, or one for each last column. ``tests`` are further ones."""

    def fit(self, frame, options, context):
        out = Outputs()
        if p_value == "crash":
            raise RuntimeError("boom")
        own = p_value[frame.columns[-1]] if isinstance(p_value, dict) else p_value
        for test, label, p in [("main", "", own), *tests]:
            numbers = {"statistic": 1.0, "critical_value": 2.5, "p_value": p, "draws": draws}
            out.test(test, label, hypothesis="nothing", **numbers)
        out.series("path", frame.to_numpy(), frame.columns)
        for code, variable in doubts:
            out.doubt(code, f"{name} fears {code}.", variable=variable)
        found = own <= 0.05
        return out.result(
            "something" if found else "nothing",
            headline="main",
            published_verdict=None if published is None else "a lot",
            published_rejects=published,
            conclusion=f"{name} sees it." if found else f"There is no evidence for {name}.",
        )

    settings = {"name": name, "topic": "long-run", "checks": (), "timeline": "path", "fit": fit}
    return type("Says", (Estimator,), settings | declared)()


@pytest.fixture
def catalog():
    with Catalog(registry=Registry()) as catalog:
        catalog.add_dataset("walks", walks(0, 40, 4))
        yield catalog


@pytest.fixture
def opening(catalog):
    return lambda *estimators: (
        catalog.study("walks", estimators=estimators, transform="none").opening
    )


def test_the_strongest_finding_speaks_and_disagreement_is_said(opening):
    answer = opening(says("a", 0.04), says("b", 0.002), says("c", 0.5))["long-run"]
    assert answer.text == "Yes. b sees it. The methods disagree: a and b find it, and c does not."
    assert (answer.standing, answer.run_ids) == ("found", (2, 1, 3))
    assert answer.p_value == pytest.approx(3 * 0.002)


def test_one_rejection_among_many_is_no_finding(opening):
    answer = opening(says("a", 0.02), says("b", 0.6), says("c", 0.5, published=True))["long-run"]
    assert answer.standing == "may be chance" and "sees it" not in answer.text
    assert "p = 0.020, but 0.060 among all" in answer.text
    assert "By the textbook rule c finds one, but that does not survive" in answer.text


def test_the_other_topics_share_one_level_and_the_long_run_has_its_own(opening):
    others = {"bubbles": 0.03, "dynamics": 0.5, "cycles": 0.01}
    found = opening(says("a", 0.05), *(says(t, p, topic=t) for t, p in others.items()))
    assert [(each.topic, each.standing, each.p_value) for each in found.answers] == [
        ("long-run", "found", 0.05),
        ("bubbles", "may be chance", pytest.approx(2 * 0.03)),
        ("dynamics", "not found", 0.5),
        ("cycles", "found", pytest.approx(3 * 0.01)),
    ]


def test_no_topic_stands_once_a_stronger_one_has_fallen(opening):
    found = opening(says("a", 0.03, topic="bubbles"), says("b", 0.04, topic="cycles"))
    assert [(each.standing, each.p_value) for each in found.answers] == [
        ("may be chance", pytest.approx(2 * 0.03))
    ] * 2


def test_each_pair_is_a_test(opening):
    by_pair = {"x2": 0.5, "x3": 0.005, "x4": 0.045}
    answer = opening(says("a", by_pair, topic="cycles", needs=Needs(pairs=True)))["cycles"]
    assert answer.text == "Yes. a sees it. Unsettled for x1/x4. Not found for x1/x2."
    assert answer.p_value == pytest.approx(3 * 0.005)


@pytest.mark.parametrize("draws", [9, 19])
def test_too_few_draws_are_not_taken_for_no_evidence(opening, draws):
    answer = opening(says("a", 1 / (draws + 1), draws=draws), says("b", 0.5))["long-run"]
    assert answer.standing == "too few draws" and "--bootstrap 999" in answer.text


def test_ten_tests_at_the_least_p_value_of_199_draws_stand(opening):
    found = opening(says("a", 0.005, draws=199), *(says(f"b{i}", 0.5) for i in range(9)))
    assert found["long-run"].standing == "found"


@pytest.mark.parametrize(
    ("relation", "standing"), [(0.001, "found"), (0.5, "set aside"), (None, "found")]
)
def test_a_change_needs_a_relation_where_one_was_tested(opening, relation, standing):
    tested = [] if relation is None else [says("a", relation)]
    assert opening(*tested, says("b", 0.001, **CHANGE))["change"].standing == standing


def test_a_method_that_finds_no_relation_itself_is_set_aside(opening):
    found = opening(says("a", 0.001), says("b", 0.001, doubts=[("no-relation", None)], **CHANGE))
    assert found["change"].standing == "set aside" and not found.doubts


def test_a_relation_found_by_a_test_for_breaks_is_no_change(opening):
    answers = {"long-run": "main", "change": "stable"}
    found = opening(says("a", 0.001, tests=[("stable", "", 0.4)], answers=answers, **CHANGE))
    assert [each.standing for each in found.answers] == ["found", "not found"]
    assert found["change"].text == "No evidence. See above (a, p = 0.400)."


def test_no_change_is_told_by_a_method_whose_headline_tests_that(opening):
    answers = {"long-run": "main", "change": "stable"}
    both = says("a", 0.001, tests=[("stable", "", 0.4)], answers=answers, **CHANGE)
    found = opening(both, says("b", 0.6, **CHANGE))
    assert found["change"].text.startswith("There is no evidence for b.")


def test_a_relation_says_which_series_are_in_logs(catalog):
    methods = [says("a", 0.001), says("b", 0.001, **CHANGE), says("c", 0.001, topic="bubbles")]
    assert [each.text for each in catalog.study("walks", estimators=methods).opening.answers] == [
        "Yes. a sees it. That is in logs.",
        "Yes. b sees it. That is in logs.",
        "Yes. c sees it.",
    ]
    mixed = catalog.study("walks", estimators=methods, transform={"x1": "none", "x3": "none"})
    assert mixed.opening["long-run"].text == "Yes. a sees it. x2 and x4 are in logs."


def test_a_doubted_finding_is_not_stated_plainly_nor_is_what_rests_on_it(opening):
    spike = {"doubts": [("spike", "x1")]}
    found = opening(
        says("a", 0.001, **spike), says("b", 0.001, **spike), says("c", 0.001, **CHANGE)
    )
    assert all(each.text.startswith("In doubt (spike in x1).") for each in found.answers)
    assert [doubt.message for doubt in found.doubts] == ["a fears spike."]


def test_a_method_without_a_doubt_speaks_and_idle_doubts_are_left_out(opening):
    found = opening(
        says("a", 0.001, doubts=[("spike", "x1"), ("of-its-model", None)]),
        says("b", 0.002),
        says("c", 0.5, doubts=[("no-relation", None), ("idle", None)]),
    )
    assert found["long-run"].text.startswith("Yes. b sees it.")
    assert [doubt.code for doubt in found.doubts] == ["spike"]


def test_a_fault_that_can_hide_a_relation_is_told(opening):
    found = opening(says("a", 0.5, doubts=[("jump", "x2"), ("no-relation", None)]))
    assert found["long-run"].text.endswith("could hide it (jump in x2).")


def test_a_voided_rejection_is_no_finding(opening):
    voided = {"topic": "bubbles", "doubts": [("tame", None)], "voided_by": ("tame",)}
    assert opening(says("a", 0.001, **voided))["bubbles"].standing == "not found"


def test_one_run_casts_doubt_on_another_s_topic_and_a_crash_there_loses_nothing(opening):
    def cast(self, result):
        return {"long-run": [Doubt("order", "x2", None, "Odd."), Doubt("order", "y", None, "?")]}

    found = opening(says("a", 0.5, topic="persistence", study_doubts=cast), says("b", 0.001))
    assert found["long-run"].standing == "in doubt"
    assert [doubt.variable for doubt in found.doubts] == ["x2"]
    with pytest.warns(match="study_doubts of 'c' failed"):
        assert opening(says("c", 0.001, study_doubts=None))["long-run"].standing == "found"


def test_uncalibrated_and_failed_runs_claim_nothing(opening):
    found = opening(says("a", 1e-9, draws=0), says("b", "crash", topic="bubbles"))
    assert [each.standing for each in found.answers] == ["uncalibrated", "failed"]
    assert "Uncalibrated, a says “something”" in found["long-run"].text
    assert found["bubbles"].text == "Not known. Not counted: b failed."
    mixed = opening(says("a", 1e-9, draws=0), says("c", 0.5))["long-run"]
    assert mixed.text == "There is no evidence for c. Not counted: a has no calibrated test."


def test_plugins_with_their_own_topic_or_none(opening):
    found = opening(says("a", 0.001, topic="tails", question="Fat?"), says("b", 0.5, topic=""))
    assert list(map(str, found.answers)) == [
        "Fat? a sees it.",
        "What does b find? There is no evidence for b.",
    ]


def test_stored_runs_are_weighed_by_dataset_and_named_by_period(catalog):
    method = says("a", 0.001)
    catalog.add_dataset("other", walks(1, 40))
    runs = [catalog.run(method, "walks", end=end).id for end in ("1971", "1972")]
    first, second = catalog.openings([*runs, catalog.run(method, "other").id])
    assert first["long-run"].text == (
        "Yes. In the sample to 1971-12-31: a sees it. Also found for the sample to 1972-12-31."
    )
    assert (second.dataset, second["long-run"].text) == ("other@1", "Yes. a sees it.")


def test_the_timeline_has_only_paths_that_pass_with_their_thresholds(catalog):
    by_column = [("each", "x1", 0.01), ("each", "x2", 0.5), ("each", "x3", 0.5), ("each", "x4", 1)]
    drawn = {"timeline_test": "each", "timeline_thresholds": ("each",), "topic": "bubbles"}
    methods = [
        says("a", 0.001, tests=by_column, **drawn),
        says("b", 0.5),
        says("c", 0.001, **CHANGE),
    ]
    study = catalog.study("walks", estimators=methods)
    candidates = {run: track_of(catalog.result(run), catalog.registry) for run in study.run_ids}
    (axes,) = timeline(standing_tracks(candidates, study.opening)).axes
    path, threshold = (line.get_ydata() for line in axes.lines)
    assert np.allclose(path, np.log(walks(0, 40, 4)["x1"])) and list(threshold) == [2.5, 2.5]
    assert [text.get_text() for text in axes.get_legend().get_texts()] == [
        "x1",
        "5% critical value",
    ]
    catalog.report(study.run_ids, "study.html")
    shown, _, folded = Path("study.html").read_text().partition('id="folded"')
    assert 'id="run-1"' in shown and 'id="run-2"' in folded and 'id="run-3"' in folded
    assert "It presupposes a relation that was not found." in folded


def test_a_stationary_column_puts_a_relation_in_doubt():
    noise = np.random.default_rng(0).standard_normal(200)
    with Catalog(registry=Registry.installed()) as catalog:
        catalog.add_dataset("mixed", walks(0).assign(x2=100 + noise))
        methods = ["unit-root", says("credulous", 0.001)]
        found = catalog.study("mixed", estimators=methods, bootstrap=99).opening
    assert found["long-run"].text.startswith("In doubt (stationary-column in x2).")


@pytest.mark.usefixtures("without_workers")
def test_the_terminal_and_json_give_the_opening(command):
    cointegrated(0).add(200).to_csv("pair.csv", index_label="date")
    words = ["study", "pair.csv", "--estimators", "engle-granger,johansen,chebyshev", "--jobs", 1]
    words += ["--bootstrap", 99]
    printed = command(*words).stdout
    assert max(map(len, printed.splitlines())) <= 100
    assert printed.index("Is there a long-run relation? Yes. x1 is tied") < printed.index("run  ")
    rows = json.loads(command(*words, "--format", "json").stdout)
    assert [row["standing"] for row in rows] == ["found", "found", "not found"]
    assert [each["topic"] for each in rows[0]["opening"]] == ["long-run", "change"]
    assert rows[0]["opening"][0]["text"] in " ".join(printed.split())


def test_one_column_is_studied_and_the_reason_to_skip_is_given_once(command):
    walks(0, 60, 1).to_csv("one.csv", index_label="date")
    methods = "engle-granger,johansen,unit-root"
    done = command("study", "one.csv", "--estimators", methods, "--bootstrap", 19, "--jobs", 1)
    assert "Skipped engle-granger, johansen: It needs 2 columns, and there are 1." in done.stderr
    assert "Do the series wander?" in done.stdout and "long-run" not in done.stdout


@pytest.mark.usefixtures("without_workers")
def test_lists_of_runs_fit_100_columns(command):
    names = [f"A rather long name, number {i}" for i in range(9)]
    walks(0, 60, 9).set_axis(names, axis=1).to_csv("wide.csv", index_label="date")
    Path("grid.toml").write_text(
        '[[runs]]\nestimator = "engle-granger"\ndataset = "wide.csv"\ntransform = "log"\n'
        "periods = [{ end = 1973 }, { start = 1971 }]\n"
        "options = { bootstrap = 19 }\ngrid = { lags = [0, 1] }\n"
    )
    for words in (["experiment", "grid.toml", "--jobs", 1], ["runs"]):
        printed = command(*words).stdout
        assert max(map(len, printed.splitlines())) <= 100
        assert printed.count("engle-granger") == 1 and printed.count("cointegration") == 4
