"""Samples without coherency: Gaussian red noise, and the data with their shocks' signs flipped."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray
from scipy.linalg.lapack import dtbtrs

from comove.contract import Floats
from comove_plugins.numerics.bootstrap import signs
from comove_plugins.numerics.own_dynamics import fit_own_dynamics

MOST_PERSISTENT = 0.999
_NO_SHOCKS = 1e-7
"""Residuals below this share of a series' deviation are rounding error."""


def fit_red_noise(values: Floats) -> tuple[Floats, Floats]:
    """Return the least-squares AR(1) coefficient and shock variance of each of [series, row].

    Coefficients are kept inside the unit circle, so that price levels can be simulated too.
    """
    past, present = (v - v.mean(axis=1, keepdims=True) for v in (values[:, :-1], values[:, 1:]))
    spread = np.square(past).sum(axis=1)
    slopes = (past * present).sum(axis=1) / np.where(spread > 0, spread, np.inf)
    slopes = slopes.clip(-MOST_PERSISTENT, MOST_PERSISTENT)
    return slopes, (present - slopes[:, None] * past).var(axis=1)


def red_noise(
    rng: np.random.Generator, coefficients: Sequence[float] | Floats, draws: int, rows: int
) -> Floats:
    """Draw independent, stationary Gaussian AR(1) series, as [draw, series, row]."""
    noise = rng.standard_normal((draws, len(coefficients), rows))
    for series, coefficient in enumerate(coefficients):
        noise[:, series, 0] /= math.sqrt(1 - coefficient**2)
        noise[:, series] = _autoregression(noise[:, series], np.array([coefficient]))
    return noise


def _autoregression(shocks: Floats, coefficients: Floats) -> Floats:
    """Run x_t = Σ a_i x_{t-i} + e_t from rest, along each row of ``shocks``.

    The recursion is a banded triangular system; scipy.signal would take a second to import.
    """
    bands = np.tile(np.concatenate([[1.0], -coefficients]), (shocks.shape[1], 1)).T
    return np.asarray(dtbtrs(bands, shocks.T, uplo="L", diag="U")[0].T)


def presample(rows: int) -> int:
    """Return the longest lag that is tried, and so the first rows that draws leave as they are."""
    return min(int(8 * (rows / 100) ** 0.25), rows // 8)


@dataclass(frozen=True)
class Equation:
    """x_t = d_t + Σ_{i=1..order} a_i x_{t-i} + Σ_{j=-leads..lags} b_j' z_{t-j} + e_t.

    d_t is a constant, with the seasons and the break that the shared null finds in the series.

    Attributes
    ----------
    coefficients : the a_i.
    residuals : e_t for every row; zero in the first rows, which draws leave as they are.
    inflation : the factor that restores the variance which fitting took from the residuals.
    season : rows in the seasonal cycle, or 0.  break_at : the first row of a new mean, or None.
    """

    coefficients: Floats
    leads: int
    lags: int
    residuals: Floats
    inflation: float
    season: int
    break_at: int | None

    @classmethod
    def fit(cls, values: Floats, controls: Floats, unit: str = "row") -> Self:
        """Fit by least squares, with the order, leads and lags that minimise AIC."""
        rows = len(values)
        most = presample(rows)
        reach = min(most, max(rows // (8 * len(controls)) - 1, 0)) if len(controls) else 0
        past = np.array([values[most - i : rows - i] for i in range(1, most + 1)])
        padded = np.pad(controls, ((0, 0), (reach, reach)), mode="edge")
        shifted = [padded[:, reach - j + most : reach - j + rows] for j in range(-reach, reach + 1)]
        own = fit_own_dynamics(values, np.vstack([np.ones(rows), controls]).T[1:], unit)
        break_at = None if own.break_at is None else own.break_at + 1
        fixed = _fixed_terms(np.arange(most, rows), own.season, break_at)
        table = np.vstack([fixed, *shifted, past, values[most:]]).T

        def columns(order: int, leads: int, lags: int) -> list[int]:
            first, stop = (len(fixed) + len(controls) * (reach + j) for j in (-leads, lags + 1))
            latest = table.shape[1] - 1 - most
            return [*range(len(fixed)), *range(first, stop), *range(latest, latest + order)]

        # The triangular factor has the table's cross-products, in far fewer rows.
        triangle = np.asarray(np.linalg.qr(table, mode="r"))

        def criteria(leads: int, lags: int) -> Floats:
            """AIC for each order, with Hurvich and Tsai's correction for short samples."""
            chosen = columns(most, leads, lags)
            last = np.asarray(np.linalg.qr(triangle[:, [*chosen, -1]], mode="r"))[:, -1]
            squares = np.cumsum(last[::-1] ** 2)[:most][::-1]
            sizes = len(chosen) - most + np.arange(1, most + 1)
            penalty = 2 * sizes / np.maximum(len(table) - sizes - 1, 1e-9)
            return np.asarray(np.log(np.maximum(squares, 1e-20)) + penalty)

        lags = min(range(reach + 1), key=lambda count: criteria(reach, count).min())
        leads = min(range(reach + 1), key=lambda count: criteria(count, lags).min())
        order = int(criteria(leads, lags).argmin()) + 1

        regressors = table[:, columns(order, leads, lags)]
        slopes = np.linalg.lstsq(regressors, table[:, -1])[0]
        residuals = np.concatenate([np.zeros(most), table[:, -1] - regressors @ slopes])
        inflation = math.sqrt(len(table) / max(len(table) - len(slopes), 1))
        coefficients = _not_explosive(slopes[-order:])
        return cls(coefficients, leads, lags, residuals, inflation, own.season, break_at)

    @property
    def has_shocks(self) -> bool:
        """False for a standardised series that follows its recursion exactly, as a sine does."""
        return bool(self.residuals.std() >= _NO_SHOCKS)

    def changes(self, rng: np.random.Generator, draws: int) -> Floats:
        """Draw what giving each residual a random sign adds to the series, as [draw, row]."""
        weights = self.inflation * signs(rng, draws, len(self.residuals))
        return _autoregression((weights - 1) * self.residuals, self.coefficients)


def _fixed_terms(t: NDArray[np.int64], season: int, break_at: int | None) -> Floats:
    """Return [term, row]: a constant, a dummy for each further season, and any step."""
    steps = [t >= break_at] if break_at is not None and break_at > t[0] else []
    return np.array([np.ones(len(t)), *(t % season == k for k in range(1, season)), *steps])


def _not_explosive(coefficients: Floats) -> Floats:
    """Shrink all the roots alike until none lies outside the unit circle."""
    largest = np.abs(np.roots([1.0, *-coefficients])).max(initial=1.0)
    return np.asarray(coefficients / largest ** np.arange(1, len(coefficients) + 1))


def flipped(
    rng: np.random.Generator, values: Floats, equations: Sequence[Equation], draws: int
) -> Floats:
    """Draw [draw, series, row] in which x and y are linked by the controls alone.

    Each keeps its own dynamics, seasons and break, its response to the controls and the size of
    every shock. The controls stay as they are.
    """
    samples = np.tile(values, (draws, 1, 1))
    for series, equation in enumerate(equations):
        samples[:, series] += equation.changes(rng, draws)
    return samples
