"""The folded ratio model of Asako and Liu (2016), and its maximum-likelihood fit.

x_t = β_t z_t + u_t with probability exp(-γ - α m_t), else φ_t + u_t; β_t = β_{t-1} + v_t.
Above the fundamental θ, (x, z, φ) = (y_t, y_{t-1}, θ_t); below it, their reciprocals.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from comove.contract import Floats
from comove_plugins.bubble import kernels
from comove_plugins.bubble.options import BubbleOptions
from comove_plugins.numerics.compiled import floats

_SCALE_POWER = {"proportional": 1.0, "linear": 0.5, "constant": 0.0}
_VALUE, _LAG, _GAP, _DISTANCE = range(4)
"""The columns of `Model.steps`: x, z and x - φ, each over the shock's scale, and m."""
_NO_GAIN = 1e-8
"""A σ_v that adds less than this to the log-likelihood is reported as zero."""
_NO_PATHS = np.empty((0, len(kernels.PATHS)))


class Search(NamedTuple):
    """A grid of starts, of which the ``climbs`` highest peaks are climbed.

    The likelihood has several: one with a wandering β, and one for each row at which the filter
    can leave its prior. ``spacing`` maps σ_v / σ to the step in ln(σ_u / σ), σ being the walk's.
    """

    spacing: dict[float, float]
    climbs: int
    tolerance: float


THOROUGH = Search({0.0: 0.02} | dict.fromkeys((0.02, 0.06, 0.15, 0.3, 0.6, 1.0), 0.07), 10, 1e-10)
QUICK = Search({0.0: 0.15, 0.2: 0.4, 0.9: 0.4}, 3, 0.05)
_LOWEST_START, _HIGHEST_START = -2.0, 1.5
"""The grid's ends, in ln(σ_u / σ)."""


class Fit(NamedTuple):
    """The two standard deviations, and the log-likelihood of x at them."""

    sigma_u: float
    sigma_v: float
    loglik: float
    converged: bool


def fundamental_of(y: Floats, options: BubbleOptions) -> Floats:
    """Return θ_t for the forms that are made from the series itself."""
    if options.fundamental == "zero":
        return np.zeros(len(y))
    if options.fundamental == "past-average":
        return kernels.recursive_average(y, len(y))
    is_moving = options.fundamental == "moving-average"
    average = kernels.moving_average if is_moving else kernels.recursive_average
    return average(y, min(options.window, len(y)))


@dataclass(frozen=True)
class Model:
    """One sample, ready for the filter. Make it with `fold`.

    Attributes
    ----------
    y, theta, regime : [T].  folded : x_t, [T].
    steps, prior : as `kernels.run_filter` takes them.
    constant : what the filter's value lacks of the log-likelihood of x.
    """

    y: Floats
    theta: Floats
    regime: Floats
    folded: Floats
    steps: Floats
    prior: Floats
    constant: float

    @classmethod
    def fold(cls, y: Floats, options: BubbleOptions, theta: Floats | None = None) -> Model:
        """Orient each step. A lag that does not take this row's regime jumps at a change."""
        theta = fundamental_of(y, options) if theta is None else theta
        regime = kernels.regimes(y, theta, min(options.confirm, len(y)))
        x, z, phi, distance = y, y[:-1], theta, np.abs(y - theta)
        if options.fundamental != "zero":
            above, inverse, inverse_theta = regime > 0, 1 / y, 1 / theta
            x, phi = np.where(above, y, inverse), np.where(above, theta, inverse_theta)
            z = x[:-1] if options.lag == "literal" else np.where(above[1:], z, inverse[:-1])
            distance = np.maximum(distance, np.abs(inverse - inverse_theta))
        scale = x[1:] if options.variance == "current" else z ** _SCALE_POWER[options.variance]
        steps = np.column_stack([x[1:] / scale, z / scale, (x - phi)[1:] / scale, distance[:-1]])
        rates = [options.prior_alpha_rate, options.prior_gamma_rate]
        prior = floats([options.prior_beta, options.prior_beta_sd**2, *rates])
        constant = -float(np.log(scale).sum()) - 0.5 * len(z) * math.log(2 * math.pi)
        return cls(y, theta, regime, x, steps, prior, constant)

    @property
    def distance(self) -> Floats:
        """m: how far the ratio stood from its fundamental before each step."""
        return self.steps[:, _DISTANCE]

    @property
    def walk_sigma(self) -> float:
        """The maximum-likelihood σ of x = z + noise, with the same form of variance."""
        return float(np.sqrt(np.mean((self.steps[:, _VALUE] - self.steps[:, _LAG]) ** 2)))

    @property
    def walk_loglik(self) -> float:
        """The log-likelihood of that random walk."""
        return self.constant - len(self.steps) * (float(np.log(self.walk_sigma)) + 0.5)

    @property
    def reverting_loglik(self) -> float:
        """The log-likelihood of x = z - k (z - φ) + noise, k ≥ 0: mean reversion without jumps."""
        change = self.steps[:, _VALUE] - self.steps[:, _LAG]
        gap = self.steps[:, _GAP] - change
        correlation = min(0.0, change @ gap / np.linalg.norm(change) / np.linalg.norm(gap))
        return self.walk_loglik - 0.5 * len(change) * float(np.log1p(-(correlation**2)))

    def loglik(self, sigma_u: float, sigma_v: float, out: Floats = _NO_PATHS) -> float:
        """Return the log-likelihood of x_1, ..., x_{T-1}."""
        return self.constant + kernels.run_filter(self.steps, self.prior, sigma_u, sigma_v, out)

    def paths(self, sigma_u: float, sigma_v: float) -> dict[str, Floats]:
        """Return the filtered paths of `kernels.PATHS`, each [T - 1]."""
        out = np.empty((len(self.steps), len(kernels.PATHS)))
        self.loglik(sigma_u, sigma_v, out)
        return dict(zip(kernels.PATHS, out.T, strict=True))

    def fit(self, sigma_u: float | None, sigma_v: float | None, search: Search = THOROUGH) -> Fit:
        """Maximise the likelihood over whichever of σ_u and σ_v is None."""
        free_u, free_v, sigma = sigma_u is None, sigma_v is None, self.walk_sigma
        typical_lag = np.sqrt(np.mean(self.steps[:, _LAG] ** 2))
        shock_unit = sigma if sigma_u is None else sigma_u
        drift_unit = float(sigma / typical_lag) if sigma_v is None else sigma_v
        starts = []
        for v, step in search.spacing.items() if free_v else [(1.0, search.spacing[0.0])]:
            grid = np.arange(_LOWEST_START, _HIGHEST_START, step).tolist() if free_u else [0.0]
            heights = [self.loglik(shock_unit * math.exp(u), drift_unit * v) for u in grid]
            steps = (step / 2 if free_u else 0.0, max(v / 4, 0.02) if free_v else 0.0)
            starts += [(heights[i], (grid[i], v, *steps)) for i in _peaks(heights)]

        best, units = Fit(math.nan, math.nan, -math.inf, False), floats([shock_unit, drift_unit])
        for _, start in sorted(starts, reverse=True)[: search.climbs]:
            point = floats(start)
            top = self.constant + kernels.climb(
                self.steps, self.prior, units, point, search.tolerance
            )
            if top > best.loglik:
                u, v, *steps_left = point.tolist()
                found = shock_unit * max(math.exp(u), kernels.SMALLEST_SHOCK)
                best = Fit(found, drift_unit * abs(v), top, converged=not any(steps_left))
        if free_v and (at_zero := self.loglik(best.sigma_u, 0.0)) > best.loglik - _NO_GAIN:
            return best._replace(sigma_v=0.0, loglik=at_zero)
        return best


def _peaks(heights: list[float]) -> list[int]:
    """Return the positions of the finite heights that top their neighbours."""
    padded = [-math.inf, *(h if math.isfinite(h) else -math.inf for h in heights), -math.inf]
    return [i for i in range(len(heights)) if padded[i] < padded[i + 1] >= padded[i + 2]]
