"""Rolling windows against ``johansen`` and statsmodels' `adfuller` on each slice, and truths."""

import numpy as np
import pandas as pd
import pytest
from statsmodels.tsa.stattools import adfuller

import comove
from calibration.cells import autoregression
from calibration.designs.rolling import planted_episode
from comove.contract import Context, DataError, OptionError
from comove_plugins.numerics.bootstrap import signs
from comove_plugins.numerics.null_model import null_model
from comove_plugins.numerics.vecm import Terms, Vecm
from support import assert_calibrated, cointegrated, monthly, walks


def fit(frame, **options):
    return comove.fit("rolling", frame, **{"bootstrap": 0} | options)


def assert_equals_johansen(result, position, rows, **options):
    alone = comove.fit("johansen", rows, bootstrap=0, **options)
    for name in ("trace", "eigenvalue", "beta"):
        ours = result[name].iloc[position]
        np.testing.assert_allclose(ours, np.ravel(alone[name]), rtol=1e-7, err_msg=name)
    scaled = alone["trace"] / alone["trace_asymptotic_critical"]
    np.testing.assert_allclose(result["scaled_trace"].iloc[position], scaled, rtol=1e-7)
    assert result["rank"].iloc[position] == alone["published_rank"]
    assert result["rank"].index[position] == rows.index[-1]


@pytest.mark.parametrize("deterministic", ["none", "restricted-constant", "restricted-trend"])
@pytest.mark.parametrize("expanding", [False, True])
def test_each_window_equals_johansen(deterministic, expanding):
    frame = cointegrated(0).assign(x3=walks(1).x1)
    options = {"lags": 1, "deterministic": deterministic, "rank": 2}
    result = fit(frame, window=60, step=17, expanding=expanding, **options)
    assert result["windows"] == 9
    for position, stop in enumerate(range(60, 201, 17)):
        assert_equals_johansen(
            result, position, frame[0 if expanding else stop - 60 : stop], **options
        )


def test_equals_johansen_at_the_end_of_50000_raw_prices():
    returns = 0.0003 + 0.012 * np.random.default_rng(2).standard_normal((50_000, 3))
    frame = pd.DataFrame([100, 1e4, 0.01] * np.exp(returns.cumsum(axis=0)), columns=list("abc"))
    result = fit(frame, lags=2)
    for back in (0, 1, 37, 59):
        assert_equals_johansen(result, -1 - back, frame[49_880 - back : 50_000 - back], lags=2)


@pytest.mark.filterwarnings("ignore::FutureWarning")
@pytest.mark.parametrize(("deterministic", "code"), [("constant", "c"), ("trend", "ct")])
def test_the_screen_equals_adfuller(deterministic, code):
    frame = walks(3).assign(x2=autoregression(np.random.default_rng(4).standard_normal(200), 0.8))
    result = fit(frame, window=80, step=20, deterministic=deterministic)
    for position, stop in enumerate(range(80, 201, 20)):
        rows = frame[stop - 80 : stop].to_numpy().T
        levels = np.array([adfuller(x, regression=code, autolag="BIC")[1] for x in rows])
        changes = np.array([adfuller(np.diff(x), autolag="BIC")[1] for x in rows])
        np.testing.assert_allclose(result["adf_p"].iloc[position], levels, rtol=1e-7)
        np.testing.assert_allclose(result["adf_difference_p"].iloc[position], changes, rtol=1e-6)
        assert result["integrated"].iloc[position] == all((levels > 0.05) & (changes <= 0.05))
    assert result["trace"].notna().all(axis=None)


def test_a_fixed_short_run_differs_except_on_the_full_sample():
    options = {"lags": 2, "window": 100, "step": 50, "expanding": True}
    fixed, free = fit(walks(5), short_run="full-sample", **options), fit(walks(5), **options)
    assert np.isclose(fixed["trace"]["0"], free["trace"]["0"]).tolist() == [False, False, True]


@pytest.mark.parametrize("options", [{}, {"window": 50, "step": 7, "expanding": True}])
def test_appending_rows_changes_no_causal_path(options):
    frame = walks(6, 300, 3)
    short, full = (fit(rows, lags=1, bootstrap=19, **options) for rows in (frame[:211], frame))
    for early, late in zip(short.records.series, full.records.series, strict=True):
        assert early.causal != early.name.startswith("pointwise")
        if early.causal:
            np.testing.assert_array_equal(early.value, late.value[: len(early.value)])


@pytest.mark.parametrize(
    ("rows", "options"),
    [(200, {"lags": "bic"}), (200, {"lags": 1, "short_run": "full-sample"}), (150, {"lags": 1})],
)
def test_what_is_chosen_on_the_full_sample_is_not_causal(rows, options):
    assert not fit(walks(7, rows), **options).series.query("name == 'trace'").causal.any()


def test_the_default_window_suits_the_sample():
    assert [fit(walks(8, rows))["window"] for rows in (54, 179, 180, 600)] == [36, 119, 120, 120]


def test_lags_are_chosen_on_the_full_sample_within_what_a_window_bears():
    frame = monthly(autoregression(walks(9, 400).to_numpy() - 100, 0.6))
    assert [fit(frame, window=window)["lags"] for window in (15, 120)] == [0, 1]


def test_a_stale_price_is_flagged_and_the_run_goes_on():
    frame = walks(10, 400)
    frame.iloc[150:250, 1] = frame.iloc[150, 1]
    result = fit(frame, window=60, lags=1, bootstrap=39)
    flagged = result.series.query("name == 'degenerate' and value == 1").t
    assert flagged.tolist() == list(range(179, 280))
    assert result["trace"].loc[frame.index[209:250]].isna().all(axis=None)
    assert result["trace"][result["degenerate"] == 0].notna().all(axis=None)
    assert any("'x2' did not move" in warning for warning in result.warnings)
    assert result["sup_trace"] == result["scaled_trace"]["0"][result["degenerate"] == 0].max()
    assert_equals_johansen(result, 290 - 60, frame[230:290], lags=1, rank=1)


def test_a_peg_makes_its_windows_degenerate():
    frame = walks(11, 300)
    frame.iloc[100:200, 1] = 2 * frame.iloc[100:200, 0]
    result = fit(frame, window=50, lags=0)
    assert result["degenerate"].loc[frame.index[149:200]].all()
    assert any("series are collinear" in warning for warning in result.warnings)


@pytest.mark.parametrize("short_run", ["window", "full-sample"])
def test_the_thresholds_come_from_refitting_rebuilt_samples(short_run):
    frame, options = walks(12), {"window": 80, "step": 10, "short_run": short_run, "lags": "aic"}
    result = fit(frame, bootstrap=19, **options)
    model = Vecm.solve(frame, "ab", int(result["lags"]), Terms.make(200))
    null = null_model(model, 0, Context(unit="month"))
    flips = signs(Context().rng("bootstrap", 0), 19, len(null.residuals))
    refits = [fit(monthly(null.simulate(row)), **options) for row in flips]
    paths = np.array([refit["scaled_trace"]["0"] for refit in refits])
    assert len({refit["lags"] for refit in refits}) > 1
    np.testing.assert_allclose(result["pointwise_threshold"], paths.max(axis=0), rtol=1e-7)
    assert result.records.tests[0].critical_value == pytest.approx(paths.max(), rel=1e-7)


def test_without_draws_the_published_rule_decides():
    result = fit(walks(13, 600))
    assert result.verdict == result.published_verdict == "cointegration in some windows"
    assert not result.calibrated
    above = (result["scaled_trace"]["0"] > 1).sum()
    passing = result.episodes.query("name == 'cointegration'")
    assert (passing.last_t - passing.first_t + 1).sum() == above


@pytest.mark.parametrize(("columns", "samples"), [(2, 100), (7, 60)])
def test_calibrated_where_the_published_rule_is_not(columns, samples):
    results = [fit(walks(s, 240, columns), bootstrap=19, window=80, seed=s) for s in range(samples)]
    assert_calibrated([result.p_value for result in results])
    assert np.mean([result.published_rejects for result in results]) > 0.5
    assert all(result.episodes.empty == (result.p_value > 0.05) for result in results)


def test_finds_an_episode_in_the_middle_third():
    found = 0
    for seed in range(20):
        frame = monthly(planted_episode(np.random.default_rng(seed), 600))
        episodes = fit(frame, bootstrap=39, seed=seed).episodes.query("name == 'cointegration'")
        # The windows that hold any of rows 200 to 399 end at rows 200 to 518.
        found += len(episodes) > 0 and episodes.first_t.min() >= 200 and episodes.last_t.max() < 519
    assert found >= 16


@pytest.mark.parametrize(
    ("frame", "options", "error", "message"),
    [
        (walks(0), {"window": 201}, DataError, "longer than the sample, which has 200"),
        (walks(0), {"window": 12, "lags": 3}, DataError, "need at least 16, and the window has 12"),
        (walks(0), {"rank": 3}, OptionError, "at most 2"),
        (walks(0), {"step": 0}, OptionError, "Option 'step' cannot be 0"),
        (walks(0).assign(x2=np.arange(200) // 50), {"window": 40}, DataError, "Every window is"),
    ],
)
def test_refusals(frame, options, error, message):
    with pytest.raises(error, match=message):
        fit(frame, **options)


def test_an_episode_among_stationary_windows_comes_with_a_warning():
    values = np.random.default_rng(0).standard_normal((600, 2))
    values[200:] = values[200:].cumsum(axis=0)
    result = comove.fit("rolling", monthly(values), bootstrap=19, lags=0)
    assert result["share_integrated"] > 0.5
    assert any("windows in episodes the ADF tests" in warning for warning in result.warnings)
    assert [(d.code, d.variable) for d in result.doubts] == [
        ("stationary-column", "x1"),
        ("stationary-column", "x2"),
    ]
    assert "no evidence of a relation, as x1 and x2 did not wander then" in result.conclusion
