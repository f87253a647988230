"""The common trends: each series' permanent and transitory part, and its share in the trend."""

from __future__ import annotations

from itertools import combinations

import numpy as np

from comove.contract import Floats, Outputs
from comove_plugins.dynamics.bands import Band
from comove_plugins.numerics.compiled import floats
from comove_plugins.numerics.model_terms import spreads_of
from comove_plugins.numerics.reduced_rank import least_squares
from comove_plugins.numerics.vecm import Terms, VecmFit

_MOST_IN_EVERY_ORDER = 12
_SINGULAR = 1e-8


def add_parts(fit: VecmFit, thin: int, out: Outputs) -> None:
    """Split Y as Gonzalo and Granger (1995) do: the transitory part is α(β'α)⁻¹ (spread - mean)."""
    model, (n, rank) = fit.model, fit.alpha.shape
    transitory, pull = np.zeros_like(model.levels), fit.beta[:n].T @ fit.alpha
    if rank:
        if np.abs(np.linalg.eigvals(pull)).min() < _SINGULAR:
            out.warn("Deviations are not corrected at once, so there is no transitory part.")
            return
        spreads = spreads_of(fit)
        mean = Terms.make(len(spreads), model.terms.deterministic).unrestricted
        transitory = (spreads - mean @ least_squares(mean, spreads)) @ np.linalg.solve(
            pull.T, fit.alpha.T
        )
    rows = np.arange(len(transitory))[::-thin][::-1]
    out.series("permanent", (model.levels - transitory)[rows], model.names, t=rows)
    out.series("transitory", transitory[rows], model.names, t=rows)


def information_shares(weights: Floats, covariance: Floats) -> Floats:
    """Return Hasbrouck's (1995) least and greatest share [n, 2] over the orders of the series.

    A share depends only on the set of series that come earlier. With very many series, each is put
    only first and last.
    """
    n, scale = len(weights), np.sqrt(np.diag(covariance))
    correlation = covariance / np.outer(scale, scale)
    with_trend = correlation @ (weights * scale)
    sizes = range(n + 1) if n <= _MOST_IN_EVERY_ORDER else (0, 1, n - 1, n)
    explained = {}
    for chosen in (list(each) for size in sizes for each in combinations(range(n), size)):
        solved = np.linalg.solve(correlation[np.ix_(chosen, chosen)], with_trend[chosen])
        explained[frozenset(chosen)] = float(with_trend[chosen] @ solved)
    gains = [
        [
            explained[earlier | {series}] - part
            for earlier, part in explained.items()
            if series not in earlier and earlier | {series} in explained
        ]
        for series in range(n)
    ]
    bounds = floats([[min(each), max(each)] for each in gains])
    return (bounds / explained[frozenset(range(n))]).clip(0, 1)


def add_shares(names: tuple[str, ...], weights: Band, covariance: Floats, out: Outputs) -> Floats:
    """Add both measures of price discovery, and return the information shares."""
    out.parameter("component_share", weights.value, names)
    if weights.lower is not None and weights.upper is not None:
        out.parameter("component_share_lower", weights.lower, names)
        out.parameter("component_share_upper", weights.upper, names)
    shares = information_shares(weights.value, covariance)
    out.parameter("information_share", shares, names, ["lower", "upper"])
    return shares
