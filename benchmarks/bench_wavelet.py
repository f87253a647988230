"""One Monte Carlo surrogate of wavelet coherency, against pycwt on the same scales."""

from __future__ import annotations

import contextlib
import io
import warnings
from collections.abc import Iterator
from importlib.util import find_spec

import numpy as np

from benchmarks.harness import Comparison, Skipped, best_time
from comove.contract import Context, Floats
from comove_plugins.wavelet.coherency import thinned_planes
from comove_plugins.wavelet.grid import Grid
from comove_plugins.wavelet.nulls import red_noise
from comove_plugins.wavelet.options import WaveletOptions
from comove_plugins.wavelet.significance import Simulator
from comove_plugins.wavelet.spectra import standardised, thinned_blocks

ROWS = 630
OUR_SURROGATES, PEER_SURROGATES = 300, 8


class PycwtGrid(Grid):
    """Our grid with pycwt's wider, off-centre average over scales, so that answers can agree."""

    @property
    def scale_window(self) -> Floats:
        return np.array([0.5, *[1.0] * 12, 0.5, 0]) / 13


def comparisons() -> Iterator[Comparison | Skipped]:
    if find_spec("pycwt") is None:
        yield Skipped("pycwt", "pip install pycwt")
        return
    import pycwt

    grid = Grid.make(ROWS, WaveletOptions())
    scales = {"dt": 1, "dj": grid.dj, "s0": 2, "J": len(grid.scales) - 1}
    pair = standardised(red_noise(np.random.default_rng(0), [0.5, 0.5], 1, ROWS))
    theirs = np.sqrt(pycwt.wct(*pair[0], **scales, sig=False)[0])
    for block in thinned_blocks(PycwtGrid(ROWS, grid.scales, grid.dj, wrap=True)):
        gap = np.abs(thinned_planes(pair, block).ordinary[0]) - theirs[block.own][:, block.t]
        # pycwt pads less, which tells at the longest scales and at the Nyquist frequency.
        compared = grid.in_cone & ((grid.scales > 4) & (grid.scales < 64))[:, None]
        assert np.abs(gap[compared[block.own][:, block.t]]).max(initial=0) < 0.03

    def ours() -> None:
        simulator = Simulator(grid, grid.in_cone)
        simulator.surrogates(np.array([0.5, 0.5]), OUR_SURROGATES, 0.05, Context())

    def peer() -> None:
        with contextlib.redirect_stdout(io.StringIO()), warnings.catch_warnings(action="ignore"):
            pycwt.wct_significance(
                0.5,
                0.5,
                **scales,
                wavelet=pycwt.Morlet(),
                mc_count=PEER_SURROGATES,
                progress=False,
                cache=False,
            )

    yield Comparison(
        f"Wavelet coherency, one surrogate ({ROWS} rows, {len(grid.scales)} scales)",
        "pycwt",
        best_time(ours) / OUR_SURROGATES,
        best_time(peer, repeat=3) / PEER_SURROGATES,
        target=100,
    )
