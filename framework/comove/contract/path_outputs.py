"""The part of `Outputs` that adds values along an axis."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from comove.contract.alignment import Cells, Label, Labels, by_rows, frame_index, is_pandas
from comove.contract.arrays import each_path, frozen, row_numbers, steps, stretches
from comove.contract.records import (
    Curve,
    Episode,
    Series,
    Surface,
)


class PathOutputs:
    """Collects series, curves, surfaces and episodes."""

    def __init__(self) -> None:
        self._index = frame_index()
        self._series: list[Series] = []
        self._surfaces: list[Surface] = []
        self._episodes: list[Episode] = []
        self._episode_names: dict[str, None] = {}
        self._curves: list[Curve] = []

    def series(
        self,
        name: str,
        values: ArrayLike,
        label: Labels = "",
        sublabel: Labels = "",
        *,
        t: int | ArrayLike | None = None,
        lower: ArrayLike | None = None,
        upper: ArrayLike | None = None,
        causal: bool = False,
    ) -> None:
        """Add paths over time.

        Parameters
        ----------
        name : the output's.
        values : time on the first axis, and then an axis for each list of labels.
        label, sublabel : such as the variables.
        t : the first row, or every row. Without it, a pandas index gives the rows, and other values
            start at row 0.
        lower, upper : a band, shaped like ``values``.
        causal : promises that no value uses a later row, estimated parameters included.

        Examples
        --------
        >>> out = comove.Outputs()
        >>> out.series("moving", [0.2, 0.4], t=11, causal=True)
        >>> out.result("together").records.series[0].t.tolist()
        [11, 12]
        """
        if t is None:
            t, values, (lower, upper) = by_rows(self._index, values, [lower, upper])
        rows = row_numbers(t, len(np.asarray(values)))
        for row, column, path, low, high in each_path(
            Cells(name, label, sublabel), values, lower, upper
        ):
            self._series.append(Series(name, row, column, rows, path, low, high, bool(causal)))

    def curve(
        self,
        name: str,
        values: ArrayLike,
        label: Labels = "",
        sublabel: Labels = "",
        *,
        x: ArrayLike | None = None,
        axis: str = "horizon",
        lower: ArrayLike | None = None,
        upper: ArrayLike | None = None,
    ) -> None:
        """Add values over a number that is no date of the sample, such as a horizon.

        Parameters
        ----------
        name : the output's.
        values : that number on the first axis, and then an axis for each list of labels.
        label, sublabel : such as the response and the shock.
        x : its first value, in steps of 1, or every value, rising. Without it, a pandas index of
            numbers gives them, and other values start at 0.
        axis : the number's name.
        lower, upper : a band, shaped like ``values``.

        Examples
        --------
        >>> out = comove.Outputs()
        >>> out.curve("decay", [0.5, 0.25, 0.125], x=1)
        >>> out.result("fades")["decay"].to_dict()
        {1: 0.5, 2: 0.25, 3: 0.125}
        """
        given: Any = values
        if x is None and is_pandas(given) and given.index.dtype.kind in "iuf":
            x = given.index.unique().sort_values()
            _, values, (lower, upper) = by_rows(x, values, [lower, upper])
        points = frozen(steps(x, len(np.asarray(values))))
        for row, column, path, low, high in each_path(
            Cells(name, label, sublabel), values, lower, upper
        ):
            self._curves.append(Curve(name, row, column, axis, points, path, low, high))

    def surface(
        self,
        name: str,
        values: ArrayLike,
        label: Label = "",
        sublabel: Label = "",
        *,
        period: ArrayLike,
        t: int | ArrayLike | None = None,
        threshold: ArrayLike = math.nan,
        reliable: ArrayLike = True,
    ) -> None:
        """Add values over time and period.

        Parameters
        ----------
        name, label, sublabel : the output's.
        values : a grid [period, time].
        period : the length of each cycle in rows, rising.
        t : as for `series`.
        threshold : for each period, the value above which a point is significant.
        reliable : a grid that is false where a value should not be read, as near the ends.

        Examples
        --------
        >>> out = comove.Outputs()
        >>> out.surface("power", np.ones((2, 50)), period=[4, 8], threshold=[0.7, 0.8])
        >>> out.result("cycles").records.surfaces[0].value.shape
        (2, 50)
        """
        if t is None:
            t, values, (reliable,) = by_rows(self._index, values, [reliable], axis=1)
        grid = frozen(values)
        self._surfaces.append(
            Surface(
                name,
                str(label),
                str(sublabel),
                row_numbers(t, grid.shape[-1]),
                frozen(period),
                grid,
                frozen(np.broadcast_to(threshold, grid.shape[:1])),
                frozen(np.broadcast_to(reliable, grid.shape), np.bool_),
            )
        )

    def episodes(
        self, name: str, active: ArrayLike, label: Label = "", *, t: int | ArrayLike | None = None
    ) -> None:
        """Add an episode for each unbroken stretch in which ``active`` is true.

        Parameters
        ----------
        name, label : the output's.
        active : a flag for each row.
        t : as for `series`.

        Examples
        --------
        >>> out = comove.Outputs()
        >>> out.episodes("boom", [False, True, True, False, True])
        >>> [(each.first_t, each.last_t) for each in out.result("booms").records.episodes]
        [(1, 2), (4, 4)]
        """
        if t is None:
            t, active, _ = by_rows(self._index, active)
        self._episode_names[name] = None
        flags = np.asarray(active, dtype=bool)
        rows = row_numbers(t, len(flags))
        for first, stop in stretches(flags):
            self._episodes.append(Episode(name, str(label), int(rows[first]), int(rows[stop - 1])))
