"""The builder with which an estimator collects its outputs."""

from __future__ import annotations

import math
import operator
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from comove.contract.errors import PluginError
from comove.contract.records import (
    Doubt,
    Episode,
    Floats,
    HypothesisTest,
    Parameter,
    Records,
    Rows,
    Series,
    Surface,
)
from comove.contract.result import Result

Label = str | int
Labels = Label | Iterable[Label]


class Outputs:
    """Collects outputs, then makes the `Result`.

    ``label`` and ``sublabel`` are each one label, or a list that names an axis of the values:
    ``out.parameter("beta", matrix, variables, range(1, rank + 1))``.
    """

    def __init__(self) -> None:
        self._parameters: list[Parameter] = []
        self._tests: list[HypothesisTest] = []
        self._series: list[Series] = []
        self._surfaces: list[Surface] = []
        self._episodes: list[Episode] = []
        self._warnings: list[str] = []
        self._doubts: list[Doubt] = []
        self.checks_run: set[str] = set()

    def parameter(
        self,
        name: str,
        value: ArrayLike,
        label: Labels = "",
        sublabel: Labels = "",
        *,
        block: Label = "",
        std_error: ArrayLike = math.nan,
    ) -> None:
        """Add a number, a word, a vector or a matrix. ``block`` is a lag or a sub-period."""
        values = np.asarray(value)
        errors = np.broadcast_to(std_error, values.shape)
        is_text = values.dtype.kind == "U"
        for where, row, column in _cells(name, values.shape, label, sublabel):
            number, text = (math.nan, str(values[where])) if is_text else (values[where], None)
            self._parameters.append(
                Parameter(name, row, column, str(block), float(number), float(errors[where]), text)
            )

    def test(
        self,
        name: str,
        label: Label = "",
        sublabel: Label = "",
        *,
        hypothesis: str,
        statistic: float,
        p_value: float | None = None,
        p_asymptotic: float = math.nan,
        critical_value: float = math.nan,
        df: float = math.nan,
        draws: int = 0,
    ) -> None:
        """Add a test. ``p_value`` is the one to trust, and defaults to ``p_asymptotic``."""
        trusted = p_asymptotic if p_value is None else p_value
        self._tests.append(
            HypothesisTest(
                name,
                str(label),
                str(sublabel),
                hypothesis,
                float(statistic),
                float(df),
                float(critical_value),
                float(trusted),
                float(p_asymptotic),
                int(draws),
            )
        )

    def series(
        self,
        name: str,
        values: ArrayLike,
        label: Labels = "",
        sublabel: Labels = "",
        *,
        t: int | ArrayLike = 0,
        lower: ArrayLike | None = None,
        upper: ArrayLike | None = None,
        causal: bool = False,
    ) -> None:
        """Add paths, with time on the first axis. ``t`` is the first row, or lists every row.

        ``causal`` promises that no value uses a later row, estimated parameters included.
        """
        paths = np.asarray(values, dtype=np.float64)
        rows = _rows(t, len(paths))
        bands = [None if b is None else np.broadcast_to(b, paths.shape) for b in (lower, upper)]
        for where, row, column in _cells(name, paths.shape[1:], label, sublabel):
            pick: Any = (slice(None), *where)
            low, high = (_band(None if band is None else band[pick]) for band in bands)
            self._series.append(
                Series(name, row, column, rows, frozen(paths[pick]), low, high, bool(causal))
            )

    def surface(
        self,
        name: str,
        values: ArrayLike,
        label: Label = "",
        sublabel: Label = "",
        *,
        period: ArrayLike,
        t: int | ArrayLike = 0,
        threshold: ArrayLike = math.nan,
        reliable: ArrayLike = True,
    ) -> None:
        """Add a grid [period, time], with periods rising and one threshold for each."""
        grid = frozen(values)
        self._surfaces.append(
            Surface(
                name,
                str(label),
                str(sublabel),
                _rows(t, grid.shape[-1]),
                frozen(period),
                grid,
                frozen(np.broadcast_to(threshold, grid.shape[:1])),
                frozen(np.broadcast_to(reliable, grid.shape), np.bool_),
            )
        )

    def episodes(
        self, name: str, active: ArrayLike, label: Label = "", *, t: int | ArrayLike = 0
    ) -> None:
        """Add an episode for each unbroken stretch in which ``active`` is true."""
        flags = np.asarray(active, dtype=bool)
        rows = _rows(t, len(flags))
        for first, stop in stretches(flags):
            self._episodes.append(Episode(name, str(label), int(rows[first]), int(rows[stop - 1])))

    def warn(self, message: str) -> None:
        """Remark on the result. What questions the verdict is a `doubt` instead."""
        if message not in self._warnings:
            self._warnings.append(message)

    def doubt(
        self, code: str, message: str, variable: str | None = None, t: int | None = None
    ) -> None:
        """Give a reason, found in these data, why the verdict may be wrong.

        Parameters
        ----------
        code : its kind, in lower-case words joined by hyphens.
        message : the reason and the remedy. It joins the warnings too.
        variable, t : the column and the row, counted from the frame's row 0, that it is about.

        Examples
        --------
        >>> out = Outputs()
        >>> out.doubt("spike", "'gold' leaps and returns at row 7. Check it.", variable="gold", t=7)
        >>> [doubt.code for doubt in out.doubts]
        ['spike']
        """
        row = None if t is None else operator.index(t)
        doubt = Doubt(code, str(variable) if variable else None, None, message, row)
        if doubt not in self._doubts:
            self._doubts.append(doubt)
        self.warn(message)

    @property
    def doubts(self) -> tuple[Doubt, ...]:
        """The doubts raised so far. Their ``t`` is the frame's row, and ``time`` is not yet set."""
        return tuple(self._doubts)

    def result(
        self,
        verdict: str,
        *,
        headline: str | tuple[str, Label] | None = None,
        published_verdict: str | None = None,
        published_rejects: bool | None = None,
        finding: str = "",
        conclusion: str = "",
    ) -> Result:
        """Finish. ``headline`` is the deciding test's name, or its (name, label)."""
        test = None if headline is None else self._find_test(headline)
        if test is not None and test.draws == 0:
            self.warn("The verdict is uncalibrated: no bootstrap was run for its test.")
        return Result(
            records=Records(
                tuple(self._parameters),
                tuple(self._tests),
                tuple(self._series),
                tuple(self._surfaces),
                tuple(self._episodes),
            ),
            verdict=verdict,
            conclusion=conclusion,
            doubts=self.doubts,
            checks_run=frozenset(self.checks_run),
            headline=None if test is None else test.name,
            headline_label=None if test is None else test.label,
            published_verdict=published_verdict,
            published_rejects=None if published_rejects is None else bool(published_rejects),
            calibrated=test is not None and test.draws > 0,
            hypothesis=None if test is None else test.hypothesis,
            p_value=None if test is None or math.isnan(test.p_value) else test.p_value,
            finding=finding,
            warnings=tuple(self._warnings),
        )

    def _find_test(self, headline: str | tuple[str, Label]) -> HypothesisTest:
        name, label = (headline, "") if isinstance(headline, str) else headline
        for test in self._tests:
            if (test.name, test.label) == (name, str(label)):
                return test
        raise PluginError(f"The headline test {headline!r} was not added. Call Outputs.test first.")


def stretches(flags: NDArray[np.bool_]) -> NDArray[np.intp]:
    """Return a row (first, stop) for each unbroken stretch in which ``flags`` is true."""
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)


def frozen(values: ArrayLike, dtype: type[np.generic] = np.float64) -> NDArray[Any]:
    """Return a read-only copy."""
    array = np.array(values, dtype=dtype, order="C")
    array.flags.writeable = False
    return array


def _band(values: ArrayLike | None) -> Floats | None:
    return None if values is None or np.isnan(values).all() else frozen(values)


def _rows(t: int | ArrayLike, count: int) -> Rows:
    given = np.asarray(t)
    return frozen(given + np.arange(count) if given.ndim == 0 else given, np.int64)


def _cells(
    name: str, shape: tuple[int, ...], label: Labels, sublabel: Labels
) -> Iterator[tuple[tuple[int, ...], str, str]]:
    """Yield each cell's position and its two labels."""
    axes = [
        [((i,), str(item)) for i, item in enumerate(given)]
        if isinstance(given, Iterable) and not isinstance(given, str)
        else str(given)
        for given in (label, sublabel)
    ]
    expected = tuple(len(axis) for axis in axes if isinstance(axis, list))
    if shape != expected:
        raise PluginError(f"Output '{name}' has shape {shape}, but its labels call for {expected}.")
    rows, columns = ([((), axis)] if isinstance(axis, str) else axis for axis in axes)
    for row_position, row in rows:
        for column_position, column in columns:
            yield (*row_position, *column_position), row, column
