"""Rolling statistics against a loop over statsmodels: 7 series, 631 rows, windows of 120."""

import warnings
from collections.abc import Iterator

import numpy as np
from statsmodels.tsa.stattools import adfuller
from statsmodels.tsa.vector_ar.vecm import coint_johansen

from benchmarks.harness import Comparison, best_time
from comove.contract import Floats
from comove_plugins.numerics.adf import adf_p_value, adf_windows
from comove_plugins.numerics.vecm import Terms
from comove_plugins.numerics.windows import Windows, solve_windows

LEVELS = 100 + np.random.default_rng(0).standard_normal((631, 7)).cumsum(axis=0)
WINDOWS = Windows.make(len(LEVELS), 120)
SLICES = [LEVELS[start:stop] for start, stop in zip(*WINDOWS, strict=True)]


def our_johansen() -> tuple[Floats, Floats]:
    solved = solve_windows(LEVELS, 1, Terms.make(len(LEVELS)), WINDOWS)
    return solved.trace, solved.beta(1)[:, :, 0]


def peer_johansen() -> tuple[Floats, Floats]:
    fits = [coint_johansen(rows, 0, 1) for rows in SLICES]
    return np.array([f.lr1 for f in fits]), np.array([f.evec[:, 0] / f.evec[0, 0] for f in fits])


def our_adf() -> Floats:
    return adf_p_value(adf_windows(LEVELS[:, 0], *WINDOWS, "constant", "bic"))


def peer_adf() -> Floats:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FutureWarning)
        return np.array([adfuller(rows[:, 0], autolag="BIC")[1] for rows in SLICES])


def comparisons() -> Iterator[Comparison]:
    for ours, theirs in zip(our_johansen(), peer_johansen(), strict=True):
        np.testing.assert_allclose(ours, theirs, rtol=1e-6, atol=1e-8)
    yield Comparison(
        "Johansen in one window (7 series, 120 rows, 1 lag)",
        "statsmodels coint_johansen",
        best_time(our_johansen, 20) / len(SLICES),
        best_time(peer_johansen, 3) / len(SLICES),
        target=30,
    )
    np.testing.assert_allclose(our_adf(), peer_adf(), rtol=1e-7)
    yield Comparison(
        "ADF in one window (120 rows, lags by BIC)",
        "statsmodels adfuller",
        best_time(our_adf, 20) / len(SLICES),
        best_time(peer_adf, 3) / len(SLICES),
        target=100,
    )
