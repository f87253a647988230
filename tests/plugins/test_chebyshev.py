"""The Chebyshev model against gretl 2022c, ``johansen`` and simulated truths."""

import numpy as np
import pytest

import comove
from calibration.cells import autoregression
from calibration.designs.chebyshev import adjusting
from comove.contract import DataError, OptionError
from comove_plugins.chebyshev.draws import Resampler
from comove_plugins.chebyshev.model import OrderRule
from comove_plugins.chebyshev.options import ChebyshevOptions
from comove_plugins.numerics.bootstrap import signs
from comove_plugins.numerics.vecm import Terms, Vecm
from support import (
    assert_calibrated,
    cointegrated,
    licensed_file,
    monthly,
    reference,
    reference_data,
    walks,
)

CASES = ["none", "restricted-constant", "constant", "restricted-trend", "trend"]
SETTINGS = [(case, False) for case in CASES] + [(case, True) for case in CASES[1:]]


def fit(frame, **options):
    return comove.fit("chebyshev", frame, **{"bootstrap": 0} | options)


def headline(result):
    return next(test for test in result.records.tests if test.name == "constancy")


def sample(seed, speed, swing=0.0, columns=7, rows=630):
    return monthly(adjusting(np.random.default_rng(seed), rows, speed, swing, columns))


@pytest.mark.parametrize("case", reference("chebyshev")["cases"])
def test_equals_gretl(case):
    frame = reference_data(case["data"].removesuffix("_log"))
    transform = "log" if case["data"].endswith("_log") else "none"
    result = fit(frame, transform=transform, lags=case["lags"], order=case["m"], rank=case["rank"])
    test = headline(result)
    assert (result["nobs"], test.df) == (case["nobs"], case["df"])
    assert test.statistic == pytest.approx(case["lr_gretl"], rel=1e-6)
    assert test.p_asymptotic == pytest.approx(case["p_chi2"], rel=1e-6)
    np.testing.assert_allclose(result["eigenvalue"], case["eigenvalues"], rtol=1e-6)
    cell = str(case["m"]), str(case["rank"])
    assert result["lr"].loc[cell] == test.statistic
    assert result["lr_p_asymptotic"].loc[cell] == test.p_asymptotic


@pytest.mark.parametrize("deterministic", CASES)
def test_order_0_equals_johansen(deterministic):
    frame, options = reference_data("denmark"), {"lags": 1, "rank": 2, "bootstrap": 0}
    ours = fit(frame, order=0, deterministic=deterministic, **options)
    theirs = comove.fit("johansen", frame, deterministic=deterministic, **options)
    for name in ("alpha", "eigenvalue", "loglik", "bic", "spread", "half_life"):
        np.testing.assert_allclose(ours[name], theirs[name], rtol=1e-8, err_msg=name)
    np.testing.assert_allclose(ours["beta"], [np.ravel(theirs["beta"])] * 53, rtol=1e-8)
    assert (ours["constancy"], ours.p_value) == (0, None)


@pytest.mark.parametrize(("deterministic", "intercept"), SETTINGS)
def test_alpha_and_the_spread_reproduce_the_likelihood(deterministic, intercept):
    frame = walks(0, columns=3)
    options = {"deterministic": deterministic, "varying_intercept": intercept}
    result = fit(frame, order=2, rank=2, lags=1, **options)
    changes, spread = np.diff(frame, axis=0), result["spread"].to_numpy()
    rest = changes[1:] - spread[1:-1] @ result["alpha"].to_numpy().T
    short_run = np.hstack([changes[:-1], Terms.make(198, deterministic).unrestricted])
    errors = rest - short_run @ np.linalg.lstsq(short_run, rest)[0]
    log_det = np.linalg.slogdet(errors.T @ errors / 198).logabsdet
    assert result["loglik"] == pytest.approx(-99 * (3 * np.log(2 * np.pi * np.e) + log_det))
    assert headline(result).df == 2 * 2 * (3 + intercept)
    raw, beta = (result[name].to_numpy().reshape(198, -1, 2) for name in ("beta_raw", "beta"))
    np.testing.assert_allclose(beta @ raw[:, :2], raw, atol=1e-8)
    np.testing.assert_allclose(raw[:, :2].mean(axis=0), np.eye(2), atol=1e-10)


def test_recovers_a_smooth_beta_and_its_order():
    rng, rows = np.random.default_rng(1), 2000
    truth = 1 + 0.5 * np.cos(np.pi * np.arange(rows) / rows)
    truth += 0.3 * np.cos(2 * np.pi * np.arange(rows) / rows)
    x = 50 + rng.standard_normal(rows).cumsum()
    y = autoregression(0.3 * truth * np.append(x[0], x[:-1]) + rng.standard_normal(rows), 0.7)
    result = fit(monthly(np.column_stack([y, x])), rank=1, lags=0)
    assert result["order"] == result["selected_order"] == 2
    np.testing.assert_allclose(-result["beta"]["x2", "1"], truth[1:], atol=0.05)
    np.testing.assert_allclose(result["alpha"]["1"], [-0.3, 0], atol=0.04)


def test_the_criterion_is_the_bic_of_each_order():
    frame = cointegrated(2)
    chosen = fit(frame, max_order=3)
    bics = np.array([fit(frame, order=order)["bic"] for order in range(4)])
    np.testing.assert_allclose(chosen["criterion"], bics - bics[0], atol=1e-8)
    assert (chosen["selected_order"], chosen["order"]) == (0, 1 + bics[1:].argmin())
    assert any("BIC prefers a constant beta" in warning for warning in chosen.warnings)
    assert fit(frame, order="aic")["criterion"]["1"] < chosen["criterion"]["1"]


def test_only_a_varying_intercept_removes_the_dependence_on_levels():
    frame = walks(3, columns=3)
    options = {"order": 2, "rank": 1, "bootstrap": 39}
    for intercept in (False, True):
        plain, rescaled, shifted = (
            headline(fit(rows, varying_intercept=intercept, **options))
            for rows in (frame, frame * [1e12, 1e-4, 1], frame - 100)
        )
        assert rescaled[4:] == pytest.approx(plain[4:], rel=1e-6)
        assert (shifted[4:] == pytest.approx(plain[4:], rel=1e-6)) == intercept


def test_draws_survive_levels_far_from_zero():
    result = fit(walks(4, columns=3) + 1e8, order=2, bootstrap=19)
    assert np.isfinite(headline(result).critical_value)


@pytest.mark.parametrize(("deterministic", "intercept"), SETTINGS)
@pytest.mark.parametrize(("order", "lags"), [(2, 2), ("aic", "aic")])
def test_a_draw_is_the_test_of_a_rebuilt_sample(deterministic, intercept, order, lags):
    options = {"deterministic": deterministic, "varying_intercept": intercept, "rank": 2}
    options |= {"order": order, "lags": lags}
    model = Vecm.solve(walks(5, columns=3), "abc", lags, Terms.make(200, deterministic))
    null, rule = model.at_rank(1), OrderRule.make(model, ChebyshevOptions(**options))
    flips = signs(np.random.default_rng(0), 4, len(null.residuals))
    expected = [fit(monthly(null.simulate(row)), **options)["constancy"] for row in flips]
    np.testing.assert_allclose(Resampler(null, rule, 2).statistics(flips), expected, rtol=1e-7)


def test_the_guard_takes_the_larger_p_value_when_the_rank_is_in_doubt():
    doubtful = fit(sample(6, 0.0), order=3, bootstrap=99)
    parts = doubtful.tests.query("name == 'constancy_under_rank'")
    assert parts.label.tolist() == ["0", "1"]
    assert doubtful.p_value == parts.p_value.max()
    assert headline(doubtful).critical_value == parts.critical_value.max()
    assert any("rank test selects 0" in warning for warning in doubtful.warnings)
    assert fit(cointegrated(6), bootstrap=99)["constancy_under_rank"].index.tolist() == ["1"]


@pytest.mark.parametrize("speed", [0.0, -0.03, -0.2])
def test_calibrated_for_seven_series(speed):
    options = {"order": 3, "rank": 1, "lags": 1, "bootstrap": 19}
    assert_calibrated([fit(sample(s, speed), seed=s, **options).p_value for s in range(60)])


def test_finds_a_cosine_beta_among_seven_series():
    options = {"order": 3, "rank": 1, "lags": 1, "bootstrap": 39}
    assert (
        sum(fit(sample(s, -0.2, 0.5), seed=s, **options).p_value <= 0.05 for s in range(25)) >= 17
    )


def test_warns_where_the_normalised_beta_has_a_pole():
    result = fit(reference_data("denmark"), order=1, rank=1, lags=0)
    weight = result["beta_raw"]["LRM", "1"]
    assert weight.min() < 0 < weight.max()
    assert any("Normalised on 'LRM', beta passes through infinity" in w for w in result.warnings)


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"order": 30, "lags": 0}, DataError, "order 30 and 0 lag.s. need at least 67"),
        ({"rank": 3}, OptionError, "at most 2"),
        ({"order": "best"}, OptionError, "Option 'order' cannot be 'best'"),
        ({"deterministic": "none", "varying_intercept": True}, OptionError, "needs a constant"),
    ],
)
def test_refusals(options, error, message):
    with pytest.raises(error, match=message):
        fit(walks(0, 60), **options)


def test_on_the_g7_only_the_chi_square_test_rejects():
    columns = ["US", "UK", "FR", "DE", "IT", "JP", "CA"]
    choices = {"columns": columns, "end": "2022-06", "transform": "log", "bootstrap": 99}
    result = fit(licensed_file("data/g7_monthly.csv"), order=5, rank=1, lags=1, **choices)
    np.testing.assert_allclose(result["lr"]["1"], [19.37, 24.89, 48.10, 76.67, 97.97], atol=0.005)
    assert result.published_rejects
    assert result.p_value > 0.5
