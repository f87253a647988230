"""Alternating conditional expectations (Breiman and Friedman 1985), as acepack computes them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from comove.contract import Floats, Integers
from comove_plugins.ace.smoothers import (
    FREE,
    LINEAR,
    MONOTONE,
    TABLE_ROWS,
    WORK_ROWS,
    make_monotone,
    prepare,
    straighten,
    supersmooth,
)
from comove_plugins.numerics.compiled import floats, kernel, vectorised_kernel
from comove_plugins.numerics.linalg import cholesky

MOST_ROUNDS = 20
LEAST_ROWS = 5
_KINDS = {"free": FREE, "monotone": MONOTONE, "linear": LINEAR}


class Transforms(NamedTuple):
    """``values`` [n, T] is θ(y), with variance 1, then each φ_i(x_i); NaN if there is no fit."""

    values: Floats
    r_squared: float
    rounds: int
    converged: bool

    @property
    def residual(self) -> Floats:
        """θ(y) - Σ φ_i(x_i)."""
        return np.asarray(self.values[0] - self.values[1:].sum(axis=0))


def ace(
    series: Floats, smoothers: Sequence[str], bass: float = 5.0, tolerance: float = 0.01
) -> Transforms:
    """Minimise E[θ(y) - Σ φ_i(x_i)]² subject to Var θ = 1.

    Parameters
    ----------
    series : [n, T], with y first. A constant or collinear row gives NaN.
    smoothers : for each row, free, monotone or linear.
    bass : from 0 to 10; higher is smoother.
    tolerance : the change in R² at which sweeps and rounds stop.
    """
    values = floats(series)
    if values.shape[1] < LEAST_ROWS or len(smoothers) != len(values):
        raise ValueError(f"ACE needs {LEAST_ROWS} observations, and a smoother for each series.")
    order = np.argsort(values, axis=1)
    # Tied points enter windows in the order of their rows; only they need the slower, stable sort.
    if not np.diff(np.sort(values, axis=1)).all():
        order = np.argsort(values, axis=1, kind="stable")
    kinds = np.array([_KINDS[name] for name in smoothers], np.int64)
    r_squared, rounds, converged = _alternate(values, order, kinds, float(bass), float(tolerance))
    if not math.isfinite(r_squared):
        values[:] = np.nan
    return Transforms(values, r_squared, rounds, converged)


@kernel
def _alternate(
    values: Floats, order: Integers, kinds: Integers, bass: float, tolerance: float
) -> tuple[float, int, bool]:
    """Overwrite ``values`` with the transforms; return R², the rounds and whether they settled."""
    n, rows = values.shape
    tables, work = np.empty((n, TABLE_ROWS, rows)), np.empty((WORK_ROWS, rows + 1))
    tied, z, residual = np.empty(n, np.bool_), np.empty(rows), np.empty(rows)
    for i in range(n):
        for j in range(rows):
            tables[i, 0, j] = values[i, order[i, j]]
        if not tables[i, 0, 0] < tables[i, 0, rows - 1]:
            return math.nan, 0, False
        tied[i] = prepare(tables[i], work)
        _standardise(values[i])
    if not _start_linear(values, residual):
        return math.nan, 0, False

    r_squared, previous, earlier = 0.0, math.inf, -math.inf
    for done in range(1, MOST_ROUNDS + 1):
        for _ in range(MOST_ROUNDS):
            before = r_squared
            for i in range(1, n):
                for j in range(rows):
                    z[j] = residual[order[i, j]] + values[i, order[i, j]]
                _smooth(tables[i], tied[i], kinds[i], bass, work, z)
                mean, squares = _mean(z), 0.0
                for j in range(rows):
                    z[j] -= mean
                    error = residual[order[i, j]] + values[i, order[i, j]] - z[j]
                    squares += error * error
                if 1 - squares / rows > r_squared:
                    r_squared = 1 - squares / rows
                    for j in range(rows):
                        residual[order[i, j]] += values[i, order[i, j]] - z[j]
                        values[i, order[i, j]] = z[j]
            if n == 2 or r_squared - before <= tolerance:
                break

        for j in range(rows):
            z[j] = values[0, order[0, j]] - residual[order[0, j]]
        _smooth(tables[0], tied[0], kinds[0], bass, work, z)
        _standardise(z)
        for j in range(rows):
            residual[order[0, j]] += z[j] - values[0, order[0, j]]
            values[0, order[0, j]] = z[j]
        r_squared = 1 - _mean_product(residual, residual)
        if max(r_squared, previous, earlier) - min(r_squared, previous, earlier) <= tolerance:
            return r_squared, done, True
        previous, earlier = r_squared, previous
    return r_squared, MOST_ROUNDS, False


@kernel
def _smooth(table: Floats, tied: bool, kind: int, bass: float, work: Floats, z: Floats) -> None:
    if kind == LINEAR:
        straighten(table[0], z)
        return
    supersmooth(table, tied, bass, work, z)
    if kind == MONOTONE:
        make_monotone(table[0], work, z)


@kernel
def _start_linear(values: Floats, residual: Floats) -> bool:
    """Scale each standardised x_i by its least-squares slope. False if they are collinear."""
    p, rows = len(values) - 1, len(residual)
    factor, slopes = np.empty((p, p)), np.empty(p)
    for i in range(p):
        for k in range(i + 1):
            factor[i, k] = _mean_product(values[i + 1], values[k + 1])
    if not cholesky(factor, p):
        return False
    for i in range(p):
        total = _mean_product(values[i + 1], values[0])
        for k in range(i):
            total -= factor[i, k] * slopes[k]
        slopes[i] = total / factor[i, i]
    for j in range(rows):
        residual[j] = values[0, j]
    for i in range(p - 1, -1, -1):
        for k in range(i + 1, p):
            slopes[i] -= factor[k, i] * slopes[k]
        slopes[i] /= factor[i, i]
        for j in range(rows):
            values[i + 1, j] *= slopes[i]
            residual[j] -= values[i + 1, j]
    return True


@kernel
def _standardise(z: Floats) -> None:
    mean = _mean(z)
    for j in range(len(z)):
        z[j] -= mean
    deviation = math.sqrt(_mean_product(z, z))
    for j in range(len(z)):
        z[j] /= deviation


@vectorised_kernel
def _mean(z: Floats) -> float:
    total = 0.0
    for j in range(len(z)):
        total += z[j]
    return total / len(z)


@vectorised_kernel
def _mean_product(left: Floats, right: Floats) -> float:
    total = 0.0
    for j in range(len(left)):
        total += left[j] * right[j]
    return total / len(left)
