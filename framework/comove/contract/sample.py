"""The rows and columns that a result describes."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from comove.contract.records import Rows

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class Sample:
    """The columns and rows that were fitted: a Result's ``sample``.

    Attributes
    ----------
    variables : the columns, in order.
    frequency : such as "monthly", or "undated".
    t, time : each row's position in the dataset, and its ISO time; None for undated data.
    index : the caller's own label of each row, where the data came as a frame.

    Examples
    --------
    >>> sample = comove.fit("johansen", "crude", start="1988", bootstrap=0).sample
    >>> sample.variables, int(sample.t[0]), sample.time_of([8]).tolist()
    (('Brent', 'WTI'), 8, ['1988-01-15'])
    >>> sample.axis(sample.t).dtype
    dtype('<M8[us]')
    """

    variables: tuple[str, ...] = ()
    frequency: str = "undated"
    t: Rows = field(default_factory=lambda: np.empty(0, np.int64))
    time: NDArray[np.str_] | None = None
    index: pd.Index[Any] | None = None

    def time_of(self, t: ArrayLike) -> NDArray[Any]:
        """Return the ISO time of each row, or None for undated data.

        Parameters
        ----------
        t : positions in the dataset.
        """
        rows = np.asarray(t, dtype=np.int64)
        if self.time is None:
            return np.full(rows.shape, None)
        return np.asarray(self.time[np.searchsorted(self.t, rows)])

    def axis(self, t: ArrayLike) -> NDArray[Any]:
        """Return what a time axis shows for each row: its date, or else ``t`` itself.

        Parameters
        ----------
        t : positions in the dataset.
        """
        return np.asarray(t) if self.time is None else self.time_of(t).astype("datetime64[us]")
