"""From the windows that pass the threshold to the stretches of data in which a relation held.

A window's date lags the relation, and noise cuts a run of windows into pieces. So the strongest
window only says where to look. Its spread is fitted as reverting inside a stretch, and the ends
move to where Dickey and Fuller's likelihood ratio against a walk is largest.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from comove.contract import Floats, Integers
from comove_plugins.numerics.reduced_rank import CollinearError, reduced_rank
from comove_plugins.numerics.vecm import Terms, Vecm
from comove_plugins.numerics.window_terms import terms_in
from comove_plugins.numerics.windows import Windows, WindowSolutions

_LEAST_SHARE = 0.25
"""An episode holds at least this share of the first window's length, inside its own window."""
_COARSE_ENDS = 24
"""Each end is first tried at this many rows, and then at every row."""
_MOST_ROUNDS = 12
_RIDGE = 1e-10
"""Keeps the sums of a spread that stands still, as under a peg, from being singular."""


@dataclass(frozen=True)
class Relation:
    """The rows ``first:stop``, in which the spread with weights ``beta`` reverts."""

    first: int
    stop: int
    beta: Floats
    likelihood_ratio: float


def find_relations(
    model: Vecm, windows: Windows, solved: WindowSolutions, strength: Floats
) -> list[Relation]:
    """Date the episodes. ``strength`` is each window's statistic, or NaN if it does not pass."""
    found: list[Relation] = []
    window = int(windows.stops[0] - windows.starts[0])
    waiting = strength.copy()
    while not np.isnan(waiting).all():
        best = int(np.nanargmax(waiting))
        start, stop = int(windows.starts[best]), int(windows.stops[best])
        earliest = max((each.stop for each in found if each.stop <= start), default=0)
        latest = min(
            (each.first for each in found if each.first >= stop), default=len(model.levels)
        )
        seed = Relation(start, stop, solved.vectors[best, :, 0], 0.0)
        found.append(new := _grown(model, seed, earliest, latest, window))
        waiting[(windows.starts < new.stop) & (windows.stops > new.first)] = np.nan
    return _joined(model, sorted(found, key=lambda each: each.first))


def _grown(model: Vecm, seed: Relation, earliest: int, latest: int, window: int) -> Relation:
    """Move the ends and refit β by turns, until the ends stay."""
    # The regression of a stretch needs more rows than its lags, its terms and its level take.
    least = min(max(int(_LEAST_SHARE * window), 2 * model.lags + 8), window)
    current = seed
    for _ in range(_MOST_ROUNDS):
        reach = max(window, current.stop - current.first)
        low, high = max(current.first - reach, earliest), min(current.stop + reach, latest)
        fit = _SpreadFit(model, current.beta, low, high)
        firsts, stops = (
            np.arange(low, seed.stop - least + 1),
            np.arange(seed.first + least, high + 1),
        )
        first, stop, ratio = fit.best_stretch(firsts, stops, least)
        settled = (first, stop) == (current.first, current.stop)
        current = Relation(first, stop, _refitted(model, first, stop, current.beta), ratio)
        if settled:
            break
    return current


def _joined(model: Vecm, relations: list[Relation]) -> list[Relation]:
    """Join neighbours where one relation fits both, by BIC's charge for a second one."""
    kept = relations[:1]
    for later in relations[1:]:
        earlier = kept[-1]
        first, stop = earlier.first, later.stop
        beta = _refitted(model, first, stop, earlier.beta)
        ratio = float(_SpreadFit(model, beta, first, stop).ratios(np.array(first), np.array(stop)))
        # A second episode has a mean, a speed and a start of its own, and its slopes.
        charge = (3 + len(model.names) - 1) * math.log(stop - first)
        apart = earlier.likelihood_ratio + later.likelihood_ratio
        if ratio > max(apart - charge, earlier.likelihood_ratio, later.likelihood_ratio):
            kept[-1] = Relation(first, stop, beta, ratio)
        else:
            kept.append(later)
    return kept


def _refitted(model: Vecm, first: int, stop: int, otherwise: Floats) -> Floats:
    """Return Johansen's first vector on the rows ``first:stop``."""
    z0, z1, z2 = (block[first : stop - model.lags - 1] for block in model.design)
    if len(z0) <= z0.shape[1] + z1.shape[1] + z2.shape[1]:
        return otherwise
    inside, outside = terms_in(model.terms, first + model.lags + 1, stop)
    rows, beta = np.append(np.ones(z0.shape[1], bool), inside), np.zeros(z1.shape[1])
    try:
        beta[rows] = reduced_rank(
            z0, z1[:, rows], np.delete(z2, np.flatnonzero(~outside), axis=1)
        ).vectors[:, 0]
    except CollinearError:
        return otherwise
    return beta


class _SpreadFit:
    """Running sums of Δs on a constant, any trend, its lags and s, within the rows ``low:high``."""

    def __init__(self, model: Vecm, beta: Floats, low: int, high: int) -> None:
        lags, n = model.lags, len(model.names)
        z0, z1, z2 = (block[low : high - lags - 1] for block in model.design)
        lagged = z2[:, z2.shape[1] - n * lags :].reshape(len(z2), lags, n) @ beta[:n]
        trend = [np.arange(len(z0))] if model.terms.deterministic == "trend" else []
        table = np.column_stack([*trend, lagged, z1 @ beta, z0 @ beta[:n]])
        plain = len(Terms.make(1, model.terms.deterministic).unrestricted_names)
        controls = z2[:, plain : z2.shape[1] - n * lags]
        if controls.size:  # Seasons and dummies move the spread, and are no part of its reverting.
            controls = controls - controls.mean(axis=0)
            table = table - controls @ np.linalg.lstsq(controls, table, rcond=None)[0]
        scale = table.std(axis=0)
        table = (table - table.mean(axis=0)) / np.where(scale > 0, scale, 1)
        table = np.column_stack([np.ones(len(table)), table])
        self._sums = np.zeros((len(table) + 1, table.shape[1], table.shape[1]))
        np.cumsum(table[:, :, None] * table[:, None, :], axis=0, out=self._sums[1:])
        self._low, self._lost = low, lags + 1

    def ratios(self, firsts: Integers, stops: Integers) -> Floats:
        """Return the likelihood ratio of each stretch, negative where the spread moves away."""
        sums = self._sums[stops - self._lost - self._low] - self._sums[firsts - self._low]
        ridge = _RIDGE * len(self._sums) * np.eye(sums.shape[-1])
        of_change = np.linalg.cholesky(sums + ridge)[..., -1, :]
        explained, left = of_change[..., -2], of_change[..., -1]
        ratio = (stops - firsts - self._lost) * np.log1p((explained / left) ** 2)
        return np.asarray(-np.sign(explained) * ratio)

    def best_stretch(self, firsts: Integers, stops: Integers, least: int) -> tuple[int, int, float]:
        """Return the ends, ``least`` or more rows apart, of the largest ratio; and that ratio."""

        def best(firsts: Integers, stops: Integers) -> tuple[int, int, float]:
            rows, columns = np.nonzero(stops - firsts[:, None] >= least)
            ratios = self.ratios(firsts[rows], stops[columns])
            top = ratios.argmax()
            return int(firsts[rows[top]]), int(stops[columns[top]]), float(ratios[top])

        coarse_firsts = firsts[:: math.ceil(len(firsts) / _COARSE_ENDS)]
        _, stop, _ = best(coarse_firsts, stops[:: -math.ceil(len(stops) / _COARSE_ENDS)])
        first, _, _ = best(firsts, np.array([stop]))
        return best(np.array([first]), stops)
