"""What is kept of each sample's plane of coherency: sums over periods and over spans of time."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from comove.contract import Flags, Floats
from comove_plugins.wavelet.bands import Band
from comove_plugins.wavelet.grid import Grid
from comove_plugins.wavelet.kernels import Complexes
from comove_plugins.wavelet.spectra import ThinnedBlock

EIGHTHS = 8
_ROWS_PER_SPAN = 16
_SPANS_PER_EIGHTH = (4, 12)
"""The fewest and the most. The search for episodes grows with the square of the spans."""


class Pooled(NamedTuple):
    """Sums over reliable points, with the sample on the first axis.

    A point counts by 1 / period, which is in proportion to the information that it holds.

    Attributes
    ----------
    shares : [scale], the share of points that pass their pointwise level.
    by_scale, by_span : [scale] and [span], the sums of the complex coherency.
    in_band, moduli : [band, span], the sums of the complex coherency and of its modulus.
    paths : [band, span], the band's plain mean modulus in the span's middle; NaN if unreliable.
    """

    shares: Floats
    by_scale: Complexes
    by_span: Complexes
    in_band: Complexes
    moduli: Floats
    paths: Floats


class Pooling:
    """Reduces planes on the thinned grid to rows of numbers, and reads those as `Pooled`.

    Attributes
    ----------
    edges : the first row of each span of time, and then the number of rows.
    weights : [band, span], what ``moduli`` would be if every modulus were 1.
    """

    def __init__(
        self, grid: Grid, blocks: Sequence[ThinnedBlock], reliable: Flags, bands: Sequence[Band]
    ) -> None:
        spans = EIGHTHS * int(np.clip(grid.rows // (EIGHTHS * _ROWS_PER_SPAN), *_SPANS_PER_EIGHTH))
        self.edges: NDArray[np.int64] = np.arange(spans + 1) * grid.rows // spans
        members = np.zeros((len(bands), len(grid.scales)))
        for member, band in zip(members, bands, strict=True):
            member[band.scales] = 1
        self._members = members * reliable.any(axis=1)
        self._by_period = reliable.any(axis=1) / grid.periods
        middles = (self.edges[:-1] + self.edges[1:]) // 2
        self._blocks = blocks
        self._nearest = [np.abs(block.t - middles[:, None]).argmin(axis=1) for block in blocks]
        self._overlaps = [_overlaps(block.t, self.edges) for block in blocks]
        self.weights, self._counts = np.zeros((2, len(bands), spans))
        for block, nearest, overlaps in zip(blocks, self._nearest, self._overlaps, strict=True):
            mask, member = reliable[block.own][:, block.t], self._members[:, block.own]
            self.weights += member * self._by_period[block.own] @ mask @ overlaps
            self._counts += member @ mask[:, nearest]
        self._counts[(self._members @ reliable[:, middles] == 0) | (self._counts == 0)] = np.nan

    def reduce(self, planes: Iterable[tuple[Flags, Complexes]], levels: Floats) -> Floats:
        """Return one row for each sample, from each block's mask and [sample, scale, point]."""
        shares, by_scale, in_time = [], [], []
        parts = zip(self._blocks, self._nearest, self._overlaps, planes, strict=True)
        for block, nearest, overlaps, (mask, plane) in parts:
            moduli, member = np.abs(plane), self._members[:, block.own]
            dropped = ~(mask & np.isfinite(moduli))
            plane[dropped], moduli[dropped] = 0, 0
            shares.append((moduli > levels[block.own, None]).sum(axis=-1) / mask.sum(axis=-1))
            by_period = self._by_period[block.own]
            by_scale.append(by_period * (plane @ overlaps.sum(axis=1)))
            weights = np.vstack([by_period, member * by_period])
            # Real weights on pairs of floats cost a quarter of a complex product.
            sums = (weights @ plane.view(np.float64)).view(np.complex128)
            paths = member @ moduli[..., nearest]
            weighted = np.hstack([sums.real, sums.imag, weights[1:] @ moduli])
            in_time.append(np.hstack([weighted @ overlaps, paths]))
        scales, spans = np.hstack(by_scale), np.sum(in_time, axis=0)
        return np.hstack([*shares, scales.real, scales.imag, spans.reshape(len(spans), -1)])

    def read(self, rows: Floats) -> Pooled:
        """Name the parts of the rows that `reduce` gave."""
        bands, scales = self._members.shape
        shares, real, imaginary, rest = np.hsplit(rows, scales * np.arange(1, 4))
        in_time = rest.reshape(len(rows), -1, len(self.edges) - 1)
        reals, imaginaries, moduli, paths = np.split(
            in_time, np.cumsum([1 + bands, 1 + bands, bands]), axis=1
        )
        sums = reals + 1j * imaginaries
        by_scale = real + 1j * imaginary
        return Pooled(shares, by_scale, sums[:, 0], sums[:, 1:], moduli, paths / self._counts)


def _overlaps(t: NDArray[np.int64], edges: NDArray[np.int64]) -> Floats:
    """Return [point, span]: how many of the rows nearest to each point lie in each span."""
    borders = np.concatenate([[0], (t[:-1] + t[1:] + 1) / 2, [math.inf]])[:, None]
    inside = np.minimum(borders[1:], edges[1:]) - np.maximum(borders[:-1], edges[:-1])
    return np.asarray(inside.clip(0))
