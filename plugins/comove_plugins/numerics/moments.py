"""All that the likelihood of α and β needs of a sample, for many samples at once.

With the short run partialled out, let [[L11, 0], [L01, L00]] be a root of the cross-products of
(z1, z0). Then ln |Ω(Π)| is a constant plus the misfit ln |I + EE'|, where E = L00⁻¹(L01 - Π L11).
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from comove.contract import Context, Floats
from comove_plugins.numerics.bootstrap import batch_size, run_draws, signs
from comove_plugins.numerics.compiled import floats, kernel
from comove_plugins.numerics.linalg import cholesky
from comove_plugins.numerics.reduced_rank import ReducedRank
from comove_plugins.numerics.vecm import VecmFit, origin
from comove_plugins.numerics.vecm_kernels import moments, simulate

_VALUES_PER_BATCH = 2e6


@dataclass(frozen=True)
class Moments:
    """A stack of samples, in coordinates where levels and shocks are white.

    Attributes
    ----------
    to_beta : L11', which takes β there.  to_alpha : L00⁻¹, which takes α there.
    impact : the unrestricted Π there, L00⁻¹ L01.
    """

    to_beta: Floats
    to_alpha: Floats
    impact: Floats
    nobs: int

    @classmethod
    def from_roots(cls, roots: Floats, n: int, nobs: int) -> Moments:
        """Split block-triangular roots [samples, z1 and z0, z1 and z0] of ``n`` series."""
        to_alpha = floats(np.linalg.inv(roots[:, -n:, -n:]))
        return cls(roots[:, :-n, :-n].swapaxes(1, 2), to_alpha, to_alpha @ roots[:, -n:, :-n], nobs)

    @classmethod
    def of(cls, solution: ReducedRank) -> Moments:
        """Return the stack that holds only the data."""
        root = floats(np.linalg.qr(np.hstack([solution.r1, solution.r0]), mode="r")).T
        return cls.from_roots(root[None], solution.r0.shape[1], solution.nobs)

    def least_misfit(self, rank: int, h: Floats | None = None, a: Floats | None = None) -> Floats:
        """Return the misfit at the best αβ' of this rank with β = Hφ and α = Aψ."""
        impact, misfit, to_alpha = self.impact, np.zeros(len(self.impact)), self.to_alpha
        if h is not None:
            basis = np.linalg.qr(self.to_beta @ h)[0]
            inside = impact @ basis
            misfit, root = _unexplained(impact - inside @ basis.swapaxes(1, 2))
            if a is None and h.shape[1] == rank:
                return misfit
            impact, to_alpha = (floats(np.linalg.solve(root, each)) for each in (inside, to_alpha))
        if a is not None:
            basis = np.linalg.qr(to_alpha @ a)[0]
            inside = impact.swapaxes(1, 2) @ basis
            more, root = _unexplained(impact.swapaxes(1, 2) - inside @ basis.swapaxes(1, 2))
            misfit, impact = misfit + more, floats(np.linalg.solve(root, inside))
        strengths = np.linalg.eigvalsh(impact @ impact.swapaxes(1, 2))
        return floats(misfit + np.log1p(strengths[:, :-rank].clip(0)).sum(axis=1))

    def likelihood_ratio(self, rank: int, misfit: Floats) -> Floats:
        """Turn a restricted fit's misfit into its statistic against the best fit of this rank."""
        return floats(self.nobs * (misfit - self.least_misfit(rank)).clip(0))


def _unexplained(errors: Floats) -> tuple[Floats, Floats]:
    """Return ln |I + EE'|, and the Cholesky factor of that matrix."""
    root = floats(np.linalg.cholesky(np.eye(errors.shape[1]) + errors @ errors.swapaxes(1, 2)))
    return 2 * np.log(np.diagonal(root, axis1=1, axis2=2)).sum(axis=1), root


def moment_draws(
    fit: VecmFit, statistic: Callable[[Moments], Floats], draws: int, context: Context, label: str
) -> Floats:
    """Return ``statistic`` of samples drawn from ``fit``, with its lags; NaN where one fails."""
    model, (width, rank) = fit.model, fit.beta.shape
    n, shift = len(model.names), origin(model.levels, model.terms)
    recursion, terms = fit.recursion(shift), model.terms.by_row()

    def batch(rng: np.random.Generator, size: int) -> Floats:
        roots = np.zeros((size, width + n, width + n))
        _roots(recursion, signs(rng, size, len(fit.residuals)), *terms, model.lags, roots)
        if model.terms.deterministic == "restricted-constant":
            roots[:, :n] += shift[:, None] * roots[:, n, None]
        sound, values = roots[:, -1, -1] > 0, np.full(size, np.nan)
        values[sound] = statistic(Moments.from_roots(roots[sound], n, len(fit.residuals)))
        return values

    work = max(rank * (width + n) * width * n, model.levels.size)
    size = batch_size(_VALUES_PER_BATCH, work, most=200)
    return run_draws(context, draws, batch, label=label, batch=size)


@kernel
def _roots(
    recursion: tuple[Floats, Floats, Floats, Floats],
    flips: Floats,
    restricted: Floats,
    unrestricted: Floats,
    lags: int,
    out: Floats,
) -> None:
    """For each row of ``flips``, simulate and write the root; a singular draw leaves zeros."""
    start, weights, forcing, residuals = recursion
    n, free = start.shape[1], len(unrestricted)
    width, short_run = n + len(restricted), free + n * lags
    size = short_run + width + n
    order = np.arange(size)
    for i in range(free, size - n):
        order[i] = i + width if i < short_run else i - n * lags
    factor = np.empty((size, size))
    for draw in range(len(flips)):
        levels = simulate(start, weights, forcing, residuals, flips[draw])
        products = moments(levels, restricted, unrestricted, lags)
        for i in range(size):
            for j in range(i + 1):
                factor[i, j] = products[order[i], order[j]]
        if cholesky(factor, size):
            for i in range(width + n):
                for j in range(i + 1):
                    out[draw, i, j] = factor[short_run + i, short_run + j]
