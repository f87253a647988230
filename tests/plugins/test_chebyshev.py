"""The Chebyshev model against gretl 2022c, ``johansen`` and simulated truths."""

import re

import numpy as np
import pandas as pd
import pytest
from statsmodels.tsa.vector_ar.vecm import VECM

import comove
from calibration.cells import autoregression
from calibration.designs.chebyshev import adjusting, cosine, covered, following, shifting
from comove.contract import Context, DataError, OptionError
from comove_plugins.chebyshev.draws import Resampler
from comove_plugins.chebyshev.model import OrderRule
from comove_plugins.chebyshev.options import ChebyshevOptions
from comove_plugins.numerics.bootstrap import signs
from comove_plugins.numerics.null_model import null_model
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


def named_test(result, name="constancy"):
    return next(test for test in result.records.tests if test.name == name)


def path(result, name, label="x2", relation="1"):
    key = (name, label, relation)
    return next(s for s in result.records.series if (s.name, s.label, s.sublabel) == key)


def sample(seed, speed, swing=0.0, columns=7, rows=630):
    return monthly(adjusting(np.random.default_rng(seed), rows, speed, swing, columns))


@pytest.mark.parametrize("case", reference("chebyshev")["cases"])
def test_equals_gretl(case):
    frame = reference_data(case["data"].removesuffix("_log"))
    transform = "log" if case["data"].endswith("_log") else "none"
    result = fit(frame, transform=transform, lags=case["lags"], order=case["m"], rank=case["rank"])
    test = named_test(result)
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
    assert named_test(result).df == 2 * 2 * (3 + intercept)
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


@pytest.mark.parametrize("deterministic", CASES[1:])
def test_the_headline_depends_on_no_base_or_unit_and_the_published_test_on_the_base(deterministic):
    frame, options = sample(3, -0.3, 0.5, 3, 200), {"deterministic": deterministic, "bootstrap": 39}
    plain, moved = (fit(f, **options) for f in (frame, frame.add([-100, 7, 1e3]) * [1e12, 1e-4, 1]))
    ours, theirs = (named_test(result, "invariant_constancy") for result in (plain, moved))
    assert (ours.p_value, plain.verdict) == (moved.p_value, moved.verdict)
    assert theirs.statistic == pytest.approx(ours.statistic, rel=1e-6)
    assert theirs.critical_value == pytest.approx(ours.critical_value, rel=1e-6)
    before, after = path(plain, "invariant_beta"), path(moved, "invariant_beta")
    np.testing.assert_allclose(after.upper, 1e16 * before.upper, rtol=1e-6)
    assert moved["constancy"] != pytest.approx(plain["constancy"], rel=0.01)
    rescaled = fit(frame * [1e12, 1e-4, 1], deterministic=deterministic)
    assert rescaled["constancy"] == pytest.approx(plain["constancy"], rel=1e-6)
    assert fit(frame, varying_intercept=True, **options)["constancy"] == ours.statistic


@pytest.mark.parametrize("options", [{"deterministic": "none"}, {"order": 20, "lags": 0}])
def test_a_headline_that_depends_on_the_base_says_so(options):
    result = fit(walks(0, 60), **options)
    assert result.p_value == named_test(result).p_value and "invariant_constancy" not in result
    assert any("depends on the base" in warning for warning in result.warnings)


def test_on_us_and_canadian_shares_the_base_does_not_matter():
    data = pd.read_csv(licensed_file("data/g7_monthly.csv"), index_col=0, parse_dates=True)
    pair = data[["US", "CA"]].dropna()
    hundred, one = (fit(b * pair / pair.iloc[0], transform="log", bootstrap=99) for b in (100, 1))
    assert (hundred.p_value, hundred.conclusion) == (one.p_value, one.conclusion)
    assert named_test(hundred).p_value > 0.3 > 0.05 >= named_test(one).p_value


def test_draws_survive_levels_far_from_zero():
    result = fit(walks(4, columns=3) + 1e8, order=2, bootstrap=19)
    assert np.isfinite(named_test(result).critical_value)


@pytest.mark.parametrize(("deterministic", "intercept"), SETTINGS)
@pytest.mark.parametrize(("order", "lags"), [(2, 2), ("aic", "aic")])
def test_a_draw_is_the_test_of_a_rebuilt_sample(deterministic, intercept, order, lags):
    options = {"deterministic": deterministic, "rank": 2, "order": order, "lags": lags}
    model = Vecm.solve(walks(5, columns=3), "abc", lags, Terms.make(200, deterministic))
    null = model.at_rank(1)
    rules = [
        OrderRule.make(model, ChebyshevOptions(**options), c) for c in sorted({False, intercept})
    ]
    flips = signs(np.random.default_rng(0), 4, len(null.residuals))
    rebuilt = [fit(monthly(null.simulate(row)), **options) for row in flips]
    names = ["constancy", "invariant_constancy"][: len(rules)]
    expected = [[result[name] for name in names] for result in rebuilt]
    np.testing.assert_allclose(Resampler(null, rules, 2).statistics(flips), expected, rtol=1e-7)


def test_each_critical_value_comes_from_its_own_statistic_under_its_own_rank():
    frame, context = walks(6, 100), Context(seed=3, unit="month")
    result = fit(frame, bootstrap=19, seed=3, rank=1)
    model = Vecm.solve(frame, list(frame), "bic", Terms.make(100))
    for rank in (0, 1):
        rng = context.rng(f"constancy under rank {rank}", 0)
        samples = null_model(model, rank, context).samples(rng, 19)
        rebuilt = [fit(monthly(levels.T), rank=1) for levels in samples]
        for name in ("constancy", "invariant_constancy"):
            test = result.tests.query(f"name == '{name}_under_rank' and label == '{rank}'").iloc[0]
            draws = np.array([each[name] for each in rebuilt])
            assert test.critical_value == pytest.approx(draws.max())
            assert test.p_value == (1 + (draws >= result[name]).sum()) / 20


def test_the_guard_takes_the_larger_p_value_when_the_rank_is_in_doubt():
    doubtful = fit(sample(6, 0.0), order=3, bootstrap=99)
    parts = doubtful.tests.query("name == 'invariant_constancy_under_rank'")
    assert parts.label.tolist() == ["0", "1"]
    assert doubtful.p_value == parts.p_value.max()
    assert named_test(doubtful, "invariant_constancy").critical_value == parts.critical_value.max()
    assert [doubt.code for doubt in doubtful.doubts] == ["no-relation"]
    assert doubtful.conclusion.startswith("No evidence of a long-run relation")
    assert "halve" in doubtful.conclusion
    assert fit(cointegrated(6), bootstrap=99)["constancy_under_rank"].index.tolist() == ["1"]


def test_a_constant_pair_seldom_gets_a_doubt_or_a_change():
    results = [fit(cointegrated(seed), bootstrap=19) for seed in range(30)]
    start = "No evidence that the long-run relation between x1 and x2 changed"
    assert sum(r.conclusion.startswith(start) and not r.doubts for r in results) >= 25


def test_a_step_in_the_intercept_is_dated_and_not_called_a_moving_slope():
    frame = monthly(shifting(np.random.default_rng(0), 240))
    result = fit(frame, bootstrap=39)
    assert [(doubt.code, doubt.t) for doubt in result.doubts] == [("level-shift", 120)]
    assert f"one step at {frame.index[120]:%Y-%m-%d}" in result.conclusion


def test_the_conclusion_gives_the_slope_at_the_dates_that_it_names():
    result = fit(monthly(following(np.random.default_rng(1), 400, cosine, -0.5)), bootstrap=39)
    assert "The slope of x1 on x2 fell from" in result.conclusion and not result.doubts
    said = re.findall(r"([\d.]+) \(±[\d.]+\) at ([\d-]+)", result.conclusion)
    assert len(said) == 2
    for slope, date in said:
        assert slope == f"{-result['invariant_beta'].loc[date, ('x2', '1')]:.3g}"


def test_a_stationary_column_is_not_taken_for_a_relation():
    frame = walks(7).assign(x1=np.random.default_rng(0).standard_normal(200))
    assert "stationary by itself" in fit(frame, bootstrap=39).conclusion


def test_the_band_covers_a_moving_slope_and_is_no_wider_than_it_must_be():
    frames = [monthly(following(np.random.default_rng(s), 240, cosine, -0.5)) for s in range(60)]
    for level, least, most in ((0.05, 0.9, 1.0), (0.5, 0.4, 0.7)):
        results = [fit(frame, significance=level, rank=1) for frame in frames]
        shares = [covered("invariant_beta", cosine, each, frames[0]) for each in results]
        assert least <= np.mean(shares) <= most


def test_at_order_0_the_band_is_johansens_interval_widened_by_the_overfitting():
    frame = cointegrated(8, 2000)
    result = fit(frame, order=0, rank=1, lags=1)
    peer = VECM(frame.to_numpy(), k_ar_diff=1, deterministic="co").fit()
    eigenvalue, slope = result["eigenvalue"]["1"], path(result, "beta")
    widening = 1 / (1 - 6 * (1 - eigenvalue) / (1998 * eigenvalue))
    expected = 1.959964 * peer.stderr_beta[1, 0] * widening
    np.testing.assert_allclose(slope.upper - slope.value, expected, rtol=1e-5)


def test_the_band_is_unbounded_or_very_wide_where_nothing_adjusts():
    slopes = [path(fit(walks(seed), order=0), "beta") for seed in range(20)]
    margins = np.array([slope.upper[0] - slope.value[0] for slope in slopes])
    assert np.isinf(margins).any() and np.median(margins) > 1


def test_a_path_scaled_on_an_outsider_gets_the_order_to_use():
    frame = sample(2, -0.5, 0.5, 3, 400)[["x3", "x1", "x2"]]
    (doubt,) = fit(frame, bootstrap=39, rank=1, order=3).doubts
    assert doubt.code == "normalisation" and re.search("--columns x[12],", doubt.message)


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
    assert named_test(result).p_value > 0.5 and result.p_value > 0.05
