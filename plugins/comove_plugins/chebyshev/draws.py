"""The likelihood ratio of constancy in samples drawn from a constant error-correction model."""

from __future__ import annotations

import numpy as np

from comove.contract import Context
from comove_plugins.chebyshev.model import OrderRule
from comove_plugins.numerics.bootstrap import run_draws, signs
from comove_plugins.numerics.compiled import Floats, floats, kernel
from comove_plugins.numerics.linalg import cholesky, cross_products
from comove_plugins.numerics.rank_test import max_eigen_statistics
from comove_plugins.numerics.time_polynomials import polynomials
from comove_plugins.numerics.vecm import VecmFit, origin
from comove_plugins.numerics.vecm_kernels import canonical_matrix, choose_lags, simulate

_WORK_PER_BATCH = 2e8


class Resampler:
    """Computes the test of ``rank`` relations on samples rebuilt from the fit ``null``.

    Each sample chooses its lags and its order again, if the data chose them.
    """

    def __init__(self, null: VecmFit, rule: OrderRule, rank: int) -> None:
        self.null, self.rule, self.rank = null, rule, rank
        model = null.model
        rows, n = model.levels.shape
        centre = origin(model.levels, model.terms)
        self._recursion, self._terms = null.recursion(centre), model.terms.by_row()

        # The polynomials multiply (Y - centre, 1) times this matrix. Any basis of those columns
        # gives the same test, and an orthonormal one keeps levels far from zero apart.
        to_columns = np.block([[np.eye(n), np.zeros((n, 1))], [centre, 1.0]])[:, : rule.width]
        columns = np.column_stack([model.levels - centre, np.ones(rows)]) @ to_columns
        self._basis = floats(np.linalg.solve(np.linalg.qr(columns).R.T, to_columns.T))

        self._waves = np.zeros((model.rule.most + 1, rule.most, rows))
        for lags in range(model.rule.most + 1):
            nobs = rows - lags - 1
            self._waves[lags, :, :nobs] = polynomials(np.arange(1, nobs + 1), nobs, rule.most).T

    def statistics(self, flips: Floats) -> Floats:
        """Return the LR of each row of ``flips`` [draws, nobs]; NaN where it is singular."""
        model, rule, size = self.null.model, self.rule, len(flips)
        n = len(model.names)
        matrices, nobs = np.zeros((size, rule.most + 1, n, n)), np.zeros(size)
        for draw in range(size):
            levels = simulate(*self._recursion, flips[draw])
            lags = model.lags
            if model.rule.penalty:
                lags = choose_lags(levels, *self._terms, *model.rule)
            if lags >= 0:
                waves = self._waves[lags]
                nobs[draw] = _problems(
                    levels, *self._terms, self._basis, waves, lags, matrices[draw]
                )
        fits = np.zeros((size, rule.most + 1))
        for order in range(rule.most + 1) if rule.criterion else (0, rule.most):
            fits[:, order] = max_eigen_statistics(matrices[:, order], nobs)[:, : self.rank].sum(1)
        ratios = fits - fits[:, :1]
        tested = rule.tested(ratios, np.maximum(nobs, 3), self.rank)
        return np.asarray(ratios[np.arange(size), tested])

    def draw(self, draws: int, context: Context) -> Floats:
        """Return the statistics of ``draws`` wild-bootstrap samples."""
        model, nobs = self.null.model, len(self.null.residuals)
        work = nobs * (self.rule.width * (model.rule.most + self.rule.most + 2) + 20) ** 2
        return run_draws(
            context,
            draws,
            lambda rng, size: self.statistics(signs(rng, size, nobs)),
            label=f"constancy under rank {self.null.beta.shape[1]}",
            batch=int(np.clip(_WORK_PER_BATCH / work, 1, 100)),
        )


@kernel
def _problems(
    levels: Floats,
    restricted: Floats,
    unrestricted: Floats,
    basis: Floats,
    waves: Floats,
    lags: int,
    matrices: Floats,
) -> int:
    """Write each order's `canonical_matrix`, and return nobs; 0 on failure.

    The orders are nested, so one Cholesky factor of (z2, z1, P_1 Y, ..., P_m Y, z0) serves all.
    """
    (n, rows), width = levels.shape, len(basis)
    nobs, free, bound = rows - lags - 1, len(unrestricted), len(restricted)
    first = free + n * lags
    varying = first + n + bound
    size = varying + width * len(waves) + n
    stacked, mixed = np.empty((size, nobs)), np.empty(nobs)
    for i in range(free + bound):
        term = unrestricted[i, lags + 1 :] if i < free else restricted[i - free, lags + 1 :]
        target = stacked[i if i < free else first + n + i - free]
        for t in range(nobs):
            target[t] = term[t]
    for i in range(n):
        for lag in range(lags + 1):
            target = stacked[free + n * (lag - 1) + i if lag else size - n + i]
            earlier, later = levels[i, lags - lag :], levels[i, lags - lag + 1 :]
            for t in range(nobs):
                target[t] = later[t] - earlier[t]
        earlier = levels[i, lags:]
        for t in range(nobs):
            stacked[first + i, t] = earlier[t]
    for i in range(width):
        for t in range(nobs):
            mixed[t] = basis[i, n]
        for j in range(n):
            weight = basis[i, j]
            for t in range(nobs):
                mixed[t] += weight * stacked[first + j, t]
        for order in range(len(waves)):
            target = stacked[varying + width * order + i]
            for t in range(nobs):
                target[t] = waves[order, t] * mixed[t]
    factor = cross_products(stacked)
    if not cholesky(factor, size):
        return 0
    for order in range(len(matrices)):
        if not canonical_matrix(factor, first, n + bound + width * order, matrices[order]):
            return 0
    return int(nobs)
