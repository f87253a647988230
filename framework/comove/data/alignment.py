"""Putting series with different calendars on one: resampling, common dates, filling."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from comove.contract import DataError, row_name
from comove.data.calendar import LENIENT_FREQUENCIES, MONTHS_PER_ROW, infer_frequency
from comove.data.settings import ReadSettings

_FINE_TO_COARSE = ("intraday", "daily", "weekly", "monthly", "quarterly", "half-yearly", "annual")
_PERIODS = {"daily": "day", "weekly": "week", "monthly": "month"}
_PERIODS |= {"quarterly": "quarter", "half-yearly": "half-year", "annual": "year"}


def period_ends(index: pd.Index, frequency: str) -> pd.DatetimeIndex:
    """Return the last day of each time's period. A week runs from Saturday to Friday."""
    days = index.to_numpy().astype("datetime64[D]")
    if frequency == "weekly":
        days = np.busday_offset(days, 0, roll="forward", weekmask="Fri")
    elif frequency in MONTHS_PER_ROW:
        step = MONTHS_PER_ROW[frequency]
        following = (days.astype("datetime64[M]").astype(np.int64) // step + 1) * step
        days = following.astype("datetime64[M]").astype("datetime64[D]") - np.timedelta64(1, "D")
    return pd.DatetimeIndex(days.astype("datetime64[us]"))


def _outer(frames: Sequence[pd.DataFrame]) -> pd.DataFrame:
    index = pd.DatetimeIndex(np.unique(np.concatenate([f.index.to_numpy() for f in frames])))
    return pd.concat([frame.reindex(index) for frame in frames], axis=1)


def side_by_side_frames(frames: Sequence[pd.DataFrame], notes: list[str]) -> pd.DataFrame:
    """Join the series of one file on all their dates, by period if only their stamps differ."""
    joined = _outer(frames)
    own = {infer_frequency(frame.index) for frame in frames if len(frame) > 2}
    if len(own) == 1 and (frequency := own.pop()) in MONTHS_PER_ROW:
        moved = [frame.set_axis(period_ends(frame.index, frequency)) for frame in frames]
        shared = period_ends(joined.index, frequency).has_duplicates
        if shared and all(frame.index.is_unique for frame in moved):
            notes.append(_lined_up(frequency))
            return _outer(moved)
    return joined


def _lined_up(frequency: str) -> str:
    return f"Lined the series up by {_PERIODS[frequency]}, stamped with its last day."


def resample(frame: pd.DataFrame, settings: ReadSettings, notes: list[str]) -> pd.DataFrame:
    """Reduce a frame to one row in each period of ``settings.frequency``."""
    target, own = str(settings.frequency), infer_frequency(frame.index)
    if own == "undated":
        raise DataError("There are no dates to resample by. Pass --date-column, or no --frequency.")
    if own in _FINE_TO_COARSE and _FINE_TO_COARSE.index(own) > _FINE_TO_COARSE.index(target):
        raise DataError(f"The data are {own}, and cannot be made {target}. Pass --frequency {own}.")
    ends = period_ends(frame.index, target)
    period = _PERIODS[target]
    if ends.is_unique:
        if not ends.equals(frame.index):
            notes.append(f"Stamped each {period} with its last day.")
        return frame.set_axis(ends)
    groups = frame.groupby(ends)
    result = groups.last() if settings.aggregate == "last" else groups.mean()
    what = "last value" if settings.aggregate == "last" else "mean"
    notes.append(
        f"Resampled {len(frame)} {own} rows to {len(result)}: the {what} of each {period}."
    )
    counts = groups.count()
    usual = counts.where(counts > 0).median()
    # Holidays take a few days from a period, but not a quarter of a month or one of its months.
    thin = (counts > 0) & (counts < (0.5 if target in ("daily", "weekly") else 0.75) * usual)
    if own in MONTHS_PER_ROW:
        thin = (counts > 0) & (counts < MONTHS_PER_ROW[target] // MONTHS_PER_ROW[own])
    partial = thin.any(axis=1).to_numpy(copy=True)
    if own in ("daily", "intraday"):
        partial[-1] |= ends[-1] - frame.index[-1] > pd.Timedelta(days=4)
    if (rows := np.flatnonzero(partial)).size:
        shown = ", ".join(row_name(result.index, int(row)) for row in rows[-3:])
        notes.append(f"{rows.size} {period}(s) have only part of their values, such as {shown}.")
    return result


def combine(
    frames: Mapping[str, pd.DataFrame], settings: ReadSettings, notes: list[str]
) -> pd.DataFrame:
    """Join several sources' frames, given under the sources' names, by ``settings.align``."""
    frequencies = {name: infer_frequency(frame.index) for name, frame in frames.items()}
    if "undated" in frequencies.values():
        return _by_row(frames, frequencies, notes)
    if settings.frequency is None:
        frames = _same_stamps(frames, frequencies, notes)
    valued = {name: frame.dropna(how="all") for name, frame in frames.items()}
    joined = _outer(list(valued.values()))
    if settings.align == "all":
        notes.append(f"Kept all {len(joined)} dates, with missing values where a series has none.")
        return joined
    if settings.align == "fill":
        start, end = (
            max(f.index[0] for f in valued.values()),
            min(f.index[-1] for f in valued.values()),
        )
        keep = (joined.index >= start) & (joined.index <= end)
        joined = fill_forward(joined, settings.fill_limit, notes, keep)
        rule = "in the span that all sources cover"
    else:
        keep = np.all([joined.index.isin(frame.index) for frame in valued.values()], axis=0)
        rule = "on which every source has a value"
    if not keep.any():
        spans = "; ".join(
            f"{name} runs from {row_name(frame.index, 0)} to {row_name(frame.index, -1)}"
            for name, frame in valued.items()
        )
        raise DataError(
            f"The sources have no date in common: {spans}. Keep all their dates with --align all, "
            "or line them up by longer periods with --frequency."
        )
    result: pd.DataFrame = joined[keep]
    notes.append(f"Kept the {len(result)} dates {rule}; --align chooses another rule.")
    for name, frame in valued.items():
        within = len(frame.loc[result.index[0] : result.index[-1]])
        outside, inside = len(frame) - within, within - int(frame.index.isin(result.index).sum())
        if outside or inside:
            notes.append(
                f"{name}: Left out {outside} date(s) outside the common span, and {inside} inside."
            )
    return result


def _by_row(
    frames: Mapping[str, pd.DataFrame], frequencies: Mapping[str, str], notes: list[str]
) -> pd.DataFrame:
    if set(frequencies.values()) != {"undated"} or len({len(f) for f in frames.values()}) > 1:
        found = "; ".join(f"{x} has {len(f)} {frequencies[x]} rows" for x, f in frames.items())
        raise DataError(
            f"Sources without dates can only be joined row by row, but {found}. Give each dates "
            "with --date-column, or the same rows."
        )
    notes.append("Joined the sources row by row, as they have no dates.")
    return pd.concat(list(frames.values()), axis=1)


def _same_stamps(
    frames: Mapping[str, pd.DataFrame], frequencies: Mapping[str, str], notes: list[str]
) -> Mapping[str, pd.DataFrame]:
    """Give equal periods equal stamps, or refuse frequencies that differ."""
    found = set(frequencies.values())
    if found <= {"irregular", *LENIENT_FREQUENCIES}:
        stamps = _outer([frame.iloc[:, :0] for frame in frames.values()]).index
        if found != {"half-yearly"} or period_ends(stamps, "half-yearly").is_unique:
            return frames
    if len(found) > 1:
        each = ", ".join(f"{name} is {frequency}" for name, frequency in frequencies.items())
        coarsest = [frequency for frequency in _FINE_TO_COARSE if frequency in found][-1]
        advice = "monthly" if found - set(_FINE_TO_COARSE) else coarsest
        raise DataError(
            f"The sources differ in frequency: {each}. Bring them to one, as with --frequency "
            f"{coarsest if coarsest in MONTHS_PER_ROW else advice}."
        )
    frequency = found.pop()
    if frequency == "weekly":
        weekdays = {
            np.bincount(pd.DatetimeIndex(f.index).day_of_week).argmax() for f in frames.values()
        }
        if len(weekdays) > 1:
            raise DataError(
                "The weekly sources are stamped on different weekdays. Pass --frequency weekly to "
                "line them up by weeks that run from Saturday to Friday."
            )
    if frequency not in _PERIODS:
        return frames
    moved = {name: f.set_axis(period_ends(f.index, frequency)) for name, f in frames.items()}
    for name, frame in moved.items():
        if frame.index.has_duplicates:
            twice = row_name(frames[name].index, int(frame.index.duplicated().argmax()))
            raise DataError(
                f"{name} has two rows in the {_PERIODS[frequency]} of {twice}. Pass --frequency "
                f"{frequency} to take the later one."
            )
    if any(not frame.index.equals(frames[name].index) for name, frame in moved.items()):
        notes.append("Dropped the times of day." if frequency == "daily" else _lined_up(frequency))
    return moved


def fill_forward(
    frame: pd.DataFrame, limit: int, notes: list[str], counted: np.ndarray | None = None
) -> pd.DataFrame:
    """Repeat the last value through holes of up to ``limit`` rows. Longer ones stay whole."""
    rows = np.arange(len(frame))[:, None]
    present = frame.notna().to_numpy()
    before = np.maximum.accumulate(np.where(present, rows, -1))
    after = np.minimum.accumulate(np.where(present, rows, len(frame))[::-1])[::-1]
    holes = ~present & (before >= 0) & (after < len(frame))
    if counted is not None:
        holes &= counted[:, None]
    short = holes & (after - before - 1 <= limit)
    filled = ", ".join(f"{n} in '{x}'" for x, n in zip(frame, short.sum(axis=0), strict=True) if n)
    notes.append(
        f"Filled values forward through holes of up to {limit} row(s): {filled or 'none'}."
    )
    if left := int((holes & ~short).sum()):
        notes.append(f"Left {left} value(s) missing in longer holes; --fill-limit sets the length.")
    return frame.mask(short, frame.ffill())
