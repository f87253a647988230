"""The estimates at one order and rank: beta over time, alpha and the spreads."""

from __future__ import annotations

import numpy as np

from comove.contract import Outputs
from comove_plugins.chebyshev.model import Floats
from comove_plugins.numerics.labels import distinct_labels
from comove_plugins.numerics.reduced_rank import ReducedRank, normalised
from comove_plugins.numerics.spread import half_life
from comove_plugins.numerics.time_polynomials import polynomials
from comove_plugins.numerics.vecm import Vecm


def add_estimates(
    model: Vecm, solution: ReducedRank, order: int, width: int, rank: int, out: Outputs
) -> None:
    """Add the fit, in the basis where the first rows of ξ_0, β_t's average, are the identity."""
    (rows, n), first, nobs = model.levels.shape, model.lags + 1, solution.nobs
    relations = range(1, rank + 1)
    vectors = normalised(solution.vectors[:, :rank])
    terms, xi = _coefficients(model, vectors, order, width)
    labels = distinct_labels(model.names, terms)

    # Row t of `path` is the relation that acts on row t + 1, and so pairs with Y_t.
    waves = polynomials(np.arange(rows) - model.lags + 1, nobs, order)
    path = xi[0] + np.einsum("ti,ijr->tjr", waves, xi[1:])
    columns = {"constant": np.ones(rows), "trend": np.arange(1.0, rows + 1)}
    inside = np.column_stack([model.levels, *(columns[term] for term in terms)])
    spreads = np.einsum("tj,tjr->tr", inside, path)
    raw = path[first - 1 : -1]

    leading = np.linalg.slogdet(raw[:, :rank]).sign
    beta = np.linalg.solve(raw[:, :rank].swapaxes(1, 2), raw.swapaxes(1, 2)).swapaxes(1, 2)
    beta[:, :rank] = np.eye(rank)
    poles = int((np.diff(leading) != 0).sum())
    if poles:
        normalisers = ", ".join(f"'{name}'" for name in model.names[:rank])
        out.warn(
            f"Normalised on {normalisers}, beta passes through infinity at {poles} date(s). Read "
            "'beta_raw' instead, or put other columns first."
        )

    free = n * (rank + model.design.z2.shape[1]) + rank * (len(vectors) - rank)
    out.parameter("nobs", nobs)
    out.parameter("lags", model.lags)
    out.parameter("loglik", solution.loglik(rank))
    out.parameter("bic", free * np.log(nobs) - 2 * solution.loglik(rank))
    out.parameter("eigenvalue", solution.eigenvalues, range(1, n + 1))
    out.parameter("alpha", solution.loadings(vectors), model.names, relations)
    for polynomial, coefficients in enumerate(xi):
        out.parameter("xi", coefficients, labels, relations, block=polynomial)
    out.parameter("poles", poles)
    out.parameter("half_life", [half_life(spread) for spread in spreads.T], relations)
    out.series("beta", beta, labels, relations, t=first)
    out.series("beta_raw", raw, labels, relations, t=first)
    out.series("spread", spreads, relations)


def _coefficients(
    model: Vecm, vectors: Floats, order: int, width: int
) -> tuple[tuple[str, ...], Floats]:
    """Return the relations' deterministic terms, and ξ [order + 1, n + terms, rank]."""
    n, terms = len(model.names), model.terms.restricted_names
    fixed, rank = n + len(terms), vectors.shape[1]
    if width > n and "constant" not in terms:
        terms = (*terms, "constant")
    xi = np.zeros((order + 1, n + len(terms), rank))
    xi[0, :fixed] = vectors[:fixed]
    waves = vectors[fixed:].reshape(order, width, rank)
    xi[1:, :n] = waves[:, :n]
    if width > n:
        xi[1:, -1] = waves[:, n]
    return terms, xi
