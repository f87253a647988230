"""One wild-bootstrap draw of the constancy test against tvcoint's: 7 series, 631 rows, order 3."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

import comove
from benchmarks.harness import Comparison, Skipped, best_time
from comove.contract import Context
from comove_plugins.chebyshev.draws import Resampler
from comove_plugins.chebyshev.model import OrderRule
from comove_plugins.numerics.vecm import Terms, Vecm

ORDER, OUR_DRAWS, PEER_DRAWS = 3, 999, 99


def comparisons() -> Iterator[Comparison | Skipped]:
    try:
        from tvcoint.bootstrap_tests import bootstrap_tvc_test
    except ImportError:
        yield Skipped("tvcoint", "pip install tvcoint")
        return
    levels = np.random.default_rng(0).standard_normal((631, 7)).cumsum(axis=0)
    frame = pd.DataFrame(levels, columns=list("ABCDEFG"))

    def ours() -> object:
        model = Vecm.solve(levels, list(frame), 1, Terms.make(len(levels)))
        resampler = Resampler(model.at_rank(1), [OrderRule(ORDER, None, 7)], 1)
        return resampler.draw(OUR_DRAWS, Context())

    def theirs() -> float:
        # tvcoint's p is the order of the VAR in levels: one more than our lags.
        test = bootstrap_tvc_test(levels, r=1, m=ORDER, p=2, n_bootstrap=PEER_DRAWS, seed=0)
        return float(test.test_statistic)

    result = comove.fit("chebyshev", frame, order=ORDER, rank=1, lags=1, bootstrap=19)
    # tvcoint stretches its polynomials over all 631 rows, and we over the 629 in the regression.
    np.testing.assert_allclose(result["constancy"], theirs(), rtol=2 / len(levels))
    yield Comparison(
        "Chebyshev bootstrap draw (7 series, 631 rows, order 3, 1 lag)",
        "tvcoint",
        best_time(ours) / OUR_DRAWS,
        best_time(theirs, 3) / PEER_DRAWS,
        target=20,
    )
