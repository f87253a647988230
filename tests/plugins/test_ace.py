"""ACE's transforms and windows, against acepack 1.4.1, R's supsmu, statsmodels, arch and scipy."""

import numpy as np
import pandas as pd
import pytest
from arch.unitroot import ADF
from scipy.optimize import isotonic_regression
from statsmodels.regression.linear_model import OLS
from statsmodels.tsa.vector_ar.vecm import coint_johansen

import comove
from calibration import cells
from comove.contract import DataError, OptionError
from comove_plugins.ace import smoothers
from comove_plugins.ace.alternation import ace
from comove_plugins.ace.options import AceOptions
from comove_plugins.ace.procedure import Procedure
from support import monthly, reference, reference_data, walks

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
