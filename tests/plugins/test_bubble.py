"""The bubble model against a separate implementation, the exact recursion and simulated truths."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize
from scipy.stats import norm

import comove
from calibration.designs.bubble import bubbles, drifting_with_fat_tails, ratio
from comove.contract import DataError, EstimationError, OptionError
from comove_plugins.bubble import kernels
from comove_plugins.bubble.model import Model
from comove_plugins.bubble.options import BubbleOptions
from support import assert_calibrated, licensed_file, monthly, reference

FIXED = {"sigma_u": 0.05, "sigma_v": 0.002}
MILD_PRIOR = {"prior_alpha_rate": 2.0, "prior_gamma_rate": 5.0, "prior_beta_sd": 0.05}
PATHS = ["beta", "beta_variance", "alpha", "gamma", "crash_probability"]


def fit(frame, **options):
    return comove.fit("bubble", frame, **{"bootstrap": 0} | options)


def prices(seed, rows=150, columns=2):
    return monthly(
        np.exp(0.04 * np.random.default_rng(seed).normal(size=(rows, columns)).cumsum(0))
    )


def dow_nikkei(**options):
    return fit(licensed_file("data/dj_nikkei_monthly.csv"), start="1970", end="2012", **options)


@pytest.mark.parametrize("fundamental", ["past-average", "moving-average"])
def test_paths_at_fixed_variances_equal_the_reference(fundamental):
    case = reference("bubble")[fundamental]["fixed_sigma_u_0.05_sigma_v_0.002"]
    result = dow_nikkei(fundamental=fundamental, **FIXED)
    assert result["loglik"] == pytest.approx(case["loglik"], rel=1e-10)
    for name in PATHS:
        np.testing.assert_allclose(result[name][case["time"]], case[name], rtol=1e-8, err_msg=name)


@pytest.mark.parametrize("fundamental", ["past-average", "moving-average"])
def test_estimates_equal_the_reference_to_its_digits(fundamental):
    case = reference("bubble")[fundamental]["maximum_likelihood"]
    result = dow_nikkei(fundamental=fundamental)
    assert round(result["sigma_u"], 5) == case["sigma_u"]
    assert result["sigma_v"] == case["sigma_v"]
    assert round(result["loglik"], 3) == case["loglik"]
    assert round(result["share_explosive"], 3) == case["share_beta_above_one"]
    assert round(result["share_significant"], 3) == case["share_significant"]
    assert any("sigma_v is on its boundary" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    ("fundamental", "sigma_u", "loglik", "significant"),
    [("past-average", 0.0536, 377.9, 0), ("moving-average", 0.0456, 600.7, 480)],
)
def test_the_apparent_reading_comes_near_the_papers_figures(
    fundamental, sigma_u, loglik, significant
):
    """Near, not equal: the reading is inferred, and the paper does not say which prices it took."""
    priors = {"prior_alpha_rate": 100, "prior_gamma_rate": 100}
    result = dow_nikkei(fundamental=fundamental, lag="literal", variance="current", **priors)
    assert result["sigma_u"] == pytest.approx(sigma_u, abs=0.0002)
    assert result["loglik"] == pytest.approx(loglik, rel=0.015)
    counted = result["count"].loc[("all", "explosive"), "significant"]
    assert counted == pytest.approx(significant, abs=10)
    assert sum("apparent reading, not the better one" in text for text in result.remarks) == 2


def test_the_literal_lag_and_current_variance_equal_their_formula():
    result = fit(prices(14), lag="literal", variance="current", fundamental="moving-average")
    x = result["folded"].to_numpy()
    sigma = np.sqrt(np.mean((1 - x[:-1] / x[1:]) ** 2))
    expected = norm.logpdf(x[1:], x[:-1], sigma * x[1:]).sum()
    assert result["loglik_random_walk"] == pytest.approx(expected)


def exact_recursion(y, theta, power):
    """The posterior as its 3^t signed components (weight, b, P, a, c), at FIXED and MILD_PRIOR."""
    components, loglik, rows = np.array([[1, 1, 0.05**2, 2, 5]]), 0.0, []
    for t in range(1, len(y)):
        side = 1 if y[t] >= theta[t] else -1
        x, z, phi = y[t] ** side, y[t - 1] ** side, theta[t] ** side
        m = max(abs(y[t - 1] - theta[t - 1]), abs(1 / y[t - 1] - 1 / theta[t - 1]))
        weight, b, p, a, c = components.T
        p, r = p + 0.002**2, 0.05**2 * z**power
        s, lasts = p * z * z + r, a / (a + m) * c / (c + 1)
        boom, crash = norm.pdf(x, b * z, np.sqrt(s)), norm.pdf(x, phi, np.sqrt(r))
        components = np.hstack(
            [
                [weight * lasts * boom, b + p * z * (x - b * z) / s, p * r / s, a + m, c + 1],
                [-weight * lasts * crash, b, p, a + m, c + 1],
                [weight * crash, b, p, a, c],
            ]
        ).T
        loglik += np.log(components[:, 0].sum())
        components[:, 0] /= components[:, 0].sum()
        weight, b, p, a, c = components.T
        variance = weight @ (p + b * b) - (weight @ b) ** 2
        crashes = 1 - weight @ (a / (a + m) * c / (c + 1))
        rows.append([weight @ b, variance, weight @ (1 / a), weight @ (1 / c), crashes])
    return pd.DataFrame(rows, columns=PATHS), loglik


@pytest.mark.parametrize(
    ("variance", "power"), [("proportional", 2), ("linear", 1), ("constant", 0)]
)
@pytest.mark.parametrize("level", [1.9, 2.1])
def test_first_step_equals_the_exact_recursion_and_later_ones_stay_near(variance, power, level):
    y = prices(1, 20, 1)["x1"]
    y = level * y / y.iloc[0]
    frame = pd.DataFrame({"y": y, "theta": np.linspace(2, 2.01, 20)})
    result = fit(frame, fundamental="theta", variance=variance, **FIXED, **MILD_PRIOR)
    exact, _ = exact_recursion(*frame.to_numpy()[:7].T, power)
    for name in PATHS:
        assert result[name].iloc[0] == pytest.approx(exact[name][0], rel=1e-10), name
    # Condensing is an approximation: hold it to a tenth of the prior's standard deviation.
    np.testing.assert_allclose(result["beta"][:6], exact["beta"], atol=0.005)


def test_likelihood_of_one_step_equals_the_exact_one():
    y, theta = np.array([1.8, 1.85]), np.array([2.0, 2.0])
    model = Model.fold(y, BubbleOptions(**MILD_PRIOR), theta)
    assert model.loglik(**FIXED) == pytest.approx(exact_recursion(y, theta, 2)[1], rel=1e-12)


def test_basic_model_that_never_crashes_is_bayesian_regression():
    x = np.log(prices(2, 80, 1))
    sure = {"prior_alpha_rate": 1e15, "prior_gamma_rate": 1e15, "prior_beta": 0.9}
    result = fit(x, fundamental="zero", sigma_u=0.05, sigma_v=0, **sure)
    now, lag = x["x1"].to_numpy()[1:], x["x1"].to_numpy()[:-1]
    precision = 1 / 0.01**2 + lag @ lag / 0.05**2
    assert result["beta"].iloc[-1] == pytest.approx((0.9e4 + lag @ now / 0.05**2) / precision)
    assert result["beta_variance"].iloc[-1] == pytest.approx(1 / precision)
    assert result["loglik_ratio"] == result["loglik"]
    assert result.options["variance"] == "constant"
    np.testing.assert_array_equal(result["folded"], x["x1"])


def test_fundamentals_equal_pandas():
    frame = prices(3)
    y = frame["x1"] / frame["x2"]
    smoothed = pd.concat([y.expanding().mean()[:6], y[6:]])
    smoothed[5:] = smoothed[5:].ewm(alpha=1 / 6, adjust=False).mean()
    for fundamental, expected in {
        "past-average": y.expanding().mean(),
        "moving-average": y.rolling(6, min_periods=1).mean(),
        "exponential": smoothed,
    }.items():
        result = fit(frame, fundamental=fundamental, window=6, **FIXED)
        np.testing.assert_allclose(result["fundamental"], expected, rtol=1e-12)
        np.testing.assert_array_equal(result["regime"], np.where(y >= expected, 1, -1))


def test_a_regime_counts_once_confirmed():
    sides = np.array([1, -1, 1, -1, -1, -1, 1, 1, -1, 1, 1, 1])
    regime = kernels.regimes(2 + sides / 2, np.full(12, 2.0), 3)
    assert regime.tolist() == [1, 1, 1, 1, 1, -1, -1, -1, -1, -1, -1, 1]


def test_a_flat_ratio_keeps_its_regime():
    y = np.full(40, 0.1)
    assert (kernels.regimes(y, kernels.moving_average(y, 12), 1) == 1).all()


def test_inverting_ratio_and_fundamental_changes_only_the_regime():
    frame = prices(4)
    result, mirror = (fit(data, fundamental="x2", **FIXED) for data in (frame, 1 / frame))
    np.testing.assert_allclose(mirror["beta"], result["beta"], rtol=1e-10)
    np.testing.assert_array_equal(mirror["regime"], -result["regime"])
    # The density of 1/y is that of y times y².
    jacobian = 2 * np.log(frame["x1"][1:]).sum()
    assert mirror["loglik_ratio"] == pytest.approx(result["loglik_ratio"] + jacobian)


@pytest.mark.parametrize(
    "option",
    [
        {"variance": "linear"},
        {"variance": "current"},
        {"lag": "literal"},
        {"confirm": 3},
        {"fundamental": "exponential"},
        {"sigma_u": 0.06},
        {"sigma_v": 0.01},
        {"prior_beta": 1.02},
        {"prior_beta_sd": 0.1},
        {"prior_alpha_rate": 1},
        {"prior_gamma_rate": 1},
    ],
)
def test_each_option_has_an_effect(option):
    assert fit(prices(5), **FIXED | option)["loglik"] != fit(prices(5), **FIXED)["loglik"]


@pytest.mark.parametrize("seed", range(6))
def test_no_start_of_scipy_beats_the_maximum(seed):
    frame = prices(seed, 55, 1)
    result, model = fit(frame), Model.fold(frame["x1"].to_numpy().copy(), BubbleOptions())
    for start in [(u, v) for u in (0.01, 0.03, 0.06) for v in (0.001, 0.04)]:
        found = minimize(lambda p: -model.loglik(*np.abs(p)), start, method="Nelder-Mead")
        assert -found.fun < result["loglik"] + 1e-7
    assert result["converged"] == 1


def test_one_variance_can_be_given():
    frame = prices(6)
    free = fit(frame)
    assert fit(frame, sigma_v=free["sigma_v"])["sigma_u"] == pytest.approx(free["sigma_u"], 1e-4)
    assert fit(frame, sigma_u=free["sigma_u"])["loglik"] == pytest.approx(free["loglik"])


def test_recovers_a_known_model():
    """The basic model, since folding misreads a shock that happens to cross the fundamental."""
    rng, x = np.random.default_rng(0), np.zeros(3000)
    for t in range(1, 3000):
        lasts = rng.random() < np.exp(-0.02 - 0.1 * abs(x[t - 1]))
        x[t] = 1.03 * x[t - 1] * lasts + rng.normal(0, 0.03)
    result = fit(pd.DataFrame({"x": x}), fundamental="zero", **MILD_PRIOR)
    sigma = result.parameters.query("name == 'sigma_u'").iloc[0]
    assert sigma.std_error == pytest.approx(0.03 / np.sqrt(2 * 3000), rel=0.2)
    assert sigma.value == pytest.approx(0.03, abs=3 * sigma.std_error)
    posterior_sd = np.sqrt(result["beta_variance"].iloc[-1])
    assert result["beta"].iloc[-1] == pytest.approx(1.03, abs=3 * posterior_sd)
    assert result["beta"].mean() == pytest.approx(1.03, abs=0.005)


def test_counts_follow_the_papers_blocks():
    result = fit(prices(7, 516), **FIXED)
    counts, t = result["count"], result["pseudo_t"]
    blocks = counts.index.get_level_values("block").unique().tolist()
    assert blocks[:2] + blocks[-2:] == ["1970-1972", "1973-1976", "2009-2012", "all"]
    assert counts.loc["1970-1972", "all"].sum() == 35
    assert counts.loc[("1973-1976", "explosive"), "all"] == (t["1973":"1976"] >= 0).sum()
    assert counts.loc[("all", "explosive"), "significant"] == (t > 1.65).sum()
    undated = fit(prices(7, 50).reset_index(drop=True), table_years=2, **FIXED)["count"]
    assert undated.loc["rows 26-49", "all"].sum() == 24


def test_paths_are_causal_only_with_given_variances():
    frame = prices(8)
    short, long = (fit(data, confirm=3, **FIXED) for data in (frame[:100], frame))
    assert short.series["causal"].all()
    np.testing.assert_array_equal(short.series["value"], long.series.query("t < 100")["value"])
    assert not fit(frame, sigma_v=0).series.query("name == 'beta'")["causal"].any()


@pytest.mark.parametrize("options", [{}, {"sigma_u": 0.001, "sigma_v": 0}])
def test_a_jump_does_not_overflow(options):
    frame = prices(9)
    frame.iloc[75:, 0] *= 1.5
    result = fit(frame, **options)
    assert np.isfinite(result.series["value"]).all()
    assert result["crash_probability"].between(0, 1).all()


def test_fifty_thousand_rows_do_not_overflow():
    y = np.exp(np.random.default_rng(10).normal(0.002, 0.04, 50_000).cumsum())
    result = fit(pd.DataFrame({"y": y}), sigma_v=0, bootstrap=2)
    assert np.isfinite(result.series["value"]).all()
    assert result["sigma_u"] == pytest.approx(0.04, rel=0.1)
    assert not any("failed" in warning for warning in result.warnings)


@pytest.mark.parametrize(("column", "value"), [(0, -1.0), (0, 0.0), (1, 0.0)])
def test_a_ratio_that_is_not_positive_is_refused_by_row(column, value):
    frame = prices(11)
    frame.iloc[14, column] = value
    with pytest.raises(DataError, match=r"'x1' to 'x2' must be positive.* at 1971-03-31"):
        fit(frame)


def test_other_refusals():
    frame = prices(12)
    with pytest.raises(DataError, match=r"Column 'x1' must be positive.*--fundamental zero"):
        fit(frame[["x1"]] - 1)
    with pytest.raises(DataError, match="fundamental 'x2' must be positive"):
        fit(frame.assign(x2=-frame["x2"]), fundamental="x2")
    with pytest.raises(DataError, match="has no shocks"):
        fit(frame.assign(x2=3 * frame["x1"]))
    with pytest.raises(OptionError, match="the variance is constant"):
        fit(frame, fundamental="zero", variance="linear")
    with pytest.raises(EstimationError, match="beyond the range"):
        fit(frame, sigma_u=1e-200, sigma_v=0)
    assert any("never crosses zero" in text for text in fit(frame, fundamental="zero").warnings)


def test_statistic_is_unclipped_and_untested_without_draws():
    result = fit(prices(13))
    assert result["random_walk"] == 2 * (result["loglik"] - result["loglik_random_walk"]) < 0
    assert (result.verdict, result.p_value, result.calibrated) == ("not tested", None, False)
    assert result.published_rejects == (result["share_explosive"] > 0.8)


def test_random_walk_likelihood_equals_scipy():
    result = fit(prices(14))
    x = result["folded"].to_numpy()[1:]
    z = result["ratio"].to_numpy()[:-1] ** result["regime"].to_numpy()[1:]
    sigma = np.sqrt(np.mean((x / z - 1) ** 2))
    assert result["loglik_random_walk"] == pytest.approx(norm.logpdf(x, z, sigma * z).sum())


def test_result_does_not_depend_on_threads():
    assert fit(prices(16), bootstrap=45, jobs=2) == fit(prices(16), bootstrap=45)


@pytest.mark.parametrize("simulate", [ratio, drifting_with_fat_tails])
def test_size(simulate):
    samples = [monthly(simulate(np.random.default_rng(seed), 100)) for seed in range(60)]
    assert_calibrated([fit(s, bootstrap=19, seed=i).p_value for i, s in enumerate(samples)])


def test_power():
    samples = [monthly(bubbles(np.random.default_rng(seed), 516)) for seed in range(10)]
    results = [fit(sample, bootstrap=19) for sample in samples]
    assert sum(result.verdict == "nonlinear cointegration" for result in results) >= 9
    assert not any("mean reversion" in text for result in results for text in result.warnings)


@pytest.mark.filterwarnings("error")
def test_figure_copes_with_undated_data_and_odd_names():
    frame = prices(18).reset_index(drop=True).set_axis(["_$a", "<b>$"], axis=1)
    figure = fit(frame).plot()
    figure.draw_without_rendering()
    assert len(figure.axes) == 4
    assert figure.axes[1].get_legend().get_texts()[0].get_text() == "_$a / <b>$"
