"""Estimates on a boundary, and what they do and do not show."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from comove.checks import listed
from comove.contract import Floats, Outputs
from comove_plugins.tv_single.search import FULL, Fit, Search

NO_ERROR, _LITTLE_ERROR = 1e-6, 1e-2
"""Below these shares of all shocks' variance, the error counts as absent, and as slight."""


def error_share(search: Search, fit: Fit) -> float:
    """The error's share of the variance of all shocks."""
    return float(fit.point[search.at.error] / fit.point[search.at.variances].sum())


def interior(search: Search, fit: Fit) -> NDArray[np.bool_]:
    """Return which parameters of the point are identified and off their bounds."""
    at, (lower, upper) = search.at, search.bounds(FULL, fit.lags)
    free = (lower < fit.point) & (fit.point < upper)
    if error_share(search, fit) < NO_ERROR:
        free[at.error] = free[at.theta] = free[at.delta] = False
    return free


def report_error(search: Search, fit: Fit, related: bool, out: Outputs) -> None:
    """Report on φ and the error. A weak θ is a doubt where a relation rests on it."""
    at, point, share = search.at, fit.point, error_share(search, fit)
    if not fit.converged:
        message = "The search for the maximum did not converge. Try fewer columns or error lags."
        out.doubt("not-converged", message)
    if share < _LITTLE_ERROR:
        message = (
            "Sigma_w is on its boundary, zero: the moving slopes explain everything, so theta is "
            "not identified."
            if share < NO_ERROR
            else f"The error has only {100 * share:.2g}% of the shocks' variance, and the moving "
            "slopes the rest: theta and the spread are weakly identified."
        )
        if related:
            out.doubt(
                "no-error", f"{message} Test a fixed relation with engle-granger or johansen."
            )
        else:
            out.warn(message)
    if share < NO_ERROR:
        return
    (lower, upper), free = search.bounds(FULL, fit.lags), interior(search, fit)
    names = ["Phi", "Theta", *(f"Delta {lag + 1}" for lag in range(fit.lags))]
    for i, name in enumerate(names, at.phi):
        if lower[i] < upper[i] and not free[i]:
            out.warn(f"{name} is on its boundary, {point[i]:.4g}, and has no standard error.")
    if point[at.theta] > 1:
        out.warn("Theta is above 1: the error is explosive, as when a trend is left in it.")


def report_zero_steps(names: list[str], sigma: Floats, upper: Floats | None, out: Outputs) -> None:
    """Say that a σ of zero is no proof of a fixed slope. ``upper`` is in the user's units."""
    still = np.flatnonzero(sigma == 0)
    if not still.size:
        return
    message = (
        f"Sigma is on its boundary, zero, for {', '.join(repr(names[i]) for i in still)}. "
        "That does not show a fixed slope"
    )
    if upper is not None:
        message += f": steps of up to {listed([f'{upper[i]:.2g}' for i in still])} fit as well"
    if sigma.any():
        message += ", and the likelihood tends to give the steps of all slopes to a few"
    out.warn(f"{message}.")
