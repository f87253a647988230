"""What a calibration cell is, and the shocks that every estimator's null is tried with."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Literal

import numpy as np
import pandas as pd

from comove.contract import Floats, Result

Simulate = Callable[[np.random.Generator, int], Floats | pd.DataFrame]

SHOCKS = ("gaussian", "t(4)", "garch", "volatility break", "drift", "correlated")
SIZES = (120, 600)


@dataclass(frozen=True)
class Measure:
    """A further figure from a cell's fits: the mean, or median, of ``score(result, frame)``.

    A score of NaN leaves that sample out. A generator can pass the truth in ``frame.attrs``.
    """

    name: str
    score: Callable[[Result, pd.DataFrame], float]
    at_least: float | None = None
    at_most: float | None = None
    median: bool = False
    percent: bool = True


@dataclass(frozen=True)
class Cell:
    """One design. ``simulate(rng, rows)`` gives a frame, or an array with columns x1, x2, ...

    ``options`` go to the estimator and hold the number of draws. A cell counts rejections, or, if
    ``verdict`` is given, the samples with that verdict; a rejection that comes with the doubt
    ``excused_by`` is not counted. An "estimate" cell reports only its ``measures``.
    """

    estimator: str
    design: str
    rows: int
    simulate: Simulate
    options: Mapping[str, Any] = field(default_factory=dict)
    kind: Literal["size", "power", "estimate"] = "size"
    verdict: str | None = None
    measures: tuple[Measure, ...] = ()
    at_least: float | None = None
    samples: int = 400
    excused_by: str | None = None
    group: Literal["own", "population", "real", "ordinary", "faulty"] = "own"


def shocks(rng: np.random.Generator, rows: int, columns: int, kind: str = "gaussian") -> Floats:
    """Draw shocks [rows, columns] of about unit variance.

    GARCH(1, 1) has weights 0.1 and 0.85; the break triples every column's volatility halfway;
    drift adds 0.2 a step; correlated shocks have 0.7 between any two columns.
    """
    if kind == "t(4)":
        return rng.standard_t(4, (rows, columns)) / np.sqrt(2)
    noise = rng.standard_normal((rows, columns))
    if kind == "garch":
        variance = np.ones(columns)
        for row in noise:
            row *= np.sqrt(variance)
            variance = 0.05 + 0.1 * row**2 + 0.85 * variance
    elif kind == "volatility break":
        noise[rows // 2 :] *= 3
        noise /= np.sqrt(5)
    elif kind == "drift":
        noise += 0.2
    elif kind == "correlated":
        noise = np.sqrt(0.3) * noise + np.sqrt(0.7) * rng.standard_normal((rows, 1))
    elif kind != "gaussian":
        raise ValueError(f"unknown shocks {kind!r}")
    return noise


def walks(rng: np.random.Generator, rows: int, kind: str = "gaussian", columns: int = 2) -> Floats:
    """Draw random walks that share no trend."""
    return shocks(rng, rows, columns, kind).cumsum(axis=0)


def autoregression(noise: Floats, coefficient: float) -> Floats:
    """Pass ``noise`` through an AR(1) along its first axis."""
    from scipy.signal import lfilter

    return np.asarray(lfilter([1.0], [1.0, -coefficient], noise, axis=0))


def cointegrated(
    rng: np.random.Generator, rows: int, kind: str = "gaussian", persistence: float = 0.8
) -> Floats:
    """Draw x1 = x2 + AR(1) noise, where x2 is a random walk."""
    noise = shocks(rng, rows, 2, kind)
    trend = noise[:, 1].cumsum()
    return np.column_stack([trend + autoregression(noise[:, 0], persistence), trend])


def null_cells(
    estimator: str,
    simulate: Callable[..., Floats],
    options: Mapping[str, Any],
    kinds: Sequence[str] = SHOCKS,
) -> list[Cell]:
    """The standard grid: ``simulate(rng, rows, kind=...)`` for each kind of shock and size."""
    return [
        Cell(estimator, kind, rows, partial(simulate, kind=kind), options)
        for kind in kinds
        for rows in SIZES
    ]
