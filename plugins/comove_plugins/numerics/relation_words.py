"""A long-run relation in words: its equation, who adjusts, and how fast."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

from comove.checks import listed
from comove_plugins.numerics.labels import duration
from comove_plugins.numerics.spread import HalfLife

_LEAST_SHARE = 0.0005
"""A smaller share of a deviation would be written as 0%."""


def equation(left: str, slopes: Mapping[str, float]) -> str:
    """Write "y = 1.02 x - 0.3 z"."""
    terms = [f"{'-' if b < 0 else '+'} {abs(b):.3g} {name}" for name, b in slopes.items()]
    right = " ".join(terms)
    return f"{left} = {right[2:] if right.startswith('+') else '-' + right[2:]}"


def slope_range(lower: Sequence[float], upper: Sequence[float], significance: float) -> str:
    """Return what follows an `equation`: a lone slope's interval, or that one is unbounded."""
    level = f"{100 * (1 - significance):g}%"
    if any(map(math.isnan, lower)):
        return ""
    if not all(map(math.isfinite, [*lower, *upper])):
        return f" (but the {level} interval of a slope is unbounded)"
    return f" ({level} interval {lower[0]:.3g} to {upper[0]:.3g})" if len(lower) == 1 else ""


def halving(life: HalfLife, unit: str) -> str:
    """Write "a deviation halves in 3.1 months (2.2 to 5)"."""
    if math.isinf(life.value):
        return "deviations do not shrink in this sample"
    words = f"a deviation halves in {duration(life.value, unit)}"
    if math.isnan(life.upper):
        return words
    lower, upper = (duration(end, unit).split()[0] for end in (life.lower, life.upper))
    if math.isinf(life.upper):
        return f"{words} (at least {lower}, with no upper bound)"
    return f"{words} ({lower} to {upper})"


def adjustment(shares: Mapping[str, float], unit: str) -> str:
    """Start a sentence on the series with a significant loading.

    ``shares`` holds the part of a deviation that each closes in one row.
    """
    closing = {name: share for name, share in shares.items() if share >= _LEAST_SHARE}
    others = [name for name in shares if name not in closing]
    parts = []
    if closing:
        sizes = listed([f"{float(f'{100 * share:.2g}'):g}%" for share in closing.values()])
        verb = "adjusts" if len(closing) == 1 else "adjust"
        parts.append(f"{listed(list(closing))} {verb}, closing {sizes} of the gap each {unit}")
    if others:
        verb = "responds to the gap but does" if len(others) == 1 else "respond to the gap but do"
        parts.append(f"{listed(others)} {verb} not close it")
    return ", while ".join(parts) or "No one series clearly does the adjusting"
