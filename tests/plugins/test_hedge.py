import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy.signal import lfilter
from statsmodels.regression.rolling import RollingOLS
from statsmodels.tsa.statespace.kalman_filter import KalmanFilter

import comove
from comove.contract import Context, DataError, OptionError
from comove.data.loading import load_dataset
from comove_plugins.numerics.adf import adf
from comove_plugins.numerics.null_model import unrelated_model
from support import cointegrated, licensed_file, monthly, walks

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
METHODS = ["frozen", "expanding", "rolling", "kalman"]
SPLIT = 72


def hedge(frame, **options):
    return comove.fit("hedge", frame, **{"train_end": 1975, "bootstrap": 0} | options)


def regressors(frame):
    return sm.add_constant(frame.iloc[:, 1:])


def assert_paths(result, frame, coefficients, deviation):
    """``coefficients`` and ``deviation`` are what is known at each row."""
    known = pd.DataFrame(np.asarray(coefficients), frame.index)
    spread = frame.x1 - (known.shift().to_numpy() * regressors(frame)).sum(axis=1)
    expected = {
        "intercept": known[0],
        "hedge_ratio": known.iloc[:, 1:],
        "spread": spread,
        "zscore": spread / pd.Series(np.asarray(deviation), frame.index).shift(),
    }
    for name, path in expected.items():
        assert result[name].index[0] == pd.Timestamp("1976-01-31")
        np.testing.assert_allclose(result[name], path[SPLIT:], rtol=1e-5, atol=1e-5)
    assert result["holdout"] == pytest.approx(adf(spread[SPLIT:], "constant", 1)[0], rel=1e-5)


def test_frozen_is_least_squares_on_the_training_rows():
    frame = walks(0, columns=3)
    peer = sm.OLS(frame.x1[:SPLIT], regressors(frame)[:SPLIT]).fit()
    assert_paths(hedge(frame), frame, [peer.params] * 200, [np.sqrt(peer.scale)] * 200)


def test_rolling_equals_statsmodels():
    frame = walks(1, columns=3)
    peer = RollingOLS(frame.x1, regressors(frame), window=30).fit()
    result = hedge(frame, method="rolling", window=30)
    assert_paths(result, frame, peer.params, np.sqrt(peer.mse_resid))
    assert hedge(frame, method="rolling")["window"] == SPLIT


def test_expanding_equals_statsmodels():
    frame = walks(2, columns=3) - 100
    peer = sm.RecursiveLS(frame.x1, regressors(frame)).fit()
    df = np.maximum(np.arange(1, 201) - 3, 1)
    deviation = np.sqrt(np.cumsum(peer.resid_recursive**2 * (np.arange(200) >= 3)) / df)
    result = hedge(frame, method="expanding")
    assert_paths(result, frame, peer.recursive_coefficients.filtered.T, deviation)


def moving(seed, rows=200):
    """x1 = b(t) x2 + AR(0.5) noise, and b walks."""
    rng = np.random.default_rng(seed)
    x = 3 * rng.standard_normal(rows).cumsum()
    ratio = 1 + 0.03 * rng.standard_normal(rows).cumsum()
    noise = lfilter([1], [1, -0.5], rng.standard_normal(rows))
    return monthly(np.column_stack([ratio * x + noise, x])), ratio


@pytest.mark.parametrize("given", [{}, {"state_variance": 1e-3, "noise_variance": 2.0}])
def test_the_filter_equals_statsmodels_at_the_variances_that_it_reports(given):
    frame = moving(0)[0]
    result = hedge(frame, method="kalman", **given)
    step, noise = result["state_variance"]["x2"], result["noise_variance"]
    root, training = result["noise_persistence"], frame.x2[:SPLIT]
    assert step > 0 and (not given or (step, noise, root) == pytest.approx((1e-3, 2, 0)))
    peer = KalmanFilter(1, 3)
    peer.bind(frame.x1.to_numpy().copy())
    peer["design"] = np.array([[np.ones(200), frame.x2 - training.mean(), np.ones(200)]])
    peer["transition"], peer["selection"] = np.diag([1, 1, root]), np.eye(3)
    peer["state_cov"] = np.diag([step * training.var(ddof=0), step, noise * (1 - root**2)])
    peer.initialize_known(np.zeros(3), np.diag([1e8, 1e8, noise]))
    level, slope, _ = peer.filter().filtered_state
    known = pd.DataFrame({"a": level - slope * training.mean(), "b": slope}, frame.index)
    spread = frame.x1 - known.a.shift() - known.b.shift() * frame.x2
    deviation = (spread[SPLIT // 5 :] ** 2).expanding().mean().reindex(frame.index) ** 0.5
    assert_paths(result, frame, known, deviation)


def test_the_filter_follows_a_moving_ratio_and_leaves_a_fixed_one():
    errors = {"kalman": [], "frozen": []}
    for seed in range(10):
        frame, ratio = moving(seed, 500)
        for method, found in errors.items():
            path = hedge(frame, method=method, train_end=None)["hedge_ratio"].x2
            found.append(np.abs(path - ratio[250:]).mean())
    assert np.median(errors["kalman"]) < 0.7 * np.median(errors["frozen"])
    steps = [hedge(cointegrated(seed), method="kalman")["state_variance"].x2 for seed in range(10)]
    assert steps.count(0) >= 8


def test_the_filter_keeps_two_miners_within_reason():
    prices = load_dataset(licensed_file("data/ftse100.csv.gz")).frame
    period = {"start": 2015, "end": 2019, "train_end": 2017, "transform": "log"}
    result = hedge(prices, columns="AAL.L,RIO.L", method="kalman", **period)
    assert result["hedge_ratio"]["RIO.L"].between(0.5, 3).all()


@pytest.mark.parametrize("method", METHODS)
def test_the_draws_keep_the_training_rows_and_repeat_the_hedging(method):
    frame = walks(3)
    result = hedge(frame, method=method, bootstrap=9, significance=0.2)
    context = Context(unit="month")
    samples = unrelated_model(frame[SPLIT:], context).samples(context.rng("bootstrap", 0), 9)
    whole = (monthly(np.vstack([frame[:SPLIT], sample.T])) for sample in samples)
    draws = np.sort([hedge(each, method=method)["holdout"] for each in whole])
    (test,) = result.records.tests
    assert test.critical_value == pytest.approx(draws[1])
    assert test.p_value == (1 + (draws <= test.statistic).sum()) / 10


@pytest.mark.parametrize("method", METHODS)
def test_no_base_or_unit_matters(method):
    frame = moving(1)[0]
    first, second = (
        hedge(each, method=method, bootstrap=19)
        for each in (frame, frame * [1e3, 0.01] + [5e4, -7])
    )
    assert first.p_value == second.p_value
    np.testing.assert_allclose(first["zscore"], second["zscore"], atol=1e-6)
    np.testing.assert_allclose(1e5 * first["hedge_ratio"], second["hedge_ratio"], rtol=1e-6)


def test_conclusions_doubts_and_remarks():
    frame = cointegrated(0)
    result = hedge(frame, bootstrap=99)
    assert result.verdict == "the spread reverts" and not result.warnings
    assert "reverts from 1976-01-31 on" in result.conclusion
    assert f"1986-08-31 the hedge is {result['hedge_ratio'].x2.iloc[-1]:.3g}" in result.conclusion
    assert result["train_end"] == "1975-12-31" and result.series.causal.all()

    frame.iloc[SPLIT:, 0] += 5
    assert "and not to zero" in hedge(frame, bootstrap=99).remarks[0]
    halfway = hedge(frame, train_end=None)
    assert halfway["n_training"] == 100 and not halfway.series.causal.any()

    unrelated = hedge(walks(0), bootstrap=99)
    assert unrelated.conclusion.startswith("No evidence that the spread of x1 on x2")
    assert [doubt.code for doubt in unrelated.doubts] == ["no-relation"]
    calm = walks(0).assign(x1=np.random.default_rng(5).standard_normal(200))
    assert hedge(calm, bootstrap=99).conclusion.startswith("x1 is stationary by itself")


def test_a_flat_window_keeps_the_last_ratio_and_says_so():
    frame = cointegrated(0)
    frame.iloc[120:140, 1] = frame.iloc[120, 1]
    result = hedge(frame, method="rolling", window=15)
    ratio = result["hedge_ratio"].x2
    assert ratio[133 - SPLIT : 140 - SPLIT].nunique() == 1 and "In 6 window(s)" in str(
        result.remarks
    )


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"train_end": 1970}, DataError, "12 train and 188 follow"),
        ({"train_end": 2030}, DataError, "200 train and 0 follow"),
        ({"window": 30}, OptionError, "needs --method rolling"),
        ({"method": "rolling", "window": 73}, OptionError, "longer than the 72 training rows"),
        ({"method": "kalman", "state_variance": 1}, OptionError, "together"),
    ],
)
def test_refusals_name_the_cause(options, error, message):
    with pytest.raises(error, match=message):
        hedge(walks(0), **options)
