"""Tell one step in a relation's intercept from a slope that moves.

A test of a constant slope rejects under either. So two error-correction models are compared by
BIC: one with a step at its best date, and one whose whole relation follows slow waves.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from comove.contract import Floats, Outputs, row_name
from comove_plugins.numerics.reduced_rank import CollinearError, reduced_rank
from comove_plugins.numerics.time_polynomials import polynomials
from comove_plugins.numerics.vecm import Vecm

_TRIM = 0.1
_MOST_WAVES = 5
_RIDGE = 1e-9
"""Keeps a date's problem solvable where the model already has a dummy for that date."""


@dataclass(frozen=True)
class LevelShift:
    """A step of ``size`` in the first column, given the others, from ``row`` on."""

    row: int
    size: float


def find_level_shift(model: Vecm, rank: int = 1) -> LevelShift | None:
    """Return the step, if it fits better than both a constant and a smoothly moving relation."""
    nobs, n = model.design.z0.shape
    if nobs < 2 * (sum(block.shape[1] for block in model.design) + 2):
        return None
    edge = math.ceil(_TRIM * nobs)
    dates = np.arange(edge, nobs - edge)
    impulse, step = step_ratios(model, rank, dates)
    impulse = np.where(_jumps_as_it_steps(model, dates), impulse, 0)
    parameters = n + rank + 1  # The jump of each series, the step of each relation, and the date.
    # The impulse counts for no more than the step does, so that a crash alone is no shift.
    gains = step + np.minimum(impulse, step) - parameters * math.log(nobs)
    if gains.max() <= _smooth_gain(model, rank):
        return None
    date = int(dates[np.where(gains > 0, impulse + step, -np.inf).argmax()])
    return LevelShift(model.lags + 1 + date, _step_size(model, date))


def doubt_level_shift(
    model: Vecm, out: Outputs, index: pd.Index[Any], rank: int = 1
) -> LevelShift | None:
    """Raise `level-shift` if there is one, and return it. Call it when constancy is rejected.

    Examples
    --------
    >>> model = Vecm.solve(frame.to_numpy(), list(frame.columns), "bic", Terms.make(len(frame)))
    >>> shift = doubt_level_shift(model, out, frame.index)
    """
    shift = find_level_shift(model, rank)
    if shift:
        name = model.names[0]
        out.doubt(
            "level-shift",
            f"One step in the relation's level, at {row_name(index, shift.row)}, fits better than "
            f"a moving slope: '{name}' shifts by {shift.size:+.3g} against the other series. The "
            "slope may be constant. The estimator breaks tests and dates such steps.",
            variable=name,
            t=shift.row,
        )
    return shift


def step_ratios(model: Vecm, rank: int, dates: Any) -> tuple[Floats, Floats]:
    """Return, for rows ``dates`` of the design, the LRs of an impulse and then of a step."""
    solution, nobs = model.solution, model.solution.nobs
    given = np.linalg.qr(model.design.z2).Q
    bases = np.hstack([np.linalg.qr(solution.r1).Q, np.linalg.qr(solution.r0).Q])
    width, later = solution.r1.shape[1], nobs - 1.0 - dates

    def with_dummies(columns: Floats) -> Floats:
        """Return the products [dates, 2, columns] with the impulse and the lagged step."""
        after = columns.sum(axis=0) - columns.cumsum(axis=0)
        return np.stack([columns[dates], after[dates]], axis=1)

    # The moments of (impulse, step, z1, z0), given z2.
    moments = np.zeros((len(dates), 2 + bases.shape[1], 2 + bases.shape[1]))
    explained = with_dummies(given)
    moments[:, 0, 0], moments[:, 1, 1] = 1 + _RIDGE, later * (1 + _RIDGE)
    moments[:, :2, :2] -= explained @ explained.swapaxes(1, 2)
    moments[:, :2, 2:] = with_dummies(bases)
    moments[:, 2:, :2] = moments[:, :2, 2:].swapaxes(1, 2)
    moments[:, 2:, 2:] = bases.T @ bases + _RIDGE * np.eye(bases.shape[1])
    pulse = moments[:, 1:, :1]
    moments = moments[:, 1:, 1:] - pulse @ pulse.swapaxes(1, 2) / moments[:, :1, :1]

    constant = _log_variance((bases.T @ bases)[None], width, rank)
    impulse_only = _log_variance(moments[:, 1:, 1:], width, rank)
    step = nobs * (impulse_only - _log_variance(moments, width + 1, rank))
    return nobs * (constant - impulse_only), step


def _log_variance(moments: Floats, width: int, rank: int) -> Floats:
    """Return ln |Ω| at this rank, from stacked moments of (``width`` regressors, changes)."""
    s11, s10 = moments[:, :width, :width], moments[:, :width, width:]
    root = np.linalg.cholesky(moments[:, width:, width:])
    scaled = np.linalg.solve(root, s10.swapaxes(1, 2))
    eigenvalues = np.linalg.eigvalsh(scaled @ np.linalg.solve(s11, scaled.swapaxes(1, 2)))
    log_det = 2 * np.log(np.diagonal(root, axis1=1, axis2=2)).sum(axis=1)
    return np.asarray(log_det + np.log1p(-eigenvalues[:, -rank:]).sum(axis=1))


def _smooth_gain(model: Vecm, rank: int) -> float:
    """Return the best LR, less BIC's charge, of waves in the slopes and intercept; at least 0."""
    z0, z1, z2 = model.design
    nobs, n = z0.shape
    varying = np.column_stack([z1[:, :n] - z1[:, :n].mean(axis=0), np.ones(nobs)])
    most = min(_MOST_WAVES, max(1, (nobs // 3 - z1.shape[1] - z2.shape[1]) // (n + 1)))
    best = 0.0
    for order, wave in enumerate(polynomials(np.arange(1, nobs + 1), nobs, most).T, start=1):
        z1 = np.hstack([z1, wave[:, None] * varying])
        try:
            ratio = 2 * (reduced_rank(z0, z1, z2).loglik(rank) - model.solution.loglik(rank))
        except CollinearError:
            break
        best = max(best, ratio - order * (n + 1) * rank * math.log(nobs))
    return best


def _jumps_as_it_steps(model: Vecm, dates: Any) -> Any:
    """Tell at which dates the first column, given the others, moves towards its later mean."""
    regressors, first = _static_regressors(model), model.levels[:, 0]
    gap = first - regressors @ np.linalg.lstsq(regressors, first, rcond=None)[0]
    last_before = model.lags + dates
    return np.diff(gap)[last_before] * gap.cumsum()[last_before] < 0


def _step_size(model: Vecm, date: int) -> float:
    """Return the step's coefficient in a static regression of the first column on the others."""
    step = np.arange(len(model.levels)) > model.lags + date
    regressors = np.column_stack([step, _static_regressors(model)])
    return float(np.linalg.lstsq(regressors, model.levels[:, 0], rcond=None)[0][0])


def _static_regressors(model: Vecm) -> Floats:
    others, terms = model.levels[:, 1:] - model.levels[:, 1:].mean(axis=0), model.terms
    constant = np.ones(len(others))
    return np.column_stack(
        [others / others.std(axis=0), constant, terms.restricted, terms.unrestricted]
    )
