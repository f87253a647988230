"""Wavelet coherency against biwavelet 0.20.22, closed forms and simulated truths."""

import tracemalloc
from functools import cache

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from matplotlib.quiver import Quiver
from scipy.signal import lfilter

import comove
from calibration.designs import wavelet as designs
from comove.contract import DataError, OptionError
from comove_plugins.wavelet import Wavelet, nulls, plot, significance
from comove_plugins.wavelet.coherency import full_planes, thinned_planes
from comove_plugins.wavelet.grid import Grid
from comove_plugins.wavelet.options import WaveletOptions
from comove_plugins.wavelet.spectra import exact_blocks, standardised, thinned_blocks
from support import assert_calibrated, monthly, reference, reference_data, walks

REFERENCE = reference("wavelet")


def fit(frame, **options):
    return comove.fit("wavelet", frame, **{"bootstrap": 0, "surrogates": 19} | options)


def surface(result, name, label=""):
    return next(s for s in result.records.surfaces if (s.name, s.label) == (name, label))


def noise(seed, rows=150, columns=2):
    return monthly(np.random.default_rng(seed).standard_normal((rows, columns)))


def lagged(lag, sign=1, rows=400):
    """x2 is ``sign`` times x1 of ``lag`` rows ago, and a little noise."""
    x, error = noise(0, rows).to_numpy().T
    return monthly(np.column_stack([x, sign * np.roll(x, lag) + 0.1 * error]))


@cache
def dax_and_ftse():
    prices = reference_data("eustockmarkets")[["DAX", "FTSE"]]
    return fit(prices, transform="log-diff", wrap=True, surrogates=150)


def test_equals_biwavelet():
    case, result = REFERENCE["dax_ftse"], dax_and_ftse()
    points = np.ix_(case["scale"], case["t"])
    coherency = surface(result, "coherency")
    np.testing.assert_allclose(coherency.period, case["periods"], rtol=1e-12)
    np.testing.assert_allclose(coherency.value[points] ** 2, case["rsq"], rtol=0, atol=1e-9)
    phase = surface(result, "phase").value[points]
    np.testing.assert_allclose(phase, case["phase_smoothed"], rtol=0, atol=1e-9)
    np.testing.assert_allclose(result["cone"].iloc[case["t"]], case["coi"], rtol=1e-9)
    for name, key in (("DAX", "power_x"), ("FTSE", "power_y")):
        np.testing.assert_allclose(surface(result, "power", name).value[points], case[key], 1e-9)
    cross = np.sqrt(np.multiply(case["power_x"], case["power_y"]))
    np.testing.assert_allclose(surface(result, "cross_power").value[points], cross, rtol=1e-9)
    assert (coherency.reliable == (coherency.period[:, None] <= result["cone"].to_numpy())).all()


def test_levels_are_near_biwavelets():
    # Both are simulated, and long scales hold few independent points.
    coherency = surface(dax_and_ftse(), "coherency")
    gap = np.abs(coherency.threshold**2 - np.array(REFERENCE["dax_ftse"]["level95"], float))
    assert gap[coherency.period < 66].max() < 0.03
    assert np.nanmax(gap) < 0.1


def test_power_and_its_level_equal_biwavelets_in_any_unit_of_time():
    case, frame = REFERENCE["nino3"], reference_data("nino3")
    quarters = 4 * np.array(case["periods"])
    result = fit(frame.assign(other=noise(0, 504)["x1"].to_numpy()), dj=0.25, max_period=265)
    power = surface(result, "power", "sst")
    np.testing.assert_allclose(power.period, quarters, rtol=1e-12)
    np.testing.assert_allclose(power.value[:, case["t"]], case["power"], rtol=1e-9)
    level = significance.power_factor(0.05) * significance.red_spectrum(0.72, 1 - 0.72**2, quarters)
    np.testing.assert_allclose(level, case["level95_per_unit_variance"], rtol=1e-9)
    # Torrence and Compo give Z = 3.999 for the cross power.
    assert 2 * significance.cross_power_factor(0.05) == pytest.approx(3.999, abs=1e-3)


def test_red_noise_passes_each_level_at_the_stated_rate():
    values = designs.red(np.random.default_rng(0), 3000, columns=3) * [1, 20, 0.1]
    result = fit(pd.DataFrame(values), min_period=4, max_period=16, significance=0.1)
    judged = [s for s in result.records.surfaces if np.isfinite(s.threshold).all()]
    assert len(judged) == 7
    for s in judged:
        # About 500 independent points: three standard errors are 0.04.
        assert (s.value > s.threshold[:, None])[s.reliable].mean() == pytest.approx(0.1, abs=0.04)


@pytest.mark.parametrize(
    ("name", "truth", "phase"), [("A", None, None), ("B", 0.8, -np.pi / 2), ("C", 0.8, np.pi)]
)
def test_partial_cases(name, truth, phase):
    case = REFERENCE["partial"]["cases"][name]
    frame = reference_data("partial_cases")[case["order"]]
    result = fit(frame, controls="z", wrap=True)
    partial, angle = surface(result, "partial_coherency"), surface(result, "partial_phase").value
    multiple = surface(result, "multiple_coherency").value
    np.testing.assert_allclose(partial.value[::8, ::128] ** 2, case["partial_rsq"], atol=1e-8)
    np.testing.assert_allclose(angle[::8, ::128], case["partial_phase"], atol=1e-8)
    np.testing.assert_allclose(multiple[::8, ::128] ** 2, case["multiple_rsq"], atol=1e-8)
    # biwavelet's formula, in moduli, is a lower bound.
    assert (partial.value[::8, ::128] ** 2 >= np.array(case["pwtc_rsq"]) - 1e-8).all()

    points = partial.reliable & (partial.period > 4)[:, None]
    if truth is None:
        assert (surface(result, "coherency").value[points] ** 2).mean() > 0.6
        assert (partial.value > partial.threshold[:, None])[points].mean() < 0.1
    else:
        assert (partial.value[points] ** 2).mean() == pytest.approx(truth, abs=0.03)
        assert abs(np.angle(np.exp(1j * (angle[points] - phase)).mean())) < 0.1
        assert result.verdict == "partial coherency"


def test_any_number_of_controls_agrees_with_the_inverse_matrix():
    values = standardised(noise(1, 100, 5).to_numpy().T.copy())
    grid = Grid.make(100, WaveletOptions(max_period=7))
    (block,) = exact_blocks(grid)
    packed = np.moveaxis(block.spectra(block.transform(values)), (0, 1), (2, 3))
    upper = np.triu(packed, 1) + 1j * np.triu(packed.mT, 1)
    s = upper + upper.conj().mT + packed * np.eye(5)
    q = np.linalg.inv(s)
    _, planes = full_planes(values, grid)
    expected = -q[..., 0, 1] / np.sqrt(q[..., 0, 0] * q[..., 1, 1])
    np.testing.assert_allclose(planes.partial, expected, atol=1e-10)
    np.testing.assert_allclose(planes.multiple**2, 1 - 1 / (s * q)[..., 0, 0].real, atol=1e-10)


@pytest.mark.parametrize(
    ("lag", "sign", "leader", "words"),
    [
        (4, 1, "x1", "move together, and x1 leads by"),
        (-4, 1, "x2", "move together, and x2 leads by"),
        (4, -1, "x1", "opposite directions, and x1 leads by"),
        (-4, -1, "x2", "opposite directions, and x2 leads by"),
        (0, 1, "neither", "move together, with no clear leader"),
    ],
)
def test_a_known_lag_gives_the_phase_and_the_leader(lag, sign, leader, words):
    result = fit(lagged(lag, sign), bands="24-48")
    assert result["leader"]["24-48"] == leader
    assert result["direction"]["24-48"] == ("together" if sign > 0 else "opposed")
    assert words in result.finding and "24 to 48 months" in result.finding
    assert result["mean_lead_time"]["24-48"] == pytest.approx(lag, abs=0.3)
    assert result["band_lead_time"]["24-48"].median() == pytest.approx(lag, abs=0.3)
    lead = surface(result, "lead_time")
    assert np.median(lead.value[40:][lead.reliable[40:]]) == pytest.approx(lag, abs=0.3)


def test_lagged_sine_waves_are_an_eighth_of_a_turn_apart():
    t = np.arange(512)
    waves = monthly(np.sin(2 * np.pi * np.column_stack([t, t - 4]) / 32))
    result = fit(waves, bands="30-34", bootstrap=19)
    assert result.verdict == "coherency" and not result.calibrated
    assert any("no shocks to flip" in warning for warning in result.warnings)
    assert result["band_phase"]["30-34"].iloc[150:-150].to_numpy() == pytest.approx(np.pi / 4, 1e-3)
    assert np.nanmax(surface(result, "coherency").value) <= 1


def test_scales_that_hold_only_noise_do_not_shorten_the_lead():
    t = np.arange(1000)
    frame = np.sin(2 * np.pi * np.column_stack([t, t - 4]) / 32) + noise(0, 1000) / 2
    assert fit(frame, bands="4-40")["mean_lead_time"]["4-40"] == pytest.approx(4, abs=1.5)


def test_a_leader_is_seldom_named_when_there_is_none():
    samples = [designs.correlated(np.random.default_rng(seed), 120, 0.6) for seed in range(40)]
    leaders = pd.concat([fit(monthly(sample), dj=0.25)["leader"] for sample in samples])
    assert_calibrated((leaders == "neither").astype(float))


def test_bands_average_the_reliable_points():
    result = fit(noise(2, columns=3), controls="x3", bands=[(4, 12), "12:36"])
    assert list(result["band_area"].index) == ["4-12", "12-36"]
    for kind in ("", "partial_"):
        points = result.surfaces.query("reliable and 12 <= period <= 36")
        moduli = points[points["name"] == f"{kind}coherency"]
        turns = np.exp(1j * points[points["name"] == f"{kind}phase"]["value"].to_numpy())
        means = (moduli["value"] * turns).groupby(moduli["t"]).sum()
        path = result[f"band_{kind}coherency"]["12-36"].dropna()
        np.testing.assert_allclose(path, moduli.groupby("t")["value"].mean())
        np.testing.assert_allclose(result[f"band_{kind}phase"]["12-36"].dropna(), np.angle(means))


@pytest.mark.parametrize("wrap", [False, True])
@pytest.mark.parametrize(("rows", "columns"), [(55, 2), (256, 2), (630, 4)])
def test_the_thinned_grid_is_close_to_the_exact_one(rows, columns, wrap):
    grid = Grid.make(rows, WaveletOptions(wrap=wrap))
    for frame in (noise(3, rows, columns), walks(3, rows, columns)):
        values = standardised(frame.to_numpy().T.copy())
        exact, gaps = full_planes(values, grid)[1].tested, []
        for block in thinned_blocks(grid):
            gap = thinned_planes(values[None], block).tested[0] - exact[block.own][:, block.t]
            gaps.extend(np.abs(gap[grid.in_cone[block.own][:, block.t]]))
        assert np.mean(gaps) < 0.003


def test_the_statistic_is_the_area_inside_the_contours():
    result = dax_and_ftse()
    s = surface(result, "coherency")
    area = (s.value > s.threshold[:, None])[s.reliable].mean()
    assert result["significant_area"] == pytest.approx(area, abs=0.005)


def test_without_wrap_the_end_does_not_leak_into_the_start():
    frame = noise(4, 256)
    changed = frame.copy()
    changed.iloc[-8:] = changed.iloc[-8:].to_numpy()[::-1]

    def leak(wrap):
        options = {"min_period": 8, "max_period": 16, "wrap": wrap}
        first, second = (fit(f, **options)["coherency"].iloc[:30] for f in (frame, changed))
        return (first - second).abs().to_numpy().max()

    assert leak(wrap=False) < 1e-9 and leak(wrap=True) > 0.01


def test_units_dates_and_cores_change_nothing():
    frame = noise(5, columns=3)
    base = fit(frame, bootstrap=99)
    assert fit(frame, bootstrap=99, jobs=2) == base
    other = fit((frame * [1e9, 1e-9, -3] + [0, 0, 50]).reset_index(drop=True), bootstrap=99)
    for name in ("coherency", "partial_coherency", "multiple_coherency"):
        np.testing.assert_allclose(surface(other, name).value, surface(base, name).value, atol=1e-9)
        np.testing.assert_allclose(surface(other, name).threshold, surface(base, name).threshold)
    assert other.p_value == base.p_value


def test_swapping_the_pair_reverses_the_phase():
    frame = noise(6)
    first, second = fit(frame), fit(frame[["x2", "x1"]])
    np.testing.assert_allclose(first["coherency"], second["coherency"], atol=1e-10)
    np.testing.assert_allclose(first["phase"], -second["phase"], atol=1e-8)


def test_options_shape_the_grid_and_the_levels():
    frame = noise(7)
    periods = surface(fit(frame, min_period=4, max_period=32, dj=0.5), "coherency").period
    np.testing.assert_allclose(periods, 4 * 2 ** (np.arange(7) / 2))
    base = fit(frame)
    for name, label in (("coherency", ""), ("cross_power", ""), ("power", "x1")):
        looser = surface(fit(frame, significance=0.2), name, label).threshold
        assert (looser < surface(base, name, label).threshold).all()
    for options in ({"seed": 1}, {"surrogates": 30}):
        changed = surface(fit(frame, **options), "coherency").threshold
        assert (changed != surface(base, "coherency").threshold).any()
    assert not base.calibrated and base.verdict == base.published_verdict
    assert fit(frame, bootstrap=19).calibrated


def test_surrogates_are_red_from_their_first_row():
    samples = nulls.red_noise(np.random.default_rng(0), [0.9, -0.5], 2000, 20)
    variance = 1 / (1 - np.array([0.9, -0.5]) ** 2)
    np.testing.assert_allclose(samples[..., 0].var(axis=0), variance, rtol=0.1)
    covariance = (samples[..., 1:] * samples[..., :-1]).mean(axis=(0, 2))
    np.testing.assert_allclose(covariance / variance, [0.9, -0.5], atol=0.06)


def test_draws_keep_the_controls_effect_and_cut_the_link():
    rng = np.random.default_rng(0)
    z, shared, own = rng.standard_normal((3, 2000))
    x = lfilter([1], [1, -0.6], np.roll(z, 2) + shared)
    values = np.array([x, np.roll(z, -1) + shared + 0.3 * own, z])
    equations = [nulls.Equation.fit(series, values[2:]) for series in values[:2]]
    x, y, control = nulls.flipped(rng, values, equations, 1)[0]
    assert (control == z).all()
    left_of_x, left_of_y = lfilter([1, -0.6], [1], x) - np.roll(z, 2), y - np.roll(z, -1)
    assert left_of_x.std() == pytest.approx(1, abs=0.1)
    assert left_of_y.std() == pytest.approx(1.04, abs=0.1)
    assert abs(np.corrcoef(left_of_x, left_of_y)[0, 1]) < 0.1


@pytest.mark.parametrize(
    "simulate",
    [
        lambda rng, rows: designs.red(rng, rows, "volatility break"),
        designs.quarter_cycle_apart,
        designs.both_lag,
    ],
)
def test_size(simulate):
    samples = [monthly(simulate(np.random.default_rng(seed), 120)) for seed in range(40)]
    results = [fit(frame, bootstrap=19, dj=0.25, seed=seed) for seed, frame in enumerate(samples)]
    assert_calibrated([result.p_value for result in results])


def test_power():
    samples = [designs.correlated(np.random.default_rng(seed), 200, 0.7) for seed in range(10)]
    assert sum(fit(monthly(s), bootstrap=19).verdict == "coherency" for s in samples) >= 9


def test_a_shared_flat_stretch_is_not_coherency():
    p_values = []
    for seed in range(20):
        frame = noise(seed, 200)
        frame.iloc[50:150] = 0.0
        result = fit(frame, bootstrap=19, dj=0.25)
        p_values.append(result.p_value)
    assert_calibrated(p_values)
    coherency = surface(result, "coherency")
    assert not coherency.reliable[coherency.period < 30, 100].any()
    assert result.series.query("name == 'band_coherency' and t == 100")["value"].isna().any()
    assert np.nanmin(coherency.value) >= 0 and np.nanmax(coherency.value) <= 1
    assert any("flat or has no power" in warning for warning in result.warnings)


def test_a_control_that_is_flat_for_a_while_leaves_the_ordinary_coherency():
    frame = noise(8, 600, 3)
    frame.iloc[:400, 2] = 0.0
    result = fit(frame, controls="x3", min_period=6, max_period=12)
    middle = slice(150, 250)
    np.testing.assert_allclose(result["partial_coherency"][middle], result["coherency"][middle])


@pytest.mark.parametrize(
    ("frame", "options", "message"),
    [
        (walks(0), {}, "consider differences"),
        (np.exp(walks(0) / 10 + np.arange(200)[:, None] / 20), {"bootstrap": 19}, "differences"),
        (noise(0, columns=4), {"controls": "x3"}, "other columns (x4) are treated as controls"),
        (noise(0, columns=6), {"controls": "x3,x4,x5,x6"}, "With 4 controls"),
        (noise(0), {"significance": 0.01}, "Raise --surrogates"),
    ],
)
def test_warnings(frame, options, message):
    assert any(message in warning for warning in fit(frame, **options).warnings)


def test_ordinary_data_bring_no_warning():
    assert fit(noise(0, columns=3), controls="x3", bootstrap=19).warnings == ()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"bands": "36-12"}, "'36-12' is not a band"),
        ({"bands": "12"}, "'12' is not a band"),
        ({"bands": "100-200"}, "Band 100-200 holds no reliable period"),
        ({"min_period": 20, "max_period": 10}, "less than max_period"),
        ({"min_period": 60}, "Lower --min-period"),
        ({"max_period": 151}, "longer than the sample of 150"),
        ({"min_period": 10, "max_period": 10.1}, "fewer than two"),
        ({"dj": 1}, "Option 'dj' cannot be 1"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(OptionError, match=message):
        fit(noise(0), **options)


def test_collinear_columns_are_refused():
    with pytest.raises(DataError, match="'x3' is collinear with 'x1', 'x2'"):
        fit(noise(0).eval("x3 = x1 - 2 * x2"), controls="x3")


@pytest.mark.parametrize("shape", [(2000, 3), (4000, 2)])
def test_the_memory_estimate_covers_a_fit(shape):
    frame, options = noise(0, *shape), {"bootstrap": 0, "surrogates": 19}
    fit(frame.iloc[:50])
    tracemalloc.start()
    fit(frame)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < Wavelet().memory(*shape, WaveletOptions(**options)) < 3 * peak
    assert Wavelet().memory(20_000, 4, WaveletOptions()) < 2e9


@pytest.mark.parametrize("dated", [True, False])
def test_the_figures_arrows_point_as_its_key_says(dated):
    frame = lagged(2, rows=200)
    result = fit(frame if dated else frame.reset_index(drop=True), min_period=12)
    figure = Figure()
    plot.draw(result, figure)
    axes = figure.axes[0]
    (arrows,) = [artist for artist in axes.collections if isinstance(artist, Quiver)]
    assert (arrows.U > 0).all() and (arrows.V > 0).all()
    assert "↗ together, x1 leads" in figure.get_supxlabel()
    assert axes.get_yscale() == "log"
    assert axes.get_ylabel() == f"Period ({'months' if dated else 'rows'})"


@pytest.mark.parametrize(("lag", "sign"), [(1, 1), (1, -1), (-1, 1), (2, 1)])
def test_a_short_lag_gives_the_right_leader_in_the_shortest_band(lag, sign):
    for seed in range(3):
        source, noise = np.random.default_rng(seed).standard_normal((2, 300))
        result = fit(monthly(np.column_stack([source, sign * np.roll(source, lag) + 0.3 * noise])))
        assert result["leader"]["2-8"] == ("x1" if lag > 0 else "x2")
        assert result["direction"]["2-8"] == ("together" if sign > 0 else "opposed")
        assert result["mean_lead_time"]["2-8"] == pytest.approx(lag, abs=0.15)
