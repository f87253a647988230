"""Who leads in a band: the peak of the correlation between the two series' shocks at its periods.

One phase cannot tell a delay from opposed movement half a cycle away, but its slope across the band
can. Smoothing over scales blurs that slope, so the search uses the plain cross-spectrum of the
whitened series (Hamon and Hannan 1974).
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import fft
from scipy.special import stdtrit

from comove.contract import Floats
from comove_plugins.wavelet.nulls import Equation

_LEAST_REACH = 24
"""Delays are tried to this many rows or half the longest period, within a quarter sample."""
_STEPS_PER_ROW = 4
_MOST_PEAKS = 64
"""Only the best are refined: a search of all periods has a peak for every few rows of the data."""
_LEAST_RATIO = 8.0
"""The charged likelihood ratio that the best peak needs; noise reaches it about once in 20."""
_RIVAL = 6.0
"""A peak whose charged ratio is within this of the best cannot be ruled out (odds of 20 to 1)."""
_RIVAL_OVERALL = 20.0
"""The same for the delay that fits all periods best, which the other bands also vouch for."""
_CHARGE = 4.0
"""A peak k half-cycles from no lag pays this times ln(1 + k), so that searching far is safe."""
_VOLATILITY_ROWS = 12


class Lead(NamedTuple):
    """The rows by which x leads y, and the correlation at that lag.

    Attributes
    ----------
    lower, upper : the interval, which spans every peak that cannot be ruled out.
    direction : "together" or "opposed" if all those peaks agree, and otherwise "unclear".
    """

    rows: float = math.nan
    error: float = math.nan
    lower: float = -math.inf
    upper: float = math.inf
    correlation: float = math.nan
    direction: str = "unclear"

    @property
    def leader(self) -> int | None:
        """0 for x, 1 for y, or None if the interval holds no lag."""
        return None if self.lower <= 0 <= self.upper else int(self.upper < 0)


def _unexplained(correlations: Floats) -> Floats:
    return np.maximum(1 - correlations**2, 1e-12)


class Shocks:
    """The spectra of x and y, net of seasons and controls, flattened without turning any phase."""

    def __init__(
        self, values: Floats, equations: Sequence[Equation], rows: slice = slice(None)
    ) -> None:
        self._rows = values[:, rows].shape[1]
        self._length = fft.next_fast_len(2 * self._rows, real=True)
        self._frequency = 2 * np.pi * fft.rfftfreq(self._length)
        spectra, variances = [], []
        for series, equation in zip(values, equations, strict=False):
            shocks = (equation.residuals if equation.has_shocks else series)[rows]
            lags = equation.coefficients if equation.has_shocks else np.empty(0)
            turn = np.angle(fft.rfft(np.concatenate([[1.0], -lags]), self._length))
            spectra.append(fft.rfft(shocks, self._length) * np.exp(-1j * turn))
            variances.append(np.convolve(shocks**2, np.ones(_VOLATILITY_ROWS), "same"))
        self._x, self._y = spectra
        # Where both series are volatile together, a few rows carry most of the sum.
        first, second = variances
        apart = first.sum() * second.sum()
        shared = (first @ second) * len(first) / apart if apart else math.inf
        self._effective_rows = self._rows / max(float(shared), 1)

    def lead(self, shortest: float, longest: float, significance: float) -> Lead:
        """Search the periods from ``shortest`` to ``longest``."""
        return self._search(shortest, longest, significance, self._overall)

    @cached_property
    def _overall(self) -> Lead:
        """The best delay over all periods. Its interval, and so the level, goes unused."""
        return self._search(2, self._rows, 0.05, Lead())

    def _search(self, shortest: float, longest: float, significance: float, overall: Lead) -> Lead:
        inside = (self._frequency >= 2 * np.pi / longest) & (
            self._frequency <= 2 * np.pi / shortest
        )
        x, y, frequency = self._x[inside], self._y[inside], self._frequency[inside]
        df = 2 * self._effective_rows * len(frequency) / self._length - 2
        if df < 1:
            return Lead()
        cross = x * y.conj() / (np.linalg.norm(x) * np.linalg.norm(y))
        steps = int(_STEPS_PER_ROW * min(max(_LEAST_REACH, longest / 2), self._rows / 4))
        padded = np.zeros(_STEPS_PER_ROW * self._length, np.complex128)
        padded[np.flatnonzero(inside)] = cross
        sizes = np.abs(fft.fft(padded).real[np.arange(-steps - 1, steps + 2)])
        is_peak = (sizes[1:-1] >= sizes[:-2]) & (sizes[1:-1] > sizes[2:])
        lags = (np.flatnonzero(is_peak) - steps) / _STEPS_PER_ROW
        if not len(lags):
            return Lead()
        typical = np.sqrt(np.mean(frequency**2))

        def charged(correlations: Floats) -> Floats:
            charge = _CHARGE * np.log1p(np.abs(lags) * typical / np.pi)
            return np.asarray(-df * np.log(_unexplained(correlations)) - charge)

        def turned() -> np.ndarray:
            return np.asarray(cross * np.exp(-1j * np.outer(lags, frequency)))

        lags = np.sort(lags[charged(sizes[1:-1][is_peak]).argsort()[-_MOST_PEAKS:]])
        # Newton's step takes each peak off the grid.
        near = turned()
        step = (near.imag @ frequency) / (near.real @ frequency**2)
        lags = lags + step.clip(-1 / _STEPS_PER_ROW, 1 / _STEPS_PER_ROW)
        aligned = turned().real
        correlations, curvatures = aligned.sum(axis=1), np.abs(aligned @ frequency**2)
        ratios = charged(correlations)
        best = int(ratios.argmax())
        if ratios[best] < _LEAST_RATIO:
            return Lead()
        rivals = ratios >= ratios[best] - _RIVAL
        errors = typical * np.sqrt(_unexplained(correlations) / df) / curvatures
        margins = stdtrit(df, 1 - significance / 2) * errors
        ends = np.concatenate([(lags - margins)[rivals], (lags + margins)[rivals]])
        is_clear = (correlations[rivals] * correlations[best] > 0).all()
        if overall.correlation * correlations[best] < 0:
            # In a band of few cycles, noise can favour the peak half a cycle from the true one.
            there = (cross * np.exp(-1j * overall.rows * frequency)).real.sum()
            shortfall = ratios[best] + df * math.log(_unexplained(there))
            if there * overall.correlation > 0 and shortfall < _RIVAL_OVERALL:
                ends, is_clear = np.append(ends, overall.rows), False
        direction = "together" if correlations[best] > 0 else "opposed"
        return Lead(
            rows=float(lags[best]),
            error=float(errors[best]),
            lower=float(ends.min()),
            upper=float(ends.max()),
            correlation=float(correlations[best]),
            direction=direction if is_clear else "unclear",
        )
