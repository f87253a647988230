"""How long whole commands take, on first use and afterwards."""

from __future__ import annotations

from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.harness import duration
from benchmarks.processes import Usage, comove, prices
from comove.present.tables import Table

ROWS = 631
DAILY_STUDY = (2500, 4)
SEVEN = ("--transform", "log")
# Each estimator's arguments, and the seconds that its default run may take once compiled.
RUNS = {
    "unit-root": (SEVEN, 15),
    "engle-granger": (SEVEN, 15),
    "pairs": (SEVEN, 15),
    "hedge": (SEVEN, 15),
    "johansen": (SEVEN, 15),
    "rolling": (SEVEN, 15),
    "breaks": (SEVEN, 15),
    "chebyshev": (SEVEN, 15),
    "tv-vecm": (SEVEN, 15),
    "tv-single": (SEVEN, 60),
    "explosive": (SEVEN, 15),
    "bubble": (("--columns", "x1,x2"), 10),
    "ace": (SEVEN, 20),
    "dynamics": (SEVEN, 15),
    "wavelet": (("--columns", "x1,x2", "--controls", "x3,x4", "--transform", "log-diff"), 20),
}


def table() -> Table:
    """Time each default run on one core with an empty compilation cache, and then again."""
    rows = []

    def add(name: str, first: float | None, usage: Usage, target: float) -> None:
        again, megabytes, _ = usage
        compiling = "" if first is None else duration(max(first - again, 0))
        met = "met" if again < target else "MISSED"
        rows.append(
            (name, duration(again), compiling, f"{megabytes:.0f} MB", f"{target:g} s: {met}")
        )

    with TemporaryDirectory() as name:
        folder = Path(name)
        prices(ROWS, 7).to_csv(folder / "prices.csv")
        comove(folder, "data", "add", "prices", "prices.csv")
        for words, target in ((("--help",), 0.3), (("sql", "select * from datasets"), 1)):
            usage = sorted(comove(folder, *words) for _ in range(5))[2]
            add(words[0], None, usage, target)
        for estimator, (arguments, target) in RUNS.items():
            words = ("run", estimator, "prices", *arguments, "--jobs", "1", "--force")
            cache = str(folder / f"cache-{estimator}")
            first, again = (comove(folder, *words, NUMBA_CACHE_DIR=cache) for _ in range(2))
            add(f"run {estimator}", first.seconds, again, target)
        cache = str(folder / "cache-demo")
        first, again = (comove(folder, "demo", f"demo{n}", NUMBA_CACHE_DIR=cache) for n in range(2))
        add("demo, on all cores", first.seconds, again, 45)
        add("demo, on first use", None, first, 120)
        prices(*DAILY_STUDY).to_csv(folder / "daily.csv")
        usage = comove(folder, "study", "daily.csv", catalog="daily.sqlite", NUMBA_CACHE_DIR=cache)
        add("study of {:,} daily rows by {}, on all cores".format(*DAILY_STUDY), None, usage, 45)
    return Table(("command", "time", "more on first use", "peak memory", "target"), rows)
