"""The bootstraps: of no relation, of a relation with so many breaks, and of the dates."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from comove.contract import Context, Floats
from comove_plugins.breaks.options import BreaksOptions
from comove_plugins.breaks.search import Plan, Relation, Search, long_run_variance
from comove_plugins.numerics.bootstrap import (
    INTERVAL_DRAWS,
    BootstrapTest,
    batch_size,
    bootstrap_test,
    combined_test,
    run_draws,
)
from comove_plugins.numerics.null_model import NullModel, null_model
from comove_plugins.numerics.vecm import Terms, Vecm

Sampler = Callable[[np.random.Generator, int], Floats]
_VALUES_PER_BATCH = 2e5
_TINY = 1e-12


def smallest(path: Floats) -> float:
    """Return the least statistic that could be computed."""
    return float(np.fmin.reduce(path))


def stability_gains(search: Search) -> list[float]:
    """Return the log of the `Search.gain` of 1, 2, ... breaks over none."""
    found = search.one_at_a_time(search.plan.most)[1:]
    return [math.log(search.gain([], dates) + _TINY) for dates in found]


def further_gain(search: Search, count: int) -> float:
    """Return the `Search.gain` of one more break over ``count``."""
    return search.gain(*search.one_at_a_time(count + 1)[-2:])


def date_ratios(search: Search, dates: list[int]) -> Floats:
    """Return [break, row]: what moving each break there would cost, in long-run variances."""
    ratios = []
    for place, (earlier, later) in enumerate(zip([0, *dates], [*dates[1:], None], strict=False)):
        others = dates[:place] + dates[place + 1 :]
        squares, between = np.full(search.rows, np.inf), slice(earlier, later)
        squares[between] = search.profile(others)[between]
        spread = search.residuals(sorted([*others, int(squares.argmin())]))
        ratios.append((squares - squares.min()) / long_run_variance(spread))
    return np.array(ratios)


@dataclass(frozen=True)
class Bootstrap:
    """The data, as ``levels`` [n, T] and as a `Search`, and what draws need."""

    levels: Floats
    names: list[str]
    search: Search
    options: BreaksOptions
    context: Context

    @property
    def plan(self) -> Plan:
        return self.search.plan

    def _draws(
        self, sampler: Sampler, statistic: Callable[[Search], object], count: int, label: str
    ) -> Floats:
        def batch(rng: np.random.Generator, size: int) -> Floats:
            return np.array([statistic(Search(each, self.plan)) for each in sampler(rng, size)])

        size = batch_size(_VALUES_PER_BATCH, self.levels.size, most=50)
        return run_draws(self.context, count, batch, label=label, batch=size)

    def _solved(self, levels: Floats) -> Vecm:
        return Vecm.solve(levels.T, self.names, self.options.lags, Terms.make(levels.shape[1]))

    def unrelated(self) -> NullModel:
        return null_model(self._solved(self.levels), 0, self.context)

    def related(self, dates: list[int], *, hold_others: bool = False) -> Sampler:
        """Draw from the relation that breaks at ``dates``.

        The breaks are taken out, the shared null of rank 1 draws the other series and the spread,
        and the breaks go back in. ``hold_others`` keeps the data's other series, and with them
        the size of each jump.
        """
        relation = Relation.fit(self.levels, dates, self.plan.slopes_break)
        slopes, others = relation.by_row()[:, 1:].mean(axis=0), self.levels[1:]
        stable = self._solved(np.vstack([slopes @ others + relation.spread, others]))
        beta = np.append(1, -slopes)
        # A change of drift in one equation would shift the spread, which is the alternative.
        null = null_model(stable, 1, self.context, beta[:, None], drift_break=False)

        def sampler(rng: np.random.Generator, size: int) -> Floats:
            samples = null.samples(rng, size)
            spreads = beta @ samples
            if hold_others:
                samples[:, 1:] = others
            samples[:, 0] = relation.fitted(samples[:, 1:]) + spreads
            return samples

        return sampler

    def cointegration(self, statistic: float, null: NullModel) -> BootstrapTest:
        """Test the smallest ADF statistic. Each draw chooses its lags and tries every date."""
        count, level = self.options.bootstrap, self.options.significance
        draws = self._draws(null.samples, lambda s: smallest(s.adf_path()[0]), count, "min_adf")
        return bootstrap_test(statistic, draws, level, lower_tail=True)

    def stability(self) -> BootstrapTest:
        """Test no break against every number at once: two that cancel hide from a test of one."""
        gains = {str(count): gain for count, gain in enumerate(stability_gains(self.search), 1)}
        draws = self._draws(self.related([]), stability_gains, self.options.bootstrap, "stability")
        return combined_test(gains, draws, self.options.significance)

    def one_more(self, dates: list[int]) -> BootstrapTest:
        """Test as many breaks as ``dates`` against one more. Each draw finds them all again."""
        count, draws = len(dates), self.options.bootstrap
        drawn = self._draws(
            self.related(dates), lambda s: further_gain(s, count), draws, f"after {count}"
        )
        return bootstrap_test(further_gain(self.search, count), drawn, self.options.significance)

    def intervals(self, dates: list[int]) -> list[range]:
        """Span, for each break, the rows that a test of that date would not reject."""
        draws = self._draws(
            self.related(dates, hold_others=True),
            lambda search: date_ratios(search, dates)[range(len(dates)), dates],
            min(self.options.bootstrap, INTERVAL_DRAWS),
            "dates",
        )
        critical = np.quantile(draws, 1 - self.options.significance, axis=0, method="weibull")
        kept = map(np.flatnonzero, date_ratios(self.search, dates) <= critical[:, None])
        return [range(rows[0], rows[-1] + 1) for rows in kept]
