"""Is the relation a straight line? Test curved terms in y's error-correction equation."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from comove.contract import Context, Floats
from comove_plugins.ace.null import draw
from comove_plugins.ace.procedure import SPARE_ROWS, Procedure
from comove_plugins.numerics.bootstrap import CombinedTest, combined_test
from comove_plugins.numerics.linalg import cholesky
from comove_plugins.numerics.null_model import null_model
from comove_plugins.numerics.vecm import Vecm, design

_RIDGE = 1e-10
"""Lets the curved terms of a series with few distinct values be collinear."""


def powers(x: Floats) -> Floats:
    """Return the squares and cubes of the columns."""
    return np.hstack([x * x, x * x * x])


def hinges(x: Floats, pieces: int = 6) -> Floats:
    """Return the terms that let each column's line bend between ``pieces`` equal shares of it."""
    knots = np.sort(x, axis=0)[np.arange(1, pieces) * len(x) // pieces]
    return np.hstack([np.maximum(x - knot, 0) for knot in knots])


CURVES: dict[str, Callable[[Floats], Floats]] = {"powers": powers, "hinges": hinges}


def curvature(series: Floats, raw: Vecm) -> Floats:
    """Return the F statistic of each of `CURVES`, at t and t - 1; NaN if rows are too few.

    The linear equation explains Δy_t by the lagged levels, Δx_t and the lagged changes.
    """
    levels = ((series.T - series.mean(axis=1)) / series.std(axis=1)).astype(np.float64)
    changes, lagged, short_run = design(levels, raw.lags, raw.terms)
    linear = np.hstack([lagged, short_run, changes[:, 1:]])
    statistics = np.full(len(CURVES), math.nan)
    for position, curve in enumerate(CURVES.values()):
        terms = curve(levels[:, 1:])
        columns = np.hstack([linear, terms[raw.lags + 1 :], terms[raw.lags : -1], changes[:, :1]])
        (rows, size), added = columns.shape, 2 * terms.shape[1]
        if rows < size + SPARE_ROWS:
            continue
        factor = columns.T @ columns
        factor[np.diag_indices(size)] *= 1 + _RIDGE
        factor[np.diag_indices(size)] += _RIDGE**2  # A hinge at a column's top value is all zeros.
        if cholesky(factor, size):
            explained, left = (factor[-1, linear.shape[1] : -1] ** 2).sum(), factor[-1, -1] ** 2
            statistics[position] = (explained / added) / (left / (rows - size + 1))
    return statistics


def linearity_test(raw: Vecm, procedure: Procedure, context: Context) -> CombinedTest:
    """Set the larger curvature against draws from the linear model with one relation."""
    null, rows = null_model(raw, 1, context), len(raw.levels)
    count = procedure.options.bootstrap
    draws = draw(null, lambda series: curvature(series, raw), rows, count, context, "linearity")
    statistics = dict(zip(CURVES, curvature(raw.levels.T, raw), strict=True))
    return combined_test(statistics, draws, procedure.options.significance)
