"""Maximum likelihood under any linear restrictions on α and β, for many samples at once.

Newton's method minimises the misfit of `numerics.moments`. Its curvatures are taken in absolute
value and damped, so it leaves saddles, and ignores the directions that are not identified.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_triangular

from comove.contract import Floats
from comove_plugins.johansen.hypotheses import Allowed, Hypothesis
from comove_plugins.numerics.compiled import floats
from comove_plugins.numerics.moments import Moments

_STARTS = 16
_MOST_STEPS, _MOST_STEPS_IN_DRAWS = 300, 40
_GAIN, _GAIN_IN_DRAWS = 1e-11, 1e-4
"""A search ends when a further step would take less than this off the likelihood ratio."""
_LEAST_DAMPING = 1e-8
_ROUNDING = 1e-13


class Estimate(NamedTuple):
    alpha: Floats
    beta: Floats
    statistic: float
    converged: bool = True


@dataclass(frozen=True)
class Family:
    """α = alpha.origin + Σ θ_i alpha.directions[i], and likewise β, with the same θ.

    Each direction moves only one of the two, and has unit length in the data's white coordinates.
    """

    alpha: Allowed
    beta: Allowed

    @classmethod
    def make(cls, alpha: Allowed, beta: Allowed, data: Moments) -> Family:
        alpha, beta = _orthonormal(alpha, data.to_alpha[0]), _orthonormal(beta, data.to_beta[0])
        of_alpha, of_beta = len(alpha.directions), len(beta.directions)
        return cls(
            Allowed(alpha.origin, np.pad(alpha.directions, ((0, of_beta), (0, 0), (0, 0)))),
            Allowed(beta.origin, np.pad(beta.directions, ((of_alpha, 0), (0, 0), (0, 0)))),
        )

    def at(self, theta: Floats) -> tuple[Floats, Floats]:
        """Return α and β, for one θ or a stack of them."""
        alpha, beta = (
            each.origin + np.tensordot(theta, each.directions, 1)
            for each in (self.alpha, self.beta)
        )
        return alpha, beta

    def nearest(self, alpha: Floats, beta: Floats, data: Moments) -> Floats:
        """Return the θ whose α and β are closest to these."""
        theta = np.zeros(len(self.alpha.directions))
        for each, value, to in (
            (self.alpha, alpha, data.to_alpha),
            (self.beta, beta, data.to_beta),
        ):
            theta += np.tensordot(to @ each.directions, to[0] @ (value - each.origin), 2)
        return theta

    def jacobian(self, alpha: Floats, beta: Floats, data: Moments) -> Floats:
        """Return the derivatives of the white αβ', [θ, cells]."""
        change = self.alpha.directions @ beta.T + alpha @ self.beta.directions.swapaxes(1, 2)
        white = floats(data.to_alpha @ change @ data.to_beta[0].T)
        return white.reshape(len(change), data.impact.size)


def _orthonormal(allowed: Allowed, to_white: Floats) -> Allowed:
    """Make the directions orthonormal, and the origin orthogonal to them."""
    origin, directions = allowed
    if not len(directions):
        return allowed
    white = (to_white @ directions).reshape(len(directions), -1)
    triangle = floats(np.linalg.qr(white.T, mode="r"))
    # Rounding must not link relations that the restriction keeps apart.
    triangle[np.abs(triangle) < _ROUNDING * np.linalg.norm(triangle, axis=0)] = 0
    directions = np.tensordot(solve_triangular(triangle, np.eye(len(triangle))).T, directions, 1)
    along = np.tensordot(to_white @ directions, to_white @ origin, 2)
    return Allowed(origin - np.tensordot(along, directions, 1), directions)


def estimate_under(hypothesis: Hypothesis, data: Moments, vectors: Floats) -> Estimate:
    """Search from several turns of the unrestricted ``vectors``, as there may be local maxima."""
    family, rank = Family.make(hypothesis.alpha, hypothesis.beta, data), vectors.shape[1]
    starts = np.array([_start(family, data, beta) for beta in _turns(family, data, vectors)])
    copies = _rows(data, np.zeros(len(starts), int))
    theta, misfit, converged = _descend(family, copies, starts, _MOST_STEPS, _GAIN)
    # A finished search is preferred to one that is better by rounding alone.
    best = int(np.argmin(data.nobs * misfit - np.sqrt(_GAIN) * converged))
    statistic = data.likelihood_ratio(rank, misfit[[best]])[0]
    return Estimate(*family.at(theta[best]), float(statistic), bool(converged[best]))


def ratios_under(
    hypothesis: Hypothesis, truth: Estimate, data: Moments, samples: Moments
) -> Floats:
    """Return the likelihood ratio of samples drawn from ``truth``, where each search starts.

    A search that stops short gives too large a ratio, so the p-value errs on the high side.
    """
    rank = truth.beta.shape[1]
    if hypothesis.common:
        h, a = (None if len(basis) == len(basis.T) else basis for basis in hypothesis.common)
        return samples.likelihood_ratio(rank, samples.least_misfit(rank, h, a))
    family = Family.make(hypothesis.alpha, _without_scale(hypothesis), data)
    starts = np.tile(family.nearest(truth.alpha, truth.beta, data), (len(samples.impact), 1))
    misfit = _descend(family, samples, starts, _MOST_STEPS_IN_DRAWS, _GAIN_IN_DRAWS)[1]
    return samples.likelihood_ratio(rank, misfit)


def _without_scale(hypothesis: Hypothesis) -> Allowed:
    """Free the scale of each relation whose constants merely set it.

    The likelihood is the same, and a search need not pass through infinity to change a sign.
    """
    origin, directions = hypothesis.beta.origin.copy(), [hypothesis.beta.directions]
    moved = np.vstack([each.directions.any(axis=1) for each in (hypothesis.alpha, hypothesis.beta)])
    linked = moved[moved.sum(axis=1) > 1].any(axis=0) | hypothesis.alpha.origin.any(axis=0)
    for relation in np.flatnonzero(origin.any(axis=0) & ~linked):
        directions.append(origin[None] * (np.arange(origin.shape[1]) == relation))
        origin[:, relation] = 0
    return Allowed(origin, np.concatenate(directions))


def _turns(family: Family, data: Moments, vectors: Floats) -> list[Floats]:
    """Return bases of the unrestricted space: as it is, at random, and nearest to the constants."""
    rank, to_white = vectors.shape[1], data.to_beta[0]
    vectors = vectors / np.linalg.norm(to_white @ vectors, axis=0)
    origin = to_white @ family.beta.origin
    sizes = np.where(origin.any(axis=0), np.linalg.norm(origin, axis=0), 1)
    turns = [np.eye(rank), *np.random.default_rng(0).standard_normal((_STARTS, rank, rank))]
    bases = [vectors @ turn * sizes for turn in turns]
    if origin.any():
        free = (to_white @ family.beta.directions).reshape(-1, origin.size)
        turning = np.kron(to_white @ vectors, np.eye(rank))
        barred = turning - free.T @ (free @ turning)
        exact = np.linalg.lstsq(barred, origin.ravel(), rcond=1e-8)[0].reshape(rank, rank)
        bases.append(np.where(origin.any(axis=0), vectors @ exact, bases[-1]))
    return bases


def _start(family: Family, data: Moments, beta: Floats) -> Floats:
    """Return the θ of the allowed β nearest to this one, with α by least squares."""
    theta = family.nearest(family.alpha.origin, beta, data)
    alpha, beta = family.at(theta)
    left = data.impact - data.to_alpha @ alpha @ (data.to_beta[0] @ beta).T
    slopes = family.jacobian(np.zeros_like(alpha), beta, data)
    return floats(theta + np.linalg.lstsq(slopes.T, left.ravel(), rcond=None)[0])


def _rows(samples: Moments, rows: np.ndarray) -> Moments:
    return Moments(
        samples.to_beta[rows], samples.to_alpha[rows], samples.impact[rows], samples.nobs
    )


def _errors(family: Family, samples: Moments, theta: Floats) -> tuple[Floats, Floats, Floats]:
    """Return the white α and β, and E."""
    alpha, beta = family.at(theta)
    alpha, beta = samples.to_alpha @ alpha, samples.to_beta @ beta
    return alpha, beta, samples.impact - alpha @ beta.swapaxes(1, 2)


def _misfit(family: Family, samples: Moments, theta: Floats) -> Floats:
    _, _, errors = _errors(family, samples, theta)
    return floats(np.linalg.slogdet(np.eye(errors.shape[1]) + errors @ errors.swapaxes(1, 2))[1])


def _derivatives(family: Family, samples: Moments, theta: Floats) -> tuple[Floats, Floats, Floats]:
    """Return half of the misfit's downhill gradient and of its Hessian, and each θ's leverage."""
    alpha, beta, errors = _errors(family, samples, theta)
    covariance = np.eye(errors.shape[1]) + errors @ errors.swapaxes(1, 2)
    whiten = np.linalg.inv(np.linalg.cholesky(covariance))
    alpha, errors = whiten @ alpha, whiten @ errors
    of_alpha = (whiten @ samples.to_alpha)[:, None] @ family.alpha.directions
    of_beta = samples.to_beta[:, None] @ family.beta.directions
    slopes = of_alpha @ beta.swapaxes(1, 2)[:, None] + alpha[:, None] @ of_beta.swapaxes(2, 3)
    of_covariance = slopes @ errors.swapaxes(1, 2)[:, None]

    def products(left: Floats, right: Floats) -> Floats:
        return left.reshape(*theta.shape, -1) @ right.reshape(*theta.shape, -1).swapaxes(1, 2)

    information, joint = products(slopes, slopes), products(of_alpha, errors[:, None] @ of_beta)
    hessian = information - products(of_covariance, of_covariance + of_covariance.swapaxes(2, 3))
    leverage = np.sqrt(np.diagonal(information, axis1=1, axis2=2))
    downhill = np.trace(of_covariance, axis1=2, axis2=3)
    return downhill, hessian - joint - joint.swapaxes(1, 2), np.where(leverage > 0, leverage, 1)


def _descend(
    family: Family, samples: Moments, starts: Floats, most_steps: int, least_gain: float
) -> tuple[Floats, Floats, np.ndarray]:
    """Return each sample's θ, its misfit, and whether its search ended."""
    theta, misfit = starts.copy(), _misfit(family, samples, starts)
    damping, searching = np.full(len(theta), 0.01), np.full(len(theta), theta.size > 0)
    for _ in range(most_steps):
        if not (rows := np.flatnonzero(searching)).size:
            break
        some = _rows(samples, rows)
        downhill, hessian, leverage = _derivatives(family, some, theta[rows])
        curvatures, axes = np.linalg.eigh(hessian / leverage[:, :, None] / leverage[:, None])
        pull = np.einsum("sij,si->sj", axes, downhill / leverage)
        moves = pull / (np.abs(curvatures) + damping[rows, None])
        tried = theta[rows] + np.einsum("sij,sj->si", axes, moves) / leverage
        reached = _misfit(family, some, tried)
        better = reached < misfit[rows]
        theta[rows[better]], misfit[rows[better]] = tried[better], reached[better]
        damping[rows] = (damping[rows] * np.where(better, 0.2, 10)).clip(_LEAST_DAMPING, 1e8)
        gain = samples.nobs * (pull**2 / (np.abs(curvatures) + _LEAST_DAMPING)).sum(axis=1)
        searching[rows] = gain > least_gain
    return theta, misfit, ~searching
