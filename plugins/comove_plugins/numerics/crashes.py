"""Checks of the data for the estimators whose subject is bubbles."""

from __future__ import annotations

from collections.abc import Collection

import pandas as pd
from numpy import bool_
from numpy.typing import NDArray

from comove.checks import check_column, check_data
from comove.contract import Context, Outputs


def check_allowing_crashes(
    prices: pd.DataFrame,
    codes: Collection[str],
    crashes: NDArray[bool_],
    rejects: bool,
    out: Outputs,
    context: Context,
) -> None:
    """Check each column, but not for jumps if all of them lie in the rows marked ``crashes``."""
    for name in prices.columns:
        transform, first = context.transforms.get(name, "none"), context.first_values.get(name)
        jumps = check_column(prices[name], ["jump"], transform=transform, first_value=first).jumps
        explained = crashes[list(jumps)].all()
        wanted = [code for code in codes if not (explained and code == "jump")]
        check_data(prices[[name]], wanted, out, context, rejects=rejects)
    out.checks_run.update(codes)
