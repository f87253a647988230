"""Spikes and jumps in one series: changes far beyond both its usual and its nearby ones.

A crash is large too, but it comes among other large changes, and seldom cuts a price to a third.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from comove.checks.persistence import ROUNDING_ERROR
from comove.contract import Floats

Positions = NDArray[np.intp]

MEDIAN_TO_DEVIATION = 1.4826
NEIGHBOURS = 10
TRIMMED_MEAN_TO_DEVIATION = 1.46
"""For ten normal changes without the largest."""

CRISIS, CRISIS_ALLOWANCE = 2.5, 1.5
"""Where nearby changes are this many times the usual ones, their tails are heavier too."""

SPIKE_SIZE = 5.0
JUMP_SIZE = 8.0
HUGE_SIZE = 25.0
"""These three count deviations of the changes."""

JUMP_FACTOR = 3.0
HUGE_JUMP_FACTOR = 1.8
"""Just under a 2:1 split."""

UNPRICED_JUMP_SIZE = 12.0
"""Nearby deviations, where the series is no price, and so no factor can clear a crash."""

LARGEST_LOG, LARGEST_LOG_STEP = 25.0, 0.1
"""Values and steps under these may be logs that the user took."""

_PASSES = 3
_LOGS_MUST_GAIN = 0.95
_MONTHS = 12


class Outliers(NamedTuple):
    """The rows of spikes and of jumps (the first at the new level), and the series without them."""

    spikes: Positions
    jumps: Positions
    repaired: Floats


def find_outliers(levels: Floats, logged: bool) -> Outliers:
    """Find the spikes, and then the jumps. ``logged`` says that ``levels`` are known to be logs."""
    take_logs = not logged and _moves_in_proportion(levels)
    path = np.log(levels) if take_logs else levels.copy()
    spikes = _remove_spikes(path)
    jumps = _remove_jumps(path, logged or take_logs)
    if len(spikes) > _PASSES and np.gcd.reduce(np.diff(spikes)) == np.diff(spikes).min() == _MONTHS:
        spikes = spikes[:0]  # The same month, year after year, is a season and no error.
    return Outliers(spikes, jumps, np.exp(path) if take_logs else path)


def _moves_in_proportion(levels: Floats) -> bool:
    """Tell a price, whose steps grow with it, from a rate: by Box and Cox's comparison.

    Square roots of the steps keep the faults themselves from deciding.
    """
    if levels.min() <= 0:
        return False
    logs = np.log(levels)
    in_logs = np.sqrt(np.abs(np.diff(logs))).mean() ** 2 * math.exp(logs.mean())
    return bool(in_logs < _LOGS_MUST_GAIN * np.sqrt(np.abs(np.diff(levels))).mean() ** 2)


def _surprises(path: Floats) -> tuple[Floats, float]:
    """Return the changes less the usual one, and their robust deviation over rows that move."""
    changes = np.diff(path)
    changes -= np.median(changes)
    sizes = np.abs(changes)
    moves = sizes[sizes > ROUNDING_ERROR * sizes.max()]
    return changes, MEDIAN_TO_DEVIATION * float(np.median(moves)) if moves.size else math.inf


def _nearby_deviation(changes: Floats, usual: float, first: Positions, last: Positions) -> Floats:
    """The deviation before ``first`` or after ``last``, whichever is larger; more in a crisis."""
    sizes = np.pad(np.abs(changes), NEIGHBOURS, constant_values=np.nan)
    starts = np.stack([first, last + 1 + NEIGHBOURS])
    windows = sizes[starts[..., None] + np.arange(NEIGHBOURS)]
    counts = np.isfinite(windows).sum(axis=-1)
    windows = np.nan_to_num(windows)
    means = (windows.sum(axis=-1) - windows.max(axis=-1)) / np.maximum(counts - 1, 1)
    # A median, so that a second fault nearby does not pass for a crisis.
    in_crisis = MEDIAN_TO_DEVIATION * np.median(windows, axis=-1).max(axis=0) > CRISIS * usual
    allowance = np.where(in_crisis, CRISIS_ALLOWANCE, 1.0)
    return np.asarray(TRIMMED_MEAN_TO_DEVIATION * means.max(axis=0) * allowance)


def _remove_spikes(path: Floats) -> Positions:
    """Put each row that leaves the path for one row midway between its neighbours."""
    found = np.empty(0, np.intp)
    for _ in range(_PASSES):  # A large spike hides a smaller one nearby until it is removed.
        changes, usual = _surprises(path)
        away, back = changes[:-1], changes[1:]
        size = np.minimum(np.abs(away), np.abs(back))
        # It returns to within three usual steps, or within a fifth of a very large spike.
        slack = np.maximum(np.minimum(size / 2, 3 * usual), size / 5)
        at = np.flatnonzero((size > SPIKE_SIZE * usual) & (np.abs(away + back) <= slack))
        if at.size:
            at = at[size[at] > SPIKE_SIZE * _nearby_deviation(changes, usual, at, at + 1)]
        if not at.size:
            break
        rows = at + 1
        path[rows] = (path[rows - 1] + path[rows + 1]) / 2
        found = np.union1d(found, rows)
    return found


def _remove_jumps(path: Floats, logged: bool) -> Positions:
    """Join the path across each jump."""
    changes, usual = _surprises(path)
    at = np.flatnonzero(np.abs(changes) > JUMP_SIZE * usual)
    if not at.size:
        return at
    size, nearby = np.abs(changes[at]), _nearby_deviation(changes, usual, at, at)
    huge = size > HUGE_SIZE * usual
    needed = np.log(np.where(huge, HUGE_JUMP_FACTOR, JUMP_FACTOR))
    if logged:
        too_far = size > needed
    else:
        may_be_logs = np.abs(path).max() < LARGEST_LOG and usual < LARGEST_LOG_STEP
        too_far = may_be_logs & (size > needed)
        if path.min() > 0:
            too_far |= np.abs(np.log(path[at + 1] / path[at])) > needed
        elif not may_be_logs:
            too_far = huge & (size > UNPRICED_JUMP_SIZE * nearby)
    at = at[too_far & (size > JUMP_SIZE * nearby)]
    for position in at:
        path[position + 1 :] -= changes[position]
    return at + 1
