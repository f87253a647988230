"""The six kinds of output. Their fields are the columns of the SQL views."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Integers = NDArray[np.int64]
Rows = Integers


class Parameter(NamedTuple):
    """One number or word. NaN and None mean absent."""

    name: str
    label: str
    sublabel: str
    block: str
    value: float
    std_error: float
    text_value: str | None


class HypothesisTest(NamedTuple):
    """One test. ``critical_value`` belongs with ``p_value``, the one to trust."""

    name: str
    label: str
    sublabel: str
    hypothesis: str
    statistic: float
    df: float
    critical_value: float
    p_value: float
    p_asymptotic: float
    draws: int


class Series(NamedTuple):
    """One path over the rows ``t``, with an optional band."""

    name: str
    label: str
    sublabel: str
    t: Rows
    value: Floats
    lower: Floats | None
    upper: Floats | None
    causal: bool


class Surface(NamedTuple):
    """Values over [period, t], with a threshold for each period."""

    name: str
    label: str
    sublabel: str
    t: Rows
    period: Floats
    value: Floats
    threshold: Floats
    reliable: NDArray[np.bool_]


class Episode(NamedTuple):
    """A stretch of rows, both ends included."""

    name: str
    label: str
    first_t: int
    last_t: int


class Curve(NamedTuple):
    """Values over rising numbers ``x`` that are no rows of the sample; ``axis`` names them."""

    name: str
    label: str
    sublabel: str
    axis: str
    x: Floats
    value: Floats
    lower: Floats | None
    upper: Floats | None


Record = Parameter | HypothesisTest | Series | Surface | Episode | Curve


class Doubt(NamedTuple):
    """A reason, found in these data, why the verdict may be wrong.

    Attributes
    ----------
    code : its kind, such as "spike" or "stationary-column".
    variable : the column that it is about, or None.
    time : the ISO time of the row that it is about; None if there is none, or for undated data.
    message : the reason and the remedy.
    t : that row's number in the dataset, or None.

    Examples
    --------
    >>> Doubt("spike", "gold", "1999-09-30", "Check the value of 'gold' at 1999-09-30.").code
    'spike'
    """

    code: str
    variable: str | None
    time: str | None
    message: str
    t: int | None = None


class Records(NamedTuple):
    """All the outputs of one fit."""

    parameters: tuple[Parameter, ...] = ()
    tests: tuple[HypothesisTest, ...] = ()
    series: tuple[Series, ...] = ()
    surfaces: tuple[Surface, ...] = ()
    episodes: tuple[Episode, ...] = ()
    curves: tuple[Curve, ...] = ()

    def names(self, *kinds: str) -> list[str]:
        """List the outputs' names, of these kinds or of all."""
        records = (record for kind in kinds or self._fields for record in getattr(self, kind))
        return list(dict.fromkeys(record.name for record in records))


def key_of(record: Record) -> tuple[str | int, ...]:
    """Return what tells a record from the others of its kind."""
    if isinstance(record, Episode):
        return record.name, record.label, record.first_t, record.last_t
    if isinstance(record, Parameter):
        return record.name, record.label, record.sublabel, record.block
    return record.name, record.label, record.sublabel


def same(left: object, right: object) -> bool:
    """Compare records exactly, taking NaN as equal to NaN."""
    if isinstance(left, tuple) and isinstance(right, tuple):
        return len(left) == len(right) and all(map(same, left, right))
    if isinstance(left, np.ndarray) and isinstance(right, np.ndarray):
        return np.array_equal(left, right, equal_nan=True)
    if isinstance(left, np.ndarray) or isinstance(right, np.ndarray):
        return False
    return left == right or (left != left and right != right)
