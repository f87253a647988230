"""What a hedge says."""

from __future__ import annotations

from dataclasses import dataclass

import pandas as pd

from comove.checks import listed
from comove.contract import Outputs, row_name
from comove_plugins.hedge.hedger import Hedged
from comove_plugins.hedge.options import HedgeOptions
from comove_plugins.numerics.bootstrap import BootstrapTest
from comove_plugins.numerics.detectable import detectable_sentence
from comove_plugins.numerics.labels import duration, p_text
from comove_plugins.numerics.spread import half_life

_OFF_CENTRE = 1.0
"""A mean z-score this far from zero keeps a rule of "enter at 2, leave at 0" on one side."""


@dataclass(frozen=True)
class Story:
    """The facts of one run. ``later`` holds the rows after training."""

    later: pd.DataFrame
    options: HedgeOptions
    window: int
    hedged: Hedged
    test: BootstrapTest
    unit: str

    @property
    def _spread(self) -> str:
        y, *others = self.later.columns
        rule = {
            "frozen": "a frozen ratio",
            "expanding": "a ratio from all earlier rows",
            "rolling": f"a ratio from the last {duration(self.window, self.unit)}",
            "kalman": "a Kalman filter's ratio",
        }[self.options.method]
        return f"the spread of {y} on {listed(others)}, with {rule},"

    def conclusion(self) -> str:
        """Say whether the spread reverted, how fast, and where it stands."""
        hedged, index = self.hedged, self.later.index
        since = f"from {row_name(index, 0)} on"
        if not self.test.rejects:
            rows, series = self.later.shape
            reach = detectable_sentence("residual", rows, series, self.unit, self.test.significance)
            return f"No evidence that {self._spread} reverts {since}. {reach}"
        ratios = listed([f"{ratio:.3g}" for ratio in hedged.ratio[-1]])
        return (
            f"T{self._spread.removeprefix('t')} reverts {since}, with a half-life of "
            f"{duration(half_life(hedged.spread), self.unit)}. At {row_name(index, -1)} the hedge "
            f"is {ratios}, and the z-score {hedged.spread[-1] / hedged.deviation[-1]:+.2f}."
        )

    def finding(self, table_p: float) -> str:
        """State the test."""
        test, sources = self.test, f"by the tables, {p_text(table_p)}"
        if test.draws:
            drawn = f"{p_text(test.p_value)} from {test.draws} draws that repeat the hedging"
            sources = f"{drawn}; {sources}"
        return (
            f"The ADF test of {self._spread} on the {len(self.later)} observations after training "
            f"({self.options.lags} lagged difference(s)) gives {test.statistic:.3f} ({sources}), "
            f"so a unit root is {'' if test.rejects else 'not '}rejected at the "
            f"{100 * test.significance:g}% level."
        )

    def add_cautions(self, out: Outputs) -> None:
        """Say where the paths could mislead."""
        hedged = self.hedged
        centre = float((hedged.spread / hedged.deviation).mean())
        if not self.test.rejects:
            out.doubt(
                "no-relation",
                "The spread was not shown to revert, so a large z-score is no sign that it will "
                "return. Do not read the ratio as a long-run relation.",
            )
        elif abs(centre) > _OFF_CENTRE:
            out.warn(
                f"The spread reverts to a z-score of about {centre:+.1f}, and not to zero: its "
                "level has moved since training. Train on later rows, or let the ratio move."
            )
        if self.options.train_end is None:
            out.warn(
                "Training ends halfway, which moves as rows are added. Give --train-end for paths "
                "that keep their past values."
            )
        if hedged.carried:
            out.warn(
                f"In {hedged.carried} window(s) a series stood still or copied another, and the "
                "last ratio was kept. Use a longer --window."
            )
