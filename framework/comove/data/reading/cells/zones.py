"""Times with zones, clocks that go back, and daily bars that open on the evening before."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from comove.contract import DataError, Flags
from comove.data.reading.account import Account, Why
from comove.data.reading.cells.column import Positions
from comove.data.settings import ReadSettings

Times = NDArray[np.datetime64]

# Exchanges that trade from Sunday to Thursday have closed by 16:00. Midnight in China and all that
# lies west of it, and the start of the day in currencies and futures, come no earlier in UTC.
_EVENING = np.timedelta64(16, "h")
# From here to the evening, a UTC stamp may be such a close, or midnight in Sydney or Tokyo.
_EARLIEST_MIDNIGHT = np.timedelta64(13, "h")
_HALF_HOUR = np.timedelta64(30, "m")
_SUNDAYS_PER_STRAY_SESSION = 4


@dataclass(frozen=True)
class Dates:
    """Each row's time, without a zone. A period is stamped with its first day.

    Attributes
    ----------
    in_utc : whether the times are known to be in UTC, though no flag asked for it.
    precisions : each row's, such as "monthly", if they are not all alike.
    """

    times: Times
    in_utc: bool = False
    precisions: NDArray[np.str_] | None = None

    @property
    def keys(self) -> Times:
        """Times that also tell a year from its first month."""
        if self.precisions is None:
            return self.times
        ranks = np.unique(self.precisions, return_inverse=True)[1]
        return np.asarray(self.times + ranks.astype("timedelta64[us]"))

    def take(self, rows: Positions) -> Dates:
        """The dates of these rows."""
        precisions = None if self.precisions is None else self.precisions[rows]
        return Dates(self.times[rows], self.in_utc, precisions)


def without_zone(local: Times, utc: Times, settings: ReadSettings, account: Account) -> Dates:
    """Drop zones: daily data keep their local date, and intraday data go to UTC."""
    if settings.timezone:
        account.note(f"Expressed the times in {settings.timezone}.")
        index = pd.DatetimeIndex(utc).tz_localize("UTC").tz_convert(settings.timezone)
        return Dates(index.tz_localize(None).as_unit("us").to_numpy())
    days = local.astype("datetime64[D]")
    if (days == local).all() or len(np.unique(days)) == len(np.unique(utc)):
        account.note("Kept the local dates and dropped their zone; --timezone converts them.")
        return Dates(local, in_utc=bool((local == utc).all()))
    account.note("Expressed the times in UTC; --timezone chooses another zone.")
    return Dates(utc, in_utc=True)


def on_trading_days(dates: Dates, account: Account) -> Dates:
    """Move bars that are stamped with the evening on which they open to the day that they cover."""
    days = dates.times.astype("datetime64[D]")
    clock = dates.times - days
    if clock.min() < _EARLIEST_MIDNIGHT or (clock % _HALF_HOUR).any():
        return dates
    distinct = np.unique(days)
    sundays, late, midweek = (
        np.count_nonzero(np.is_busday(distinct, weekmask=mask))
        for mask in ("Sun", "Fri Sat", "Mon Tue Wed Thu")
    )
    one_a_day = len(distinct) == len(np.unique(dates.times))
    if not (one_a_day and midweek and sundays > _SUNDAYS_PER_STRAY_SESSION * late):
        return dates
    example = np.datetime_as_string(dates.times.min(), "m")
    if clock.min() >= _EVENING:
        account.decide(
            "trading day",
            "the day after each stamp",
            Why.SUNDAY_EVENINGS,
            f"Dated each row by the day after its stamp, as stamps like {example} are evenings "
            "from Sunday to Thursday; --timezone keeps the stamps of a single file.",
        )
        return replace(dates, times=(days + np.timedelta64(1, "D")).astype("datetime64[us]"))
    if dates.in_utc:
        raise DataError(
            f"Stamps like {example} UTC run from Sunday to Thursday, and may be the next day's "
            "midnight further east. Name the market's zone, as in --timezone Asia/Tokyo."
        )
    account.note(f"Kept stamps like {example}, which run from Sunday to Thursday, on those days.")
    return dates


def through_clock_change(dates: Dates, series: NDArray[Any], zone: str, account: Account) -> Dates:
    """Go to UTC if a series passes twice through the hour at which the zone's clocks go back."""
    index = pd.DatetimeIndex(dates.times)
    newest_first = index[0] > index[-1]
    again: Flags = pd.MultiIndex.from_arrays([series, index]).duplicated(
        "last" if newest_first else "first"
    )
    repeated = index[again].tz_localize(zone, ambiguous="NaT", nonexistent="shift_forward")
    if not repeated.hasnans:
        return dates
    zoned = index.tz_localize(zone, ambiguous=~again, nonexistent="NaT")
    if zoned.hasnans:
        raise DataError(f"There is no {index[zoned.isna()][0]} in {zone}. Check --timezone.")
    account.note(f"Expressed the times in UTC, as the clocks of {zone} repeat an hour.")
    return Dates(zoned.tz_convert(None).as_unit("us").to_numpy(), in_utc=True)
