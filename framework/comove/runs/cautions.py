"""Warnings about a sample that can be fitted, but may mislead whatever the estimator."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pandas as pd

from comove.contract import Estimator, Options
from comove.data.selection import Selection


def data_cautions(
    estimator: Estimator, options: Options, selection: Selection, frame: pd.DataFrame
) -> Iterator[str]:
    """Yield the warnings. Columns that options name, such as dummies, are exempt."""
    logged, coarse = [], []
    for name, kind, values in zip(
        selection.columns, selection.transforms, frame.to_numpy().T, strict=True
    ):
        if name in options.named_columns():
            continue
        if kind.startswith("log") and estimator.needs.form == "levels":
            logged.append(f"'{name}'")
        often_still = (np.diff(values) == 0).sum() > len(values) / 4
        if often_still and len(np.unique(values)) < len(values) / 4:
            coarse.append(f"'{name}'")
    if logged:
        yield (
            f"'{estimator.name}' is meant for the values as they are, but got the logs of "
            f"{', '.join(logged)}. Leave --transform out, unless that is what you want."
        )
    if coarse:
        # Rounding error looks like mean reversion, which a few lags do not absorb.
        yield (
            f"Few distinct values, and often no change, in {', '.join(coarse)}. Coarse rounding "
            "makes tests reject too often, bootstrapped ones too. Use finer data, a lower "
            "frequency or more lags."
        )
