"""Reduced-rank regression z0 = α β' z1 + Ψ z2 + ε, by QR and SVD.

No moment matrix is formed and every column is scaled, so units do not matter.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from comove.contract import DataError, EstimationError, Floats
from comove_plugins.numerics.checks import COLLINEAR


class CollinearError(DataError):
    """Some column of a regression is an exact linear function of the others."""


_COLLINEAR = "The regressors are collinear. Leave out a column, or use fewer lags or more rows."


@dataclass(frozen=True)
class ReducedRank:
    """The solution for every rank at once.

    Attributes
    ----------
    eigenvalues : squared canonical correlations of r0 and r1, falling.
    vectors : [columns of z1, eigenvalues], scaled so that V' S11 V = I.
    r0, r1 : z0 and z1 with z2 partialled out, [nobs, columns].
    log_det : ln |S00|.
    """

    eigenvalues: Floats
    vectors: Floats
    r0: Floats
    r1: Floats
    log_det: float

    @property
    def nobs(self) -> int:
        return len(self.r0)

    @property
    def max_eigen(self) -> Floats:
        """The statistics of rank r against r + 1, for r = 0, 1, ..."""
        return -self.nobs * np.log1p(-self.eigenvalues)

    @property
    def trace(self) -> Floats:
        """The statistics of rank r against full rank, for r = 0, 1, ..."""
        return np.cumsum(self.max_eigen[::-1])[::-1]

    def loglik(self, rank: int) -> float:
        """Return the Gaussian log-likelihood at this rank."""
        free = self.r0.shape[1] * (1 + np.log(2 * np.pi)) + self.log_det
        return float(-0.5 * (self.nobs * free - self.max_eigen[:rank].sum()))

    def loadings(self, beta: Floats) -> Floats:
        """Return α = S01 β (β' S11 β)⁻¹."""
        return least_squares(self.r1 @ beta, self.r0).T


def least_squares(regressors: Floats, targets: Floats) -> Floats:
    """Return the coefficients [regressors, targets], solving with scaled columns."""
    lengths = np.linalg.norm(regressors, axis=0)
    solution = np.linalg.lstsq(regressors / lengths, targets, rcond=None)[0]
    return np.asarray((solution.T / lengths).T)


def inverse_cross_products(regressors: Floats) -> Floats:
    """Return (X'X)⁻¹ without forming X'X."""
    lengths = np.linalg.norm(regressors, axis=0)
    root = np.linalg.inv(np.linalg.qr(regressors / lengths, mode="r")) / lengths[:, None]
    return np.asarray(root @ root.T)


def reduced_rank(z0: Floats, z1: Floats, z2: Floats | None = None) -> ReducedRank:
    """Solve |λ S11 - S10 S00⁻¹ S01| = 0, or raise a `CollinearError`."""
    z2 = np.empty((len(z0), 0)) if z2 is None else z2
    nobs, first, second = len(z0), z2.shape[1], z2.shape[1] + z1.shape[1]
    stacked = np.hstack([z2, z1, z0])
    lengths = np.linalg.norm(stacked, axis=0)
    q, r = np.linalg.qr(stacked / np.where(lengths > 0, lengths, 1))
    # Levels far from zero keep little length of their own beside a constant, and are still sound.
    if nobs < stacked.shape[1] or np.abs(np.diag(r)).min() < COLLINEAR * 1e-3:
        raise CollinearError(_COLLINEAR)
    q, r = q[:, first:], r[first:, first:] * lengths[first:]
    width = z1.shape[1]
    q0, root0 = np.linalg.qr(r[:, width:])
    left, correlations, _ = np.linalg.svd(q0[:width], full_matrices=False)
    if correlations[0] > 1 - 1e-14:
        raise CollinearError(_COLLINEAR)
    scale = lengths[first:second]
    return ReducedRank(
        eigenvalues=correlations**2,
        vectors=np.sqrt(nobs) * np.linalg.solve(r[:width, :width] / scale, left) / scale[:, None],
        r0=q @ r[:, width:],
        r1=q @ r[:, :width],
        log_det=float(2 * np.log(np.abs(np.diag(root0)) / np.sqrt(nobs)).sum()),
    )


def normalised(vectors: Floats) -> Floats:
    """Return the basis of the same space whose first r rows are the identity."""
    rank = vectors.shape[1]
    try:
        beta = np.linalg.solve(vectors[:rank].T, vectors.T).T
    except np.linalg.LinAlgError as error:
        raise EstimationError(
            f"The first {rank} column(s) do not enter the long-run relations, so beta cannot be "
            "normalised on them. Put other columns first."
        ) from error
    beta[:rank] = np.eye(rank)
    return np.asarray(beta)
