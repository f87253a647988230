"""From a frame to the result of ``tv-single``: fit, describe, test, and give the verdict."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import special

from comove.contract import Context, DataError, EstimationError, Outputs, Result
from comove_plugins.numerics.angles import turning_angles
from comove_plugins.numerics.bootstrap import bootstrap_test
from comove_plugins.numerics.boundary import ChiBarSquare
from comove_plugins.numerics.checks import require_independent
from comove_plugins.numerics.compiled import Floats, floats
from comove_plugins.numerics.kalman_paths import Filter, Paths
from comove_plugins.numerics.labels import p_text
from comove_plugins.tv_single.inference import Estimates, estimates, null_draws, statistic
from comove_plugins.tv_single.options import TvSingleOptions
from comove_plugins.tv_single.search import CONSTANT, FULL, UNIT_ROOT, Fit, Search

_NO_ERROR, _LITTLE_ERROR = 1e-6, 1e-2
"""Below these shares of all shocks' variance, the error counts as absent, and as slight."""
_SPARE_ROWS = 10
_NULLS = {
    UNIT_ROOT: ("cointegration", "no cointegration (theta = 1)"),
    CONSTANT: ("constancy", "constant beta"),
}


@dataclass(frozen=True)
class Scaled:
    """The data as the search takes them, and what restores their units."""

    dependent: str
    names: list[str]
    y: Floats
    x: Floats
    centre: float
    y_unit: float
    beta_units: Floats

    @classmethod
    def make(cls, frame: pd.DataFrame) -> Scaled:
        values, (dependent, *names) = frame.to_numpy(), frame.columns
        require_independent(np.roll(values, -1, axis=1), [*names, dependent])
        y, x = values[:, 0], values[:, 1:]
        centre, y_unit, x_units = y.mean(), y.std(), np.sqrt((x**2).mean(axis=0))
        y, x = floats((y - centre) / y_unit), floats(x / x_units)
        return cls(dependent, names, y, x, centre, y_unit, y_unit / x_units)

    def loglik(self, fit: Fit) -> float:
        return fit.loglik - len(self.y) * math.log(self.y_unit)


def estimate(frame: pd.DataFrame, options: TvSingleOptions, context: Context) -> Result:
    """Fit y_t = a + x_t' β_t + w_t, and test θ = 1 and β_t = β_0."""
    data, out = Scaled.make(frame), Outputs()
    search, (rows, p) = Search(data.x, options, thorough=True), data.x.shape
    _check_size(search)
    tried = search.run(data.y)
    fit = search.best(tried, FULL)
    if not math.isfinite(fit.loglik):
        raise EstimationError(
            f"The likelihood of '{data.dependent}' is not finite: the model fits it exactly. "
            "Put another column first."
        )
    paths = Filter(data.x, search.form(FULL), fit.point).paths(data.y[None, :])
    free = _report_boundaries(data, search, fit, paths, out)
    found = estimates(search, data.y, fit.point, free, paths.start_covariance)
    _add_parameters(data, search, fit, found, out)
    _add_paths(data, paths, found.scale, out)

    theta, level = fit.point[p + 2], options.significance
    theta_p = _add_t_tests(found, p, options, out)
    ratios, p_values = {}, {}
    for null, (name, _) in _NULLS.items():
        restricted = search.best(tried, null)
        nested = next(fits[null] for fits in tried if fits[FULL] is fit)
        out.parameter("null_loglik", data.loglik(nested), name)
        out.parameter("null_error_lags", restricted.lags, name)
        ratios[null], p_values[null] = _add_test(
            data, options, null, restricted, theta_p, context, out
        )

    verdict = _verdict(p_values[UNIT_ROOT], p_values[CONSTANT] <= level, level)
    source = f"wild bootstrap, {options.bootstrap} draws" if options.bootstrap else "uncalibrated"
    shown = {null: "no p-value" if math.isnan(v) else p_text(v) for null, v in p_values.items()}
    finding = (
        f"A regression of {data.dependent} on {', '.join(data.names)} with time-varying slopes "
        f"({rows} observations, {fit.lags} error lag(s)) leaves an error with persistence theta = "
        f"{theta:.3f}. The likelihood ratio is {ratios[UNIT_ROOT]:.2f} for theta = 1 "
        f"({shown[UNIT_ROOT]}) and {ratios[CONSTANT]:.2f} for constant slopes "
        f"({shown[CONSTANT]}; {source}). The verdict at the {100 * level:g}% level: {verdict}."
    )
    if _error_share(fit, p) < _NO_ERROR:
        finding += " The moving slopes leave no error, so the data say little about theta."
    moves = bool(fit.point[:p].any()) or fit.point[p + 1] != 1 or options.state_intercept
    return out.result(
        verdict,
        headline="cointegration",
        published_verdict=_verdict(theta_p, moves, level),
        published_rejects=theta_p <= level,
        finding=finding,
    )


def _add_test(
    data: Scaled,
    options: TvSingleOptions,
    null: int,
    restricted: Fit,
    theta_p: float,
    context: Context,
    out: Outputs,
) -> tuple[float, float]:
    """Add the test of one null; return its statistic and the p-value to trust."""
    (name, hypothesis), p = _NULLS[null], len(data.names)
    search = Search(data.x, options, unit_root=null == UNIT_ROOT)
    ratio = statistic(search, search.run(data.y), null)
    law = ChiBarSquare(p, p * options.state_intercept + (options.phi == "estimate"))
    asymptotic = theta_p if null == UNIT_ROOT else law.p_value(ratio)
    if not options.bootstrap:
        # The published test of θ is a t test: its critical value is in the row of theta_t.
        critical = math.nan if null == UNIT_ROOT else law.critical_value(options.significance)
        out.test(
            name,
            hypothesis=hypothesis,
            statistic=ratio,
            p_asymptotic=asymptotic,
            critical_value=critical,
        )
        return ratio, asymptotic
    draws, stopped = null_draws(search, data.y, restricted, null, context, name)
    test = bootstrap_test(ratio, draws, options.significance)
    test.record(out, name, hypothesis=hypothesis, p_asymptotic=asymptotic)
    if stopped:
        out.warn(f"The search stopped short in {stopped} of {len(draws)} draws of test {name}.")
    return ratio, test.p_value


def _error_share(fit: Fit, regressors: int) -> float:
    """The error's share of the variance of all shocks."""
    return float(fit.point[regressors] / fit.point[: regressors + 1].sum())


def _verdict(p_value: float, moves: bool, level: float) -> str:
    if math.isnan(p_value):
        return "not tested"
    if p_value > level:
        return "no cointegration"
    return "time-varying cointegration" if moves else "fixed cointegration"


def _parameter_count(search: Search, lags: int) -> int:
    per_regressor = 2 + search.options.state_intercept
    return per_regressor * int(search.x.shape[1]) + 3 + lags + (search.phi is None)


def _check_size(search: Search) -> None:
    rows, p = search.x.shape
    needed = _parameter_count(search, search.most_lags) + search.most_lags + _SPARE_ROWS
    if rows < needed:
        raise DataError(
            f"Too few rows: {p} regressor(s) with {search.most_lags} error lag(s) need at least "
            f"{needed}, and the sample has {rows}. Use fewer columns or lags, or a longer period."
        )
    if search.phi and rows * math.log(search.phi) > 20:
        raise DataError(
            f"With phi = {search.phi:g} the slopes would grow over a hundred million times in "
            f"{rows} rows. Use a phi nearer 1, or --phi estimate."
        )


def _report_boundaries(
    data: Scaled, search: Search, fit: Fit, paths: Paths, out: Outputs
) -> NDArray[np.bool_]:
    """Warn of estimates on a boundary, and return which parameters of the point are interior."""
    p, point = len(data.names), fit.point
    lower, upper = search.bounds(FULL, fit.lags)
    free = (lower < point) & (point < upper)
    out.parameter("converged", fit.converged)
    if not fit.converged:
        out.warn("The search for the maximum did not converge. Try fewer columns or error lags.")
    if still := [f"'{name}'" for name, moves in zip(data.names, point, strict=False) if not moves]:
        out.warn(f"Sigma is on its boundary, zero, for {', '.join(still)}: no random steps found.")
    share = _error_share(fit, p)
    if share < _NO_ERROR:
        free[p], free[p + 2 :] = False, False
        out.warn(
            "Sigma_w is on its boundary, zero: the moving slopes explain everything, so theta is "
            "not identified."
        )
    else:
        names = ["Phi", "Theta", *(f"Delta {lag + 1}" for lag in range(fit.lags))]
        for i, name in enumerate(names, p + 1):
            if lower[i] < upper[i] and not free[i]:
                out.warn(f"{name} is on its boundary, {point[i]:.4g}, and has no standard error.")
        if share < _LITTLE_ERROR:
            out.warn(
                f"The error has only {100 * share:.2g}% of the shocks' variance, and the moving "
                "slopes the rest: theta and the spread are weakly identified."
            )
        if point[p + 2] > 1:
            out.warn("Theta is above 1: the error is explosive, as when a trend is left in it.")
    if not np.diag(paths.start_covariance).all():
        out.warn("Some of beta_0, mu and the intercept are not identified, and were set to zero.")
    return free


def _add_parameters(data: Scaled, search: Search, fit: Fit, found: Estimates, out: Outputs) -> None:
    rows, p = data.x.shape
    first, names = len(fit.point), data.names

    def add(name: str, where: int | slice, unit: Floats | float, *labels: list[str]) -> None:
        value, error = found.values[where] * unit, found.errors[where] * unit
        out.parameter(name, value, *labels, std_error=error)

    if np.isnan(found.errors).all():
        out.warn("The likelihood is flat at its maximum, so there are no standard errors.")
    add("theta", p + 2, 1.0)
    add("phi", p + 1, 1.0)
    add("sigma", slice(p), data.beta_units, names)
    add("sigma_w", p, data.y_unit)
    intercept = data.centre + data.y_unit * found.values[-1]
    out.parameter("intercept", intercept, std_error=data.y_unit * found.errors[-1])
    add("beta_0", slice(first, first + p), data.beta_units, names)
    if search.options.state_intercept:
        add("mu", slice(first + p, first + 2 * p), data.beta_units, names)
    add("delta", slice(p + 3, first), 1.0, [str(lag + 1) for lag in range(fit.lags)])
    out.parameter("error_lags", fit.lags)
    out.parameter("nobs", rows)
    out.parameter("loglik", data.loglik(fit))
    out.parameter("bic", _parameter_count(search, fit.lags) * math.log(rows) - 2 * data.loglik(fit))


def _add_paths(data: Scaled, paths: Paths, scale: float, out: Outputs) -> None:
    rows, scales = len(data.y), np.array([scale])
    for name, path, units, labels in (
        ("beta", paths.smoothed, data.beta_units, data.names),
        ("beta_filtered", paths.filtered, data.beta_units, data.names),
        ("spread", paths.error, np.array([data.y_unit]), ["1"]),
    ):
        mean, margin = path.mean[:, 0] * units, path.margin(scales)[:, 0] * units
        out.series(name, mean, labels, t=rows - len(mean), lower=mean - margin, upper=mean + margin)
    vectors = np.column_stack([np.ones(rows), -paths.smoothed.mean[:, 0] * data.beta_units])
    out.series("instability", turning_angles(vectors), t=1)


def _add_t_tests(found: Estimates, p: int, options: TvSingleOptions, out: Outputs) -> float:
    """Add the published t tests, read against the normal; return the p-value of θ = 1."""
    phi_t, theta_t = (found.values[p + 1 : p + 3] - 1) / found.errors[p + 1 : p + 3]
    theta_p, level = float(special.ndtr(theta_t)), options.significance
    out.test(
        "theta_t",
        hypothesis="theta = 1",
        statistic=theta_t,
        p_asymptotic=theta_p,
        critical_value=special.ndtri(level),
    )
    if options.phi == "estimate":
        out.test(
            "phi_t",
            hypothesis="phi = 1",
            statistic=phi_t,
            p_asymptotic=2 * special.ndtr(-abs(phi_t)),
            critical_value=math.copysign(special.ndtri(level / 2), phi_t),
        )
    return theta_p
