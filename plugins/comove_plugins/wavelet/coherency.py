"""Ordinary, partial and multiple coherency, from smoothed cross-spectra."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from comove.contract import Floats
from comove_plugins.wavelet.grid import Grid
from comove_plugins.wavelet.kernels import Complexes, normalise
from comove_plugins.wavelet.spectra import ThinnedBlock, exact_blocks


class Coherencies(NamedTuple):
    """Of x and y, the first two series. Without controls the last two are None.

    Attributes
    ----------
    ordinary : S_xy / √(S_xx S_yy), complex; NaN where either series has no power.
    partial : the same, of what the controls leave unexplained.
    multiple : the modulus for x on y and the controls together.
    """

    ordinary: Complexes
    partial: Complexes | None = None
    multiple: Floats | None = None

    @property
    def tested(self) -> Complexes:
        """The coherency that the verdict is about."""
        return self.ordinary if self.partial is None else self.partial


def coherencies(spectra: Iterable[Floats], shape: tuple[int, int, int], series: int) -> Coherencies:
    """Return the coherencies, of ``shape`` [draw, scale, point], of each draw's spectra.

    Each control z is swept out in turn, S_ab ← S_ab - S_az conj(S_bz) / S_zz. What is left gives
    -Q_xy / √(Q_xx Q_yy) for Q = S⁻¹, the complex partial coherency of Aguiar-Conraria and Soares,
    and unlike the inverse it exists where a control is locally flat or redundant.
    """
    kinds = np.empty((shape[0], 1 if series == 2 else 2, *shape[1:]), np.complex128)
    multiple = np.empty(shape)
    for draw, matrices in enumerate(spectra):
        normalise(matrices, kinds[draw], multiple[draw])
    if series == 2:
        return Coherencies(kinds[:, 0])
    return Coherencies(kinds[:, 0], kinds[:, 1], modulus(multiple))


def thinned_planes(standard: Floats, block: ThinnedBlock) -> Coherencies:
    """Return one block's coherencies [draw, scale, point] of [draw, series, row]."""
    shape = (len(standard), len(block.scale_window), len(block.t))
    return coherencies(block.spectra(standard), shape, standard.shape[1])


def full_planes(standard: Floats, grid: Grid) -> tuple[Floats, Coherencies]:
    """Return the power [series, scale, row] and coherencies [scale, row] of [series, row]."""
    powers, parts = [], []
    for block in exact_blocks(grid):
        waves = block.transform(standard)
        powers.append(np.square(np.abs(waves[:, block.among_used])))
        shape = (1, len(block.scale_window), grid.rows)
        found = coherencies([block.spectra(waves)], shape, len(standard))
        parts.append([kind[0] for kind in found if kind is not None])
    joined = [np.concatenate(kind) for kind in zip(*parts, strict=True)]
    return np.concatenate(powers, axis=1), Coherencies(*joined)


def modulus(coherency: Complexes | Floats) -> Floats:
    """|C|, which rounding must not take above 1."""
    return np.asarray(np.minimum(np.abs(coherency), 1.0))


def lead_time(phase: Floats, period: Floats) -> Floats:
    """Rows by which x leads y, reading a phase beyond ±π/2 as opposed movement."""
    folded = np.where(np.abs(phase) <= np.pi / 2, phase, phase - np.pi * np.sign(phase))
    return np.asarray(folded * period / (2 * np.pi))
