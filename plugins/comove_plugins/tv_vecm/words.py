"""What a run of ``tv-vecm`` says: its conclusion, its finding, and the doubt of no relation."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from comove.checks import Findings, listed
from comove.contract import Floats, Outputs, row_name
from comove_plugins.numerics.labels import p_text
from comove_plugins.numerics.vecm import Vecm
from comove_plugins.tv_vecm.measures import typical
from comove_plugins.tv_vecm.options import TvVecmOptions
from comove_plugins.tv_vecm.state_noise import Maximum


@dataclass(frozen=True)
class Reading:
    """A finished fit. ``drift`` is that of the paths, and ``strength`` is [rows, equation]."""

    model: Vecm
    index: pd.Index[Any]
    maximum: Maximum
    drift: Floats
    strength: Floats
    rank: int
    p_value: float
    options: TvVecmOptions

    @property
    def rejects(self) -> bool:
        return self.p_value <= self.options.significance

    def add_doubts(self, out: Outputs) -> None:
        if self.rank:
            return
        advice = (
            "A relation may hold for part of the sample only: see rolling."
            if self.rejects
            else "Do not interpret them."
        )
        out.doubt(
            "no-relation",
            "The rank of the constant model is 0, so the paths may describe unrelated series. "
            + advice,
        )

    def conclusion(self, found: Findings) -> str:
        names, p = listed(self.model.names), p_text(self.p_value)
        subject = f"the way in which {names} correct towards each other"
        span = f"between {self._date(0)} and {self._date(len(self.strength) - 1)}"
        if not self.rejects:
            first = f"There is no evidence of change in {subject} {span} ({p})."
        else:
            first = f"{subject.replace('the', 'The', 1)} changed {span} ({p}){self._most_moved()}."
        if clause := found.stationary_clause(self.rank):
            stationary = listed(found.stationary)
            if found.explains(self.rank):
                clause = f"Being stationary, {stationary} can account for all the correction found."
            return f"{first} {clause}"
        if self.rank:
            return f"{first} Over the whole sample they have {self._relations()}."
        return f"{first} Over the whole sample there is no evidence of a long-run relation."

    def finding(self) -> str:
        model, options = self.model, self.options
        source = (
            f"wild bootstrap {p_text(self.p_value)} from {options.bootstrap} draws under rank "
            f"{self.rank}"
            if options.bootstrap
            else f"uncalibrated {p_text(self.p_value)}"
        )
        finding = (
            f"In an error-correction model of {', '.join(model.names)} with a time-varying impact "
            f"matrix ({model.solution.nobs} observations, {model.lags} lagged difference(s), "
            f"{options.state_noise} state noise), the maximum-likelihood drift is "
            f"{typical(self.maximum.drift):.2f}. The likelihood ratio against a constant matrix is "
            f"{self.maximum.ratio:.2f} ({source}), so constancy is {'' if self.rejects else 'not '}"
            f"rejected at the {100 * options.significance:g}% level."
        )
        if not self.drift.any():
            return finding
        total = self._range(self.strength.sum(axis=1))
        return f"{finding} At drift {typical(self.drift):.2f}, total strength ranges {total}."

    def _relations(self) -> str:
        if self.rank == len(self.model.names):
            return "full rank, as stationary series have"
        return "one long-run relation" if self.rank == 1 else f"{self.rank} long-run relations"

    def _most_moved(self) -> str:
        if not self.drift.any():
            return ""
        equation = int(np.ptp(self.strength, axis=0).argmax())
        name, path = self.model.names[equation], self.strength[:, equation]
        return f": the strength of {name}'s correction varied most, {self._range(path)}"

    def _range(self, path: Floats) -> str:
        low, high = self._date(int(path.argmin())), self._date(int(path.argmax()))
        return f"from {path.min():.3f} ({low}) to {path.max():.3f} ({high})"

    def _date(self, row: int) -> str:
        return row_name(self.index, self.model.lags + 1 + row)
