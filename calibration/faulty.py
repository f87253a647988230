"""Data that defeat a test, on which a run must hold its size or raise the fitting doubt."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np

from calibration.cells import Simulate, autoregression, cointegrated, walks
from comove.contract import Floats


@dataclass(frozen=True)
class Faulty:
    """``simulate(rng, rows)`` gives two columns, to be fitted with ``transform``.

    ``code`` is the doubt that fits. The columns are unrelated, unless ``related``.
    """

    design: str
    code: str
    simulate: Simulate
    transform: str = "none"
    related: bool = False


def stationary_column(rng: np.random.Generator, rows: int, persistence: float = 0.8) -> Floats:
    """Draw an AR(1) and a walk."""
    noise = rng.standard_normal((rows, 2))
    return np.column_stack([autoregression(noise[:, 0], persistence), noise[:, 1].cumsum()])


def bad_ticks(
    rng: np.random.Generator, rows: int, factor: float = 0.5, step: float = 0.01
) -> Floats:
    """Draw two prices, and multiply three separate rows of the first by ``factor``."""
    prices = 100 * np.exp(step * walks(rng, rows))
    prices[rng.choice(np.arange(2, rows - 2, 3), 3, replace=False), 0] *= factor
    return prices


def one_outlier(rng: np.random.Generator, rows: int, size: float = 15.0) -> Floats:
    """Draw two walks, with one inner row of the first off by ``size`` steps."""
    values = walks(rng, rows)
    values[rng.integers(1, rows - 1), 0] += size * rng.choice([-1, 1])
    return values


def overdifferenced(rng: np.random.Generator, rows: int, coefficient: float = -0.8) -> Floats:
    """Draw two walks whose changes are MA(1)."""
    noise = rng.standard_normal((rows + 1, 2))
    return (noise[1:] + coefficient * noise[:-1]).cumsum(axis=0)


def rounded(rng: np.random.Generator, rows: int, tick: float = 4.0) -> Floats:
    """Draw two walks from anywhere within a tick, and round them to it."""
    return tick * np.round(walks(rng, rows) / tick + rng.uniform(size=2))


def unadjusted_split(
    rng: np.random.Generator, rows: int, step: float = 0.02, ratio: float = 4.0
) -> Floats:
    """Draw two cointegrated prices, of which the first splits in the middle 80% of the rows."""
    prices = 100 * np.exp(step * cointegrated(rng, rows))
    prices[rng.integers(rows // 10, rows - rows // 10) :, 0] /= ratio
    return prices


DESIGNS = (
    Faulty("an AR(0.8) column and a walk", "stationary-column", stationary_column),
    Faulty("three rows of one price halved", "spike", bad_ticks, "log"),
    Faulty("three rows of one price 10% low", "spike", partial(bad_ticks, factor=0.9), "log"),
    Faulty("one row off by 15 steps", "spike", one_outlier),
    Faulty("MA(-0.8) changes", "overdifferenced", overdifferenced),
    Faulty("rounding to a tick of 4 steps", "rounded", rounded),
    *(
        Faulty(
            f"a 4:1 split at steps of {step:.0%}",
            "jump",
            partial(unadjusted_split, step=step),
            "log",
            related=True,
        )
        for step in (0.01, 0.02, 0.04)
    ),
)
