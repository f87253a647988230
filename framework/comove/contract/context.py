"""What the framework lends an estimator: random numbers, progress and cores."""

from __future__ import annotations

import zlib
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import TypeVar

import numpy as np

Item = TypeVar("Item")
Value = TypeVar("Value")
Progress = Callable[[str, int, int], None]


@dataclass(frozen=True)
class Context:
    """Services for one fit.

    Attributes
    ----------
    seed : the run's seed.
    jobs : threads that `map` uses.
    unit : what one row is, for messages: "month", "day", ... or "row".
    transforms : what made each column: "none", "log", "diff" or "log-diff".
    first_values : each differenced column's value in the frame's first row, before its transform.
    """

    seed: int = 0
    jobs: int = 1
    unit: str = "row"
    on_progress: Progress | None = None
    transforms: Mapping[str, str] = field(default_factory=dict, hash=False)
    first_values: Mapping[str, float] = field(default_factory=dict, hash=False)

    def rng(self, *stream: str | int) -> np.random.Generator:
        """Return the generator of a named stream; the same name gives the same numbers."""
        key = [zlib.crc32(part.encode()) if isinstance(part, str) else part for part in stream]
        return np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=key))

    def progress(self, label: str, done: int, total: int) -> None:
        """Report how far a step has come."""
        if self.on_progress is not None:
            self.on_progress(label, done, total)

    def map(
        self, function: Callable[[Item], Value], items: Iterable[Item], label: str = "working"
    ) -> list[Value]:
        """Apply ``function`` to each item, in order, with progress.

        Items run on threads, so only code that releases the GIL gains from more cores. Keep an
        item under a second: that is how soon Ctrl-C takes effect.
        """
        work = list(items)
        pool = ThreadPoolExecutor(self.jobs) if self.jobs > 1 and len(work) > 1 else None
        values: list[Value] = []
        self.progress(label, 0, len(work))
        try:
            for value in pool.map(function, work) if pool else map(function, work):
                values.append(value)
                self.progress(label, len(values), len(work))
        finally:
            if pool:
                pool.shutdown(wait=False, cancel_futures=True)
        return values
