"""What a run of ``tv-single`` says: its verdict, conclusion and finding."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from comove.checks import Findings, listed
from comove.contract import row_name
from comove_plugins.numerics.detectable import detectable_sentence
from comove_plugins.numerics.kalman_bands import Band
from comove_plugins.numerics.labels import duration, p_text
from comove_plugins.numerics.level_shift import LevelShift
from comove_plugins.tv_single.inference import Parameters
from comove_plugins.tv_single.options import TvSingleOptions


class Tested(NamedTuple):
    """A likelihood ratio, and the p-value to trust."""

    ratio: float
    p_value: float

    @property
    def shown(self) -> str:
        return "no p-value" if math.isnan(self.p_value) else p_text(self.p_value)


def verdict_of(p_value: float, moves: bool, level: float) -> str:
    if math.isnan(p_value):
        return "not tested"
    if p_value > level:
        return "no cointegration"
    return "time-varying cointegration" if moves else "fixed cointegration"


@dataclass(frozen=True)
class Reading:
    """The model that was tested. ``slopes`` are smoothed, and in the user's units."""

    frame: pd.DataFrame
    options: TvSingleOptions
    values: Parameters
    slopes: Band
    cointegration: Tested
    constancy: Tested

    @property
    def related(self) -> bool:
        return self.cointegration.p_value <= self.options.significance

    @property
    def moves(self) -> bool:
        return self.constancy.p_value <= self.options.significance

    @property
    def verdict(self) -> str:
        return verdict_of(self.cointegration.p_value, self.moves, self.options.significance)

    def finding(self) -> str:
        (dependent, *names), options = self.frame.columns, self.options
        source = "wild bootstrap" if options.bootstrap else "uncalibrated"
        return (
            f"A regression of {dependent} on {', '.join(names)} with time-varying slopes "
            f"({len(self.frame)} observations, {len(self.values.delta)} error lag(s)) leaves an "
            f"error with persistence theta = {self.values.theta:.3f}. The likelihood ratio is "
            f"{self.cointegration.ratio:.2f} for theta = 1 ({self.cointegration.shown}) and "
            f"{self.constancy.ratio:.2f} for constant slopes ({self.constancy.shown}; {source}). "
            f"The verdict at the {100 * options.significance:g}% level: {self.verdict}."
        )

    def conclusion(self, found: Findings, shift: LevelShift | None, unit: str) -> str:
        dependent, *names = self.frame.columns
        tie, p = f"{dependent} is tied to {listed(names)}", self.cointegration.shown
        if math.isnan(self.cointegration.p_value):
            return f"Whether {tie} was not tested, as theta has no standard error. Use --bootstrap."
        if not self.related:
            reach = detectable_sentence(
                "residual", *self.frame.shape, unit, self.options.significance
            )
            return f"There is no evidence that {tie}, by a fixed or a moving slope ({p}). {reach}"
        if found.explains(among=[dependent]):
            return found.stationary_clause(among=[dependent])
        return f"{tie} ({p}){self._speed(unit)}. {self._slopes(shift)}"

    def _speed(self, unit: str) -> str:
        """The half-life of the error's slowest root."""
        delta = self.values.delta
        ar = np.append(delta, 0) - np.append(-self.values.theta, delta)
        root = np.abs(np.roots(np.append(1, -ar))).max()
        if root >= 1:
            return ""
        if root < 0.5:
            return f", and deviations halve within one {unit}"
        return f", and deviations halve in about {duration(math.log(0.5) / math.log(root), unit)}"

    def _slopes(self, shift: LevelShift | None) -> str:
        (_, *names), index, p = self.frame.columns, self.frame.index, self.constancy.shown
        paths = self.slopes.value.T
        if not self.moves:
            means = listed([f"{b.mean():.3g} on {n}" for n, b in zip(names, paths, strict=True)])
            return f"There is no evidence of a moving slope ({p}): it averages {means}."
        if shift:
            return (
                f"The relation is not constant ({p}), but one step of {shift.size:+.3g} in its "
                f"level, at {row_name(index, shift.row)}, fits better than a moving slope."
            )
        most = int((np.ptp(paths, axis=1) * self.frame[names].std().to_numpy()).argmax())
        path = paths[most]
        extremes = sorted([int(path.argmin()), int(path.argmax())])
        span = "from " + " to ".join(f"{path[t]:.3g} ({row_name(index, t)})" for t in extremes)
        if len(names) == 1:
            return f"The slope moves ({p}), {span}."
        if not self.values.sigma.any():
            return (
                f"The slopes change ({p}), steadily and not by random steps: that on "
                f"{names[most]} goes {span}."
            )
        return (
            f"The slopes move ({p}), though the test does not say which: the estimate puts most "
            f"on {names[most]}, {span}."
        )
