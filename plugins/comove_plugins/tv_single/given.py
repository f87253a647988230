"""The model at values that the user gives, with whatever is not given by maximum likelihood.

Given deviations fix the scale, which the compiled search profiles out, so this uses scipy's.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from comove.contract import EstimationError, Floats, OptionError
from comove_plugins.numerics.kalman_bands import Band
from comove_plugins.numerics.kalman_paths import Filter, Start
from comove_plugins.tv_single.inference import Bands, Estimates, Parameters
from comove_plugins.tv_single.options import TvSingleOptions
from comove_plugins.tv_single.scaled import Scaled
from comove_plugins.tv_single.search import FULL, Search

_LEAST_SHARE = 1e-5
"""The error keeps this much of the largest deviation, so that no row is predicted exactly."""
_OFF_ZERO = 0.05
"""Where, beside the largest deviation, one of zero starts: the likelihood is level at zero."""
_MOST_GROWTH = 1e8
"""The filter must cancel the growth of the error's start, which beyond this leaves few digits."""


class Given(NamedTuple):
    """The model, its w_0 with a standard error, and whether its search converged."""

    estimates: Estimates
    w_0: float
    w_0_error: float
    converged: bool


class _Solution(NamedTuple):
    """The model at one point. Its ``constants`` are (β_0, μ, a, w_0), with effects in ``start``."""

    loglik: float
    model: Filter
    start: Start
    constants: Floats


def check_given(options: TvSingleOptions, names: list[str], rows: int) -> None:
    """Refuse a list that does not match the regressors, and a start that would explode."""
    explodes = options.theta is not None and options.theta > _MOST_GROWTH ** (1 / rows)
    if explodes and (options.w_0 != 0 or options.start_variance):
        raise OptionError(
            f"With theta = {options.theta:g} the error's start would grow over a hundred million "
            f"times in {rows} rows. Leave out --w-0 and --start-variance, or use a lower --theta."
        )
    for flag, values in (("--sigma", options.sigma), ("--beta-0", options.beta_0)):
        if values and len(values) != len(names):
            raise OptionError(
                f"{flag} has {len(values)} value(s), and needs one for each regressor: "
                f"{', '.join(names)}."
            )


class GivenModel:
    """Points here hold deviations in place of variances. NaN marks what is not given."""

    def __init__(self, search: Search, data: Scaled) -> None:
        self.search, self.data = search, data
        options, p = search.options, data.x.shape[1]
        intercepts = p if options.state_intercept else 0
        self.prior_mean = np.concatenate(
            [
                np.array(options.beta_0 or math.nan) / data.beta_units,
                np.full(intercepts, math.nan),
                [(_number(options.intercept) - data.centre) / data.y_unit],
                [_number(options.w_0) / data.y_unit],
            ]
        )
        units = np.concatenate([data.beta_units, np.full(intercepts + 1, np.inf)])
        variances = options.start_variance / np.append(units, data.y_unit) ** 2
        unknown = np.isnan(self.prior_mean)
        self.estimated = unknown | (variances > 0)
        self.precision = 1 / np.where(unknown, np.inf, variances)[self.estimated]
        self.prior_mean[unknown] = 0.0

    def fit(self, best: Parameters) -> Given:
        """Climb from the unrestricted maximum ``best``, and smooth."""
        from scipy.optimize import Bounds, minimize

        point, lower, upper = self._start_and_bounds(best)
        free, converged = lower < upper, True
        # In these units every parameter is of order 1.
        units = np.ones(len(point))
        units[self.search.at.variances] = point[self.search.at.variances].max()

        def loss(values: Floats) -> float:
            point[free] = values * units[free]
            return -self._solve(point).loglik

        if free.any():
            bounds = Bounds((lower / units)[free], (upper / units)[free])
            found = minimize(loss, (point / units)[free], method="SLSQP", bounds=bounds, tol=1e-8)
            point[free], converged = found.x * units[free], bool(found.success)
        return self._describe(point, converged)

    def _start_and_bounds(self, best: Parameters) -> tuple[Floats, Floats, Floats]:
        at, options, data = self.search.at, self.search.options, self.data
        point = at.point(best.sigma, best.sigma_w, best.phi, best.theta, best.delta)
        largest = point[at.variances].max()
        point[at.variances] = point[at.variances].clip(min=_OFF_ZERO * largest)
        lower, upper = (bound.copy() for bound in self.search.bounds(FULL, len(best.delta)))
        lower[at.error], upper[at.variances] = _LEAST_SHARE * largest, np.inf
        given = at.point(
            np.array(options.sigma or math.nan) / data.beta_units,
            _number(options.sigma_w) / data.y_unit,
            phi=math.nan,
            theta=_number(options.theta),
            delta=np.full(len(best.delta), math.nan),
        )
        for each in (point, lower, upper):
            np.copyto(each, given, where=~np.isnan(given))
        return point, lower, upper

    def _solve(self, point: Floats) -> _Solution:
        squared, (rows, p) = point.copy(), self.data.x.shape
        squared[self.search.at.variances] **= 2
        model = Filter(self.data.x, self.search.form(FULL), squared)
        decay, usual = _free_response(model.ar, rows), model.unknown_start()
        start = Start(
            np.vstack([usual.design, decay]),
            np.dstack([usual.on_slopes, np.zeros((rows, p))]),
            np.dstack([usual.on_error, decay[:, None]]),
            self.precision,
        )
        surprise = self.data.y - self.prior_mean @ start.design
        white = model.whiten(np.vstack([start.design[self.estimated], surprise]))
        if not np.isfinite(white).all():
            raise EstimationError("The filter overflows at the given values. Use a lower --theta.")
        regressors = np.vstack([white[:-1].T, np.diag(np.sqrt(self.precision))])
        target = np.append(white[-1], np.zeros(len(self.precision)))
        constants = self.prior_mean.copy()
        constants[self.estimated] += (shift := np.linalg.lstsq(regressors, target)[0])
        # Constants with a prior are integrated out; the others are maximised over.
        random = self.precision > 0
        spread = regressors[:, random] / np.sqrt(self.precision[random])
        log_det = model.log_det + np.linalg.slogdet(spread.T @ spread).logabsdet
        squares = ((target - regressors @ shift) ** 2).sum()
        loglik = -0.5 * (rows * math.log(2 * math.pi) + log_det + squares)
        return _Solution(float(loglik), model, start, constants)

    def _describe(self, point: Floats, converged: bool) -> Given:
        (loglik, model, start, constants), kept = self._solve(point), self.estimated
        unknown = Start(
            start.design[kept],
            start.on_slopes[..., kept],
            start.on_error[..., kept],
            self.precision,
        )
        paths = model.paths((self.data.y - self.prior_mean @ start.design)[None, :], unknown)
        smoothed, filtered, error = Bands.make(paths, 1.0)
        slopes = start.on_slopes @ self.prior_mean
        bands = Bands(
            Band(smoothed.value + slopes, smoothed.margin),
            Band(filtered.value + slopes[-len(filtered.value) :], filtered.margin),
            Band(error.value + start.on_error @ self.prior_mean, error.margin),
        )
        errors = np.full(len(constants), math.nan)
        errors[kept] = np.sqrt(np.diag(paths.start_covariance))
        errors[errors == 0] = math.nan
        # A start that was given is reported as given, not as smoothed.
        random = np.flatnonzero(kept)[self.precision > 0]
        constants[random], errors[random] = self.prior_mean[random], math.nan
        values = Parameters.make(self.search, point, constants[:-1])
        no_errors = Parameters.make(self.search, np.full(len(point), math.nan), errors[:-1])
        return Given(
            Estimates(values, no_errors, loglik, bands), constants[-1], errors[-1], converged
        )


def _number(option: float | str | None) -> float:
    return option if isinstance(option, float) else math.nan


def _free_response(ar: Floats, rows: int) -> Floats:
    """Return w_1, ..., w_T without shocks, from w_0 = w_{-1} = ... = 1."""
    from scipy.signal import lfilter, lfiltic

    polynomial = np.append(1.0, -ar)
    state = lfiltic([1.0], polynomial, np.ones(len(ar)))
    return np.asarray(lfilter([1.0], polynomial, np.zeros(rows), zi=state)[0])
