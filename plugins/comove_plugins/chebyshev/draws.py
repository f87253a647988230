"""The likelihood ratio of constancy in samples drawn from a constant error-correction model."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from comove.contract import Context, Floats
from comove_plugins.chebyshev.model import OrderRule
from comove_plugins.numerics.bootstrap import batch_size, run_draws, signs
from comove_plugins.numerics.compiled import floats, kernel
from comove_plugins.numerics.linalg import cholesky, cross_products
from comove_plugins.numerics.rank_test import max_eigen_statistics
from comove_plugins.numerics.time_polynomials import polynomials
from comove_plugins.numerics.vecm import VecmFit, origin
from comove_plugins.numerics.vecm_kernels import canonical_matrix, choose_lags, simulate

_WORK_PER_BATCH = 2e8


class Resampler:
    """Computes the test of ``rank`` relations, under each rule, on samples rebuilt from ``null``.

    Each sample chooses its lags and its order again, if the data chose them.
    """

    def __init__(self, null: VecmFit, rules: Sequence[OrderRule], rank: int) -> None:
        self.null, self.rules, self.rank = null, rules, rank
        width, most = max(rule.width for rule in rules), max(rule.most for rule in rules)
        model = null.model
        rows, n = model.levels.shape
        centre = origin(model.levels, model.terms)
        self._recursion, self._terms = null.recursion(centre), model.terms.by_row()

        # The polynomials multiply (Y - centre, 1) times this matrix. Any basis of those columns
        # gives the same test, and an orthonormal one keeps levels far from zero apart.
        # It is triangular, so its first n columns serve the rule with a constant intercept.
        to_columns = np.block([[np.eye(n), np.zeros((n, 1))], [centre, 1.0]])[:, :width]
        columns = np.column_stack([model.levels - centre, np.ones(rows)]) @ to_columns
        self._basis = floats(np.linalg.solve(np.linalg.qr(columns).R.T, to_columns.T))

        self._waves = np.zeros((model.rule.most + 1, most, rows))
        for lags in range(model.rule.most + 1):
            nobs = rows - lags - 1
            self._waves[lags, :, :nobs] = polynomials(np.arange(1, nobs + 1), nobs, most).T

    def statistics(self, flips: Floats) -> Floats:
        """Return the LRs [draws, rules] for ``flips`` [draws, nobs]; NaN where singular."""
        model, size = self.null.model, len(flips)
        (rows, n), (width, _) = model.levels.shape, self._basis.shape
        matrices = [np.zeros((size, rule.most + 1, n, n)) for rule in self.rules]
        nobs = np.zeros((len(self.rules), size))
        for draw in range(size):
            levels = simulate(*self._recursion, flips[draw])
            lags = model.lags
            if model.rule.penalty:
                lags = choose_lags(levels, *self._terms, *model.rule)
            if lags < 0:
                continue
            products = _moments(levels, *self._terms, self._basis, self._waves[lags], lags)
            first = len(model.terms.unrestricted_names) + n * lags
            fixed = n + len(model.terms.restricted_names)
            for i, rule in enumerate(self.rules):
                if _problems(products, first, fixed, width, rule.width, matrices[i][draw]):
                    nobs[i, draw] = rows - lags - 1
        return np.column_stack(list(map(self._ratios, self.rules, matrices, nobs)))

    def _ratios(self, rule: OrderRule, matrices: Floats, nobs: Floats) -> Floats:
        fits = np.zeros((len(nobs), rule.most + 1))
        for order in range(rule.most + 1) if rule.criterion else (0, rule.most):
            fits[:, order] = max_eigen_statistics(matrices[:, order], nobs)[:, : self.rank].sum(1)
        ratios = fits - fits[:, :1]
        tested = rule.tested(ratios, np.maximum(nobs, 3), self.rank)
        return np.asarray(ratios[np.arange(len(nobs)), tested])

    def draw(self, draws: int, context: Context) -> Floats:
        """Return the statistics [draws, rules] of wild-bootstrap samples."""
        model, nobs = self.null.model, len(self.null.residuals)
        work = nobs * (len(self._basis) * (model.rule.most + self._waves.shape[1] + 2) + 20) ** 2
        return run_draws(
            context,
            draws,
            lambda rng, size: self.statistics(signs(rng, size, nobs)),
            label=f"constancy under rank {self.null.beta.shape[1]}",
            batch=batch_size(_WORK_PER_BATCH, work, most=100),
        )


@kernel
def _moments(
    levels: Floats,
    restricted: Floats,
    unrestricted: Floats,
    basis: Floats,
    waves: Floats,
    lags: int,
) -> Floats:
    """Return the cross-products of (z2, z1, P_1 Y, ..., P_m Y, z0), with Y in ``basis``."""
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
    return cross_products(stacked)


@kernel
def _problems(
    products: Floats, first: int, fixed: int, held: int, width: int, matrices: Floats
) -> bool:
    """Write each order's `canonical_matrix`; False on failure.

    z2 has ``first`` columns and z1 ``fixed``. Of the ``held`` columns of each polynomial, the
    first ``width`` are used. The orders are nested, so one Cholesky factor serves all.
    """
    orders, n, varying = len(matrices), matrices.shape[1], first + fixed
    size = varying + width * (orders - 1) + n
    used = np.arange(size)
    for i in range(width * (orders - 1)):
        used[varying + i] = varying + held * (i // width) + i % width
    for i in range(n):
        used[size - n + i] = len(products) - n + i
    factor = np.empty((size, size))
    for i in range(size):
        for j in range(i + 1):
            factor[i, j] = products[used[i], used[j]]
    sound = cholesky(factor, size)
    for order in range(orders):
        sound = sound and canonical_matrix(factor, first, fixed + width * order, matrices[order])
    return sound
