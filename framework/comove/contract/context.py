"""What the framework lends an estimator: random numbers, progress and cores."""

from __future__ import annotations

import zlib
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from comove.contract.errors import PluginError

if TYPE_CHECKING:
    import pandas as pd

    from comove.contract.result import Result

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
    on_progress : called with (step, done, total).
    transforms : what made each column: "none", "log", "diff" or "log-diff".
    first_values : each differenced column's value in the frame's first row, before its transform.
    fitter : what `fit` calls. The framework sets it.

    Examples
    --------
    >>> context = Context(seed=1, on_progress=print)
    >>> context.progress("windows", 3, 10)
    windows 3 10
    """

    seed: int = 0
    jobs: int = 1
    unit: str = "row"
    on_progress: Progress | None = None
    transforms: Mapping[str, str] = field(default_factory=dict, hash=False)
    first_values: Mapping[str, float] = field(default_factory=dict, hash=False)
    fitter: Callable[..., Result] | None = field(default=None, repr=False, kw_only=True)

    def fit(self, name: str, frame: pd.DataFrame, /, **options: Any) -> Result:
        """Return another estimator's Result on ``frame``. List ``name`` in `Estimator.uses`.

        It has this run's seed, unless ``seed=`` gives another. Its ``t`` counts from the row 0 of
        ``frame``, and its paths are on that frame's index. Its doubts and warnings are not passed
        on: repeat those that bear on your verdict.

        Parameters
        ----------
        name : the other estimator's.
        frame : its data, such as some of your frame's columns.
        **options : its options.

        Examples
        --------
        >>> class Rank(comove.Estimator):
        ...     name, uses = "rank", ("johansen",)
        ...     def fit(self, frame, options, context):
        ...         johansen = context.fit("johansen", frame, bootstrap=19)
        ...         return comove.Outputs().result(johansen.verdict)
        >>> comove.fit(Rank, "crude", transform="log").verdict
        'cointegration (rank 1)'
        """
        if self.fitter is None:
            raise PluginError("context.fit needs a context from comove: call comove.fit, not fit.")
        return self.fitter(self, name, frame, options)

    def rng(self, *stream: str | int) -> np.random.Generator:
        """Return the generator of a named stream; the same name gives the same numbers.

        Parameters
        ----------
        *stream : words and whole numbers, such as a step and its batch.

        Examples
        --------
        >>> context = Context(seed=1)
        >>> context.rng("draws", 0).random() == context.rng("draws", 0).random()
        True
        """
        key = [zlib.crc32(part.encode()) if isinstance(part, str) else part for part in stream]
        return np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=key))

    def progress(self, label: str, done: int, total: int) -> None:
        """Report how far a step has come.

        Parameters
        ----------
        label : the step's name.
        done, total : its items so far, and in all.
        """
        if self.on_progress is not None:
            self.on_progress(label, done, total)

    def map(
        self, function: Callable[[Item], Value], items: Iterable[Item], label: str = "working"
    ) -> list[Value]:
        """Apply ``function`` to each item, in order, with progress.

        Items run on threads, so only code that releases the GIL gains from more cores. Keep an
        item under a second: that is how soon Ctrl-C takes effect.

        Parameters
        ----------
        function : takes one item.
        items : the work.
        label : the step's name on the progress bar.

        Examples
        --------
        >>> Context(jobs=2).map(abs, [-1, 2, -3])
        [1, 2, 3]
        """
        work = list(items)
        pool = ThreadPoolExecutor(self.jobs) if self.jobs > 1 and len(work) > 1 else None
        values: list[Value] = []
        self.progress(label, 0, len(work))
        variables = copy_context()

        def on_thread(item: Item) -> Value:
            return variables.copy().run(function, item)

        try:
            for value in pool.map(on_thread, work) if pool else map(function, work):
                values.append(value)
                self.progress(label, len(values), len(work))
        finally:
            if pool:
                pool.shutdown(wait=False, cancel_futures=True)
        return values
