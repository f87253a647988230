"""The vector error-correction model, ΔY_t = α β' Y_{t-1} + Σ Γ_i ΔY_{t-i} + Φ d_t + ε_t."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from comove.contract import DataError, Floats
from comove_plugins.numerics.checks import dependent_columns, require_independent
from comove_plugins.numerics.criteria import lag_penalty
from comove_plugins.numerics.options import most_lags
from comove_plugins.numerics.reduced_rank import (
    CollinearError,
    ReducedRank,
    least_squares,
    reduced_rank,
)

EXPLOSIVE = 1 + 1e-6


@dataclass(frozen=True)
class Terms:
    """Deterministic and exogenous columns over all T rows, inside and outside the relations."""

    deterministic: str
    restricted: Floats
    unrestricted: Floats
    restricted_names: tuple[str, ...]
    unrestricted_names: tuple[str, ...]

    @classmethod
    def make(
        cls,
        rows: int,
        deterministic: str = "constant",
        seasonal: int | None = None,
        exog: dict[str, Floats] | None = None,
    ) -> Terms:
        """Build the terms. The trend is the row number; seasonal dummies are centred."""
        t = np.arange(rows, dtype=np.float64)
        constant, trend = ("constant", np.ones(rows)), ("trend", t)
        inside, outside = {
            "none": ([], []),
            "restricted-constant": ([constant], []),
            "constant": ([], [constant]),
            "restricted-trend": ([trend], [constant]),
            "trend": ([], [constant, trend]),
        }[deterministic]
        if seasonal:
            dummies = range(seasonal - 1)
            outside += [(f"season {s + 1}", (t % seasonal == s) - 1 / seasonal) for s in dummies]
        outside += (exog or {}).items()
        blocks = [np.array([c for _, c in b]).reshape(-1, rows).T for b in (inside, outside)]
        names = [tuple(name for name, _ in block) for block in (inside, outside)]
        return cls(deterministic, blocks[0], blocks[1], names[0], names[1])

    @property
    def count(self) -> int:
        return len(self.restricted_names) + len(self.unrestricted_names)

    def by_row(self) -> tuple[Floats, Floats]:
        """Return (restricted, unrestricted) in the layout that the kernels take."""
        return np.array(self.restricted.T, order="C"), np.array(self.unrestricted.T, order="C")


class LagRule(NamedTuple):
    """Exactly ``most`` lags or, if the criterion's ``penalty`` is above zero, up to that many."""

    most: int
    penalty: float

    @classmethod
    def make(cls, lags: int | str, rows: int, columns: int) -> LagRule:
        """A criterion searches up to 4 (T/100)^¼ lags, and spends at most T/4 regressors."""
        if not isinstance(lags, str):
            return cls(lags, 0.0)
        most = max(0, min(most_lags(lags, rows), rows // (4 * columns) - 1))
        return cls(most, lag_penalty(lags, rows, most) if most else 0.0)

    def sparing(self, terms: Terms) -> LagRule:
        """Shorten a search whose lags would use up the only rows in which a dummy differs."""
        differing = (np.flatnonzero(column != column[-1]) for column in terms.unrestricted.T)
        most = max(0, min([self.most, *(int(rows[-1]) - 1 for rows in differing if rows.size)]))
        return LagRule(most, self.penalty if most else 0.0) if self.penalty else self


class Design(NamedTuple):
    """z0 = ΔY_t; z1 = (Y_{t-1}, restricted); z2 = (unrestricted, ΔY_{t-1}, ..., ΔY_{t-k})."""

    z0: Floats
    z1: Floats
    z2: Floats


def design(levels: Floats, lags: int, terms: Terms) -> Design:
    """Lay out the regression for the rows t = lags + 1, ..., T - 1."""
    changes, first = np.diff(levels, axis=0), lags + 1
    lagged = [changes[lags - lag : len(changes) - lag] for lag in range(1, first)]
    return Design(
        changes[lags:],
        np.hstack([levels[lags:-1], terms.restricted[first:]]),
        np.hstack([terms.unrestricted[first:], *lagged]),
    )


@dataclass(frozen=True)
class Vecm:
    """A checked sample with its lags chosen and its eigenproblem solved. Make it with `solve`."""

    levels: Floats
    names: tuple[str, ...]
    terms: Terms
    rule: LagRule
    lags: int
    design: Design
    solution: ReducedRank

    @classmethod
    def solve(
        cls, values: ArrayLike, names: Sequence[str], lags: int | str | LagRule, terms: Terms
    ) -> Vecm:
        """Solve for ``values`` [T, n], or raise a DataError that names the column at fault."""
        levels = np.array(values, dtype=np.float64, order="C")
        rows, n = levels.shape
        rule = (lags if isinstance(lags, LagRule) else LagRule.make(lags, rows, n)).sparing(terms)
        needed = rule.most + 2 + terms.count + n * (rule.most + 2)
        if rows < needed:
            raise DataError(
                f"Too few rows: {n} columns with {rule.most} lag(s) need at least {needed}, and "
                f"the sample has {rows}. Use fewer lags or columns, or a longer period."
            )
        require_independent(levels, names)
        chosen = _chosen_lags(levels, terms, rule)
        regression = design(levels, chosen, terms)
        try:
            solution = reduced_rank(*regression)
        except CollinearError as error:
            labels = [*terms.unrestricted_names, *list(names) * chosen, *names]
            labels += [*terms.restricted_names, *names]
            involved = dependent_columns(np.hstack(regression[::-1]))
            listed = " and ".join(dict.fromkeys(f"'{labels[i]}'" for i in involved))
            raise DataError(
                f"Collinear columns: the levels, changes and lags of {listed or 'the series'} "
                "satisfy an exact linear equation. Leave one out of --columns, or of the option "
                "that names it."
            ) from error
        return cls(levels, tuple(names), terms, rule, chosen, regression, solution)

    def at_rank(self, rank: int, beta: Floats | None = None) -> VecmFit:
        """Estimate everything under this rank, optionally in another basis ``beta``."""
        z0, z1, z2 = self.design
        beta = self.solution.vectors[:, :rank] if beta is None else beta
        regressors = np.hstack([z1 @ beta, z2])
        coefficients = least_squares(regressors, z0)
        residuals = z0 - regressors @ coefficients
        return VecmFit(self, coefficients[:rank].T, beta, coefficients[rank:].T, residuals)


def origin(levels: Floats, terms: Terms) -> Floats:
    """Return a shift that changes no rank statistic and keeps cross-products well conditioned."""
    return np.zeros(levels.shape[1]) if terms.deterministic == "none" else levels.mean(axis=0)


def _chosen_lags(levels: Floats, terms: Terms, rule: LagRule) -> int:
    if not rule.penalty:
        return rule.most
    from comove_plugins.numerics.vecm_kernels import choose_lags

    centred = np.array((levels - origin(levels, terms)).T, order="C")
    chosen = choose_lags(centred, *terms.by_row(), *rule)
    # A singular search is left to the QR solution, which can name the column.
    return chosen if chosen >= 0 else rule.most


def companion_root(weights: Floats) -> float:
    """Return the largest root of Y_t = W (Y_{t-1}, ΔY_{t-1}, ..., ΔY_{t-k})."""
    n, size = weights.shape
    companion = np.eye(size, k=-n)
    companion[:n] = weights
    if size > n:
        companion[n : 2 * n] = weights - np.eye(n, size)
    return float(np.abs(np.linalg.eigvals(companion)).max())


@dataclass(frozen=True)
class VecmFit:
    """The estimates under one rank.

    Attributes
    ----------
    alpha : [n, r].  beta : [n + restricted terms, r].
    short_run : [n, columns of z2].  residuals : [nobs, n].
    """

    model: Vecm
    alpha: Floats
    beta: Floats
    short_run: Floats
    residuals: Floats

    @property
    def gamma(self) -> Floats:
        """Γ_1, ..., Γ_k side by side."""
        return self.short_run[:, self.model.terms.unrestricted.shape[1] :]

    @cached_property
    def _weights(self) -> Floats:
        n = len(self.alpha)
        return np.hstack([np.eye(n) + self.alpha @ self.beta[:n].T, self.gamma])

    @cached_property
    def largest_root(self) -> float:
        """The largest modulus among the companion matrix's eigenvalues."""
        return companion_root(self._weights)

    def recursion(self, shift: ArrayLike = 0.0) -> tuple[Floats, Floats, Floats, Floats]:
        """Return the arguments with which `vecm_kernels.simulate` rebuilds Y - ``shift``."""
        model, n = self.model, len(self.alpha)
        first, terms = model.lags + 1, model.terms
        impact = self.alpha @ self.beta.T
        forcing = (
            terms.restricted[first:] @ impact[:, n:].T
            + terms.unrestricted[first:] @ self.short_run[:, : terms.unrestricted.shape[1]].T
            + impact[:, :n] @ np.broadcast_to(shift, n)
        )
        parts = (model.levels[:first] - np.asarray(shift), self._weights, forcing, self.residuals)
        start, weights, forcing, residuals = (np.array(part, order="C") for part in parts)
        return start, weights, forcing, residuals

    def simulate(self, signs: Floats) -> Floats:
        """Return levels [T, n] rebuilt with each residual row times its sign."""
        from comove_plugins.numerics.vecm_kernels import simulate

        return simulate(*self.recursion(), signs).T
