"""The relations that the data cannot reject: intervals for β, and the columns to normalise on.

The hypothesis a'β = 0 stands when a'Wa ≤ 0, for one matrix W. At rank 1 that is the
likelihood-ratio test itself, and at higher ranks an approximation to it. A coefficient's interval
is then a quadratic's solution, and is unbounded if the normalising columns may be absent.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtri

from comove.contract import Context, Floats, Outputs
from comove_plugins.numerics.bootstrap import INTERVAL_DRAWS, bootstrap_test
from comove_plugins.numerics.moments import Moments, moment_draws
from comove_plugins.numerics.reduced_rank import ReducedRank, inverse_cross_products
from comove_plugins.numerics.vecm import VecmFit


def critical_ratio(fit: VecmFit, draws: int, significance: float, context: Context) -> float:
    """Return the likelihood ratio beyond which one coefficient's value is rejected.

    It is the chi-square's, stretched as much as the bootstrap stretches that of the whole true β.
    """
    (rows, rank), tabulated = fit.beta.shape, float(chdtri(1, significance))
    if not draws or rows == rank:
        return tabulated

    def ratio(sample: Moments) -> Floats:
        return sample.likelihood_ratio(rank, sample.least_misfit(rank, fit.beta))

    count = min(draws, max(INTERVAL_DRAWS, math.ceil(2 / significance)))
    drawn = bootstrap_test(0, moment_draws(fit, ratio, count, context, "beta"), significance)
    return tabulated * max(1, drawn.critical_value / chdtri(rank * (rows - rank), significance))


@dataclass(frozen=True)
class BetaSet:
    """``form`` is W, or None if the next relation fits about as well: then all may stand."""

    form: Floats | None
    rows: int
    rank: int

    @classmethod
    def make(cls, solution: ReducedRank, rank: int, critical: float) -> BetaSet:
        """Keep every β whose likelihood ratio is under ``critical``."""
        values, vectors = solution.eigenvalues, solution.vectors
        slack = (1 - values[rank - 1]) * math.expm1(min(critical / solution.nobs, 100))
        floor = values[rank - 1] - slack
        if floor <= values[rank:].max(initial=0):
            return cls(None, len(vectors), rank)
        odds = values[:rank] / (1 - values[:rank])
        weights = np.concatenate([odds / odds[-1] / slack, 1 / (values[rank:] - floor)])
        # Restricted terms add directions whose eigenvalue is zero.
        others = solution.nobs * inverse_cross_products(solution.r1) - vectors @ vectors.T
        return cls((vectors * weights) @ vectors.T - others / floor, len(vectors), rank)

    def can_normalise_on(self, pivots: Sequence[int]) -> bool:
        """Tell whether these rows of β are independent throughout the set."""
        if self.form is None:
            return False
        block = self.form[np.ix_(pivots, pivots)]
        scale = np.sqrt(np.abs(np.diag(block)))
        return bool(np.linalg.eigvalsh(block / np.outer(scale, scale))[0] > 0)

    def pivots(self, series: int) -> list[int]:
        """Return the earliest series that β can be normalised on, or else simply the first."""
        chosen: list[int] = []
        for row in range(series):
            if len(chosen) < self.rank and self.can_normalise_on([*chosen, row]):
                chosen.append(row)
        return chosen if len(chosen) == self.rank else list(range(self.rank))

    def bounds(self, pivots: Sequence[int]) -> tuple[Floats, Floats]:
        """Return the lower and upper ends for the β whose rows ``pivots`` are the identity."""
        centre, reach = np.zeros((self.rows, self.rank)), np.full((self.rows, self.rank), np.inf)
        if self.form is not None and self.can_normalise_on(pivots):
            inverse = np.linalg.inv(self.form[np.ix_(pivots, pivots)])
            centre = self.form[:, pivots] @ inverse
            room = (centre * self.form[:, pivots]).sum(axis=1) - np.diag(self.form)
            reach = np.sqrt(np.outer(room.clip(0), np.diag(inverse)))
        centre[pivots], reach[pivots] = np.eye(self.rank), 0
        return centre - reach, centre + reach


def doubt_normalisation(names: Sequence[str], pivots: Sequence[int], out: Outputs) -> None:
    """Raise ``normalisation``, and give the order that puts ``pivots`` first."""
    outside = [name for row, name in enumerate(names[: len(pivots)]) if row not in pivots]
    first = [names[row] for row in pivots]
    order = [*first, *(name for name in names if name not in first)]
    quoted = [f'"{name}"' if "," in name else name for name in order]
    role = "is in the relation" if len(pivots) == 1 else "can carry a relation of its own"
    out.doubt(
        "normalisation",
        f"There is no evidence that {outside[0]!r} {role}, yet beta is "
        f"scaled on it, which makes its size and standard errors meaningless. Use --columns "
        f"{','.join(quoted)}.",
        variable=outside[0],
    )
