"""What the episodes mean: their relations, the doubts about them, and the conclusion."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from comove.checks import Findings, check_column, listed
from comove.checks.column import STATIONARY
from comove.contract import Floats, Outputs, row_name
from comove_plugins.numerics.labels import distinct_labels
from comove_plugins.numerics.vecm import Vecm
from comove_plugins.rolling.episodes import Relation

_EPISODES_NAMED = 3
_LEAST_PART = 0.2
"""β is scaled on the first column that moves the spread by this share of the most that any does."""


class Described(NamedTuple):
    """An episode's relation, scaled on the column ``subject``, and its stationary columns."""

    relation: Relation
    subject: int
    beta: Floats
    stationary: list[str]


def describe(model: Vecm, relation: Relation, trend: bool) -> Described:
    """Scale the relation, and check the columns on the episode's rows alone."""
    levels = model.levels[relation.first : relation.stop]
    parts = np.abs(relation.beta[: len(model.names)]) * levels.std(axis=0)
    subject = int(np.argmax(parts >= _LEAST_PART * parts.max()))
    stationary = [
        name
        for name, values in zip(model.names, levels.T, strict=True)
        if check_column(values, [STATIONARY], trend=trend).stationary
    ]
    return Described(relation, subject, relation.beta / relation.beta[subject], stationary)


def record(model: Vecm, episodes: Sequence[Described], out: Outputs) -> None:
    """Add each episode and its relation, numbered from 1 in order of time."""
    labels = distinct_labels(model.names, model.terms.restricted_names)
    for number, episode in enumerate(episodes, 1):
        first, stop = episode.relation.first, episode.relation.stop
        out.episodes("relation", np.ones(stop - first), t=first)
        out.parameter("relation_beta", episode.beta, labels, number)


def doubt_stationary(
    episodes: Sequence[Described], found: Findings, index: pd.Index, out: Outputs
) -> None:
    """Doubt the episodes in which a column is stationary, once for each such column."""
    names = dict.fromkeys(name for episode in episodes for name in episode.stationary)
    for name in (name for name in names if name not in found.stationary):
        affected = [episode.relation for episode in episodes if name in episode.stationary]
        message = (
            f"'{name}' is stationary by itself {listed([_span(r, index) for r in affected])}. The "
            "test can count that as a relation, even if it is related to nothing. Leave it out "
            "(--columns), or run unit-root on those dates (--start, --end)."
        )
        out.doubt(STATIONARY, message, name, affected[0].first)


def conclusion(
    names: Sequence[str], episodes: Sequence[Described], found: Findings, index: pd.Index
) -> str:
    """Say when which relation held. There is at least one episode."""
    genuine = [episode for episode in episodes if not episode.stationary]
    if found.stationary:
        return (
            f"The test rejects {_spans(episodes, index)}, but a stationary column counts as a "
            f"relation. {found.stationary_clause(rank=1)}"
        )
    explained = [episode for episode in episodes if episode.stationary]
    alone = listed(list(dict.fromkeys(name for each in explained for name in each.stationary)))
    caveat = (
        f"The rejection {_spans(explained, index)} is no evidence of a relation, as {alone} did "
        "not wander then."
    )
    if not genuine:
        return caveat
    longest = max(genuine, key=_length)
    which = "" if len(genuine) == 1 else f" {_span(longest.relation, index)}"
    claim = (
        f"{listed(names)} were cointegrated {_spans(genuine, index)}. The relation{which} was "
        f"{_equation(names, longest)}."
    )
    return f"{claim} {caveat}" if explained else claim


def _length(episode: Described) -> int:
    return episode.relation.stop - episode.relation.first


def _span(relation: Relation, index: pd.Index) -> str:
    return f"from {row_name(index, relation.first)} to {row_name(index, relation.stop - 1)}"


def _spans(episodes: Sequence[Described], index: pd.Index) -> str:
    longest = sorted(episodes, key=_length, reverse=True)[:_EPISODES_NAMED]
    in_order = sorted((episode.relation for episode in longest), key=lambda each: each.first)
    spans = [_span(relation, index) for relation in in_order]
    if others := len(episodes) - len(spans):
        spans.append(f"in {others} shorter episode(s)")
    return listed(spans)


def _equation(names: Sequence[str], episode: Described) -> str:
    """Write "a = 0.98 b - 0.1 c + a spread that reverts"."""
    terms = [
        f"{'-' if weight > 0 else '+'} {abs(weight):.3g} {name}"
        for column, (name, weight) in enumerate(zip(names, episode.beta, strict=False))
        if column != episode.subject
    ]
    right = " ".join(terms).removeprefix("+ ")
    return f"{names[episode.subject]} = {right}, plus a spread that reverts"
