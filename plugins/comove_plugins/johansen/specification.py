"""Evidence on how the model is specified: its lags, its roots and its deterministic terms."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from comove.contract import Outputs
from comove_plugins.johansen.diagnostics import WARNING_STRICTNESS, add_chi_square
from comove_plugins.numerics import rank_distribution
from comove_plugins.numerics.checks import COLLINEAR
from comove_plugins.numerics.criteria import CRITERIA, penalty
from comove_plugins.numerics.labels import p_text
from comove_plugins.numerics.reduced_rank import CollinearError, reduced_rank
from comove_plugins.numerics.vecm import LagRule, Terms, Vecm, VecmFit, design

_WIDER = {
    "none": ("restricted-constant", "The relations have an intercept"),
    "restricted-constant": ("constant", "The series drift"),
    "constant": ("restricted-trend", "The relations have a trend"),
    "restricted-trend": ("trend", "The growth of the series trends"),
}
_ADVICE_LEVEL = 0.002
"""Low, because in short samples these chi-square tests reject several times too often."""


def add_lag_table(model: Vecm, out: Outputs) -> None:
    """Add each order's criteria, at full rank on one sample (Lütkepohl 2005, section 4.3)."""
    (rows, n), terms = model.levels.shape, model.terms
    most = max(model.rule.most, LagRule.make("bic", rows, n).sparing(terms).most)
    z0, z1, z2 = design(model.levels, most, terms)
    table = np.hstack([z1, z2, z0])
    lengths = np.linalg.norm(table, axis=0)
    if len(table) < table.shape[1] or not lengths.all():
        return
    triangle = np.asarray(np.linalg.qr(table / lengths, mode="r"))
    if np.abs(np.diag(triangle)).min() < COLLINEAR**1.5:
        return
    nobs, regressors = len(z0), n + terms.count + n * np.arange(most + 1)
    left = [triangle[first:, -n:] for first in regressors]
    log_det = np.linalg.slogdet([part.T @ part / nobs for part in left])[1]
    log_det += 2 * np.log(lengths[-n:]).sum()
    criteria = {name: log_det + penalty(name, nobs) * n * regressors / nobs for name in CRITERIA}
    with np.errstate(over="ignore"):
        criteria["fpe"] = np.exp(log_det + n * np.log((nobs + regressors) / (nobs - regressors)))
    out.parameter("lag_criterion", np.column_stack([*criteria.values()]), range(most + 1), criteria)


def add_roots(fit: VecmFit, out: Outputs) -> None:
    """Add the eigenvalues of the companion matrix, largest first."""
    n, lags = len(fit.alpha), fit.model.lags
    companion = np.eye(n * (lags + 1), k=-n)
    companion[:n] = np.hstack([np.eye(n) + fit.alpha @ fit.beta[:n].T, fit.gamma])
    if lags:
        companion[n : 2 * n] = companion[:n] - np.eye(n, len(companion))
    roots = sorted(np.linalg.eigvals(companion), key=lambda z: (-round(abs(z), 9), -z.imag))
    parts = {"modulus": np.abs(roots), "real": np.real(roots), "imaginary": np.imag(roots)}
    out.parameter("root", np.column_stack([*parts.values()]), range(1, len(roots) + 1), parts)


def add_deterministic_test(model: Vecm, rank: int, level: float, out: Outputs) -> None:
    """Test the deterministic case against the next wider one (Johansen 1995, 11.3), and advise.

    At rank 0 a term inside the relations is tested at rank 1, and advised only if the wider case
    finds the relation that this one misses.
    """
    terms, n = model.terms, len(model.names)
    if terms.deterministic not in _WIDER:
        return
    case, finding = _WIDER[terms.deterministic]
    old, new = (Terms.make(len(model.levels), each) for each in (terms.deterministic, case))
    wider = replace(
        new,
        restricted=np.hstack([new.restricted, terms.restricted[:, len(old.restricted_names) :]]),
        unrestricted=np.hstack(
            [new.unrestricted, terms.unrestricted[:, len(old.unrestricted_names) :]]
        ),
    )
    inside = case.startswith("restricted")
    tested = max(rank, 1) if inside else rank
    df = tested if inside else n - tested
    try:
        solution = reduced_rank(*design(model.levels, model.lags, wider))
    except CollinearError:  # The user's own columns hold the term already.
        return
    if not df:
        return
    statistic = 2 * (solution.loglik(tested) - model.solution.loglik(tested))
    hypothesis = f"{terms.deterministic} suffices at rank {tested}"
    p_value = add_chi_square(out, "deterministic", case, hypothesis, statistic, df, level)
    if p_value > _ADVICE_LEVEL:
        return
    strict = level / WARNING_STRICTNESS
    if tested == rank or rank_distribution.p_value(solution.trace[0], n, case) <= strict:
        out.warn(
            f"{finding} ({p_text(p_value)}), which --deterministic {terms.deterministic} leaves "
            f"out. Try --deterministic {case}."
        )
