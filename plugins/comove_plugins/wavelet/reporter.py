"""Each band's outputs: its paths, its lead, its tests and its episodes."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from comove.contract import Flags, Floats, Outputs
from comove.contract.outputs import stretches
from comove_plugins.numerics.labels import p_text
from comove_plugins.wavelet import words
from comove_plugins.wavelet.bands import Band, add_paths, add_summary
from comove_plugins.wavelet.coherency import Coherencies
from comove_plugins.wavelet.evidence import BandEvidence, Shares
from comove_plugins.wavelet.grid import Grid
from comove_plugins.wavelet.lead import Shocks
from comove_plugins.wavelet.nulls import Equation

_THROUGHOUT = 0.9
"""Episodes that hold this share of a band's reliable rows are said to fill the sample."""


@dataclass
class BandReporter:
    """Adds bands to ``out``, and collects the words for those that show a link."""

    names: list[str]
    values: Floats
    equations: list[Equation]
    planes: Coherencies
    grid: Grid
    shares: Shares
    level: float
    unit: str
    thin: int
    out: Outputs
    links: list[words.Link] = field(default_factory=list)
    sentences: list[str] = field(default_factory=list)

    @cached_property
    def _shocks(self) -> Shocks:
        return Shocks(self.values, self.equations)

    def add(self, band: Band, found: BandEvidence | None, subject: str, *, dated: bool) -> None:
        """Add one band. ``found`` is None without draws; ``dated`` allows it episodes."""
        grid, level, out = self.grid, self.level, self.out
        add_paths(band, self.planes.ordinary, grid, "", level, self.thin, out)
        if self.planes.partial is not None:
            add_paths(band, self.planes.partial, grid, "partial_", level, self.thin, out)
        lead = self._shocks.lead(*band.limits(grid), level)
        coherency = add_summary(band, self.planes.tested, grid, lead, self.names, level, out)

        where, points = band.in_words(grid.periods, self.unit), np.zeros(len(grid.scales))
        points[band.scales] = band.reliable.sum(axis=1)
        hypothesis, linked = f"no {subject} at {where}", np.zeros(grid.rows, bool)
        test, _ = self.shares.add_test("band_area", band.label, hypothesis, points, level, out)
        if found is not None:
            test, linked = found.test, found.linked & band.reliable.any(axis=0) & dated
            test.record(out, "band_combined", band.label, hypothesis=hypothesis)
            out.episodes("coherent", linked, band.label)
            out.parameter("noise_coherency", found.usual, band.label)
            out.parameter("noise_threshold", found.level, band.label)
        if not (test.rejects or linked.any()):
            return
        throughout = bool(linked.sum() >= _THROUGHOUT * band.reliable.any(axis=0).sum())
        episodes = [] if throughout else self._episodes(band, linked)
        self.links.append(words.Link(where, lead, coherency, throughout, episodes))
        self.sentences.append(
            f"At {where} (mean {subject} {coherency:.2f}, {p_text(test.p_value)} for this band "
            f"alone) {words.movement(lead, self.names, self.unit)}."
        )

    def _episodes(self, band: Band, linked: Flags) -> list[words.Stretch]:
        def within(first: int, stop: int) -> words.Stretch:
            shocks = Shocks(self.values, self.equations, slice(first, stop))
            return words.Stretch(first, stop, shocks.lead(*band.limits(self.grid), self.level))

        return [within(*ends) for ends in stretches(linked).tolist()]
