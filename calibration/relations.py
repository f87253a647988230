"""Cells on a relation that is there, for the estimators that describe a fixed one."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import pandas as pd

from calibration.cells import Cell, Measure, autoregression, cointegrated, walks
from calibration.standard import raises
from comove.contract import Floats, Result
from comove_plugins.numerics.detectable import Kind, detectable_half_life

Score = Callable[[Result, pd.DataFrame], float]
DRAWS = {"bootstrap": 99}


def ends(result: Result, name: str, label: str) -> tuple[float, float]:
    """Return the first interval of this name whose label is ``label``."""
    values = {(each.name, each.label): each.value for each in reversed(result.records.parameters)}
    label = label if (f"{name}_lower", label) in values else ""
    return values[f"{name}_lower", label], values[f"{name}_upper", label]


def covers(name: str, label: str, truth: float, result: Result, frame: pd.DataFrame) -> float:
    lower, upper = ends(result, name, label)
    return lower <= truth <= upper


def unbounded(name: str, label: str, result: Result, frame: pd.DataFrame) -> float:
    return bool(np.isinf(ends(result, name, label)[1]))


def where_found(score: Score, result: Result, frame: pd.DataFrame) -> float:
    return score(result, frame) if result.rejects else np.nan


def any_doubt(result: Result, frame: pd.DataFrame) -> float:
    return any(doubt.code != "no-relation" for doubt in result.doubts)


def both_adjust(rng: np.random.Generator, rows: int) -> Floats:
    """Draw m ± s/2 for a walk m and an AR(0.8) spread s, from shocks that correlate 0.6."""
    first, second = rng.multivariate_normal([0, 0], [[1, 0.6], [0.6, 1]], rows).T
    middle, spread = ((first + second) / 2).cumsum(), autoregression(first - second, 0.8)
    return np.column_stack([middle + spread / 2, middle - spread / 2])


def among_walks(rng: np.random.Generator, rows: int, others: int, persistence: float) -> Floats:
    """Draw a pair, and after it walks that are not in the relation."""
    pair = cointegrated(rng, rows, persistence=persistence)
    return np.hstack([pair, walks(rng, rows, columns=others)])


def shifted(rng: np.random.Generator, rows: int, simulate: Callable[..., Floats]) -> Floats:
    """Raise the first series by 12 from the middle row on."""
    return simulate(rng, rows) + np.outer(np.arange(rows) >= rows // 2, [12, 0])


def relation_cells(estimator: str, slope: float, kind: Kind) -> Iterator[Cell]:
    """Yield the cells. ``slope`` is the `beta` of x2 that the estimator reports for x1 = x2."""

    def intervals(persistence: float) -> tuple[Measure, ...]:
        truths = ("beta", "x2", slope), ("half_life", "1", np.log(0.5) / np.log(persistence))
        return tuple(
            measure
            for name, label, truth in truths
            for covered in [partial(covers, name, label, truth)]
            for measure in (
                Measure(f"{name} is covered", covered, at_least=0.85),
                Measure(f"{name} is covered, where found", partial(where_found, covered)),
                Measure(f"{name} is unbounded", partial(unbounded, name, label)),
            )
        )

    quiet = (Measure("any doubt", any_doubt, at_most=0.1),)
    at_rank = DRAWS | ({"rank": 1} if kind == "trace" else {})
    for design, rows, simulate, persistence in (
        ("AR(0.9) spread", 120, partial(cointegrated, persistence=0.9), 0.9),
        ("AR(0.8) spread, both adjust", 240, both_adjust, 0.8),
        ("AR(0.8) spread, garch", 240, partial(cointegrated, kind="garch"), 0.8),
        ("AR(0.8) spread, t(4)", 240, partial(cointegrated, kind="t(4)"), 0.8),
        (
            "AR(0.7) spread among 4 series",
            240,
            partial(among_walks, others=2, persistence=0.7),
            0.7,
        ),
    ):
        measures = intervals(persistence) + quiet
        yield Cell(
            estimator,
            f"intervals: {design}",
            rows,
            simulate,
            at_rank,
            "estimate",
            measures=measures,
        )
    yield Cell(
        estimator,
        "a first column outside the relation",
        240,
        lambda rng, rows: among_walks(rng, rows, 1, 0.7)[:, ::-1],
        {"bootstrap": 19},
        "estimate",
        measures=(Measure("raises normalisation", partial(raises, "normalisation")),),
    )
    known = {"breaks": "120"}
    yield Cell(
        estimator, "a known shift", 240, partial(shifted, simulate=walks), {"bootstrap": 19} | known
    )
    simulate = partial(shifted, simulate=cointegrated)
    yield Cell(
        estimator, "AR(0.8) spread with a known shift", 240, simulate, DRAWS | known, "power"
    )
    for design, half_life in (
        ("the half-life said to be detectable", detectable_half_life(kind, 240, 2)),
        ("a half-life of 36", 36),
    ):
        simulate = partial(cointegrated, persistence=0.5 ** (1 / half_life))
        yield Cell(estimator, design, 240, simulate, DRAWS, "power")
