"""The model under restrictions on α and β, which ``johansen`` reads and estimates."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from comove.contract import Context, Floats, Result
from comove_plugins.dynamics.options import DynamicsOptions
from comove_plugins.numerics.model_terms import solve_model
from comove_plugins.numerics.options import ModelOptions
from comove_plugins.numerics.reduced_rank import least_squares
from comove_plugins.numerics.vecm import Vecm, VecmFit, design


@dataclass(frozen=True)
class Restricted:
    """The user's restrictions at one rank, with the lags held."""

    frame: pd.DataFrame
    options: DynamicsOptions
    model: Vecm
    rank: int
    context: Context

    @classmethod
    def make(
        cls, frame: pd.DataFrame, options: DynamicsOptions, lags: int, rank: int, context: Context
    ) -> Restricted:
        held = options.model_copy(update={"lags": lags})
        return cls(frame, held, solve_model(frame, held), rank, context)

    def johansen(self, levels: Floats, draws: int = 0) -> Result:
        """Estimate and test the restrictions, with ``levels`` in the place of the series."""
        frame = self.frame.copy()
        frame[list(self.model.names)] = levels
        settings = self.options.model_dump(include=set(ModelOptions.model_fields))
        settings |= {"rank": self.rank, "restrictions": [self.options.restrictions]}
        return self.context.fit("johansen", frame, **settings | {"bootstrap": draws})

    def fit(self, levels: Floats, result: Result | None = None) -> VecmFit:
        """Take α and β from `johansen`, and fit the short run given them."""
        parameters = (result or self.johansen(levels)).records.parameters
        alpha, beta = (
            np.reshape([each.value for each in parameters if each.name == name], (-1, self.rank))
            for name in ("alpha_restricted", "beta_restricted")
        )
        z0, z1, z2 = design(levels, self.model.lags, self.model.terms)
        left = z0 - z1 @ beta @ alpha.T
        short_run = least_squares(z2, left)
        return VecmFit(self.model, alpha, beta, short_run.T, left - z2 @ short_run)
