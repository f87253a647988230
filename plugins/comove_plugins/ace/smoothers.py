"""Friedman's (1984) supersmoother and its linear and monotone variants, as acepack defines them.

Every function takes values sorted by x. What depends on x alone is worked out once, by `prepare`,
so that a running line is then two cumulative sums and one pass.
"""

import numpy as np

from comove.contract import Floats
from comove_plugins.numerics.compiled import kernel

FREE, MONOTONE, LINEAR = 0, 1, 2
SPANS = (0.05, 0.2, 0.5)
TABLE_ROWS = 10
"""A table holds x, then for each span the windows' means, slope weights and 1 / (1 - leverage)."""
WORK_ROWS = 9
"""Scratch space has this many rows, each one longer than x."""

_SMALLEST_RATIO = 1e-4
_FULL_LEVERAGE = 1e-10


@kernel
def _half_width(span: float, n: int) -> int:
    return max(2, int(0.5 * span * n + 0.5))


@kernel
def prepare(table: Floats, work: Floats) -> bool:
    """Fill in a table whose first row holds sorted x, not all equal. Return whether x has ties."""
    x, n = table[0], table.shape[1]
    low, high = n // 4 - 1, 3 * (n // 4) - 1
    while x[high] <= x[low] and high - low < n - 1:
        low, high = max(low - 1, 0), min(high + 1, n - 1)
    middle, spread, tied = x[n // 2], x[high] - x[low], False
    for j in range(n):
        x[j] = (x[j] - middle) / spread
        if j > 0 and x[j] == x[j - 1]:
            tied = True
    accumulate(x, x, work)
    for k in range(3):
        half = _half_width(SPANS[k], n)
        width = 2 * half + 1
        for j in range(n):
            first = min(max(j - half, 0), n - width)
            total = work[0, first + width] - work[0, first]
            mean = total / width
            squares = work[1, first + width] - work[1, first] - total * mean
            weight = (x[j] - mean) / squares if squares > 1e-6 else 0.0
            slack = 1 - 1 / width - weight * (x[j] - mean)
            table[1 + 3 * k, j], table[2 + 3 * k, j] = mean, weight
            table[3 + 3 * k, j] = 1 / slack if slack > _FULL_LEVERAGE else 0.0
    return tied


@kernel
def accumulate(x: Floats, z: Floats, work: Floats) -> None:
    """Write the cumulative sums of z and of xz, each up to a constant, to the first rows of work.

    They run outwards from the median, so that an outlier costs digits only in its own windows.
    """
    n, middle = len(x), len(x) // 2
    plain, crossed = work[0], work[1]
    up = up_crossed = down = down_crossed = plain[middle] = crossed[middle] = 0.0
    for i in range(n - middle):
        above, below = middle + i, middle - 1 - i
        up += z[above]
        up_crossed += x[above] * z[above]
        plain[above + 1], crossed[above + 1] = up, up_crossed
        if below >= 0:
            down -= z[below]
            down_crossed -= x[below] * z[below]
            plain[below], crossed[below] = down, down_crossed


@kernel
def running_line(table: Floats, span: int, work: Floats, out: Floats) -> None:
    """Fit a line to each window of `SPANS`[span], from what `accumulate` left in ``work``."""
    n = table.shape[1]
    half = _half_width(SPANS[span], n)
    width = 2 * half + 1
    share, mean, weight = 1 / width, table[1 + 3 * span], table[2 + 3 * span]
    plain, crossed = work[0], work[1]
    for end in range(2):
        first = end * (n - width)
        total, cross = plain[first + width] - plain[first], crossed[first + width] - crossed[first]
        for j in range(end * (n - half), end * (n - half) + half):
            out[j] = total * share + weight[j] * (cross - mean[j] * total)
    # Views that start at 0 let the compiler use SIMD.
    inner, mean, weight = out[half:], mean[half:], weight[half:]
    plain_ahead, crossed_ahead = plain[width:], crossed[width:]
    for j in range(n - 2 * half):
        total = plain_ahead[j] - plain[j]
        inner[j] = total * share + weight[j] * (crossed_ahead[j] - crossed[j] - mean[j] * total)


@kernel
def average_ties(x: Floats, values: Floats) -> None:
    """Replace the values at each run of equal x by their mean."""
    first, total = 0, 0.0
    for j in range(len(x)):
        total += values[j]
        if j + 1 == len(x) or x[j + 1] != x[j]:
            if j > first:
                for i in range(first, j + 1):
                    values[i] = total / (j + 1 - first)
            first, total = j + 1, 0.0


@kernel
def _resmooth(table: Floats, tied: bool, span: int, work: Floats, values: Floats) -> None:
    accumulate(table[0], values, work)
    running_line(table, span, work, values)
    if tied:
        average_ties(table[0], values)


@kernel
def supersmooth(table: Floats, tied: bool, bass: float, work: Floats, z: Floats) -> None:
    """Overwrite z with running lines whose span is chosen at each point by cross-validation."""
    n, (short, middle, long) = len(z), SPANS
    # Typed like any other span number, or each constant would compile its callees again.
    tweeter, midrange = int(np.int64(0)), int(np.int64(1))
    fits, errors, chosen = work[2:5], work[5:8], work[8]
    accumulate(table[0], z, work)
    for k in range(3):
        running_line(table, k, work, fits[k])
        error = 0.0
        for j in range(n):
            # A point that alone fixes its line cannot be left out: it takes its neighbour's error.
            if table[3 + 3 * k, j] > 0:
                error = abs(z[j] - fits[k, j]) * table[3 + 3 * k, j]
            errors[k, j] = error
        if tied:
            average_ties(table[0], fits[k])
    for k in range(3):
        _resmooth(table, tied, midrange, work, errors[k])

    for j in range(n):
        least, span = errors[0, j], short
        if errors[1, j] < least:
            least, span = errors[1, j], middle
        if errors[2, j] < least:
            span = long
        elif bass > 0 and least < errors[2, j]:
            ratio = max(_SMALLEST_RATIO, least / errors[2, j])
            # The default's power is written out, since pow would take a third of the time.
            pull = (ratio * ratio) * (ratio * ratio) * ratio if bass == 5 else ratio ** (10 - bass)
            span += (long - span) * pull
        chosen[j] = span
    _resmooth(table, tied, midrange, work, chosen)
    for j in range(n):
        offset = min(max(chosen[j], short), long) - middle
        to_long, to_short = max(offset, 0.0) / (long - middle), max(-offset, 0.0) / (middle - short)
        z[j] = (1 - to_long - to_short) * fits[1, j] + to_long * fits[2, j] + to_short * fits[0, j]
    _resmooth(table, tied, tweeter, work, z)


@kernel
def straighten(x: Floats, z: Floats) -> None:
    """Overwrite z with its least-squares line."""
    mean_x = mean_z = squares = cross = 0.0
    for j in range(len(z)):
        mean_x += x[j] / len(z)
        mean_z += z[j] / len(z)
    for j in range(len(z)):
        squares += (x[j] - mean_x) * (x[j] - mean_x)
        cross += (x[j] - mean_x) * z[j]
    for j in range(len(z)):
        z[j] = mean_z + cross / squares * (x[j] - mean_x)


@kernel
def _isotonic(z: Floats, direction: float, work: Floats, out: Floats) -> float:
    """Pool adjacent violators into the closest rising (+1) or falling (-1) fit; give its error."""
    level, size, blocks = work[0], work[1], 0
    for j in range(len(z)):
        value, count = z[j], 1.0
        while blocks > 0 and direction * (level[blocks - 1] - value) > 0:
            blocks -= 1
            value = (value * count + level[blocks] * size[blocks]) / (count + size[blocks])
            count += size[blocks]
        level[blocks], size[blocks] = value, count
        blocks += 1
    j, error = 0, 0.0
    for block in range(blocks):
        for _ in range(int(size[block])):
            out[j] = level[block]
            error += (z[j] - out[j]) * (z[j] - out[j])
            j += 1
    return error


@kernel
def make_monotone(x: Floats, work: Floats, z: Floats) -> None:
    """Overwrite z with its closer isotonic fit, with each flat run tilted."""
    n = len(z)
    rises = _isotonic(z, 1.0, work, work[2]) < _isotonic(z, -1.0, work, work[3])
    for j in range(n):
        z[j] = work[2, j] if rises else work[3, j]
    first = 0
    while first < n:
        last = first
        while last + 1 < n and z[last + 1] == z[first]:
            last += 1
        if last > first:
            before = 0.5 * (z[first] - z[first - 1]) if first > 0 else 0.0
            after = 0.5 * (z[last + 1] - z[last]) if last + 1 < n else 0.0
            slope = (before + after) / (last - first) * (2 if before == 0 or after == 0 else 1)
            for j in range(first, last + 1):
                z[j] += slope * (j - first) - (after if before == 0 else before)
        first = last + 1
    average_ties(x, z)
