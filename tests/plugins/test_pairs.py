import json
import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter
from statsmodels.stats.multitest import multipletests
from statsmodels.tsa.stattools import adfuller, coint

import comove
from comove import Catalog
from comove.contract import Context, DataError, OptionError
from comove_plugins.numerics.adf import adf
from comove_plugins.numerics.bootstrap import signs
from comove_plugins.numerics.null_model import null_model
from comove_plugins.numerics.spread import half_life
from comove_plugins.numerics.vecm import Terms, Vecm
from comove_plugins.numerics.vecm_kernels import simulate
from comove_plugins.pairs.null import PanelNull
from support import assert_calibrated, monthly

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "ignore:adfuller currently")


def market(seed=0, rows=300, columns=6, tied=True):
    """Walks with a common shock. If tied, x2 = x1 / 2 + AR(0.6) noise."""
    rng = np.random.default_rng(seed)
    levels = (rng.standard_normal((rows, 1)) + rng.standard_normal((rows, columns))).cumsum(axis=0)
    if tied:
        levels[:, 1] = (levels[:, 0] + lfilter([1], [1, -0.6], rng.standard_normal(rows))) / 2
    return monthly(200 + levels)


def by_pair(result, name):
    return result.parameters.query("name == @name").set_index(["label", "sublabel"])


def pair_tests(result):
    return result.tests.query("name == 'engle_granger'").set_index(["label", "sublabel"])


def found(result):
    return list(by_pair(result, "status").query("text_value == 'found'").index)


@pytest.mark.parametrize("lags", [0, 1, 4])
def test_each_pair_equals_engle_granger_and_statsmodels(lags):
    frame = market(columns=3)
    result = comove.fit("pairs", frame, lags=lags, bootstrap=0)
    tests = pair_tests(result)
    assert list(tests.index) == [("x1", "x2"), ("x1", "x3"), ("x2", "x3")]
    for (y, x), test in tests.iterrows():
        alone = comove.fit("engle-granger", frame[[y, x]], lags=lags, bootstrap=0)
        peer = coint(frame[y], frame[x], maxlag=lags, autolag=None)[0]
        assert [test.statistic] * 2 == pytest.approx([alone["engle_granger"], peer], rel=1e-9)
        assert test.p_asymptotic == pytest.approx(alone.records.tests[0].p_asymptotic, rel=1e-7)
        slope = np.polyfit(frame[x], frame[y], 1)[0]
        assert result["hedge_ratio"].loc[y, x] == pytest.approx(slope)
        assert result["half_life"].loc[y, x] == pytest.approx(
            half_life(frame[y] - slope * frame[x])
        )
    expected = multipletests(tests.p_asymptotic, method="fdr_bh")[1]
    assert by_pair(result, "p_adjusted").value.tolist() == pytest.approx(expected)
    assert not result.calibrated


def rich_market():
    """x3 has autocorrelated changes, x4 a moving average, and x5 a drift that stops."""
    frame = market(1, columns=5)
    frame["x3"] = lfilter([1], [1, -0.5, 0.3], frame.x3 - 200)
    frame["x4"] = lfilter([1, -0.45], [1], frame.x4 - 200)
    frame["x5"] += np.minimum(np.arange(300), 150)
    return frame


def test_unflipped_draws_rebuild_the_data():
    series = rich_market().to_numpy().T
    null = PanelNull.fit(series, Context())
    assert null.orders[2] == 2 and null.theta[3] < -0.3 and null.own[4].break_at is not None
    assert null.sample(np.ones(299)) == pytest.approx(series - series[:, :1], abs=1e-8)


def rebuilt_p_values(frame, statistics, label, ties=(), draws=19):
    """Pool by hand, on draws made with scipy's filter. ``ties`` join two series for other pairs."""
    rows = len(frame) - 1
    own = PanelNull.fit(frame.to_numpy().T, Context(unit="month")).own
    table = [statistics(frame.to_numpy().T)]
    for flips in signs(Context().rng(label, 0), draws, rows):
        shocks = [e.given + e.kept + lfilter([1, e.theta], [1], flips * e.residuals) for e in own]
        changes = [lfilter([1], [1, *-e.lags], s) for e, s in zip(own, shocks, strict=True)]
        panel = np.pad(changes, ((0, 0), (1, 0))).cumsum(axis=1)
        untied = statistics(panel)
        for _, members, model in ties:
            panel[members] = simulate(*model.recursion(), flips)
        table.append(statistics(panel))
        for pair, _, _ in ties:
            table[-1][pair] = untied[pair]
    scores = (table - np.mean(table, axis=0)) / np.std(table, axis=0)
    return [(scores <= score).mean() for score in scores[0]]


def test_p_values_come_from_standardised_draws_with_shared_signs():
    def statistics(series):
        pairs = zip(*(series[side] for side in np.triu_indices(5, 1)), strict=True)
        return [adf(y - np.polyval(np.polyfit(x, y, 1), x), "none", 1)[0] for y, x in pairs]

    frame = rich_market()
    result = comove.fit("pairs", frame, bootstrap=19)
    # Three pairs pass the table at 1%. The weakest, x2 on x4, shares a series with a stronger one.
    assert np.flatnonzero(pair_tests(result).p_asymptotic <= 0.01).tolist() == [0, 5, 7]
    ties = []
    for pair, members in ((0, [0, 1]), (7, [2, 3])):
        model = Vecm.solve(frame.iloc[:, members], ["y", "x"], 0, Terms.make(len(frame)))
        ties.append((pair, members, null_model(model, 1, Context(unit="month"))))
    expected = rebuilt_p_values(frame, statistics, "bootstrap", ties)
    assert pair_tests(result).p_value.tolist() == pytest.approx(expected)
    adjusted = multipletests(expected, method="fdr_bh")[1]
    assert by_pair(result, "p_adjusted").value.tolist() == pytest.approx(adjusted)
    assert result.p_value == 0.05 and result.rejects and found(result) == [("x1", "x2")]


def test_the_holdout_freezes_the_ratio_and_never_bears_on_the_choice():
    frame = market(rows=480, columns=4)
    result = comove.fit("pairs", frame, holdout=1990, bootstrap=19)
    earlier = comove.fit("pairs", frame[:240], bootstrap=19)
    assert result.tests.equals(earlier.tests)
    assert result["hedge_ratio"].equals(earlier["hedge_ratio"])
    ratios = by_pair(result, "hedge_ratio").value.to_numpy()

    def statistics(series):
        y, x = (series[side] for side in np.triu_indices(4, 1))
        return [adf(spread, "constant", 1)[0] for spread in y - ratios[:, None] * x]

    expected = rebuilt_p_values(frame[240:], statistics, "hold-out")
    assert by_pair(result, "holdout_p").value.tolist() == pytest.approx(expected)
    assert (result["n_chosen"], result["n_held"]) == (1, 1)
    assert result["others_held"] == np.mean(np.array(expected[1:]) <= 0.05)
    assert "up to 1989-12-31" in result.conclusion
    assert "From 1990-01-31 on, 1 of the 1 found held, against" in result.conclusion
    assert result["screened"].last_time[0] == "1989-12-31"

    plain = comove.fit("pairs", frame, holdout=pd.Timestamp("1990-01-31"), bootstrap=0)
    peer = adfuller((frame.x1 - ratios[2] * frame.x4)[240:], 1, autolag=None)[1]
    assert plain["holdout_p"].loc["x1", "x4"] == pytest.approx(peer)


def test_a_pair_that_parts_does_not_hold_and_a_later_fault_is_dated():
    frame = market(rows=480, columns=4)
    frame.iloc[240:, 1] += market(5, 240, 1, tied=False).x1.to_numpy() - 200
    frame.iloc[400, 2] += 60
    frame.iloc[240:, 3] = frame.iloc[239, 3]
    result = comove.fit("pairs", frame, holdout=1990, bootstrap=99)
    assert found(result) == [("x1", "x2")] and result["n_held"] == 0
    assert [(d.code, d.variable, d.time) for d in result.doubts] == [("spike", "x3", "2003-05-31")]
    assert result["holdout_p"]["x4"].isna().all() and "cannot test 3 pairs" in result.remarks[0]


def test_finding_nothing_shows_candidates_as_such():
    panels = (market(seed, 120, 12, tied=False) for seed in range(20))
    results = [comove.fit("pairs", panel, best=4, bootstrap=39) for panel in panels]
    assert_calibrated([result.p_value for result in results])
    result = next(each for each in results if not each.rejects and not each.doubts)
    assert result.verdict == "no cointegrated pair" and not result.rejects
    assert result.published_verdict == "cointegrated pairs"
    assert result.conclusion.startswith("No evidence of a cointegrated pair among 66 pairs")
    assert by_pair(result, "status").text_value.tolist() == ["candidate"] * 4
    best = pair_tests(result).p_value.nsmallest(4).index
    assert list(by_pair(result, "shortlist").index) == list(best)
    printed = result.summary()
    assert printed.count("candidate") == 1 + 4 and len(printed.splitlines()) < 45


def test_a_pair_with_a_doubt_is_no_find_and_helps_no_other():
    frame = market(columns=7)
    frame["x3"] = 200 + np.random.default_rng(1).standard_normal(300)
    frame["x5"] = frame.x4 + np.random.default_rng(2).standard_normal(300)
    frame.iloc[100, 4] += 60
    frame["x7"] = 3 * frame.x6 + 1
    result = comove.fit("pairs", frame, bootstrap=99)
    assert found(result) == [("x1", "x2")]
    doubts = by_pair(result, "doubt").text_value
    assert (doubts["x3", "x4"], doubts["x4", "x5"]) == ("stationary-column", "spike")
    assert doubts["x6", "x7"] == "collinear" and len(doubts) == result["n_withheld"] == 12
    assert [d.code for d in result.doubts] == ["spike", "stationary-column", "collinear"]
    adjusted, p_values = by_pair(result, "p_adjusted").value, pair_tests(result).p_value
    assert adjusted[doubts.index].isna().all() and "would otherwise be found" in result.remarks[0]
    expected = multipletests(p_values.drop(doubts.index), method="fdr_bh")[1]
    assert adjusted.dropna().tolist() == pytest.approx(expected)


def test_returns_in_place_of_prices_give_no_find():
    result = comove.fit("pairs", market(), transform="diff", bootstrap=19)
    assert result.p_value == 1 and "every pair has a doubt (stationary-column)" in result.conclusion
    assert "x5" not in result.summary().split("The screen")[1].split("Warning")[0]
    result.plot()


def test_no_base_or_unit_matters():
    frame = rich_market()
    first, second = (
        comove.fit("pairs", each, bootstrap=19, holdout=1985)
        for each in (frame, frame * [1e-4, 3, 1e5, 1, 0.1] + [7, -900, 0, 1e4, 0])
    )
    for column in ("statistic", "p_value"):
        assert first.tests[column].tolist() == pytest.approx(second.tests[column].tolist())
    pd.testing.assert_frame_equal(first["holdout_p"], second["holdout_p"])


def test_against_and_groups_choose_pairs_and_keep_their_statistics():
    frame = market(columns=60, rows=100)
    whole = pair_tests(comove.fit("pairs", frame, bootstrap=0)).statistic
    one = pair_tests(comove.fit("pairs", frame, bootstrap=0, against="x2")).statistic
    assert list(one.index[:2]) == [("x1", "x2"), ("x2", "x3")] and len(one) == 59
    assert one.tolist() == pytest.approx(whole[one.index].tolist())
    groups = pd.Series({"x1": 10, "x4": 10, "x5": 10, "x2": 20, "x3": 20, "x6": 30, "gone": 30})
    result = comove.fit("pairs", frame, bootstrap=0, groups=groups)
    assert list(pair_tests(result).index) == [
        ("x1", "x4"),
        ("x1", "x5"),
        ("x2", "x3"),
        ("x4", "x5"),
    ]
    assert "54 column(s) that --groups does not list" in result.remarks[0]
    assert "alone in their group: x6" in result.remarks[1]


@pytest.mark.parametrize(
    "text", ["x1,a\nx2,a\nx3,b\nx4,b\n", "\ufeffTicker;Sector\r\nx1;a\r\n\r\nx2; a\r\nx3;b\r\nx4;b"]
)
def test_the_command_stores_the_content_of_the_groups_file(command, text):
    market(columns=4).to_csv("wide.csv", index_label="date")
    Path("sectors.csv").write_text(text, encoding="utf-8")
    words = ("run", "pairs", "wide.csv", "--groups", "sectors.csv", "--bootstrap", 19)
    facts = json.loads(command(*words, "--format", "json").stdout)
    assert facts["options"]["groups"] == {"x1": "a", "x2": "a", "x3": "b", "x4": "b"}
    Path("sectors.csv").unlink()
    command("verify", 1)
    assert "Cannot read 'sectors.csv'" in command(*words, status=2).stderr


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x1,a\nx2\n", "Row 2 of"),
        ("Symbol,Sector,Name\nx1,a,One Inc\n", "Row 2 of .* has 3 cells. Keep two columns"),
        ("x1,a\nx2,a\nx1,b\n", "gives 'x1' both 'a' and 'b'"),
        ("a,x1\na,x2\n", "names no column"),
    ],
)
def test_a_faulty_groups_file_is_refused(text, message):
    Path("sectors.csv").write_text(text)
    with pytest.raises(OptionError, match=message):
        comove.fit("pairs", market(), groups="sectors.csv")


def test_refusals_name_the_cause():
    with pytest.raises(DataError, match="at most 2000 column"):
        comove.fit("pairs", market(rows=30, columns=2001))
    with pytest.raises(DataError, match="leaves 12 rows before it and 288 from it on"):
        comove.fit("pairs", market(), holdout=1971)
    with pytest.raises(OptionError, match="Did you mean 'x1'"):
        comove.fit("pairs", market(), against="X1")
    with pytest.raises(DataError, match="--groups must put two"):
        comove.fit("pairs", market(), groups={"x1": "a", "x2": "b"})


@pytest.mark.usefixtures("without_workers")
def test_a_wide_study_runs_it_and_a_late_listing_costs_only_its_column():
    frame = market(columns=15).assign(clock=np.arange(1.0, 301))
    frame.iloc[:40, 7] = math.nan
    with Catalog() as catalog:
        catalog.add_dataset("wide", frame)
        study = catalog.study("wide", bootstrap=99, transform="none")
        (result,) = map(catalog.result, study.run_ids)
    assert result.estimator == "pairs" and found(result) == [("x1", "x2")]
    assert "x8" in study.choices[0] and result["n_pairs"] == math.comb(14, 2)
    assert "no random part in the rows that choose: clock" in result.remarks[0]


def test_a_spread_that_overshoots_has_the_half_life_of_its_size():
    x, shocks = np.random.default_rng(0).standard_normal((2, 400))
    frame = pd.DataFrame({"y": x.cumsum() + lfilter([1], [1, 0.6], shocks), "x": x.cumsum()})
    screen, alone = (comove.fit(name, frame, bootstrap=0) for name in ("pairs", "engle-granger"))
    assert np.ravel(screen["half_life"])[0] == pytest.approx(alone["half_life"])
    assert alone["half_life"] > 1


def test_a_find_that_rests_on_noisy_quotes_is_withheld_and_a_true_one_is_not():
    frame, (walk, noise) = market(rows=750), np.random.default_rng(1).standard_normal((2, 750))
    frame["x4"] = frame["x3"] + 0.1 * (walk.cumsum() + 5 * noise)
    result = comove.fit("pairs", frame, bootstrap=99)
    assert pair_tests(result).p_asymptotic["x3", "x4"] < 0.001
    assert found(result) == [("x1", "x2")]
    assert by_pair(result, "doubt").text_value.to_dict() == {("x3", "x4"): "autocorrelated"}
    (doubt,) = result.doubts
    assert "'x3' on 'x4'" in doubt.message
    remedy = int(doubt.message.split("--lags ")[1].rstrip("."))
    mended = comove.fit("pairs", frame, bootstrap=99, lags=remedy)
    assert ("x3", "x4") not in found(mended) and not mended.doubts
    alone = comove.fit("pairs", frame[["x3", "x4"]], bootstrap=99)
    assert alone.conclusion.endswith("every pair has a doubt (autocorrelated).")
