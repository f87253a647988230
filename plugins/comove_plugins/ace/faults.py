"""The shared checks of the data, allowing for a response that only looks stationary."""

from __future__ import annotations

import numpy as np
import pandas as pd

from comove.checks import ALL_CHECKS, Findings, check_column, check_data
from comove.checks.column import STATIONARY
from comove.contract import Context, Floats, Outputs
from comove_plugins.ace.options import AceOptions
from comove_plugins.ace.procedure import polynomial_residual

_LEAST_SHARE, _TIMES_CHANCE = 0.5, 3
"""A curve must explain this share of the response, and this many times what chance would."""


def check_frame(
    frame: pd.DataFrame, options: AceOptions, rejects: bool, context: Context, out: Outputs
) -> Findings:
    """Raise the doubts. A noisy curve of series that wander is not stationary by itself.

    `check_data` lets off a column that follows a straight line in the others. It misses a curve,
    such as a square, so that case is decided here.
    """
    trend, series = "trend" in options.deterministic, frame.to_numpy().T
    follows = _mostly_explained(series, options.degree) and not any(
        check_column(x, [STATIONARY], trend=trend).stationary for x in series[1:]
    )
    exempt = list(frame.columns[:1]) if follows else []
    if exempt:
        others = [code for code in ALL_CHECKS if code != STATIONARY]
        check_data(frame[exempt], others, out, context, rejects=rejects, trend=trend)
    return check_data(frame, ALL_CHECKS, out, context, rejects=rejects, trend=trend, exempt=exempt)


def _mostly_explained(series: Floats, degree: int) -> bool:
    """Tell whether the polynomial's R² is high, and far above chance.

    Each slow regressor takes about (1 + ρ)/((1 - ρ)T) of an unrelated AR(1)'s variance.
    """
    (n, rows), y = series.shape, series[0] - series[0].mean()
    rho = y[1:] @ y[:-1] / (y @ y)
    chance = degree * (n - 1) * (1 + rho) / ((1 - rho) * rows)
    share = 1 - np.var(polynomial_residual(series, degree)) / np.var(y)
    return bool(share > max(_LEAST_SHARE, _TIMES_CHANCE * chance))
