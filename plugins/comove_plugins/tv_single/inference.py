"""The two likelihood-ratio statistics, their bootstrap draws, and standard errors."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from comove.contract import Context
from comove_plugins.numerics.bootstrap import run_draws, signs
from comove_plugins.numerics.compiled import Floats
from comove_plugins.numerics.kalman_fit import evaluate
from comove_plugins.numerics.kalman_paths import Filter
from comove_plugins.tv_single.search import FULL, UNIT_ROOT, Fit, Fits, Search

_RESOLUTION = 0.01
"""The plain search cannot tell a smaller likelihood ratio from zero."""
_WORK_PER_BATCH = 3e5


def statistic(search: Search, tried: list[Fits], null: int) -> float:
    """Return 2 (ln L - ln L_null), each model at its own lags and charged ln T for each.

    With shared lags, a moving coefficient would pass for a lag that the null was denied. The test
    of θ = 1 is one-sided, so its statistic is negative when θ is estimated above 1.
    """
    full = search.best(tried, FULL)
    ratio = 2 * (search.score(full) - search.score(search.best(tried, null)))
    if not math.isfinite(ratio):
        return math.nan
    if abs(ratio) < _RESOLUTION:
        return 0.0
    return -ratio if null == UNIT_ROOT and full.point[search.x.shape[1] + 2] > 1 else ratio


def null_draws(
    search: Search, y: Floats, fit: Fit, null: int, context: Context, label: str
) -> tuple[Floats, int]:
    """Draw the statistic under ``fit`` with x held fixed; also count searches that stopped short.

    The null's standardised innovations get random signs and go back through its filter.
    """
    form = search.form(null)
    model = Filter(search.x, form, fit.point)
    mean = evaluate(y, search.x, form, fit.point)[3] @ model.design()
    innovations = model.whiten((y - mean)[None, :])

    def one_draw(sample: Floats) -> tuple[float, bool]:
        tried = search.run(sample)
        converged = search.best(tried, FULL).converged and search.best(tried, null).converged
        return statistic(search, tried, null), not converged

    def batch(rng: np.random.Generator, size: int) -> list[tuple[float, bool]]:
        samples = mean + model.whiten(innovations * signs(rng, size, len(y)), undo=True)
        return [one_draw(sample) for sample in samples]

    work = len(y) * (search.x.shape[1] + search.most_lags + 3) ** 2
    size = int(np.clip(_WORK_PER_BATCH / work, 1, 20))
    drawn = run_draws(context, search.options.bootstrap, batch, label=label, batch=size)
    values, stopped = drawn.reshape(-1, 2).T
    return values, int(stopped.sum())


class Estimates(NamedTuple):
    """The point, with standard deviations for its variances, then (β_0, μ, a); and their errors."""

    values: Floats
    errors: Floats
    scale: float


def estimates(
    search: Search, y: Floats, point: Floats, free: NDArray[np.bool_], start_covariance: Floats
) -> Estimates:
    """Invert the observed information over the ``free`` parameters, and use the delta method.

    A profiled estimate has its covariance given the point, plus what it inherits from the point.
    Parameters that are not free get no error; nor does any, if this is no strict maximum.
    """
    p, form = search.x.shape[1], search.form(FULL)

    def at(where: Floats) -> tuple[Floats, Floats]:
        _, gradient, _, coefficients, scale = evaluate(y, search.x, form, where)
        deviations = np.sqrt(scale * where[: p + 1])
        return gradient, np.concatenate([deviations, where[p + 1 :], coefficients])

    _, _, curvature, _, scale = evaluate(y, search.x, form, point)
    values = at(point)[1]
    # Only the variances' ratios matter, so the largest is held.
    moved = [i for i in np.flatnonzero(free) if i != np.argmax(point[: p + 1])]
    information, jacobian = np.empty((len(moved), len(moved))), np.empty((len(moved), len(values)))
    for row, i in enumerate(moved):
        shift = np.zeros(len(point))
        shift[i] = 1e-3 * min(1 / math.sqrt(curvature[i, i] + 1e-12), point[i] if i <= p else 1)
        (slope_up, up), (slope_down, down) = at(point + shift), at(point - shift)
        information[row] = (slope_down - slope_up)[moved] / (2 * shift[i])
        jacobian[row] = (up - down) / (2 * shift[i])
    try:
        root = np.linalg.cholesky((information + information.T) / 2)
    except np.linalg.LinAlgError:
        return Estimates(values, np.full(len(values), np.nan), scale)
    variances = (np.linalg.solve(root, jacobian) ** 2).sum(axis=0)
    variances[: p + 1] += values[: p + 1] ** 2 / (2 * len(y))
    variances[len(point) :] += scale * np.diag(start_covariance)
    variances[: len(point)][~free] = np.nan
    return Estimates(values, np.sqrt(variances), scale)
