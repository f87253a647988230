"""The test against a random walk, the estimates, and Asako and Liu's counts."""

from __future__ import annotations

import math
from collections.abc import Iterator

from comove.contract import Estimate, ReaderTable, Result
from comove_plugins.numerics import layouts
from comove_plugins.numerics.stored import Stored


def tables(result: Result) -> Iterator[ReaderTable]:
    found = Stored(result)
    test = found.test("random_walk")
    yield layouts.tests_table(
        found,
        "Test of the bubble model",
        [("Likelihood ratio", test.hypothesis, test)],
        "The models are not nested, so the ratio may be negative.",
    )
    likelihoods = {
        "Log-likelihood": "loglik",
        "Log-likelihood of a random walk": "loglik_random_walk",
        "Log-likelihood of mean reversion": "loglik_mean_reversion",
    }
    rows = [
        ("σ(u), of the shocks", found.estimate("sigma_u")),
        ("σ(v), of the steps of β", found.estimate("sigma_v")),
        ("Share with β > 1", found.estimate("share_explosive")),
        ("Share with pseudo-t > 1.65", found.estimate("share_significant")),
        *((title, Estimate(found.number(name), decimals=1)) for title, name in likelihoods.items()),
    ]
    yield ReaderTable(
        "Estimates of the bubble model",
        ("Quantity", "Estimate"),
        [(title, each) for title, each in rows if not math.isnan(each.value)],
        note=f"The fundamental is {result.options['fundamental']}.",
    )
    kinds = [(side, part) for side in ("explosive", "stable") for part in ("all", "significant")]
    yield ReaderTable(
        f"Explosive and stable {found.units}",
        ("Period", "β ≥ 1", "Significant", "β < 1", "Significant"),
        [
            (period, *(found.whole("count", side, part, period) for side, part in kinds))
            for period in found.labels("count", "block")
        ],
        note="Significance is by the pseudo-t, which is not calibrated.",
        optional=True,
    )
