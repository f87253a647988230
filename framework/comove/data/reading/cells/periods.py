"""Years, and the months, quarters and halves that are written apart from them."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from comove.data.reading import vocabulary as words
from comove.data.reading.cells.column import DATE, Column
from comove.data.reading.vocabulary import plain

YEAR = r"(?:1[6-9]|2[01])\d\d"
_FOOTNOTE = r"(?: ?(?:\*+|\(\w\)|\[\w\])|(?: |(?<=\d))[pre])?"
_DRESSED_YEAR = re.compile(
    rf"(?:[XYxy]|YR|F|FY ?)?({YEAR}(?:0[1-9]|1[0-2])?)(?:\.0|[年년]| \[YR\d{{4}}\])?{_FOOTNOTE}"
)
_NUMBERED = {
    12: r"mm? ?(\d\d?)|(\d\d?) ?[月월]",
    4: r"(?:q|qtr|qrt|quarter|quartal|t|trim|trimestre|kw|kv) ?0?(\d)"
    r"|第?(\d)(?:st|nd|rd|th|er|e|o|º)? ?"
    r"(?:q|qtr|quarter|quartal|t|trim|trimestre|季度|四半期|분기)",
    2: r"(?:h|s|half|semester) ?0?(\d)|(\d)(?:st|nd)? ?(?:h|half|halbjahr|semester|semestre)",
}
_ORDINALS = {"first": "1", "second": "2", "third": "3", "fourth": "4"}
_CHINESE_NUMBERS = str.maketrans("一二三四", "1234")
# Three months are dated by the middle one: DJF is January.
_MONTH_TRIPLES = {"DJFMAMJJASONDJ"[i : i + 3]: i + 1 for i in range(12)}
_QUARTER_SPANS = {(1, 3): 1, (4, 6): 2, (7, 9): 3, (10, 12): 4}
# Headings that are years move by these steps; 89 leads from 199012 to 199101.
_HEADING_STEPS, _SHARE_OF_EVEN_STEPS = (1, 5, 10, 89), 0.7


class Period(NamedTuple):
    """The ``number``-th of ``per_year`` parts of a year."""

    per_year: int
    number: int

    @property
    def code(self) -> str:
        """Such as Q2; nothing for the whole year."""
        return {12: f"M{self.number}", 4: f"Q{self.number}", 2: f"H{self.number}"}.get(
            self.per_year, ""
        )

    @property
    def months_before(self) -> int:
        """The months from New Year to its start."""
        return (self.number - 1) * 12 // self.per_year


WHOLE_YEAR = Period(1, 1)


def year_in(text: str) -> str | None:
    """Take the year, or the year and month, out of a heading such as X2001 or 2021 (p)."""
    found = _DRESSED_YEAR.fullmatch(text)
    return found[1] if found else None


def named_period(text: str) -> Period | None:
    """Read a period that says what it is: March, M03, 1st quarter, Jan-Mar, Annual."""
    name = plain(re.sub(rf"(?<=\w\w){_FOOTNOTE}$", "", text)) if len(text) > 5 else plain(text)
    name = name.translate(_CHINESE_NUMBERS)
    if text in _MONTH_TRIPLES:
        return Period(12, _MONTH_TRIPLES[text])
    for spelling in (plain(text), name):
        if spelling in words.MONTHS:
            return Period(12, words.MONTHS[spelling])
        if spelling in words.WHOLE_YEAR_LABELS or spelling == "jj00":
            return WHOLE_YEAR
    first, _, rest = name.partition(" ")
    if quarter := _QUARTER_SPANS.get((words.MONTHS.get(first, 0), words.MONTHS.get(rest, 0))):
        return Period(4, quarter)
    if rest and (number := _ORDINALS.get(first) or words.ROMAN.get(first)):
        name = f"{number} {rest}"
    for per_year, pattern in _NUMBERED.items():
        if found := re.fullmatch(pattern, name):
            count = int(found[1] or found[2])
            if 1 <= count <= per_year:
                return Period(per_year, count)
            # M13 and Q05 stand for the year's average, where Q5 is a quintile.
            return WHOLE_YEAR if name in ("m13", "q05", "s03") else None
    return None


def year_and_period(text: str) -> tuple[int, Period] | None:
    """Read a year beside a period that says what it is, as in "1st quarter 2019"."""
    years = re.findall(rf"(?<!\d){YEAR}(?!\d)", text)
    period = named_period(text.replace(years[0], " ").strip(" 年년-/")) if len(years) == 1 else None
    return (int(years[0]), period) if period else None


def without_stem(names: Sequence[str]) -> list[str]:
    """Take off the words with which dated headings all begin: "Index 2019M01" is "2019M01"."""
    found = [re.fullmatch(rf"(.*[^\d\s_])[ _]({YEAR}(?:-?[MQK]?\d\d?)?)", x) for x in names]
    stems = [match[1] for match in found if match]
    if len(stems) < 3 or len(set(stems)) > 1 or named_period(stems[0]):
        return list(names)
    return [match[2] if match else name for match, name in zip(found, names, strict=True)]


def _count(text: str) -> int | None:
    digits = re.fullmatch(r"(\d\d?)(?:\.0*)?", text)
    return int(digits[1]) if digits else words.ROMAN.get(text.lower().rstrip("."))


def periods_in(texts: Sequence[str], heading: str = "") -> list[Period | None]:
    """Read texts as periods. Bare numbers count what the heading says, or else what fits."""
    counts = [_count(text) for text in texts]
    highest = max(filter(None, counts), default=0)
    name = plain(heading)
    if name in words.MONTH_NAMES or (name not in words.QUARTER_NAMES and highest == 12):
        per_year = 12
    else:
        per_year = 4 if name in words.QUARTER_NAMES or highest == 4 else 0
    return [
        Period(per_year, count) if count and count <= per_year else named_period(text)
        for text, count in zip(texts, counts, strict=True)
    ]


def is_unmistakable(text: str) -> bool:
    """Tell March, M03 and Q1 from M1, S2 and IV, which may as well be the names of series."""
    period = named_period(text)
    return period not in (None, WHOLE_YEAR) and not re.fullmatch(r"(?i)[mst] ?\d|set|out", text)


def date_headings(names: Sequence[str], kinds: NDArray[np.int8] | None = None) -> list[int]:
    """Return the positions of the names that are dates, if they make up a time axis."""
    if sum(bool(re.search(r"\d\d", name)) for name in names) < 2:
        return []
    if kinds is None:
        kinds = Column.of_texts("", pa.array(names, pa.string())).kinds
    dates = np.flatnonzero(kinds == DATE).tolist()
    years = {j: int(year) for j, name in enumerate(names) if (year := year_in(name))}
    steps = np.diff(list(years.values()))
    # Prices can look like years too, but they do not move one way in even steps.
    one_way = (steps > 0).all() or (steps < 0).all()
    even = steps.size and np.isin(np.abs(steps), _HEADING_STEPS).mean() > _SHARE_OF_EVEN_STEPS
    found = sorted({*years, *dates}) if even and one_way else dates
    if len(found) < 2:
        return []
    among_and_next = names[found[0] : found[-1] + 2]
    return found if 2 * len(found) > sum(map(bool, among_and_next)) else []
