"""The result of ``breaks`` in sentences."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import pandas as pd

from comove.checks import listed
from comove.contract import Context, row_name
from comove_plugins.breaks.options import BreaksOptions
from comove_plugins.breaks.search import Plan, Relation
from comove_plugins.numerics.bootstrap import BootstrapTest
from comove_plugins.numerics.detectable import detectable_sentence
from comove_plugins.numerics.labels import p_text
from comove_plugins.numerics.relation_words import equation


def _p(test: BootstrapTest | None) -> str:
    return f" ({p_text(test.p_value)})" if test and test.draws else ""


@dataclass(frozen=True)
class Story:
    """What was found. ``stability`` is None, and ``intervals`` empty, without draws."""

    index: pd.Index[Any]
    names: list[str]
    relation: Relation
    intervals: list[range]
    test: BootstrapTest
    stability: BootstrapTest | None
    options: BreaksOptions
    context: Context

    @property
    def _tied(self) -> str:
        return f"{self.names[0]} is tied to {listed(self.names[1:])} in the long run"

    def _equation(self, regime: int) -> str:
        slopes = self.relation.coefficients[regime, 1:]
        return equation(self.names[0], dict(zip(self.names[1:], slopes, strict=True)))

    def _date(self, place: int) -> str:
        date = row_name(self.index, self.relation.dates[place])
        if not self.intervals or len(rows := self.intervals[place]) == 1:
            return date
        return f"{date} ({row_name(self.index, rows[0])} to {row_name(self.index, rows[-1])})"

    def _changes(self) -> str:
        places, intercepts = range(len(self.relation.dates)), self.relation.coefficients[:, 0]
        if self.options.shift == "level":
            steps = [
                f"by {intercepts[place + 1] - intercepts[place]:+.3g} at {self._date(place)}"
                for place in places
            ]
            return f"It is {self._equation(0)}, with a level that shifts {listed(steps)}."
        regimes = [
            f"{self._equation(regime)} {'-' if level < 0 else '+'} {abs(level):.3g}"
            for regime, level in enumerate(intercepts)
        ]
        later = [f"{regimes[place + 1]} from {self._date(place)}" for place in places]
        return f"It is {listed([f'{regimes[0]} at first', *later])}."

    def with_relation(self, selected: int) -> str:
        """``selected`` counts the breaks that were found, which the fit need not have."""
        count, stability = len(self.relation.dates), self.stability
        found = f"{self._tied}{_p(self.test)}"
        if not (self.options.max_breaks or count):
            return f"{found}, perhaps with a break. To look for one, raise --max-breaks."
        if not selected:
            what = "its level" if self.options.shift == "level" else "its level or slopes"
            found += f", with no evidence of a break in {what}{_p(stability)}."
        else:
            found += f", and the relation breaks{_p(stability)}."
        if self.options.n_breaks is not None:
            found += f" The fit has {count} break(s), as asked."
        return f"{found} {self._changes() if count else f'It is {self._equation(0)}.'}"

    def without_relation(self, untested: bool) -> str:
        if untested:
            return (
                f"Whether {self._tied} was not tested: the table stops at five series, and at "
                "levels of 1% and 10%. Leave --bootstrap above 0."
            )
        found = f"There is no evidence that {self._tied}, even with a break{_p(self.test)}."
        if len(self.relation.dates) > 1 and self.stability and self.stability.rejects:
            dates = listed([row_name(self.index, date) for date in self.relation.dates])
            return f"{found} That test allows only one, and any relation would need more: {dates}."
        shape = len(self.index), len(self.names)
        speed = detectable_sentence(
            "residual", *shape, self.context.unit, self.options.significance
        )
        return f"{found} {speed} The search for a break makes that harder still."

    def finding(self, lags: int, plan: Plan, tabulated: float) -> str:
        """State the tests as a paper would."""
        sources = [f"tabulated critical value {tabulated:.2f}"] if math.isfinite(tabulated) else []
        if self.test.draws:
            sources.insert(
                0, f"wild bootstrap {p_text(self.test.p_value)}, {self.test.draws} draws"
            )
        dates = listed([self._date(place) for place in range(len(self.relation.dates))] or ["none"])
        stability, dated = "", f" Break dates by least squares: {dates}." if plan.most else ""
        if self.stability:
            stands = "is rejected" if self.stability.rejects else "is not rejected"
            stability = (
                f" Against up to {plan.most} break(s), stability {stands}{_p(self.stability)}."
            )
        return (
            f"Gregory and Hansen's test of {self.names[0]} on {', '.join(self.names[1:])}, with a "
            f"{self.options.shift} shift ({len(self.index)} observations, {lags} lagged "
            f"difference(s), regimes of at least {plan.least} rows), gives "
            f"{self.test.statistic:.3f} ({'; '.join(sources) or 'no table'}).{stability}{dated}"
        )
