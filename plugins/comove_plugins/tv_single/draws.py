"""The two likelihood-ratio tests: their statistic, and its draws under each null."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd

from comove.contract import Context, DataError, Floats, Outputs
from comove_plugins.numerics.bootstrap import batch_size, run_draws, signs
from comove_plugins.numerics.kalman_fit import evaluate
from comove_plugins.numerics.kalman_paths import Filter
from comove_plugins.numerics.null_model import unrelated_model
from comove_plugins.numerics.vecm import Terms, Vecm
from comove_plugins.tv_single.options import TvSingleOptions
from comove_plugins.tv_single.scaled import Scaled
from comove_plugins.tv_single.search import CONSTANT, FULL, UNIT_ROOT, Fit, Search

Sampler = Callable[[np.random.Generator, int], Iterable[Floats]]
"""Gives that many samples [T, n], with the dependent series first."""

_RESOLUTION = 0.01
"""The plain search cannot tell a smaller likelihood ratio from zero."""
_WORK_PER_BATCH = 3e5


class Ratio(NamedTuple):
    value: float
    converged: bool


def likelihood_ratio(data: Scaled, options: TvSingleOptions, null: int) -> Ratio:
    """Return 2 (ln L - ln L_null), each model at its own lags and charged ln T for each.

    With shared lags, a moving coefficient would pass for a lag that the null was denied. The test
    of θ = 1 is one-sided, so its statistic is negative when θ is estimated above 1.
    """
    search = Search(data.x, options, unit_root=null == UNIT_ROOT)
    tried = search.run(data.y)
    full, restricted = search.best(tried, FULL), search.best(tried, null)
    ratio = 2 * (search.score(full) - search.score(restricted))
    if not math.isfinite(ratio):
        ratio = math.nan
    elif abs(ratio) < _RESOLUTION:
        ratio = 0.0
    elif null == UNIT_ROOT and full.point[search.at.theta] > 1:
        ratio = -ratio
    return Ratio(ratio, full.converged and restricted.converged)


def unrelated_samples(frame: pd.DataFrame, context: Context, out: Outputs) -> Sampler:
    """Draw the series anew from the shared null. A regressor such as a trend stays as it is."""
    drawn = [0, *(i for i in range(1, frame.shape[1]) if _has_shocks(frame.iloc[:, [i]]))]
    try:
        null = unrelated_model(frame.iloc[:, drawn], context)
    except DataError:  # One regressor is a lag of another.
        null = unrelated_model(frame.iloc[:, drawn], context, lags=0)
    null.record(out, frame.index)
    values = frame.to_numpy()

    def samples(rng: np.random.Generator, size: int) -> Floats:
        levels = np.tile(values, (size, 1, 1))
        levels[:, :, drawn] = null.samples(rng, size).mT
        return levels

    return samples


def _has_shocks(column: pd.DataFrame) -> bool:
    try:
        Vecm.solve(column.to_numpy(), list(column.columns), "bic", Terms.make(len(column)))
    except DataError:
        return False
    return True


def constant_samples(data: Scaled, search: Search, fit: Fit) -> Sampler:
    """Hold x fixed, and send the constant model's innovations back with random signs."""
    form = search.form(CONSTANT)
    model = Filter(data.x, form, fit.point)
    _, _, _, coefficients, _ = evaluate(data.y, data.x, form, fit.point)
    mean = coefficients @ model.design()
    innovations = model.whiten((data.y - mean)[None, :])

    def samples(rng: np.random.Generator, size: int) -> list[Floats]:
        errors = model.whiten(innovations * signs(rng, size, len(mean)), undo=True)
        return [np.column_stack([y, data.x]) for y in mean + data.correction.terms + errors]

    return samples


def draw_ratios(
    search: Search, samples: Sampler, null: int, count: int, context: Context, label: str
) -> tuple[Floats, int]:
    """Repeat the whole procedure on each sample; also count searches that stopped short."""

    def one_draw(values: Floats) -> Ratio:
        try:
            return likelihood_ratio(Scaled.make(values, search.options), search.options, null)
        except np.linalg.LinAlgError:
            return Ratio(math.nan, converged=True)

    def batch(rng: np.random.Generator, size: int) -> list[Ratio]:
        return [one_draw(values) for values in samples(rng, size)]

    rows, p = search.x.shape
    size = batch_size(_WORK_PER_BATCH, rows * (p + search.most_lags + 3) ** 2, most=20)
    values, converged = run_draws(context, count, batch, label=label, batch=size).reshape(-1, 2).T
    return values, count - int(converged.sum())
