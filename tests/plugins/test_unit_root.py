"""The unit-root tests against statsmodels 0.15, arch 9.0 and simulated truths."""

from functools import cache

import numpy as np
import pytest
from arch.unitroot import DFGLS, PhillipsPerron, ZivotAndrews
from statsmodels.tsa.stattools import adfuller

import comove
from calibration.cells import autoregression, shocks
from calibration.designs.unit_root import calming_walk, noisy_return
from calibration.standard import slowing
from comove.contract import Context, DataError
from comove_plugins.numerics.bootstrap import signs
from comove_plugins.unit_root.draws import unit_root_model
from support import assert_calibrated, licensed_file, monthly, reference, reference_data, walks

TRENDS = {"c": "constant", "ct": "trend"}


def fit(frame, **options):
    return comove.fit("unit-root", frame, **{"bootstrap": 0} | options)


def row(result, name, column="x1"):
    return next(t for t in result.records.tests if (t.name, t.label) == (name, column))


@cache
def fit_case(data, trend, kpss_lags=None):
    frame = reference_data(data.removesuffix("_log"))
    transform = "log" if data.endswith("_log") else "none"
    return fit(frame, transform=transform, trend=TRENDS[trend], kpss_lags=kpss_lags)


def noise(seed, rows=200):
    return np.random.default_rng(seed).standard_normal(rows)


@pytest.mark.parametrize("case", reference("unit_root")["adf"])
def test_adf_equals_statsmodels(case):
    result, column = fit_case(case["data"], case["trend"]), case["column"]
    test = row(result, "adf", column)
    assert (test.statistic, test.p_asymptotic) == pytest.approx((case["stat"], case["p"]), rel=1e-7)
    assert result["adf_lags"][column] == case["lags"]


@pytest.mark.parametrize("case", reference("unit_root")["kpss"])
def test_kpss_equals_statsmodels(case):
    lags = None if case["lag_rule"] == "auto" else case["lag_rule"]
    result, column = fit_case(case["data"], case["trend"], lags), case["column"]
    test = row(result, "kpss", column)
    # statsmodels clips its p-values to [0.01, 0.1], so these are arch's.
    assert (test.statistic, test.p_value) == pytest.approx((case["stat"], case["arch_p"]), rel=1e-7)
    assert result["kpss_lags"][column] == case["lags"]


@pytest.mark.parametrize("code", TRENDS)
@pytest.mark.parametrize("lags", [0, 2, "aic", "bic"])
def test_the_other_three_equal_arch(code, lags):
    series = 40 + autoregression(noise(1), 0.4).cumsum()
    result = fit(monthly(series), trend=TRENDS[code], lags=lags, bandwidth=5)
    rule = {"method": lags} if isinstance(lags, str) else {"lags": lags}
    for name, peer in [
        ("dfgls", DFGLS(series, trend=code, **rule)),
        ("zivot_andrews", ZivotAndrews(series, trend=code, **rule)),
        ("pp", PhillipsPerron(series, 5, code)),
    ]:
        assert row(result, name).statistic == pytest.approx(peer.stat, rel=1e-7)
        # Phillips-Perron takes MacKinnon's published coefficients, which arch has refitted.
        assert row(result, name).p_value == pytest.approx(peer.pvalue, abs=0.005)
        assert result[f"{name}_lags"]["x1"] == peer.lags


def test_finds_each_order():
    steps = shocks(np.random.default_rng(2), 200, 20)
    verdicts = ["stationary", "integrated of order 1", "integrated of order 2 or more"]
    kinds = [autoregression(steps, 0.5), steps.cumsum(axis=0), steps.cumsum(axis=0).cumsum(axis=0)]
    typical = []
    for order, values in enumerate(kinds):
        right = fit(monthly(values), bootstrap=39)["order"].to_numpy() == order
        assert right.sum() >= 16
        typical.append(values[:, right.argmax()])
        assert fit(monthly(typical[-1])).verdict == verdicts[order]
    mixed = fit(monthly(np.column_stack(typical)))
    assert (mixed.verdict, mixed.p_value) == ("mixed orders of integration", None)


def test_asymptotic_tests_cannot_outvote_the_bootstrap():
    samples = np.hstack([calming_walk(np.random.default_rng(seed), 120) for seed in range(60)])
    result = fit(monthly(samples), bootstrap=39)
    rejects = result.tests.query("name == 'adf'").p_value.to_numpy() <= 0.05
    assert not ((result["order"] == 0) & ~rejects).any()
    assert (result["dissenting_tests"][~rejects] >= 3).any()


def test_a_trend_is_stationary_only_around_a_trend():
    frame = monthly(0.3 * np.arange(200) + noise(4))
    assert [fit(frame, trend=trend)["order"]["x1"] for trend in TRENDS.values()] == [1, 0]


def test_dates_a_break_and_names_the_test_that_disagrees():
    frame = monthly(autoregression(noise(5), 0.5) + 20 * (np.arange(200) >= 90))
    result = fit(frame)
    assert result["break"]["x1"] == str(frame.index[89].date())
    assert result["dissenting_tests"]["x1"] == 1
    assert "'x1' is I(1) (against: Zivot-Andrews)" in result.remarks[0]
    assert ("trend-break", str(frame.index[89].date())) in [(d.code, d.time) for d in result.doubts]
    assert "against: Zivot-Andrews" in result.finding


@pytest.mark.parametrize("significance", [1e-6, 0.01, 0.05, 0.3, 0.6])
@pytest.mark.parametrize("bootstrap", [0, 99])
def test_p_values_and_critical_values_agree(significance, bootstrap):
    frame = monthly(np.column_stack([autoregression(noise(s, 60), 0.12 * s) for s in range(9)]))
    tests = fit(frame, significance=significance, bootstrap=bootstrap).tests
    upper = tests.name.str.startswith("kpss")
    beyond = np.where(upper, 1, -1) * (tests.statistic - tests.critical_value) > 0
    assert tests.critical_value.notna().all()
    assert (beyond == (tests.p_value <= significance)).all()


def test_critical_values_are_the_published_ones():
    result = fit(walks(6, columns=1))
    published = {"adf": -2.86, "pp": -2.86, "kpss": 0.463, "dfgls": -1.95, "zivot_andrews": -4.80}
    for name, value in published.items():
        assert row(result, name).critical_value == pytest.approx(value, rel=0.01)


def test_units_origin_and_other_columns_change_nothing():
    frame = walks(7)
    plain, moved = fit(frame, bootstrap=49), fit(1e-9 * (frame + 1e6), bootstrap=49, columns=["x2"])
    for column in ("statistic", "p_value"):
        expected = plain.tests.query("label == 'x2'")[column]
        np.testing.assert_allclose(moved.tests[column], expected, rtol=1e-6, atol=1e-12)


def test_the_bootstrap_adf_is_calibrated_under_a_fall_in_volatility_and_has_power():
    def p_value(seed, persistence):
        steps = shocks(np.random.default_rng(seed), 120, 1, "volatility break")[::-1]
        result = fit(monthly(autoregression(steps, persistence)), bootstrap=39, seed=seed)
        return row(result, "adf").p_value

    assert_calibrated([p_value(seed, 1.0) for seed in range(60)])
    assert sum(p_value(seed, 0.5) <= 0.05 for seed in range(20)) >= 16


@pytest.mark.parametrize(
    ("frame", "options", "message"),
    [
        (monthly(np.arange(50)), {}, "Column 'x1' has no random part"),
        (monthly(0.1 * np.arange(50)), {"trend": "trend"}, "Column 'x1' has no random part"),
        (monthly(np.arange(50) % 2), {}, "Column 'x1' has no random part"),
        (walks(0, 30), {"lags": 13}, "13 lags need at least 31"),
        (walks(0, 30), {"kpss_lags": 28}, "--kpss-lags to be at most 27"),
        (walks(0, 30), {"bandwidth": 40}, "--bandwidth to be at most 27"),
    ],
)
def test_refusals(frame, options, message):
    with pytest.raises(DataError, match=message):
        fit(frame, **options)


def test_g7_indices_are_integrated_with_no_lags_as_in_babaei_and_huebner():
    path, columns = licensed_file("data/g7_monthly.csv"), ["US", "DE", "JP"]
    result = fit(path, columns=columns, end="2022-06", transform="log")
    assert result.verdict == "integrated of order 1"
    assert result["adf_lags"].tolist() == [0, 0, 0]
    assert 0.05 < row(result, "adf", "JP").p_value < 0.1


def test_the_conclusion_names_the_columns_of_each_order():
    walk = noise(1).cumsum()
    columns = [noise(2), walk, noise(3).cumsum(), walk.cumsum()]
    result = fit(monthly(np.column_stack(columns), ["gap", "gold", "oil", "debt"]))
    assert result.conclusion == (
        "gap returns to a mean (order 0). There is no evidence that gold and oil return to a "
        "mean: treat them as wandering (order 1). There is no evidence that debt returns to a "
        "mean, nor that its changes are stable (order 2 or more)."
    )
    assert not [doubt for doubt in result.doubts if doubt.variable == "gap"]


def test_spikes_that_make_a_walk_look_stationary_are_doubted():
    walk = noise(1).cumsum()
    walk[[40, 90, 150]] -= 150
    result = fit(monthly(walk))
    assert result.verdict == "stationary"
    assert [doubt.t for doubt in result.doubts if doubt.code == "spike"] == [40, 90, 150]


def test_a_return_to_a_mean_that_kpss_rejects_is_doubted():
    drifting = autoregression(noise(6), 0.3) + np.linspace(0, 2, 200)
    result = fit(monthly(drifting))
    assert result.verdict == "stationary"
    assert "against KPSS" in {d.code: d.message for d in result.doubts}["tests-disagree"]


def test_clean_walks_are_seldom_doubted():
    assert sum(bool(fit(walks(seed)).doubts) for seed in range(30)) <= 3


@pytest.mark.filterwarnings("ignore::FutureWarning")
@pytest.mark.parametrize("code", TRENDS)
def test_the_bootstrap_equals_draws_rebuilt_by_hand(code):
    """A walk with no habits: its draws drift only around a trend, and choose their own lags."""
    steps = np.append(0, noise(8, 119))
    result = fit(monthly(steps.cumsum()), trend=TRENDS[code], lags="aic", bootstrap=39, seed=5)
    assert result["adf_lags"]["x1"] == result["null_lags"]["x1"] == 0
    shocks = steps[1:] - (steps[1:].mean() if code == "ct" else 0)
    drawn = [
        adfuller(np.append(0, flips * shocks).cumsum(), regression=code, autolag="AIC")[0]
        for flips in signs(Context(seed=5).rng("adf x1", 0), 39, 119)
    ]
    test = row(result, "adf")
    assert test.critical_value == pytest.approx(sorted(drawn)[1])
    assert test.p_value == (1 + sum(value <= test.statistic for value in drawn)) / 40


def test_the_draws_keep_the_lags_of_the_test_and_the_seasons():
    series = autoregression(noise(9, 360), 0.6).cumsum() + 3 * (np.arange(360) % 12 == 0)
    result = fit(monthly(series), lags=7, bootstrap=19)
    assert (result["null_lags"]["x1"], result["null_season"]["x1"]) == (7, 12)


@pytest.mark.parametrize(
    ("rows", "options"), [(20, {}), (31, {"lags": 13}), (32, {"lags": 13, "trend": "trend"})]
)
def test_the_shortest_samples_can_be_drawn(rows, options):
    result = fit(walks(0, rows, 6), bootstrap=19, **options)
    assert result.tests.query("name.str.startswith('adf')").p_value.notna().all()


def test_growth_that_stops_is_not_a_return_to_a_mean():
    frame = monthly(np.hstack([slowing(np.random.default_rng(s), 240, 0.5) for s in range(10)]))
    tests = fit(frame, bootstrap=39).tests.query("name == 'adf'")
    assert (tests.p_asymptotic <= 0.05).sum() >= 8
    assert_calibrated(tests.p_value.tolist())


def test_the_draws_do_not_absorb_a_return_to_the_mean():
    samples = np.hstack([noisy_return(np.random.default_rng(seed), 240) for seed in range(20)])
    assert (fit(monthly(samples), bootstrap=19)["order"] == 0).sum() >= 17
    null = unit_root_model(noise(10), "x", "constant", 0, Context())
    assert (len(null.own[0].lags), null.own[0].theta) == (0, 0)


def test_plainly_stationary_changes_reject_and_those_of_order_two_do_not():
    def p_values(levels):
        return fit(monthly(levels), bootstrap=39).tests.query("name == 'adf_difference'").p_value

    steps = np.random.default_rng(0).standard_normal((201, 40))
    assert (p_values((steps[1:] - 0.5 * steps[:-1]).cumsum(axis=0)) <= 0.05).sum() >= 39
    assert_calibrated(p_values(steps.cumsum(axis=0).cumsum(axis=0)).tolist())
