"""ΔY_t = α β_t' Y_{t-1} + Σ Γ_i ΔY_{t-i} + Φ d_t + ε_t, with β_t = Σ_{i≤m} ξ_i P_i(t).

Replacing Y_{t-1} by (P_0 Y_{t-1}, ..., P_m Y_{t-1}) makes it a reduced-rank regression
(Bierens and Martins 2010, Econometric Theory 26).
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import chdtrc

from comove.contract import DataError, Floats
from comove_plugins.chebyshev.options import ChebyshevOptions
from comove_plugins.numerics.criteria import penalty
from comove_plugins.numerics.reduced_rank import CollinearError, ReducedRank, reduced_rank
from comove_plugins.numerics.time_polynomials import polynomials
from comove_plugins.numerics.vecm import Vecm


@dataclass(frozen=True)
class OrderRule:
    """Exactly ``most`` polynomials or, with a ``criterion``, up to that many.

    Each polynomial multiplies ``width`` columns: the series, and 1 if the intercept varies.
    """

    most: int
    criterion: str | None
    width: int

    @classmethod
    def make(cls, model: Vecm, options: ChebyshevOptions, intercept: bool) -> OrderRule:
        """A search spends at most a third of the rows on regressors, but always tries order 1."""
        rows, n = model.levels.shape
        width, lags = n + intercept, model.rule.most
        others = model.terms.count + n * (lags + 1)
        if isinstance(options.order, str):
            most = max(1, min(options.max_order, (rows // 3 - others) // width))
            rule = cls(most, options.order, width)
        else:
            rule = cls(options.order, None, width)
        if rows < (needed := lags + 2 + others + n + rule.most * width):
            raise DataError(
                f"Too few rows: {n} columns with order {rule.most} and {lags} lag(s) need at least "
                f"{needed}, and the sample has {rows}. Lower --order or --lags, or use fewer "
                "columns."
            )
        return rule

    def penalty(self, nobs: ArrayLike) -> Floats:
        """Return what the criterion charges for one parameter."""
        return penalty(self.criterion or "bic", nobs)

    def gains(self, ratios: Floats, nobs: ArrayLike, rank: int) -> Floats:
        """Return how far each order's criterion is below order 0's, from the LRs [..., order]."""
        parameters = rank * self.width * np.arange(self.most + 1)
        return np.asarray(ratios - self.penalty(nobs)[..., None] * parameters)

    def tested(self, ratios: Floats, nobs: ArrayLike, rank: int) -> NDArray[np.intp]:
        """Return the order that is set against constancy: as given, or the best from 1."""
        if self.criterion is None:
            return np.full(ratios.shape[:-1], self.most)
        return np.asarray(1 + self.gains(ratios, nobs, rank)[..., 1:].argmax(axis=-1))


@dataclass(frozen=True)
class Fit:
    """Every order that ``rule`` allows, and the ``order`` of them that is tested at ``rank``."""

    rule: OrderRule
    rank: int
    order: int
    solution: ReducedRank
    ratios: Floats

    @classmethod
    def make(cls, rule: OrderRule, solutions: list[ReducedRank], rank: int) -> Fit:
        ratios = likelihood_ratios(solutions)
        order = int(rule.tested(ratios[:, rank - 1], solutions[0].nobs, rank))
        return cls(rule, rank, order, solutions[order], ratios)

    @property
    def statistic(self) -> float:
        return float(self.ratios[self.order, self.rank - 1])

    @property
    def df(self) -> int:
        return self.order * self.rule.width * self.rank

    @property
    def p_asymptotic(self) -> float:
        return float(chdtrc(self.df, self.statistic))


def varying_columns(levels: Floats, width: int) -> Floats:
    """Return the columns that the polynomials multiply."""
    return np.hstack([levels, np.ones((len(levels), width - levels.shape[1]))])


def solve_orders(model: Vecm, rule: OrderRule) -> list[ReducedRank]:
    """Solve orders 0 to ``rule.most``. Each vector is (ξ_0, restricted terms, ξ_1, ..., ξ_m)."""
    z0, z1, z2 = model.design
    nobs, n = z0.shape
    waves = polynomials(np.arange(1, nobs + 1), nobs, rule.most)
    varying = varying_columns(z1[:, :n], rule.width)
    solutions = [model.solution]
    for order, wave in enumerate(waves.T, start=1):
        z1 = np.hstack([z1, wave[:, None] * varying])
        try:
            solutions.append(reduced_rank(z0, z1, z2))
        except CollinearError as error:
            raise DataError(
                f"At order {order} the series times the polynomials are collinear, as when one is "
                "nearly constant. Lower --order and --max-order, or leave that column out."
            ) from error
    return solutions


def likelihood_ratios(solutions: list[ReducedRank]) -> Floats:
    """Return [order, rank - 1]: LR = T Σ_{j≤r} ln((1 - λ_{0,j}) / (1 - λ_{m,j}))."""
    fits = np.cumsum([solution.max_eigen for solution in solutions], axis=1)
    return np.asarray(fits - fits[0])
