"""What is read off the path of Π_t: strength, instability, and trends by sub-period."""

from __future__ import annotations

import numpy as np

from comove.contract import Floats
from comove_plugins.numerics.angles import turning_angles
from comove_plugins.numerics.reduced_rank import ReducedRank


def typical(drift: Floats) -> float:
    """The root mean square of the drifts, which is exactly their value if they are equal."""
    return float(drift.max() if np.ptp(drift) == 0 else np.sqrt((drift**2).mean()))


def strength(pi: Floats, solution: ReducedRank) -> Floats:
    """Return λ [T, equation] = (Π_i S_vu S_uu⁻¹ S_uv Π_i') / (Π_i S_vv Π_i').

    That is the mean of Johansen's eigenvalues, weighted by the squares of the row's coordinates
    in his eigenvectors V; as V' S_vv V = I, those coordinates are Π_i S_vv V.
    """
    levels = solution.r1
    weights = (pi @ (levels.T @ (levels @ solution.vectors))) ** 2
    return np.asarray(weights @ solution.eigenvalues / weights.sum(axis=2))


def instability(pi: Floats, omit: int | None) -> Floats:
    """Return the angles between consecutive normals to all rows of Π_t but ``omit``.

    With None, the normal is the smallest right singular vector of the whole matrix.
    """
    if omit is None:
        return turning_angles(np.linalg.svd(pi).Vh[:, -1])
    try:
        # This column of the inverse is orthogonal to every other row, and is much cheaper.
        normals = np.linalg.solve(pi, np.eye(pi.shape[1])[omit])
    except np.linalg.LinAlgError:
        normals = np.linalg.svd(np.delete(pi, omit, axis=1)).Vh[:, -1]
    return turning_angles(np.asarray(normals, dtype=np.float64))


def trend(paths: Floats, t: Floats) -> tuple[Floats, Floats]:
    """Regress ``paths`` [T, m] on (1, t); return coefficients and standard errors, both [2, m].

    The errors are Newey and West's (1987), with 4 (T/100)^(2/9) lags and no small-sample factor.
    """
    centred = t - t.mean()
    slope_weights = centred / (centred @ centred)
    weights = np.stack([1 / len(t) - t.mean() * slope_weights, slope_weights])
    coefficients = weights @ paths
    terms = weights[:, None, :] * (paths - coefficients[0] - np.outer(t, coefficients[1])).T
    variances, lags = (terms**2).sum(axis=2), int(4 * (len(t) / 100) ** (2 / 9))
    for lag in range(1, lags + 1):
        variances += 2 * (1 - lag / (lags + 1)) * (terms[..., lag:] * terms[..., :-lag]).sum(axis=2)
    return coefficients, np.sqrt(variances.clip(min=0))
