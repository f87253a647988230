"""The model's responses, shares and forecasts, against gretl, statsmodels and closed forms."""

import shutil
import subprocess
from itertools import permutations

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.api import VAR, VECM

import comove
from comove.contract import OptionError
from comove_plugins.dynamics.bands import block_length, resampled_rows
from comove_plugins.dynamics.systems import Systems, future_terms
from comove_plugins.dynamics.trends import information_shares
from comove_plugins.numerics.vecm import Terms, Vecm, origin
from comove_plugins.numerics.vecm_kernels import moments
from support import ROOT, cointegrated, licensed_file, monthly, reference, reference_data, walks

DENMARK = reference_data("denmark")[["IBO", "IDE", "LRY", "LRM"]]
DANISH = {"lags": 1, "deterministic": "restricted-constant", "seasonal": 4, "rank": 1}
CASES = ["none", "restricted-constant", "constant", "restricted-trend", "trend"]


def fit(data, **options):
    return comove.fit("dynamics", data, **{"bootstrap": 0} | options)


def stacked(result, name, field="value"):
    """Return the curves as [horizon, label] or [horizon, label, sublabel]."""
    curves = [curve for curve in result.records.curves if curve.name == name]
    values, n = np.array([getattr(curve, field) for curve in curves]).T, len(result["covariance"])
    return values.reshape(-1, n, n) if curves[0].sublabel else values


def test_danish_responses_and_variance_shares_equal_gretls():
    result, gretl = fit(DENMARK, horizon=6, **DANISH), reference("dynamics")
    assert_allclose(stacked(result, "irf")[:6].ravel(), gretl["irf"], rtol=1e-6, atol=1e-12)
    assert_allclose(stacked(result, "fevd")[:, 3].ravel(), gretl["fevd"], rtol=1e-6)
    tied = "beta[LRM] = -beta[LRY]; beta[IBO] = -beta[IDE]"
    responses = stacked(fit(DENMARK, horizon=5, restrictions=tied, **DANISH), "irf")
    assert_allclose(responses.ravel(), gretl["irf_beta"], rtol=1e-6, atol=1e-12)
    assert [result[name].index[0] for name in ("irf", "fevd", "forecast")] == [0, 1, 1]


@pytest.mark.usefixtures("without_workers")
def test_the_danish_experiment_ends_in_gretls_restricted_responses(tmp_path):
    text = (ROOT / "examples" / "danish-money.toml").read_text()
    (tmp_path / "quick.toml").write_text(text.replace("horizon = 20", "bootstrap = 19"))
    with comove.Catalog(tmp_path / "danish.sqlite") as catalog:
        catalog.experiment(tmp_path / "quick.toml")
        first, second, third = map(catalog.result, (1, 2, 3))
    assert "lag_criterion" in first
    assert_allclose(third["restriction"], second["restriction"], rtol=1e-8)
    responses = stacked(third, "irf")
    # With alpha restricted too, gretl iterates, and stops about 2e-7 short of the closed form.
    assert_allclose(responses[:6].ravel(), reference("dynamics")["irf_restricted"], 0, 1e-6)
    assert (stacked(third, "irf", "upper")[1:] > responses[1:]).all()


@pytest.mark.skipif(not shutil.which("gretlcli"), reason="gretl is not installed")
@pytest.mark.parametrize(
    ("file", "lags", "case", "flag"),
    [("canada", 2, "restricted-trend", "--crt"), ("hamilton", 11, "constant", "")],
)
def test_textbook_responses_equal_gretls(file, lags, case, flag, tmp_path):
    frame = pd.read_csv(licensed_file(f"data/{file}.csv")).iloc[:, 1:]
    if file == "hamilton":
        frame = np.log(frame.iloc[1:]).reset_index(drop=True)
    frame.to_csv("data.csv", index=False)
    (tmp_path / "irf.inp").write_text(
        f'open "{tmp_path}/data.csv" --quiet\nsetobs 1 1 --special-time-series\nset horizon 25\n'
        f"vecm {lags + 1} 1 {' '.join(frame)} {flag} --silent\n"
        """printf "RESULT%22.12g\\n", vec(irf(0, 0)')'\n"""
    )
    printed = subprocess.run(["gretlcli", "-b", tmp_path / "irf.inp"], capture_output=True).stdout
    gretl = np.array(printed.split(b"\nRESULT")[1].splitlines()[0].split(), float)
    result = fit(frame, lags=lags, deterministic=case, rank=1)
    assert_allclose(stacked(result, "irf").ravel(), gretl, rtol=1e-6, atol=1e-9)


@pytest.mark.parametrize("rank", [1, 2, 4])
@pytest.mark.parametrize(
    ("case", "code"), list(zip(CASES, ["n", "ci", "co", "coli", "colo"], strict=True))
)
def test_responses_and_forecasts_equal_statsmodels(rank, case, code):
    theirs = VECM(DENMARK.to_numpy(), k_ar_diff=2, coint_rank=rank, deterministic=code, seasons=4)
    theirs, ours = theirs.fit(), fit(DENMARK, lags=2, rank=rank, deterministic=case, seasonal=4)
    assert_allclose(stacked(ours, "irf"), theirs.orth_ma_rep(24), rtol=1e-6, atol=1e-8)
    assert_allclose(stacked(ours, "forecast"), theirs.predict(24), rtol=1e-6, atol=1e-7)


def test_rank_0_is_a_var_in_changes_and_full_rank_one_in_levels():
    values = DENMARK.to_numpy()
    changes, levels = VAR(np.diff(values, axis=0)).fit(2), VAR(values).fit(3)
    ours = fit(DENMARK, lags=2, rank=0)
    root = np.linalg.cholesky(changes.sigma_u_mle)
    assert_allclose(stacked(ours, "irf"), changes.ma_rep(24).cumsum(axis=0) @ root, atol=1e-10)
    ahead = values[-1] + changes.forecast(changes.endog, 24).cumsum(axis=0)
    assert_allclose(stacked(ours, "forecast"), ahead)
    assert not ours["transitory"].to_numpy().any()
    shares = stacked(fit(DENMARK, lags=2, rank=4), "fevd")
    assert_allclose(shares, levels.fevd(24).decomp.swapaxes(0, 1), atol=1e-8)


def test_a_generalised_response_is_the_cholesky_one_with_that_series_first():
    general = fit(DENMARK, identification="generalised", **DANISH)
    for shock in DENMARK:
        first = fit(DENMARK[[shock, *DENMARK.columns.drop(shock)]], **DANISH)
        assert_allclose(general["irf"]["LRM", shock], first["irf"]["LRM", shock], rtol=1e-6)
    assert_allclose(stacked(general, "fevd").sum(axis=2), 1)


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize(("lags", "rank"), [(0, 0), (0, 1), (2, 2), (1, 4)])
def test_a_draw_is_estimated_as_the_data_are(case, lags, rank):
    model = Vecm.solve(DENMARK, list(DENMARK), lags, Terms.make(len(DENMARK), case))
    shift, future = origin(model.levels, model.terms), future_terms(model.terms, None, 5)
    products = moments(np.array((model.levels - shift).T, order="C"), *model.terms.by_row(), lags)
    quick = Systems.from_moments(products[None], model, rank, shift)
    exact = Systems.of([model.at_rank(rank)])
    assert_allclose(quick.responses(5, "cholesky"), exact.responses(5, "cholesky"), atol=1e-8)
    assert_allclose(quick.forecasts(future), exact.forecasts(future), atol=1e-7)


def test_bands_equal_those_of_draws_rebuilt_with_statsmodels():
    frame = cointegrated(1, 80)
    ours = fit(frame, lags=0, rank=1, horizon=3, bootstrap=39, significance=0.1)
    assert ours["block_length"] == 1

    def solve(values):
        return VECM(values, k_ar_diff=0, coint_rank=1, deterministic="co").fit()

    data, responses, forecasts = solve(frame.to_numpy()), [], []

    def run(model, start, shocks):
        path = [start]
        for shock in shocks:
            path.append(model.var_rep[0] @ path[-1] + model.det_coef[:, 0] + shock)
        return np.array(path)

    for rows in comove.Context().rng("bands", 0).integers(0, 79, (39, 82)):
        again = solve(run(data, frame.to_numpy()[0], data.resid[rows[:79]]))
        responses.append(again.orth_ma_rep(3))
        forecasts.append(run(again, frame.to_numpy()[-1], data.resid[rows[79:]])[1:])
    value, (low, high) = data.orth_ma_rep(3), np.sort(responses, axis=0)[[1, -2]]
    assert_allclose(stacked(ours, "irf", "lower"), np.minimum(low, 2 * value - high), atol=1e-6)
    assert_allclose(stacked(ours, "irf", "upper"), np.maximum(high, 2 * value - low), atol=1e-6)
    assert_allclose(stacked(ours, "forecast", "lower"), np.sort(forecasts, axis=0)[1])


def test_residuals_are_drawn_in_blocks_where_volatility_clusters():
    calm = np.random.default_rng(0).standard_normal((100, 400, 2))
    assert sum(block_length(each) > 1 for each in calm) <= 12  # A 5% test's 99.9% point.
    assert {block_length(each) for each in calm * np.repeat([1, 3, 1, 3], 100)[:, None]} == {20}
    rows = resampled_rows(np.random.default_rng(0), 3, 12, 10, 4)
    assert (np.diff(rows.reshape(3, 3, 4)) % 10 == 1).all()


def test_the_series_that_never_adjusts_is_the_common_trend():
    frame = cointegrated(0, 3000)
    result = fit(frame, rank=1, lags=0)
    permanent, transitory = result["permanent"].to_numpy(), result["transitory"].to_numpy()
    assert_allclose(permanent + transitory, frame)
    assert_allclose(transitory.mean(axis=0), 0, atol=1e-9)
    # The loading of x2 has a standard error of 0.016, against -0.5 for that of x1.
    assert_allclose(result["component_share"], [0, 1], atol=0.1)
    assert_allclose(transitory @ result["component_share"], 0, atol=1e-9)
    beta = comove.fit("johansen", frame, rank=1, lags=0, bootstrap=0)["beta"].to_numpy()
    assert np.ptp(permanent @ beta) < 1e-8
    assert result["information_share"].loc["x2", "upper"] > 0.99


def test_information_shares_span_every_order():
    rng = np.random.default_rng(0)
    weights, covariance = rng.standard_normal(4), np.cov(rng.standard_normal((4, 7)))
    shares = []
    for order in map(list, permutations(range(4))):
        parts = (weights[order] @ np.linalg.cholesky(covariance[np.ix_(order, order)])) ** 2
        shares.append(parts[np.argsort(order)] / parts.sum())
    bounds = np.column_stack([np.min(shares, axis=0), np.max(shares, axis=0)])
    assert_allclose(information_shares(weights, covariance), bounds, atol=1e-12)


def test_forecasts_stay_in_the_last_regime():
    frame = cointegrated(2)
    frame.iloc[120:, 0] += 40
    result = fit(frame, rank=1, lags=1, breaks="1980-01", horizon=40)
    assert result["forecast"].iloc[-1] @ [1, -2] == pytest.approx(40, abs=1.5)
    assert not result.doubts


def test_a_rejected_restriction_and_an_explosive_model_are_doubted():
    wrong = fit(cointegrated(0), rank=1, restrictions="beta[x1] = -beta[x2]")
    assert "restriction-rejected" in [doubt.code for doubt in wrong.doubts]
    growing = walks(0) + np.outer(1.03 ** np.arange(200), [1, 0])
    assert "explosive" in [doubt.code for doubt in fit(growing, rank=2, lags=0).doubts]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"rank": 3}, "at most 2"),
        ({"rank": 0, "restrictions": "beta[x1] = 0"}, "Give a --rank"),
        ({"rank": 1, "restrictions": "beta[x9] = 0"}, "x9"),
        ({"restrictions": "exclusion"}, "should be equations"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(OptionError, match=message):
        fit(walks(0), **options)


def test_a_study_of_long_data_stores_fewer_rows():
    frame = monthly(np.random.default_rng(0).standard_normal((2600, 2)).cumsum(axis=0))
    options = comove.Registry.installed().estimators["dynamics"].study_options(*frame.shape)
    kept = fit(frame, **options)["permanent"]
    assert len(kept) == 1300 and kept.index[-1] == frame.index[-1]
