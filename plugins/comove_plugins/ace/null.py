"""The wild bootstrap that reruns ACE in each draw, and keeps the drift."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from comove.contract import Context, Outputs
from comove.contract.outputs import stretches
from comove_plugins.ace.procedure import Procedure
from comove_plugins.ace.rolling import Rolling
from comove_plugins.numerics.bootstrap import run_draws, signs
from comove_plugins.numerics.compiled import Floats
from comove_plugins.numerics.null_model import null_model
from comove_plugins.numerics.rank_test import warn_if_explosive
from comove_plugins.numerics.vecm import Terms, Vecm, VecmFit, origin
from comove_plugins.numerics.vecm_kernels import simulate

WHOLE_SAMPLE = 3
"""A draw under rank 0 gives the trace and the two ADF statistics, then each window's trace."""

_VALUES_PER_BATCH = 200_000


def drifting_model(series: Floats, names: Sequence[str], procedure: Procedure) -> Vecm:
    """Solve with a free constant, whatever the test uses.

    ACE can turn any two trends into one, so draws that lost the drift would reject far too often.
    """
    options = procedure.options
    has_trend = options.deterministic in ("restricted-trend", "trend")
    terms = Terms.make(series.shape[1], options.deterministic if has_trend else "constant")
    return Vecm.solve(series.T, names, options.lags, terms)


def unrelated_draws(
    raw: Vecm, procedure: Procedure, rolling: Rolling | None, context: Context, out: Outputs
) -> Floats:
    """Rebuild the raw series with no cointegration; return [draws, `WHOLE_SAMPLE` + windows]."""
    width = WHOLE_SAMPLE + (len(rolling.windows.stops) if rolling else 0)

    raw_changes = np.diff(raw.levels.T)

    def statistics(drawn: Floats) -> Floats:
        series = _still_where_the_data_are(drawn, raw_changes)
        transforms = procedure.transform(series)
        trace, lags = procedure.trace(transforms.values)
        if np.isnan(trace):
            return np.full(width, np.nan)
        windows = rolling.traces(series, transforms.values, lags) if rolling else np.empty(0)
        return np.concatenate([[trace], procedure.residual_adfs(series, transforms), windows])

    null, rows = null_model(raw, 0, context), len(raw.levels)
    if procedure.options.bootstrap:
        warn_if_explosive(null, out)
        _warn_of_calm(raw_changes, out)
    if rolling and procedure.options.refit:
        rows += int((rolling.windows.stops - rolling.windows.starts).sum())
    return _draw(null, statistics, rows, procedure, context).reshape(-1, width)


def _still_where_the_data_are(drawn: Floats, raw_changes: Floats) -> Floats:
    """Keep a draw flat wherever the data are, and give those rows' drift to the others.

    Series that stand still together leave a cluster of points for ACE to exploit. Drift would
    smear it in the draws, and unrelated walks would then be rejected a quarter of the time.
    """
    still = raw_changes == 0
    if not still.any():
        return drawn
    displaced = raw_changes.mean(axis=1) * still.sum(axis=1) / (~still).sum(axis=1)
    changes = np.where(still, 0, np.diff(drawn) + displaced[:, None])
    return np.hstack([drawn[:, :1], changes]).cumsum(axis=1)


def _warn_of_calm(raw_changes: Floats, out: Outputs) -> None:
    """Warn of a long stretch in which every series barely moves, yet is not exactly still."""
    size = np.abs(raw_changes) / raw_changes.std(axis=1, keepdims=True)
    calm = (size < 0.25).all(axis=0)
    for first, stop in stretches(calm):
        if stop - first >= max(10, len(calm) // 20) and size[:, first:stop].any():
            out.warn(
                f"Every series barely moves for {stop - first} rows. ACE can fit such a cluster "
                "of points, and its tests then reject too often. Choose a period without it."
            )


def related_draws(null: VecmFit, procedure: Procedure, context: Context) -> Floats:
    """Rebuild series under a rank above 0, rerun ACE, and return the traces of that rank."""
    rank = null.beta.shape[1]

    def statistic(series: Floats) -> float:
        return procedure.trace(procedure.transform(series).values, rank)[0]

    return _draw(null, statistic, len(null.model.levels), procedure, context)


def _draw(
    null: VecmFit,
    statistics: Callable[[Floats], Floats | float],
    rows_smoothed: int,
    procedure: Procedure,
    context: Context,
) -> Floats:
    (n, rank), draws = null.alpha.shape, procedure.options.bootstrap
    recursion = null.recursion(origin(null.model.levels, null.model.terms))

    def batch(rng: np.random.Generator, size: int) -> Floats:
        flips = signs(rng, size, len(null.residuals))
        return np.array([statistics(simulate(*recursion, row)) for row in flips])

    size = int(np.clip(_VALUES_PER_BATCH // (rows_smoothed * n), 1, 25))
    return run_draws(context, draws, batch, label=f"rank {rank}", batch=size)
