"""The relation in words: its slopes, and how fast deviations from it fade."""

from __future__ import annotations

import math

import numpy as np
import pandas as pd

from comove.checks import listed
from comove.contract import Floats, row_name
from comove_plugins.ace.linearity import hinges
from comove_plugins.numerics.bootstrap import CombinedTest
from comove_plugins.numerics.labels import duration, p_text
from comove_plugins.numerics.spread import half_life

_THIRDS = 3


def subject(frame: pd.DataFrame) -> str:
    """Name the series and the period."""
    first, last = row_name(frame.index, 0), row_name(frame.index, -1)
    return f"between {listed(list(frame.columns))} from {first} to {last}"


def relation(frame: pd.DataFrame, linearity: CombinedTest, line_rejects: bool, unit: str) -> str:
    """Describe a relation that was found. ``line_rejects``: a straight line alone shows it."""
    y, *others = frame.columns
    values = frame.to_numpy() - frame.to_numpy().mean(axis=0)
    scales = values[:, 1:].std(axis=0)
    x = values[:, 1:] / scales
    if linearity.rejects:
        weights, residual = _regress(values[:, 0], np.hstack([x, hinges(x, _THIRDS)]))
        by_third = weights.reshape(_THIRDS, -1).cumsum(axis=0)
        bent = int(np.ptp(by_third, axis=0).argmax())
        low, middle, high = by_third[:, bent] / scales[bent]
        return (
            f"There is a curved long-run relation {subject(frame)}. The slope of {y} on "
            f"{others[bent]} is {low:.3g}, {middle:.3g} and {high:.3g} in the lowest, middle and "
            f"highest third of {others[bent]}{_speed(residual, unit)}."
        )
    if math.isnan(linearity.p_value):
        return f"There is a long-run relation {subject(frame)}, of a shape that went untested."
    straight = f"with no evidence that it is curved ({p_text(linearity.p_value)})"
    start = f"There is a long-run relation {subject(frame)}, {straight}."
    if not line_rejects:
        return f"{start} A straight line alone does not show it, so its shape is unclear."
    weights, residual = _regress(values[:, 0], x)
    slopes = [
        f"{slope:.3g} on {name}" for slope, name in zip(weights / scales, others, strict=True)
    ]
    return f"{start} {y} has a slope of {listed(slopes)}{_speed(residual, unit)}."


def _regress(y: Floats, regressors: Floats) -> tuple[Floats, Floats]:
    centred = regressors - regressors.mean(axis=0)
    weights = np.linalg.lstsq(centred, y)[0]
    return weights, y - centred @ weights


def _speed(residual: Floats, unit: str) -> str:
    rows = half_life(residual)
    if not math.isfinite(rows):
        return ""
    within = f"within one {unit}" if rows < 1 else f"in about {duration(rows, unit)}"
    return f", and deviations halve {within}"
