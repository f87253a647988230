"""The doubt ``moving-control``: a control that wanders with the series is held fixed in draws."""

from __future__ import annotations

import numpy as np
import pandas as pd
from scipy.special import ndtri

from comove.checks import check_column
from comove.checks.column import STATIONARY
from comove.contract import Outputs
from comove_plugins.numerics.options import TermOptions
from comove_plugins.numerics.vecm import Vecm

_LEVEL = 0.005
"""Low, as clean data face several doubts and should seldom get any."""


def doubt_moving_controls(
    frame: pd.DataFrame, options: TermOptions, model: Vecm, out: Outputs
) -> None:
    """Doubt each wandering control whose change moves with the shocks. Call it on a rejection.

    The draws flip the shocks and not the control, so they lose that link, and the data then look
    related. With the change among the controls too, the shocks are free of it (Harbo, Johansen,
    Nielsen and Rahbek 1998). The score is robust, so a dummy's one step counts for little.
    """
    n = len(model.names)
    wandering = [
        name
        for name in options.named_columns()
        if not check_column(frame[name].to_numpy(), [STATIONARY]).stationary
    ]
    if not wandering:
        return
    shocks = model.at_rank(n).residuals
    for name in wandering:
        changes = np.diff(frame[name].to_numpy())[model.lags :]
        products = (changes - changes.mean())[:, None] * shocks
        bounds = -ndtri(_LEVEL / (2 * n)) * np.linalg.norm(products, axis=0)
        if (np.abs(products.sum(axis=0)) > bounds).any():
            out.doubt(
                "moving-control",
                f"'{name}' wanders, and its changes move with those of the series. The draws hold "
                "it fixed, so unrelated series can look related. Give its change as --exog too, or "
                "model it as one of the series.",
                variable=name,
            )
