"""Every pair of 500 series and 1,000 rows, against a loop over statsmodels' coint at one lag."""

from collections.abc import Iterator

import numpy as np

from benchmarks.harness import Comparison, best_time
from comove.contract import Floats
from comove_plugins.pairs.statistics import PairList, fit_pairs

SERIES, ROWS = 500, 1000
_RNG = np.random.default_rng(0)
LEVELS = (_RNG.standard_normal(ROWS) + _RNG.standard_normal((SERIES, ROWS))).cumsum(axis=1)
PAIRS = PairList(*np.triu_indices(SERIES, 1))
SAMPLED = np.linspace(0, len(PAIRS.y) - 1, 200).astype(int)
"""The peer would take minutes for all, so it is timed on these."""


def ours() -> Floats:
    return fit_pairs(LEVELS, PAIRS, 1).statistic


def peer() -> list[float]:
    from statsmodels.tsa.stattools import coint

    pairs = zip(LEVELS[PAIRS.y[SAMPLED]], LEVELS[PAIRS.x[SAMPLED]], strict=True)
    return [coint(y, x, maxlag=1, autolag=None)[0] for y, x in pairs]


def comparisons() -> Iterator[Comparison]:
    np.testing.assert_allclose(ours()[SAMPLED], peer(), rtol=1e-9)
    yield Comparison(
        f"Engle-Granger for one pair of {SERIES} series ({ROWS:,} rows, 1 lag)",
        "statsmodels coint",
        best_time(ours) / len(PAIRS.y),
        best_time(peer, 3) / len(SAMPLED),
        target=300,
    )
