"""The statistics of ``explosive`` against pyexuber and least squares, and its tests and dates."""

from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

import comove
from calibration.designs.explosive import compounding, late_volatility, log_price, one_bubble
from comove import Registry
from comove.contract import Context, DataError, LimitError, OptionError
from comove.present.timeline import track_of
from comove_plugins.explosive import rules
from comove_plugins.explosive.kernels import BACKWARD, FORWARD, RISING, sequences
from comove_plugins.numerics.bootstrap import signs
from support import assert_calibrated, licensed_file, monthly, reference, reference_data

ONE_BUBBLE = Path(__file__).parent / "data" / "bubble.csv"
"""It grows by 4% a row in rows 100 to 129, 2013-06 to 2015-11, and then collapses."""


def fit(data, **options):
    return comove.fit("explosive", data, **{"bootstrap": 19, "simulations": 19} | options)


def walk(seed, rows=120, columns=1):
    return 0.03 * np.random.default_rng(seed).standard_normal((rows, columns)).cumsum(axis=0)


def row(result, name, label=""):
    return next(t for t in result.records.tests if (t.name, t.label) == (name, label))


def dated(result, name="explosive"):
    return [(e.label, e.first_t, e.last_t) for e in result.records.episodes if e.name == name]


@pytest.mark.parametrize("case", reference("explosive")["cases"], ids=lambda case: case["lags"])
def test_statistics_equal_pyexuber(case):
    dax = reference_data("eustockmarkets")[["DAX"]][-630:]
    result = fit(dax, lags=case["lags"], bootstrap=0, simulations=1)
    assert result["min_window"] == case["min_window"]
    for name in ("sadf", "gsadf"):
        assert result[name]["DAX"] == pytest.approx(case[name], abs=1e-8)
    for name in ("badf", "bsadf"):
        np.testing.assert_allclose(result[name].to_numpy().ravel()[::60], case[name], atol=1e-8)


@pytest.mark.parametrize("lags", [0, 2])
def test_every_sequence_equals_least_squares_window_by_window(lags):
    y = np.append(walk(1, 18)[:, 0], -0.05 * 1.4 ** np.arange(8) + walk(2, 8)[:, 0])
    found, change = sequences(y, 8, lags), np.diff(y, prepend=np.nan)

    def t_ratio(first, last):
        rows = np.arange(first, last + 1)
        table = [y[rows - 1], np.ones(len(rows)), *(change[rows - k] for k in range(1, lags + 1))]
        return sm.OLS(change[rows], np.transpose(table)).fit().tvalues[0]

    for position, last in enumerate(range(8 + lags, len(y))):
        ratios = {first: t_ratio(first, last) for first in range(lags + 1, last - 6)}
        rising = [ratio for first, ratio in ratios.items() if y[last] > y[first - 1]]
        expected = [ratios[lags + 1], max(ratios.values()), max([0, *rising])]
        np.testing.assert_allclose(found[:, position], expected, atol=1e-9)
    assert found[BACKWARD, -1] > 2 and found[RISING, -1] == 0


def test_late_windows_keep_their_digits_after_a_collapse_by_twelve_orders():
    y = np.append(1e12 * np.exp(walk(3, 40)), np.exp(walk(4, 20)))
    whole, alone = sequences(y, 18, 1), sequences(y[40:], 18, 1)
    assert whole[BACKWARD, -1] >= alone[BACKWARD, -1] - 1e-12
    np.testing.assert_allclose(sequences(y[40:] + 1e6, 18, 1), alone, atol=1e-6)


def test_tests_and_thresholds_equal_draws_rebuilt_by_hand():
    """Prices with no habits but drift: the draws compound, and the columns share their signs."""
    logs = walk(13, columns=2) + 0.004 * np.arange(120)[:, None]
    result = fit(monthly(np.exp(logs)), seed=2, significance=0.2)
    assert not result["null_lags"].any() and not result["null_moving_average"].any()
    context, changes = Context(seed=2), np.diff(logs, axis=0).T
    flips = np.array([signs(context.rng("bootstrap", draw), 119) for draw in range(19)])
    plain = [context.rng("textbook", draw).standard_normal(120).cumsum() for draw in range(19)]
    plain = np.array([sequences(each, 20, 1) for each in plain])
    maxima = []
    for name, steps in zip(["x1", "x2"], changes, strict=True):
        paths = np.pad(steps.mean() + flips * (steps - steps.mean()), [(0, 0), (1, 0)]).cumsum(1)
        drawn = np.array([sequences(np.exp(path), 20, 1) for path in paths])
        for test_name, kind in {"sadf": FORWARD, "gsadf": BACKWARD, "gsadf_rising": RISING}.items():
            test, most = row(result, test_name, name), drawn[:, kind].max(axis=1)
            assert test.critical_value == pytest.approx(np.sort(most)[-4])
            assert test.p_value == (1 + (most >= test.statistic).sum()) / 20
            if kind != RISING:
                beyond = plain[:, kind].max(axis=1) >= test.statistic
                assert test.p_asymptotic == (1 + beyond.sum()) / 20
        pointwise = np.sort(drawn[:, RISING], axis=0)[-4]
        np.testing.assert_allclose(result["threshold"][name], pointwise, atol=1e-9)
        maxima.append([test.statistic, *most])
    sadf_so_far = np.maximum.accumulate(plain[:, FORWARD], axis=1)
    np.testing.assert_allclose(result["textbook_threshold"], np.sort(sadf_so_far, axis=0)[-4])

    mean, deviation = np.mean(maxima, axis=1), np.std(maxima, axis=1)
    ours, *others = ((np.transpose(maxima) - mean) / deviation).max(axis=1)
    assert result.p_value == (1 + sum(other >= ours for other in others)) / 20
    np.testing.assert_allclose(result["episode_level"], mean + deviation * sorted(others)[-4])


def test_an_episode_is_a_lasting_stretch_above_the_threshold_that_passes_the_level():
    sequence = np.array([0, 2, 2, 2, 0, 2, 5, 0, 2, 5, 2, 1, 2, 2, 4.0])
    flags = rules.episodes(sequence, np.ones(15), 3, 3)
    assert np.flatnonzero(flags).tolist() == [8, 9, 10, 12, 13, 14]


def test_one_bubble_is_dated_and_its_crash_is_no_fault():
    result = fit(ONE_BUBBLE, bootstrap=399)
    assert result.conclusion.startswith("P rose explosively from 2013-11-01 to 2015-11-01 (p = 0.0")
    assert dated(result) == [("P", 105, 129)]
    above = (result["bsadf_rising"] > result["threshold"])["P"]
    assert above["2013-10":"2015-12"].tolist() == [False, *[True] * 25, False]
    ((_, first, last),) = dated(result, "textbook_explosive")
    above = (result["bsadf"]["P"] > result["textbook_threshold"]).to_numpy()
    assert (200 - len(above) + np.flatnonzero(above)).tolist()[-(130 - first) :] == [
        *range(first, 130)
    ]
    assert last == 129 and not above[first - 1 - 200]
    assert (result.verdict, result.published_rejects) == ("explosive episode", True)
    assert not result.doubts
    assert {e.name for e in track_of(result, Registry.installed()).records.episodes} == {
        "explosive"
    }


def test_a_running_bubble_is_found_but_may_be_a_new_drift():
    result = fit(monthly(one_bubble(np.random.default_rng(0), 170)), bootstrap=99, steps="additive")
    assert "to the last row" in result.conclusion
    assert [doubt.code for doubt in result.doubts] == ["drift-break"]
    assert "null_drift_break" not in result


def test_faster_growth_that_has_lasted_is_a_drift():
    logs = walk(6, 240) + 0.03 * (np.arange(240) >= 100).cumsum()[:, None]
    result = fit(monthly(logs), steps="additive")
    assert "null_drift_break" in result
    assert (result.rejects, result.published_rejects) == (False, True)
    assert "The textbook rule dates episodes in x1, but" in result.conclusion


def test_only_the_column_with_the_bubble_is_named_and_a_fall_is_none():
    named = Counter()
    for rng in map(np.random.default_rng, range(8)):
        columns = [log_price(rng, 240), one_bubble(rng, 240), -one_bubble(rng, 240)]
        frame = monthly(np.hstack(columns)[:170], ["oil", "homes", "coal"])
        result = fit(frame, bootstrap=39, simulations=1, steps="additive")
        found = {label for label, _, _ in dated(result)}
        named.update(found)
        if found == {"homes"}:
            assert result.conclusion.endswith("There is no evidence of that in oil and coal.")
    assert named["homes"] >= 4 and named["oil"] + named["coal"] <= 1


def test_a_rejection_without_a_lasting_episode_is_doubted():
    result = fit(ONE_BUBBLE, min_length=60)
    assert result.rejects and not dated(result)
    assert [doubt.code for doubt in result.doubts] == ["jump", "brief"]
    assert "only briefly" in result.conclusion


def test_a_fixed_price_that_is_set_free_is_doubted():
    prices = pd.read_csv(ONE_BUBBLE)["P"].to_numpy().copy()
    prices[:100] = prices[:100:10].repeat(10)
    result = fit(monthly(prices))
    assert [(doubt.code, doubt.t) for doubt in result.doubts] == [("stale", dated(result)[0][1])]


def test_a_split_is_doubted():
    prices = np.exp(walk(9))
    prices[60:] /= 4
    assert [(doubt.code, doubt.t) for doubt in fit(monthly(prices)).doubts] == [("jump", 60)]


@pytest.mark.parametrize("transform", ["none", "log"])
def test_the_ratio_of_two_columns_equals_that_ratio_as_one(transform):
    frame = monthly(np.exp(walk(10, columns=2)))
    both = fit(frame, ratio=True, transform=transform)
    one = fit((frame["x1"] / frame["x2"]).to_frame("x1 / x2"), transform=transform)
    np.testing.assert_allclose(both["bsadf"], one["bsadf"], atol=1e-9)
    assert both.conclusion == one.conclusion


def test_units_change_nothing_and_a_base_only_where_the_run_says_so():
    frame = monthly(np.exp(walk(11, columns=2)))
    numbers = ["statistic", "p_value", "critical_value"]
    for options, moved in [
        ({}, frame * [1e-9, 1e12]),
        ({"transform": "log"}, frame * [100, 0.01]),
        ({"steps": "additive"}, frame * [3, 1e6] + [-50, 1e9]),
    ]:
        plain = fit(frame, **options)
        np.testing.assert_allclose(fit(moved, **options).tests[numbers], plain.tests[numbers], 1e-6)
        assert ("an added constant would change it" in plain.finding) == (not options)


def test_without_draws_the_verdict_is_the_textbooks():
    result = fit(ONE_BUBBLE, bootstrap=0)
    assert (result.verdict, result.calibrated, dated(result)) == ("explosive episode", False, [])
    assert result.conclusion.startswith("The textbook rule, which is often wrong, finds episodes")


@pytest.mark.parametrize("simulate", [compounding, late_volatility])
def test_size(simulate):
    samples = [monthly(simulate(np.random.default_rng(seed), 200)) for seed in range(40)]
    assert_calibrated([fit(s, seed=i, simulations=1).p_value for i, s in enumerate(samples)])


def test_power():
    samples = [monthly(np.exp(one_bubble(np.random.default_rng(seed), 240))) for seed in range(16)]
    assert sum(fit(sample, bootstrap=39, simulations=1).rejects for sample in samples) >= 10


def test_the_textbook_rule_dates_the_nikkei_of_the_1980s():
    path = licensed_file("data/dj_nikkei_monthly.csv")
    result = fit(path, columns="NIKKEI", start=1970, bootstrap=0, simulations=399)
    assert "NIKKEI from 1984-08-31 to 1990-02-28" in result.conclusion


PRICES = monthly(np.exp(walk(12, columns=2)))


@pytest.mark.parametrize(
    ("frame", "options", "error", "message"),
    [
        (PRICES[["x1"]], {"ratio": True}, DataError, "--ratio takes two columns"),
        (PRICES - 1, {"ratio": True}, DataError, "denominator 'x2' must be positive"),
        (PRICES, {"ratio": True, "transform": {"x1": "log"}}, DataError, "both columns in logs"),
        (PRICES - 1, {"steps": "proportional"}, DataError, "Use --steps additive"),
        (PRICES, {"transform": "log-diff"}, DataError, "tests levels"),
        (PRICES, {"min_window": 5}, OptionError, "at least 6"),
        (PRICES, {"min_window": 119}, DataError, "needs 121"),
        (PRICES, {"span": 5}, OptionError, "Give --train-end"),
        (PRICES, {"train_end": 1971}, DataError, "at least 30 rows, and there are 24"),
        (PRICES, {"train_end": 1980}, DataError, "nothing to monitor"),
        (PRICES, {"train_end": 1974, "span": 46}, OptionError, "at most 45"),
        (PRICES, {"train_end": 1974, "bootstrap": 9}, OptionError, "could never sound"),
        (monthly(np.arange(50)), {}, DataError, "'x1' has no random part"),
        (pd.DataFrame({"x": walk(0, 20_001)[:, 0]}), {}, LimitError, "at most 20,000 rows"),
    ],
)
def test_refusals(frame, options, error, message):
    with pytest.raises(error, match=message):
        fit(frame, **options)


@pytest.mark.filterwarnings("error")
def test_the_figure_keeps_the_two_rules_apart_and_copes_with_odd_names():
    frame = pd.read_csv(ONE_BUBBLE)[["P"]].set_axis(["_$a$"], axis=1)
    figure = fit(frame).plot()
    figure.draw_without_rendering()
    ours, textbook = figure.axes[0].patches
    assert ours.get_x() + ours.get_width() == 129
    assert (ours.get_height(), textbook.get_height()) == (1, 0.07)


def test_growth_with_momentum_wanders_in_the_draws_and_plain_growth_keeps_its_break():
    shocks, slowing = np.random.default_rng(0).standard_normal(240), np.arange(240) < 120
    plain = fit(monthly((shocks + 2 * slowing).cumsum()[:, None]), steps="additive")
    assert (plain["null_lags"]["x1"], plain["null_drift_break"]["x1"]) == (0, "1980-01-31")
    momentum = pd.Series(shocks).ewm(alpha=0.5).mean().to_numpy() + slowing
    wandering = fit(monthly(momentum.cumsum()[:, None]), steps="additive")
    assert wandering["null_lags"]["x1"] == int(12 * 2.39**0.25)
    assert "null_drift_break" not in wandering.names()
