"""The single equation against statsmodels' filter, smoother and optimiser, and simulated truths."""

import numpy as np
import pytest
from statsmodels.tsa.statespace.mlemodel import MLEModel

import comove
from benchmarks.statespace import TvSingleModel, tv_single_params
from calibration.cells import autoregression
from calibration.designs.tv_single import KINDS, OPTIONS, regression
from comove.contract import Context, DataError, OptionError
from comove_plugins.tv_single import TvSingle
from support import assert_calibrated, monthly, walks

pytestmark = pytest.mark.filterwarnings("ignore:Maximum Likelihood optimization failed")
Z = 1.959963984540054


def fit(frame, **options):
    """Fit the published model, which is the one that statsmodels can check."""
    published = {"bootstrap": 0, "regressors": "exogenous", "bands": "plug-in"}
    return comove.fit("tv-single", frame, **published | options)


def moving(seed=0, rows=200):
    """x1 on two random walks, with slopes that both move, and an AR(0.4) error."""
    rng = np.random.default_rng(seed)
    x = rng.standard_normal((rows, 2)).cumsum(axis=0)
    beta = [1, -2] + 0.08 * rng.standard_normal((rows, 2)).cumsum(axis=0)
    y = 3 + (x * beta).sum(axis=1) + autoregression(rng.standard_normal(rows), 0.4)
    return monthly(np.column_stack([y, x]))


def peer(frame, result):
    free_phi, has_mu = result.options["phi"] == "estimate", result.options["state_intercept"]
    return TvSingleModel(frame.to_numpy(), int(result["error_lags"]), free_phi, has_mu)


def margin(result, name):
    rows = result.series.query("name == @name")
    return (rows["upper"] - rows["value"]).to_numpy().reshape(rows["label"].nunique(), -1).T


@pytest.mark.parametrize(
    "options",
    [{}, {"error_lags": 2}, {"phi": "estimate"}, {"phi": "estimate", "state_intercept": True}],
)
def test_likelihood_and_paths_equal_statsmodels(options):
    frame = moving()
    result = fit(frame, **options)
    params = tv_single_params(result)
    theirs = peer(frame, result).smooth(params, cov_type="none")
    assert result["loglik"] == pytest.approx(theirs.llf, abs=1e-6)
    assert result["bic"] == pytest.approx(theirs.bic, abs=1e-6)
    np.testing.assert_allclose(result["beta"], theirs.smoothed_state[:2].T, atol=1e-7)
    np.testing.assert_allclose(result["spread"]["1"], theirs.smoothed_state[2], atol=1e-7)


def test_bands_and_filtered_path_equal_statsmodels_with_the_start_unknown():
    frame = moving()
    result = fit(frame, error_lags=0)
    # The intercept becomes a fourth state; it and the slopes start with a vague prior.
    model = MLEModel(frame["x1"].to_numpy(), k_states=4)
    model["design"] = np.column_stack([frame[["x2", "x3"]], np.ones((len(frame), 2))]).T[None]
    model["transition"], model["selection"] = np.diag([1, 1, result["theta"], 1]), np.eye(4)
    model["state_cov"] = np.diag(np.r_[result["sigma"], result["sigma_w"], 0] ** 2)
    model.ssm.initialize_known(np.zeros(4), np.diag([1e6, 1e6, result["sigma_w"] ** 2, 1e6]))
    theirs, late = model.ssm.smooth(), slice(-180, None)
    # That prior is worth about 1e-5 here.
    filtered = theirs.filtered_state[:2].T
    np.testing.assert_allclose(result["beta_filtered"].iloc[late], filtered[late], atol=1e-4)
    for name, covariances, states in (
        ("beta", theirs.smoothed_state_cov, [0, 1]),
        ("spread", theirs.smoothed_state_cov, [2]),
        ("beta_filtered", theirs.filtered_state_cov, [0, 1]),
    ):
        expected = Z * np.sqrt(np.diagonal(covariances)[late][:, states])
        np.testing.assert_allclose(margin(result, name)[late], expected, rtol=1e-4)


@pytest.mark.parametrize("options", [{"error_lags": 1}, {"error_lags": 0, "phi": "estimate"}])
def test_standard_errors_equal_statsmodels_observed_information(options):
    frame = moving()
    result = fit(frame, **options)
    theirs = peer(frame, result).smooth(tv_single_params(result), cov_type="approx")
    order = ["intercept", "beta_0", "sigma", "sigma_w", "theta", "delta", "phi"]
    errors = result.parameters.dropna(subset="std_error").set_index("name")["std_error"]
    ours = np.hstack([errors[name] for name in order if name in errors])
    # Both Hessians are numerical.
    np.testing.assert_allclose(ours, theirs.bse, rtol=1e-3)
    assert result["theta_t"] == pytest.approx((result["theta"] - 1) / errors["theta"])
    assert ("phi_t" in result) == ("phi" in options)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    "simulate",
    [walks, moving, lambda seed, rows: monthly(regression(np.random.default_rng(seed), rows, 0.6))],
)
def test_maximum_is_never_below_statsmodels(simulate, seed):
    frame = simulate(seed, 100)
    result = fit(frame, error_lags=0)
    theirs = peer(frame, result).fit(disp=False, maxiter=200, cov_type="none")
    assert result["converged"] == 1
    assert result["loglik"] >= theirs.llf - 1e-6


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("simulate", [walks, moving])
def test_nested_fits_never_beat_the_full_one(simulate, seed):
    frame = simulate(seed, 90)
    plain = fit(frame, error_lags=0)
    by_lags = [plain, *(fit(frame, error_lags=lags) for lags in (1, 2))]
    wider = [
        fit(frame, error_lags=0, **o) for o in ({"phi": "estimate"}, {"state_intercept": True})
    ]
    assert (np.diff([result["loglik"] for result in by_lags]) > -1e-6).all()
    for result in [*by_lags, *wider]:
        assert result["loglik"] >= max(plain["loglik"], *result["null_loglik"]) - 1e-6


def test_statistics_are_likelihood_ratios():
    result = fit(moving(), error_lags=0)
    for name, restricted in result["null_loglik"].items():
        assert result[name] == pytest.approx(2 * (result["loglik"] - restricted), abs=0.01)


def test_recovers_a_known_model():
    rng = np.random.default_rng(0)
    steps, slope_steps, noise = rng.standard_normal((3, 1500))
    x, beta, w = steps.cumsum(), 2 + 0.01 * slope_steps.cumsum(), np.zeros(1502)
    for t, shock in enumerate(noise, 2):
        w[t] = 0.5 * w[t - 1] + 0.4 * (w[t - 1] - w[t - 2]) + 0.7 * shock
    result = fit(monthly(np.column_stack([5 + beta * x + w[2:], x])))
    assert result["error_lags"] == 1
    rows = result.parameters.set_index("name")
    truth = {"theta": 0.5, "delta": 0.4, "sigma": 0.01, "sigma_w": 0.7, "intercept": 5, "beta_0": 2}
    for name, value in truth.items():
        assert abs(rows.loc[name, "value"] - value) < 3 * rows.loc[name, "std_error"], name
    assert (np.abs(result["beta"]["x2"] - beta) < margin(result, "beta")[:, 0]).mean() > 0.85


def test_given_phi_is_used():
    frame = moving()
    result = fit(frame, phi=0.98, error_lags=0)
    theirs = TvSingleModel(frame.to_numpy(), free_phi=True)
    assert result["phi"] == 0.98
    assert result["loglik"] == pytest.approx(theirs.loglike([*tv_single_params(result), 0.98]))


def test_instability_is_the_angle_between_vectors():
    result = fit(moving()[["x1", "x2"]])
    expected = np.abs(np.diff(np.arctan(result["beta"]["x2"])))
    assert expected.min() > 0
    np.testing.assert_allclose(result["instability"], expected, rtol=1e-7)


@pytest.mark.parametrize("regressors", ["endogenous", "exogenous"])
def test_units_and_the_origin_of_y_do_not_matter_and_that_of_x_is_declared(regressors):
    frame, options = moving(rows=120), {"bootstrap": 19, "regressors": regressors}
    plain = fit(frame, **options)
    other = fit(frame * [1e9, 1e-4, 1e12] + [1e12, 0, 0], **options)
    assert any("depends on the base of x2 and x3" in text for text in plain.warnings)
    assert other["theta"] == pytest.approx(plain["theta"], abs=1e-4)
    assert other.tests["p_value"].tolist()[1:] == plain.tests["p_value"].tolist()[1:]
    np.testing.assert_allclose(other["beta"] / [1e13, 1e-3], plain["beta"], rtol=1e-4)
    assert other["loglik"] == pytest.approx(plain["loglik"] - 120 * np.log(1e9))


@pytest.mark.parametrize(
    ("given", "start_variance"),
    [
        ({"sigma": (0.05, 0.1), "sigma_w": 0.8, "theta": 0.6, "w_0": 0.7}, 0.0),
        ({"sigma": (0.0, 0.1), "sigma_w": 0.8, "theta": 1.02, "w_0": -0.3}, 1.0),
    ],
)
def test_given_values_equal_statsmodels_filter(given, start_variance):
    frame, start = moving(), {"beta_0": (1.1, -2.2), "intercept": 2.5, "phi": 1.001}
    result = fit(frame, error_lags=0, start_variance=start_variance, **given, **start)
    model = MLEModel(frame["x1"].to_numpy() - 2.5, k_states=3)
    model["design"] = np.column_stack([frame[["x2", "x3"]], np.ones(len(frame))]).T[None]
    step, shocks = np.r_[1.001, 1.001, given["theta"]], np.r_[given["sigma"], given["sigma_w"]] ** 2
    model["transition"], model["selection"] = np.diag(step), np.eye(3)
    model["state_cov"] = np.diag(shocks)
    first = step * np.r_[start["beta_0"], given["w_0"]]
    model.ssm.initialize_known(first, np.diag(shocks + start_variance * step**2))
    theirs = model.ssm.smooth()
    assert result["loglik"] == pytest.approx(theirs.llf, abs=1e-6)
    np.testing.assert_allclose(result["beta"], theirs.smoothed_state[:2].T, atol=1e-7)
    np.testing.assert_allclose(result["beta_filtered"], theirs.filtered_state[:2].T, atol=1e-7)
    np.testing.assert_allclose(result["spread"]["1"], theirs.smoothed_state[2], atol=1e-6)
    expected = Z * np.sqrt(np.diagonal(theirs.smoothed_state_cov)[:, :2])
    np.testing.assert_allclose(margin(result, "beta"), expected, rtol=1e-5)
    for name, value in (given | start).items():
        np.testing.assert_allclose(result[name], value)
    assert result["cointegration"] == fit(frame, error_lags=0, phi=1.001)["cointegration"]


@pytest.mark.parametrize("name", ["sigma", "sigma_w", "theta", "beta_0", "intercept"])
def test_giving_one_estimate_brings_back_the_others(name):
    frame = moving()
    best = fit(frame, error_lags=1)
    again = fit(frame, error_lags=1, **{name: np.asarray(best[name]).tolist()})
    assert again["loglik"] == pytest.approx(best["loglik"], abs=1e-5)
    np.testing.assert_allclose(tv_single_params(again), tv_single_params(best), atol=2e-3)


@pytest.mark.parametrize("start", [{"w_0": 0.1}, {"w_0": "estimate"}, {"start_variance": 1}])
def test_refuses_a_start_that_a_given_theta_would_blow_up(start):
    with pytest.raises(OptionError, match="Leave out --w-0 and --start-variance"):
        fit(moving(), error_lags=0, theta=1.5, **start)


def test_estimates_where_the_error_started():
    frame = monthly(regression(np.random.default_rng(0), 200, 0.7))
    frame["x1"] += 12 * 0.7 ** np.arange(1, 201)
    result = fit(frame, error_lags=0, w_0="estimate")
    (error,) = result.parameters.query("name == 'w_0'")["std_error"]
    assert abs(result["w_0"] - 12) < 3 * error < 6
    for shift in (-0.5, 0.5):
        assert fit(frame, error_lags=0, w_0=result["w_0"] + shift)["loglik"] < result["loglik"]
    assert result["estimated_loglik"] == fit(frame, error_lags=0)["loglik"] < result["loglik"]


def test_threads_change_nothing():
    estimator, frame = TvSingle(), walks(0, 60)
    options = estimator.options_model(bootstrap=45)
    one, two = (estimator.fit(frame, options, Context(jobs=jobs)) for jobs in (1, 2))
    assert one == two


@pytest.mark.parametrize("verdict", KINDS)
def test_gives_the_right_verdict(verdict):
    samples = [monthly(KINDS[verdict][1](np.random.default_rng(s), 250)) for s in range(12)]
    found = [comove.fit("tv-single", f, seed=s, **OPTIONS).verdict for s, f in enumerate(samples)]
    # A rule that is right 90% of the time passes in 199 runs of 200.
    assert found.count(verdict) >= 8


@pytest.mark.parametrize("level", [0, 100])
def test_is_calibrated(level):
    frames = [walks(seed, 60) - 100 + level for seed in range(40)]
    results = [comove.fit("tv-single", f, seed=s, **OPTIONS) for s, f in enumerate(frames)]
    assert_calibrated([result.p_value for result in results])


def test_says_when_an_estimate_is_on_a_boundary():
    rng = np.random.default_rng(0)
    fixed = fit(monthly(regression(rng, 200, 0.3)))
    assert any("boundary, zero, for 'x2'" in text for text in fixed.warnings)
    assert fixed.parameters.query("name == 'sigma'")["std_error"].isna().all()
    assert not any("boundary" in text for text in fit(moving()).warnings)

    x = 3 + np.sin(np.arange(200) / 3)
    samples = [np.c_[x * (5 + rng.standard_normal(200).cumsum()), x] for _ in range(10)]
    results = [fit(monthly(sample), error_lags=0) for sample in samples]
    absent = [result for result in results if result["sigma_w"] < 1e-3]
    assert absent
    for result in absent:
        assert any("theta is not identified" in text for text in result.warnings)
        assert result.verdict == result.published_verdict == "not tested"


def test_copes_with_a_regressor_that_starts_at_zero():
    frame = moving()
    result = fit(frame - frame.iloc[0])
    # The first row could then be fitted without error, by letting sigma_w vanish.
    assert result["sigma_w"] == pytest.approx(fit(frame)["sigma_w"], rel=0.2)
    assert np.isfinite(result["beta_filtered"]).all().all()


@pytest.mark.parametrize(
    ("frame", "options", "error", "message"),
    [
        (walks(0).assign(x1=lambda f: 2 * f["x2"] + 1), {}, DataError, "'x1' is collinear"),
        (walks(0, 30, 9), {}, DataError, "8 regressor.*need at least 33"),
        (walks(0, 50), {"error_lags": 40}, DataError, "40 error lag"),
        (walks(0, 300), {"phi": 1.1}, DataError, "Use a phi nearer 1"),
        (walks(0), {"sigma": "1,2"}, OptionError, "--sigma has 2 value.*each regressor: x2"),
        (walks(0), {"phi": 0}, OptionError, "Option 'phi' cannot be 0"),
        (walks(0), {"error_lags": "aic"}, OptionError, "Option 'error_lags'"),
    ],
)
def test_refuses_clearly(frame, options, error, message):
    with pytest.raises(error, match=message):
        fit(frame, **options)


def test_figure_shows_both_paths_of_every_slope():
    frame = moving(rows=60).reset_index(drop=True).rename(columns={"x2": "$a_b^"})
    figure = fit(frame).plot()
    figure.canvas.draw()
    assert [len(axes.lines) for axes in figure.axes] == [2, 2, 2, 1]
    assert figure.axes[0].get_title("left") == "Slope of x1 on $a_b^"


def test_without_an_error_theta_is_not_tested():
    untested = 0
    for seed in range(20):
        steps, slope_steps = np.random.default_rng(seed).standard_normal((2, 250))
        x = 30 + steps.cumsum()
        result = fit(monthly(np.column_stack([x * (1 + 0.03 * slope_steps.cumsum()), x])))
        assert (result.p_value is None) == (result.verdict == "not tested")
        untested += result.verdict == "not tested" and "leave no error" in result.finding
    assert untested
