"""Reading the wanted variables into a frame: a column for each, a row for each date."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from comove.contract import DataError, Floats, row_name
from comove.data.alignment import side_by_side_frames
from comove.data.reading.account import Account
from comove.data.reading.cells.column import Positions
from comove.data.reading.cells.numbers import read_numbers
from comove.data.reading.cells.table import Table, quoted
from comove.data.reading.cells.zones import Times
from comove.data.reading.limits import check_shape
from comove.data.reading.roles.assignment import Roles
from comove.data.reading.series.naming import Offer, Place
from comove.data.settings import ReadSettings

_NIGHT_HOURS = (0, 1, 2, 3, 23)  # when clocks go back, anywhere


def assemble(
    offer: Offer, wanted: Mapping[str, Place], settings: ReadSettings, account: Account
) -> pd.DataFrame:
    """Read the ``wanted`` variables, oldest row first."""
    frames = []
    for b, roles in enumerate(offer.blocks):
        own = {name: place for name, place in wanted.items() if place.block == b}
        if roles.groups is None:
            frames.append(_wide(roles, own, settings, account))
        elif own:
            frames.append(_long(roles, roles.groups.codes, own, settings, account))
    if len(frames) > 1 and not all(isinstance(f.index, pd.DatetimeIndex) for f in frames):
        raise DataError("A block has no dates. Name the one column of dates with --date-column.")
    return frames[0] if len(frames) == 1 else side_by_side_frames(frames, account.notes)


def _wide(
    roles: Roles, wanted: Mapping[str, Place], settings: ReadSettings, account: Account
) -> pd.DataFrame:
    table = roles.table
    columns = [table.columns[place.column] for place in wanted.values()]
    numbers = dict(zip(wanted, read_numbers(table, columns, settings, account), strict=True))
    if roles.dates is None:
        return pd.DataFrame(numbers)
    steps = np.diff(roles.dates.times).astype(np.int64)
    if (steps < 0).any():
        newest_first = (steps <= 0).all()
        account.note(
            "Reversed the rows, which ran newest first."
            if newest_first
            else "Sorted the rows by date."
        )
    frame = _by_date(table, np.arange(len(table.rows)), roles.dates.times, numbers)
    _note_merged(len(table.rows) - len(frame), account)
    return frame


def _long(
    roles: Roles,
    codes: Positions,
    wanted: Mapping[str, Place],
    settings: ReadSettings,
    account: Account,
) -> pd.DataFrame:
    assert roles.dates is not None
    by_group: dict[int | None, dict[str, int]] = {}
    for name, place in wanted.items():
        by_group.setdefault(place.group, {})[name] = place.column
    used = sorted({place.column for place in wanted.values()})
    rows = np.flatnonzero(np.isin(codes, np.array(list(by_group))))
    table = replace(roles.table, columns=tuple(roles.table.columns[j] for j in used)).take(rows)
    times, codes = roles.dates.times[rows], codes[rows]
    check_shape(len(np.unique(times)), len(wanted))
    numbers = dict(zip(used, read_numbers(table, table.columns, settings, account), strict=True))
    order = np.argsort(codes, kind="stable")
    frames = []
    for own in np.split(order, np.flatnonzero(np.diff(codes[order])) + 1):
        values = {name: numbers[j][own] for name, j in by_group[int(codes[own[0]])].items()}
        frames.append(_by_date(table, own, times[own], values))
    _note_merged(len(rows) - sum(map(len, frames)), account)
    frame = side_by_side_frames(frames, account.notes)
    if empty := list(frame.columns[frame.isna().all()]) if not settings.columns else []:
        account.note(f"Skipped {len(empty)} variable(s) with no values: {quoted(empty)}.")
    return frame.drop(columns=empty)


def _note_merged(count: int, account: Account) -> None:
    if count:
        account.note(f"Merged {count} row(s) that repeat another exactly.")


def _by_date(
    table: Table, rows: Positions, times: Times, numbers: Mapping[str, Floats]
) -> pd.DataFrame:
    """Sort by date, merge equal rows, and refuse different rows of one date."""
    if (times[1:] > times[:-1]).all():
        return pd.DataFrame(dict(numbers), pd.DatetimeIndex(times.astype("datetime64[us]")))
    order = np.argsort(times, kind="stable")
    index = pd.DatetimeIndex(times[order].astype("datetime64[us]"))
    repeats = np.flatnonzero(index[1:] == index[:-1])
    for name, values in numbers.items():
        one, other = values[order[repeats]], values[order[repeats + 1]]
        if (clash := (one != other) & ~(np.isnan(one) & np.isnan(other))).any():
            k = int(clash.argmax())
            pair = rows[order[repeats[k] : repeats[k] + 2]]
            shown = ["nothing" if np.isnan(x) else repr(float(x)) for x in (one[k], other[k])]
            raise DataError(
                f"The date {row_name(index, int(repeats[k]))} comes twice with different values "
                f"of {quoted([name])}: {shown[0]} in {table.place(pair[0])} and {shown[1]} in "
                f"{table.place(pair[1])}. {_remedy(table, index, repeats[clash], pair)}"
            )
    kept = np.delete(order, repeats + 1)
    block = np.empty((len(numbers), len(kept)))
    for target, source in zip(block, numbers.values(), strict=True):
        np.take(source, kept, out=target, mode="clip")
    return pd.DataFrame(block.T, index.delete(repeats + 1), list(numbers), copy=False)


def _remedy(table: Table, index: pd.DatetimeIndex, clashes: Positions, pair: Positions) -> str:
    twice = index[clashes]
    intraday = index.unique().normalize().has_duplicates
    if intraday and twice.hour.isin(_NIGHT_HOURS).all() and (twice.day_of_week >= 4).all():
        return (
            "If the clocks went back then, name their zone, as in --timezone America/New_York. "
            "If not, remove one."
        )
    if len(clashes) == 1:
        return f"Remove one{table.or_leave_out(pair[1]) or table.or_leave_out(pair[0])}."
    return (
        f"{len(clashes)} dates do so. If a column tells such rows apart, name it with "
        "--name-column, or with --date-column if it is a part of the date."
    )
