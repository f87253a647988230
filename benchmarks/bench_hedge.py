"""Rolling and expanding hedge ratios of a pair over 2,500 rows, against statsmodels."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from statsmodels.regression.recursive_ls import RecursiveLS
from statsmodels.regression.rolling import RollingOLS

from benchmarks.harness import Comparison, best_time
from comove.contract import Floats
from comove_plugins.hedge.hedger import Hedger
from comove_plugins.hedge.options import HedgeOptions

ROWS, TRAINING = 2500, 250
SERIES = np.random.default_rng(0).standard_normal((2, ROWS)).cumsum(axis=1)
Y, DESIGN = SERIES[0], np.column_stack([np.ones(ROWS), SERIES[1]])


def ours(method: str) -> Floats:
    hedger = Hedger.train(SERIES[:, :TRAINING], HedgeOptions(method=method), TRAINING)
    return hedger.hedge(SERIES[:, TRAINING:]).ratio[:, 0]


def rolling() -> Floats:
    return RollingOLS(Y, DESIGN, TRAINING).fit(params_only=True).params[TRAINING:, 1]


def expanding() -> Floats:
    return RecursiveLS(Y, DESIGN).filter().recursive_coefficients.filtered[1, TRAINING:]


def comparisons() -> Iterator[Comparison]:
    for method, name, peer in (
        ("rolling", "RollingOLS", rolling),
        ("expanding", "RecursiveLS", expanding),
    ):
        np.testing.assert_allclose(ours(method), peer(), rtol=1e-6, atol=1e-8)
        yield Comparison(
            f"hedge ratios, {method} (a pair, {ROWS:,} rows)",
            f"statsmodels {name}",
            best_time(partial(ours, method), 20),
            best_time(peer, 3),
        )
