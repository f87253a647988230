"""The stored surfaces: coherencies, phases, lead times and power."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from comove.contract import Flags, Floats, Outputs
from comove_plugins.wavelet import significance
from comove_plugins.wavelet.coherency import Coherencies, lead_time, modulus
from comove_plugins.wavelet.grid import Grid


@dataclass(frozen=True)
class Surfaces:
    """Adds planes [scale, row] to ``out``, at every ``thin``-th row from the first."""

    grid: Grid
    thin: int
    out: Outputs

    def add_coherencies(self, planes: Coherencies, levels: Floats, reliable: Flags) -> None:
        """Add each kind of coherency with its pointwise ``levels``, and its phase and lead time."""
        for row, (kind, plane) in enumerate([("", planes.ordinary), ("partial_", planes.partial)]):
            if plane is not None:
                phase = np.angle(plane)
                self._add(f"{kind}coherency", modulus(plane), reliable, levels[row])
                self._add(f"{kind}phase", phase, reliable)
                self._add(
                    f"{kind}lead_time", lead_time(phase, self.grid.periods[:, None]), reliable
                )
        if planes.multiple is not None:
            self._add("multiple_coherency", planes.multiple, reliable, levels[2])

    def add_power(
        self,
        power: Floats,
        backgrounds: list[Floats],
        variances: Floats,
        names: list[str],
        level: float,
    ) -> None:
        """Add power and cross power, taken back from standardised series to the data's units."""
        in_cone = self.grid.in_cone
        for name, own, background, variance in zip(
            names, power, backgrounds, variances, strict=True
        ):
            critical = variance * significance.power_factor(level) * background
            self._add("power", variance * own, in_cone, critical, name)
        size = np.sqrt(variances[:2]).prod()
        critical = significance.cross_power_factor(level) * np.sqrt(backgrounds[0] * backgrounds[1])
        self._add("cross_power", size * np.sqrt(power[0] * power[1]), in_cone, size * critical)

    def _add(
        self,
        name: str,
        values: Floats,
        reliable: Flags,
        threshold: Floats | float = np.nan,
        label: str = "",
    ) -> None:
        self.out.surface(
            name,
            values[:, :: self.thin],
            label,
            period=self.grid.periods,
            t=np.arange(0, self.grid.rows, self.thin),
            threshold=threshold,
            reliable=reliable[:, :: self.thin],
        )
