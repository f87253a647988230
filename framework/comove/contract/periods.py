"""Naming rows, and finding the rows of a period such as 1990, 1990Q2 or 1990-06."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING, Any

from comove.contract.errors import OptionError

if TYPE_CHECKING:
    import pandas as pd

_PERIOD = re.compile(r"\d{4}(-?Q[1-4]|-\d\d?(-\d\d?([T ]\d\d:\d\d(:\d\d(\.\d+)?)?)?)?)?", re.I)


def row_name(index: pd.Index[Any], position: int) -> str:
    """Name a row for a message: its date, or its number in undated data.

    Parameters
    ----------
    index : the frame's.
    position : the row, from 0.

    Examples
    --------
    >>> import pandas as pd
    >>> row_name(pd.date_range("1990-01-31", periods=12, freq="ME"), 5)
    '1990-06-30'
    """
    label = index[position]
    if hasattr(label, "isoformat"):
        return str(label.isoformat()).removesuffix("T00:00:00")
    return f"row {label}"


def rows_between(index: pd.Index[Any], start: str | None, end: str | None) -> slice:
    """Return the positions from the beginning of ``start`` to the close of ``end``.

    Parameters
    ----------
    index : the frame's.
    start, end : periods such as "1990" or "1990Q2"; row numbers, as text, for undated data. None
        leaves that side open.

    Examples
    --------
    >>> import pandas as pd
    >>> rows_between(pd.date_range("1990-01-31", periods=12, freq="ME"), "1990Q2", "1990-08")
    slice(3, 8, None)
    """
    first = 0 if start is None else int(index.searchsorted(_bounds(index, start)[0], "left"))
    stop = len(index) if end is None else int(index.searchsorted(_bounds(index, end)[1], "right"))
    return slice(first, stop)


def _bounds(index: pd.Index[Any], text: str) -> tuple[Any, Any]:
    import pandas as pd

    if not isinstance(index, pd.DatetimeIndex):
        if not text.isdecimal():
            raise OptionError(f"The data have no dates, so give a row number from 0, not '{text}'.")
        return int(text), int(text)
    wrong = f"'{text}' is not a period. Write it like 1990, 1990Q2, 1990-06 or 1990-06-30."
    if not _PERIOD.fullmatch(text):
        raise OptionError(wrong)
    try:
        period = pd.Period(text)
    except ValueError as error:
        raise OptionError(wrong) from error
    return period.start_time.as_unit(index.unit), period.end_time.as_unit(index.unit)
