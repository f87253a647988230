"""What columns evidently are: one market's open, high, low and close; or rates."""

from __future__ import annotations

import re
from itertools import permutations
from typing import NamedTuple

import numpy as np
import pandas as pd

from comove.data.reading.roles.prices import closing_prices, has_open_high_or_low
from comove.data.reading.vocabulary import plain

_FEWEST_BARS = 20
_SHARE_WITHIN_RANGE = 0.98  # providers misprint a few highs and lows
_OVERNIGHT_SHARE = 0.7  # of a whole day's move; any other series would give 1 or more
# A rate in percent is typically below this, even in a high inflation.
_HIGHEST_USUAL_RATE = 50
_RATE = re.compile(
    r"\b(?:rates?|yields?|yld|spread|percent|percentage|pct|interest|inflation|unemployment"
    r"|zins\w*|\w*zins|\w*rendite|taux|tasa|tasso|fed ?funds|dff|effr|unrate|\w*ibor|sofr|sonia"
    r"|estr|eonia|t ?bills?|(?:d?gs|dtb|tb|ust?|dfii)\d+[my]?[os]?|t\d+y\w*"
    r"|(?:[a-z]{2})?\d+ ?(?:y|yr|mo|years?|months?)|\d+m)\b|利率|利回り|金利|收益率|^\d+年$"
)
_PRICE = re.compile(
    r"\b(?:exchange|fx|forex|cross|spot|freight|wage|index|price|etf|fund|futures?)\b"
)


class Bars(NamedTuple):
    """The closing prices in a table of prices, and the columns that only come along with them."""

    closes: list[str]
    companions: list[str]


def is_rate(name: str, values: pd.Series[float]) -> bool:
    """Tell an interest rate, a yield or a percentage, by its name and its size."""
    words = plain(name)
    called = "%" in name or (_RATE.search(words) and not _PRICE.search(words))
    return bool(called and values.abs().median() < _HIGHEST_USUAL_RATE)


def find_bars(frame: pd.DataFrame) -> Bars | None:
    """Recognise opens, highs, lows and closes, by their names or else by how they move."""
    names = list(frame.columns)
    if (found := closing_prices(names)) and has_open_high_or_low(names):
        closes = [names[j] for j in sorted(found.values())]
        return Bars(closes, [name for name in names if name not in closes])
    closes, companions = [], list[str]()
    for start in range(len(names) - 3):
        four = names[start : start + 4]
        if {*closes, *companions}.isdisjoint(four) and (
            close := _close_among(frame[four].dropna())
        ):
            closes.append(close)
            companions += [name for name in four if name != close]
    return Bars(closes, companions) if closes else None


def _close_among(four: pd.DataFrame) -> str | None:
    """Two of the four must enclose the others, of which one starts where the other last ended."""
    if len(four) < _FEWEST_BARS:
        return None
    values = four.to_numpy()
    high, low = (
        (values == extreme(values, axis=1, keepdims=True)).mean(axis=0) > _SHARE_WITHIN_RANGE
        for extreme in (np.max, np.min)
    )
    inside = np.flatnonzero(~high & ~low)
    if high.sum() != 1 or low.sum() != 1 or len(inside) != 2:
        return None
    for first, last in permutations(inside.tolist()):
        overnight = np.median(np.abs(values[1:, first] - values[:-1, last]))
        if overnight < np.median(np.abs(np.diff(values[:, last]))) * _OVERNIGHT_SHARE:
            return str(four.columns[last])
    return None
