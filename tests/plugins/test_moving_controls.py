"""A control that wanders with the series defeats the draws, unless its change is given too."""

import numpy as np
import pandas as pd
import pytest

import comove


def sample(seed, correlation, tied=False):
    shocks = np.random.default_rng(seed).standard_normal((240, 3))
    shocks[:, 0] = correlation * shocks[:, 2] + np.sqrt(1 - correlation**2) * shocks[:, 0]
    frame = pd.DataFrame(shocks.cumsum(axis=0), columns=["y", "x", "oil"])
    if tied:
        frame["y"] = frame["x"] + shocks[:, 0]
    return frame


def doubted(result):
    return [doubt.variable for doubt in result.doubts if doubt.code == "moving-control"]


@pytest.mark.parametrize(
    ("estimator", "option"),
    [("johansen", "exog"), ("johansen", "restricted_exog"), ("chebyshev", "exog")],
)
def test_no_false_relation_from_a_control_goes_undoubted(estimator, option):
    fits = [
        comove.fit(estimator, sample(seed, 0.8), bootstrap=19, **{option: "oil"})
        for seed in range(10)
    ]
    assert any(fit.rejects for fit in fits)
    assert all(doubted(fit) == ["oil"] * fit.rejects for fit in fits)


@pytest.mark.parametrize("estimator", ["johansen", "rolling", "dynamics"])
def test_the_remedy_lifts_the_doubt(estimator):
    frame = sample(0, 0.8, tied=True)
    assert doubted(comove.fit(estimator, frame, bootstrap=19, exog="oil")) == ["oil"]
    frame["change"] = frame["oil"].diff().fillna(0)
    mended = comove.fit(estimator, frame, bootstrap=19, exog="oil,change")
    assert mended.rejects
    assert not doubted(mended)


def test_dummies_trends_and_unrelated_controls_are_not_doubted():
    frame, t = sample(0, 0.0, tied=True), np.arange(240)
    frame = frame.assign(step=1.0 * (t >= 120), time=t / 10)
    frame["y"] += 15 * frame["step"]
    result = comove.fit("johansen", frame, bootstrap=19, exog="oil,time", restricted_exog="step")
    assert result.rejects
    assert not doubted(result)
