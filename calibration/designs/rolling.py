"""The null is two random walks, with the default window (80 rows of 120, or 120 of 600) and lags by
BIC; the published rule is a scaled trace above 1 in any window. Further cells have seven walks,
expanding windows, short-run terms fixed at the full sample, differences that follow an AR(0.5), and
a price that is stale for a quarter of the sample. In the alternative, x1 - x2 is an AR(0.5) or
AR(0.8) in the middle third of the sample and a random walk elsewhere. Overlap is the
intersection over union of the `relation` episodes with the true rows, and 0 if none is found. Two
episodes of AR(0.5) take the second and fourth fifths of the sample.
"""

from functools import partial

import numpy as np
import pandas as pd

from calibration.cells import Cell, Measure, autoregression, cointegrated, null_cells, shocks, walks
from calibration.standard import standard_cells
from comove.contract import Floats, Result

OPTIONS = {"bootstrap": 39}
FEW_DRAWS = {"bootstrap": 19}


def planted_episode(rng: np.random.Generator, rows: int, persistence: float = 0.5) -> Floats:
    """Draw x1 = x2 + a spread that reverts, to where it stood, only in the middle third."""
    noise, first, stop = shocks(rng, rows, 2), rows // 3, 2 * rows // 3
    steps = noise[:, 0]
    steps[first:stop] = np.diff(autoregression(steps[first:stop], persistence), prepend=0.0)
    trend = noise[:, 1].cumsum()
    return np.column_stack([trend + steps.cumsum(), trend])


def two_episodes(rng: np.random.Generator, rows: int) -> Floats:
    """Draw the same with an AR(0.5) spread in the second and fourth fifths."""
    steps, other = shocks(rng, rows, 2).T
    for fifth in np.split(steps, 5)[1::2]:
        fifth[:] = np.diff(autoregression(fifth, 0.5), prepend=0.0)
    return np.column_stack([other.cumsum() + steps.cumsum(), other.cumsum()])


def _relations(result: Result) -> list[range]:
    episodes = (each for each in result.records.episodes if each.name == "relation")
    return [range(each.first_t, each.last_t + 1) for each in episodes]


def overlap(parts: int, result: Result, frame: pd.DataFrame) -> float:
    """Score the episodes against the even ones among ``parts`` equal parts of the sample."""
    true = set(np.concatenate(np.split(np.arange(len(frame)), parts)[1::2]))
    found = set().union(*_relations(result))
    return len(true & found) / len(true | found)


def has_pieces(count: int, result: Result, frame: pd.DataFrame) -> float:
    """Tell whether a fit that rejects gives this many episodes."""
    return len(_relations(result)) == count if _relations(result) else np.nan


def doubted(result: Result, frame: pd.DataFrame) -> bool:
    return any(doubt.code != "no-relation" for doubt in result.doubts)


def stale_price(rng: np.random.Generator, rows: int) -> Floats:
    """Draw two walks, of which the second is not quoted for a quarter of the sample."""
    levels = walks(rng, rows)
    levels[rows // 4 : rows // 2, 1] = levels[rows // 4, 1]
    return levels


CELLS = [
    *standard_cells("rolling", FEW_DRAWS),
    *null_cells("rolling", walks, OPTIONS),
    Cell("rolling", "7 series", 120, partial(walks, columns=7), OPTIONS),
    Cell("rolling", "7 series", 630, partial(walks, columns=7), FEW_DRAWS),
    Cell("rolling", "expanding", 600, walks, FEW_DRAWS | {"expanding": True}),
    Cell("rolling", "fixed short run", 600, walks, FEW_DRAWS | {"short_run": "full-sample"}),
    Cell(
        "rolling",
        "AR(0.5) differences",
        600,
        lambda rng, rows: autoregression(walks(rng, rows), 0.5),
        FEW_DRAWS,
    ),
    Cell("rolling", "stale price", 600, stale_price, FEW_DRAWS),
    Cell(
        "rolling",
        "AR(0.5) episode",
        600,
        planted_episode,
        OPTIONS,
        "power",
        measures=(
            Measure("median overlap", partial(overlap, 3), 0.8, median=True),
            Measure("in one piece", partial(has_pieces, 1), 0.9),
            Measure("any doubt", doubted, at_most=0.1),
        ),
    ),
    Cell(
        "rolling",
        "AR(0.8) episode",
        600,
        partial(planted_episode, persistence=0.8),
        OPTIONS,
        "power",
        measures=(Measure("in one piece", partial(has_pieces, 1)),),
    ),
    Cell(
        "rolling",
        "two AR(0.5) episodes",
        1000,
        two_episodes,
        FEW_DRAWS,
        "power",
        measures=(
            Measure("median overlap", partial(overlap, 5), 0.8, median=True),
            Measure("in two pieces", partial(has_pieces, 2), 0.8),
        ),
    ),
    Cell(
        "rolling",
        "AR(0.8) throughout",
        240,
        cointegrated,
        FEW_DRAWS,
        "power",
        measures=(Measure("any doubt", doubted, at_most=0.1),),
    ),
]
