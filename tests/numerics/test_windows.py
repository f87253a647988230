"""Updated cross-products against a QR solution of each window."""

import numpy as np
import pytest

from comove_plugins.numerics.reduced_rank import normalised, reduced_rank
from comove_plugins.numerics.vecm import Terms, Vecm, design
from comove_plugins.numerics.windows import Windows, solve_windows, window_traces
from support import walks

CASES = ["none", "restricted-constant", "constant", "restricted-trend", "trend"]


def assert_equals_slices(levels, lags, deterministic, windows, every=1):
    solved = solve_windows(levels, lags, Terms.make(len(levels), deterministic), windows)
    trace, beta = solved.trace, solved.beta(2)
    for i in range(0, len(windows.stops), every):
        rows = levels[windows.starts[i] : windows.stops[i]]
        alone = Vecm.solve(rows, "abc", lags, Terms.make(len(rows), deterministic)).solution
        np.testing.assert_allclose(trace[i], alone.trace, rtol=1e-7, atol=1e-9)
        np.testing.assert_allclose(beta[i], normalised(alone.vectors[:, :2]), rtol=1e-7)
    return trace


@pytest.mark.parametrize("deterministic", CASES)
@pytest.mark.parametrize(
    ("lags", "step", "expanding"), [(0, 1, False), (2, 7, True), (1, 70, False)]
)
def test_each_window_equals_its_slice(deterministic, lags, step, expanding):
    levels, windows = walks(0, 200, 3).to_numpy(), Windows.make(200, 50, step, expanding)
    trace = assert_equals_slices(levels, lags, deterministic, windows, every=5 if step == 1 else 1)
    quick = window_traces(levels, lags, Terms.make(200, deterministic), windows)
    np.testing.assert_allclose(quick, trace[:, 0], rtol=1e-8)


def test_an_outlier_leaves_no_error_behind():
    levels = walks(1, 200, 3).to_numpy(copy=True)
    levels[60, 1] = 1e9
    windows = Windows.make(200, 50)
    solved = solve_windows(levels, 1, Terms.make(200), windows)
    alone = solve_windows(levels[61:], 1, Terms.make(139), Windows.make(139, 50))
    np.testing.assert_allclose(solved.trace[61:], alone.trace, rtol=1e-8)


def test_nearly_collinear_series_keep_their_digits():
    levels = walks(2, 120, 3).to_numpy(copy=True)
    levels[:, 2] = levels[:, 0] + 1e-5 * levels[:, 2]
    assert_equals_slices(levels, 1, "constant", Windows.make(120, 60, 5))


@pytest.mark.parametrize("deterministic", CASES)
@pytest.mark.parametrize("lags", [0, 2])
def test_fixed_short_run_uses_the_full_sample_residuals(deterministic, lags):
    levels, terms = walks(3, 150, 3).to_numpy(), Terms.make(150, deterministic)
    full = reduced_rank(*design(levels, lags, terms))
    solved = solve_windows(levels, lags, terms, Windows.make(150, 60, 30), fixed_short_run=True)
    for i, start in enumerate(range(0, 91, 30)):
        rows = slice(start, start + 59 - lags)
        alone = reduced_rank(full.r0[rows], full.r1[rows])
        np.testing.assert_allclose(solved.trace[i], alone.trace, rtol=1e-7)
        np.testing.assert_allclose(solved.beta(1)[i], normalised(alone.vectors[:, :1]), rtol=1e-7)
