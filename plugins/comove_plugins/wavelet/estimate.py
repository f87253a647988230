"""From a frame to the wavelet result: surfaces, levels, the area test, and bands."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd

from comove.contract import Context, DataError, Outputs, Result
from comove_plugins.numerics.bootstrap import BootstrapTest, bootstrap_test
from comove_plugins.numerics.checks import require_independent
from comove_plugins.numerics.labels import p_text
from comove_plugins.wavelet import significance
from comove_plugins.wavelet.bands import Relation, add_paths, choose_bands
from comove_plugins.wavelet.coherency import Coherencies, full_planes, lead_time, modulus
from comove_plugins.wavelet.grid import Flags, Floats, Grid
from comove_plugins.wavelet.nulls import Equation, fit_red_noise
from comove_plugins.wavelet.options import WaveletOptions
from comove_plugins.wavelet.spectra import standardised

MANY_CONTROLS = 4
NO_SHOCKS = 1e-7
"""Residuals below this share of a series' deviation are rounding error."""


class Shares(NamedTuple):
    """The significant share of each scale, in the data and in the samples it is set against."""

    data: Floats
    surrogates: Floats
    draws: Floats

    def add_test(
        self, name: str, label: str, hypothesis: str, points: Floats, level: float, out: Outputs
    ) -> tuple[BootstrapTest, BootstrapTest]:
        """Test the area made of ``points`` at each scale; return the trusted and Gaussian tests."""
        area, surrogates, draws = ((share * points).sum(axis=-1) / points.sum() for share in self)
        gaussian = bootstrap_test(area, surrogates, level)
        if draws.size:
            test = bootstrap_test(area, draws, level)
            test.record(out, name, label, hypothesis=hypothesis, p_asymptotic=gaussian.p_value)
            return test, gaussian
        out.test(
            name,
            label,
            hypothesis=hypothesis,
            statistic=area,
            p_asymptotic=gaussian.p_value,
            critical_value=gaussian.critical_value,
        )
        return gaussian, gaussian


def estimate(frame: pd.DataFrame, options: WaveletOptions, context: Context) -> Result:
    """Measure the coherency of the first two columns, given the others (Grinsted et al. 2004)."""
    names, raw = list(frame.columns), np.ascontiguousarray(frame.to_numpy().T)
    values = standardised(raw)
    require_independent(values.T, names)
    grid, out = Grid.make(len(frame), options), Outputs()
    persistence, shock_variance = fit_red_noise(values)
    _warn_of_inputs(names, persistence, grid.rows, options, out)

    power, planes = full_planes(values, grid)
    reliable = _reliable(raw, names, planes, grid, out)
    bands = choose_bands(options.bands, grid.periods, reliable)
    levels, shares = _simulate(values, names, persistence, reliable, grid, options, context, out)

    out.parameter("nobs", grid.rows)
    out.parameter("ar1", persistence, names)
    out.series("cone", grid.cone)
    _add_coherencies(planes, levels, reliable, grid, out)
    backgrounds = [
        significance.red_spectrum(coefficient, variance, grid.periods)
        for coefficient, variance in zip(persistence, shock_variance, strict=True)
    ]
    _add_power(power, backgrounds, raw.var(axis=1), names, grid, options.significance, out)

    subject = "partial coherency" if names[2:] else "coherency"
    level, points = options.significance, reliable.sum(axis=1).astype(np.float64)
    test, gaussian = shares.add_test("significant_area", "", f"no {subject}", points, level, out)
    sentences = [_opening(names, test, gaussian, grid, options, context.unit)]
    for band in bands:
        add_paths(band, planes.ordinary, grid.periods, "", out)
        if planes.partial is not None:
            add_paths(band, planes.partial, grid.periods, "partial_", out)
        relation = Relation.of(band, planes.tested, grid, level)
        relation.record(band.label, names, out)
        in_band = np.zeros_like(points)
        in_band[band.scales] = points[band.scales]
        where = band.in_words(grid.periods, context.unit)
        own, _ = shares.add_test(
            "band_area", band.label, f"no {subject} at {where}", in_band, level, out
        )
        if own.rejects:
            sentences.append(
                f"At {where} (mean {subject} {relation.coherency:.2f}, {p_text(own.p_value)} for "
                f"this band alone) {relation.in_words(names, context.unit)}."
            )
    return out.result(
        subject if test.rejects else f"no {subject}",
        headline="significant_area",
        published_verdict=subject if gaussian.rejects else f"no {subject}",
        published_rejects=gaussian.rejects,
        finding=" ".join(sentences),
    )


def _warn_of_inputs(
    names: list[str], persistence: Floats, rows: int, options: WaveletOptions, out: Outputs
) -> None:
    if further := [name for name in names[2:] if name not in options.controls]:
        out.warn(
            f"The pair is {names[0]} and {names[1]}; the other columns ({', '.join(further)}) are "
            "treated as controls. Choose a pair with --columns, and controls with --controls."
        )
    if len(names) - 2 >= MANY_CONTROLS:
        out.warn(
            f"With {len(names) - 2} controls, partial and multiple coherency are close to 1 even "
            "for unrelated series, and the test has little power. Read them only against their "
            "thresholds, or use fewer controls."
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


def _simulate(
    values: Floats,
    names: list[str],
    persistence: Floats,
    reliable: Flags,
    grid: Grid,
    options: WaveletOptions,
    context: Context,
    out: Outputs,
) -> tuple[Floats, Shares]:
    """Find the levels, then hold data and draws to the same ones, on the same thinned grid."""
    simulator = significance.Simulator(grid, reliable)
    red = simulator.surrogates(persistence, options.surrogates, options.significance, context)
    levels = red.levels[red.tested]
    equations = [Equation.fit(series, values[2:]) for series in values[:2]]
    out.parameter("null_order", [len(equation.coefficients) for equation in equations], names[:2])
    if names[2:]:
        out.parameter("null_leads", [equation.leads for equation in equations], names[:2])
        out.parameter("null_lags", [equation.lags for equation in equations], names[:2])
    count = options.bootstrap
    if count and all(equation.residuals.std() < NO_SHOCKS for equation in equations):
        count = 0
        out.warn(
            f"{names[0]} and {names[1]} follow exact recursions, as pure sine waves do, so the "
            "bootstrap has no shocks to flip. The verdict rests on the Gaussian surrogates."
        )
    draws = simulator.bootstrap(values, equations, levels, count, context)
    return red.levels, Shares(simulator.shares(values[None], levels)[0], red.shares, draws)


def _add_coherencies(
    planes: Coherencies, levels: Floats, reliable: Flags, grid: Grid, out: Outputs
) -> None:
    def add(name: str, values: Floats, threshold: Floats | float = np.nan) -> None:
        out.surface(name, values, period=grid.periods, threshold=threshold, reliable=reliable)

    for row, (kind, plane) in enumerate([("", planes.ordinary), ("partial_", planes.partial)]):
        if plane is not None:
            phase = np.angle(plane)
            add(f"{kind}coherency", modulus(plane), levels[row])
            add(f"{kind}phase", phase)
            add(f"{kind}lead_time", lead_time(phase, grid.periods[:, None]))
    if planes.multiple is not None:
        add("multiple_coherency", planes.multiple, levels[2])


def _add_power(
    power: Floats,
    backgrounds: list[Floats],
    variances: Floats,
    names: list[str],
    grid: Grid,
    level: float,
    out: Outputs,
) -> None:
    """Add power and cross power, taken back from standardised series to the data's units."""
    periods, in_cone = grid.periods, grid.in_cone
    for name, own, background, variance in zip(names, power, backgrounds, variances, strict=True):
        critical = variance * significance.power_factor(level) * background
        out.surface(
            "power", variance * own, name, period=periods, threshold=critical, reliable=in_cone
        )
    size = np.sqrt(variances[:2]).prod()
    critical = significance.cross_power_factor(level) * np.sqrt(backgrounds[0] * backgrounds[1])
    cross = size * np.sqrt(power[0] * power[1])
    out.surface("cross_power", cross, period=periods, threshold=size * critical, reliable=in_cone)


def _opening(
    names: list[str],
    test: BootstrapTest,
    gaussian: BootstrapTest,
    grid: Grid,
    options: WaveletOptions,
    unit: str,
) -> str:
    what = f"wavelet coherency of {names[0]} and {names[1]}"
    if names[2:]:
        what = f"partial {what} given {', '.join(names[2:])}"
    flipped = test is not gaussian
    source = f"sign-flipping bootstrap {p_text(test.p_value)} from {options.bootstrap} draws; "
    return (
        f"The {what} ({grid.rows} observations, periods of {grid.periods[0]:.0f} to "
        f"{grid.periods[-1]:.0f} {unit}s) passes its pointwise {100 * options.significance:g}% "
        f"level over {test.statistic:.1%} of the reliable area, which is "
        f"{'more' if test.rejects else 'no more'} than chance explains "
        f"({source if flipped else ''}{p_text(gaussian.p_value)} against "
        f"{options.surrogates} Gaussian AR(1) surrogates)."
    )
