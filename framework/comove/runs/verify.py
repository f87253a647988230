"""Comparing a stored result with the same run computed again."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from comove.contract import Result
from comove.contract.records import Records

TOLERANCE = 1e-8
"""Relative to an output's largest value; it allows for another processor's rounding."""

_HEADLINES = ("verdict", "published_verdict", "calibrated", "hypothesis", "p_value", "warnings")


@dataclass(frozen=True)
class Verification:
    """``differences`` is empty if the run was reproduced; ``notes`` lists changed versions."""

    run_id: int
    identical: bool
    differences: tuple[str, ...]
    notes: tuple[str, ...]


def differences(stored: Result, fresh: Result, tolerance: float = TOLERANCE) -> Iterator[str]:
    """Describe each way in which ``fresh`` departs from ``stored``."""
    for name in _HEADLINES:
        if change := _change(getattr(stored, name), getattr(fresh, name), tolerance):
            yield f"{name}: {change}"
    for kind in Records._fields:
        width = 4 if kind in ("parameters", "episodes") else 3
        old, new = ({r[:width]: r for r in getattr(each.records, kind)} for each in (stored, fresh))
        for key in old | new:
            where = f"{kind} {' '.join(str(part) for part in key if part != '')}"
            if key not in old or key not in new:
                yield f"{where}: only in the {'stored' if key in old else 'new'} result"
                continue
            for field, before, after in zip(old[key]._fields, old[key], new[key], strict=True):
                if change := _change(before, after, tolerance):
                    yield f"{where}, {field}: {change}"


def _change(before: Any, after: Any, tolerance: float) -> str | None:
    if not all(isinstance(value, float | np.ndarray) for value in (before, after)):
        same = type(before) is type(after) and before == after
        return None if same else f"was {before!r}, now {after!r}"
    old, new = np.asarray(before, dtype=np.float64), np.asarray(after, dtype=np.float64)
    if old.shape != new.shape:
        return f"had {old.size} values, now {new.size}"
    scale = np.abs(old[np.isfinite(old)]).max(initial=0)
    apart = ~np.isclose(old, new, rtol=0, atol=tolerance * scale, equal_nan=True)
    if not apart.any():
        return None
    first = f"was {old[apart][0]:.10g}, now {new[apart][0]:.10g}"
    return f"{apart.sum()} of {old.size} values differ; the first {first}" if old.ndim else first
