"""The Morlet transform and its smoothed cross-spectra, a block of scales at a time.

The stored surfaces are exact at every row. Simulations use that at scale s little changes within
s rows, and work on every 2nd, 4th, 8th, ... row as the scale grows.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import combinations_with_replacement, groupby

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from comove.contract import Floats
from comove_plugins.wavelet.grid import CENTRE, Grid
from comove_plugins.wavelet.kernels import Complexes, smooth_products

_FEWEST_POINTS = 16
# In deviations: where a Gaussian has fallen below 1e-12, and below 1e-4.
_EXACT_TAIL, _THINNED_TAIL = 7.5, 4.5


class Block:
    """The scales ``own``, and those to either side on which their smoothing draws.

    Attributes
    ----------
    scales : [used scale, 1].
    among_used : where the block's own scales lie in ``scales``.
    scale_window : [own scale, used scale], the weights of the average over scales.
    """

    def __init__(self, grid: Grid, own: slice) -> None:
        window = grid.scale_window
        halo = len(window) // 2
        used = np.arange(max(own.start - halo, 0), min(own.stop + halo, len(grid.scales)))
        places = used - np.arange(own.start, own.stop)[:, None] + halo
        inside = (places >= 0) & (places < len(window))
        self.own, self.rows = own, grid.rows
        self.scales = grid.scales[used, None]
        self.among_used = slice(own.start - used[0], own.stop - used[0])
        self.scale_window = np.where(inside, window[places % len(window)], 0)
        self.power_of_two = 1 << (grid.rows - 1).bit_length()


class ExactBlock(Block):
    """A block at every row, padded as biwavelet pads it."""

    def __init__(self, grid: Grid, own: slice) -> None:
        super().__init__(grid, own)
        padded = math.ceil(grid.rows + _EXACT_TAIL * self.scales.max())
        self._cycle = self.power_of_two if grid.wrap else fft.next_fast_len(padded, real=True)

    def transform(self, values: Floats) -> Complexes:
        """Take centred [series, row] to W [series, used scale, row]."""
        length = 2 * self.power_of_two
        filters = _morlet(self.scales, 2 * np.pi * fft.rfftfreq(length))
        waves = np.empty((len(values), len(filters), self.rows), np.complex128)
        for wave, spectrum in zip(waves, fft.rfft(values, length), strict=True):
            wave[:] = fft.ifft(spectrum * filters, length)[:, : self.rows]
        return waves

    def spectra(self, waves: Complexes) -> Floats:
        """Smooth W_a conj(W_b) / s in time, by a Gaussian of deviation s, and then over scales.

        Returns [a, b, own scale, row], laid out as the kernels expect.
        """
        window = _gaussian(self.scales * 2 * np.pi * fft.rfftfreq(self._cycle)) / self.scales

        def smooth(plane: Floats) -> Floats:
            in_time = fft.irfft(fft.rfft(plane, self._cycle) * window, self._cycle)
            return np.asarray(self.scale_window @ in_time[:, : self.rows])

        spectra = np.empty((len(waves), len(waves), len(self.scale_window), self.rows))
        for a, b in combinations_with_replacement(range(len(waves)), 2):
            product = waves[a] * waves[b].conj()
            spectra[a, b] = smooth(product.real)
            if a < b:
                spectra[b, a] = smooth(product.imag)
        return spectra


class _ShortTransform:
    """The transform at the rows ``t``, by an inverse FFT of ``points`` points, ``step`` apart.

    Each scale keeps the frequencies round its peak that so few points can hold. Moving them down
    to zero turns every series by the same angle, which cross-spectra cancel.
    """

    def __init__(self, scales: Floats, points: int, step: int, t: NDArray[np.int64]) -> None:
        self._points, self._length, self._kept = points, step * points, len(t)
        frequency = 2 * np.pi * fft.rfftfreq(self._length)
        width = min(points, len(frequency))
        lowest = np.round(CENTRE / scales / frequency[1] - width / 2).astype(np.int64)
        self._bins = lowest.clip(0, len(frequency) - width) + np.arange(width)
        near = frequency[self._bins]
        self._filters = _morlet(scales, near) * np.exp(1j * near * t[0]) / step

    def __call__(self, samples: Floats) -> Complexes:
        filtered = fft.rfft(samples, self._length).take(self._bins, axis=-1)
        filtered *= self._filters
        return np.asarray(fft.ifft(filtered, self._points, overwrite_x=True)[..., : self._kept])


class ThinnedBlock(Block):
    """A block at the rows ``t``, which are ``step`` apart and include the middle one."""

    def __init__(self, grid: Grid, own: slice, step: int) -> None:
        super().__init__(grid, own)
        self.t = np.arange((grid.rows - 1) // 2 % step, grid.rows, step)
        tails = _THINNED_TAIL * self.scales[:, 0] / step
        points = fft.next_fast_len(math.ceil(len(self.t) + tails.max()), real=True)
        # A filter that is cut off at the Nyquist frequency has long tails in time, so its output
        # depends on the padding: such scales are padded like the exact ones.
        cut = int(np.searchsorted(self.scales[:, 0], (CENTRE + 3) / np.pi))
        groups = [(self.scales[:cut], 2 * self.power_of_two // step), (self.scales[cut:], points)]
        self._transforms = [
            _ShortTransform(scales, size, step, self.t) for scales, size in groups if len(scales)
        ]

        # A point stands for the rows nearest to it: more or fewer than `step` at the two ends.
        borders = np.concatenate([[-0.5], self.t[:-1] + step / 2, [grid.rows - 0.5]])
        self._shares = np.diff(borders)
        self._cycle = self.power_of_two // step if grid.wrap else 0
        self._reaches = (tails if grid.wrap else np.minimum(tails, len(self.t))).astype(np.int64)
        lags = step * np.arange(self._reaches.max() + 1)
        self._taps = _gaussian(lags / self.scales) / (math.sqrt(2 * math.pi) * self.scales**2)

    def spectra(self, samples: Floats) -> Iterator[Floats]:
        """Yield what `ExactBlock.spectra` gives at ``t``, for each of [draw, series, row]."""
        series = samples.shape[1]
        for waves in np.concatenate([each(samples) for each in self._transforms], axis=2):
            spectra = np.zeros((series, series, len(self.scale_window), len(self.t)))
            smooth_products(
                waves,
                self._shares,
                self._taps,
                self._reaches,
                self._cycle,
                self.scale_window,
                spectra,
            )
            yield spectra


def exact_blocks(grid: Grid) -> list[ExactBlock]:
    """Cover the scales two octaves at a time, which bounds the memory."""
    size, count = math.ceil(2 / grid.dj), len(grid.scales)
    return [ExactBlock(grid, slice(j, min(j + size, count))) for j in range(0, count, size)]


def thinned_blocks(grid: Grid) -> list[ThinnedBlock]:
    """Cover the scales with steps that are powers of two, and no longer than any scale used."""
    halo = len(grid.scale_window) // 2
    shortest = grid.scales[np.maximum(np.arange(len(grid.scales)) - halo, 0)]
    longest_step = max(grid.rows / _FEWEST_POINTS, 1)
    steps = 2 ** np.floor(np.log2(np.minimum(shortest, longest_step)) + 1e-9)
    blocks, first = [], 0
    for step, run in groupby(steps):
        stop = first + len(list(run))
        blocks.append(ThinnedBlock(grid, slice(first, stop), int(step)))
        first = stop
    return blocks


def standardised(samples: Floats) -> Floats:
    """Give each series, along the last axis, mean 0 and variance 1."""
    centred = samples - samples.mean(axis=-1, keepdims=True)
    # Squares of very large or very small units would leave the range of floats.
    centred /= np.abs(centred).max(axis=-1, keepdims=True)
    return np.asarray(centred / centred.std(axis=-1, keepdims=True))


def _morlet(scales: Floats, frequency: Floats) -> Floats:
    """√(2πs) π^(-1/4) exp(-(s w - 6)² / 2) for w > 0, and 0 elsewhere."""
    gain = np.sqrt(2 * scales * np.sqrt(np.pi))
    return np.asarray(gain * _gaussian(scales * frequency - CENTRE) * (frequency > 0))


def _gaussian(x: Floats) -> Floats:
    # Tails are cut before they reach the subnormal numbers, on which arithmetic is slow.
    return np.exp(-0.5 * np.minimum(x * x, 200))
