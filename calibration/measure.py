"""Measuring a cell, with the counts kept on disk so that the work can be resumed."""

from __future__ import annotations

import hashlib
import json
import math
import time
import zlib
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np
import pandas as pd

import comove
from calibration.cells import Cell
from comove.testing import CALIBRATION_GOAL

RESULTS = Path(__file__).parent / "results"
SAMPLES = 400
RERUN_SAMPLES = 2000


@dataclass(frozen=True)
class Counts:
    """How many samples each rule rejected. A sample that could not be fitted is ``failed``."""

    samples: int
    ours: int
    published: int | None
    failed: int
    seconds: float

    @property
    def rate(self) -> float:
        return self.ours / self.samples

    def percent(self, count: int | None) -> str:
        """A rate with its Monte Carlo standard error."""
        if count is None:
            return "n/a"
        rate = count / self.samples
        return f"{100 * rate:.1f} ± {100 * math.sqrt(rate * (1 - rate) / self.samples):.1f}"


def count(cell: Cell, samples: int) -> Counts:
    """Simulate and fit. Each number of samples has its own stream, so a rerun is fresh."""
    started = time.process_time()
    stream = zlib.crc32(f"{cell.estimator} {cell.design} {cell.rows} {samples}".encode())
    ours, failed, published = 0, 0, []
    for number in range(samples):
        values = cell.simulate(np.random.default_rng([stream, number]), cell.rows)
        frame = pd.DataFrame(values).rename(columns=lambda position: f"x{position + 1}")
        try:
            result = comove.fit(cell.estimator, frame, seed=number, **cell.options)
        except comove.ComoveError:
            failed += 1
            continue
        if cell.verdict is None:
            ours += result.p_value is not None and result.p_value <= 0.05
            published.append(result.published_rejects)
        else:
            ours += result.verdict == cell.verdict
            published.append(result.published_verdict == cell.verdict)
    total = None if None in published else sum(map(bool, published))
    return Counts(samples, ours, total, failed, time.process_time() - started)


def measure(cell: Cell) -> Counts:
    """Return the counts that stand: those of 400 samples or, after a miss, of 2,000 fresh ones."""
    counts = _remembered(cell, SAMPLES)
    missed = cell.kind == "size" and counts.rate > CALIBRATION_GOAL
    return _remembered(cell, RERUN_SAMPLES) if missed else counts


def _remembered(cell: Cell, samples: int) -> Counts:
    version = comove.Registry.installed().estimator(cell.estimator).version
    identity = json.dumps([version, cell.design, cell.rows, dict(cell.options), samples])
    path = RESULTS / cell.estimator / f"{hashlib.sha256(identity.encode()).hexdigest()[:16]}.json"
    if path.exists():
        return Counts(**json.loads(path.read_text()))
    counts = count(cell, samples)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.with_suffix(".part").write_text(json.dumps(asdict(counts)))
    path.with_suffix(".part").replace(path)
    return counts
