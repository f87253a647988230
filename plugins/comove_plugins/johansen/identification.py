"""What a restriction pins down: its degrees of freedom, a normalisation, and standard errors.

Identification and degrees of freedom both come from the rank of the Jacobian of αβ' in the free
parameters (Boswijk and Doornik 2004).
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.linalg import null_space

from comove.contract import Floats, OptionError
from comove_plugins.johansen.constrained import Estimate, Family
from comove_plugins.numerics.compiled import floats
from comove_plugins.numerics.moments import Moments

_ZERO = 1e-8
"""Below this share of its like, a length or singular value is rounding error."""


class Normalised(NamedTuple):
    """Estimates with their standard errors: NaN where a coefficient is fixed or not identified.

    Attributes
    ----------
    lacking : the restrictions that identification needs, beyond those given and a scale.
    arbitrary : whether no convention could make up for them.
    """

    alpha: Floats
    beta: Floats
    alpha_errors: Floats
    beta_errors: Floats
    lacking: int
    arbitrary: bool


def degrees_of_freedom(text: str, family: Family, data: Moments) -> int:
    """Count what the restriction takes away, at a random point that it allows."""
    origins = data.to_alpha[0] @ family.alpha.origin, data.to_beta[0] @ family.beta.origin
    theta = np.random.default_rng(0).standard_normal(len(family.alpha.directions))
    for allowed, origin in zip((family.alpha, family.beta), origins, strict=True):
        theta[allowed.directions.any(axis=(1, 2))] *= np.linalg.norm(origin) or 1
    alpha, beta = family.at(theta)
    (n, rank), rows = alpha.shape, len(beta)
    if min(_rank((data.to_alpha[0] @ alpha).T), _rank((data.to_beta[0] @ beta).T)) < rank:
        raise OptionError(
            f"The restriction '{text}' leaves fewer than {rank} free direction(s), which rank "
            f"{rank} needs. Loosen it, name one relation as in beta[NAME,1], or lower --rank."
        )
    return int((n + rows - rank) * rank) - _rank(family.jacobian(alpha, beta, data))


def normalised(family: Family, estimate: Estimate, data: Moments) -> Normalised:
    """Use up the freedom that the restriction leaves, without changing αβ'.

    A relation that may absorb others gets zeros in their first rows, and one that may be scaled
    gets a 1 in its own first row.
    """
    alpha, beta = estimate.alpha.copy(), estimate.beta.copy()
    rank, units = beta.shape[1], np.linalg.norm(data.to_beta[0], axis=0)[:, None]
    pinned, scaled = np.zeros(beta.shape, bool), 0
    for own in reversed(range(rank)):
        others = [
            k for k in range(rank) if k != own and _may_add(family, alpha, beta, k, own, data)
        ]
        if others:
            rows = _first_rows(units * beta[:, others])
            weights = np.linalg.lstsq(beta[np.ix_(rows, others)], beta[rows, own], rcond=0)[0]
            beta[:, own] -= beta[:, others] @ weights
            alpha[:, others] += np.outer(alpha[:, own], weights)
            beta[rows, own], pinned[rows, own] = 0, True
        if _may_add(family, alpha, beta, own, own, data):
            (row,) = _first_rows(units * beta[:, [own]])
            alpha[:, own] *= beta[row, own]
            beta[:, own] /= beta[row, own]
            pinned[row, own], scaled = True, scaled + 1
    slopes = family.jacobian(alpha, beta, data)
    lacking = len(slopes) - _rank(slopes) - scaled
    alpha_errors, beta_errors, arbitrary = _standard_errors(family, alpha, beta, pinned, data)
    return Normalised(alpha, beta, alpha_errors, beta_errors, lacking, arbitrary)


def _unit_rows(rows: Floats) -> Floats:
    lengths = np.linalg.norm(rows, axis=1, keepdims=True)
    return floats(rows / np.where(lengths > 0, lengths, 1))


def _rank(rows: Floats) -> int:
    return int(np.linalg.matrix_rank(_unit_rows(rows), tol=_ZERO)) if rows.size else 0


def _first_rows(beta: Floats) -> list[int]:
    """Return the first rows that are independent."""
    basis = np.linalg.qr(beta)[0]
    rows: list[int] = []
    for row in range(len(beta)):
        if np.linalg.matrix_rank(basis[[*rows, row]], tol=_ZERO) > len(rows):
            rows.append(row)
    return rows


def _may_add(
    family: Family, alpha: Floats, beta: Floats, source: int, target: int, data: Moments
) -> bool:
    """Tell whether relation ``target`` may take in some of ``source``, with α making up for it."""
    place = np.eye(beta.shape[1])
    for allowed, to_white, change in (
        (family.beta, data.to_beta[0], np.outer(beta[:, source], place[target])),
        (family.alpha, data.to_alpha[0], np.outer(alpha[:, target], place[source])),
    ):
        move, free = (to_white @ change).ravel(), to_white @ allowed.directions
        free = free.reshape(len(free), move.size)
        if np.linalg.norm(move - (free @ move) @ free) > _ZERO * np.linalg.norm(move):
            return False
    return True


def _standard_errors(
    family: Family, alpha: Floats, beta: Floats, pinned: np.ndarray, data: Moments
) -> tuple[Floats, Floats, bool]:
    """Invert the information in the directions that leave the ``pinned`` cells of β alone."""
    errors = data.impact[0] - data.to_alpha[0] @ alpha @ (data.to_beta[0] @ beta).T
    whiten = np.linalg.inv(np.linalg.cholesky(np.eye(len(errors)) + errors @ errors.T))
    slopes = family.jacobian(alpha, beta, data).reshape(-1, *errors.shape)
    slopes = (whiten @ slopes).reshape(len(slopes), errors.size)
    lengths = np.linalg.norm(slopes, axis=1)
    slopes = slopes / lengths[:, None]
    cells = [each.directions / lengths[:, None, None] for each in (family.alpha, family.beta)]
    free = null_space(_unit_rows(cells[1][:, pinned].T)) if pinned.any() else np.eye(len(slopes))
    information = slopes @ slopes.T
    if _rank(free.T @ slopes) == free.shape[1] and _beta_identifies(family, beta, pinned, data):
        # β then converges faster than α, and each is estimated as if the other were known.
        moves_alpha = family.alpha.directions.any(axis=(1, 2))
        information *= np.equal.outer(moves_alpha, moves_alpha)
    sizes, axes = np.linalg.eigh(free.T @ information @ free)
    known = sizes > _ZERO**1.5
    results = []
    for directions in cells:
        along = np.tensordot((free @ axes).T, directions, 1) ** 2
        noise = _ZERO * (directions**2).sum(axis=0)
        variance = np.tensordot(1 / sizes[known], along[known], 1) / data.nobs
        estimated = (along[known].sum(axis=0) > noise) & (along[~known].sum(axis=0) <= noise)
        results.append(np.where(estimated, np.sqrt(variance), np.nan))
    return results[0], results[1], not known.all()


def _beta_identifies(family: Family, beta: Floats, pinned: np.ndarray, data: Moments) -> bool:
    """Tell whether every change of basis breaks a restriction on β, or moves a pinned cell."""
    rank, to_white = beta.shape[1], data.to_beta[0]
    basis = beta / np.linalg.norm(to_white @ beta, axis=0)
    turns = basis @ np.eye(rank * rank).reshape(-1, rank, rank)
    moves = (to_white @ turns).reshape(len(turns), -1)
    free = (to_white @ family.beta.directions).reshape(-1, beta.size)
    units = np.linalg.norm(to_white, axis=0)[:, None]
    broken = np.hstack([moves - moves @ free.T @ free, (units * turns)[:, pinned]])
    return bool(np.linalg.matrix_rank(broken, tol=_ZERO) == rank * rank)
