"""Johansen against gretl 2022c, urca 1.3-3, statsmodels' VECM and simulated truths."""

import numpy as np
import pytest
from statsmodels.stats.diagnostic import het_arch
from statsmodels.stats.stattools import jarque_bera
from statsmodels.tsa.vector_ar.vecm import VECM

import comove
from comove.contract import DataError, OptionError
from support import (
    assert_calibrated,
    cointegrated,
    licensed_file,
    monthly,
    reference,
    reference_data,
    walks,
)


def fit(frame, **options):
    return comove.fit("johansen", frame, **{"bootstrap": 0} | options)


def named(result, name):
    return result.tests.query("name == @name")


def fit_case(case, **options):
    name = case["data"]
    frame = reference_data(name.removesuffix("_log"))
    if case.get("exog"):
        exog = reference_data(case["exog"])
        frame, options["exog"] = frame.join(exog), list(exog)
    return fit(
        frame,
        transform="log" if name.endswith("_log") else "none",
        lags=case["lags"],
        deterministic=case["deterministic"].replace("_", "-"),
        seasonal=case["seasonal"],
        rank=case.get("rank", 1),
        **options,
    )


@pytest.mark.parametrize("case", reference("johansen"))
def test_equals_gretl(case):
    result = fit_case(case)
    assert result["nobs"] == case["nobs"]
    for name in ("trace", "max_eigen", "alpha", "beta", "loglik"):
        np.testing.assert_allclose(np.ravel(result[name]), case[name], rtol=1e-6, err_msg=name)
    np.testing.assert_allclose(result["eigenvalue"], case["eigenvalues"], rtol=1e-6)
    for name in ("trace", "max_eigen"):
        np.testing.assert_allclose(named(result, name).p_asymptotic, case[f"{name}_p"], atol=0.01)


@pytest.mark.parametrize("case", reference("restrictions"))
def test_restrictions_equal_urca_and_gretl(case):
    result = fit_case(case, restrictions={"H": case["H"], "A": case["A"]})
    (test,) = named(result, "restriction").itertuples()
    assert test.statistic == pytest.approx(case["lr"], rel=1e-5)
    # urca leaves the restricted constant out of the joint test's count; gretl does not.
    assert test.df == case.get("df_correct", case["df"])
    assert test.p_value == pytest.approx(case.get("gretl_p", case["p"]), rel=1e-5)
    alpha, beta = (np.reshape(case[name], (-1, case["rank"])) for name in ("alpha", "beta"))
    ours = result["alpha_restricted"].to_numpy() @ result["beta_restricted"].to_numpy().T
    np.testing.assert_allclose(ours, alpha @ beta.T, rtol=1e-5, atol=1e-12)
    if case["rank"] == 1:
        np.testing.assert_allclose(result["beta_restricted"], beta, rtol=1e-5)


def test_equations_are_the_same_as_matrices():
    case = reference("restrictions")[4]
    text = "beta[LRM] = -beta[LRY]; 2*beta[IBO] + 2 beta[IDE] = 0; "
    text += "alpha[LRY] = alpha[IBO] = alpha[IDE] = 0"
    assert fit_case(case, restrictions=text)["restriction"]["1"] == pytest.approx(case["lr"], 1e-5)


def test_ready_made_restrictions_are_the_same_as_equations():
    equations = ["beta[IBO] = 0", "alpha[LRY] = 0", "beta[LRM] = beta[LRY] = beta[IBO] = 0"]
    result = fit_case(reference("restrictions")[0], restrictions=["all", *equations])
    ready = [result["exclusion"]["IBO"], result["weak_exogeneity"]["LRY"]]
    np.testing.assert_allclose(result["restriction"], [*ready, result["stationarity"]["IDE"]])


@pytest.mark.parametrize("deterministic", ["constant", "restricted-constant"])
def test_stationarity_singles_out_the_stationary_variable_at_rank_two(deterministic):
    frame = cointegrated(1, 400).assign(x3=5 + np.random.default_rng(2).standard_normal(400))
    result = fit(frame, rank=2, deterministic=deterministic, restrictions="stationarity")
    tests = named(result, "stationarity")
    assert list(tests.p_value < 0.001) == [True, True, False]
    assert (tests.statistic > 0).all() and (tests.df == 1).all()


@pytest.mark.parametrize(("ours", "theirs"), [("constant", "co"), ("restricted-constant", "ci")])
@pytest.mark.filterwarnings("ignore:acorr_lm currently returns:FutureWarning")
def test_standard_errors_and_diagnostics_equal_statsmodels(ours, theirs):
    frame = reference_data("denmark")
    result = fit(frame, lags=2, rank=2, deterministic=ours)
    peer = VECM(frame.to_numpy(), k_ar_diff=2, coint_rank=2, deterministic=theirs).fit()

    def errors(name):
        return result.parameters.query("name == @name").std_error.to_numpy()

    np.testing.assert_allclose(errors("alpha"), peer.stderr_alpha.ravel(), rtol=1e-5)
    np.testing.assert_allclose(result["gamma"].loc["2"], peer.gamma[:, 4:], rtol=1e-5)
    np.testing.assert_allclose(errors("gamma")[:16], peer.stderr_gamma[:, :4].ravel(), rtol=1e-5)
    whiteness = peer.test_whiteness(12, adjusted=True)
    # Without a free constant, statsmodels centres the autocovariances but not the covariance.
    if ours == "constant":
        assert result["portmanteau"] == pytest.approx(whiteness.test_statistic, rel=1e-6)
    assert named(result, "portmanteau").df.item() == whiteness.df
    residual = peer.resid[:, 0] - peer.resid[:, 0].mean()
    assert result["normality"]["LRM"] == pytest.approx(jarque_bera(residual)[0], rel=1e-6)
    peer_arch = het_arch(residual, nlags=4)[0]
    assert result["arch"]["LRM"] == pytest.approx(peer_arch, rel=1e-6)


def test_standard_errors_of_beta_equal_gretl():
    # statsmodels 0.15 has the same numbers, but in the wrong cells when the rank is above 1.
    result = fit(reference_data("denmark"), lags=2, rank=2, deterministic="restricted-constant")
    printed = np.array([2.4822, 2.2667, 5.3559, 4.8908, 0.27780, 0.25368])
    ours = result.parameters.query("name == 'beta'").std_error[4:]
    # gretl divides by 41 degrees of freedom, and we by the 52 observations.
    np.testing.assert_allclose(ours, printed * np.sqrt(41 / 52), rtol=5e-5)


def test_recovers_a_known_relation():
    result = fit(cointegrated(0, 2000), bootstrap=99)
    assert (result.verdict, result.calibrated) == ("cointegration (rank 1)", True)
    assert result["beta"]["1"].tolist() == pytest.approx([1, -2], abs=0.01)
    assert result["alpha"]["1"].tolist() == pytest.approx([-0.5, 0], abs=0.1)
    assert result["half_life"]["1"] == pytest.approx(1, abs=0.15)


def test_rank_zero_reports_the_rank_one_fit_and_says_so():
    result = fit(walks(3), rank=0)
    assert result["rank"] == 0 and result["beta"].shape == (2, 1)
    assert any("rank-1 fit" in warning for warning in result.warnings)
    assert not result.calibrated and any("uncalibrated" in w for w in result.warnings)


def test_is_calibrated_where_the_tables_are_not():
    results = [fit(walks(seed, 100), bootstrap=39, seed=seed) for seed in range(200)]
    assert_calibrated([result.p_value for result in results])
    assert np.mean([result.published_rejects for result in results]) > 0.08


@pytest.mark.parametrize("deterministic", ["none", "restricted-constant", "trend"])
def test_units_and_order_change_no_test(deterministic):
    frame = walks(5, 150, 3)
    options = {"bootstrap": 39, "deterministic": deterministic, "rank": 1, "restrictions": "all"}
    plain, scaled = fit(frame, **options), fit(frame * [1e12, 1e-4, 1], **options)
    for column in ("statistic", "p_value"):
        np.testing.assert_allclose(scaled.tests[column], plain.tests[column], rtol=1e-6)
    reordered = named(fit(frame.iloc[:, ::-1], **options), "trace")
    np.testing.assert_allclose(reordered.p_value, named(plain, "trace").p_value)


@pytest.mark.parametrize("bootstrap", [0, 39])
def test_critical_values_agree_with_p_values(bootstrap):
    for seed in range(10):
        tests = fit(walks(seed, 80, 3), bootstrap=bootstrap, significance=0.2).tests
        assert ((tests.statistic > tests.critical_value) == (tests.p_value <= 0.2)).all()


@pytest.mark.parametrize("row", [1, 3, 5])
def test_an_early_dummy_shortens_the_lag_search(row):
    for dummy in (np.arange(300) == row, np.arange(300) > row):
        result = fit(walks(0, 300).assign(z=dummy * 1.0), exog="z", bootstrap=19)
        assert "z" in result["short_run"] and not any("failed" in w for w in result.warnings)


def test_a_column_may_be_called_trend_and_the_spread_follows_beta():
    frame = cointegrated(0).set_axis(["y", "trend"], axis=1)
    result = fit(frame, deterministic="restricted-trend", rank=1, restrictions="alpha[trend] = 0")
    assert list(result["beta_restricted"].loc["1"].index) == ["y", "trend", "(trend)"]
    by_hand = frame.assign(t=np.arange(1, 201)).to_numpy() @ result["beta"].to_numpy()
    np.testing.assert_allclose(result["spread"], by_hand)


def test_thirty_variables():
    values = walks(6, 900, 30).to_numpy().copy()
    values[:, 0] = values[:, 1] + np.random.default_rng(7).standard_normal(900)
    result = fit(monthly(values), lags=0, bootstrap=19)
    trace = named(result, "trace")
    assert len(trace) == 30 and trace.p_asymptotic.between(0, 1).all()
    assert trace.p_value.iloc[0] == 0.05 and trace.p_value.iloc[3] > 0.05


@pytest.mark.parametrize(
    ("change", "options", "error", "message"),
    [
        (lambda f: f.assign(c=1.0), {}, DataError, "'c' is constant"),
        (lambda f: f.assign(c=f.x1 - 3 * f.x2 + 1), {}, DataError, "'c' is collinear"),
        (lambda f: f.assign(c=np.arange(200.0)), {}, DataError, "Collinear.*'c'"),
        (lambda f: f.assign(c=f.x1.shift()), {}, DataError, "Collinear.*(x1.*'c'|'c'.*x1)"),
        (lambda f: f[:20], {"lags": 8}, DataError, "Too few rows: 2 columns with 8 lag"),
        (lambda f: f, {"lag": 1}, OptionError, "Did you mean 'lags'"),
        (lambda f: f, {"rank": 3}, OptionError, "at most 2"),
        (lambda f: f, {"restrictions": "beta[x3] = 0"}, OptionError, "Unknown row of beta 'x3'"),
        (lambda f: f, {"restrictions": "beta[x1] = one"}, OptionError, "Cannot read 'one'"),
        (lambda f: f, {"restrictions": {"H": [[1]]}}, OptionError, "H needs 2 rows"),
    ],
)
def test_refusals(change, options, error, message):
    with pytest.raises(error, match=message):
        fit(change(walks(0)), **options)


def test_g7():
    path = licensed_file("data/g7_monthly.csv")
    result = fit(path, columns="US,UK,FR,DE,IT,JP,CA", end="2022-06", transform="log", lags=1)
    assert result["trace"]["0"] == pytest.approx(115.878, abs=5e-4)
