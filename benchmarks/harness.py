"""What a benchmark module yields, and how it times things."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Comparison:
    """Seconds for one task, ours and a peer's, once both have given the same answer.

    ``target`` is the least ratio of the peer's time to ours that we aim at.
    """

    task: str
    peer: str
    our_seconds: float
    peer_seconds: float
    target: float | None = None


@dataclass(frozen=True)
class Skipped:
    """A comparison whose peer is not installed, and the command that installs it."""

    peer: str
    install: str


def best_time(function: Callable[[], object], repeat: int = 5) -> float:
    """Return the least processor time of ``repeat`` calls. Call it once first, to compile."""
    times = []
    for _ in range(repeat):
        started = time.process_time()
        function()
        times.append(time.process_time() - started)
    return min(times)


def duration(seconds: float) -> str:
    """Write a time to three digits, in a unit that suits it."""
    for unit, size in (("s", 1.0), ("ms", 1e-3), ("µs", 1e-6)):
        if seconds >= size:
            return f"{seconds / size:.3g} {unit}"
    return f"{seconds * 1e9:.3g} ns"
