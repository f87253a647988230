"""Write the table behind `numerics/detectable.py`: ``python -m tools.detectable_table``.

The first series is the second plus an AR(1) deviation, and all others are driftless walks. Each
statistic has no lags, and is compared with its own simulated critical value.
"""

import json

import numpy as np
from scipy.signal import lfilter

from comove_plugins.numerics.adf import adf_rows
from comove_plugins.numerics.detectable import POWER, TABLE, persistence_at
from comove_plugins.numerics.rank_test import max_eigen_statistics
from comove_plugins.numerics.vecm import Terms
from comove_plugins.numerics.vecm_kernels import rank_problem

ROWS = (60, 240)
SERIES = (2, 3, 5, 8, 12)
LEVELS = (0.01, 0.05, 0.1)
SPEEDS = np.geomspace(12, 360, 10)
SAMPLES, NULL_SAMPLES = 400, 3000
WINDOWS_IN_SAMPLE, STEPS_IN_WINDOW = 4, 8


def trace(samples, trend):
    count, n, rows = samples.shape
    terms = Terms.make(rows, "restricted-trend" if trend else "constant").by_row()
    matrices = np.zeros((count, n, n))
    nobs = [
        rank_problem(np.ascontiguousarray(levels), *terms, 0, 0.0, matrix)
        for levels, matrix in zip(samples, matrices, strict=True)
    ]
    return max_eigen_statistics(matrices, np.array(nobs, float)).sum(axis=1)


def residual(samples, trend):
    terms = np.linalg.qr(np.vander(np.arange(samples.shape[2]), 2 if trend else 1))[0]
    samples = samples - samples @ terms @ terms.T
    y, x = samples[:, :1], samples[:, 1:]
    slopes = np.linalg.solve(x @ x.swapaxes(1, 2), x @ y.swapaxes(1, 2))
    return -adf_rows((y - slopes.swapaxes(1, 2) @ x)[:, 0], "none", 0)


def walks(rng, count, n, rows):
    return rng.standard_normal((count, n, rows)).cumsum(axis=2)


def related(rng, n, rows, speed):
    samples = walks(rng, SAMPLES, n, rows)
    noise = rng.standard_normal((SAMPLES, 2 * rows))
    deviation = lfilter([1], [1, -persistence_at(speed, rows)], noise)
    samples[:, 0] = samples[:, 1] + deviation[:, rows:]
    return samples


def largest_of_windows(rng, n, rows, trend):
    samples = walks(rng, NULL_SAMPLES // 5, n, WINDOWS_IN_SAMPLE * rows)
    starts = range(0, samples.shape[2] - rows + 1, rows // STEPS_IN_WINDOW)
    return np.max([trace(samples[:, :, first : first + rows], trend) for first in starts], axis=0)


def speeds_needed(null, alternatives):
    """For each level, the speed at which the lower quantile reaches the critical value."""
    reached = np.maximum.accumulate(np.quantile(alternatives, 1 - POWER, axis=1))
    critical = np.quantile(null, 1 - np.array(LEVELS))
    return np.interp(critical, reached, SPEEDS).round().astype(int).tolist()


def speeds_by_kind(rng, rows):
    speeds = {}
    for n in SERIES:
        null = walks(rng, NULL_SAMPLES, n, rows)
        tied = [related(rng, n, rows, speed) for speed in SPEEDS]
        for trend, suffix in ((False, ""), (True, " with a trend")):
            traces = [trace(samples, trend) for samples in tied]
            for kind, draws in {
                "trace": (trace(null, trend), traces),
                "rolling": (largest_of_windows(rng, n, rows, trend), traces),
                "residual": (residual(null, trend), [residual(each, trend) for each in tied]),
            }.items():
                speeds.setdefault(kind + suffix, []).append(speeds_needed(*draws))
    return speeds


def main():
    rng = np.random.default_rng(1)
    short, long = (speeds_by_kind(rng, rows) for rows in ROWS)
    table = {"rows": ROWS, "series": SERIES, "levels": LEVELS}
    table |= {kind: [short[kind], long[kind]] for kind in short}
    lines = (f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in table.items())
    TABLE.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


if __name__ == "__main__":
    main()
