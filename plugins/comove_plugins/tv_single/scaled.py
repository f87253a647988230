"""The data as the search takes them, for the sample and for every draw alike."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from comove.contract import Floats
from comove_plugins.numerics.compiled import floats
from comove_plugins.tv_single.endogeneity import Correction, correction
from comove_plugins.tv_single.options import TvSingleOptions


@dataclass(frozen=True)
class Scaled:
    """y less its ``correction`` and x, without units; and what restores those."""

    y: Floats
    x: Floats
    correction: Correction
    centre: float
    y_unit: float
    beta_units: Floats

    @classmethod
    def make(cls, values: Floats, options: TvSingleOptions) -> Scaled:
        """Take ``values`` [T, n], with the dependent series first."""
        y, x = values[:, 0], values[:, 1:]
        centre, y_unit, x_units = y.mean(), y.std(), np.sqrt((x**2).mean(axis=0))
        y, x = (y - centre) / y_unit, floats(x / x_units)
        endogenous = options.regressors == "endogenous"
        taken = correction(y, x) if endogenous else Correction.none(len(y))
        return cls(floats(y - taken.terms), x, taken, centre, y_unit, y_unit / x_units)

    def loglik(self, scaled: float) -> float:
        """Return a log-likelihood of the scaled y as one of the user's."""
        return scaled - len(self.y) * math.log(self.y_unit)
