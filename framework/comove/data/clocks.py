"""Making sure that sources which are joined keep the same clock."""

from __future__ import annotations

from collections.abc import Set

import pandas as pd

from comove.contract import DataError
from comove.data.calendar import infer_frequency

# From this hour in UTC, it is the next day's midnight somewhere.
_FIRST_MIDNIGHT_HOUR = 11


def on_one_clock(
    frames: dict[str, pd.DataFrame], in_utc: Set[str], zone: str | None, notes: list[str]
) -> dict[str, pd.DataFrame]:
    """Refuse to join times in UTC with local times, unless ``zone`` says what those are."""
    indexes = {x: f.index for x, f in frames.items() if isinstance(f.index, pd.DatetimeIndex)}
    if not in_utc or len(indexes) < len(frames):
        return frames
    zoned, local = [x for x in frames if x in in_utc], [x for x in frames if x not in in_utc]
    if zone:
        notes += [f"{x}: Expressed the times in UTC, like those of {zoned[0]}." for x in local]
        moved = {x: frames[x].set_axis(_to_utc(x, indexes[x], zone)) for x in local}
        return frames | moved
    if all(index.equals(indexes[zoned[0]]) for index in indexes.values()):
        return frames
    if any(infer_frequency(index) != "intraday" for index in indexes.values()):
        for title in zoned:
            _check_days(title, indexes)
    elif local:
        raise DataError(
            f"The times of {zoned[0]} have a zone, and those of {local[0]} have none. Name the "
            f"zone of {local[0]}, as in --timezone America/New_York or --timezone UTC."
        )
    return frames


def _check_days(title: str, indexes: dict[str, pd.DatetimeIndex]) -> None:
    """Refuse bars that may start at a midnight further east, where no weekend shows if they do."""
    index = indexes[title]
    late = (index.hour >= _FIRST_MIDNIGHT_HOUR).all() and index.minute.isin((0, 30)).all()
    hours = [set(other.hour) for other in indexes.values()]
    if late and (index.day_of_week >= 5).any() and not set.intersection(*hours):
        raise DataError(
            f"{title} is stamped at {index[0]:%H:%M} UTC, also at weekends, which may be the next "
            "day's midnight. Name the zone whose days count, as in --timezone Europe/Berlin or "
            "--timezone UTC."
        )


def _to_utc(title: str, index: pd.DatetimeIndex, zone: str) -> pd.DatetimeIndex:
    zoned = index.tz_localize(zone, ambiguous="NaT", nonexistent="NaT")
    if zoned.hasnans:
        raise DataError(
            f"{title}: The clocks of {zone} show {index[zoned.isna()][0]} twice or never. "
            "Write the times with their zones, or remove that row."
        )
    return zoned.tz_convert(None)
