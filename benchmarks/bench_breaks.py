"""The least-squares dates of three breaks in a pair's relation, against R's strucchange."""

from collections.abc import Iterator

import numpy as np

from benchmarks.harness import Comparison, Skipped, best_time
from benchmarks.r import run_r
from comove_plugins.breaks.options import BreaksOptions
from comove_plugins.breaks.search import Plan, Search

ROWS, BREAKS, TRIM = 630, 3, 0.15
SERIES = np.random.default_rng(0).standard_normal((2, ROWS)).cumsum(axis=1)
R_SCRIPT = f"""
search <- function() strucchange::breakpoints(data[, 1] ~ data[, 2], h = {TRIM}, breaks = {BREAKS})
dates <- strucchange::breakpoints(search(), {BREAKS})$breakpoints
answer <- c(min(replicate(2, sum(system.time(search())[1:2]))), dates)
"""


def ours() -> list[int]:
    options = BreaksOptions(shift="regime", max_breaks=BREAKS, trim=TRIM)
    return Search(SERIES, Plan.make(ROWS, 2, options)).best_dates()[BREAKS]


def comparisons() -> Iterator[Comparison | Skipped]:
    peer, answer = "strucchange (R)", run_r("strucchange", R_SCRIPT, SERIES.T)
    if answer is None:
        yield Skipped(peer, "apt-get install r-cran-strucchange")
        return
    seconds, *dates = answer
    np.testing.assert_array_equal(ours(), dates)
    yield Comparison(f"breaks: up to {BREAKS} dates, {ROWS} rows", peer, best_time(ours), seconds)
