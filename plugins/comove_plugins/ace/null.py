"""The wild bootstrap that reruns ACE in each draw, and keeps the drift."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from comove.contract import Context, Floats, Outputs, row_name
from comove.contract.outputs import stretches
from comove_plugins.ace.procedure import RESIDUALS, Procedure
from comove_plugins.ace.rolling import Rolling
from comove_plugins.numerics.bootstrap import batch_size, run_draws, signs
from comove_plugins.numerics.null_model import NullModel
from comove_plugins.numerics.vecm import Terms, Vecm, VecmFit, origin
from comove_plugins.numerics.vecm_kernels import simulate

NULL = "no cointegration"
WHOLE_SAMPLE = 1 + len(RESIDUALS)
"""A draw under rank 0 gives the trace and the ADF statistics, then each window's trace."""

_VALUES_PER_BATCH = 200_000
_CALM_STEP, _CALM_ROWS, _CALM_PART = 0.25, 10, 20
"""A calm has steps under a quarter of the usual, for 10 rows and a twentieth of the sample."""


def drifting_model(series: Floats, names: Sequence[str], procedure: Procedure) -> Vecm:
    """Solve with a free constant, whatever the test uses.

    ACE can turn any two trends into one, so draws that lost the drift would reject far too often.
    """
    options = procedure.options
    has_trend = options.deterministic in ("restricted-trend", "trend")
    terms = Terms.make(series.shape[1], options.deterministic if has_trend else "constant")
    return Vecm.solve(series.T, names, options.lags, terms)


def unrelated_draws(
    null: NullModel, procedure: Procedure, rolling: Rolling | None, context: Context
) -> Floats:
    """Rebuild the raw series with no cointegration; return [draws, `WHOLE_SAMPLE` + windows]."""
    width = WHOLE_SAMPLE + (len(rolling.windows.stops) if rolling else 0)
    raw_changes = np.diff(null.model.levels.T)

    def statistics(drawn: Floats) -> Floats:
        series = _still_where_the_data_are(drawn, raw_changes)
        transforms = procedure.transform(series)
        trace, lags = procedure.trace(transforms.values)
        if np.isnan(trace):
            return np.full(width, np.nan)
        windows = rolling.traces(series, transforms.values, lags) if rolling else np.empty(0)
        return np.concatenate([[trace], procedure.residual_adfs(series, transforms), windows])

    rows = len(null.model.levels)
    if rolling and procedure.options.refit:
        rows += int((rolling.windows.stops - rolling.windows.starts).sum())
    count = procedure.options.bootstrap
    return draw(null, statistics, rows, count, context, "rank 0").reshape(-1, width)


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


def doubt_calm(frame: pd.DataFrame, out: Outputs) -> None:
    """Doubt a long stretch in which every series barely moves, yet is not exactly still."""
    raw_changes = np.diff(frame.to_numpy().T)
    size = np.abs(raw_changes) / raw_changes.std(axis=1, keepdims=True)
    calm = (size < _CALM_STEP).all(axis=0)
    for first, stop in stretches(calm):
        if stop - first >= max(_CALM_ROWS, len(calm) // _CALM_PART) and size[:, first:stop].any():
            out.doubt(
                "calm-stretch",
                f"Every series barely moves for {stop - first} rows from "
                f"{row_name(frame.index, first)}. ACE can fit such a cluster of points, and its "
                "tests then reject too often. Choose a period without it.",
                t=first,
            )


def related_draws(null: VecmFit, procedure: Procedure, count: int, context: Context) -> Floats:
    """Rebuild series under a rank above 0, rerun ACE, and return the traces of that rank."""
    rank = null.beta.shape[1]

    def statistic(series: Floats) -> float:
        return procedure.trace(procedure.transform(series).values, rank)[0]

    return draw(null, statistic, len(null.model.levels), count, context, f"rank {rank}")


def draw(
    null: VecmFit,
    statistics: Callable[[Floats], Floats | float],
    rows_smoothed: int,
    count: int,
    context: Context,
    label: str,
) -> Floats:
    """Stack the ``statistics`` of ``count`` samples [n, T] from ``null``."""
    recursion = null.recursion(origin(null.model.levels, null.model.terms))

    def batch(rng: np.random.Generator, size: int) -> Floats:
        flips = signs(rng, size, len(null.residuals))
        return np.array([statistics(simulate(*recursion, row)) for row in flips])

    size = batch_size(_VALUES_PER_BATCH, rows_smoothed * len(null.alpha), most=25)
    return run_draws(context, count, batch, label=label, batch=size)
