"""Testing the cointegration rank by the wild bootstrap of Cavaliere, Rahbek and Taylor."""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np

from comove.contract import Context, Floats, Outputs
from comove_plugins.numerics import rank_distribution
from comove_plugins.numerics.bootstrap import batch_size, bootstrap_test, run_draws, signs
from comove_plugins.numerics.null_model import null_model
from comove_plugins.numerics.vecm import EXPLOSIVE, Vecm, VecmFit, origin

_WORK_PER_BATCH = 2e8
_TELLING_GROWTH = 2.0
"""A root that does not double a deviation over the whole sample draws much like a unit root."""


def max_eigen_statistics(matrices: Floats, nobs: Floats) -> Floats:
    """Turn the output of `vecm_kernels.rank_problem` into statistics [draws, n]; NaN on failure."""
    sound = (nobs > 0) & np.isfinite(matrices).all(axis=(1, 2))
    eigenvalues = np.full(matrices.shape[:2], np.nan)
    eigenvalues[sound] = np.linalg.eigvalsh(matrices[sound])[:, ::-1]
    with np.errstate(invalid="ignore", divide="ignore"):
        return np.asarray(-nobs[:, None] * np.log1p(-eigenvalues))


def warn_if_explosive(fit: VecmFit, out: Outputs, *, decides: bool = True) -> None:
    """Say so if the model that draws come from has a root above 1.

    It is the doubt ``explosive`` if those draws decide the verdict, and the root is large enough
    to matter within the sample. Otherwise it is a remark.
    """
    if fit.largest_root <= EXPLOSIVE:
        return
    message = (
        f"The model under rank {fit.beta.shape[1]} is explosive (largest root "
        f"{fit.largest_root:.4f}), so bootstrap p-values under that rank are unreliable."
    )
    if decides and len(fit.residuals) * math.log(fit.largest_root) > math.log(_TELLING_GROWTH):
        remedy = "Take logs of series that compound, or end the sample before the run-up."
        out.doubt("explosive", f"{message} {remedy}")
    else:
        out.warn(message)


def rank_draws(fit: VecmFit, draws: int, context: Context) -> Floats:
    """Draw (trace, maximum eigenvalue) under the rank of ``fit``. Each draw chooses its lags."""
    from comove_plugins.numerics import vecm_kernels

    model, rank = fit.model, fit.beta.shape[1]
    rows, n = model.levels.shape
    recursion = fit.recursion(origin(model.levels, model.terms))
    restricted, unrestricted = model.terms.by_row()

    def batch(rng: np.random.Generator, size: int) -> Floats:
        matrices, nobs = np.zeros((size, n, n)), np.zeros(size)
        flips = signs(rng, size, len(fit.residuals))
        vecm_kernels.rank_draws(
            recursion, flips, restricted, unrestricted, *model.rule, matrices, nobs
        )
        statistics = max_eigen_statistics(matrices, nobs)
        return np.column_stack([statistics[:, rank:].sum(axis=1), statistics[:, rank]])

    work = rows * (n * (model.rule.most + 2) + 20) ** 2
    size = batch_size(_WORK_PER_BATCH, work, most=100)
    return run_draws(context, draws, batch, label=f"rank {rank}", batch=size).reshape(draws, 2)


def first_not_rejected(p_values: Iterable[float], significance: float) -> int:
    """Return the first rank whose p-value is above the level, or n if there is none."""
    rank = 0
    for p_value in p_values:
        if p_value > significance:
            break
        rank += 1
    return rank


def asymptotic_p_values(model: Vecm) -> Floats:
    """Return the tabulated p-values of the trace test for r = 0, ..., n - 1."""
    trends = np.arange(len(model.names), 0, -1)
    return rank_distribution.p_value(model.solution.trace, trends, model.terms.deterministic)


def select_rank(model: Vecm, draws: int, significance: float, context: Context) -> int:
    """Return the rank that the trace test selects, drawing for no more ranks than it must."""
    if not draws:
        return first_not_rejected(asymptotic_p_values(model), significance)

    def p_value(rank: int) -> float:
        traces = rank_draws(null_model(model, rank, context), draws, context)[:, 0]
        return bootstrap_test(model.solution.trace[rank], traces, significance).p_value

    return first_not_rejected(map(p_value, range(len(model.names))), significance)
