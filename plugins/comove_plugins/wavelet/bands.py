"""Averages over bands of periods, with intervals on their phase."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from comove.contract import Flags, Floats, OptionError, Outputs
from comove_plugins.numerics.study_size import thinned
from comove_plugins.wavelet.coherency import lead_time, modulus
from comove_plugins.wavelet.grid import Grid
from comove_plugins.wavelet.kernels import Complexes
from comove_plugins.wavelet.lead import Lead
from comove_plugins.wavelet.options import band_limits

# The width, in log frequency, that the wavelet and the smoothing give to a single scale.
_BLUR = 0.6
# The rows, for each unit of scale, of a plain average as noisy as the Gaussian one.
_SMOOTHED_ROWS = 2 * math.sqrt(math.pi)


class Band(NamedTuple):
    """A name such as 12-36, and the reliable points [scale, row] of its ``scales``."""

    label: str
    scales: slice
    reliable: Flags

    def limits(self, grid: Grid) -> tuple[float, float]:
        """The shortest and longest period that its reliable scales stand for."""
        periods = grid.periods[self.scales][self.reliable.any(axis=1)]
        return periods[0] / 2 ** (grid.dj / 2), periods[-1] * 2 ** (grid.dj / 2)

    def in_words(self, periods: Floats, unit: str) -> str:
        """Name the band's periods, as far as the grid covers them."""
        low, high = band_limits(self.label)
        low, high = max(low, math.floor(periods[0])), min(high, round(periods[-1]))
        return f"periods of {low:g} to {high:g} {unit}s"


def choose_bands(asked: tuple[str, ...], periods: Floats, reliable: Flags) -> list[Band]:
    """Return the bands asked for, or else those of 2-8, 8-32, ... that hold reliable points."""
    usual = [f"{2 * 4**k}-{8 * 4**k}" for k in range(int(math.log(periods[-1] / 2, 4)) + 1)]
    bands: list[Band] = []
    for label in asked or usual:
        low, high = band_limits(label)
        first, stop = np.searchsorted(periods, [low * (1 - 1e-9), high * (1 + 1e-9)])
        band = Band(label, slice(first, stop), reliable[first:stop])
        # A usual band of which the grid holds only a sliver would not deserve its name.
        sliver = not asked and bands and periods[-1] < low * math.sqrt(2)
        if band.reliable.any() and not sliver:
            bands.append(band)
        elif asked:
            usable = periods[reliable.any(axis=1)]
            raise OptionError(
                f"Band {label} holds no reliable period: those run from {usable[0]:.1f} to "
                f"{usable[-1]:.1f} rows. Change --bands, or widen the grid or the sample."
            )
    return bands


def _kept(band: Band, coherency: Complexes) -> Complexes:
    """The band's coherency [scale, row], with 0 at its unreliable points."""
    return np.where(band.reliable, coherency[band.scales], 0)


def _typical_period(coherency: Complexes, periods: Floats) -> Floats:
    """The period that belongs with the phase of the sum over scales, for [scale, row].

    A fixed lag turns the phase in proportion to frequency, so this is a harmonic mean. Each scale
    counts by what it adds to the sum, which leaves out those that hold only noise.
    """
    weights = np.maximum((coherency * coherency.sum(axis=0).conj()).real, 0)
    return np.asarray(weights.sum(axis=0) / (weights / periods[:, None]).sum(axis=0))


def _independent_cycles(counts: Floats, periods: Floats, dj: float) -> Floats:
    """Duration times bandwidth, of ``counts`` rows at each scale; scales are on the first axis."""
    spacing = dj * math.log(2)
    widening = np.hypot(1, _BLUR / (spacing * np.count_nonzero(counts, axis=0)))
    return np.asarray(spacing * widening * ((1 / periods) @ counts))


def _phase_margin(mean: Complexes, cycles: Floats, significance: float) -> Floats:
    """Half the width of the interval on the phase of a mean coherency C; π if it is unbounded.

    The part of C at right angles to the true phase has variance near (1 - |C|²) / (2 cycles - 2),
    as for any smoothed cross-spectrum.
    """
    df, size = np.maximum(2 * cycles - 2, 1), modulus(mean)
    across = stdtrit(df, 1 - significance / 2) * np.sqrt((1 - size**2) / df)
    return np.where(across < size, np.arcsin(across / np.maximum(size, across)), np.pi)


def add_paths(
    band: Band,
    coherency: Complexes,
    grid: Grid,
    kind: str,
    significance: float,
    thin: int,
    out: Outputs,
) -> None:
    """Add the band's coherency, phase and lead time, from its first reliable row to its last."""
    covered, periods = np.flatnonzero(band.reliable.any(axis=0)), grid.periods[band.scales]
    kept, reliable = _kept(band, coherency)[:, covered], band.reliable[:, covered]
    mean, period = kept.sum(axis=0) / reliable.sum(axis=0), _typical_period(kept, periods)
    smoothed_rows = _SMOOTHED_ROWS * grid.scales[band.scales, None] * reliable
    margin = _phase_margin(mean, _independent_cycles(smoothed_rows, periods, grid.dj), significance)

    def spaced(values: Floats) -> Floats:
        # A flat stretch leaves a hole, which a plot must not bridge.
        path = np.full(covered[-1] - covered[0] + 1, np.nan)
        path[covered - covered[0]] = values
        return path

    path = spaced(modulus(kept).sum(axis=0) / reliable.sum(axis=0))
    out.series(f"band_{kind}coherency", path, band.label, t=covered[0])
    stored = np.array(thinned(len(path), thin))
    for name, values, half in (
        ("phase", np.angle(mean), margin),
        ("lead_time", lead_time(np.angle(mean), period), margin * period / (2 * np.pi)),
    ):
        path, lower, upper = (
            spaced(each)[stored] for each in (values, values - half, values + half)
        )
        t = covered[0] + stored
        out.series(f"band_{kind}{name}", path, band.label, t=t, lower=lower, upper=upper)


def add_summary(
    band: Band,
    coherency: Complexes,
    grid: Grid,
    lead: Lead,
    names: list[str],
    significance: float,
    out: Outputs,
) -> float:
    """Add the band's parameters over the whole sample, and return its mean coherency."""
    kept, periods = _kept(band, coherency), grid.periods[band.scales]
    counts, label = band.reliable.sum(axis=1), band.label
    mean = kept.sum() / counts.sum()
    phase = np.angle(mean)
    margin = _phase_margin(mean, _independent_cycles(counts, periods, grid.dj), significance)
    period = _typical_period(kept.sum(axis=1, keepdims=True), periods)[0]
    # The mean phase gives the lead, unless its slope across the band rules that reading out.
    by_phase = lead_time(phase, period)
    mean_lead = by_phase if lead.lower <= by_phase <= lead.upper else lead.rows
    out.parameter("mean_coherency", size := float(modulus(kept).sum() / counts.sum()), label)
    out.parameter("mean_phase", phase, label)
    out.parameter("mean_phase_lower", phase - margin, label)
    out.parameter("mean_phase_upper", phase + margin, label)
    out.parameter("mean_lead_time", mean_lead, label, std_error=lead.error)
    out.parameter("lead", lead.rows, label, std_error=lead.error)
    out.parameter("lead_lower", lead.lower, label)
    out.parameter("lead_upper", lead.upper, label)
    out.parameter("correlation", lead.correlation, label)
    out.parameter("direction", lead.direction, label)
    has_rivals = lead.direction == "unclear" and math.isfinite(lead.correlation)
    nobody = "unclear" if has_rivals else "neither"
    out.parameter("leader", nobody if lead.leader is None else names[lead.leader], label)
    return size
