"""The search for breaks in one sample: the data, or a draw."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations, pairwise
from typing import NamedTuple

import numpy as np

from comove.contract import DataError, Floats
from comove_plugins.breaks import kernels
from comove_plugins.breaks.options import BreaksOptions
from comove_plugins.numerics.adf import AdfRule, adf_statistic
from comove_plugins.numerics.compiled import floats
from comove_plugins.numerics.reduced_rank import least_squares

_MOST_CANDIDATES, _MOST_PAIRS = 1500, 1500**2
"""A search for several dates costs the square of the rows. Longer samples start on a grid."""
_MOST_ROUNDS = 20
_SPARE_ROWS = 2


class Plan(NamedTuple):
    """Regimes of at least ``least`` rows, up to ``most`` breaks, and the ADF test's lags."""

    least: int
    most: int
    slopes_break: bool
    rule: AdfRule

    @classmethod
    def make(cls, rows: int, columns: int, options: BreaksOptions) -> Plan:
        least, slopes_break = int(options.trim * rows + 1e-9), options.shift == "regime"
        rule = AdfRule.make("none", options.lags, rows)
        needed = max(columns if slopes_break else 1, 0 if rule.penalty else rule.most) + _SPARE_ROWS
        if least < needed:
            raise DataError(
                f"Too few rows: --trim {options.trim:g} allows a regime of {least}, and these "
                f"columns and lags need {needed}. Raise --trim, or use fewer columns or --lags."
            )
        room = rows // least - 1
        if (options.n_breaks or 0) > room:
            raise DataError(
                f"Too few rows: {rows} in regimes of at least {least} allow {room} break(s). Lower "
                "--n-breaks or --trim."
            )
        most = min(max(options.max_breaks, options.n_breaks or 0), room)
        return cls(
            least, most, slopes_break, rule._replace(most=min(rule.most, least - _SPARE_ROWS))
        )


class Search:
    """The regressions of the first of ``levels`` [n, T] on the others. Dates are sorted lists."""

    def __init__(self, levels: Floats, plan: Plan) -> None:
        self.plan, self.rows = plan, levels.shape[1]
        centred = levels - levels.mean(axis=1, keepdims=True)
        self.z = floats(np.linalg.qr(np.vstack([np.ones(self.rows), centred[1:], centred[0]]).T).Q)
        self.sums = kernels.running_products(self.z)

    def profile(self, others: Sequence[int]) -> Floats:
        """Return the residual squares with one more break at each row."""
        edges = np.array([0, *others, self.rows], np.int64)
        return kernels.profile(self.sums, edges, self.plan.least, self.plan.slopes_break)

    def with_one_more(self, dates: list[int]) -> list[int]:
        """Add the best date, if there is room, and move each other one to its best place, once."""
        squares = self.profile(dates)
        best = int(squares.argmin())
        return self._moved(sorted([*dates, best]), dates) if squares[best] < math.inf else dates

    def _moved(self, dates: list[int], movers: list[int]) -> list[int]:
        for date in movers:
            others = [other for other in dates if other != date]
            dates = sorted([*others, int(self.profile(others).argmin())])
        return dates

    def one_at_a_time(self, most: int) -> list[list[int]]:
        """Return the dates for 0, ..., ``most`` breaks, found in turn (Bai 1997)."""
        found: list[list[int]] = [[]]
        for _ in range(most):
            found.append(self.with_one_more(found[-1]))
        return found

    def residuals(self, dates: Sequence[int]) -> Floats:
        edges = np.array([0, *dates, self.rows])
        if self.plan.slopes_break:
            products = _regular(self.sums[edges[1:]] - self.sums[edges[:-1]])
            slopes = np.linalg.solve(products[:, :-1, :-1], products[:, :-1, -1:])[:, :, 0]
            fitted = np.repeat(slopes, np.diff(edges), axis=0) * self.z[:, :-1]
            return floats(self.z[:, -1] - fitted.sum(axis=1))
        means = np.add.reduceat(self.z[:, 1:], edges[:-1]) / np.diff(edges)[:, None]
        centred = self.z[:, 1:] - np.repeat(means, np.diff(edges), axis=0)
        products = _regular(centred.T @ centred)
        slopes = np.linalg.solve(products[:-1, :-1], products[:-1, -1])
        return floats(centred[:, -1] - centred[:, :-1] @ slopes)

    def squares(self, dates: Sequence[int]) -> float:
        return float(np.square(self.residuals(dates)).sum()) if dates else 1.0

    def gain(self, fewer: Sequence[int], more: Sequence[int]) -> float:
        """Return the fall in squares for each added break, in long-run variances of the spread."""
        spread = self.residuals(more)
        fall = max(self.squares(fewer) - float(spread @ spread), 0.0) / max(
            len(more) - len(fewer), 1
        )
        return float(fall / long_run_variance(spread))

    def adf_path(self) -> tuple[Floats, int]:
        """Return Gregory and Hansen's statistic at each date, and the lags that all share."""
        plan, lags = self.plan, self.plan.rule.most
        if plan.rule.penalty:
            lags = adf_statistic(self.residuals(self.with_one_more([])), *plan.rule)[1]
        return kernels.adf_path(self.z, self.sums, plan.least, plan.slopes_break, lags), lags

    def best_dates(self) -> list[list[int]]:
        """Return the dates of least squares for 0, ..., `Plan.most` breaks.

        With slopes that break, the dynamic programme is exact. Common slopes tie the regimes
        together, so the programme gives only a start, which is then improved.
        """
        starts = self.one_at_a_time(self.plan.most)
        if self.plan.most <= 1:
            return starts
        starts += self._partitions()
        best = []
        for count in range(self.plan.most + 1):
            dates = min((each for each in starts if len(each) == count), key=self.squares)
            best.append(self._improved(dates))
            starts.append(self.with_one_more(best[-1]))
        return best

    def _improved(self, dates: list[int]) -> list[int]:
        """Move single dates and, with common slopes, pairs. For two breaks that is exact."""
        solved: dict[tuple[int, ...], list[int]] = {}
        for _ in range(_MOST_ROUNDS):
            if len(dates) > 1 and not self.plan.slopes_break:
                for held in combinations(dates, len(dates) - 2):
                    if held not in solved:
                        solved[held] = self._with_best_pair(list(held)) or dates
            tried = [dates, self._moved(dates, dates), *solved.values()]
            dates, earlier = min(tried, key=self.squares), dates
            if dates == earlier:
                break
        return dates

    def _with_best_pair(self, held: list[int]) -> list[int]:
        """Add the best two dates, or return none if the grid has no room for them."""
        best: tuple[float, list[int]] = (math.inf, [])
        allowed = np.flatnonzero(np.isfinite(self.profile(held)))
        for first in allowed[:: 1 + len(allowed) * self.rows // _MOST_PAIRS].tolist():
            squares = self.profile(sorted([*held, first]))
            if squares[second := int(squares.argmin())] < best[0]:
                best = squares[second], sorted([*held, first, second])
        return best[1]

    def _partitions(self) -> list[list[int]]:
        plan = self.plan
        tightest = plan.least * np.arange(1, plan.most + 1)  # Lest a grid leave no room for all.
        allowed = np.arange(plan.least, self.rows - plan.least + 1)
        grid = allowed[:: math.ceil(len(allowed) / _MOST_CANDIDATES)]
        edges = np.unique(np.concatenate([[0, self.rows], grid, tightest]))
        last, partitions = kernels.best_partitions(self.sums, edges, plan.least, plan.most), []
        for count in range(plan.most + 1):
            place, dates = len(edges) - 1, []
            for breaks in range(count, 0, -1):
                place = last[breaks, place]
                dates.append(int(edges[place]))
            partitions.append(dates[::-1])
        return partitions


def _regular(products: Floats) -> Floats:
    """Fill in symmetric matrices from their lower triangles, and keep them solvable."""
    lower = np.tril(products, -1)
    return floats(np.tril(products) + lower.mT + kernels.RIDGE * np.eye(products.shape[-1]))


def long_run_variance(spread: Floats) -> float:
    """Return σ²(1 + ρ)/(1 - ρ), that of an AR(1), with ρ from the Durbin-Watson statistic."""
    squares, changes = spread @ spread, np.diff(spread)
    return float(squares / len(spread) * (4 * squares / (changes @ changes) - 1))


@dataclass(frozen=True)
class Relation:
    """The fit at given dates, in the data's units. ``coefficients`` is [regime, 1 and slopes]."""

    dates: list[int]
    coefficients: Floats
    spread: Floats

    @classmethod
    def fit(cls, levels: Floats, dates: list[int], slopes_break: bool) -> Relation:
        """Regress the first of ``levels`` [n, T] on the others."""
        regimes = [levels[:, first:stop] for first, stop in pairwise([0, *dates, levels.shape[1]])]
        means = np.array([regime.mean(axis=1) for regime in regimes])
        centred = [regime - mean[:, None] for regime, mean in zip(regimes, means, strict=True)]
        scale = levels.std(axis=1)
        fits = [
            _slopes(each, scale) for each in (centred if slopes_break else [np.hstack(centred)])
        ]
        slopes = np.broadcast_to(fits, means[:, 1:].shape)
        spread = [each[0] - own @ each[1:] for each, own in zip(centred, slopes, strict=True)]
        intercepts = means[:, 0] - (slopes * means[:, 1:]).sum(axis=1)
        return cls(dates, np.column_stack([intercepts, slopes]), np.concatenate(spread))

    def by_row(self) -> Floats:
        return np.repeat(self.coefficients, np.diff([0, *self.dates, len(self.spread)]), axis=0)

    def fitted(self, others: Floats) -> Floats:
        """Return the first series' equilibrium for ``others`` [..., n - 1, T]."""
        intercept, *slopes = self.by_row().T
        return floats(intercept + (np.array(slopes) * others).sum(axis=-2))


def _slopes(centred: Floats, scale: Floats) -> Floats:
    """A series that stands still in these rows gets no slope."""
    moves, slopes = (centred.var(axis=1) > kernels.RIDGE * scale**2)[1:], np.zeros(len(scale) - 1)
    slopes[moves] = least_squares(centred[1:][moves].T, centred[0])
    return slopes
