"""From sequences and their draws to thresholds, episodes and alarms."""

from __future__ import annotations

import math

import numpy as np
from scipy.ndimage import maximum_filter1d

from comove.contract import Flags, Floats
from comove.contract.outputs import stretches
from comove_plugins.numerics.bootstrap import CombinedTest, combined_test


def largest(sequence: Floats) -> Floats:
    """Return the maximum over the last axis, passing over rows that have no statistic."""
    return np.asarray(np.fmax.reduce(sequence, axis=-1))


def pointwise(draws: Floats, significance: float) -> Floats:
    """Return each row's critical value from draws [count, rows], as `bootstrap_test` finds it."""
    count = len(draws)
    rejecting = int((np.arange(1, count + 1) / (count + 1) <= significance).sum())
    if not rejecting:
        return np.full(draws.shape[1], math.inf)
    return np.asarray(np.sort(np.where(np.isnan(draws), math.inf, draws), axis=0)[-rejecting])


def trailing_maxima(draws: Floats, span: int) -> Floats:
    """Return, for draws [count, rows], the maximum over the ``span`` rows that end in each."""
    extreme = np.where(np.isnan(draws), math.inf, draws)
    return np.asarray(maximum_filter1d(extreme, span, mode="nearest", origin=(span - 1) // 2))


def joint_test(
    statistics: dict[str, float], draws: Floats, significance: float
) -> tuple[CombinedTest, Floats]:
    """Test all columns at once, from draws [count, columns].

    Also returns the level that each column's statistic must pass for the test to reject.
    """
    test = combined_test(statistics, draws, significance)
    levels = np.full(len(statistics), math.inf)
    for column, values in enumerate(np.vstack([list(statistics.values()), draws]).T):
        finite = values[np.isfinite(values)]
        if test.critical_value < math.inf:
            spread = finite.std() * test.critical_value if np.ptp(finite) else 0.0
            levels[column] = max(finite.mean() + spread, 0.0)
    return test, levels


def lasting(above: Flags, least: int) -> Flags:
    """Keep the stretches of at least ``least`` rows."""
    kept = np.zeros_like(above)
    for first, stop in stretches(above):
        kept[first:stop] = stop - first >= least
    return kept


def episodes(sequence: Floats, threshold: Floats, level: float, least: int) -> Flags:
    """Mark each stretch above ``threshold`` that lasts ``least`` rows and passes ``level``."""
    kept = lasting(sequence > threshold, least)
    for first, stop in stretches(kept):
        kept[first:stop] = sequence[first:stop].max() > level
    return kept


def alarms(above: Flags, least: int) -> Flags:
    """Mark each stretch from its ``least``-th row on, which is when it is known to have lasted."""
    on = above.copy()
    for first, stop in stretches(above):
        on[first : min(first + least - 1, stop)] = False
    return on
