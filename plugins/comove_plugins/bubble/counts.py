"""Counts of rows: those with β above 1 (Asako and Liu's Table 1), and those of the prior."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from comove.contract import Floats, Outputs

PSEUDO_CRITICAL = 1.65
"""The normal's one-sided 5% point, as the paper rounds it."""
_UNDATED_ROWS_A_YEAR = 12


def add_counts(pseudo_t: Floats, index: pd.Index[Any], years: int, out: Outputs) -> None:
    """Count the rows with β ≥ 1 and β < 1, all and pseudo-significant, in each block and in all."""
    explosive = pseudo_t >= 0
    flags = np.array(
        [[explosive, pseudo_t > PSEUDO_CRITICAL], [~explosive, pseudo_t < -PSEUDO_CRITICAL]]
    )
    for block, rows in (_blocks(index, years) | {"all": np.ones(len(index), bool)}).items():
        counts = flags[:, :, rows].sum(axis=2)
        out.parameter("count", counts, ["explosive", "stable"], ["all", "significant"], block=block)


def _blocks(index: pd.Index[Any], years: int) -> dict[str, NDArray[np.bool_]]:
    """Name the blocks. As in the paper they count back from the end, so the first may be short."""
    if isinstance(index, pd.DatetimeIndex):
        position, length, prefix = index.year.to_numpy(), years, ""
    else:
        position, length, prefix = index.to_numpy(), years * _UNDATED_ROWS_A_YEAR, "rows "
    number = (position[-1] - position) // length
    blocks = {}
    for block in np.unique(number)[::-1]:
        inside = number == block
        ends = dict.fromkeys(map(str, position[inside][[0, -1]]))
        blocks[prefix + "-".join(ends)] = inside
    return blocks


def prior_rows(crash_probability: Floats) -> int:
    """Count the first rows in which a crash is likelier than not, as the paper's prior has it."""
    return int(np.argmin(np.append(crash_probability > 0.5, False)))
