"""The scales of the Morlet wavelet, and which points of the plane can be trusted."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from comove.contract import Flags, Floats, OptionError
from comove_plugins.wavelet.options import WaveletOptions

CENTRE = 6.0
"""The wavelet's angular frequency at scale 1."""
PERIOD_PER_SCALE = 4 * math.pi / (CENTRE + math.sqrt(2 + CENTRE**2))
REACH = math.sqrt(2)
"""Scales from a spike at which its power has fallen by e²."""


@dataclass(frozen=True)
class Grid:
    """Scales s_j = s_0 2^(j dj), in rows, for a sample of ``rows`` rows (Torrence and Compo)."""

    rows: int
    scales: Floats
    dj: float
    wrap: bool

    @classmethod
    def make(cls, rows: int, options: WaveletOptions) -> Self:
        """Lay out the scales that the options ask for; by default, biwavelet's."""
        first = 2.0 if options.min_period is None else options.min_period / PERIOD_PER_SCALE
        if REACH * first > (rows - 1) // 2:
            raise OptionError(
                f"With {rows} rows, the sample's ends distort every period above "
                f"{(rows - 1) // 2 * PERIOD_PER_SCALE / REACH:.1f}. Lower --min-period."
            )
        if options.max_period is None:
            steps = round(math.log2(0.34 * rows / first) / options.dj)
        elif options.max_period > rows:
            raise OptionError(
                f"A period of {options.max_period:g} rows is longer than the sample of {rows}. "
                "Lower --max-period."
            )
        else:
            octaves = math.log2(options.max_period / PERIOD_PER_SCALE / first)
            steps = math.floor(octaves / options.dj + 1e-6)
        if steps < 1:
            raise OptionError(
                "The range of periods holds fewer than two. Lower --min-period or --dj, or raise "
                "--max-period."
            )
        return cls(rows, first * 2 ** (options.dj * np.arange(steps + 1)), options.dj, options.wrap)

    @property
    def periods(self) -> Floats:
        """The period of the sine wave to which each scale responds most."""
        return PERIOD_PER_SCALE * self.scales

    @property
    def cone(self) -> Floats:
        """The longest period, at each row, that the sample's ends leave undistorted."""
        t = np.arange(self.rows, dtype=np.float64)
        return np.asarray(PERIOD_PER_SCALE / REACH * np.maximum(np.minimum(t, t[::-1]), 1e-5))

    @property
    def in_cone(self) -> Flags:
        """Whether each point [scale, row] is far enough from both ends."""
        return self.periods[:, None] <= self.cone

    @property
    def scale_window(self) -> Floats:
        """Weights of the average over neighbouring scales, about 0.6 octaves wide (Grinsted)."""
        half = 0.3 / self.dj
        weights = np.array([half % 1, *[1.0] * (2 * round(half) - 1), half % 1])
        return np.asarray(weights / weights.sum())

    def moving(self, values: Floats) -> Flags:
        """Whether a series changes within the wavelet's reach of each point [scale, row].

        Deep in a flat stretch only the tails of distant moves are left, and any two such tails
        are perfectly coherent.
        """
        changes = np.concatenate([[-np.inf], np.flatnonzero(np.diff(values)) + 0.5, [np.inf]])
        t = np.arange(self.rows)
        after = np.searchsorted(changes, t)
        distance = np.minimum(changes[after] - t, t - changes[after - 1])
        return np.asarray(distance <= REACH * self.scales[:, None])
