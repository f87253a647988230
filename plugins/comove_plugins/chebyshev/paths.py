"""The estimates at one order and rank: beta over time with its band, alpha and the spreads."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from comove.contract import Floats, Outputs
from comove_plugins.chebyshev.model import Fit
from comove_plugins.numerics.labels import distinct_labels
from comove_plugins.numerics.reduced_rank import ReducedRank, inverse_cross_products, normalised
from comove_plugins.numerics.spread import half_life
from comove_plugins.numerics.time_polynomials import polynomials
from comove_plugins.numerics.vecm import Vecm


@dataclass(frozen=True)
class Band:
    """Values [dates, variables and terms, relations], give or take ``margin``."""

    values: Floats
    margin: Floats

    @property
    def lower(self) -> Floats:
        return self.values - self.margin

    @property
    def upper(self) -> Floats:
        return self.values + self.margin


@dataclass(frozen=True)
class Paths:
    """β_t from row ``first``, in two bases.

    In ``beta`` the first rows are the identity at each date, and in ``raw``, ``vectors`` and
    ``xi`` on average. ``poles`` counts the dates at which ``beta`` passes through infinity.
    """

    labels: list[str]
    first: int
    vectors: Floats
    xi: Floats
    beta: Band
    raw: Band
    spreads: Floats
    poles: int

    @classmethod
    def make(cls, model: Vecm, fit: Fit, significance: float) -> Paths:
        rows, rank, solution = len(model.levels), fit.rank, fit.solution
        vectors = normalised(solution.vectors[:, :rank])
        terms, xi = _coefficients(model, vectors, fit)

        # Row t of `path` is the relation that acts on row t + 1, and so pairs with Y_t.
        waves = polynomials(np.arange(rows) - model.lags + 1, solution.nobs, fit.order)
        waves = np.column_stack([np.ones(rows), waves])
        path = np.einsum("ti,ijr->tjr", waves, xi)
        columns = dict(zip(model.terms.restricted_names, model.terms.restricted.T, strict=True))
        columns |= {"constant": np.ones(rows), "trend": np.arange(1.0, rows + 1)}
        inside = np.column_stack([model.levels, *(columns[term] for term in terms)])
        spreads = np.einsum("tj,tjr->tr", inside, path)
        raw, waves = path[model.lags : -1], waves[model.lags : -1]

        leading = np.linalg.slogdet(raw[:, :rank]).sign
        beta = np.linalg.solve(raw[:, :rank].swapaxes(1, 2), raw.swapaxes(1, 2)).swapaxes(1, 2)
        beta[:, :rank] = np.eye(rank)
        on_average = np.eye(1, fit.order + 1).repeat(len(waves), axis=0)
        quantile = ndtri(1 - significance / 2)
        beta_band, raw_band = (
            Band(values, quantile * _standard_errors(model, fit, values, waves, scaled_by))
            for values, scaled_by in ((beta, waves), (raw, on_average))
        )
        beta_band.margin[:, :rank] = 0
        labels, poles = distinct_labels(model.names, terms), int((np.diff(leading) != 0).sum())
        return cls(labels, model.lags + 1, vectors, xi, beta_band, raw_band, spreads, poles)

    def record(self, out: Outputs, prefix: str = "") -> None:
        """Add both paths with their bands, the spreads and the count of poles."""
        relations = range(1, self.spreads.shape[1] + 1)
        for name, band in (("beta", self.beta), ("beta_raw", self.raw)):
            out.series(
                prefix + name,
                band.values,
                self.labels,
                relations,
                t=self.first,
                lower=band.lower,
                upper=band.upper,
            )
        out.series(f"{prefix}spread", self.spreads, relations)
        out.parameter(f"{prefix}poles", self.poles)


def add_estimates(model: Vecm, fit: Fit, paths: Paths, out: Outputs) -> None:
    """Add the published fit."""
    n, rank, solution = len(model.names), fit.rank, fit.solution
    relations = range(1, rank + 1)
    if paths.poles:
        normalisers = ", ".join(f"'{name}'" for name in model.names[:rank])
        out.warn(
            f"Normalised on {normalisers}, beta passes through infinity at {paths.poles} date(s). "
            "Read 'beta_raw' instead, or put other columns first."
        )
    free = n * (rank + model.design.z2.shape[1]) + rank * (len(paths.vectors) - rank)
    out.parameter("nobs", solution.nobs)
    out.parameter("lags", model.lags)
    out.parameter("loglik", solution.loglik(rank))
    out.parameter("bic", free * np.log(solution.nobs) - 2 * solution.loglik(rank))
    out.parameter("eigenvalue", solution.eigenvalues, range(1, n + 1))
    out.parameter("alpha", solution.loadings(paths.vectors), model.names, relations)
    for polynomial, coefficients in enumerate(paths.xi):
        out.parameter("xi", coefficients, paths.labels, relations, block=polynomial)
    out.parameter(
        "half_life",
        [half_life(spread, model.terms.unrestricted) for spread in paths.spreads.T],
        relations,
    )
    paths.record(out)


def _coefficients(model: Vecm, vectors: Floats, fit: Fit) -> tuple[tuple[str, ...], Floats]:
    """Return the relations' deterministic terms, and ξ [order + 1, n + terms, vectors]."""
    n, terms, width = len(model.names), model.terms.restricted_names, fit.rule.width
    fixed, count = n + len(terms), vectors.shape[1]
    if width > n and "constant" not in terms:
        terms = (*terms, "constant")
    xi = np.zeros((fit.order + 1, n + len(terms), count))
    xi[0, :fixed] = vectors[:fixed]
    waves = vectors[fixed:].reshape(fit.order, width, count)
    xi[1:, :n] = waves[:, :n]
    if width > n:
        xi[1:, n + terms.index("constant")] = waves[:, n]
    return terms, xi


def _standard_errors(
    model: Vecm, fit: Fit, path: Floats, waves: Floats, scaled_by: Floats
) -> Floats:
    """Apply the delta method to ``path`` = A_t V (C_t V)⁻¹, where V holds the eigenvectors.

    A_t sums the ξ by ``waves``, and C_t sums their first rows by ``scaled_by``. Eigenvector j has
    the covariance (R1'R1)⁻¹ times its `_imprecision` (Johansen 1995, theorem 13.3).
    """
    rank, solution = fit.rank, fit.solution
    _, picks = _coefficients(model, np.eye(len(solution.vectors)), fit)
    covariance, imprecision = inverse_cross_products(solution.r1), _imprecision(solution, rank)
    if np.isinf(imprecision).any():
        return np.full(path.shape, np.inf)
    leading = np.tensordot(scaled_by, picks[:, :rank], 1)
    scale = (imprecision[:, None] * np.linalg.inv(leading @ solution.vectors[:, :rank]) ** 2).sum(1)
    variances = np.empty(path.shape)
    for row in range(path.shape[1]):
        gradient = waves @ picks[:, row] - np.einsum("tr,trc->tc", path[:, row], leading)
        variances[:, row] = ((gradient @ covariance) * gradient).sum(axis=1)[:, None] * scale
    return np.asarray(np.sqrt(np.maximum(variances, 0)))


def _imprecision(solution: ReducedRank, rank: int) -> Floats:
    """Return (1 - λ)/λ for each relation, widened by how much of its adjustment is overfitting.

    Between unrelated walks, the strength Tλ/(1 - λ) comes to about two for each column of the
    relation and one for each equation. Standard errors are inverse to the speed of adjustment, so
    they grow by the ratio of the strength to what is left of it; without bound if nothing is.
    """
    eigenvalues = solution.eigenvalues[:rank]
    strength = solution.nobs * eigenvalues / (1 - eigenvalues)
    left = strength - 2 * solution.r1.shape[1] - solution.r0.shape[1]
    with np.errstate(divide="ignore"):
        return np.asarray(solution.nobs * strength / np.maximum(left, 0) ** 2)
