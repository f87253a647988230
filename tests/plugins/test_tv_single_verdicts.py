"""What tv-single concludes by default: its draws, its correction, its bands and its words."""

import numpy as np
import pytest
import statsmodels.api as sm
from scipy.stats import norm

import comove
from calibration.designs import tv_single as designs
from comove.contract import Context
from comove_plugins.numerics.bootstrap import signs
from comove_plugins.numerics.compiled import floats
from comove_plugins.numerics.kalman_bands import plausible_deviations, plausible_points
from comove_plugins.numerics.kalman_fit import Form, Layout, evaluate, variance_bounds
from comove_plugins.numerics.kalman_paths import Filter
from comove_plugins.numerics.null_model import unrelated_model
from comove_plugins.tv_single import TvSingle
from comove_plugins.tv_single.endogeneity import correction
from comove_plugins.tv_single.inference import _with_unknown_correction
from comove_plugins.tv_single.scaled import Scaled
from support import cointegrated, monthly, walks


def fit(frame, **options):
    return comove.fit("tv-single", frame, **designs.OPTIONS | options)


def statistics(samples, name, **options):
    return np.array([fit(monthly(each), bootstrap=0, **options)[name] for each in samples])


def assert_drawn_from(result, name, draws):
    (test,) = (each for each in result.records.tests if each.name == name)
    assert draws.max() > 0.1, "draws that are all zero would match any null"
    assert test.critical_value == pytest.approx(draws.max(), abs=1e-2)
    assert test.p_value == (1 + (draws >= test.statistic).sum()) / 20


def direct(frame, **options):
    options = TvSingle.options_model(bootstrap=19, bands="plug-in", **options)
    return TvSingle().fit(frame, options, Context(seed=3))


def test_no_cointegration_repeats_everything_on_unrelated_series():
    frame, context = cointegrated(0, 100).rolling(2).mean().dropna(), Context(seed=3)
    samples = unrelated_model(frame, context).samples(context.rng("cointegration", 0), 19)
    assert_drawn_from(direct(frame), "cointegration", statistics(samples.mT, "cointegration"))


def test_constancy_is_drawn_from_the_constant_regression():
    frame = designs.moving_slopes(np.random.default_rng(2), 120, sigma=0.03)
    (y, x), options = frame.to_numpy().T, {"error_lags": 0, "regressors": "exogenous"}
    constant = fit(frame, bootstrap=0, sigma=(0,), **options)
    error, theta = constant["spread"]["1"].to_numpy(), constant["theta"]
    shocks = error - theta * np.append(0, error[:-1])
    samples = [
        np.column_stack([y - error + designs.autoregression(shocks * flips, theta), x])
        for flips in signs(Context(seed=3).rng("constancy", 0), 19, 120)
    ]
    draws = statistics(samples, "constancy", **options)
    assert_drawn_from(direct(frame, spare_draws=19, **options), "constancy", draws)


@pytest.mark.parametrize(("spare", "expected"), [("few", 19), (0, 0), (199, 29)])
def test_constancy_gets_every_draw_only_where_it_decides(spare, expected):
    for frame, count in ((walks(0, 60), expected), (cointegrated(0, 240), 29)):
        tests = fit(frame, bootstrap=29, spare_draws=spare, error_lags=0).tests.set_index("name")
        assert tests["draws"][["cointegration", "constancy"]].tolist() == [29, count]


def test_correction_equals_least_squares_on_quasi_differences():
    y, x = designs.both_adjust(np.random.default_rng(0), 240).to_numpy().T
    changes = np.pad(np.diff(x) - np.diff(x).mean(), (5, 4))
    terms = np.column_stack([changes[first : first + 240] for first in range(9)])
    table = np.column_stack([y, np.ones(240), x, terms])
    lagged = np.vstack([np.zeros(12), table[:-1]])
    tried = [table - rho * lagged for rho in 1 - np.linspace(0, 1, 16) ** 2]
    best = min((sm.OLS(each[:, 0], each[:, 1:]).fit() for each in tried), key=lambda f: f.ssr)
    ours = correction(y, x[:, None])
    np.testing.assert_allclose(ours.terms, terms @ best.params[2:], atol=1e-7)


def test_bands_without_steps_equal_those_of_least_squares_with_the_correction():
    values = designs.both_adjust(np.random.default_rng(0), 240).to_numpy()
    data = Scaled.make(values, TvSingle.options_model())
    form = Form(intercept=True, state_intercept=False, moving=True, free_phi=False, diffuse=False)
    model = Filter(data.x, form, Layout(1).point(0.0, 1.0, 1.0, 0.0, []))
    theirs = sm.OLS(
        data.y, np.column_stack([data.x, np.ones(240), data.correction.regressors.T])
    ).fit()
    slope = _with_unknown_correction(model, data, theirs.scale).smoothed
    np.testing.assert_allclose(slope.value, theirs.params[0])
    np.testing.assert_allclose(slope.margin, norm.ppf(0.975) * theirs.bse[0])


def test_a_pair_in_which_both_prices_adjust_has_a_fixed_slope_of_one():
    frames = [designs.both_adjust(np.random.default_rng(seed), 240) for seed in range(15)]
    results = [fit(frame) for frame in frames]
    assert sum(result.verdict == "fixed cointegration" for result in results) >= 12
    assert np.mean([result["beta"] for result in results]) == pytest.approx(1, abs=0.1)
    assert np.mean([fit(f, bootstrap=0, regressors="exogenous")["beta"] for f in frames]) < 0.8
    first, (y, x) = results[0], frames[0].to_numpy().T
    rebuilt = first["intercept"] + first["beta"]["x2"] * x + first["spread"]["1"]
    np.testing.assert_allclose(rebuilt, y)


def test_a_trend_as_regressor_is_not_drawn():
    frame = walks(0, 80).assign(x2=np.arange(80.0))
    result = fit(frame)
    assert np.isfinite(result["beta"]).all().all()
    assert list(result["null_lags"].index) == ["x1"]


def test_bands_cover_a_slope_that_moves_little():
    frames = [designs.moving_slopes(np.random.default_rng(s), 240, 0.01) for s in range(30)]
    full, narrow = (
        np.mean([designs.covered(fit(f, bootstrap=0, bands=bands), f) for f in frames])
        for bands in ("full", "plug-in")
    )
    assert narrow < full
    assert 0.9 <= full < 0.995


def test_posterior_of_one_deviation_is_a_half_normal():
    expected = 7 * norm.ppf(0.5 + (np.arange(6) + 0.5) / 12)
    found = plausible_deviations(lambda d: -0.5 * (d / 7) ** 2, 0.0, 1e3)
    # The density is taken as constant within each of 16 cells.
    np.testing.assert_allclose(found, expected, rtol=0.02)


def test_sampled_theta_follows_its_likelihood():
    y, x = designs.regression(np.random.default_rng(0), 400, 0.5).T
    y, x, at = floats(y), floats(x[:, None] / 10), Layout(1)
    form = Form(intercept=True, state_intercept=False, moving=True, free_phi=False, diffuse=True)
    (lower, upper), grid = variance_bounds(1), np.linspace(0.2, 0.8, 61)
    lower[at.theta], upper[at.theta] = -1, 1
    points = [at.point(0.0, 1.0, 1.0, theta, []) for theta in grid]
    heights = np.array([evaluate(y, x, form, point)[0] for point in points])
    mean = np.average(grid, weights=np.exp(heights - heights.max()))
    drawn = plausible_points(y, x, form, points[0], lower, upper).points[:, at.theta]
    deviation = np.sqrt(0.75 / 400)
    assert drawn.mean() == pytest.approx(mean, abs=deviation)
    assert drawn.std() == pytest.approx(deviation, rel=0.4)


def test_a_zero_sigma_is_not_called_a_fixed_slope():
    frame = designs.moving_slopes(np.random.default_rng(0), 240, 0.01, regressors=6)
    result = fit(frame, bootstrap=0, bands="full")
    zero = result["sigma"] == 0
    assert zero.any()
    assert (result["sigma_upper"][zero] > 0.01).all()
    (warning,) = (text for text in result.warnings if "Sigma is on its boundary" in text)
    assert "does not show a fixed slope" in warning
    assert f"{result['sigma_upper'][zero].iloc[0]:.2g}" in warning


def test_a_shifted_intercept_is_doubted_and_dated():
    frames = [monthly(designs.shifted(np.random.default_rng(s), 240)) for s in range(16)]
    moving = [r for r in map(fit, frames) if r.verdict == designs.MOVING]
    rows = [doubt.t for result in moving for doubt in result.doubts if doubt.code == "level-shift"]
    assert len(moving) - len(rows) <= 2
    assert np.median(rows) == 120
    assert any(f"level, at {frames[0].index[120].date()}" in r.conclusion for r in moving)


def test_conclusions_give_names_dates_and_sizes():
    unrelated = fit(walks(0, 240))
    assert "no evidence that x1 is tied to x2" in unrelated.conclusion
    assert "In 240 months" in unrelated.conclusion
    assert [doubt.code for doubt in unrelated.doubts] == ["no-relation"]

    fixed = fit(cointegrated(0, 240), error_lags=0)
    assert f"halve in about {np.log(0.5) / np.log(fixed['theta']):.1f} months" in fixed.conclusion
    assert f"averages {fixed['beta']['x2'].mean():.3g} on x2" in fixed.conclusion
    assert not fixed.doubts

    steps, noise = np.random.default_rng(0).standard_normal((2, 240))
    x = steps.cumsum()
    moving = fit(monthly(np.column_stack([np.linspace(2, 1, 240) * x + noise, x])))
    path = moving["beta"]["x2"]
    assert (
        f"from {path.max():.3g} ({path.idxmax().date()}) to {path.min():.3g} "
        f"({path.idxmin().date()})"
    ) in moving.conclusion
