"""The ways of writing one date, and one time of day."""

from __future__ import annotations

import re
from datetime import date
from typing import NamedTuple

from comove.data.reading.cells.column import ERAS
from comove.data.reading.cells.periods import year_and_period
from comove.data.reading.vocabulary import MONTHS, ROMAN

_FILLERS = re.compile(
    r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? |^[a-z]{2}\.?, |(?<=\d)(?:st|nd|rd|th|er)\b| de\b"
)
_PERIODS = {"q": ("quarterly", 3), "t": ("quarterly", 3), "m": ("monthly", 1)}
_PERIODS |= {"h": ("half-yearly", 6), "s": ("half-yearly", 6)}
_PRECISIONS = {12: "monthly", 4: "quarterly", 2: "half-yearly", 1: "annual"}
_ERA = re.compile(rf"({'|'.join(ERAS)}) ?(\d{{1,3}}|元)(?=年|[./]\d\d?[./]\d)")
_ERA_WITHOUT_NAME = re.compile(r"1[01]\d(?=/\d\d/\d\d$)")  # as in Taiwan
_CLOCK = re.compile(
    r"(\d\d?):?(\d\d)(?::?(\d\d(?:[.,]\d+)?))? ?(?:([ap])\.?m\.?|uhr)? ?"
    r"(?:([a-z]{1,4})? ?(?:([+-])(\d\d?)(?::?(\d\d))?)?)"
)
# Only abbreviations that mean one thing: CST and IST do not.
_ZONE_HOURS = {"z": 0, "utc": 0, "gmt": 0, "cet": 1, "cest": 2, "jst": 9, "hkt": 8}
_ZONE_HOURS |= {"est": -5, "edt": -4, "pst": -8, "pdt": -7}


class Written(NamedTuple):
    """One date's parts. If ``form`` is "unordered" they stand in the order written.

    The form "numbered" is a year and a number, which may count months, quarters or halves.
    In the form "roman" that number is a Roman numeral.
    """

    year: int
    month: int
    day: int
    precision: str = "daily"
    short_year: bool = False
    form: str = "plain"


def read_date(text: str) -> Written | None:
    """Take a date apart, as far as that can be done without its neighbours."""
    found = _by_parts(_in_common_era(text.lower()))
    if found is None and (named := year_and_period(text)):
        year, period = named
        return Written(year, period.months_before + 1, 1, _PRECISIONS[period.per_year])
    return found


def _by_parts(text: str) -> Written | None:
    parts = re.findall(r"\d+|[^\W\d_年月日년월일]+", _FILLERS.sub("", text))
    digits = [part for part in parts if part.isdecimal()]
    words = [part for part in parts if not part.isdecimal()]
    if not digits or len(words) > 1 or any(len(part) > 8 for part in digits):
        return None
    if not words:
        return _all_digits(digits, iso="-" in text or "年" in text or "년" in text)
    if words[0] in ROMAN and [len(part) for part in digits] == [4]:
        return Written(int(digits[0]), ROMAN[words[0]], 1, "monthly", form="roman")
    if words[0] in MONTHS:
        return _with_month_name(digits, MONTHS[words[0]])
    return _period(digits, words[0])


def _in_common_era(text: str) -> str:
    if era := _ERA.match(text):
        return f"{ERAS[era[1]] + int(era[2].replace('元', '1'))}{text[era.end() :]}"
    if year := _ERA_WITHOUT_NAME.match(text):
        return f"{ERAS['民國'] + int(year[0])}{text[year.end() :]}"
    return text


def _all_digits(digits: list[str], *, iso: bool) -> Written | None:
    """Read a date without words. In 1974-04 the 04 is a month, but in 1974:04 it need not be."""
    widths, n = [len(part) for part in digits], [int(part) for part in digits]
    match widths:
        case [4]:
            return Written(n[0], 1, 1, "annual")
        case [6]:
            return Written(n[0] // 100, n[0] % 100, 1, "monthly", form="numbered")
        case [8]:
            return Written(n[0] // 10_000, n[0] // 100 % 100, n[0] % 100)
        case [4, 1 | 2]:
            form = "plain" if iso and widths[1] == 2 else "numbered"
            return Written(n[0], n[1], 1, "monthly", form=form)
        case [1 | 2, 4]:
            return Written(n[1], n[0], 1, "monthly", form="numbered" if widths[0] == 1 else "plain")
        case [4, 1 | 2, 1 | 2]:
            return Written(n[0], n[1], n[2])
        case [1 | 2, 1 | 2, 1 | 2 | 4]:
            return Written(n[0], n[1], n[2], short_year=widths[2] < 4, form="unordered")
    return None


def _with_month_name(digits: list[str], month: int) -> Written | None:
    n = [int(part) for part in digits]
    match [len(part) for part in digits]:
        case [4]:
            return Written(n[0], month, 1, "monthly")
        case [1 | 2]:
            return Written(n[0], month, 1, "monthly", short_year=True)
        case [4, 1 | 2]:
            return Written(n[0], month, n[1])
        case [1 | 2, (2 | 4) as width]:
            return Written(n[1], month, n[0], short_year=width == 2, form="named")
    return None


def _period(digits: list[str], letter: str) -> Written | None:
    if len(digits) == 1 and len(digits[0]) in (3, 5):  # Q12020
        digits = [digits[0][0], digits[0][1:]]
    if len(digits) != 2:
        return None
    year, number = digits if len(digits[0]) > len(digits[1]) else digits[::-1]
    if len(year) not in (2, 4):
        return None
    if letter == "w":
        try:
            monday = date.fromisocalendar(int(year), int(number), 1)
        except ValueError:
            return None
        return Written(monday.year, monday.month, monday.day, "weekly")
    if letter not in _PERIODS:
        return None
    precision, months = _PERIODS[letter]
    return Written(int(year), (int(number) - 1) * months + 1, 1, precision, len(year) == 2)


def read_clock(text: str) -> tuple[int, int | None] | None:
    """Return microseconds since midnight, and the zone's minutes east of UTC if it has one."""
    if not text:
        return 0, None
    found = _CLOCK.fullmatch(" ".join(text.lower().split()))
    if not found:
        return None
    hours, minutes, seconds, half_day, zone, sign, zone_hours, zone_minutes = found.groups()
    hour, minute, second = int(hours), int(minutes), float((seconds or "0").replace(",", "."))
    if half_day:
        if hour > 12:
            return None
        hour = hour % 12 + (12 if half_day == "p" else 0)
    if minute > 59 or second >= 60 or (hour, minute, second) > (24, 0, 0):
        return None
    offset = None
    if sign:
        offset = int(f"{sign}1") * (60 * int(zone_hours) + int(zone_minutes or 0))
    elif zone:
        if zone not in _ZONE_HOURS:
            return None
        offset = 60 * _ZONE_HOURS[zone]
    return round((3600 * hour + 60 * minute + second) * 1e6), offset
