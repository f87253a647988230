"""Limiting distributions of Johansen's statistics, by gamma approximation.

The mean and variance are response surfaces in the number of common trends, with the coefficients
of Doornik (1998), "Approximations to the asymptotic distributions of cointegration tests",
Journal of Economic Surveys 12. p-values and critical values come from the same gamma law.
"""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammaincc, gammainccinv

from comove.contract import Floats

Statistic = Literal["trace", "max_eigen"]

# Mean, then variance, on: m², m, √m, 1, [m = 1], [m = 2].
_SURFACES: dict[str, dict[str, tuple[tuple[float, ...], ...]]] = {
    "trace": {
        "none": ((2, -1.00, 0, 0.07, 0.07, 0), (3, -0.33, 0, -0.55, 0, 0)),
        "restricted-constant": ((2, 2.01, 0, 0, 0.06, 0.05), (3, 3.60, 0, 0.75, -0.4, -0.3)),
        "constant": ((2, 1.05, 0, -1.55, -0.50, -0.23), (3, 1.80, 0, 0, -2.8, -1.1)),
        "restricted-trend": ((2, 4.05, 0, 0.50, -0.23, -0.07), (3, 5.70, 0, 3.20, -1.3, -0.5)),
        "trend": ((2, 2.85, 1.35, -5.10, -0.10, -0.06), (3, 4.00, 0, 0.80, -5.8, -2.66)),
    },
    "max_eigen": {
        "none": (
            (0, 6.0019, -2.7764, -2.7558, 0.67185, 0.11490),
            (0, 1.8806, 14.714, -15.499, 1.1136, 0.070508),
        ),
        "restricted-constant": (
            (0, 5.9498, -2.3669, 0.43402, 0.048360, 0.018198),
            (0, 2.2231, 12.058, -7.9064, 0.58592, -0.034324),
        ),
        "constant": (
            (0, 5.8271, -1.5666, -1.6487, -1.6118, -0.25949),
            (0, 2.0785, 13.074, -9.7846, -3.3680, -0.24528),
        ),
        "restricted-trend": (
            (0, 5.8658, -1.7552, 2.5595, -0.34443, -0.077991),
            (0, 1.9955, 12.841, -5.5428, 1.2425, 0.41949),
        ),
        "trend": (
            (0, 5.6364, -0.21447, -0.90531, -3.5166, -0.47966),
            (0, 2.0899, 12.393, -5.3303, -7.1523, -0.25260),
        ),
    },
}


def _shape_and_scale(
    trends: ArrayLike, deterministic: str, kind: Statistic
) -> tuple[Floats, Floats]:
    m = np.asarray(trends, dtype=np.float64)
    terms = np.stack([m**2, m, np.sqrt(m), np.ones_like(m), m == 1, m == 2], axis=-1)
    mean, variance = (terms @ np.array(row) for row in _SURFACES[kind][deterministic])
    return mean**2 / variance, variance / mean


def p_value(
    statistic: ArrayLike, trends: ArrayLike, deterministic: str, kind: Statistic = "trace"
) -> Floats:
    """Return the upper-tail probability when the null leaves n - r = ``trends`` common trends."""
    shape, scale = _shape_and_scale(trends, deterministic, kind)
    return np.asarray(gammaincc(shape, np.maximum(statistic, 0) / scale))


def critical_value(
    significance: float, trends: ArrayLike, deterministic: str, kind: Statistic = "trace"
) -> Floats:
    """Return the statistic whose `p_value` is ``significance``."""
    shape, scale = _shape_and_scale(trends, deterministic, kind)
    return np.asarray(scale * gammainccinv(shape, significance))
