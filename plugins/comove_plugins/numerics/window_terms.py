"""Windows of a model with dummies, each fitted with only the terms that vary within it."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from itertools import compress

import numpy as np

from comove.contract import Flags, Floats, Integers
from comove_plugins.numerics.checks import dependent_columns
from comove_plugins.numerics.vecm import Terms
from comove_plugins.numerics.windows import Windows, WindowSolutions, solve_windows, window_traces


def terms_in(terms: Terms, first: int, stop: int) -> tuple[Flags, Flags]:
    """Flag the restricted and unrestricted terms that the others do not span in these rows."""
    table = np.hstack([terms.restricted, terms.unrestricted])[first:stop]
    inside, kept = len(terms.restricted_names), np.asarray(table.any(axis=0))
    # A restricted constant or trend comes first and the shifts last, so that dummies give way.
    fixed = int(terms.deterministic.startswith("restricted"))
    order = np.r_[:fixed, inside : terms.count, fixed:inside]
    while kept.any() and (tied := dependent_columns(table[:, order[kept[order]]])):
        kept[order[kept[order]][tied[-1]]] = False
    return kept[:inside], kept[inside:]


@dataclass(frozen=True)
class _Group:
    """The windows, by position, that keep the same terms."""

    members: Integers
    windows: Windows
    terms: Terms
    restricted: Flags


@dataclass(frozen=True)
class WindowedModel:
    """`solve_windows` and `window_traces`, for terms that some windows cannot tell apart."""

    terms: Terms
    windows: Windows
    fixed_short_run: bool
    _groups: dict[int, list[_Group]] = field(default_factory=dict)

    def solve(self, levels: Floats, lags: int) -> WindowSolutions:
        """Solve every window. A restricted term that a window drops has a coefficient of 0."""
        count, n = len(self.windows.stops), levels.shape[1]
        eigenvalues = np.empty((count, n))
        vectors = np.zeros((count, n + len(self.terms.restricted_names), n))
        for group in self._grouped(lags):
            solved = solve_windows(
                levels, lags, group.terms, group.windows, fixed_short_run=self.fixed_short_run
            )
            rows = np.flatnonzero(np.append(np.ones(n, bool), group.restricted))
            eigenvalues[group.members] = solved.eigenvalues
            vectors[np.ix_(group.members, rows)] = solved.vectors
        nobs = self.windows.stops - self.windows.starts - lags - 1
        return WindowSolutions(nobs, eigenvalues, vectors)

    def traces(self, levels: Floats, lags: int) -> Floats:
        """Return only each window's trace statistic of rank 0."""
        traces = np.empty(len(self.windows.stops))
        for group in self._grouped(lags):
            traces[group.members] = window_traces(
                levels, lags, group.terms, group.windows, fixed_short_run=self.fixed_short_run
            )
        return traces

    def _grouped(self, lags: int) -> list[_Group]:
        if lags not in self._groups:
            self._groups[lags] = self._make_groups(lags)
        return self._groups[lags]

    def _make_groups(self, lags: int) -> list[_Group]:
        terms, (starts, stops) = self.terms, self.windows
        plain = terms.count == Terms.make(1, terms.deterministic).count
        if plain or self.fixed_short_run:
            everything = np.ones(len(terms.restricted_names), bool)
            return [_Group(np.arange(len(stops)), self.windows, terms, everything)]
        alike: dict[tuple[tuple[bool, ...], ...], list[int]] = {}
        for position, (start, stop) in enumerate(zip(starts, stops, strict=True)):
            kept = terms_in(terms, start + lags + 1, stop)
            alike.setdefault(tuple(map(tuple, kept)), []).append(position)
        groups = []
        for flags, members in alike.items():
            inside, outside = (np.array(each, bool) for each in flags)
            fewer = replace(
                terms,
                restricted=terms.restricted[:, inside],
                unrestricted=terms.unrestricted[:, outside],
                restricted_names=tuple(compress(terms.restricted_names, inside)),
                unrestricted_names=tuple(compress(terms.unrestricted_names, outside)),
            )
            some = Windows(starts[members], stops[members])
            groups.append(_Group(np.array(members), some, fewer, inside))
        return groups
