"""The verdicts of ACE on simulated truths: size, power, draws, doubts and conclusions."""

import re
from functools import partial

import numpy as np
import pytest
from statsmodels.regression.linear_model import OLS

import comove
from calibration import cells
from calibration.designs.ace import closed, kinked, squared
from comove.checks import check_column
from comove.contract import Context
from comove_plugins.ace.linearity import curvature
from comove_plugins.numerics.null_model import null_model
from comove_plugins.numerics.vecm import Terms, Vecm
from support import assert_calibrated, monthly, walks


def fit(frame, **options):
    return comove.fit("ace", frame, **{"bootstrap": 0, "window": 0} | options)


def p_value(result, name, label=""):
    return result.tests.query("name == @name and label == @label")["p_value"].item()


def fits_of(simulate, rows, bootstrap, samples=20):
    frames = (monthly(simulate(np.random.default_rng(seed), rows)) for seed in range(samples))
    return [fit(f, bootstrap=bootstrap, higher_ranks=False, seed=i) for i, f in enumerate(frames)]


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


def test_calibrated_when_the_series_stand_still_together():
    samples = (monthly(closed(np.random.default_rng(seed), 200)) for seed in range(80))
    assert_calibrated([fit(frame, bootstrap=19, seed=i).p_value for i, frame in enumerate(samples)])


def test_a_rejection_beside_a_stretch_that_is_nearly_still_is_doubted():
    changes = np.diff(cells.cointegrated(np.random.default_rng(0), 201, persistence=0.3), axis=0)
    assert not fit(monthly(changes.cumsum(0)), bootstrap=39).doubts
    changes = np.insert(changes, 80, 0.02 * changes[:40], axis=0)
    (doubt,) = fit(monthly(changes.cumsum(0)), bootstrap=39).doubts
    assert (doubt.code, doubt.t) == ("calm-stretch", 79)
