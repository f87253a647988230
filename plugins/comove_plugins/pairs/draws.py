"""Every pair's statistic in panels where that pair is not cointegrated.

A series that is tied to another is a walk plus a slow swing, which its own lags do not capture. It
would seem tied to unrelated series as well. So pairs that look tied stay so in the draws, for every
test but their own.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from comove.contract import Context, DataError, Floats
from comove_plugins.numerics.bootstrap import signs
from comove_plugins.numerics.null_model import null_model
from comove_plugins.numerics.vecm import Terms, Vecm
from comove_plugins.numerics.vecm_kernels import simulate
from comove_plugins.pairs.null import PanelNull
from comove_plugins.pairs.statistics import PairList, fit_pairs

_PRODUCTS_PER_BATCH = 200_000_000
"""A batch of draws then takes well under a second."""
_LOOSEST_TIE = 0.01


class Tie(NamedTuple):
    """A pair's place in the list, its two series, and what `simulate` takes to rebuild them."""

    pair: int
    members: list[int]
    recursion: tuple[Floats, Floats, Floats, Floats]


def fit_ties(series: Floats, pairs: PairList, table_p: Floats, context: Context) -> list[Tie]:
    """Fit an error correction to the pairs that pass the table at a level of 1 / pairs.

    The strongest go first, and a series is tied only once.
    """
    passing = np.flatnonzero(table_p <= min(1 / len(table_p), _LOOSEST_TIE))
    ties: list[Tie] = []
    taken: set[int] = set()
    for pair in passing[np.argsort(table_p[passing], kind="stable")].tolist():
        members = [int(pairs.y[pair]), int(pairs.x[pair])]
        if taken.isdisjoint(members):
            with suppress(DataError):  # Two series that are all but copies stay untied.
                model = Vecm.solve(series[members].T, ["y", "x"], 0, Terms.make(series.shape[1]))
                ties.append(Tie(pair, members, null_model(model, 1, context).recursion()))
                taken.update(members)
    return ties


def draw_statistics(
    null: PanelNull,
    pairs: PairList,
    lags: int,
    draws: int,
    context: Context,
    *,
    ties: Sequence[Tie] = (),
    frozen: Floats | None = None,
) -> list[NDArray[np.float32]]:
    """Return batches [size, pairs] of statistics. Joining them would double the memory."""
    n, rows = null.residuals.shape
    batch = int(np.clip(_PRODUCTS_PER_BATCH // (n * n * rows), 1, 25))
    label = "bootstrap" if frozen is None else "hold-out"
    members = [series for tie in ties for series in tie.members]
    in_members = PairList(np.arange(0, len(members), 2), np.arange(1, len(members), 2))

    def one_draw(flips: Floats) -> Floats:
        panel = null.sample(flips)
        untied = panel[members]
        for tie in ties:
            panel[tie.members] = simulate(*tie.recursion, flips)
        statistic = fit_pairs(panel, pairs, lags, frozen).statistic
        if ties:
            statistic[[tie.pair for tie in ties]] = fit_pairs(untied, in_members, lags).statistic
        return statistic

    def one_batch(first: int) -> NDArray[np.float32]:
        flips = signs(context.rng(label, first // batch), min(batch, draws - first), rows)
        return np.array([one_draw(row) for row in flips], dtype=np.float32)

    return context.map(one_batch, range(0, draws, batch), label)
