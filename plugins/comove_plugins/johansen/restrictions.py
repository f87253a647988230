"""Likelihood-ratio tests of restrictions on α and β (Johansen 1995, chapters 7 and 8)."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import null_space, qr

from comove.contract import OptionError, Outputs
from comove_plugins.johansen.diagnostics import add_chi_square
from comove_plugins.johansen.hypotheses import Hypothesis, from_equations, from_matrices
from comove_plugins.johansen.options import READY_MADE, JohansenOptions
from comove_plugins.numerics.labels import distinct_labels
from comove_plugins.numerics.reduced_rank import ReducedRank, reduced_rank
from comove_plugins.numerics.vecm import VecmFit

Floats = NDArray[np.float64]


class Restricted(NamedTuple):
    statistic: float
    df: int
    beta: Floats
    alpha: Floats


def restrict(solution: ReducedRank, rank: int, h: Floats, a: Floats) -> Restricted:
    """Maximise under β = Hφ and α = Aψ, conditioning on the equations that do not adjust."""
    r0, r1 = solution.r0, solution.r1
    # Equations are scaled first, so that the complement of A does not depend on units.
    scale = np.linalg.norm(r0, axis=0)
    basis = np.linalg.qr(a / scale[:, None])[0]
    conditional = reduced_rank(r0 / scale @ basis, r1 @ h, r0 / scale @ null_space(basis.T))
    statistic = solution.max_eigen[:rank].sum() - conditional.max_eigen[:rank].sum()
    df = rank * (h.shape[0] - h.shape[1] + a.shape[0] - a.shape[1])
    phi = conditional.vectors[:, :rank]
    beta, alpha = h @ phi, scale[:, None] * (basis @ conditional.loadings(phi))
    pivot = _normalising_block(beta, np.linalg.norm(r1, axis=0))
    return Restricted(float(statistic), df, beta @ np.linalg.inv(pivot), alpha @ pivot.T)


def _normalising_block(beta: Floats, lengths: Floats) -> Floats:
    """The first r rows that the restriction leaves independent."""
    unit_free = qr(beta * lengths[:, None], mode="economic")[0]
    rows: list[int] = []
    for row in range(len(beta)):
        if np.linalg.matrix_rank(unit_free[[*rows, row]], tol=1e-8) > len(rows):
            rows.append(row)
    return beta[rows]


def stationarity(solution: ReducedRank, rank: int, variable: int) -> tuple[float, int]:
    """Test that one variable, with the restricted term if there is one, is itself a relation."""
    r0, r1 = solution.r0, solution.r1
    n = r0.shape[1]
    own = r1[:, [variable, *range(n, r1.shape[1])]]
    others = np.delete(r1, variable, axis=1)
    rest = np.zeros((len(r1), 0))
    fitted = -np.inf
    # Only a restricted term with r > 1 needs more than one round of this switching algorithm.
    for _ in range(10_000):
        known = own @ reduced_rank(r0, own, rest).vectors[:, :1]
        if rank > 1:
            rest = others @ reduced_rank(r0, others, known).vectors[:, : rank - 1]
        previous, fitted = fitted, reduced_rank(r0, np.hstack([known, rest])).trace[0]
        if fitted - previous < 1e-9:
            return float(solution.max_eigen[:rank].sum() - fitted), n - rank
    return np.nan, n - rank


def add_restriction_tests(fit: VecmFit, options: JohansenOptions, out: Outputs) -> None:
    """Add a test for each of ``options.restrictions``, at the rank of ``fit``."""
    model, (n, rank) = fit.model, fit.alpha.shape
    rows, number = distinct_labels(model.names, model.terms.restricted_names), 0
    for given in options.restrictions:
        if given in READY_MADE:
            if rank < n:
                _add_ready_made(fit, str(given), options.significance, out)
            else:
                out.warn(f"At full rank there is no {given} to test. Give a lower --rank.")
            continue
        if isinstance(given, str):
            hypothesis = from_equations(given, rows, model.names)
        else:
            hypothesis = from_matrices(given, len(rows), n)
        number += 1
        result = _checked_restrict(model.solution, rank, hypothesis)
        add_chi_square(
            out, "restriction", str(number), hypothesis.text, *result[:2], options.significance
        )
        relations = range(1, rank + 1)
        out.parameter("beta_restricted", result.beta, rows, relations, block=number)
        out.parameter("alpha_restricted", result.alpha, model.names, relations, block=number)


def _checked_restrict(solution: ReducedRank, rank: int, hypothesis: Hypothesis) -> Restricted:
    text, h, a = hypothesis
    if min(h.shape[1], a.shape[1]) < rank:
        raise OptionError(
            f"The restriction '{text}' leaves fewer than {rank} free direction(s), which rank "
            f"{rank} needs. Loosen it, or lower --rank."
        )
    if h.shape[0] == h.shape[1] and a.shape[0] == a.shape[1]:
        raise OptionError(f"The restriction '{text}' restricts nothing. Remove or correct it.")
    return restrict(solution, rank, h, a)


def _add_ready_made(fit: VecmFit, kind: str, level: float, out: Outputs) -> None:
    solution, (n, rank) = fit.model.solution, fit.alpha.shape
    all_beta, all_alpha = np.eye(len(fit.beta)), np.eye(n)
    for i, name in enumerate(fit.model.names):
        if kind == "exclusion":
            text = f"{name} is in no long-run relation"
            statistic, df, *_ = restrict(solution, rank, np.delete(all_beta, i, 1), all_alpha)
        elif kind == "weak-exogeneity":
            text = f"{name} does not adjust"
            statistic, df, *_ = restrict(solution, rank, all_beta, np.delete(all_alpha, i, 1))
        else:
            text = f"{name} is stationary by itself"
            statistic, df = stationarity(solution, rank, i)
            if np.isnan(statistic):
                out.warn(f"The stationarity test of '{name}' did not converge, and is left empty.")
        add_chi_square(out, kind.replace("-", "_"), name, text, statistic, df, level)
