"""Taking out of y what the regressors' leads and lags explain (after Saikkonen 1991).

When x shares shocks with the error, the likelihood reads their correlation as a slope. So y is
regressed on 1, x and Δx(t-q), ..., Δx(t+q), and the Δx terms are subtracted. The regression is
quasi-differenced by the ρ of least squares: in levels it is spurious for unrelated series.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from comove_plugins.numerics.compiled import Floats

MOST_LEADS = 4
_ROWS_PER_TERM = 5
_PERSISTENCES = 1 - np.linspace(0, 1, 16) ** 2
"""The ρ that are tried, closer together near 1, where the fit is most sensitive to them."""
_RIDGE = 1e-10
"""Keeps the regression solvable when a regressor, such as a trend, has constant changes."""


class Correction(NamedTuple):
    """What is subtracted [T], and its sampling error as independent parts [terms, T]."""

    terms: Floats
    errors: Floats

    @classmethod
    def none(cls, rows: int) -> Correction:
        return cls(np.zeros(rows), np.empty((0, rows)))


def correction(y: Floats, x: Floats) -> Correction:
    """Fit the Δx terms, with as many leads and lags as the rows allow.

    No criterion chooses them: beside a ρ near 1 they add little to the fit, so BIC drops them in
    half of the samples whose slope is wrong without them.
    """
    rows, p = x.shape
    leads = min(MOST_LEADS, (rows // (_ROWS_PER_TERM * p) - 1) // 2)
    if leads < 0:
        return Correction.none(rows)
    levels, changes = np.vstack([np.ones(rows), _standardised(x.T)]), _leads_and_lags(x, leads)
    moments = _quasi_differenced_moments(np.vstack([levels, changes, y - y.mean()]))
    roots = np.linalg.cholesky(moments + _RIDGE * rows * np.eye(moments.shape[1]))
    # A factor's last row is y's: its orthogonal coefficients, and then the residuals' length.
    root, terms = roots[roots[:, -1, -1].argmin()], slice(len(levels), -1)
    parts = np.linalg.inv(root[terms, terms]) @ changes
    deviation = root[-1, -1] / math.sqrt(rows - len(levels) - len(changes))
    return Correction(root[-1, terms] @ parts, deviation * parts)


def _standardised(series: Floats) -> Floats:
    return np.asarray((series - series.mean(axis=1, keepdims=True)) / series.std(axis=1)[:, None])


def _leads_and_lags(x: Floats, most: int) -> Floats:
    """Return demeaned Δx at t - most, ..., t + most as rows. Beyond the sample it is zero."""
    rows, p = x.shape
    changes = np.diff(x, axis=0).T
    padded = np.zeros((p, rows + 2 * most))
    padded[:, most + 1 : most + rows] = changes - changes.mean(axis=1, keepdims=True)
    padded /= np.sqrt((changes**2).mean(axis=1, keepdims=True))
    return np.vstack([padded[:, first : first + rows] for first in range(2 * most + 1)])


def _quasi_differenced_moments(series: Floats) -> Floats:
    """Return the cross-products of z(t) - ρ z(t-1) for each ρ. As w starts at 0, so does z."""
    own, cross = series @ series.T, series[:, 1:] @ series[:, :-1].T
    rho = _PERSISTENCES[:, None, None]
    lagged = own - np.outer(series[:, -1], series[:, -1])
    return np.asarray(own - rho * (cross + cross.T) + rho**2 * lagged)
