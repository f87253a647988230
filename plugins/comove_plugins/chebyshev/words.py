"""What a run says: the conclusion, and the doubts that are this estimator's own."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.linalg import qr

from comove.checks import listed
from comove.contract import Outputs, row_name
from comove_plugins.chebyshev.paths import Paths
from comove_plugins.numerics.level_shift import LevelShift
from comove_plugins.numerics.vecm import Vecm


@dataclass(frozen=True)
class Words:
    """Sentences about the headline's ``paths``."""

    model: Vecm
    paths: Paths
    index: pd.Index[Any]

    @property
    def rank(self) -> int:
        return int(self.paths.spreads.shape[1])

    @property
    def subject(self) -> str:
        relation = "relation" if self.rank == 1 else "relations"
        return f"the long-run {relation} between {listed(self.model.names)}"

    @property
    def period(self) -> str:
        return f"from {row_name(self.index, 0)} to {row_name(self.index, -1)}"

    def unchanged(self) -> str:
        """Add the slope of a pair, and how far it could have moved unseen."""
        sentence = f"No evidence that {self.subject} changed {self.period}."
        margin = np.median(self.paths.beta.margin[:, 1, 0])
        if len(self.model.names) > 2 or self.rank > 1 or self.paths.poles or np.isinf(margin):
            return sentence
        y, x = self.model.names
        constant = self.model.solution.vectors[:, 0]
        return (
            f"{sentence} The slope of {y} on {x} is {-constant[1] / constant[0]:.3g}, and at a "
            f"typical date it is known to within ±{margin:.2g}."
        )

    def unrelated(self) -> str:
        return (
            f"No evidence of a long-run relation between {listed(self.model.names)} "
            f"{self.period}, constant or smoothly changing."
        )

    def at_full_rank(self, rejects: bool) -> str:
        return (
            f"{'There is' if rejects else 'No'} evidence that {self.subject} changed "
            f"{self.period}. At full rank every series counts as stationary and there are no "
            f"slopes: if they wander, set --rank {self.rank - 1}."
        )

    def shifted(self, shift: LevelShift) -> str:
        return (
            f"The data reject constancy of {self.subject}, but one step at "
            f"{row_name(self.index, shift.row)}, of {shift.size:+.3g} in {self.model.names[0]}, "
            "explains that better than a moving slope."
        )

    def changed(self) -> str:
        """Name the slope whose extremes lie furthest apart, counted in the widths of its band."""
        start = f"There is evidence that {self.subject} changed {self.period}"
        if self.paths.poles:
            return f"{start}, so much that a weight on which it is scaled passed through zero."
        slopes, margins = (
            part[:, self.rank : len(self.model.names)]
            for part in (-self.paths.beta.values, self.paths.beta.margin)
        )
        gaps = (slopes - margins).max(axis=0) - (slopes + margins).min(axis=0)
        if not (gaps > 0).any():
            return (
                f"{start}, but no single slope moved by more than its band. The change may be in "
                "the intercept."
            )
        other, relation = np.unravel_index((gaps / np.median(margins, axis=0)).argmax(), gaps.shape)
        slope, margin = slopes[:, other, relation], margins[:, other, relation]
        early, late = sorted([int((slope - margin).argmax()), int((slope + margin).argmin())])
        first, last = (
            f"{slope[t]:.3g} (±{margin[t]:.2g}) at {row_name(self.index, self.paths.first + t)}"
            for t in (early, late)
        )
        y, x = self.model.names[relation], self.model.names[self.rank + other]
        moved = "rose" if slope[late] > slope[early] else "fell"
        return f"{start}. The slope of {y} on {x} {moved} from {first} to {last}."

    def doubt_normalisation(self, out: Outputs) -> None:
        """Advise putting first the columns that carry the most of the relations on average."""
        names = self.model.names
        weights = self.paths.xi[0, : len(names)].T * np.diff(self.model.levels, axis=0).std(axis=0)
        _, pivots = qr(np.linalg.qr(weights.T).Q.T, mode="r", pivoting=True)
        remedy = "Read 'invariant_beta_raw'"
        if set(pivots[: self.rank]) != set(range(self.rank)):
            remedy += f", or use --columns {','.join(names[i] for i in pivots)}"
        out.doubt(
            "normalisation",
            f"The path is scaled on {listed(names[: self.rank])}, whose weight passes through "
            f"zero, so the slopes pass through infinity. {remedy}.",
            variable=names[0],
        )
