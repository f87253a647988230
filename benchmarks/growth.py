"""How time and memory grow at ten times the rows."""

from __future__ import annotations

import time
import tracemalloc

import comove
from benchmarks.harness import duration
from benchmarks.processes import prices
from comove.present.tables import Table

ROWS, DRAWS = 630, 19
_FORMS = {"log-levels": "log", "levels": "none", "differences": "log-diff"}


def _usage(estimator: comove.Estimator, rows: int) -> tuple[float, float]:
    frame = prices(rows, 2 if estimator.needs.pairs else 4)

    def fit() -> None:
        comove.fit(estimator, frame, transform=_FORMS[estimator.needs.form], bootstrap=DRAWS)

    fit()
    started = time.process_time()
    fit()
    seconds = time.process_time() - started
    # numba allocates through Python's allocator, so its arrays are traced too.
    tracemalloc.start()
    fit()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return seconds, peak / 1e6


def table() -> Table:
    """Fit each estimator in this process, at 630 and at 6,300 rows."""
    rows = []
    for name, estimator in comove.Registry.installed().estimators.items():
        (short, small), (long, large) = (_usage(estimator, size) for size in (ROWS, 10 * ROWS))
        memory = (f"{small:.1f} MB", f"{large:.1f} MB", f"{large / small:.1f}")
        rows.append((name, duration(short), duration(long), f"{long / short:.1f}", *memory))
    sizes = ("630 rows", "6,300 rows", "growth")
    return Table(
        ("estimator", *(f"{what}, {s}" for what in ("time", "memory") for s in sizes)), rows
    )
