"""Choosing, from a wide panel, the columns that cover a period."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from comove.contract import DataError, row_name, rows_between
from comove.contract.errors import listed
from comove.data.dataset import Dataset
from comove.data.selection import Selection

MOST_ROWS_LOST = 0.1
"""A row goes if any column lacks it. Two exchanges' holidays cost less than this share."""

_HOLIDAY_ROWS = 3
_NAMES_IN_A_NOTE = 50


def covering(
    dataset: Dataset, selection: Selection, least: int, exempt: Collection[str] = ()
) -> tuple[Selection, tuple[str, ...]]:
    """Keep the columns that cover the period and vary, at ``least`` so many, and note the rest."""
    period = dataset.frame.iloc[rows_between(dataset.frame.index, selection.start, selection.end)]
    period = period[list(selection.columns)].dropna(how="all")
    if period.empty:
        return selection, ()
    is_daily = dataset.frequency in ("daily", "intraday")
    missing, names = period.isna().to_numpy(), np.array(selection.columns)
    is_exempt = np.isin(names, list(exempt))
    edge = 1 + _HOLIDAY_ROWS if is_daily else 1
    spans = ~missing[:edge].all(axis=0) & ~missing[-edge:].all(axis=0)
    constant = spans & (period.max() == period.min()).to_numpy() & ~is_exempt
    may_lose = int(MOST_ROWS_LOST * len(period)) if is_daily or selection.close_gaps else 0
    kept = is_exempt | _fullest(missing, spans & ~constant, may_lose)
    when = f"{row_name(period.index, 0)} to {row_name(period.index, -1)}"
    if (count := int((kept & ~is_exempt).sum())) < least:
        raise DataError(
            f"Only {count} of {len(names)} columns cover {when} and vary, and {least} are needed. "
            "Choose a shorter period with --start and --end."
        )
    reasons = {f"do not cover {when}": ~kept & ~constant, "are constant": constant}
    notes = tuple(
        f"Left out {gone.sum()} column(s) that {why}: "
        f"{listed(names[gone].tolist(), _NAMES_IN_A_NOTE)}."
        for why, gone in reasons.items()
        if gone.any()
    )
    transforms = tuple(np.array(selection.transforms)[kept].tolist())
    return replace(selection, columns=tuple(names[kept].tolist()), transforms=transforms), notes


def _fullest(
    missing: NDArray[np.bool_], candidates: NDArray[np.bool_], may_lose: int
) -> NDArray[np.bool_]:
    """Take candidates, the fullest first, while their holes together cost few enough rows."""
    kept, lost = np.zeros_like(candidates), np.zeros(len(missing), bool)
    for column in np.argsort(missing.sum(axis=0), kind="stable"):
        if candidates[column] and (lost | missing[:, column]).sum() <= may_lose:
            kept[column] = True
            lost |= missing[:, column]
    return kept
