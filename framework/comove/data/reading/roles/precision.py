"""Columns of dates that mix years with their quarters or months."""

from __future__ import annotations

import numpy as np
import pandas as pd

from comove.contract import DataError
from comove.data.reading.account import Account
from comove.data.reading.cells.column import Positions
from comove.data.reading.cells.table import Table
from comove.data.reading.cells.zones import Dates
from comove.data.settings import ReadSettings

_MONTHS = {"monthly": 1, "quarterly": 3, "half-yearly": 6, "annual": 12}


def of_asked_precision(
    dates: Dates, table: Table, settings: ReadSettings, account: Account
) -> tuple[Dates, Table]:
    """Keep the rows of ``--frequency``, if there are those among others."""
    if dates.precisions is None or settings.frequency not in dates.precisions:
        return dates, table
    rows = np.flatnonzero(dates.precisions == settings.frequency)
    account.note(
        f"Skipped {len(table.rows) - len(rows)} date(s) that are not {settings.frequency}."
    )
    return Dates(dates.times[rows]), table.take(rows)


def without_summaries(
    dates: Dates, table: Table, series: Positions, account: Account
) -> Positions | None:
    """Return the finest rows, if the others only sum them up; None if all rows are alike."""
    if dates.precisions is None:
        return None
    kinds = list(dict.fromkeys(dates.precisions.tolist()))
    finest = min(kinds, key=lambda kind: _MONTHS.get(kind, 0))
    fine = dates.precisions == finest
    months = dates.times.astype("datetime64[M]").astype(np.int64)
    for kind in (kind for kind in kinds if kind != finest):
        own = dates.precisions == kind
        if finest in _MONTHS:
            periods = pd.MultiIndex.from_arrays([series, months // _MONTHS[kind]])
            if periods[own].isin(periods[fine]).all():
                continue
        remedy = "Write them all alike"
        if finest in _MONTHS or 2 * fine.sum() > len(fine) > 2 * own.sum() > 2:
            remedy += f", or keep one kind, as with --frequency {finest}"
        raise DataError(
            f"The table mixes {kind} dates, as in {table.place(own.argmax())}, with {finest} "
            f"ones, as in {table.place(fine.argmax())}. {remedy}."
        )
    account.note(
        f"Skipped {(~fine).sum()} value(s) for longer periods, which the {finest} ones cover."
    )
    return np.flatnonzero(fine)
