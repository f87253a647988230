"""The TV-VECM against statsmodels' diffuse smoother, a separate solution, and simulated truths."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy.linalg import null_space

import comove
from benchmarks.statespace import partialled, random_walk_regression, whitening
from calibration.designs.tv_vecm import MOVING, covered, switching
from comove.contract import Context, DataError, OptionError
from comove_plugins.numerics.bootstrap import signs
from comove_plugins.numerics.null_model import null_model
from comove_plugins.numerics.vecm import Terms, Vecm
from comove_plugins.tv_vecm import TvVecm
from comove_plugins.tv_vecm.options import period_ends
from support import assert_calibrated, cointegrated, licensed_file, monthly, reference, walks

Z = 1.959963984540054


def fit(frame, **options):
    return comove.fit("tv-vecm", frame, **{"bootstrap": 0, "lags": 1} | options)


def switch(seed=0, rows=300):
    return monthly(switching(np.random.default_rng(seed), rows))


def margin(result, name, equation):
    rows = result.series.query("name == @name and label == @equation")
    return (rows["upper"] - rows["value"]).to_numpy().reshape(len(result.sample.variables), -1).T


def standard_errors(covariances):
    return np.sqrt(np.diagonal(covariances))


def test_equals_the_reference_on_the_g7():
    expected, columns = reference("tv_vecm"), ["US", "UK", "FR", "DE", "IT", "JP", "CA"]
    prices = pd.read_csv(licensed_file("data/g7_monthly.csv"), index_col=0, parse_dates=True)
    frame = np.log(prices.loc[:"2022-06", columns])
    result, at_ten = fit(frame), expected["drift_10"]
    assert round(result["drift"], 2) == expected["maximum_likelihood"]["drift"]
    assert round(result["constancy"], 2) == expected["maximum_likelihood"]["lr"]

    result, times = fit(frame, drift=10, periods="1992:2010,2010:2022"), at_ten["time"]
    np.testing.assert_allclose(result["strength"].loc[times], at_ten["strength"], rtol=1e-6)
    np.testing.assert_allclose(result["instability"].loc[times], at_ten["instability"], rtol=1e-6)
    np.testing.assert_allclose(result["pi"]["US"].loc[times], at_ten["pi_row_US"], rtol=1e-6)
    trends = result["strength_trend"]
    assert (trends["1992:2010"] > 0).sum() == (trends["2010:2022"] < 0).sum() == 6


def test_whitened_form_equals_statsmodels():
    frame = walks(1, 150, 3)
    result, (u, v) = fit(frame, drift=8), partialled(frame.to_numpy(), 1)
    to_pi, loglik = whitening(v), 0.0
    for name, y in zip(frame, u.T, strict=True):
        variance = result["sigma"][name] ** 2
        steps = (8 / len(y)) ** 2 * variance * np.eye(3)
        theirs = random_walk_regression(y, v @ to_pi, steps, variance).ssm.smooth()
        # statsmodels counts a constant for each of the three diffuse rows as well.
        loglik += theirs.llf + 1.5 * np.log(2 * np.pi)
        for output, states, covariances, rows in (
            ("pi", theirs.smoothed_state, theirs.smoothed_state_cov, slice(None)),
            ("pi_filtered", theirs.filtered_state, theirs.filtered_state_cov, slice(-140, None)),
        ):
            expected = (to_pi @ states).T[rows]
            np.testing.assert_allclose(result[output][name].iloc[rows], expected, atol=1e-8)
            errors = standard_errors(np.einsum("ij,jkt,lk->ilt", to_pi, covariances, to_pi))
            # Their covariances lose digits in the diffuse rows.
            ours = margin(result, output, name)[-140:]
            np.testing.assert_allclose(ours, Z * errors[-140:], rtol=1e-6)
    assert result["loglik"] == pytest.approx(loglik, abs=1e-6)


def test_diagonal_form_equals_statsmodels_and_is_a_maximum():
    frame = switch()
    result, levels = fit(frame, state_noise="diagonal"), frame.to_numpy()
    changes, x = np.diff(levels, axis=0), levels[1:-1]
    short_run = sm.add_constant(changes[:-1])
    coefficients = np.linalg.lstsq(np.hstack([short_run, x]), changes[1:])[0]
    y = (changes[1:] - short_run @ coefficients[:3])[:, 0]
    steps, variance = result["state_sigma"].loc["x1"].to_numpy() ** 2, result["sigma"]["x1"] ** 2
    assert steps.any()

    def smooth(steps):
        return random_walk_regression(y, x, np.diag(steps), variance).ssm.smooth()

    theirs = smooth(steps)
    np.testing.assert_allclose(result["pi"]["x1"], theirs.smoothed_state.T, atol=1e-7)
    for shift in 0.02 * steps.max() * np.vstack([np.eye(2), -np.eye(2)]):
        assert smooth((steps + shift).clip(min=0)).llf <= theirs.llf + 1e-6


def test_estimated_drift_is_the_maximum():
    frame = switch()
    best = fit(frame)
    others = [fit(frame, drift=best["drift"] * factor) for factor in (0, 0.2, 0.99, 1.01, 5)]
    assert all(other["loglik"] < best["loglik"] for other in others)
    assert best["constancy"] == pytest.approx(2 * (best["loglik"] - others[0]["loglik"]))
    assert {other["estimated_drift"] for other in others} == {best["drift"]}


@pytest.mark.parametrize("form", ["whitened", "diagonal"])
def test_no_drift_gives_least_squares(form):
    frame = walks(2, 120, 3)
    result, (u, v) = fit(frame, drift=0, state_noise=form), partialled(frame.to_numpy(), 1)
    expected = np.linalg.lstsq(v, u)[0].T.ravel()
    np.testing.assert_allclose(result["pi"], np.tile(expected, (118, 1)), atol=1e-10)
    np.testing.assert_allclose(result["pi_filtered"].iloc[-1], expected, atol=1e-9)
    assert (result["instability"] == 0).all()


@pytest.mark.parametrize("form", ["whitened", "diagonal"])
def test_strength_lies_between_johansens_eigenvalues(form):
    frame = walks(3, 150, 4)
    result = fit(frame, drift=30, state_noise=form)
    eigenvalues = comove.fit("johansen", frame, lags=1, bootstrap=0)["eigenvalue"]
    strength, (u, v) = result["strength"], partialled(frame.to_numpy(), 1)
    assert eigenvalues.min() <= strength.min().min() < strength.max().max() <= eigenvalues.max()
    combination = v @ result["pi"]["x2"].iloc[40]
    assert strength["x2"].iloc[40] == pytest.approx(sm.OLS(combination, u).fit().rsquared)
    np.testing.assert_allclose(result["total_strength"], strength.sum(axis=1))


def test_units_origin_and_order_do_not_matter():
    frame = switch()
    plain = fit(frame, bootstrap=19)
    other = fit((frame * [1e12, 1e-4] + [3e13, 0.5])[["x2", "x1"]], bootstrap=19)
    assert other["drift"] == pytest.approx(plain["drift"], rel=1e-6)
    assert other.p_value == plain.p_value
    np.testing.assert_allclose(other["strength"][["x1", "x2"]], plain["strength"], rtol=1e-5)


@pytest.mark.parametrize(
    ("options", "normal"),
    [
        ({}, lambda pi: null_space(pi[:2])[:, 0]),
        ({"omit": "x1"}, lambda pi: null_space(pi[1:])[:, 0]),
        ({"normal": "singular-vector"}, lambda pi: np.linalg.eigh(pi.T @ pi)[1][:, 0]),
    ],
)
def test_instability_is_the_angle_between_normals(options, normal):
    result = fit(walks(4, 80, 3), drift=20, **options)
    normals = np.array([normal(pi) for pi in result["pi"].to_numpy().reshape(-1, 3, 3)])
    expected = np.arccos(np.abs((normals[1:] * normals[:-1]).sum(axis=1)))
    np.testing.assert_allclose(result["instability"], expected, atol=1e-8)
    assert result["instability"].index.equals(result["pi"].index[1:])


def test_period_trends_equal_statsmodels_hac():
    frame = switch()
    result = fit(frame, periods="1970:1979,1980:1990-06,1991:")
    assert list(result["total_strength_trend"].index) == [
        "all",
        "1970:1979",
        "1980:1990-06",
        "1991:",
    ]
    path = result["strength"]["x1"].loc["1980":"1990-06"]
    t = sm.add_constant(frame.index.get_indexer(path.index))
    theirs = sm.OLS(path.to_numpy(), t).fit(cov_type="HAC", cov_kwds={"maxlags": 4})
    ours = result.parameters.query("block == '1980:1990-06' and label == 'x1'")
    np.testing.assert_allclose(ours["value"], theirs.params)
    np.testing.assert_allclose(ours["std_error"], theirs.bse)


def test_periods_of_undated_and_intraday_data():
    result = fit(switch().reset_index(drop=True), periods="10:99")
    slope = np.polyfit(np.arange(10, 100), result["total_strength"].loc[10:99], 1)[0]
    assert result["total_strength_trend"]["10:99"] == pytest.approx(slope)
    ends = ("2020-01-02T09:30", "2020-01-03 16:00:05")
    assert period_ends(":".join(ends)) == ends


def test_follows_a_switch_and_rejects_constancy():
    results = [fit(switch(seed, 400), bootstrap=19, lags="bic") for seed in range(10)]
    assert sum(result.verdict == "time-varying error correction" for result in results) >= 9
    paths = np.array([result["pi"]["x1"]["x1"].to_numpy()[-390:] for result in results])
    assert abs(paths[:, :150].mean()) < 0.1
    assert paths[:, 240:].mean() == pytest.approx(-0.3, abs=0.1)


@pytest.mark.parametrize("simulate", [walks, cointegrated])
def test_is_calibrated(simulate):
    assert_calibrated([fit(simulate(s, 80), bootstrap=19, seed=s).p_value for s in range(60)])


@pytest.mark.parametrize(("frame", "rank"), [(walks(3, 120), 0), (cointegrated(1, 200), 1)])
def test_draws_come_from_the_shared_null_of_the_selected_rank(frame, rank):
    frame, context = frame.rolling(2).mean().dropna(), Context(seed=5)
    options = TvVecm.options_model(bootstrap=19, significance=0.1, lags=0)
    result = TvVecm().fit(frame, options, context)
    assert result["rank"] == rank
    model = Vecm.solve(frame, list(frame), 0, Terms.make(len(frame)))
    null = null_model(model, rank, context, prefer_lags=True)
    flips = signs(context.rng("constancy", 0), 19, len(frame) - 1)
    draws = np.array([fit(monthly(null.simulate(row)), lags=0)["constancy"] for row in flips])
    (test,) = result.records.tests
    assert test.critical_value == pytest.approx(np.sort(draws)[-2], rel=1e-6)
    assert test.p_value == (1 + (draws >= test.statistic).sum()) / 20


def test_bands_allow_for_the_estimated_drift():
    frames = [MOVING["steps of 0.01"](np.random.default_rng(seed), 240) for seed in range(30)]
    full, narrow = (
        np.mean([covered(fit(frame, lags=0, bands=bands), frame) for frame in frames])
        for bands in ("full", "plug-in")
    )
    assert narrow < full
    assert 0.9 <= full < 0.99


@pytest.mark.parametrize("form", ["whitened", "diagonal"])
def test_bands_change_no_estimate(form):
    full, narrow = (fit(switch(), state_noise=form, bands=b) for b in ("full", "plug-in"))
    pd.testing.assert_frame_equal(full["pi"], narrow["pi"])
    assert (margin(full, "pi", "x2") > margin(narrow, "pi", "x2")).mean() > 0.5
    assert any("depends on the base" in text for text in full.warnings) == (form == "diagonal")


def test_conclusion_names_and_dates_the_change():
    result = fit(switch(0, 600), bootstrap=19)
    moved = np.ptp(result["strength"].to_numpy(), axis=0).argmax()
    path = result["strength"].iloc[:, moved]
    assert f"x1 and x2 correct towards each other changed between {path.index[0].date()}" in (
        result.conclusion
    )
    assert (
        f"{path.name}'s correction varied most, from {path.min():.3f} ({path.idxmin().date()}) "
        f"to {path.max():.3f} ({path.idxmax().date()})"
    ) in result.conclusion


def test_doubts_paths_without_a_relation():
    unrelated, related = (fit(f, bootstrap=19) for f in (walks(0, 200), cointegrated(0, 200)))
    assert [doubt.code for doubt in unrelated.doubts] == ["no-relation"]
    assert "no evidence of change" in unrelated.conclusion
    assert "no evidence of a long-run relation" in unrelated.conclusion
    assert not related.doubts
    assert "one long-run relation" in related.conclusion
    noise = np.random.default_rng(1).standard_normal(200)
    assert "Being stationary, x1" in fit(walks(0, 200).assign(x1=noise), bootstrap=19).conclusion


def test_says_when_the_drift_is_zero():
    results = [fit(walks(seed, 80)) for seed in range(12)]
    assert {result["drift"] == 0 for result in results} == {True, False}
    for result in results:
        assert any("boundary, zero" in text for text in result.warnings) == (result["drift"] == 0)
        assert result["converged"] == 1
    warnings = fit(switch(), state_noise="diagonal").warnings
    assert any("of 4 estimated variances are on their boundary" in text for text in warnings)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"omit": "x3"}, "Unknown equation to omit 'x3'"),
        ({"omit": "x1", "normal": "singular-vector"}, "uses every row"),
        ({"drift": -1}, "Option 'drift' cannot be -1"),
        ({"periods": "1970-1980"}, "FROM:TO"),
        ({"periods": "1970:soon"}, "'soon' is not a period"),
        ({"periods": "1980:1975"}, "holds 0 row.*run from 1970-03-31"),
    ],
)
def test_refuses_wrong_options(options, message):
    with pytest.raises(OptionError, match=message):
        fit(walks(0), **options)


def test_refuses_collinear_columns():
    with pytest.raises(DataError, match="'copy' is collinear with 'x1'"):
        fit(walks(0).assign(copy=lambda frame: 2 * frame["x1"]))


@pytest.mark.parametrize("drift", [0, 10])
def test_figure_shows_every_row_of_pi(drift):
    frame = walks(0, 60, 3).reset_index(drop=True).rename(columns={"x1": "$a_b^"})
    figure = fit(frame, drift=drift).plot()
    figure.canvas.draw()
    assert [len(axes.lines) for axes in figure.axes] == [3, 1, 1, 3, 3, 3]


def test_thinning_keeps_every_nth_matrix_and_the_latest():
    whole, thin = (fit(cointegrated(0, 100), drift=10, thin=each) for each in (1, 40))
    pd.testing.assert_frame_equal(thin["pi"], whole["pi"].iloc[[0, 40, 80, -1]])
    pd.testing.assert_frame_equal(thin["strength"], whole["strength"])
    assert (TvVecm().study_options(800, 5), TvVecm().study_options(5000, 5)) == ({}, {"thin": 25})
