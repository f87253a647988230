"""Wavelet's combined test, leads, episodes and words, against rebuilt draws and known truths."""

import numpy as np
import pandas as pd
import pytest

import comove
from calibration import standard
from calibration.designs import wavelet as designs
from comove.contract import Context
from comove_plugins.wavelet import Wavelet, nulls
from comove_plugins.wavelet.coherency import full_planes
from comove_plugins.wavelet.grid import Grid
from comove_plugins.wavelet.options import WaveletOptions
from comove_plugins.wavelet.spectra import standardised
from support import assert_calibrated, monthly, reference_data

QUICK = {"bootstrap": 19, "surrogates": 19, "dj": 0.25}


def fit(frame, **options):
    return comove.fit("wavelet", frame, **QUICK | options)


def drawn(design, seed, rows=240, **more):
    return monthly(design(np.random.default_rng(seed), rows, **more))


def named(result, name):
    return {test.label: test for test in result.records.tests if test.name == name}


def episodes(result, band):
    return [(e.first_t, e.last_t) for e in result.records.episodes if e.label == band]


def test_the_headline_and_the_noise_agree_with_draws_measured_at_every_row():
    frame = drawn(designs.white, 0, correlation=0.2)
    result, grid = fit(frame), Grid.make(240, WaveletOptions(dj=0.25))
    values = standardised(frame.to_numpy().T.copy())
    equations = [nulls.Equation.fit(series, values[2:], "month") for series in values]
    samples = [values, *nulls.flipped(Context().rng("bootstrap", 0), values, equations, 19)]
    planes = np.array([full_planes(standardised(each), grid)[1].ordinary for each in samples])
    passing = np.abs(planes) > result.records.surfaces[0].threshold[:, None]
    weights = grid.in_cone / grid.periods[:, None]
    centred = (planes - planes.mean(axis=0)) * weights

    def largest(sums):
        sizes = np.abs(sums).T
        return (sizes / np.sqrt((sizes**2).mean(axis=0))).max(axis=1)

    parts = {
        "area": passing[:, grid.in_cone].mean(axis=1),
        "everywhere": np.abs(centred.sum(axis=(1, 2)).real) / weights.sum(),
        "octave": largest([centred[:, j : j + 4].sum(axis=(1, 2)) for j in range(0, 19, 2)]),
        "quarter": largest([centred[..., t : t + 60].sum(axis=(1, 2)) for t in range(0, 181, 30)]),
    }
    # The run measures a thinned grid, which moves a sum by about 1% and the area by more.
    for name, test in named(result, "combined_part").items():
        expected = pytest.approx((parts[name][0], parts[name][1:].max()), rel=0.02, abs=0.004)
        assert (test.statistic, test.critical_value) == expected, name
    extremes = np.max([(part - part.mean()) / part.std() for part in parts.values()], axis=0)
    assert result.headline == "combined"
    assert result.p_value == np.mean(extremes >= extremes[0])
    paths = np.abs(planes[1:, grid.periods <= 8, 15:-6]).mean(axis=1)
    assert result["noise_coherency"]["2-8"] == pytest.approx(paths.mean(), abs=0.015)
    assert result["noise_threshold"]["2-8"] == pytest.approx(np.quantile(paths, 0.95), abs=0.02)


def test_a_weak_correlation_is_found_where_the_area_misses_it():
    results = [fit(drawn(designs.white, seed, correlation=0.3)) for seed in range(20)]
    assert sum(result.verdict == "coherency" for result in results) >= 15
    assert sum(designs.area_rejects(result, None) for result in results) <= 10


def test_unrelated_seasons_are_no_link_and_raise_a_doubt():
    frames = [drawn(standard.seasonal, seed).diff().dropna() for seed in range(40)]
    results = [fit(frame, seed=seed) for seed, frame in enumerate(frames)]
    assert_calibrated([result.p_value for result in results])
    assert_calibrated([named(result, "significant_area")[""].p_value for result in results])
    assert all([doubt.code for doubt in result.doubts] == ["seasonal"] for result in results)
    quiet = next(result for result in results if result.p_value > 0.05)
    assert quiet.conclusion.startswith("There is no evidence that x1 and x2 are linked")
    assert not any(result.records.episodes for result in results if result.p_value > 0.05)


def test_draws_keep_the_seasons_and_a_change_of_mean():
    rng, t = np.random.default_rng(0), np.arange(240)
    fixed = np.resize(rng.normal(0, 2, 12), 240) + 8.0 * (t >= 100)
    values = (fixed + rng.standard_normal(240))[None]
    equation = nulls.Equation.fit(values[0], values[1:], "month")
    assert equation.season == 12 and equation.break_at == 100
    mean = nulls.flipped(rng, values, [equation], 200)[:, 0].mean(axis=0)
    assert np.abs(mean - fixed)[12:].max() < 1


def test_bands_that_move_alike_share_a_clause():
    frame = drawn(designs.white, 0, correlation=0.95)
    conclusion = fit(frame, bands="2-4,4-8").conclusion
    assert ") and 4 to 8 months throughout (" in conclusion
    assert conclusion.count("they move together") == 1


def test_a_delay_of_three_days_is_not_opposed_movement():
    result = comove.fit("wavelet", reference_data("lag3"), bootstrap=19, surrogates=19)
    assert set(result["direction"]) == {"together"} and set(result["leader"]) == {"a"}
    assert result["mean_lead_time"]["2-8"] == pytest.approx(3, abs=0.05)
    assert "2 to 8 days throughout (correlation 0.95) they move together" in result.conclusion
    assert "a leads by 2.99 days (2.97 to 3.02)" in result.conclusion


@pytest.mark.parametrize("delay", [3, 14])
def test_a_noisy_delay_has_its_leader_and_is_never_opposed(delay):
    results = [fit(drawn(designs.delayed, s, delay=delay), bootstrap=0) for s in range(20)]
    assert sum(result["leader"]["2-8"] == "x1" for result in results) >= 18
    assert np.mean([designs.covers("lead", delay, result, None) for result in results]) > 0.85
    assert not any("opposed" in set(result["direction"][:2]) for result in results)


def test_the_lead_is_of_the_series_and_not_of_their_shocks():
    # x2 smooths x1, which delays the long cycles by about 0.8 / (1 - 0.8) rows.
    x, error = np.random.default_rng(0).standard_normal((2, 2000))
    frame = monthly(np.column_stack([x, designs.autoregression(x + error / 2, 0.8)]))
    result = fit(frame, bootstrap=0, bands="32-128")
    assert result["leader"]["32-128"] == "x1" and 2.5 < result["lead"]["32-128"] < 4.5


def test_the_intervals_have_the_widths_of_the_closed_forms():
    result = fit(drawn(designs.white, 1, 2000, correlation=0.6), bootstrap=0, bands="8-32")
    # Hamon and Hannan: the phase has variance (1 - r²) / 2νr², and the delay that over mean ω².
    phase = 1.96 * np.sqrt(0.64 / 0.36 / (2 * 2000 * (1 / 8 - 1 / 32)))
    frequency = np.sqrt(np.mean(np.linspace(2 * np.pi / 32, 2 * np.pi / 8) ** 2))
    for name, half in (("mean_phase", phase), ("lead", phase / frequency)):
        width = (result[f"{name}_upper"] - result[f"{name}_lower"]).item()
        assert width == pytest.approx(2 * half, rel=0.2)


def test_without_a_link_the_lead_is_unbounded():
    result = fit(drawn(designs.white, 0, correlation=0), bootstrap=0)
    assert (result["lead_lower"] == -np.inf).all() and (result["lead_upper"] == np.inf).all()
    assert set(result["direction"]) == {"unclear"}


def test_two_episodes_are_dated_exactly_each_with_its_direction():
    link = np.zeros(960)
    link[120:360], link[600:840] = 0.99, -0.99
    # 960 rows make 56 spans, of which every seventh ends on a multiple of 120.
    frame = drawn(designs.white, 0, 960, correlation=link)
    result = fit(frame, bands="2-6")
    assert episodes(result, "2-6") == [(120, 359), (600, 839)]
    first, second = result.conclusion.split(", and from ")
    assert "2 to 6 months, from 1980-01-31 to 1999-12-31 (correlation 0.99) they move tog" in first
    assert second.startswith("2020-01-31 to 2039-12-31 (correlation -0.99) they move in opposite")


@pytest.mark.parametrize("seed", range(3))
def test_the_base_and_units_do_not_matter(seed):
    frame = drawn(designs.one_stretch, seed)
    plain, moved = fit(frame), fit(frame * [1e4, 0.01] + [-7, 300])
    assert moved["combined"] == pytest.approx(plain["combined"])
    assert (moved.p_value, moved.conclusion) == (plain.p_value, plain.conclusion)


def test_many_controls_are_a_doubt_when_nothing_is_found():
    result = fit(
        monthly(np.random.default_rng(0).standard_normal((100, 6))), controls="x3,x4,x5,x6"
    )
    assert [doubt.code for doubt in result.doubts] == ["many-controls"]


def test_thinning_keeps_every_nth_row_of_the_surfaces_and_changes_nothing_else():
    frame = drawn(designs.delayed, 0)
    whole, thin = fit(frame), fit(frame, thin=7)
    assert thin.options["thin"] == 7 and thin.conclusion == whole.conclusion
    pd.testing.assert_frame_equal(thin["band_coherency"], whole["band_coherency"])
    phase = whole["band_phase"]["2-8"].dropna()
    assert thin["band_phase"]["2-8"].dropna().to_dict() == {**phase[::7], **phase[-1:]}
    kept = whole.surfaces.query("t % 7 == 0").reset_index(drop=True)
    pd.testing.assert_frame_equal(thin.surfaces, kept)
    lines = {line.get_label(): line.get_ydata()[0] for line in thin.plot().axes[1].lines}
    assert lines["95% of noise is below"] == thin["noise_threshold"]["2-8"]


def test_a_study_thins_only_long_samples():
    assert Wavelet().study_options(760, 2) == {}
    assert Wavelet().study_options(5000, 2) == {"thin": 42}


@pytest.mark.parametrize(("seed", "band"), [(927, "8-32"), (1696, "32-128"), (2247, "32-128")])
def test_a_band_whose_noise_favours_the_wrong_peak_does_not_call_a_delay_opposed(seed, band):
    result = fit(drawn(designs.delayed, [7, seed], persistence=0.5 * (seed % 2)), dj=1 / 12)
    assert result["correlation"][band] < 0
    assert result["direction"][band] == "unclear"
    assert result["lead_lower"][band] < 0 < 2.5 < result["lead_upper"][band]


def test_a_band_that_is_truly_opposed_is_called_so_beside_one_that_moves_together():
    x, noise = np.random.default_rng(0).standard_normal((2, 240))
    y = np.fft.irfft(np.fft.rfft(x) * np.where(np.fft.rfftfreq(240) > 1 / 8, 1, -1)) + noise
    result = fit(monthly(np.column_stack([x, y])), dj=1 / 12)  # Coarser bands would overlap.
    assert list(result["direction"][["2-8", "8-32"]]) == ["together", "opposed"]
