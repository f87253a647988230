"""Johansen's draws, counts and evidence on the specification, each rebuilt independently."""

import numpy as np
import pytest
from statsmodels.tsa.vector_ar.vecm import VECM, select_order

import comove
from comove.contract import Context, OptionError, Outputs
from comove_plugins.numerics.bootstrap import signs
from comove_plugins.numerics.null_model import null_model
from comove_plugins.numerics.rank_test import warn_if_explosive
from comove_plugins.numerics.vecm import Terms, Vecm, VecmFit
from support import cointegrated, monthly, reference_data, walks


def fit(frame, **options):
    return comove.fit("johansen", frame, **{"bootstrap": 0} | options)


def test_each_rank_and_statistic_has_its_own_draws():
    frame, terms = cointegrated(1, 120).assign(x3=walks(2, 120).x1), Terms.make(120)
    tests = {(t.name, t.label): t for t in fit(frame, bootstrap=19).records.tests}
    model = Vecm.solve(frame, list(frame), "bic", terms)
    for rank in range(3):
        null = null_model(model, rank, Context(unit="month"))
        flips = signs(Context().rng(f"rank {rank}", 0), 19, len(null.residuals))
        solved = [Vecm.solve(null.simulate(row), "abc", "bic", terms).solution for row in flips]
        for kind in ("trace", "max_eigen"):
            test, draws = tests[kind, str(rank)], np.array([getattr(s, kind)[rank] for s in solved])
            assert test.critical_value == pytest.approx(draws.max(), rel=1e-6)
            assert test.p_value == (1 + (draws >= test.statistic).sum()) / 20


@pytest.mark.parametrize(("deterministic", "terms"), [("constant", 4), ("restricted-trend", 4 + 2)])
def test_bic_counts_the_free_coefficients(deterministic, terms):
    result = fit(reference_data("denmark"), lags=1, rank=2, deterministic=deterministic)
    alpha, beta, gamma = 4 * 2, 2 * 2, 4 * 4
    expected = (alpha + beta + gamma + terms) * np.log(53) - 2 * result["loglik"]
    assert result["bic"] == pytest.approx(expected)


def test_the_lag_table_equals_statsmodels_and_agrees_with_the_choice():
    frame = np.log(reference_data("eustockmarkets").iloc[:400])
    table = fit(frame)["lag_criterion"]
    peer = select_order(frame.to_numpy(), len(table) - 1, deterministic="ci").ics
    for ours, theirs in {"aic": "aic", "bic": "bic", "hq": "hqic", "fpe": "fpe"}.items():
        # statsmodels counts its constant twice, which moves every row alike.
        scale = np.log if ours == "fpe" else np.asarray
        np.testing.assert_allclose(
            np.diff(scale(table[ours])), np.diff(scale(peer[theirs])), atol=3e-5
        )
    for criterion in ("aic", "bic", "hq"):
        assert fit(frame, lags=criterion)["lags"] == table[criterion].argmin()
    last = len(table) - 1
    full, nobs = fit(frame, lags=last, rank=4), 399 - last
    log_det, regressors = np.linalg.slogdet(full["covariance"])[1], 1 + 4 + 4 * last
    assert table["aic"].iloc[-1] == pytest.approx(log_det + 2 * 4 * regressors / nobs)
    factor = ((nobs + regressors) / (nobs - regressors)) ** 4
    assert table["fpe"].iloc[-1] / np.exp(log_det) == pytest.approx(factor)


def test_residuals_covariance_and_roots_equal_statsmodels():
    frame = reference_data("denmark")
    result = fit(frame, lags=2, rank=1)
    peer = VECM(frame.to_numpy(), k_ar_diff=2, coint_rank=1, deterministic="co").fit()
    np.testing.assert_allclose(result["residual"], peer.resid, atol=1e-8)
    assert result["residual"].index[0] == frame.index[3]
    np.testing.assert_allclose(result["covariance"], peer.sigma_u, rtol=1e-6)
    roots = np.linalg.eigvals(np.vstack([np.hstack(peer.var_rep), np.eye(8, 12)]))
    np.testing.assert_allclose(result["root"]["modulus"], np.sort(np.abs(roots))[::-1], rtol=1e-6)
    np.testing.assert_allclose(np.sort(result["root"]["real"]), np.sort(roots.real), atol=1e-6)


def test_the_diagnostics_take_a_chosen_lag():
    frame = reference_data("denmark")
    result = fit(frame, lags=2, rank=1, diagnostic_lags=6)
    peer = VECM(frame.to_numpy(), k_ar_diff=2, coint_rank=1, deterministic="co").fit()
    assert result["portmanteau"] == pytest.approx(
        peer.test_whiteness(6, adjusted=True).test_statistic
    )
    assert set(result.tests.query("name == 'arch'").df) == {6}
    with pytest.raises(OptionError, match="above the model's 2 lag"):
        fit(frame, lags=2, diagnostic_lags=2)


@pytest.mark.parametrize(
    ("added", "given", "advised"),
    [
        (lambda t: [30 + 0 * t, 0 * t], "none", "restricted-constant"),
        (lambda t: [2 * t, t], "restricted-constant", "constant"),
        (lambda t: [0.2 * t, 0 * t], "constant", "restricted-trend"),
        (lambda t: [t**2 / 100, t**2 / 200], "restricted-trend", "trend"),
    ],
)
def test_a_missing_deterministic_term_is_advised(added, given, advised):
    plain = cointegrated(0) - [200, 100]
    frame = plain + np.transpose(added(np.arange(200.0)))
    result = fit(frame, deterministic=given, lags=0, rank=1)
    assert any(each.endswith(f"Try --deterministic {advised}.") for each in result.warnings)
    wider = fit(frame, deterministic=advised, lags=0, rank=1)["loglik"]
    assert result["deterministic"][advised] == pytest.approx(2 * (wider - result["loglik"]))
    assert not any("Try --" in each for each in fit(plain, deterministic=given).warnings)


@pytest.mark.parametrize(
    ("root", "decides", "doubted"), [(1.02, True, True), (1.02, False, False), (1.001, True, False)]
)
def test_an_explosive_null_is_a_doubt_only_where_it_matters(root, decides, doubted):
    model, out = Vecm.solve(walks(0), "ab", 0, Terms.make(200)), Outputs()
    alpha, beta = np.array([[root - 1], [0]]), np.array([[1.0], [0]])
    warn_if_explosive(
        VecmFit(model, alpha, beta, np.zeros((2, 1)), model.design.z0), out, decides=decides
    )
    assert [doubt.code for doubt in out.doubts] == (["explosive"] if doubted else [])
    assert "explosive" in out.result("any").warnings[0]


@pytest.mark.parametrize("estimator", ["johansen", "engle-granger"])
def test_only_dynamics_that_the_draws_lack_are_doubted(estimator):
    shocks = np.random.default_rng(0).standard_normal((301, 2))
    own, cross = shocks[1:] + 0.5 * shocks[:-1], shocks[1:] + 0.5 * shocks[:-1, ::-1]
    for changes, doubted in ((own, False), (cross, True)):
        result = comove.fit(estimator, monthly(changes.cumsum(0)), lags=0, bootstrap=19)
        assert any(doubt.code == "autocorrelated" for doubt in result.doubts) == doubted


@pytest.mark.parametrize("seasonal", [None, 12])
def test_seasons_fool_the_tables_and_the_run_names_the_option(seasonal):
    frame = walks(0, 240) + 30 * (np.arange(240)[:, None] % 12 == [0, 6])
    result = fit(frame, lags=0, bootstrap=99, seasonal=seasonal)
    assert (result.published_rejects, result.rejects) == (not seasonal, False)
    advice = "seasons of 'x1' and 'x2': try --seasonal 12."
    assert any(advice in warning for warning in result.warnings) == (not seasonal)


def test_bent_trends_fool_the_tables_and_the_run_says_why():
    frame = walks(0, 240) + 8 * np.minimum(np.arange(240)[:, None], [80, 160])
    result = fit(frame, lags=0, bootstrap=99)
    assert (result.published_rejects, result.rejects) == (True, False)
    dates = "'x1' at 1976-10-31 and 'x2' at 1983-06-30"
    assert any(f"The drift changes in {dates}." in warning for warning in result.warnings)
