"""Johansen's statistics in moving or expanding windows, from updated cross-products.

Each window gives what `Vecm.solve` gives on its rows alone. No window uses a later row, unless
the short-run terms are fixed at the full sample (Hansen and Johansen 1999).
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from comove.contract import Floats, Integers
from comove_plugins.numerics.compiled import floats, kernel, vectorised_kernel
from comove_plugins.numerics.linalg import cholesky
from comove_plugins.numerics.reduced_rank import CollinearError, least_squares, reduced_rank
from comove_plugins.numerics.vecm import Terms, design
from comove_plugins.numerics.vecm_kernels import block_product, whitened_product

_SHRUNK = 1e-3
"""A sum of squares that has fallen to this share of its peak is summed afresh."""
_WELL_CONDITIONED = 1e-5
"""A window with a column that has less of its sum of squares to itself is solved by QR."""


class Windows(NamedTuple):
    """The windows ``rows[start:stop]``. Neither end ever moves back."""

    starts: Integers
    stops: Integers

    @classmethod
    def make(cls, rows: int, window: int, step: int = 1, expanding: bool = False) -> Windows:
        """Count from the first row, so that appending rows moves no window."""
        stops = np.arange(window, rows + 1, min(step, rows), dtype=np.int64)
        return cls(np.zeros_like(stops) if expanding else stops - window, stops)

    @property
    def last_rows(self) -> Integers:
        """The row at which each window's result is dated."""
        return self.stops - 1


@dataclass(frozen=True)
class WindowSolutions:
    """The eigenproblem of each window; NaN where it is singular.

    Attributes
    ----------
    nobs : [windows].  eigenvalues : [windows, n], falling.
    vectors : [windows, n + restricted terms, n], in no particular scale.
    """

    nobs: Integers
    eigenvalues: Floats
    vectors: Floats

    @property
    def trace(self) -> Floats:
        """The statistics [windows, n] of rank r = 0, 1, ... against full rank."""
        max_eigen: Floats = np.log1p(-self.eigenvalues) * -self.nobs[:, None]
        return np.cumsum(max_eigen[:, ::-1], axis=1)[:, ::-1]

    def beta(self, rank: int) -> Floats:
        """Return [windows, n + restricted terms, rank] with the first rows the identity, or NaN."""
        vectors = self.vectors[:, :, :rank].swapaxes(1, 2)
        sound = np.asarray(np.isfinite(vectors).all(axis=(1, 2)))
        sound[sound] = np.linalg.slogdet(vectors[sound, :, :rank]).sign != 0
        beta = np.full(vectors.shape, np.nan)
        beta[sound] = np.linalg.solve(vectors[sound, :, :rank], vectors[sound])
        beta[sound, :, :rank] = np.eye(rank)
        return beta.swapaxes(1, 2)


def rows_needed(columns: int, lags: int, terms: Terms) -> int:
    """Return the shortest window that can be solved."""
    return lags + 2 + terms.count + columns * (lags + 2)


def solve_windows(
    levels: Floats, lags: int, terms: Terms, windows: Windows, *, fixed_short_run: bool = False
) -> WindowSolutions:
    """Solve Johansen's problem in every window of ``levels`` [T, n]."""
    problem = _Problem.make(levels, lags, terms, windows, fixed_short_run)
    count, n, width = len(windows.stops), levels.shape[1], problem.width
    matrices, directions = np.zeros((count, n, n)), np.zeros((count, width, n))
    _, conditioning = problem.sweep(matrices, directions)

    # Cross-products square the condition number, so QR takes over where they lose digits.
    doubtful = np.flatnonzero(~(conditioning > _WELL_CONDITIONED))
    matrices[doubtful] = 0
    eigenvalues, rotations = np.linalg.eigh(matrices)
    eigenvalues, vectors = eigenvalues[:, ::-1].clip(0), directions @ rotations[:, :, ::-1]
    for i in doubtful:
        rows = problem.stacked[problem.starts[i] : problem.stops[i]]
        z2, z1, z0 = np.hsplit(rows, [problem.first, problem.first + width])
        try:
            solution = reduced_rank(z0, z1, z2)
            eigenvalues[i], vectors[i] = solution.eigenvalues, solution.vectors
        except CollinearError:
            eigenvalues[i], vectors[i] = np.nan, np.nan
    return WindowSolutions(problem.stops - problem.starts, eigenvalues, vectors)


def window_traces(
    levels: Floats, lags: int, terms: Terms, windows: Windows, *, fixed_short_run: bool = False
) -> Floats:
    """Return only the trace statistic of rank 0, for bootstrap draws: it needs no eigenvalues."""
    problem = _Problem.make(levels, lags, terms, windows, fixed_short_run)
    return problem.sweep(np.empty((0, 0, 0)), np.empty((0, 0, 0)))[0]


class _Problem(NamedTuple):
    """The regression (z2, z1, z0) by row, with z1 in ``width`` columns from ``first``.

    A constant absorbs any shift of the columns from ``centred`` up to ``centred_stop``.
    """

    stacked: Floats
    starts: Integers
    stops: Integers
    first: int
    width: int
    centred: int
    centred_stop: int

    @classmethod
    def make(
        cls, levels: Floats, lags: int, terms: Terms, windows: Windows, fixed_short_run: bool
    ) -> _Problem:
        z0, z1, z2 = design(levels, lags, terms)
        stacked, first, width = np.hstack([z2, z1, z0]), z2.shape[1], z1.shape[1]
        if fixed_short_run and first:
            stacked = stacked[:, first:] - z2 @ least_squares(z2, stacked[:, first:])
            first, shift = 0, (0, 0)
        elif terms.deterministic == "none":
            shift = (0, 0)
        elif terms.deterministic == "restricted-constant":
            shift = (first, first + width - 1)
        else:
            shift = (1, stacked.shape[1])
        starts, stops = np.array(windows.starts), windows.stops - lags - 1
        return cls(floats(stacked), starts, stops, first, width, *shift)

    def sweep(self, matrices: Floats, directions: Floats) -> tuple[Floats, Floats]:
        traces, conditioning = np.full(len(self.stops), np.nan), np.zeros(len(self.stops))
        _sweep(*self, traces, conditioning, matrices, directions)
        return traces, conditioning


@kernel
def _sweep(
    stacked: Floats,
    starts: Integers,
    stops: Integers,
    first: int,
    width: int,
    centred: int,
    centred_stop: int,
    traces: Floats,
    conditioning: Floats,
    matrices: Floats,
    directions: Floats,
) -> None:
    """Fill in each window's trace and smallest relative pivot and, if given room, its problem."""
    size = stacked.shape[1]
    n = size - first - width
    sums, factor, root = np.empty((size, size)), np.empty((size, size)), np.empty((n, n))
    centre, peak, row = np.empty(size), np.empty(size), np.empty(size)
    start = stop = refreshed = 0
    for w in range(len(stops)):
        # Sums start afresh once half of the window is new: the centre then stays near the data,
        # and rounding errors cannot build up.
        afresh = stops[w] - refreshed >= refreshed - starts[w]
        if not afresh:
            _accumulate(stacked[stop : stops[w]], centre, 1.0, row, sums)
            for i in range(size):
                peak[i] = max(peak[i], sums[i, i])
            _accumulate(stacked[start : starts[w]], centre, -1.0, row, sums)
            for i in range(size):
                afresh = afresh or sums[i, i] < _SHRUNK * peak[i]
        start, stop = starts[w], stops[w]
        if afresh:
            for i in range(size):
                centre[i] = stacked[stop - 1, i] if centred <= i < centred_stop else 0.0
                peak[i] = 0.0
                for j in range(size):
                    sums[i, j] = 0.0
            _accumulate(stacked[start:stop], centre, 1.0, row, sums)
            refreshed = stop

        for i in range(size):
            for j in range(i + 1):
                factor[i, j] = sums[i, j]
        if not cholesky(factor, size):
            continue
        block_product(factor, size - n, first, size, root)
        if not cholesky(root, n):
            continue
        # The trace statistic of rank 0 is nobs · ln(|S00| / |S00 given z1|).
        ratio, least = 1.0, 1.0
        for i in range(n):
            ratio *= root[i, i] / factor[size - n + i, size - n + i]
        for i in range(size):
            least = min(least, factor[i, i] ** 2 / sums[i, i])
        traces[w], conditioning[w] = 2 * (stop - start) * math.log(ratio), least
        if len(matrices):
            _eigenproblem(factor, root, first, matrices[w], directions[w])
            if centred_stop < size:  # A restricted constant has taken up the levels' centre.
                for i in range(centred, centred_stop):
                    for j in range(n):
                        directions[w, width - 1, j] -= centre[i] * directions[w, i - first, j]


@vectorised_kernel
def _accumulate(rows: Floats, centre: Floats, sign: float, row: Floats, sums: Floats) -> None:
    """Add ``sign`` times the centred rows' cross-products to the lower triangle of ``sums``."""
    for t in range(len(rows)):
        for i in range(len(row)):
            row[i] = rows[t, i] - centre[i]
            weight = sign * row[i]
            for j in range(i + 1):
                sums[i, j] += weight * row[j]


@kernel
def _eigenproblem(
    factor: Floats, root: Floats, first: int, matrix: Floats, directions: Floats
) -> None:
    """Write M = B B' and D = L11⁻ᵀ B', where B = root⁻¹ L01: if M u = λ u, D u is a vector β."""
    width, n = directions.shape
    whitened_product(factor, root, first, directions, matrix)
    for k in range(width - 1, -1, -1):
        for i in range(n):
            total = directions[k, i]
            for j in range(k + 1, width):
                total -= factor[first + j, first + k] * directions[j, i]
            directions[k, i] = total / factor[first + k, first + k]
