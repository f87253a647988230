"""The two forms of the steps of Π_t: their likelihoods, maxima and paths.

In both, equation i is target_{i,t} = b_{i,t}' x_t + ε_{i,t} with a diffuse start, regressors of
unit mean square, and Var(Δb_{ij}) = (d_ij / T)² σ_i². They differ in x, and in whether d is shared.
"""

from __future__ import annotations

import copy
import math
from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from comove.contract import Floats
from comove_plugins.numerics.compiled import floats
from comove_plugins.numerics.kalman import orthogonalise
from comove_plugins.numerics.kalman_bands import (
    Band,
    plausible_deviations,
    plausible_points,
    widened,
)
from comove_plugins.numerics.kalman_fit import Form, Layout, ascend, variance_bounds
from comove_plugins.numerics.kalman_paths import Filter
from comove_plugins.numerics.vecm import Vecm

_GRID = (0.0, 1.0, 3.0, 9.0, 27.0, 81.0)
_NEAR_ZERO = 0.05
_THINNING = 4
MOST_DRIFT_PER_ROW = 30.0
"""At d = 30 T the steps carry all but a thousandth of the variance: the error has vanished."""


class Maximum(NamedTuple):
    """The drifts [equation, variable] of greatest likelihood, and its ratio to that of none."""

    drift: Floats
    ratio: float
    converged: bool


class Impact(NamedTuple):
    """Π_t [rows, equation, variable] at given drifts, each equation's σ, and the s.d. of ΔΠ_t."""

    smoothed: Band
    filtered: Band
    sigma: Floats
    steps: Floats
    loglik: float


class StateNoise(ABC):
    """Regressors ``x`` [T, n], ``targets`` [n, T], and the matrix with Π_i = ``to_pi`` b_i."""

    form = Form(intercept=False, state_intercept=False, moving=True, free_phi=False, diffuse=True)

    def __init__(self, x: Floats, targets: Floats, to_pi: Floats) -> None:
        self.x, self.targets, self.to_pi = floats(x), floats(targets), to_pi
        self._at = Layout(x.shape[1])
        self._constant = self._at.point(0.0, 1.0, phi=1.0, theta=0.0, delta=np.empty(0))

    @abstractmethod
    def maximise(self) -> Maximum:
        """Find the drifts by maximum likelihood."""

    @abstractmethod
    def plausible(self, best: Floats) -> list[Floats]:
        """Return equally likely drifts, from their posterior around the maximum ``best``."""

    def estimated_impact(self, best: Floats) -> Impact:
        """Like `impact`, with bands that allow for the drifts and C having been estimated."""
        free = copy.copy(self)
        free.form = self.form._replace(intercept=True)
        impact, others = self.impact(best), [free.impact(each) for each in free.plausible(best)]
        return impact._replace(
            smoothed=widened(impact.smoothed, (each.smoothed for each in others)),
            filtered=widened(impact.filtered, (each.filtered for each in others)),
        )

    def impact(self, drift: Floats) -> Impact:
        """Filter and smooth. Equations with the same drifts share one pass."""
        rows, n = self.x.shape
        smoothed, filtered = np.empty((2, 2, rows, n, n))
        variances, loglik, first = np.empty(n), 0.0, 0
        for shared in np.unique(drift, axis=0):
            group = np.flatnonzero((drift == shared).all(axis=1))
            model = self._filter(shared)
            part, variances[group] = self._likelihood(model, self.targets[group])
            paths = model.paths(self.targets[group])
            loglik, first = loglik + part, max(first, rows - len(paths.filtered.mean))
            for store, path in ((smoothed, paths.smoothed), (filtered, paths.filtered)):
                pi, known = path.transformed(self.to_pi), slice(rows - len(path.mean), rows)
                store[0][known, group], store[1][known, group] = (
                    pi.mean,
                    pi.margin(variances[group]),
                )
        sigma = np.sqrt(variances)
        steps = sigma[:, None] * np.sqrt((drift / rows) ** 2 @ (self.to_pi**2).T)
        return Impact(Band(*smoothed), Band(*filtered[:, first:]), sigma, steps, loglik)

    def _point(self, drift: Floats | float) -> Floats:
        point = self._constant.copy()
        point[self._at.steps] = (drift / len(self.x)) ** 2
        return point

    def _drift(self, point: Floats) -> Floats:
        return np.asarray(len(self.x) * np.sqrt(point[self._at.steps] / point[self._at.error]))

    def _filter(self, drift: Floats | float) -> Filter:
        return Filter(self.x, self.form, self._point(drift))

    def _likelihood(self, model: Filter, targets: Floats) -> tuple[float, Floats]:
        """Return the sum of the diffuse log-likelihoods, and each σ² that was concentrated out."""
        design = model.design() if self.form.intercept else self.x.T
        n, rows = design.shape
        series = model.whiten(np.vstack([design, targets]))
        root = np.zeros((len(series), len(series)))
        orthogonalise(series, n, root)
        variances = np.einsum("it,it->i", series[n:], series[n:]) / (rows - n)
        log_det = model.log_det + 2 * np.log(root.diagonal()[:n]).sum()
        fit = (rows - n) * (1 + np.log(2 * math.pi * variances)).sum()
        return float(-0.5 * (fit + len(targets) * log_det)), variances


class Whitened(StateNoise):
    """u_t on v_t, with Var(ΔΠ_i) = (d/T)² σ_i² S_vv⁻¹ and one d: free of the series' units."""

    def __init__(self, model: Vecm) -> None:
        orthonormal, root = np.linalg.qr(model.solution.r1)
        length = math.sqrt(len(orthonormal))
        super().__init__(length * orthonormal, model.solution.r0.T, length * np.linalg.inv(root))

    def loglik(self, drift: float) -> float:
        return self._likelihood(self._filter(drift), self.targets)[0]

    def plausible(self, best: Floats) -> list[Floats]:
        most = MOST_DRIFT_PER_ROW * len(self.x)
        return [np.full_like(best, d) for d in plausible_deviations(self.loglik, best.max(), most)]

    def maximise(self) -> Maximum:
        """Scan a grid, as the likelihood can have two peaks, then refine by Brent's method."""
        from scipy.optimize import minimize_scalar

        rows, n = self.x.shape
        most, grid = MOST_DRIFT_PER_ROW * rows, list(_GRID)
        heights = [self.loglik(drift) for drift in grid]
        while heights[-1] > heights[-2] and grid[-1] < most:
            grid.append(min(3 * grid[-1], most))
            heights.append(self.loglik(grid[-1]))
        peak = int(np.argmax(heights))
        drift, height, converged = grid[peak], heights[peak], True
        if drift < most and (peak or self.loglik(_NEAR_ZERO) > height):
            found = minimize_scalar(
                lambda scaled: -self.loglik(math.sinh(scaled)),
                bounds=(math.asinh(grid[max(peak - 1, 0)]), math.asinh(grid[peak + 1])),
                method="bounded",
                options={"xatol": 1e-4},
            )
            converged = bool(found.success)
            if -found.fun > height:
                drift, height = math.sinh(found.x), -float(found.fun)
        return Maximum(np.full((n, n), drift), 2 * (height - heights[0]), converged)


class Diagonal(StateNoise):
    """ΔY_t less its least-squares short run, on raw levels, with a variance per coefficient."""

    def __init__(self, model: Vecm) -> None:
        changes, levels, short_run = model.design
        units = np.sqrt((levels**2).mean(axis=0))
        targets = changes - short_run @ model.at_rank(len(units)).short_run.T
        super().__init__(levels / units, targets.T, np.diag(1 / units))

    def plausible(self, best: Floats) -> list[Floats]:
        bounds = variance_bounds(len(best))
        by_equation = [
            plausible_points(target, self.x, self.form, self._point(row), *bounds).points[
                ::_THINNING
            ]
            for target, row in zip(self.targets, best, strict=True)
        ]
        return list(np.apply_along_axis(self._drift, -1, np.stack(by_equation, axis=1)))

    def maximise(self) -> Maximum:
        """Climb from no drift and from much, one equation at a time."""
        n = self.x.shape[1]
        lower, upper = variance_bounds(n)
        drift, height, converged = np.empty((n, n)), 0.0, True
        for i, target in enumerate(self.targets):
            points = [self._point(start / math.sqrt(n)) for start in (0.0, 30.0)]
            tolerance = 1e-6  # Of the log-likelihood. Within it, the start without drift wins.
            ends = [ascend(target, self.x, self.form, at, lower, upper, tolerance) for at in points]
            heights, settled = zip(*ends, strict=True)
            best = int(heights[1] > heights[0] + tolerance)
            drift[i] = self._drift(points[best])
            height, converged = height + heights[best], converged and settled[best]
        constant = self._likelihood(self._filter(0.0), self.targets)[0]
        return Maximum(drift, 2 * (height - constant) if drift.any() else 0.0, converged)


FORMS: dict[str, type[Whitened | Diagonal]] = {"whitened": Whitened, "diagonal": Diagonal}
