"""Maximising the likelihood of the full model and of its two nulls, lags included."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from comove.contract import Floats
from comove_plugins.numerics.kalman_fit import Form, Layout, ascend, evaluate, variance_bounds
from comove_plugins.numerics.optimise import bounded_step
from comove_plugins.tv_single.options import LEAST_PHI, TvSingleOptions

FULL, UNIT_ROOT, CONSTANT = range(3)
"""The three models: unrestricted; θ = 1; β_t = β_0."""

_GROWTH = 10.0
"""θ and φ stay below 1 + _GROWTH / T, which allows e^10-fold growth over the sample."""
_OPTIMISM, _THOROUGH_OPTIMISM = 1.5, 4.0
"""More lags are fitted if this multiple of the gain that their score promises would pay."""


class Fit(NamedTuple):
    """A local maximum. `kalman_fit` describes the point."""

    loglik: float
    point: Floats
    lags: int
    converged: bool


Fits = dict[int, Fit]
"""Each model's fit at one number of lags."""


@cache
def _bounds(rows: int, p: int, lags: int, model: int, phi: float | None) -> tuple[Floats, Floats]:
    lower, upper = variance_bounds(p, lags)
    at, top = Layout(p), 1 + _GROWTH / rows
    lower[at.phi], upper[at.phi] = (LEAST_PHI, top) if phi is None else (phi, phi)
    lower[at.theta], upper[at.theta] = (1.0, 1.0) if model == UNIT_ROOT else (-1.0, top)
    lower[at.delta], upper[at.delta] = -4.0, 4.0
    if model == CONSTANT:
        upper[at.steps], lower[at.phi], upper[at.phi] = 0.0, 1.0, 1.0
    return lower, upper


@cache
def _at_rest(p: int, lags: int) -> Floats:
    return Layout(p).point(0.0, 1.0, phi=1.0, theta=1.0, delta=np.zeros(lags))


@dataclass(frozen=True)
class Search:
    """One fixed procedure for ``x`` [T, p], whose columns have a root mean square of 1.

    A ``thorough`` search adds starts and converges further. The tests use the plain one, on the
    data and on every draw alike; that of constancy saves time by leaving out the ``unit_root`` fit.
    """

    x: Floats
    options: TvSingleOptions
    thorough: bool = False
    unit_root: bool = True

    @cached_property
    def at(self) -> Layout:
        return Layout(self.x.shape[1])

    @property
    def most_lags(self) -> int:
        if isinstance(self.options.error_lags, int):
            return self.options.error_lags
        return int(3 * (len(self.x) / 100) ** 0.25)

    @property
    def phi(self) -> float | None:
        return None if self.options.phi == "estimate" else self.options.phi

    def form(self, model: int) -> Form:
        moving = model != CONSTANT
        return Form(
            True, moving and self.options.state_intercept, moving, moving and not self.phi, False
        )

    def bounds(self, model: int, lags: int) -> tuple[Floats, Floats]:
        return _bounds(*self.x.shape, lags, model, self.phi)

    def score(self, fit: Fit) -> float:
        """The log-likelihood less BIC's charge for the lags."""
        return fit.loglik - 0.5 * fit.lags * math.log(len(self.x))

    def best(self, tried: list[Fits], model: int) -> Fit:
        """Return the model's fit with the lags that BIC prefers."""
        return max((fits[model] for fits in tried), key=self.score)

    def run(self, y: Floats) -> list[Fits]:
        """Fit the models at each number of lags that any of them could prefer."""
        tried = [self._fit_all(y, 0, None)]
        if self.options.error_lags == "bic":
            while lags := self._promising_lags(y, tried):
                tried.append(self._fit_all(y, lags, tried[-1]))
            return tried
        for lags in range(1, self.most_lags + 1):
            if self.thorough or lags == self.most_lags:
                tried = [self._fit_all(y, lags, tried[0])]
        return tried

    def _fit_all(self, y: Floats, lags: int, fewer: Fits | None) -> Fits:
        """Fit from the simplest model up, so that none is beaten by one that it contains."""
        at, p = self.at, self.x.shape[1]
        evenly, at_rest = np.full(p, 1 / p), _at_rest(p, lags)

        def start(shares: Floats, theta: float) -> Floats:
            point = at_rest.copy()
            point[at.steps], point[at.error], point[at.theta] = shares, 1 - shares.sum(), theta
            return point

        def climb(model: int, starts: list[Floats]) -> Fit:
            starts = starts + ([self._padded(fewer[model], lags)] if fewer else [])
            return max((self._ascend(y, model, one) for one in starts), key=_height)

        still, cold = start(0 * evenly, 1.0), self.thorough or not fewer
        constant_starts = [still] if cold else []
        if self.thorough:
            constant_starts.append(start(0 * evenly, 0.0))
        constant = climb(CONSTANT, constant_starts)
        unit_starts, full_starts = [still], [constant.point]
        if cold:
            unit_starts += [start(0.5 * evenly, 1.0)]
            full_starts += [start(0.9 * evenly, 0.0), start(0.1 * evenly, 0.7)]
        if fewer:
            # Starts with δ = 0 are slow here, so the plain search borrows the constant model's.
            borrowed = constant.point.copy()
            borrowed[at.steps], borrowed[at.error] = 0.1 * evenly, 0.9
            full_starts += [borrowed]
        if self.thorough:
            for shares in [evenly, *(np.eye(p) if p > 1 else [])]:
                unit_starts += [start(0.95 * shares, 1.0)]
                full_starts += [start(0.5 * shares, 0.4), start(0.9 * shares, -0.6)]
                full_starts += [start(0.9 * shares, 0.9)]
        full, fits = climb(FULL, full_starts), {}
        if self.unit_root:
            fits[UNIT_ROOT] = unit_root = climb(UNIT_ROOT, unit_starts)
            if self.thorough or unit_root.loglik > full.loglik:
                full = max(full, self._ascend(y, FULL, unit_root.point), key=_height)
        if not full.point[at.steps].any() and full.loglik > constant.loglik:
            constant = max(constant, self._ascend(y, CONSTANT, full.point), key=_height)
        return fits | {FULL: full, CONSTANT: constant}

    def _ascend(self, y: Floats, model: int, start: Floats) -> Fit:
        at, (rows, p) = self.at, self.x.shape
        point, lags, form = start.copy(), len(start[at.delta]), self.form(model)
        tolerance = 1e-9 if self.thorough else 1e-3
        if form.free_phi and point[at.phi] == 1:
            # φ is freed only at the top for φ = 1, so that estimating it never fits worse.
            held = _bounds(rows, p, lags, model, 1.0)
            ascend(y, self.x, form._replace(free_phi=False), point, *held, tolerance)
        loglik, converged = ascend(y, self.x, form, point, *self.bounds(model, lags), tolerance)
        return Fit(loglik, point, lags, converged)

    def _promising_lags(self, y: Floats, tried: list[Fits]) -> int:
        """Return the next lags at which a Newton step foresees a better BIC, or 0 if none does."""
        done, most = tried[-1][FULL].lags, self.most_lags
        delta, charge = self.at.delta, 0.5 * math.log(len(self.x))
        found, optimism = most + 1, _THOROUGH_OPTIMISM if self.thorough else _OPTIMISM
        for model, fit in tried[-1].items():
            if found == done + 1:
                break
            point = self._padded(fit, most)
            _, gradient, curvature, _, _ = evaluate(y, self.x, self.form(model), point)
            lower, upper = (bound.copy() for bound in self.bounds(model, most))
            step, to_beat = np.empty(len(point)), self.score(self.best(tried, model))
            foreseen = {}
            for lags in range(most, done, -1):
                gain = bounded_step(curvature, gradient, point, lower, upper, step)
                if fit.loglik + optimism * gain - charge * lags > to_beat:
                    foreseen[lags] = gain - charge * lags
                lower[delta][lags - 1] = upper[delta][lags - 1] = 0.0
            if foreseen:
                # The thorough search visits every such order; the plain one skips to the best.
                best = max(foreseen, key=foreseen.__getitem__)
                found = min(found, min(foreseen) if self.thorough else best)
        return found if found <= most else 0

    @staticmethod
    def _padded(fit: Fit, lags: int) -> Floats:
        return np.concatenate([fit.point, np.zeros(lags - fit.lags)])


def _height(fit: Fit) -> float:
    return fit.loglik
