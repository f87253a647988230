"""The backward sequence of one series of 630 rows, against the PyPI package pyexuber.

Only its `radf` is called, since its critical values can come from the network.
"""

import importlib.util
from collections.abc import Iterator
from functools import partial

import numpy as np

from benchmarks.harness import Comparison, Skipped, best_time
from comove_plugins.explosive.kernels import BACKWARD, FORWARD, sequences

SERIES = np.random.default_rng(0).standard_normal(630).cumsum()
WINDOW = 51


def comparisons() -> Iterator[Comparison | Skipped]:
    if importlib.util.find_spec("exuber") is None:
        yield Skipped("pyexuber", "pip install pyexuber")
        return
    from exuber import radf

    for lags in (0, 1, 4):
        ours, theirs = partial(sequences, SERIES, WINDOW, lags), partial(radf, SERIES, WINDOW, lags)
        np.testing.assert_allclose(ours()[FORWARD], theirs().badf[:, 0], rtol=0, atol=1e-8)
        np.testing.assert_allclose(ours()[BACKWARD], theirs().bsadf[:, 0], rtol=0, atol=1e-8)
        task = f"GSADF, 630 rows, {lags} lag(s)"
        yield Comparison(task, "pyexuber", best_time(ours), best_time(theirs), target=2)
