"""One ACE fit, on 630 rows with 6 regressors, against R's acepack and the PyPI package ace."""

import contextlib
import importlib.util
import io
from collections.abc import Iterator

import numpy as np

from benchmarks.harness import Comparison, Skipped, best_time
from benchmarks.r import run_r
from comove_plugins.ace.alternation import ace

TASK = "ACE fit, 630 rows, 6 regressors"
SERIES = np.random.default_rng(0).standard_normal((7, 630)).cumsum(axis=1)
FREE = ["free"] * 7
FITS = 100
R_SCRIPT = f"""
x <- data[, -1]; y <- data[, 1]
fit <- acepack::ace(x, y)
times <- replicate(5, sum(system.time(for (i in 1:{FITS}) acepack::ace(x, y))[1:2]))
answer <- c(min(times) / {FITS}, fit$ty, fit$tx)
"""


def _our_seconds(bass: float) -> float:
    return best_time(lambda: [ace(SERIES, FREE, bass) for _ in range(FITS)]) / FITS


def _against_acepack() -> Comparison | Skipped:
    peer, answer = "acepack (R)", run_r("acepack", R_SCRIPT, SERIES.T)
    if answer is None:
        return Skipped(peer, "apt-get install r-cran-acepack")
    seconds, *transforms = answer
    np.testing.assert_allclose(ace(SERIES, FREE).values.ravel(), transforms, atol=1e-6)
    return Comparison(TASK, peer, _our_seconds(bass=5), seconds, target=1.5)


def _against_pypi() -> Comparison | Skipped:
    if importlib.util.find_spec("ace") is None:
        return Skipped("ace (PyPI)", "pip install ace")
    from ace.ace import ACESolver

    solver = ACESolver()
    solver.specify_data_set(SERIES[1:].tolist(), SERIES[0].tolist())
    with contextlib.redirect_stdout(io.StringIO()):
        seconds = best_time(solver.solve, repeat=2)
    # That package has no bass control.
    theirs = [solver.y_transform, *solver.x_transforms]
    np.testing.assert_allclose(ace(SERIES, FREE, bass=0).values, theirs, atol=1e-6)
    return Comparison(TASK, "ace (PyPI)", _our_seconds(bass=0), seconds, target=200)


def comparisons() -> Iterator[Comparison | Skipped]:
    yield _against_acepack()
    yield _against_pypi()
