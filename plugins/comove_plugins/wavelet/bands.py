"""Averages over bands of periods, and who leads in each."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from comove.contract import OptionError, Outputs
from comove_plugins.wavelet.coherency import lead_time, modulus
from comove_plugins.wavelet.grid import Flags, Floats, Grid
from comove_plugins.wavelet.kernels import Complexes
from comove_plugins.wavelet.options import band_limits

# The width, in log frequency, that the wavelet and the smoothing give to a single scale.
_BLUR = 0.6


class Band(NamedTuple):
    """A name such as 12-36, and the reliable points [scale, row] of its ``scales``."""

    label: str
    scales: slice
    reliable: Flags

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


def add_paths(band: Band, coherency: Complexes, periods: Floats, kind: str, out: Outputs) -> None:
    """Add the band's coherency, phase and lead time, from its first reliable row to its last."""
    covered = np.flatnonzero(band.reliable.any(axis=0))
    kept = _kept(band, coherency)[:, covered]
    phase, period = np.angle(kept.sum(axis=0)), _typical_period(kept, periods[band.scales])
    paths = {
        "coherency": modulus(kept).sum(axis=0) / band.reliable[:, covered].sum(axis=0),
        "phase": phase,
        "lead_time": lead_time(phase, period),
    }
    for name, values in paths.items():
        # A flat stretch leaves a hole, which a plot must not bridge.
        path = np.full(covered[-1] - covered[0] + 1, np.nan)
        path[covered - covered[0]] = values
        out.series(f"band_{kind}{name}", path, band.label, t=covered[0])


def _best_lag(by_scale: Complexes, periods: Floats) -> tuple[float, float]:
    """Return the lead of x that best aligns the scales' phases, and their real sum once aligned.

    One phase cannot tell a lag from opposed movement half a cycle away, but its slope can.
    """
    lags = np.linspace(-1, 1, 801) * periods[-1] / 4
    aligned = (np.exp(-2j * np.pi * lags[:, None] / periods) @ by_scale).real
    best = np.abs(aligned).argmax()
    return float(lags[best]), float(aligned[best])


@dataclass(frozen=True)
class Relation:
    """How x and y move in one band, over the whole sample.

    Attributes
    ----------
    direction : "together", "opposed" or "unclear".
    leader : 0 for x, 1 for y, or None if the lead is within its sampling error.
    fixed_lag : the phase turns across the band as one lag would turn it, which settles the lead.
    """

    coherency: float
    phase: float
    period: float
    lead: float
    lead_error: float
    direction: str
    leader: int | None
    fixed_lag: bool

    @classmethod
    def of(cls, band: Band, coherency: Complexes, grid: Grid, significance: float) -> Relation:
        """Judge the mean complex coherency C.

        Its part at right angles to the true phase has variance near (1 - |C|²) / 2ν, where ν is
        duration times bandwidth, as for any smoothed cross-spectrum.
        """
        kept, periods = _kept(band, coherency), grid.periods[band.scales]
        spacing, counts = grid.dj * math.log(2), band.reliable.sum(axis=1)
        mean = kept.sum() / counts.sum()
        period = _typical_period(kept.sum(axis=1, keepdims=True), periods)[0]
        widening = math.hypot(1, _BLUR / (spacing * np.count_nonzero(counts)))
        cycles = spacing * widening * (counts / periods).sum()
        error = math.sqrt(max(1 - float(np.abs(mean)) ** 2, 0) / (2 * cycles))
        margin = -ndtri(significance / 2) * error
        lead = float(lead_time(np.angle(mean), period))
        lag, aligned = _best_lag(kept.sum(axis=1) / counts.sum(), periods)
        fixed_lag = abs(aligned) > np.abs(mean) + margin
        is_clear = fixed_lag or (np.abs(mean.real) > margin and aligned * mean.real > 0)
        lead, size = (lead, float(mean.real)) if is_clear and not fixed_lag else (lag, aligned)
        direction = "together" if size > 0 else "opposed"
        strength = abs(aligned) if fixed_lag else float(np.abs(mean))
        return cls(
            coherency=float(modulus(kept).sum() / counts.sum()),
            phase=float(np.angle(mean)),
            period=float(period),
            lead=lead,
            lead_error=float(error / strength * period / (2 * np.pi)) if is_clear else math.nan,
            direction=direction if is_clear else "unclear",
            leader=int(lead < 0) if fixed_lag or np.abs(mean.imag) > margin else None,
            fixed_lag=bool(fixed_lag),
        )

    def record(self, label: str, names: list[str], out: Outputs) -> None:
        """Add the band's parameters."""
        out.parameter("mean_coherency", self.coherency, label)
        out.parameter("mean_phase", self.phase, label)
        out.parameter("mean_lead_time", self.lead, label, std_error=self.lead_error)
        out.parameter("direction", self.direction, label)
        leader = "neither" if self.leader is None else names[self.leader]
        is_ambiguous = self.direction == "unclear" and self.leader is not None
        out.parameter("leader", "unclear" if is_ambiguous else leader, label)

    def in_words(self, names: list[str], unit: str) -> str:
        """Say how the series move, and which leads."""
        if self.leader is None:
            return {
                "together": "they move together, with no clear leader",
                "opposed": "they move in opposite directions, with no clear leader",
                "unclear": "the phase is not stable",
            }[self.direction]
        if self.fixed_lag:
            how = "together" if self.direction == "together" else "in opposite directions"
            return (
                f"they move {how}, and {names[self.leader]} leads by {abs(self.lead):.2f} {unit}s"
            )
        # One angle has two readings, which lie half a cycle apart.
        ahead, behind = (names[1], names[0]) if self.phase < 0 else (names[0], names[1])
        lead = abs(self.phase) * self.period / (2 * math.pi)
        together = f"they move together, and {ahead} leads by {lead:.2f} {unit}s"
        opposed = (
            f"they move in opposite directions, and {behind} leads by "
            f"{self.period / 2 - lead:.2f} {unit}s"
        )
        if self.direction == "together":
            return together
        if self.direction == "opposed":
            return f"{opposed} (or, read half a cycle further, {together})"
        return f"the series are about a quarter cycle apart: either {together}, or {opposed}"
