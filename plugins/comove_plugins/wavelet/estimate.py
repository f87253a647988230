"""From a frame to the wavelet result: surfaces, levels, the tests, and bands."""

from __future__ import annotations

import numpy as np
import pandas as pd

from comove.checks import listed
from comove.contract import Context, DataError, Flags, Floats, Outputs, Result, row_name
from comove_plugins.numerics.bootstrap import BootstrapTest
from comove_plugins.numerics.checks import require_independent
from comove_plugins.wavelet import significance, words
from comove_plugins.wavelet.bands import choose_bands
from comove_plugins.wavelet.coherency import Coherencies, full_planes
from comove_plugins.wavelet.evidence import Shares, band_evidence, headline_test
from comove_plugins.wavelet.grid import Grid
from comove_plugins.wavelet.nulls import Equation, fit_red_noise, presample
from comove_plugins.wavelet.options import WaveletOptions
from comove_plugins.wavelet.pooling import Pooled
from comove_plugins.wavelet.reporter import BandReporter
from comove_plugins.wavelet.spectra import standardised
from comove_plugins.wavelet.surfaces import Surfaces

MANY_CONTROLS = 4


def estimate(frame: pd.DataFrame, options: WaveletOptions, context: Context) -> Result:
    """Measure the coherency of the first two columns, given the others (Grinsted et al. 2004)."""
    names, raw = list(frame.columns), np.ascontiguousarray(frame.to_numpy().T)
    values, level, unit = standardised(raw), options.significance, context.unit
    require_independent(values.T, names)
    grid, out = Grid.make(len(frame), options), Outputs()
    persistence, shock_variance = fit_red_noise(values)
    _warn_of_inputs(names, persistence, grid.rows, options, out)

    power, planes = full_planes(values, grid)
    reliable = _reliable(raw, names, planes, grid, out)
    bands = choose_bands(options.bands, grid.periods, reliable)

    # Data and draws face the surrogates' levels, on the same thinned grid.
    simulator = significance.Simulator(grid, reliable)
    red = simulator.surrogates(persistence, options.surrogates, level, context)
    equations, pooling = _fit_null(values, names, frame.index, unit, out), simulator.pooling(bands)
    draws = _usable_draws(equations, names, options.bootstrap, out)
    pooled = simulator.bootstrap(values, equations, red.levels[red.tested], pooling, draws, context)
    shares = Shares(pooled.shares[0], red.shares, pooled.shares[1:])

    out.parameter("nobs", grid.rows)
    out.parameter("ar1", persistence, names)
    out.series("cone", grid.cone)
    backgrounds = [
        significance.red_spectrum(coefficient, variance, grid.periods)
        for coefficient, variance in zip(persistence, shock_variance, strict=True)
    ]
    surfaces = Surfaces(grid, options.thin, out)
    surfaces.add_coherencies(planes, red.levels, reliable)
    surfaces.add_power(power, backgrounds, raw.var(axis=1), names, level)

    subject = "partial coherency" if names[2:] else "coherency"
    null, points = f"no {subject}", reliable.sum(axis=1).astype(np.float64)
    test = _add_headline(pooled, points, grid, null, level, out) if draws else None
    area, gaussian = shares.add_test("significant_area", "", null, points, level, out)
    rejects = (test or area).rejects
    _remark_on_controls(len(names) - 2, rejects, out)

    undrawn = presample(grid.rows)
    evidence = (
        band_evidence(pooled, pooling, bands, undrawn, level) if draws else [None] * len(bands)
    )
    reporter = BandReporter(
        names, values, equations, planes, grid, shares, level, unit, options.thin, out
    )
    for band, found in zip(bands, evidence, strict=True):
        reporter.add(band, found, subject, dated=rejects)
    opening = words.opening(names, test, area, gaussian, grid, unit)
    return out.result(
        subject if rejects else null,
        headline="combined" if draws else "significant_area",
        published_verdict=subject if gaussian.rejects else null,
        published_rejects=gaussian.rejects,
        finding=" ".join([opening, *reporter.sentences]),
        conclusion=words.conclusion(names, rejects, reporter.links, frame.index, unit),
    )


def _warn_of_inputs(
    names: list[str], persistence: Floats, rows: int, options: WaveletOptions, out: Outputs
) -> None:
    if further := [name for name in names[2:] if name not in options.controls]:
        out.warn(
            f"The pair is {names[0]} and {names[1]}; the other columns ({', '.join(further)}) are "
            "treated as controls. Choose a pair with --columns, and controls with --controls."
        )
    # A random walk's estimate exceeds 1 - 14 / T in 95% of samples (Dickey and Fuller).
    limit = np.clip(1 - 14 / rows, 0.8, 0.98)
    if trending := [name for name, a in zip(names, persistence, strict=True) if a > limit]:
        out.warn(
            f"Very persistent, like price levels: {', '.join(trending)}. Trends spill from the "
            "sample's ends into the coherency, so consider differences: --transform log-diff or "
            "diff."
        )
    if 1 / (options.surrogates + 1) > options.significance:
        out.warn(
            f"{options.surrogates} surrogates are too few for the {options.significance:g} level: "
            "the published verdict can never reject. Raise --surrogates."
        )


def _reliable(
    raw: Floats, names: list[str], planes: Coherencies, grid: Grid, out: Outputs
) -> Flags:
    """The points inside the cone at which both series have something to compare."""
    in_cone = grid.in_cone
    reliable = in_cone & grid.moving(raw[0]) & grid.moving(raw[1]) & np.isfinite(planes.tested)
    cause = f"{names[0]} or {names[1]} is flat or has no power"
    if names[2:]:
        cause += " beyond what the controls explain"
    if not reliable.any():
        raise DataError(
            f"No point is reliable: everywhere, {cause}. Use another sample, longer periods or "
            "fewer controls."
        )
    if (lost := 1 - reliable.sum() / in_cone.sum()) >= 0.005:
        out.warn(f"At {lost:.0%} of the points in the cone, {cause}. They count as unreliable.")
    return reliable


def _fit_null(
    values: Floats, names: list[str], index: pd.Index, unit: str, out: Outputs
) -> list[Equation]:
    """Fit the equations of x and y, and add what the draws keep of each."""
    equations, pair = [Equation.fit(series, values[2:], unit) for series in values[:2]], names[:2]
    out.parameter("null_order", [len(equation.coefficients) for equation in equations], pair)
    if names[2:]:
        out.parameter("null_leads", [equation.leads for equation in equations], pair)
        out.parameter("null_lags", [equation.lags for equation in equations], pair)
    out.parameter("null_season", [equation.season for equation in equations], pair)
    for name, equation in zip(pair, equations, strict=True):
        if equation.break_at is not None:
            out.parameter("null_drift_break", row_name(index, equation.break_at), name)
    if all(equation.season for equation in equations):
        out.doubt(
            "seasonal",
            f"{pair[0]} and {pair[1]} each have a fixed seasonal pattern, of "
            f"{listed(sorted({str(equation.season) for equation in equations}))} {unit}s. Any two "
            "such patterns are coherent, so the bootstrap does not count that as a link, but the "
            "surfaces, band averages and phases show it. To read those, adjust for seasons.",
        )
    return equations


def _usable_draws(equations: list[Equation], names: list[str], asked: int, out: Outputs) -> int:
    if not asked or any(equation.has_shocks for equation in equations):
        return asked
    out.doubt(
        "no-shocks",
        f"{names[0]} and {names[1]} follow exact recursions, as pure sine waves do, so the "
        "bootstrap has no shocks to flip. The verdict rests on the Gaussian surrogates, for which "
        "any two cycles of one length are coherent. Test observed data, not fitted values.",
    )
    return 0


def _remark_on_controls(controls: int, rejects: bool, out: Outputs) -> None:
    if controls < MANY_CONTROLS:
        return
    message = (
        f"With {controls} controls, partial and multiple coherency are close to 1 even for "
        "unrelated series, and the test has little power. Read them only against their "
        "thresholds, or use fewer controls."
    )
    if rejects:
        out.warn(message)
    else:
        out.doubt("many-controls", message)


def _add_headline(
    pooled: Pooled, points: Floats, grid: Grid, hypothesis: str, level: float, out: Outputs
) -> BootstrapTest:
    test = headline_test(pooled, points, grid.periods, level)
    test.record(out, "combined", hypothesis=hypothesis)
    for name, part in test.parts.items():
        part.record(out, "combined_part", name, hypothesis=hypothesis)
    return test
