"""What every check is given, and how it reports a fault."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from comove.api import fit
from comove.contract import (
    Estimator,
    Result,
)
from comove.registry import Registry


class Failure(Exception):
    """A check found a fault."""


@dataclass(frozen=True)
class Trial:
    """An estimator under one of its ``check_options``, on a sample of its own null."""

    estimator: Estimator
    options: Mapping[str, Any]
    rows: int
    registry: Registry

    def sample(self, seed: int = 0) -> pd.DataFrame:
        drawn = self.estimator.simulate_null(np.random.default_rng(seed), self.rows)
        dates = pd.date_range("1970-01-31", periods=len(drawn), freq="ME")
        return pd.DataFrame(drawn).rename(columns=str).astype(float).set_axis(dates)

    def fit(self, frame: pd.DataFrame, seed: int = 0, jobs: int = 1) -> Result:
        return fit(self.estimator, frame, options=self.options, seed=seed, jobs=jobs)

    @cached_property
    def result(self) -> Result:
        return self.fit(self.sample())
