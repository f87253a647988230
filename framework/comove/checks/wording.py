"""The doubts that a column's faults raise: what was found, when, and what to do about it."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from comove.checks import persistence
from comove.checks.column import (
    JUMP,
    OVERDIFFERENCED,
    ROUNDED,
    SPIKE,
    STATIONARY,
    WANDERING_GROWTH,
    Faults,
)
from comove.contract import Doubt, Floats, row_name

if TYPE_CHECKING:
    import pandas as pd

EVENTS_APART = 3
"""More spikes or jumps than this in one column share a doubt."""
MOST_LISTED = 12

_REMEDIES = {
    SPIKE: "A bad value distorts the tests, and can pass for a return to a relation. "
    "Check the source, and correct what is wrong.",
    JUMP: "That can hide a relation or fake one. For a split or a change of units, use adjusted "
    "values; for a real move, fit each side alone (--start, --end).",
}


@dataclass(frozen=True)
class Column:
    """One column as the estimator got it, and the transform that made it."""

    name: str
    values: Floats
    transform: str
    index: pd.Index[Any]


def listed(items: Sequence[str]) -> str:
    """Write "a, b and c", and count what a long list leaves out.

    Parameters
    ----------
    items : the words.

    Examples
    --------
    >>> listed(["gold", "silver", "oil"])
    'gold, silver and oil'
    """
    if len(items) > MOST_LISTED:
        items = [*items[:MOST_LISTED], f"{len(items) - MOST_LISTED} more"]
    return f"{', '.join(items[:-1])} and {items[-1]}" if len(items) > 1 else "".join(items)


def doubts_of(column: Column, faults: Faults, trend: bool) -> Iterator[Doubt]:
    """Yield the doubts, with ``t`` as the frame's row."""
    name = column.name
    yield from _events(column, SPIKE, faults.spikes)
    yield from _events(column, JUMP, faults.jumps)
    if faults.rounded:
        message = (
            f"'{name}' stands still in {persistence.still_share(column.values):.0%} of its rows, "
            f"on {persistence.distinct_values(column.values)} distinct values. Coarse rounding "
            "makes tests reject too often, bootstrapped ones too. Use finer data, a lower "
            "frequency or more lags."
        )
        yield Doubt(ROUNDED, name, None, message)
    if faults.overdifferenced:
        message = (
            f"Most of each change in '{name}' is undone in the next rows, as when noise lies on a "
            "slow series. Tests take that for a return to a mean or a relation, and reject too "
            "often. Use more lags, or averages at a lower frequency."
        )
        yield Doubt(OVERDIFFERENCED, name, None, message)
    if faults.stationary:
        remedy = "Leave it out (--columns), and see unit-root."
        if column.transform.endswith("diff"):
            remedy = f"It holds changes ({column.transform}): test the levels instead."
        message = (
            f"'{name}' is stationary by itself{' around a trend' if trend else ''}. The test is "
            "for series that wander, and can count one that does not as a relation, even if it is "
            f"related to nothing. {remedy}"
        )
        yield Doubt(STATIONARY, name, None, message)
    if faults.wandering_growth:
        message = (
            f"The growth of '{name}' stays high or low for long stretches, as inflation does. The "
            "series may be I(2), and the test is for I(1). Use it in real terms, or its changes; "
            "if it compounds, its log (--transform)."
        )
        yield Doubt(WANDERING_GROWTH, name, None, message)


def _events(column: Column, code: str, rows: Sequence[int]) -> Iterator[Doubt]:
    name, remedy = column.name, _REMEDIES[code]
    # In changes, the value before the frame's first row can be the faulty one.
    rows = [max(row, 0) for row in rows]
    if len(rows) > EVENTS_APART:
        dates = listed([row_name(column.index, row) for row in rows])
        what = "leaps for one row and returns" if code == SPIKE else "jumps to a new level"
        message = f"'{name}' {what} {len(rows)} times: at {dates}. {remedy}"
        yield Doubt(code, name, None, message, rows[0])
        return
    for row in rows:
        after = ", and returns in the next row" if code == SPIKE else ", in one step"
        message = f"'{name}' {_move(column, row)} at {row_name(column.index, row)}{after}. {remedy}"
        yield Doubt(code, name, None, message, row)


def _move(column: Column, row: int) -> str:
    """Describe the step into ``row`` in the units of the user's file."""
    values, transform = column.values, column.transform
    if transform == "none":
        return f"goes from {values[row - 1]:.6g} to {values[row]:.6g}"
    if transform == "diff":
        return f"changes by {values[row]:+.4g}"
    step = values[row] if transform == "log-diff" else values[row] - values[row - 1]
    if step < 0:
        return f"falls by {-100 * math.expm1(step):.3g}%"
    return f"rises by {math.expm1(step):.0%}" if step < 1 else f"rises {math.exp(step):.3g}-fold"
