"""ACE against acepack 1.4.1, R's supsmu, statsmodels, arch, scipy and simulated truths."""

import re
from functools import partial

import numpy as np
import pandas as pd
import pytest
from arch.unitroot import ADF
from scipy.optimize import isotonic_regression
from statsmodels.regression.linear_model import OLS
from statsmodels.tsa.vector_ar.vecm import coint_johansen

import comove
from calibration import cells
from calibration.designs.ace import closed, kinked, squared
from comove.checks import check_column
from comove.contract import Context, DataError, OptionError
from comove_plugins.ace import smoothers
from comove_plugins.ace.alternation import ace
from comove_plugins.ace.linearity import curvature
from comove_plugins.ace.options import AceOptions
from comove_plugins.ace.procedure import Procedure
from comove_plugins.numerics.null_model import null_model
from comove_plugins.numerics.vecm import Terms, Vecm
from support import assert_calibrated, monthly, reference, reference_data, walks

# With ties acepack's own answer depends on its sort, which is not stable. These are the errors
# in (R², θ, φ) that a stable sort is known to leave, to one digit.
TIED = {"denmark": (5e-4, 7e-3, 6e-2), "eustockmarkets": (2e-6, 3e-4, 8e-4)}


def fit(frame, **options):
    return comove.fit("ace", frame, **{"bootstrap": 0, "window": 0} | options)


def p_value(result, name, label=""):
    return result.tests.query("name == @name and label == @label")["p_value"].item()


def prepared(x):
    table, work = np.empty((smoothers.TABLE_ROWS, len(x))), np.empty((9, len(x) + 1))
    table[0] = x
    return table, smoothers.prepare(table, work), work


@pytest.mark.parametrize(
    "case", reference("ace")["ace"], ids=lambda case: f"{case['data']}-{case['smoother']}"
)
def test_equals_acepack(case):
    result = fit(
        reference_data(case["data"])[case["columns"]],
        transform="log" if case["data"] == "eustockmarkets" else "none",
        smoother=case["smoother"],
    )
    gaps = np.abs(result["transformed"].to_numpy()[case["rows"]] - case["transformed"])
    errors = [abs(result["r_squared"] - case["r_squared"]), gaps[:, 0].max(), gaps[:, 1:].max()]
    if case["data"] in TIED and case["smoother"] != "linear":
        assert all(np.array([float(f"{error:.0e}") for error in errors]) <= TIED[case["data"]])
    else:
        assert max(errors) < 1e-6


def test_supersmoother_and_running_line_equal_r():
    case = reference("ace")["supsmu"]
    data = reference_data(case["data"]).sort_values("x")
    table, tied, work = prepared(data["x"])
    z, line = data["y"].to_numpy().copy(), np.empty(len(data))
    smoothers.accumulate(table[0], z, work)
    smoothers.running_line(table, 1, work, line)
    smoothers.supersmooth(table, tied, 0.0, work, z)
    for name, ours in {"span_0.2": line, "cv_bass0": z}.items():
        np.testing.assert_allclose(pd.Series(ours, data.index)[case["rows"]], case[name], atol=1e-6)


def test_an_outlier_costs_no_digits_in_other_windows():
    x = np.sort(np.random.default_rng(0).normal(size=200))
    x[0] = -1e12
    table, _, work = prepared(x)
    z, line = np.sin(x), np.empty(200)
    smoothers.accumulate(table[0], z, work)
    smoothers.running_line(table, 0, work, line)
    assert line[150] == pytest.approx(np.polyval(np.polyfit(x[145:156], z[145:156], 1), x[150]))


@pytest.mark.parametrize("direction", [1, -1])
def test_monotone_fit_is_the_isotonic_one_with_its_flats_tilted(direction):
    x = np.linspace(0, 1, 100)
    z = direction * (x + 0.2 * np.sin(15 * x))
    flat = isotonic_regression(z, increasing=direction > 0).x
    smoothers.make_monotone(x, np.empty((9, 101)), z)
    assert (direction * np.diff(z) > -1e-12).all()
    assert (np.diff(flat) == 0).sum() > 10 > (np.diff(z) == 0).sum()
    np.testing.assert_allclose(z, flat, atol=np.abs(np.diff(flat)).max())


def test_recovers_known_transforms():
    rng = np.random.default_rng(1)
    x = rng.uniform(-2, 2, (500, 2))
    inner = x[:, 0] ** 2 + np.sin(2 * x[:, 1]) + rng.normal(0, 0.1, 500)
    found = fit(monthly(np.column_stack([np.exp(inner / 2), x])))["transformed"].to_numpy()
    for ours, truth in zip(found.T, [inner, x[:, 0] ** 2, np.sin(2 * x[:, 1])], strict=True):
        assert abs(np.corrcoef(ours, truth)[0, 1]) > 0.99


def test_linear_transforms_give_least_squares_and_plain_johansen():
    frame = walks(2, columns=3)
    result = fit(frame, smoother="linear", lags=1)
    correlations = np.linalg.inv(frame.corr())
    assert result["r_squared"] == pytest.approx(1 - 1 / correlations[0, 0])
    np.testing.assert_allclose(result["trace"], coint_johansen(frame, 0, 1).lr1, rtol=1e-7)


def test_statistics_equal_statsmodels_and_arch_on_the_transformed_series():
    frame = walks(3, columns=3)
    result = fit(frame, lags=2, degree=2)
    transformed = result["transformed"]
    np.testing.assert_allclose(result["trace"], coint_johansen(transformed, 0, 2).lr1, rtol=1e-7)
    x = frame.to_numpy()[:, 1:] - 100
    powers = np.column_stack([np.ones(200), x, x**2])
    for ours, series in [
        (result["residual_adf"], transformed @ [1, -1, -1]),
        (result["polynomial_adf"], frame["x1"] - powers @ np.linalg.lstsq(powers, frame["x1"])[0]),
        (result["linear_adf"], OLS(frame["x1"], powers[:, :3]).fit().resid),
        (result["adf"]["x2"], transformed["x2"]),
        (result["adf_difference"]["x2"], np.diff(transformed["x2"])),
    ]:
        assert ours == pytest.approx(ADF(series, lags=2).stat)


@pytest.mark.parametrize("deterministic", ["none", "restricted-constant", "constant", "trend"])
def test_draws_compute_the_statistics_that_the_data_get(deterministic):
    frame = walks(4, columns=3)
    result = fit(frame, deterministic=deterministic)
    procedure = Procedure.make(AceOptions(deterministic=deterministic), list(frame), 200)
    transformed = procedure.transform(frame.to_numpy().T).values
    traces = [procedure.trace(transformed, rank)[0] for rank in range(3)]
    np.testing.assert_allclose(traces, result["trace"], rtol=1e-7)


def test_units_and_threads_change_nothing():
    frame, options = walks(5, 100), {"bootstrap": 30, "window": 50}
    result = fit(frame, **options)
    assert fit(frame, jobs=2, **options) == result
    rescaled = fit(frame * [1e12, 1e-4] + [3e12, -7], **options)
    np.testing.assert_allclose(rescaled["transformed"], result["transformed"], atol=1e-7)
    np.testing.assert_allclose(rescaled.tests["p_value"], result.tests["p_value"], atol=1e-6)
    np.testing.assert_allclose(rescaled.tests["statistic"], result.tests["statistic"], rtol=1e-5)


def test_smoother_for_each_variable():
    frame = walks(6, columns=3)
    result = fit(frame, smoother="monotone, x2=linear")
    assert result["smoother"].tolist() == ["monotone", "linear", "monotone"]
    assert abs(result["transformed"]["x2"].corr(frame["x2"])) == pytest.approx(1)
    assert abs(result["transformed"]["x3"].corr(frame["x3"], "spearman")) == pytest.approx(1, 1e-3)
    assert fit(frame, smoother={"x3": "linear"})["smoother"].tolist() == ["free", "free", "linear"]


@pytest.mark.parametrize(
    "option",
    [
        {"bass": 0},
        {"bass": 8},
        {"tolerance": 1e-5},
        {"lags": 2},
        {"deterministic": "trend"},
        {"degree": 2},
        {"window": 70},
        {"refit": True},
        {"step": 50},
    ],
)
def test_each_option_has_an_effect(option):
    plain, changed = (fit(walks(7), **{"window": 60} | more) for more in ({}, option))
    assert not plain.tests["statistic"].equals(changed.tests["statistic"])


def test_written_out_power_of_the_default_bass_is_the_general_one():
    series = walks(8).to_numpy().T
    default, nearby = (ace(series, ["free"] * 2, bass).values for bass in (5, 5 + 1e-9))
    np.testing.assert_allclose(default, nearby, atol=1e-7)


@pytest.mark.parametrize("refit", [False, True])
def test_a_window_equals_the_whole_sample_test_on_its_rows(refit):
    frame = walks(9)
    result = fit(frame, window=80, step=20, refit=refit, lags=1)
    if refit:
        alone = fit(frame[40:120], lags=1)
    else:
        alone = fit(result["transformed"][40:120], lags=1, smoother="linear")
    end = frame.index[119]
    # 15.41 is the 5% point of Doornik's approximation for two series.
    assert result["scaled_trace"][end] == pytest.approx(alone["trace"]["0"] / 15.41, rel=1e-3)
    assert result["adf_p"].loc[end, "x2"] == pytest.approx(p_value(alone, "adf", "x2"))
    assert result["integrated"][end] == (alone["order"] == 1).all()


def test_only_refitted_windows_are_causal():
    frame = walks(10)
    short, long = (fit(data, window=60, refit=True).series for data in (frame[:130], frame))
    assert "scaled_trace" in set(short.query("causal")["name"])
    np.testing.assert_array_equal(
        short.query("causal")["value"], long.query("causal and t < 130")["value"]
    )
    assert set(fit(frame, window=60).series.query("causal")["name"]) == {"original"}


def test_windows_date_a_relation_that_starts_halfway():
    rng = np.random.default_rng(11)
    values = cells.walks(rng, 600)
    values[300:, 0] = values[300:, 1] + values[300, 0] - values[300, 1] + rng.normal(size=300)
    result = fit(monthly(values), window=200, smoother="monotone", refit=True, bootstrap=39)
    assert p_value(result, "sup_trace") <= 0.05
    assert result.episodes["first_t"].min() > 400
    assert (result["threshold"] > 1).all()


@pytest.mark.parametrize("refit", [False, True])
def test_windows_with_a_constant_series_are_flagged(refit):
    frame = walks(12)
    frame.iloc[:70, 1] = frame.iloc[70, 1]
    result = fit(frame, window=50, step=10, refit=refit, bootstrap=19)
    assert result["scaled_trace"].isna().tolist()[:4] == [True, True, True, False]
    assert any("3 of 16 windows have no statistic" in warning for warning in result.warnings)
    assert np.isfinite(p_value(result, "sup_trace"))


@pytest.mark.parametrize("smoother", ["free", "monotone", "linear"])
def test_a_column_of_few_values_is_fitted(smoother):
    frame = walks(13).assign(step=np.arange(200) // 90, spike=np.arange(200) == 150).astype(float)
    result = fit(frame, smoother=smoother)
    assert np.isfinite(result["transformed"]).all(axis=None)
    assert result["transformed"]["step"].round(9).nunique() == 3


def test_series_that_are_not_integrated_point_to_wavelet():
    result = fit(walks(14).diff().dropna(), bootstrap=19)
    assert result["order"].tolist() == [0, 0]
    assert any("'x1' looks I(0)" in text and "wavelet" in text for text in result.warnings)


def test_a_stationary_response_is_not_taken_for_a_relation():
    def stationary_and_walk(rng, rows):
        levels = cells.walks(rng, rows)
        levels[:, 0] = cells.autoregression(rng.standard_normal(rows), 0.7)
        return levels

    rejecting = [r for r in fits_of(stationary_and_walk, 300, 39, samples=6) if r.p_value <= 0.05]
    assert {r.verdict for r in rejecting} == {"nonlinear cointegration (transforms not all I(1))"}
    assert all(r.conclusion.startswith("x1 is stationary by itself") for r in rejecting)


def test_a_noisy_curve_of_a_walk_is_seldom_called_stationary():
    results = fits_of(squared, 120, 0, samples=60)
    alone = [check_column(result["original"]["x1"].to_numpy()).stationary for result in results]
    assert sum(bool(result.doubts) for result in results) < sum(alone)


def test_without_draws_nothing_is_tested():
    result = fit(monthly(squared(np.random.default_rng(15), 300)), window=100)
    assert (result.verdict, result.p_value, result.calibrated) == ("not tested", None, False)
    assert result.published_rejects
    assert result.tests.query("hypothesis != 'unit root'")["p_value"].isna().all()
    assert "rank" not in result


def test_failure_to_converge_is_reported():
    result = fit(reference_data("eustockmarkets"), transform="log", tolerance=1e-9)
    assert (result["converged"], result["rounds"]) == (0, 20)
    assert any("had not converged" in warning for warning in result.warnings)


def test_a_sample_too_short_for_the_side_tests_still_gets_the_main_one():
    result = fit(walks(16, 32, 10), window=None)
    assert np.isfinite(result["trace"]).all()
    assert any("rolling test is left out" in warning for warning in result.warnings)
    assert any("polynomial_adf has no statistic" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"smoother": "wiggly"}, "'wiggly' is none of free, monotone, linear"),
        ({"smoother": "x9=linear"}, "Unknown column 'x9'"),
        ({"smoother": "x1=linear,x1=free"}, "two transforms for 'x1'"),
        ({"window": 5}, "at least 20"),
        ({"window": 201}, "longer than the sample of 200"),
        ({"window": 20, "lags": 8}, "too short: 2 columns with 8 lag"),
    ],
)
def test_wrong_options(options, message):
    with pytest.raises(OptionError, match=message):
        fit(walks(17), **options)


def test_collinear_columns_are_named():
    frame = walks(18)
    with pytest.raises(DataError, match="'x3' is collinear with 'x2'"):
        fit(frame.assign(x3=2 * frame["x2"]))


@pytest.mark.parametrize(
    ("drift", "deterministic"), [(0, "constant"), (0.5, "restricted-constant")]
)
def test_size(drift, deterministic):
    results = []
    for seed in range(80):
        values = cells.walks(np.random.default_rng(seed), 120) + drift * np.arange(120)[:, None]
        options = {"deterministic": deterministic, "window": 60, "seed": seed}
        options["higher_ranks"] = False
        results.append(fit(monthly(values), bootstrap=19, **options))
    assert_calibrated([result.p_value for result in results])
    assert_calibrated([p_value(result, "trace", "0") for result in results])
    for name in ("residual_adf", "polynomial_adf", "sup_trace"):
        assert_calibrated([p_value(result, name) for result in results])
    assert np.mean([result.published_rejects for result in results]) > 0.4


def test_size_of_the_second_rank_test_beside_an_idle_column():
    p_values = []
    for seed in range(60):
        rng = np.random.default_rng(seed)
        values = np.hstack([squared(rng, 200), cells.walks(rng, 200, columns=1)])
        p_values.append(p_value(fit(monthly(values), bootstrap=19, seed=seed), "trace", "1"))
    assert_calibrated(p_values)


def test_power():
    samples = [monthly(squared(np.random.default_rng(seed), 500)) for seed in range(20)]
    results = [fit(sample, bootstrap=19) for sample in samples]
    assert sum(result.verdict.startswith("nonlinear cointegration") for result in results) >= 17
    for name in ("residual_adf", "polynomial_adf"):
        assert sum(p_value(result, name) <= 0.05 for result in results) >= 18


def test_p_values_come_from_draws_rebuilt_under_their_own_nulls():
    frame, context = walks(20, 100), Context(seed=4, unit="month")
    result = fit(frame, bootstrap=19, seed=4)
    tests = result.tests.set_index(["name", "label"])
    raw = Vecm.solve(frame, list(frame), "bic", Terms.make(100))

    def drawn(model, rank, label):
        return null_model(model, rank, context).samples(context.rng(label, 0), 19)

    def scores(values):
        return (values - values.mean(axis=0)) / values.std(axis=0)

    fits = [result, *(fit(monthly(series.T)) for series in drawn(raw, 0, "rank 0"))]
    names = ["linear_adf", "polynomial_adf", "residual_adf"]
    adfs = np.array([[each[name] for name in names] for each in fits])
    for name, column in zip(names, adfs.T, strict=True):
        assert tests.critical_value[name, ""] == pytest.approx(column[1:].min())
    curvatures = [curvature(series, raw) for series in (raw.levels.T, *drawn(raw, 1, "linearity"))]
    for name, extremes in [
        ("cointegration", (scores(-adfs) - [0, 0, 0.5]).max(axis=1)),
        ("linearity", scores(np.array(curvatures)).max(axis=1)),
    ]:
        assert tests.statistic[name, ""] == pytest.approx(extremes[0])
        assert tests.critical_value[name, ""] == pytest.approx(extremes[1:].max())
        assert tests.p_value[name, ""] == np.mean(extremes >= extremes[0])
    assert result.p_value == tests.p_value["cointegration", ""] == result["p_adjusted"].min()

    bent = Vecm.solve(result["transformed"], list(frame), "bic", Terms.make(100))
    related = np.concatenate([drawn(model, 1, "rank 1") for model in (raw, bent)])
    for rank, rebuilt in (("0", fits[1:]), ("1", [fit(monthly(each.T)) for each in related])):
        largest = max(each["trace"][rank] for each in rebuilt)
        assert tests.critical_value["trace", rank] == pytest.approx(largest)


def test_curvature_is_the_f_test_of_the_added_terms():
    frame = monthly(squared(np.random.default_rng(0), 120))
    y, x = frame["x1"], frame["x2"]
    linear = [y.shift(), x.shift(), x.diff(), y.diff().shift(), x.diff().shift(), 1 + 0 * x]
    knots = np.sort(x)[[20, 40, 60, 80, 100]]
    ours = curvature(frame.to_numpy().T, Vecm.solve(frame, list(frame), 1, Terms.make(120)))
    curves = [x**2, x**3], [(x - knot).clip(lower=0) for knot in knots]
    for statistic, terms in zip(ours, curves, strict=True):
        wider = [*linear, *terms, *(term.shift() for term in terms)]
        small, large = (OLS(y[2:], np.column_stack(each)[2:]).fit() for each in (linear, wider))
        assert statistic == pytest.approx(large.compare_f_test(small)[0], rel=1e-5)


def fits_of(simulate, rows, bootstrap, samples=20):
    frames = (monthly(simulate(np.random.default_rng(seed), rows)) for seed in range(samples))
    return [fit(f, bootstrap=bootstrap, higher_ranks=False, seed=i) for i, f in enumerate(frames)]


def test_a_slow_straight_relation_is_found_and_called_linear_without_doubts():
    results = fits_of(partial(cells.cointegrated, persistence=0.85), 240, 59, samples=30)
    assert sum(r.verdict == "linear cointegration" and not r.doubts for r in results) >= 21
    assert sum(any("I(1)" in warning for warning in r.warnings) for r in results) <= 3


@pytest.mark.parametrize(("simulate", "rows"), [(squared, 120), (kinked, 240)])
def test_curves_are_found_and_called_nonlinear(simulate, rows):
    results = fits_of(simulate, rows, 39)
    assert sum(result.verdict.startswith("nonlinear cointegration") for result in results) >= 17


def test_the_conclusion_has_the_slopes_and_the_half_life():
    rng = np.random.default_rng(0)
    x = 5 * rng.standard_normal(900).cumsum()
    noise = cells.autoregression(rng.normal(size=900), 0.8)
    line, kink = (
        fit(monthly(np.column_stack([y + noise, x])), bootstrap=99, higher_ranks=False).conclusion
        for y in (2 * x, np.abs(x - np.sort(x)[300]))
    )
    said = re.search(r"slope of (\S+) on x2, and deviations halve in about (\S+) months", line)
    assert float(said[1]) == pytest.approx(2, abs=0.02)
    assert float(said[2]) == pytest.approx(np.log(0.5) / np.log(0.8), rel=0.25)
    slopes = re.search(r"slope of x1 on x2 is (\S+), (\S+) and (\S+) in the lowest", kink).groups()
    np.testing.assert_allclose(np.array(slopes, float), [-1, 1, 1], atol=0.05)


def test_ranks_that_decide_nothing_get_fewer_draws_or_none():
    frame = walks(21, 100, 3).assign(x1=lambda f: f["x2"] + np.random.default_rng(0).random(100))
    result = fit(frame, bootstrap=59, smoother="linear", lags=0)
    assert result["rank"] == 1
    assert result.tests.query("name == 'trace'")["draws"].tolist() == [59, 59, 39]
    quick = fit(frame, bootstrap=59, smoother="linear", lags=0, higher_ranks=False)
    assert (quick.p_value, quick.conclusion) == (result.p_value, result.conclusion)
    assert quick.tests.query("name == 'trace'")["p_value"].isna().tolist() == [False, True, True]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("options", [{}, {"window": 60}, {"window": 60, "bootstrap": 5}])
def test_figure_shows_each_transform_against_its_variable(options):
    frame = walks(19).reset_index(drop=True).set_axis(["_$a", "<b>$"], axis=1)
    result = fit(frame, **options)
    figure = result.plot()
    figure.draw_without_rendering()
    assert len(figure.axes) == 3 + bool(options)
    assert figure.axes[1].get_xlabel() == "<b>$"
    order = np.argsort(frame["<b>$"])
    expected = np.column_stack([frame["<b>$"][order], result["transformed"]["<b>$"][order]])
    np.testing.assert_array_equal(figure.axes[1].lines[0].get_xydata(), expected)


def test_calibrated_when_the_series_stand_still_together():
    samples = (monthly(closed(np.random.default_rng(seed), 200)) for seed in range(80))
    assert_calibrated([fit(frame, bootstrap=19, seed=i).p_value for i, frame in enumerate(samples)])


def test_a_rejection_beside_a_stretch_that_is_nearly_still_is_doubted():
    changes = np.diff(cells.cointegrated(np.random.default_rng(0), 201, persistence=0.3), axis=0)
    assert not fit(monthly(changes.cumsum(0)), bootstrap=39).doubts
    changes = np.insert(changes, 80, 0.02 * changes[:40], axis=0)
    (doubt,) = fit(monthly(changes.cumsum(0)), bootstrap=39).doubts
    assert (doubt.code, doubt.t) == ("calm-stretch", 79)
