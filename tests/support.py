"""Helpers that tests share."""

import json
import os
import signal
import subprocess
import sys
import time
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.stats import binom

ROOT = Path(__file__).parent.parent
REFERENCE = ROOT / "tests" / "reference"
OUTSIDE = ROOT.parent / "shared"


def reference(name):
    """Numbers from other programs; tests/reference/README.md gives their origins."""
    return json.loads((REFERENCE / f"{name}.json").read_text())


def reference_data(name):
    frame = pd.read_csv(REFERENCE / "data" / f"{name}.csv")
    if "date" in frame:
        return frame.set_index(pd.to_datetime(frame["date"])).drop(columns="date")
    return frame.drop(columns="obs", errors="ignore")


def licensed_file(name):
    """The path of a provider's file, which cannot be distributed; skips where it is absent."""
    path = OUTSIDE / name
    if not path.exists():
        pytest.skip(f"{path.name} belongs to its provider and is not on this machine")
    return path


@cache
def _month_ends(rows):
    return pd.date_range("1970-01-31", periods=rows, freq="ME")


def monthly(values, columns=None):
    values = np.asarray(values, dtype=float).reshape(len(values), -1)
    columns = columns or [f"x{i + 1}" for i in range(values.shape[1])]
    return pd.DataFrame(values, _month_ends(len(values)).copy(), columns)


def walks(seed, rows=200, columns=2):
    return monthly(100 + np.random.default_rng(seed).standard_normal((rows, columns)).cumsum(0))


def cointegrated(seed, rows=200):
    """x1 = 2 x2 + AR(0.5) noise, and x2 is a random walk."""
    shocks = np.random.default_rng(seed).standard_normal((rows, 2))
    noise = shocks[:, 0]
    for t in range(1, rows):
        noise[t] += 0.5 * noise[t - 1]
    trend = 100 + shocks[:, 1].cumsum()
    return monthly(np.column_stack([2 * trend + noise, trend]))


def assert_calibrated(p_values):
    """Fail if a test of true size 5% would reject this often less than once in 1,000 times."""
    rejections = sum(p <= 0.05 for p in p_values)
    assert rejections <= binom.ppf(0.999, len(p_values), 0.05), f"{rejections}/{len(p_values)}"


def start(*words, **settings):
    """Start the command line as a real process."""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen([sys.executable, "-m", "comove", *map(str, words)], **pipes | settings)


def wait_for(condition, seconds=90):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.01)


def interrupt(moment, *words, seconds=2):
    """Press Ctrl-C on a command once ``moment()`` is true, and require a prompt, clean stop."""

    def as_in_a_terminal():
        # A runner started in the background ignores SIGINT, and its children would inherit that.
        signal.signal(signal.SIGINT, signal.SIG_DFL)
        os.setsid()

    process = start(*words, preexec_fn=as_in_a_terminal)
    try:
        wait_for(moment)
        os.killpg(process.pid, signal.SIGINT)
        said = process.communicate(timeout=seconds)[1]
    finally:
        process.kill()
    assert process.returncode == 130 and "Interrupted" in said and "Traceback" not in said, said


def count_lines(path):
    return len(Path(path).read_text().splitlines()) if Path(path).exists() else 0


def write_experiment(*sections, name="trial"):
    """Write trial.toml, whose [[runs]] sections use the toy estimator on walks.csv."""
    runs = [f'[[runs]]\nestimator = "toy"\ndataset = "walks"\n{section}\n' for section in sections]
    head = f'name = "{name}"\n[datasets.walks]\nfiles = ["walks.csv"]\n'
    Path(f"{name}.toml").write_text(head + "".join(runs))
    return f"{name}.toml"


def contents(catalog):
    """Every finished run's outputs, keyed by what was asked and not by when."""
    runs = catalog.sql("select run_id, variables, options from runs where status = 'done'")
    return {(r.variables, r.options): catalog.result(r.run_id) for r in runs.itertuples()}
