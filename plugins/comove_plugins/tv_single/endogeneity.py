"""Taking out of y what the regressors' leads and lags explain (after Saikkonen 1991).

When x shares shocks with the error, the likelihood reads their correlation as a slope. So y is
regressed on 1, x and Δx(t-q), ..., Δx(t+q), and the Δx terms are subtracted. The regression is
quasi-differenced by the ρ of least squares: in levels it is spurious for unrelated series.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from comove.contract import Floats
from comove_plugins.numerics.compiled import floats, kernel

MOST_LEADS = 4
_ROWS_PER_TERM = 5
_PERSISTENCES = 1 - np.linspace(0, 1, 16) ** 2
"""The ρ that are tried, closer together near 1, where the fit is most sensitive to them."""
_RIDGE = 1e-10
"""Keeps the regression solvable when a regressor, such as a trend, has constant changes."""


class Correction(NamedTuple):
    """What is subtracted [T], and the Δx that it is made of [terms, T]."""

    terms: Floats
    regressors: Floats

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
    table = _table(floats(y), floats(x), leads)
    moments = _quasi_differenced_moments(table)
    roots = np.linalg.cholesky(moments + _RIDGE * rows * np.eye(moments.shape[1]))
    # A factor's last row is y's: its orthogonal coefficients, and then the residuals' length.
    root, terms = roots[roots[:, -1, -1].argmin()], slice(1 + p, -1)
    coefficients = np.linalg.solve(root[terms, terms].T, root[-1, terms])
    return Correction(coefficients @ table[terms], table[terms])


@kernel
def _table(y: Floats, x: Floats, leads: int) -> Floats:
    """Return as rows 1, centred x, demeaned Δx(t - leads..t + leads) and y. Unknown Δx are 0."""
    rows, p = x.shape
    shifts = 2 * leads + 1
    table = np.zeros((1 + p + p * shifts + 1, rows))
    for t in range(rows):
        table[0, t], table[-1, t] = 1.0, y[t]
    for i in range(p):
        centre, squares, drift = 0.0, 0.0, (x[-1, i] - x[0, i]) / (rows - 1)
        for t in range(rows):
            centre += x[t, i] / rows
            squares += (x[t, i] - x[max(t - 1, 0), i]) ** 2
        factor = math.sqrt(rows / squares)
        for t in range(rows):
            table[1 + i, t] = factor * (x[t, i] - centre)
        for shift in range(-leads, leads + 1):
            row = table[1 + p + i * shifts + leads + shift]
            for t in range(max(1 - shift, 0), min(rows - shift, rows)):
                row[t] = factor * (x[t + shift, i] - x[t + shift - 1, i] - drift)
    return table


def _quasi_differenced_moments(series: Floats) -> Floats:
    """Return the cross-products of z(t) - ρ z(t-1) for each ρ. As w starts at 0, so does z."""
    own, cross = series @ series.T, series[:, 1:] @ series[:, :-1].T
    rho = _PERSISTENCES[:, None, None]
    lagged = own - np.outer(series[:, -1], series[:, -1])
    return np.asarray(own - rho * (cross + cross.T) + rho**2 * lagged)
