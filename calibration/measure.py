"""Measuring a cell."""

from __future__ import annotations

import math
import time
import zlib
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

import comove
from calibration.cells import Cell, Measure
from comove import population
from comove.testing import CALIBRATION_GOAL

RERUN_SAMPLES = 2000
REPORTED, DEVELOPMENT = "reported", "development"
"""The two families of seeds. Methods are tuned on the second, and only the first is reported."""


@dataclass(frozen=True)
class Counts:
    """What a cell's samples gave.

    Attributes
    ----------
    ours, published : samples counted by each rule.  failed : those that could not be fitted.
    doubted : those with any doubt but ``no-relation``.
    slices : (counted, samples) by factor.  measures : (value, samples) by name.
    """

    samples: int
    ours: int
    published: int | None
    failed: int
    doubted: int
    seconds: float
    slices: dict[str, tuple[int, int]] = field(default_factory=dict)
    measures: dict[str, tuple[float | None, int]] = field(default_factory=dict)

    @property
    def rate(self) -> float:
        return self.ours / self.samples

    def percent(self, count: int | None) -> str:
        """A rate with its Monte Carlo standard error."""
        if count is None:
            return "n/a"
        rate = count / self.samples
        return f"{100 * rate:.1f} ± {100 * math.sqrt(rate * (1 - rate) / self.samples):.1f}"


Measured = Sequence[tuple[Cell, Counts]]


def count(cell: Cell, samples: int, seeds: str = REPORTED) -> Counts:
    """Simulate and fit. Each number of samples has its own stream, so a rerun is fresh."""
    started = time.process_time()
    stream = zlib.crc32(f"{seeds} {cell.estimator} {cell.design} {cell.rows} {samples}".encode())
    outcomes, published, doubted = [], [], 0
    scores: dict[Measure, list[float]] = {each: [] for each in cell.measures}
    for number in range(samples):
        frame = cell.simulate(np.random.default_rng([stream, number]), cell.rows)
        if not isinstance(frame, pd.DataFrame):
            frame = pd.DataFrame(frame).rename(columns=lambda position: f"x{position + 1}")
        try:
            result = comove.fit(cell.estimator, frame, seed=number, **cell.options)
        except comove.ComoveError:
            continue
        codes = {doubt.code for doubt in result.doubts}
        if cell.verdict is None:
            counted = result.p_value is not None and result.p_value <= 0.05
            published.append(result.published_rejects)
        else:
            counted = result.verdict == cell.verdict
            published.append(result.published_verdict == cell.verdict)
        outcomes.append((frame.attrs.get("factors", {}), counted and cell.excused_by not in codes))
        doubted += bool(codes - {"no-relation"})
        for each, values in scores.items():
            values.append(float(each.score(result, frame)))
    return Counts(
        samples,
        ours=sum(counted for _, counted in outcomes),
        published=None if None in published else sum(map(bool, published)),
        failed=samples - len(outcomes),
        doubted=doubted,
        seconds=round(time.process_time() - started, 1),
        slices=population.slices(outcomes),
        measures={each.name: _summary(each, values) for each, values in scores.items()},
    )


def _summary(measure: Measure, values: list[float]) -> tuple[float | None, int]:
    known = [value for value in values if not math.isnan(value)]
    middle = np.median if measure.median else np.mean
    return (round(float(middle(known)), 4) if known else None), len(known)


def goal(cell: Cell) -> float:
    """The most that a size cell may count."""
    return population.GOAL if cell.group == "population" else CALIBRATION_GOAL


def measure(cell: Cell) -> Counts:
    """Return the counts that stand: after a missed size, those of 2,000 fresh samples."""
    counts = count(cell, cell.samples)
    missed = cell.kind == "size" and counts.rate > goal(cell)
    # More samples of the same few real series would only repeat them.
    can_learn_more = cell.samples < RERUN_SAMPLES and cell.group != "real"
    return count(cell, RERUN_SAMPLES) if missed and can_learn_more else counts
