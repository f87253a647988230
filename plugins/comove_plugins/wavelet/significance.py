"""Pointwise levels, and the share of the plane that passes them in data, surrogates and draws."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import k1

from comove.contract import Context, Flags, Floats
from comove_plugins.numerics.bootstrap import run_draws
from comove_plugins.wavelet.bands import Band
from comove_plugins.wavelet.coherency import Coherencies, modulus, thinned_planes
from comove_plugins.wavelet.grid import Grid
from comove_plugins.wavelet.nulls import Equation, flipped, red_noise
from comove_plugins.wavelet.pooling import Pooled, Pooling
from comove_plugins.wavelet.spectra import standardised, thinned_blocks

_QUANTILES = 100
_VALUES_IN_A_BATCH = 16_000


class Surrogates(NamedTuple):
    """What independent Gaussian AR(1) series show.

    Attributes
    ----------
    levels : [kind, scale], the critical modulus of each kind in `Coherencies`.
    shares : [surrogate, scale], the significant share of the tested kind.
    """

    levels: Floats
    shares: Floats

    @property
    def tested(self) -> int:
        """The row of ``levels`` that the verdict rests on."""
        return min(len(self.levels) - 1, 1)


class Simulator:
    """Measures samples [draw, series, row] on the thinned grid, at its ``reliable`` points."""

    def __init__(self, grid: Grid, reliable: Flags) -> None:
        self._grid, self._reliable = grid, reliable
        self._blocks = thinned_blocks(grid)
        self._masks = [reliable[block.own][:, block.t] for block in self._blocks]
        for block, mask in zip(self._blocks, self._masks, strict=True):
            # A scale without reliable points still gets a level: that of the middle row.
            mask[~mask.any(axis=1)] = block.t == (grid.rows - 1) // 2

    def _planes(self, samples: Floats) -> Iterator[tuple[Flags, Coherencies]]:
        standard = standardised(samples)
        for block, mask in zip(self._blocks, self._masks, strict=True):
            yield mask, thinned_planes(standard, block)

    def _batch(self, series: int) -> int:
        """Few enough samples that their arrays stay in the processor's cache."""
        return max(_VALUES_IN_A_BATCH // (series * self._grid.rows), 1)

    def pooling(self, bands: Sequence[Band]) -> Pooling:
        """Lay out the sums that `bootstrap` keeps of each sample."""
        return Pooling(self._grid, self._blocks, self._reliable, bands)

    def _quantiles(self, samples: Floats, rng: np.random.Generator) -> Floats:
        """Summarise moduli as [draw, kind, scale, quantile], largest first.

        Evenly spaced order statistics from a random start pool without bias, and their number
        does not grow with the sample.
        """
        parts = []
        for mask, plane in self._planes(samples):
            moduli = np.stack([modulus(kind) for kind in plane if kind is not None], axis=1)
            moduli[~mask | np.isnan(moduli)] = 0
            moduli.sort(axis=-1)
            spaced = np.arange(_QUANTILES) + rng.random((len(samples), 1, len(mask), 1))
            ranks = (spaced * (mask.sum(axis=-1, keepdims=True) / _QUANTILES)).astype(np.int64)
            parts.append(np.take_along_axis(moduli[..., ::-1], ranks, axis=-1))
        return np.concatenate(parts, axis=2)

    def surrogates(
        self, coefficients: Floats, count: int, significance: float, context: Context
    ) -> Surrogates:
        """Pool ``count`` red-noise samples into one level for each kind and scale."""

        def draw_batch(rng: np.random.Generator, size: int) -> Floats:
            return self._quantiles(red_noise(rng, coefficients, size, self._grid.rows), rng)

        batch = self._batch(len(coefficients))
        found = run_draws(context, count, draw_batch, label="surrogates", batch=batch)
        kinds, scales = found.shape[1:3]
        levels, shares = np.empty((kinds, scales)), np.empty((count, scales))
        result = Surrogates(levels, shares)
        others_above = int(significance * (count - 1) * _QUANTILES)
        for kind in range(kinds):
            pooled = np.sort(found[:, kind].swapaxes(0, 1).reshape(scales, -1))[:, ::-1]
            levels[kind] = pooled[:, int(significance * count * _QUANTILES)]
            if kind == result.tested:
                # Like the data, a surrogate must face a level that it had no part in: its i-th
                # value passes the others' level if it beats the pool's i places further down.
                hurdles = pooled[:, others_above : others_above + _QUANTILES]
                shares[:] = (found[:, kind] > hurdles).mean(axis=-1)
        return result

    def bootstrap(
        self,
        values: Floats,
        equations: Sequence[Equation],
        levels: Floats,
        pooling: Pooling,
        draws: int,
        context: Context,
    ) -> Pooled:
        """Measure the data, as sample 0, and then ``draws`` sign-flipped copies."""

        def measure(samples: Floats) -> Floats:
            planes = ((mask, plane.tested) for mask, plane in self._planes(samples))
            return pooling.reduce(planes, levels)

        def draw_batch(rng: np.random.Generator, size: int) -> Floats:
            return measure(flipped(rng, values, equations, size))

        rows = [measure(values[None])]
        if draws:
            rows.append(run_draws(context, draws, draw_batch, batch=self._batch(len(values))))
        return pooling.read(np.vstack(rows))


def red_spectrum(coefficient: float, shock_variance: float, periods: Floats) -> Floats:
    """The expected power of an AR(1): σ² / (1 + a² - 2a cos(2π / period))."""
    return shock_variance / (1 + coefficient**2 - 2 * coefficient * np.cos(2 * np.pi / periods))


def power_factor(significance: float) -> float:
    """The critical power, in units of its expectation: half a χ²(2) quantile."""
    return -math.log(significance)


def cross_power_factor(significance: float) -> float:
    """The same for |W_x W_y|: z / 2, where z K₁(z) = significance (Torrence and Compo)."""
    z = np.geomspace(1e-3, 200, 4000)
    return float(np.interp(-math.log(significance), -np.log(z * k1(z)), z)) / 2
