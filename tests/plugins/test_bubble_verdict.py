"""The draws, words, doubts and figure of ``bubble``."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.dates import date2num

import comove
from calibration.cells import autoregression
from comove.contract import Context
from comove_plugins.bubble.model import QUICK, Model
from comove_plugins.bubble.null import walk_model
from comove_plugins.bubble.options import BubbleOptions
from comove_plugins.numerics.bootstrap import signs
from support import monthly

ONE_BUBBLE = Path(__file__).parent / "data" / "bubble.csv"
"""It grows by 4% a row in rows 100 to 129, and collapses in row 130, at 2015-12-01."""


def fit(data, **options):
    return comove.fit("bubble", data, **{"bootstrap": 19} | options)


def changes(seed, rows=150, columns=1):
    return 0.04 * np.random.default_rng(seed).standard_normal((rows, columns))


def prices(steps):
    return monthly(np.exp(steps.cumsum(axis=0)))


@pytest.mark.parametrize("fundamental", ["past-average", "x2"])
def test_the_test_equals_draws_rebuilt_by_hand(fundamental):
    """A walk with no habits: the draws keep its drift, and what moves with a given fundamental."""
    steps = changes(6, columns=2) @ [[1, 0], [2, 1]] + [0.01, 0]
    frame = prices(steps if fundamental == "x2" else steps[:, :1])
    result = fit(frame, fundamental=fundamental, significance=0.25, seed=3)
    assert result["null_lags"]["x1"] == result["null_moving_average"]["x1"] == 0

    given = np.column_stack([np.ones(149), steps[1:, 1]])[:, : frame.shape[1]]
    kept = given @ np.linalg.lstsq(given, steps[1:, 0])[0]
    theta = frame["x2"].to_numpy().copy() if fundamental == "x2" else None
    ratios = []
    for flips in signs(Context(seed=3).rng("bootstrap", 0), 19, 149):
        y = np.exp(np.append(steps[0, 0], kept + flips * (steps[1:, 0] - kept)).cumsum())
        model = Model.fold(y, BubbleOptions(fundamental=fundamental), theta)
        ratios.append(2 * (model.fit(None, None, QUICK).loglik - model.walk_loglik))
    (test,) = result.records.tests
    assert test.critical_value == pytest.approx(sorted(ratios)[-5], abs=1e-6)
    assert test.p_value == (1 + sum(ratio >= test.statistic for ratio in ratios)) / 20


def test_the_draws_keep_autocorrelation_seasons_and_a_change_of_drift():
    steps = autoregression(changes(2, 480), 0.6)[:, 0] + 0.1 * (np.arange(480) % 12 == 0)
    steps[240:] += 0.08
    y, options = np.exp(steps.cumsum()), BubbleOptions()
    null = walk_model(Model.fold(y, options), "y", options, Context(unit="month"))
    drawn = np.diff(null.samples(np.random.default_rng(0), 200)[:, 0], prepend=0)
    kept = drawn.mean(axis=0)
    assert kept[240:].mean() - kept[:240].mean() == pytest.approx(0.08, abs=0.03)
    assert kept[12::12].mean() - kept[6::12].mean() == pytest.approx(0.1, abs=0.03)
    shocks = drawn - kept
    assert np.mean(shocks[:, 1:] * shocks[:, :-1]) / shocks.var() == pytest.approx(0.6, abs=0.1)


def test_a_run_up_and_its_crash_are_not_explained_away():
    result = fit(ONE_BUBBLE)
    assert result.conclusion == (
        "P fits booms and crashes better than a random walk does (p = 0.050), with one crash, at "
        "2015-12-01. This model looks for bubbles that recur: to find and date a single one, run "
        "explosive."
    )
    running = fit(ONE_BUBBLE, end="2015-11", bootstrap=99)
    assert "not crashed: it runs away from its fundamental by 3.5% a month" in running.conclusion
    for each in (result, running):
        assert not each.doubts
        assert not [text for text in each.warnings if "reversion" in text or "averaged" in text]


def test_a_split_is_not_taken_for_a_crash():
    frame = prices(changes(3))
    frame.iloc[75:] /= 4
    assert [(doubt.code, doubt.t) for doubt in fit(frame).doubts] == [("jump", 75)]


@pytest.mark.parametrize("fundamental", ["zero", "past-average"])
def test_a_rejection_by_mean_reversion_is_doubted_and_said(fundamental):
    deviation = autoregression(changes(17, 600), 0.7)
    result = fit(
        monthly(deviation if fundamental == "zero" else np.exp(deviation)), fundamental=fundamental
    )
    assert [doubt.code for doubt in result.doubts] == ["mean-reversion"]
    assert "simply returns to its mean: that is no evidence of" in result.conclusion


def test_brent_over_wti_reverts_and_is_no_bubble():
    assert [doubt.code for doubt in fit("crude", bootstrap=199).doubts] == ["mean-reversion"]


def test_a_common_unit_changes_nothing_and_the_run_says_that_the_ratios_does():
    frame = prices(changes(4, columns=2))
    plain, both, one = (fit(frame * units) for units in (1, 1000, [1000, 1]))
    assert both["random_walk"] == pytest.approx(plain["random_walk"], abs=1e-6)
    assert both.p_value == plain.p_value
    assert one["random_walk"] != pytest.approx(plain["random_walk"], abs=0.1)
    assert any("depends on the units of x1 / x2" in text for text in plain.remarks)
    assert plain.conclusion.startswith("There is no evidence of recurring bubbles in x1 / x2 (p =")


def test_the_figure_shades_only_after_a_rejection_and_marks_the_prior():
    found, strict = (fit(ONE_BUBBLE, end="2015-11", significance=s) for s in (0.2, 0.01))
    assert (found.rejects, strict.rejects) == (True, False)
    assert len(found.plot().axes[1].patches) == len(strict["pseudo_significant"]) > 0
    _, beta, crash = strict.plot().axes
    assert not beta.patches
    probability = strict["crash_probability"]
    last_of_prior = probability.index[np.argmax(probability <= 0.5) - 1]
    (prior,) = crash.patches
    assert prior.get_x() == date2num(pd.Timestamp("2005-02-01"))
    assert prior.get_x() + prior.get_width() == date2num(last_of_prior)


def test_the_figure_draws_the_two_prices():
    frame = prices(changes(5, columns=2))
    lines = fit(frame, bootstrap=0).plot().axes[0].lines
    np.testing.assert_array_equal([line.get_ydata() for line in lines], frame.T)
