"""The options of ``tv-vecm``."""

import re
from typing import Annotated, Literal

from pydantic import Field, field_validator

from comove.contract import BootstrapOptions, Draws, Lags

# A colon inside a clock time is followed by two digits; the one between the ends never is.
_BETWEEN_TIMES = re.compile(r":(?!\d\d(?!\d))")


def period_ends(period: str) -> tuple[str | None, str | None]:
    """Split ``FROM:TO``; an end that is left out is None."""
    has_clock = re.search(r"-\d\d?[T ]\d\d:", period, re.IGNORECASE)
    ends = _BETWEEN_TIMES.split(period) if has_clock else period.split(":")
    if len(ends) != 2:
        raise ValueError(f"write each period as FROM:TO, such as 1992:2010-06, not '{period}'")
    return ends[0].strip() or None, ends[1].strip() or None


class TvVecmOptions(BootstrapOptions):
    lags: Lags = "bic"
    drift: Annotated[float, Field(ge=0, le=1e6)] | Literal["estimate"] = Field(
        default="estimate",
        description="How fast Pi moves: a number from 0 (constant), or estimate for maximum "
        "likelihood.",
    )
    state_noise: Literal["whitened", "diagonal"] = Field(
        default="whitened",
        description="One drift, free of units; or a variance for each coefficient of raw levels.",
    )
    normal: Literal["rows", "singular-vector"] = Field(
        default="rows",
        description="What instability follows: the normal to all rows of Pi but one, or its "
        "smallest right singular vector.",
    )
    omit: str | None = Field(
        default=None, description="The equation left out of the normal; by default the last."
    )
    periods: tuple[str, ...] = Field(
        default=(),
        description="Sub-periods in which to fit a trend to each strength, such as "
        "1970:1991,1992:2010-06.",
    )
    bands: Literal["full", "plug-in"] = Field(
        default="full",
        description="Whether the bands allow for an estimated drift and C, or take them as known.",
    )
    thin: int = Field(default=1, ge=1, description="Store Pi at every n-th row only, and the last.")
    bootstrap: Draws = 199

    @field_validator("periods")
    @classmethod
    def _two_ends(cls, periods: tuple[str, ...]) -> tuple[str, ...]:
        for period in periods:
            period_ends(period)
        return tuple(dict.fromkeys(periods))
