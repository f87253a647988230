"""A stack of fitted models, and what each implies: responses, variance shares and forecasts."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from comove.contract import Floats
from comove_plugins.dynamics.options import Identification
from comove_plugins.numerics.compiled import floats
from comove_plugins.numerics.vecm import Terms, Vecm, VecmFit


@dataclass(frozen=True)
class Systems:
    """The parts of `VecmFit` with a leading axis, as fitted to the series less ``shift``."""

    model: Vecm
    alpha: Floats
    beta: Floats
    short_run: Floats
    covariance: Floats
    shift: Floats

    @classmethod
    def of(cls, fits: Sequence[VecmFit]) -> Systems:
        return cls(
            fits[0].model,
            np.array([fit.alpha for fit in fits]),
            np.array([fit.beta for fit in fits]),
            np.array([fit.short_run for fit in fits]),
            np.array([fit.residuals.T @ fit.residuals / len(fit.residuals) for fit in fits]),
            np.zeros(len(fits[0].alpha)),
        )

    @classmethod
    def from_moments(cls, products: Floats, model: Vecm, rank: int, shift: Floats) -> Systems:
        """Maximise the likelihood of each of a stack of `vecm_kernels.moments`."""
        n, free = len(model.names), model.terms.unrestricted.shape[1]
        width, given = model.design.z1.shape[1], model.design.z2.shape[1]
        both, size = given + width, given + width + n
        order = np.r_[:free, free + width : both, free : free + width, both:size]
        root = floats(np.linalg.cholesky(products[:, order[:, None], order]))
        z2, z1, z0 = slice(given), slice(given, both), slice(both, size)

        cross, left = root[:, z0, z1], root[:, z0, z0]
        strengths = np.linalg.solve(left, cross)
        directions = np.linalg.eigh(strengths.mT @ strengths)[1][:, :, width - rank :]
        alpha = cross @ directions
        beta = floats(np.linalg.solve(root[:, z1, z1].mT, directions))
        explained = root[:, z0, z2] - alpha @ beta.mT @ root[:, z1, z2]
        short_run = floats(np.linalg.solve(root[:, z2, z2].mT, explained.mT)).mT
        unused = cross - alpha @ directions.mT
        covariance = (left @ left.mT + unused @ unused.mT) / model.solution.nobs
        return cls(model, alpha, beta, short_run, covariance, shift)

    @cached_property
    def _autoregression(self) -> Floats:
        """A_p, ..., A_1 side by side, where Y_t = Σ A_i Y_{t-i} + ..."""
        (count, n, _), lags = self.alpha.shape, self.model.lags
        gamma = self.short_run[:, :, self.model.terms.unrestricted.shape[1] :]
        padded = np.pad(gamma.reshape(count, n, lags, n), ((0, 0), (0, 0), (1, 1), (0, 0)))
        weights = np.diff(padded, axis=2)
        weights[:, :, 0] += np.eye(n) + self.alpha @ self.beta[:, :n].mT
        return weights[:, :, ::-1].reshape(count, n, -1)

    def _run(self, start: Floats, inputs: Floats) -> Floats:
        """Continue paths ``start`` [p, n, paths], adding ``inputs`` [systems, steps, n, paths]."""
        order, (count, steps, n, width) = len(start), inputs.shape
        paths = np.concatenate([np.broadcast_to(start, (count, order, n, width)), inputs], axis=1)
        for step in range(steps):
            past = paths[:, step : step + order].reshape(count, order * n, width)
            paths[:, step + order] += self._autoregression @ past
        return paths[:, order:]

    def responses(self, horizon: int, identification: Identification) -> Floats:
        """Return [systems, 0..horizon, response, shock], for shocks of one standard deviation."""
        count, n, _ = self.covariance.shape
        inputs = np.zeros((count, horizon + 1, n, n))
        if identification == "cholesky":
            inputs[:, 0] = np.linalg.cholesky(self.covariance)
        else:  # Pesaran and Shin (1998).
            deviations = np.sqrt(np.diagonal(self.covariance, axis1=1, axis2=2))
            inputs[:, 0] = self.covariance / deviations[:, None]
        return self._run(np.zeros((self.model.lags + 1, n, n)), inputs)

    def forecasts(self, future: Terms, shocks: Floats | float = 0.0) -> Floats:
        """Return [systems, steps, n] from the end of the data, over the rows of ``future``."""
        n, free = len(self.shift), future.unrestricted.shape[1]
        inputs = future.restricted @ self.beta[:, n:] @ self.alpha.mT + shocks
        inputs += future.unrestricted @ self.short_run[:, :, :free].mT
        start = self.model.levels[-self.model.lags - 1 :] - self.shift
        return self._run(start[:, :, None], inputs[..., None])[..., 0] + self.shift

    def trend_weights(self) -> Floats:
        """Return α⊥ [systems, n], summing to 1, where the rank is n - 1."""
        scale = np.sqrt(np.diagonal(self.covariance, axis1=1, axis2=2))
        weights = np.linalg.qr(self.alpha / scale[:, :, None], "complete").Q[:, :, -1] / scale
        return floats(weights / weights.sum(axis=1, keepdims=True))


def variance_shares(responses: Floats) -> Floats:
    """Return each shock's share of the error in forecasts 1..horizon rows ahead."""
    variances = np.square(responses[:, :-1]).cumsum(axis=1)
    return floats(variances / variances.sum(axis=3, keepdims=True))


def future_terms(terms: Terms, seasonal: int | None, steps: int) -> Terms:
    """Continue the trend and the seasons for ``steps`` rows. Other terms keep their last value."""
    rows = len(terms.restricted)
    known = Terms.make(rows + steps, terms.deterministic, seasonal)
    restricted, unrestricted = (
        np.hstack([ahead[rows:], np.tile(past[-1, ahead.shape[1] :], (steps, 1))])
        for ahead, past in (
            (known.restricted, terms.restricted),
            (known.unrestricted, terms.unrestricted),
        )
    )
    names = terms.restricted_names, terms.unrestricted_names
    return Terms(terms.deterministic, restricted, unrestricted, *names)
