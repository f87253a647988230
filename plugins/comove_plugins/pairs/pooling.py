"""P-values from the draws of all pairs together, and their adjustment for the search."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from comove.contract import Floats


@dataclass(frozen=True)
class Evidence:
    """Each pair's p-value, ``counts`` over ``total``; and its ``score``, lowest for the best.

    Whole counts keep an adjusted p-value that equals the level from missing it by rounding.
    """

    score: Floats
    counts: Floats
    total: int = 1
    failed: int = 0

    @property
    def p_values(self) -> Floats:
        return self.counts / self.total

    def adjusted(self, family: NDArray[np.bool_]) -> Floats:
        """Return Benjamini and Hochberg's (1995) p-values within ``family``, and NaN outside."""
        members = np.flatnonzero(family)
        falling = members[np.argsort(-self.counts[members], kind="stable")]
        ranks = np.arange(len(members), 0, -1.0)
        adjusted = np.full(len(family), np.nan)
        scaled = self.counts[falling] * len(members) / (self.total * ranks)
        adjusted[falling] = np.minimum.accumulate(scaled)
        return adjusted


def pool(
    statistic: Floats, batches: Sequence[NDArray[np.float32]], pooled: NDArray[np.bool_]
) -> Evidence:
    """Rank each statistic among those of the ``pooled`` pairs, in the data and in every draw.

    Pairs differ in their null distributions, and the widest would own the pooled tail. So each
    is first standardised, over its data and draws together, which treats all samples alike. A
    draw that fails counts as extreme.
    """
    samples: list[NDArray[np.floating]] = [statistic[None, :], *batches]
    known = np.maximum(sum(np.isfinite(part).sum(axis=0) for part in samples), 1)
    mean = sum(np.nansum(part, axis=0, dtype=np.float64) for part in samples) / known
    deviation = np.sqrt(sum(np.nansum((part - mean) ** 2, axis=0) for part in samples) / known)
    deviation[deviation == 0] = 1.0
    score = (statistic - mean) / deviation

    order = np.argsort(score)
    rising, counts, failed = score[order], np.zeros(len(score)), 0
    for part in samples:
        scores = ((part - mean) / deviation)[:, pooled].ravel()
        is_failed = np.isnan(scores)
        scores[is_failed] = -np.inf
        scores.sort()
        counts[order] += scores.searchsorted(rising, side="right")
        failed += int(is_failed.sum())
    counts = np.where(np.isnan(score), np.nan, np.maximum(counts, 1))
    return Evidence(score, counts, int(pooled.sum()) * sum(map(len, samples)), failed)
