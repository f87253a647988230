"""One rule of hedging, fixed by the training rows, and then applied to the data and every draw."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import product
from typing import NamedTuple

import numpy as np

from comove.contract import Floats
from comove_plugins.hedge.kernels import kalman, least_squares
from comove_plugins.hedge.options import HedgeOptions
from comove_plugins.numerics.compiled import floats

_PERSISTENCES = (0.0, 0.3, 0.5, 0.65, 0.75, 0.82, 0.87, 0.91, 0.94, 0.96, 0.98, 0.99)
_STEPS = (0.0, *np.logspace(-5, 0, 11))
"""Variances of a standardised coefficient's step, over that of the spread's shock."""
_PRICE_OF_DRIFT = 1.35
"""In log-likelihood: the 5% point of a test that a variance is zero."""
_SETTLING = 5
"""The filter's spreads count towards its deviation once this fraction of training has passed."""


class Filter(NamedTuple):
    """The variances of the standardised coefficients' steps, over ``scale``, that of u's shock."""

    steps: Floats
    persistence: float
    scale: float


class Hedged(NamedTuple):
    """Paths over the rows after training.

    The ratio and intercept are known at their row; the spread and its deviation use those of the
    row before. ``carried`` counts the rows whose window was singular.
    """

    ratio: Floats
    intercept: Floats
    spread: Floats
    deviation: Floats
    carried: int


@dataclass(frozen=True)
class Hedger:
    """The rule. It works on series standardised by their training rows, so no base matters."""

    method: str
    training: Floats
    mean: Floats
    unit: Floats
    window: int
    filter: Filter | None = None

    @classmethod
    def train(cls, training: Floats, options: HedgeOptions, window: int) -> Hedger:
        """Fix the rule from ``training`` [n, rows], whose first series is y."""
        hedger = cls(options.method, training, training.mean(axis=1), training.std(axis=1), window)
        if options.method != "kalman":
            return hedger
        if options.state_variance is None or options.noise_variance is None:
            return replace(hedger, filter=_likeliest(hedger._standardised(training)))
        variances = hedger.unit[1:] ** 2
        steps = np.append(variances.mean(), variances) * options.state_variance
        scale = options.noise_variance / hedger.unit[0] ** 2
        return replace(hedger, filter=Filter(steps / options.noise_variance, 0.0, scale))

    def _standardised(self, series: Floats) -> Floats:
        scaled = (series - self.mean[:, None]) / self.unit[:, None]
        return floats(np.vstack([np.ones(series.shape[1]), scaled[1:], scaled[0]]))

    def hedge(self, later: Floats) -> Hedged:
        """Hedge the rows ``later`` [n, rows] that follow training."""
        data = self._standardised(np.hstack([self.training, later]))
        split, rows = self.training.shape[1], data.shape[1]
        known, carried = np.arange(split - 1, rows), 0
        if self.filter is not None:
            coefficients = kalman(data, self.filter.steps, self.filter.persistence)[0]
            deviation = _deviation_so_far(data, coefficients, max(split // _SETTLING, len(data)))
        elif self.method == "frozen":
            coefficients, deviation = least_squares(floats(data[:, :split]), split - 1, split)
            known[:] = split - 1
        else:
            window = self.window if self.method == "rolling" else rows
            coefficients, deviation = least_squares(data, split - 1, window)
            is_sound = np.isfinite(deviation[known])
            known = np.maximum.accumulate(np.where(is_sound, known, split - 1))
            carried = int((~is_sound).sum())
        coefficients, deviation = coefficients[known], deviation[known]
        spread = _spread(data[:, split:], coefficients[:-1])
        ratio = coefficients[1:, 1:] * self.unit[0] / self.unit[1:]
        intercept = self.mean[0] + self.unit[0] * coefficients[1:, 0] - ratio @ self.mean[1:]
        return Hedged(
            ratio, intercept, self.unit[0] * spread, self.unit[0] * deviation[:-1], carried
        )


def _spread(data: Floats, coefficients: Floats) -> Floats:
    return np.asarray(data[-1] - np.einsum("it,ti->t", data[:-1], coefficients))


def _deviation_so_far(data: Floats, coefficients: Floats, settled: int) -> Floats:
    """Return the root mean square of the spreads from row ``settled`` to each row."""
    squares = _spread(data[:, settled:], coefficients[settled - 1 : -1]) ** 2
    so_far = np.sqrt(squares.cumsum() / np.arange(1, len(squares) + 1))
    return np.append(np.full(settled, np.nan), so_far)


def _likeliest(data: Floats) -> Filter:
    """Search a grid for the variances of the training rows.

    The spread may persist. A filter that took it for white noise would explain each slow swing by
    a change of ratio, and the ratio would then run wild.
    """

    def tried(step: float, persistence: float) -> tuple[float, Filter]:
        steps = np.full(len(data) - 1, step)
        _, likelihood, scale = kalman(data, steps, persistence)
        return likelihood - (_PRICE_OF_DRIFT if step else 0), Filter(steps, persistence, scale)

    return max((tried(*point) for point in product(_STEPS, _PERSISTENCES)), key=lambda t: t[0])[1]
