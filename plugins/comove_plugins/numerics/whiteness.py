"""The doubt ``autocorrelated``: the draws leave out dynamics that the data have."""

from __future__ import annotations

import numpy as np
from scipy.special import chdtrc

from comove.contract import Outputs
from comove_plugins.numerics.labels import p_text
from comove_plugins.numerics.vecm import VecmFit

_FURTHER_LAGS = 2
_LEVEL = 0.005
"""Low, as clean data face several doubts and should seldom get any."""


def doubt_if_autocorrelated(null: VecmFit, out: Outputs) -> None:
    """Test what the model behind the draws leaves over, at the lags just beyond its own.

    Each product of residuals is scaled by its own variance, as changing volatility would otherwise
    pass for autocorrelation. The model's own lags are fitted, and add no degrees of freedom.
    """
    white = np.linalg.qr(null.residuals - null.residuals.mean(axis=0))[0]
    squares, lags = white**2, null.model.lags
    statistic = 0.0
    for lag in range(lags + 1, min(lags + _FURTHER_LAGS + 1, len(white))):
        products, variances = white[lag:].T @ white[:-lag], squares[lag:].T @ squares[:-lag]
        statistic += (products[variances > 0] ** 2 / variances[variances > 0]).sum()
    p_value = float(chdtrc(_FURTHER_LAGS * white.shape[1] ** 2, statistic))
    if p_value <= _LEVEL:
        out.doubt(
            "autocorrelated",
            f"The series predict each other's changes beyond the model's {lags} lag(s) "
            f"({p_text(p_value)}), and the draws do not allow for that. See whether the verdict "
            f"holds with --lags {lags + _FURTHER_LAGS}.",
        )
