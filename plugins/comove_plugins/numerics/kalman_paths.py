"""Filtered and smoothed paths of the regression in `kalman_fit`, with their covariances.

The unknown start is estimated by generalised least squares, and its uncertainty is included: the
paths are those of an exactly diffuse filter and smoother (de Jong 1991).
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.linalg import eigvalsh

from comove.contract import Floats
from comove_plugins.numerics import kalman
from comove_plugins.numerics.compiled import floats, kernel
from comove_plugins.numerics.kalman_fit import Form, Layout, autoregression, fill_design

NORMAL_95 = 1.959963984540054
_IDENTIFIED = 1e-11


class Path(NamedTuple):
    """``mean`` [T, targets, states] and, for a scale of 1, ``covariance`` [T, states, states]."""

    mean: Floats
    covariance: Floats

    def transformed(self, matrix: Floats) -> Path:
        """Return the path of ``matrix`` times the state."""
        return Path(self.mean @ matrix.T, matrix @ self.covariance @ matrix.T)

    def margin(self, scale: Floats) -> Floats:
        """Return half the width of 95% bands, like ``mean``, given each target's scale."""
        variances = np.diagonal(self.covariance, axis1=1, axis2=2).clip(min=0)
        return np.asarray(NORMAL_95 * np.sqrt(scale[:, None] * variances[:, None, :]))


class Paths(NamedTuple):
    """The coefficients given all rows and given the rows so far, and the smoothed error.

    ``filtered`` lacks the first rows, which are too few to identify the start.
    """

    smoothed: Path
    filtered: Path
    error: Path
    start_covariance: Floats


class Start(NamedTuple):
    """Constants that are not known: their effects on y [c, T], on β [T, p, c] and on w [T, 1, c].

    Each has a prior of mean zero and this ``precision``, which is zero if nothing is known.
    """

    design: Floats
    on_slopes: Floats
    on_error: Floats
    precision: Floats


class Filter:
    """The Kalman filter of ``x`` [T, p] at one point, ready for any series."""

    def __init__(self, x: Floats, form: Form, point: Floats) -> None:
        p = x.shape[1]
        at = Layout(p)
        self.x, self.form, self.variances = x, form, point[at.variances]
        self.phi, self.ar = float(point[at.phi]), autoregression(point, p)
        self.gains, self.weights, self.covariances, self.log_det = kalman.covariance_pass(
            x, self.variances, self.phi, self.ar
        )
        self._system = (x, self.phi, self.ar, self.gains, self.weights)

    def design(self, x: Floats | None = None) -> Floats:
        """Return the regressors [c, T] of (β_0, μ, a)."""
        rows, p = self.x.shape
        design = np.zeros((p * (1 + self.form.state_intercept) + self.form.intercept, rows))
        fill_design(self.x if x is None else x, self.phi, self.form, design)
        return design

    def whiten(self, series: Floats, *, undo: bool = False) -> Floats:
        """Return the standardised innovations of ``series`` [c, T], or the series that has them."""
        copy = floats(series)
        kalman.whiten(*self._system, copy, undo)
        return copy

    def unknown_start(self) -> Start:
        """Return (β_0, μ, a), with nothing known of them."""
        (rows, p), design = self.x.shape, self.design()
        count = len(design)
        own = np.arange(count) % p == np.arange(p)[:, None]
        own[:, count - self.form.intercept :] = False
        on_slopes = self.design(np.ones((rows, p))).T[:, None, :] * own
        return Start(design, on_slopes, np.zeros((rows, 1, count)), np.zeros(count))

    def paths(self, targets: Floats, unknown: Start | None = None) -> Paths:
        """Filter and smooth ``targets`` [n, T], which share this filter."""
        rows, p = self.x.shape
        design, direct, on_error, precision = unknown or self.unknown_start()
        count, series = len(design), np.vstack([design, targets])
        white = self.whiten(series)

        # In this basis the whitened regressors are orthonormal, so least squares is a product.
        root = np.zeros((count, count))
        kalman.orthogonalise(np.hstack([white[:count], np.diag(np.sqrt(precision))]), count, root)
        kept = np.diag(root) > 0
        basis = np.zeros((count, kept.sum()))
        basis[kept] = np.linalg.inv(root[np.ix_(kept, kept)])
        regressors, responses = white[:count].T @ basis, white[count:].T

        scores = np.array([kalman.shock_scores(*self._system, one)[:p] for one in white])
        smooth = self._accumulate(scores.T * self.variances[:p, None])
        error = (series.T - np.einsum("tp,tpc->tc", self.x, smooth))[:, None, :]
        surprises = white.T / self.weights[:, None]
        so_far = self._accumulate(self.gains[:, :p, None] * surprises[:, None, :])

        def with_start(states: Floats, effect: Floats, start: Floats) -> tuple[Floats, Floats]:
            exposure = (effect - states[:, :, :count]) @ basis
            return (states[:, :, count:] + exposure @ start).mT, exposure

        start, settled = regressors.T @ responses, self._smoothed_covariances()
        mean, exposure = with_start(smooth, direct, start)
        smoothed = Path(mean, settled[:, :p, :p] + exposure @ exposure.mT)
        mean, exposure = with_start(error, on_error, start)
        errors = Path(mean, settled[:, p : p + 1, p : p + 1] + exposure @ exposure.mT)

        information = np.cumsum(regressors[:, :, None] * regressors[:, None, :], axis=0)
        information += (basis.T * precision) @ basis
        first = next(t for t in range(rows) if (eigvalsh(information[t]) > _IDENTIFIED).all())
        inverse = np.linalg.inv(information[first:])
        moments = np.cumsum(regressors[:, :, None] * responses[:, None, :], axis=0)[first:]
        mean, exposure = with_start(so_far[first:], direct[first:], inverse @ moments)
        filtered = Path(mean, self.covariances[first:, :p, :p] + exposure @ inverse @ exposure.mT)
        return Paths(smoothed, filtered, errors, basis @ basis.T)

    def _smoothed_covariances(self) -> Floats:
        precisions = np.empty_like(self.covariances)
        kalman.precision_pass(*self._system, self.covariances, False, precisions)
        return np.asarray(self.covariances - self.covariances @ precisions @ self.covariances)

    def _accumulate(self, steps: Floats) -> Floats:
        totals = floats(steps)
        _discounted_sums(totals.reshape(len(totals), -1), self.phi)
        return totals


@kernel
def _discounted_sums(values: Floats, phi: float) -> None:
    for t in range(1, len(values)):
        for i in range(values.shape[1]):
            values[t, i] += phi * values[t - 1, i]
