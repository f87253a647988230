"""Engle-Granger and Phillips-Ouliaris against statsmodels 0.15, arch 9.0 and simulated truths."""

import numpy as np
import pytest
from arch.unitroot.cointegration import DynamicOLS, FullyModifiedOLS, engle_granger

import comove
from comove.contract import Context, DataError, OptionError
from comove_plugins.engle_granger.options import EngleGrangerOptions
from comove_plugins.engle_granger.residual_tests import engle_granger_draws
from comove_plugins.numerics.bootstrap import signs
from comove_plugins.numerics.vecm import Terms, Vecm
from support import assert_calibrated, cointegrated, monthly, reference, reference_data, walks

TRENDS = {"n": "none", "c": "constant", "ct": "trend"}


def fit(frame, **options):
    return comove.fit("engle-granger", frame, **{"bootstrap": 0} | options)


def fit_case(case, **options):
    return fit(
        reference_data(case["data"].removesuffix("_log")),
        columns=[case["y"], *case["x"]],
        transform="log" if case["data"].endswith("_log") else "none",
        trend=TRENDS[case["trend"]],
        **options,
    )


def coefficients(result):
    return result.parameters.query("name in ['beta', 'intercept', 'trend']")


@pytest.mark.parametrize("case", reference("unit_root")["engle_granger"])
def test_equals_statsmodels_and_arch(case):
    result = fit_case(case, lags=case["lag_rule"])
    assert result["engle_granger"] == pytest.approx(case["stat"], rel=1e-7)
    assert result["lags"] == case["arch_lags"]
    assert result.p_value == pytest.approx(case["arch_p"], rel=1e-7)
    assert result.p_value == pytest.approx(case["p"], abs=0.01)
    vector = -np.array(list(case["vector"].values()))[1:]
    np.testing.assert_allclose(coefficients(result).value, vector, rtol=1e-7)


@pytest.mark.parametrize("case", reference("unit_root")["phillips_ouliaris"])
def test_phillips_ouliaris_equals_arch(case):
    result = fit_case(case, po_statistic=case["test"].lower(), bandwidth=case["bandwidth"])
    test = result.records.tests[1]
    assert (test.statistic, test.p_value) == pytest.approx((case["stat"], case["p"]), rel=1e-6)
    sign = 1 if case["test"].startswith("P") else -1
    assert (sign * (test.statistic - test.critical_value) > 0) == (test.p_value <= 0.05)


@pytest.mark.parametrize("code", TRENDS)
@pytest.mark.parametrize("method", ["fm-ols", "dols"])
def test_efficient_slopes_equal_arch_on_the_raw_data(code, method):
    frame = reference_data("denmark")
    y, x = frame.iloc[:, 0], frame.iloc[:, 1:]
    model = DynamicOLS(y, x, code, 1, 1) if method == "dols" else FullyModifiedOLS(y, x, code)
    peer = model.fit(bandwidth=3)
    result = fit(frame, trend=TRENDS[code], method=method, bandwidth=3, leads=1)
    # arch's DOLS starts its trend at 1 after dropping two rows, which moves the intercept.
    rebase = np.eye(len(peer.params))
    if (code, method) == ("ct", "dols"):
        rebase[-2, -1] = -2
    errors = np.sqrt(np.diag(rebase @ peer.cov.to_numpy() @ rebase.T))
    np.testing.assert_allclose(coefficients(result).value, rebase @ peer.params, rtol=1e-6)
    np.testing.assert_allclose(coefficients(result).std_error, errors, rtol=1e-6)


@pytest.mark.parametrize("method", ["ols", "fm-ols", "dols"])
def test_recovers_a_known_intercept_and_trend(method):
    steps, noise = np.random.default_rng(0).standard_normal((2, 300))
    x = steps.cumsum()
    frame = monthly(np.column_stack([3 + 2 * x + 0.5 * np.arange(1, 301) + 0.2 * noise, x]))
    result = fit(frame, method=method, trend="trend", leads=4)
    assert (result["intercept"], result["trend"]) == pytest.approx((3, 0.5), rel=0.03)
    assert result["spread"]["1"].mean() == pytest.approx(0, abs=0.02)


@pytest.mark.parametrize("method", ["ols", "fm-ols", "dols"])
def test_recovers_a_known_relation(method):
    frame = cointegrated(0, 1000)
    result = fit(frame, method=method, bootstrap=99)
    assert (result.verdict, result.p_value) == ("cointegration", 0.01)
    assert result["beta"]["x2"] == pytest.approx(2, abs=0.02)
    assert result["half_life"] == pytest.approx(1, abs=0.2)
    by_hand = frame.x1 - result["beta"]["x2"] * frame.x2 - result["intercept"]
    np.testing.assert_allclose(result["spread"]["1"], by_hand, atol=1e-9)


@pytest.mark.parametrize("method", ["ols", "fm-ols", "dols"])
def test_units_and_origin_change_no_test(method):
    frame = walks(1, columns=3)
    options = {"bootstrap": 49, "method": method, "po_statistic": "pz"}
    plain, moved = fit(frame, **options), fit((frame + 1e5) * [1e12, 1e-4, 1], **options)
    for column in ("statistic", "p_value"):
        np.testing.assert_allclose(moved.tests[column], plain.tests[column], rtol=1e-6)
    np.testing.assert_allclose(moved["beta"], plain["beta"] * [1e16, 1e12], rtol=1e-6)


@pytest.mark.parametrize("code", TRENDS)
def test_a_draw_is_the_test_of_a_rebuilt_sample(code):
    terms = Terms.make(200, "none" if code == "n" else "constant")
    null = Vecm.solve(walks(2, columns=3), "abc", 1, terms).at_rank(0)
    options = EngleGrangerOptions(trend=TRENDS[code], lags="aic", bootstrap=3)
    samples = [null.simulate(row) for row in signs(Context().rng("bootstrap", 0), 3, 198)]
    expected = [engle_granger(s[:, 0], s[:, 1:], code, method="aic").stat for s in samples]
    np.testing.assert_allclose(engle_granger_draws(null, options, Context()), expected, rtol=1e-7)


@pytest.mark.parametrize("bootstrap", [0, 199])
def test_the_critical_value_agrees_with_the_p_value_at_the_margin(bootstrap):
    p_value = fit(walks(3), bootstrap=bootstrap).p_value
    for level, rejects in ((p_value + 1e-6, True), (p_value - 1e-6, False)):
        result = fit(walks(3), bootstrap=bootstrap, significance=level)
        test = result.records.tests[0]
        assert (test.statistic < test.critical_value) == rejects
        assert (result.verdict == "cointegration") == rejects


def test_calibrated_and_powerful():
    assert_calibrated([fit(walks(s, 120), bootstrap=39, seed=s).p_value for s in range(100)])
    found = [fit(cointegrated(s, 120), bootstrap=39, seed=s).p_value <= 0.05 for s in range(20)]
    assert sum(found) >= 18


def test_beyond_the_tables_only_the_bootstrap_decides():
    result = fit(walks(4, columns=14), bootstrap=19)
    assert result.calibrated
    assert result.published_verdict is None
    assert any("tables stop at 13" in warning for warning in result.warnings)
    with pytest.raises(OptionError, match="The tables stop at 13 series"):
        fit(walks(4, columns=14))


@pytest.mark.parametrize(
    ("frame", "options", "message"),
    [
        (walks(0).assign(x3=lambda f: 2 * f.x1), {}, "'x3' is collinear with 'x1'"),
        (walks(0).assign(x3=range(200)), {"trend": "trend"}, "'x3' is collinear with 'the trend'"),
        (walks(0, 30), {"lags": 14}, "need at least 31"),
        (walks(0, 30), {"bandwidth": 16}, "--bandwidth to be at most 15"),
        (walks(0, 30), {"method": "dols", "leads": 7}, r"DOLS with 7 lead\(s\)"),
    ],
)
def test_refusals(frame, options, message):
    with pytest.raises(DataError, match=message):
        fit(frame, **options)
