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
    model: Model, fit: Fit, subject: str, options: BubbleOptions, out: Outputs
) -> bool:
    """Raise the doubt if the series is stationary and an autoregression beats both other models.

    Beta cannot tell: folding keeps it above 1 in a stationary ratio, and a crash can pull it below.
    """
    if model.reverting_loglik <= max(fit.loglik, model.walk_loglik):
        return False
    series = model.y if options.fundamental == "zero" else np.log(model.y)
    gap = series - np.log(model.theta) if options.named_columns() else series
    if not check_column(gap, ["stationary-column"]).stationary:
        return False
    out.doubt(
        "mean-reversion",
        f"{subject} is stationary, and a plain autoregression fits it better than bubbles do: "
        "this looks like ordinary mean reversion. See unit-root, engle-granger or johansen.",
    )
    return True
