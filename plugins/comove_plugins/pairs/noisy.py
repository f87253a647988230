"""Finds that rest on too few lags.

Noise in the quotes can hide in each series and still dominate the spread of close kin. The draws
keep only what each series shows by itself, so they miss it, and the spread then seems to revert.
"""

from __future__ import annotations

import numpy as np
import pandas as pd

from comove.checks import listed
from comove.contract import Flags, Floats, Integers, Outputs
from comove_plugins.numerics.adf import adf
from comove_plugins.pairs.options import MOST_LAGS
from comove_plugins.pairs.statistics import PairList, table_p_values

AUTOCORRELATED = "autocorrelated"


def lags_that_undo(
    series: Floats, pairs: PairList, ratio: Floats, found: Flags, lags: int, significance: float
) -> Integers:
    """Return, for each pair, the lags that a find with too few should have; 0 for all the others.

    BIC, which seldom asks for a lag by chance, must want more than ``lags``. It takes too few for
    a test, so the spread gets twice as many, and must pass the table at the level of a lone find.
    Even that test is lax under heavy noise: if most such spreads fail it, none is trusted.
    """
    asked, fails = np.zeros(len(found), dtype=np.int64), np.zeros(len(found), dtype=bool)
    for pair in np.flatnonzero(found).tolist():
        spread = series[pairs.y[pair]] - ratio[pair] * series[pairs.x[pair]]
        spread -= spread.mean()
        if (wanted := adf(spread, "none", "bic")[1]) > lags:
            statistic, asked[pair] = adf(spread, "none", min(2 * wanted, len(spread) // 4))
            fails[pair] = not table_p_values(np.array([statistic]))[0] <= significance / len(found)
    return asked if 2 * fails.sum() > np.count_nonzero(asked) else np.where(fails, asked, 0)


def doubt_undone(frame: pd.DataFrame, pairs: PairList, undoing: Integers, out: Outputs) -> None:
    """Name the pairs that `lags_that_undo` marked."""
    undone, names = pairs.where(undoing > 0), frame.columns
    if kin := [f"'{y}' on '{x}'" for y, x in zip(names[undone.y], names[undone.x], strict=True)]:
        enough = min(int(np.median(undoing[undoing > 0])), MOST_LAGS)
        out.doubt(
            AUTOCORRELATED,
            f"The spread of {listed(kin)} needs more lags than it got. Noise in the quotes "
            f"can make such a spread seem to revert. Try --lags {enough}.",
        )
