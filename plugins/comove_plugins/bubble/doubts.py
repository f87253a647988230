"""Reasons other than bubbles for what ``bubble`` finds."""

from __future__ import annotations

import numpy as np
import pandas as pd

from comove.checks import check_column
from comove.contract import Context, Outputs
from comove_plugins.bubble.model import Fit, Model
from comove_plugins.bubble.options import CHECKS, BubbleOptions
from comove_plugins.numerics.crashes import check_allowing_crashes

_LEFT_AFTER_A_CRASH = 0.5
"""The most that a crash leaves of the distance from the fundamental."""
_CLEAR_REVERSION = 2.86**2 / 2
"""The gain in log-likelihood at which a Dickey-Fuller test rejects at about 5%."""


def check_prices(
    prices: pd.DataFrame,
    model: Model,
    options: BubbleOptions,
    rejects: bool,
    out: Outputs,
    context: Context,
) -> None:
    """Check the data. A jump back to the fundamental is a crash, which is no fault here."""
    is_deviation = options.fundamental == "zero"
    distance = np.abs(model.y if is_deviation else np.log(model.y / model.theta))
    crashes = np.append(False, distance[1:] < _LEFT_AFTER_A_CRASH * distance[:-1])
    check_allowing_crashes(prices, CHECKS, crashes, rejects, out, context)


def doubt_mean_reversion(
    model: Model, fit: Fit, last_beta: float, subject: str, options: BubbleOptions, out: Outputs
) -> bool:
    """Raise the doubt if an autoregression wins, or beta ends below 1 in a stationary series.

    Neither of the last two suffices: a crash can pull beta below 1, and bubbles that recur are
    stationary too.
    """
    series = model.y if options.fundamental == "zero" else np.log(model.y)
    gap = series - np.log(model.theta) if options.named_columns() else series
    if model.reverting_loglik > max(fit.loglik, model.walk_loglik + _CLEAR_REVERSION):
        sign = f"A plain autoregression fits {subject} better than bubbles do"
    elif last_beta < 1 and check_column(gap, ["stationary-column"]).stationary:
        sign = f"{subject} is stationary, and beta ends below 1"
    else:
        return False
    out.doubt(
        "mean-reversion",
        f"{sign}: this looks like ordinary mean reversion. See engle-granger or johansen.",
    )
    return True
