"""All the checks of one column, each on the data with the earlier faults repaired."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import astuple, dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from comove.checks import persistence
from comove.checks.outliers import find_outliers

SPIKE, JUMP, ROUNDED = "spike", "jump", "rounded"
OVERDIFFERENCED, STATIONARY = "overdifferenced", "stationary-column"
WANDERING_GROWTH = "wandering-growth"
ALL_CHECKS = (SPIKE, JUMP, ROUNDED, OVERDIFFERENCED, STATIONARY, WANDERING_GROWTH)

LEAST_ROWS = 20
"""Fewer rows do not show what a usual change is."""
_MOST_ROWS_REMEMBERED = 5000


@dataclass(frozen=True)
class Faults:
    """What the checks found in one column.

    Attributes
    ----------
    spikes : the rows at which it leaps and returns.
    jumps : the first row at each new level.
    rounded : it moves in so few steps that rounding looks like mean reversion.
    overdifferenced : its changes undo each other, as under noise around a walk.
    stationary : it returns to its mean by itself.
    wandering_growth : its rate of growth stays high or low for long stretches.

    Examples
    --------
    >>> Faults(spikes=(50,), stationary=True).codes
    ('spike', 'stationary-column')
    """

    spikes: tuple[int, ...] = ()
    jumps: tuple[int, ...] = ()
    rounded: bool = False
    overdifferenced: bool = False
    stationary: bool = False
    wandering_growth: bool = False

    @property
    def codes(self) -> tuple[str, ...]:
        """The codes of the doubts that these faults raise."""
        return tuple(code for code, fault in zip(ALL_CHECKS, astuple(self), strict=True) if fault)


def check_column(
    values: ArrayLike,
    codes: Collection[str] = ALL_CHECKS,
    *,
    transform: str = "none",
    first_value: float | None = None,
    trend: bool = False,
) -> Faults:
    """Check one series, and raise no doubt.

    Parameters
    ----------
    values : finite numbers, oldest first.
    codes : the checks to report.
    transform : what made the values: "none", "log", "diff" or "log-diff". Spikes and jumps are
        those of the level, so changes are summed first.
    first_value : under "diff", the level in the first row, which shows a jump's factor.
    trend : count a series that returns to a straight line as stationary.

    Examples
    --------
    >>> walk = np.random.default_rng(0).standard_normal(200).cumsum()
    >>> walk[50] += 20
    >>> check_column(walk).spikes
    (50,)
    """
    given = np.asarray(values, dtype=np.float64)
    if len(given) < LEAST_ROWS or not np.ptp(given):
        return Faults()
    check = _faults if len(given) <= _MOST_ROWS_REMEMBERED else _faults.__wrapped__
    return check(given.tobytes(), frozenset(codes), transform, first_value, trend)


# A screen meets each column again in every one of its pairs.
@lru_cache(maxsize=512)
def _faults(
    column: bytes, codes: frozenset[str], transform: str, first_value: float | None, trend: bool
) -> Faults:
    given = np.frombuffer(column).copy()
    differenced = transform.endswith("diff")
    levels = np.concatenate([[0.0], given.cumsum()]) if differenced else given
    if transform == "diff" and first_value is not None:
        levels += first_value - levels[1]
    spikes, jumps, repaired = find_outliers(levels, logged=transform.startswith("log"))
    if differenced:
        spikes, jumps, repaired = spikes - 1, jumps - 1, np.diff(repaired)

    rounded = persistence.is_rounded(given)
    noisy = stationary = False
    if OVERDIFFERENCED in codes or STATIONARY in codes:
        noisy = persistence.is_overdifferenced(repaired)
        walk_under_noise = (noisy or rounded) and persistence.has_slow_part(repaired, trend)
        stationary = not walk_under_noise and persistence.is_stationary(repaired, trend)
    return Faults(
        spikes=tuple(spikes.tolist()) if SPIKE in codes else (),
        jumps=tuple(jumps.tolist()) if JUMP in codes else (),
        rounded=ROUNDED in codes and rounded,
        overdifferenced=OVERDIFFERENCED in codes and noisy and not (rounded or stationary),
        stationary=STATIONARY in codes and stationary,
        wandering_growth=WANDERING_GROWTH in codes and persistence.growth_wanders(repaired),
    )
