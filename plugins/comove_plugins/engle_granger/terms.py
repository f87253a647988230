"""The columns beside the series: in the regression, and in the model of the changes."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd

from comove.contract import Floats
from comove_plugins.engle_granger.options import EngleGrangerOptions
from comove_plugins.numerics.model_terms import break_rows, shift_columns
from comove_plugins.numerics.vecm import Terms


class Controls(NamedTuple):
    """Seasons, exogenous columns and shifts: ``columns`` [T, names] in the regression.

    ``in_changes`` holds what they add to the changes of the series, which the draws keep fixed.
    """

    names: tuple[str, ...]
    columns: Floats
    in_changes: Terms

    @classmethod
    def make(cls, frame: pd.DataFrame, options: EngleGrangerOptions) -> Controls:
        rows, lags = len(frame), options.lags if isinstance(options.lags, int) else 0
        given = {name: frame[name].to_numpy() for name in options.exog}
        given |= shift_columns(frame.index, break_rows(frame.index, options.breaks, lags))
        levels = Terms.make(rows, "none", options.seasonal, given)
        drift = "none" if options.trend == "none" else "constant"
        changes = {name: np.diff(column, prepend=column[0]) for name, column in given.items()}
        # A column that moves by equal steps changes nothing but the drift.
        changes = {
            name: step
            for name, step in changes.items()
            if not np.allclose(step[1:], step[1], atol=0)
        }
        in_changes = Terms.make(rows, drift, options.seasonal, changes)
        return cls(levels.unrestricted_names, levels.unrestricted, in_changes)
