"""Timing whole commands, and the simulated prices that they run on."""

from __future__ import annotations

import os
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

# A process started from a large one inherits its peak memory, so a small one stands between.
_WATCHER = """
import resource, subprocess, sys, time
started = time.perf_counter()
status = subprocess.call(sys.argv[1:], stdout=subprocess.DEVNULL)
print(time.perf_counter() - started, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
sys.exit(status)
"""
_COMMAND = """
import atexit, resource, sys
atexit.register(lambda: print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, file=sys.stderr))
from comove.cli import main
main()
"""


class Usage(NamedTuple):
    """Wall time, and the peak resident memory of the largest process and of the writing one."""

    seconds: float
    megabytes: float
    writer_megabytes: float


def comove(
    folder: Path, *words: object, catalog: str = "catalog.sqlite", **variables: str
) -> Usage:
    """Run the command line in ``folder``, with these environment variables."""
    command = [sys.executable, "-c", _COMMAND, "--catalog", catalog, *map(str, words)]
    done = subprocess.run(
        [sys.executable, "-c", _WATCHER, *command],
        cwd=folder,
        env=os.environ | variables,
        capture_output=True,
        text=True,
    )
    if done.returncode:
        raise RuntimeError(f"{words} failed: {done.stderr}")
    seconds, peak = map(float, done.stdout.split())
    megabyte = 1e6 if sys.platform == "darwin" else 1e6 / 1024
    return Usage(seconds, peak / megabyte, float(done.stderr.split()[-1]) / megabyte)


def prices(rows: int, columns: int) -> pd.DataFrame:
    """Daily prices whose logs are correlated random walks, in columns x1, x2, ..."""
    rng = np.random.default_rng(0)
    shocks = rng.standard_normal((rows, columns)) + rng.standard_normal((rows, 1))
    values = 100 * np.exp((0.8 / np.sqrt(rows) * shocks).cumsum(axis=0))
    step = "D" if rows < 100_000 else "min"
    dates = pd.date_range("1960-01-01", periods=rows, freq=step, name="date")
    return pd.DataFrame(values, dates, [f"x{number + 1}" for number in range(columns)])
