"""The paths of the trace statistic when there is no cointegration anywhere in the sample."""

from __future__ import annotations

import numpy as np

from comove.contract import Context, Floats
from comove_plugins.numerics.bootstrap import batch_size, run_draws, signs
from comove_plugins.numerics.compiled import floats
from comove_plugins.numerics.vecm import LagRule, VecmFit, origin
from comove_plugins.numerics.vecm_kernels import choose_lags, simulate
from comove_plugins.numerics.window_terms import WindowedModel
from comove_plugins.numerics.windows import Windows

_WORK_PER_BATCH = 5e7


def trace_draws(
    null: VecmFit,
    rule: LagRule,
    windows: Windows,
    fixed_short_run: bool,
    draws: int,
    context: Context,
) -> Floats:
    """Return [draws, windows]: each draw rebuilds the whole sample and chooses its lags again."""
    terms, (rows, n) = null.model.terms, null.model.levels.shape
    recursion, by_row = null.recursion(origin(null.model.levels, terms)), terms.by_row()
    windowed = WindowedModel(terms, windows, fixed_short_run)

    def one_draw(flips: Floats) -> Floats:
        levels = simulate(*recursion, flips)
        lags = choose_lags(levels, *by_row, *rule) if rule.penalty else rule.most
        if lags < 0:
            return np.full(len(windows.stops), np.nan)
        return windowed.traces(floats(levels.T), lags)

    def batch(rng: np.random.Generator, size: int) -> list[Floats]:
        return [one_draw(flips) for flips in signs(rng, size, len(null.residuals))]

    work = rows * (n * (rule.most + 2) + 10) ** 2
    return run_draws(context, draws, batch, batch=batch_size(_WORK_PER_BATCH, work, most=50))
