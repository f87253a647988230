"""The estimates of the full model, with their standard errors and bands."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from comove.contract import Floats
from comove_plugins.numerics.kalman import orthogonalise
from comove_plugins.numerics.kalman_bands import Band, plausible_points, widened
from comove_plugins.numerics.kalman_fit import evaluate
from comove_plugins.numerics.kalman_paths import NORMAL_95, Filter, Path, Paths
from comove_plugins.tv_single.scaled import Scaled
from comove_plugins.tv_single.search import FULL, Fit, Search

_THINNING = 2


class Parameters(NamedTuple):
    """Values or standard errors in the units of `Scaled`. ``mu`` may be empty."""

    sigma: Floats
    sigma_w: float
    phi: float
    theta: float
    delta: Floats
    beta_0: Floats
    mu: Floats
    intercept: float

    @classmethod
    def make(cls, search: Search, point: Floats, coefficients: Floats) -> Parameters:
        """Name a point that holds deviations for its variances, and (β_0, μ, a)."""
        at = search.at
        beta_0, mu, (intercept,) = np.split(coefficients, [search.x.shape[1], -1])
        of_point = (point[at.error], point[at.phi], point[at.theta], point[at.delta])
        return cls(point[at.steps], *of_point, beta_0, mu, intercept)


class Bands(NamedTuple):
    """The smoothed and filtered slopes [rows, p], and the smoothed error [T, 1]."""

    smoothed: Band
    filtered: Band
    error: Band

    @classmethod
    def make(cls, paths: Paths, scale: float) -> Bands:
        def band(path: Path) -> Band:
            return Band(path.mean[:, 0], path.margin(np.array([scale]))[:, 0])

        return cls(band(paths.smoothed), band(paths.filtered), band(paths.error))


class Estimates(NamedTuple):
    """One model of the data. ``sigma_upper`` is None where the bands take σ as known."""

    values: Parameters
    errors: Parameters
    loglik: float
    bands: Bands
    sigma_upper: Floats | None = None


def estimates(
    search: Search, data: Scaled, fit: Fit, free: NDArray[np.bool_], paths: Paths
) -> Estimates:
    """Describe the maximum ``fit``, whose ``free`` parameters are off their boundaries."""
    values, errors, scale = _standard_errors(search, data.y, fit.point, free, paths)
    found = Estimates(values, errors, fit.loglik, Bands.make(paths, scale))
    return _with_full_bands(search, data, fit, found) if search.options.bands == "full" else found


def _with_full_bands(search: Search, data: Scaled, fit: Fit, found: Estimates) -> Estimates:
    """Allow for the variances, φ, θ and the correction having been estimated."""
    form = search.form(FULL)
    points, scales = plausible_points(
        data.y, data.x, form, fit.point, *search.bounds(FULL, fit.lags)
    )
    others = [
        _with_unknown_correction(Filter(data.x, form, point), data, scale)
        for point, scale in zip(points[::_THINNING], scales[::_THINNING], strict=True)
    ]
    bands = Bands(*(widened(own, rest) for own, *rest in zip(found.bands, *others, strict=True)))
    sigmas = np.sqrt(points[:, search.at.steps] * scales[:, None])
    upper = np.maximum(np.quantile(sigmas, 0.95, axis=0), found.values.sigma)
    return found._replace(bands=bands, sigma_upper=upper)


def _with_unknown_correction(model: Filter, data: Scaled, scale: float) -> Bands:
    """Smooth with the Δx terms fitted again in this model, and their error added to the bands."""
    series = np.vstack([model.design(), data.correction.regressors, data.y])
    terms = slice(-1 - len(data.correction.regressors), -1)
    root = np.zeros((len(series), len(series)))
    orthogonalise(model.whiten(series), len(series) - 1, root)
    # These combinations of the terms have independent coefficients, of variance ``scale``.
    parts = np.linalg.pinv(root[terms, terms].T) @ series[terms]
    further = root[terms, -1] @ parts
    # Paths are linear in y, so those of the parts say how an error in each moves them.
    paths = model.paths(np.vstack([data.y - further, parts]))
    spread = paths.error.mean + np.vstack([further, -parts]).T[:, :, None]

    def band(path: Path) -> Band:
        inherited = NORMAL_95 * math.sqrt(scale) * np.linalg.norm(path.mean[:, 1:], axis=1)
        return Band(path.mean[:, 0], np.hypot(path.margin(np.array([scale]))[:, 0], inherited))

    return Bands(
        band(paths.smoothed), band(paths.filtered), band(paths.error._replace(mean=spread))
    )


def _standard_errors(
    search: Search, y: Floats, point: Floats, free: NDArray[np.bool_], paths: Paths
) -> tuple[Parameters, Parameters, float]:
    """Invert the observed information over the ``free`` parameters, and use the delta method.

    A profiled estimate has its covariance given the point, plus what it inherits from the point.
    Parameters that are not free get no error; nor does any, if this is no strict maximum.
    Returns the values, their errors and the scale of the variances.
    """
    at, form = search.at, search.form(FULL)

    def slope_and_values(where: Floats) -> tuple[Floats, Floats]:
        _, gradient, _, coefficients, scale = evaluate(y, search.x, form, where)
        values = np.concatenate([where, coefficients])
        values[at.variances] = np.sqrt(scale * where[at.variances])
        return gradient, values

    def named(values: Floats) -> Parameters:
        return Parameters.make(search, values[: len(point)], values[len(point) :])

    _, _, curvature, _, scale = evaluate(y, search.x, form, point)
    _, values = slope_and_values(point)
    # Only the variances' ratios matter, so the largest is held.
    moved = [i for i in np.flatnonzero(free) if i != np.argmax(point[at.variances])]
    information, jacobian = np.empty((len(moved), len(moved))), np.empty((len(moved), len(values)))
    for row, i in enumerate(moved):
        shift, room = np.zeros(len(point)), point[i] if i <= at.error else 1
        shift[i] = 1e-3 * min(1 / math.sqrt(curvature[i, i] + 1e-12), room)
        slope_up, up = slope_and_values(point + shift)
        slope_down, down = slope_and_values(point - shift)
        information[row] = (slope_down - slope_up)[moved] / (2 * shift[i])
        jacobian[row] = (up - down) / (2 * shift[i])
    try:
        root = np.linalg.cholesky((information + information.T) / 2)
    except np.linalg.LinAlgError:
        return named(values), named(np.full(len(values), np.nan)), scale
    variances = (np.linalg.solve(root, jacobian) ** 2).sum(axis=0)
    variances[at.variances] += values[at.variances] ** 2 / (2 * len(y))
    variances[len(point) :] += scale * np.diag(paths.start_covariance)
    variances[: len(point)][~free] = np.nan
    return named(values), named(np.sqrt(variances)), scale
