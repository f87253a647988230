"""Johansen's result in sentences."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from scipy.special import chdtri

from comove.checks import Findings, listed
from comove.contract import Floats
from comove_plugins.johansen.options import JohansenOptions
from comove_plugins.johansen.relations import Relations
from comove_plugins.numerics.detectable import detectable_sentence
from comove_plugins.numerics.labels import distinct_labels, duration, p_text
from comove_plugins.numerics.rank_test import first_not_rejected
from comove_plugins.numerics.relation_words import adjustment, equation, halving, slope_range
from comove_plugins.numerics.vecm import Vecm, VecmFit

_MOST_WRITTEN = 8
"""Slopes that a sentence can hold."""


def finding(
    model: Vecm, p_values: list[float], published_p: Floats, options: JohansenOptions
) -> str:
    """Report the test as a paper would."""
    both: tuple[Iterable[float], ...] = (p_values, published_p)
    selected, published = (first_not_rejected(each, options.significance) for each in both)
    source = f"wild bootstrap {p_text(p_values[0])} from {options.bootstrap} draws; "
    return (
        f"Johansen's trace test on {', '.join(model.names)} ({model.solution.nobs} observations, "
        f"{model.lags} lagged difference(s), deterministic terms: {options.deterministic}) gives "
        f"{model.solution.trace[0]:.3f} for rank 0 ({source if options.bootstrap else ''}"
        f"asymptotic {p_text(published_p[0])}). Sequential tests at the "
        f"{100 * options.significance:g}% level select rank {selected}"
        + ("." if published == selected else f"; the asymptotic tables select rank {published}.")
    )


def conclusion(
    relations: Relations,
    selected: int,
    p_value: float,
    found: Findings,
    options: JohansenOptions,
    unit: str,
) -> str:
    """Say whether the series are tied, by what relation, who adjusts, and how fast."""
    fit, level = relations.fit, options.significance
    (rows, n), rank, names = fit.model.levels.shape, len(relations.pivots), listed(fit.model.names)
    if not selected:
        trend = options.deterministic.endswith("trend")
        return (
            f"There is no evidence of a long-run relation {'between' if n == 2 else 'among'} "
            f"{names} ({p_text(p_value)}). "
            + detectable_sentence("trace", rows, n, unit, level, trend=trend)
        )
    if found.explains(selected):
        return found.stationary_clause(selected)
    if selected == n:
        return (
            f"Every rank below full is rejected, so {names} each look stationary, and have no "
            "trend to share."
        )
    count = "one long-run relation" if selected == 1 else f"{selected} long-run relations"
    opening = f"{names} share {count}"
    if rank == n:
        return f"{opening}. {found.stationary_clause(selected)}".strip()
    if rank * (n - rank) <= _MOST_WRITTEN:
        opening += ": " if rank == selected else f"; at rank {rank} the fit is "
        opening += _equations(relations, level)
    sentences = [f"{opening}.", _speed(relations, level, unit), found.stationary_clause(selected)]
    return " ".join(filter(None, sentences))


def _equations(relations: Relations, level: float) -> str:
    """Solve each relation for its pivot. Intercepts and their shifts are left to the tables."""
    model = relations.fit.model
    labels = distinct_labels(model.names, model.terms.restricted_names)
    n = len(model.names)
    right = [row for row in range(n) if row not in relations.pivots]
    for row, column in enumerate(model.terms.restricted.T, n):
        if not np.isin(column, (0, 1)).all():
            right.append(row)
    written = [
        equation(labels[pivot], {labels[row]: -beta[row] for row in right})
        for pivot, beta in zip(relations.pivots, relations.fit.beta.T, strict=True)
    ]
    lower, upper = (-ends[right].ravel() for ends in (relations.upper, relations.lower))
    return "; ".join(written) + slope_range(lower.tolist(), upper.tolist(), level)


def _speed(relations: Relations, level: float, unit: str) -> str:
    fit, lives = relations.fit, relations.half_lives
    adjusting = {fit.model.names[row]: row for row in _adjusting(fit, level)}
    if len(lives) == 1:
        shares = {name: -float(fit.alpha[row] @ fit.beta[row]) for name, row in adjusting.items()}
        return f"{adjustment(shares, unit)}; {halving(lives[0], unit)}."
    who = adjustment({}, unit)
    if adjusting:
        who = f"{listed(list(adjusting))} {'adjusts' if len(adjusting) == 1 else 'adjust'}"
    quickest, slowest = min(lives), max(lives)
    if np.isinf(quickest.value):
        return f"{who}; {halving(slowest, unit)}."
    return (
        f"{who}; in the slowest relation {halving(slowest, unit)}, and the quickest has a "
        f"half-life of {duration(quickest.value, unit)}."
    )


def _adjusting(fit: VecmFit, level: float) -> list[int]:
    """Return the series whose row of α differs from zero, by Wald's test."""
    correction = fit.model.solution.r1 @ fit.beta @ fit.alpha.T
    wald = np.square(correction).sum(axis=0) / np.square(fit.residuals).mean(axis=0)
    return [int(row) for row in np.flatnonzero(wald > chdtri(fit.beta.shape[1], level))]
