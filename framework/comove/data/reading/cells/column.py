"""Columns of cells as they were written, each cell with the kind of thing that it looks like."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date, time
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from comove.contract import Flags, Floats
from comove.data.reading.vocabulary import MISSING_MARKS, MONTHS

Positions = NDArray[np.intp]
Texts = Any  # an Arrow array of strings without nulls

EMPTY, MISSING, NUMBER, DATE, WORD = range(5)

CURRENCY = r"(?:(?:US|[RACS]|HK)?\$|[€£¥₹₩₽]|USD|EUR|GBP|JPY|CHF|CAD|AUD|CNY)"
# Marks of provisional, revised or estimated values: "101.5 p", "101.5(P)", "101.5*", "r 101.5".
_BRACKETED_FLAG = r"\([A-Za-z]\)|\[[A-Za-z]\]"
FLAG_AFTER = rf"(?: [bcdefprsu]{{1,3}}| [EPR]| ?(?:{_BRACKETED_FLAG}|\*{{1,3}}|[†‡]|@[A-Z]))"
FLAG_BEFORE = rf"(?:[eprEPR] |(?:{_BRACKETED_FLAG}) ?|\* ?)"
# Without a space, a letter is a flag only after decimals: "2r" may be a name.
TOUCHING_FLAG = r"([.,]\d+)[eprPR]"
ERAS = {"r": 2018, "h": 1988, "s": 1925, "令和": 2018, "平成": 1988, "昭和": 1925}
ERAS |= {"民國": 1911, "民国": 1911}
_GAPS = "\u00a0\u2009\u202f"
_SPACES = f" \t\r\n{_GAPS}\u3000\u200b\ufeff\x1a"
_SIMPLE_NUMBER = r"[+-]?\d+(?:[.,]\d+)?(?:[eE][+-]?\d+)?"
_ANY_NUMBER = (
    rf"{FLAG_BEFORE}?[(+\-−–]?(?:{CURRENCY}[ {_GAPS}]?)?[(+\-−–]?"
    rf"[.,]?[0-9０-９](?:[.,．'’ {_GAPS}]?[0-9０-９])*\.?"
    rf"(?:[eE][+\-−]?\d+)?(?:[ {_GAPS}]?(?:%|[kKMBT]|bn|{CURRENCY}))?[)\-]?{FLAG_AFTER}?"
    rf"|-?[\d,.]*{TOUCHING_FLAG}"
    r"|[+-]?(?i:inf|infinity)"
)
_MONTH = f"(?:{'|'.join(sorted(MONTHS))})"
_DAY = r"\d{1,4}(?:st|nd|rd|th|er)?"
_QUARTER = "(?:quarter|quartal|qtr|trimestre|trim|half|halbjahr|semestre)"
_WORDED_PERIOD = (
    rf"(?:\d(?:st|nd|rd|th|er|e|º|\.)?|I{{1,3}}|IV) ?{_QUARTER}\.?|{_QUARTER} ?\d|(?:MM|KW|JJ)\d\d"
    rf"|第?[1-4一二三四]季度|{_MONTH} ?- ?{_MONTH}"
)
_ANY_DATE = (
    r"(?i)(?:[a-z]{2,9}\.?,? )?(?:"
    r"\d{1,4}(?:[-/ ]|\. ?)\d{1,2}(?:[-/ ]|\. ?)\d{1,4}\.?"
    rf"|(?:{_DAY}[-/. ]*(?:de )?)?{_MONTH}[-/.,' ]*(?:de )?{_DAY}(?:[-/, ]+\d{{2,4}})?"
    r")(?:[T ,_]+\d\d?:\d\d[-+:. \w]*)?"
    rf"|\d{{2,4}}[-/ ]?{_MONTH}\.?|\d{{8}}[T ]\d\d:?\d\d[-+:. \w]*"
    r"|\d{4}[-/:]\d\d?|\d\d?[-/]\d{4}|\d{4}[-/:. ]?[QMWHST]\d\d?"
    r"|(?:[QT]\d[-/ ']?|\d[QT][-/ ']?)(?:\d\d|\d{4})|\d{4}[年년][\d 月日월일:]*"
    rf"|\d{{4}}[-/ 年]*(?:{_WORDED_PERIOD})|(?:{_WORDED_PERIOD})[-/, ]+\d{{4}}"
    r"|\d{4}[-/:. ]?(?:I{1,3}|IV)|(?:I{1,3}|IV)[-/. ]\d{4}|\d{4}[-/:. ](?:VI{0,3}|IX|XI{0,2})"
    rf"|(?:{'|'.join(ERAS)}) ?(?:\d{{1,3}}|元)(?:[./]\d\d?[./]\d\d?|年[\d 月日]*)"
)
_ANY_MISSING = (
    rf"#N/A .*|(?::|\.\.\.?|-|NA){FLAG_AFTER}|: ?[a-z@]{{1,3}}|\.[a-z]|\*+"
    r"|\((?:NA|NM|[DLSX])\)|\[[cuwxz]\]"
)
ISO_TIME = r"[1-9]\d{3}-\d\d-\d\d(?:[T ]\d\d:\d\d(?::\d\d(?:\.\d{1,6})?)?)?"
# Arrow converts a clean column many times faster than patterns can match it, but is slow to fail.
# So a long column is converted whole only if this many cells, spread over it, convert.
PROBED_CELLS = 1000
_SWAP_MARKS = bytes.maketrans(b",.", b".,")


def matches(texts: Texts, pattern: str) -> Flags:
    """Tell which texts match the whole of ``pattern``."""
    found = pc.match_substring_regex(texts, f"^(?:{pattern})$")
    return np.array(found.to_numpy(zero_copy_only=False), bool)


def among(texts: Texts, marks: Iterable[str]) -> Flags:
    """Tell which texts are one of ``marks``, whatever their case."""
    wanted = pa.array([mark.lower() for mark in marks], pa.string())
    return np.array(pc.is_in(pc.utf8_lower(texts), wanted).to_numpy(zero_copy_only=False), bool)


def probe(texts: Texts) -> Texts:
    """Take cells from all parts of a column."""
    return texts.take(np.arange(0, len(texts), max(1, len(texts) // PROBED_CELLS)))


def bare_numbers(texts: Texts, decimal: str) -> Floats | None:
    """Convert texts that are all like -1.5 or 2e3, with this decimal mark; else None."""
    for part in (probe(texts), texts):
        if decimal == ",":
            _, offsets, data = part.buffers()
            swapped = pa.py_buffer(data.to_pybytes().translate(_SWAP_MARKS))
            part = pa.StringArray.from_buffers(len(part), offsets, swapped, offset=part.offset)
        try:
            values = np.asarray(part.cast(pa.float64()), np.float64)
        except pa.ArrowInvalid:
            return None
    return values if np.isfinite(values).all() else None


def iso_times(texts: Texts) -> NDArray[np.datetime64] | None:
    """Convert texts that are all like 2020-01-31 or 2020-01-31 16:00; else None."""
    if not matches(probe(texts), ISO_TIME).all():
        return None
    try:
        times = np.asarray(texts.cast(pa.timestamp("us")), "datetime64[us]")
    except pa.ArrowInvalid:
        return None
    return times if times.min() >= np.datetime64("1000") else None


def _ends_in_digit(texts: Texts) -> Flags:
    _, offsets, data = texts.buffers()
    ends = np.frombuffer(offsets, np.int32)[texts.offset : texts.offset + len(texts) + 1]
    if not data:
        return np.zeros(len(texts), bool)
    last = np.frombuffer(data, np.uint8)[ends[1:] - 1]
    return np.asarray((ends[1:] > ends[:-1]) & (last >= ord("0")) & (last <= ord("9")))


def _classify_clean(texts: Texts, missing: Sequence[str]) -> NDArray[np.int8] | None:
    """Classify a long column of bare numbers or ISO times, and marks for gaps; else None."""
    if len(texts) <= PROBED_CELLS or not (regular := _ends_in_digit(texts)).any():
        return None
    values, others = texts if regular.all() else texts.filter(regular), texts.filter(~regular)
    if any(bare_numbers(values, mark) is not None for mark in ".,"):
        kinds = np.full(len(texts), NUMBER, np.int8)
    elif iso_times(values) is not None and not (missing and among(values, missing).any()):
        kinds = np.full(len(texts), DATE, np.int8)
    else:
        return None
    kinds[~regular] = _classify(others, missing)
    return kinds if pc.utf8_trim(others, _SPACES).equals(others) else None


def _classify(texts: Texts, missing: Sequence[str]) -> NDArray[np.int8]:
    kinds = np.where(matches(texts, _SIMPLE_NUMBER), NUMBER, EMPTY).astype(np.int8)
    rest = np.flatnonzero((kinds == EMPTY) & (pc.binary_length(texts).to_numpy() > 0))
    if rest.size:
        others = texts.take(rest)
        absent = among(others, (*MISSING_MARKS, *missing)) | matches(others, _ANY_MISSING)
        found = [absent, matches(others, _ANY_DATE), matches(others, _ANY_NUMBER)]
        kinds[rest] = np.select(found, [MISSING, DATE, NUMBER], WORD)
    return kinds


def _spell(value: object) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, float):
        return "" if value != value else repr(float(value)).removesuffix(".0")
    if value is None or value is pd.NaT or value is pd.NA:
        return ""
    if isinstance(value, date | time):
        return value.isoformat().removesuffix("T00:00:00")
    return str(value)


@dataclass(frozen=True)
class Column:
    """A name and its cells.

    Attributes
    ----------
    kinds : EMPTY, MISSING, NUMBER, DATE or WORD for each cell.
    written : the cells as text, unless all are stored numbers or stored times.
    numbers : where the source stores numbers as such, those; NaN in other cells.
    times : the cells of a column that the source stores as times.
    heading : its own cell of the header, where the name was lengthened from other rows.
    """

    name: str
    kinds: NDArray[np.int8]
    written: Texts | None = None
    numbers: Floats | None = None
    times: pd.DatetimeIndex | None = None
    heading: str = ""

    @classmethod
    def of_texts(cls, name: str, texts: Texts, missing: Sequence[str] = ()) -> Column:
        """Trim and classify texts. ``missing`` holds further marks for a missing value."""
        if (kinds := _classify_clean(texts, missing)) is not None:
            return cls(name, kinds, texts)
        texts = pc.utf8_trim(texts, _SPACES)
        return cls(name, _classify(texts, missing), texts)

    @classmethod
    def of_objects(cls, name: str, values: Sequence[object], missing: Sequence[str] = ()) -> Column:
        """Take cells of any type. Stored numbers stay apart, as no decimal mark applies to them."""
        column = cls.of_texts(name, pa.array([_spell(v) for v in values], pa.string()), missing)
        stored = [float(v) if isinstance(v, float | Real | Decimal) else np.nan for v in values]
        numbers = np.array(stored, np.float64)
        column.kinds[~np.isnan(numbers)] = NUMBER
        return replace(column, numbers=numbers)

    @classmethod
    def of_numbers(cls, name: str, numbers: Floats) -> Column:
        """Take stored numbers."""
        return cls(name, np.where(np.isnan(numbers), EMPTY, NUMBER).astype(np.int8), None, numbers)

    @classmethod
    def of_times(cls, name: str, times: pd.DatetimeIndex) -> Column:
        """Take stored times."""
        return cls(name, np.where(times.isna(), EMPTY, DATE).astype(np.int8), times=times)

    @property
    def texts(self) -> Texts:
        """Every cell as text."""
        if self.written is not None:
            return self.written
        stored: Any = self.numbers if self.times is None else self.times
        return pa.array([_spell(value) for value in stored.tolist()], pa.string())

    def text(self, position: int | np.integer[Any]) -> str:
        """One cell as text."""
        return str(self.take(np.array([position % len(self.kinds)])).texts[0].as_py())

    def take(self, positions: Positions) -> Column:
        """The cells at ``positions``."""
        rows: Positions | slice = positions
        if len(positions) > PROBED_CELLS and (np.diff(positions) == 1).all():
            rows = slice(positions[0], positions[-1] + 1)  # which copies nothing
        written = self.written
        if written is not None:
            written = written[rows] if isinstance(rows, slice) else written.take(rows)
        numbers = None if self.numbers is None else self.numbers[rows]
        times = None if self.times is None else self.times[rows]
        return Column(self.name, self.kinds[rows], written, numbers, times, self.heading)

    def count(self, *kinds: int) -> int:
        """The number of cells of these kinds."""
        return sum(int(np.count_nonzero(self.kinds == kind)) for kind in kinds)

    def distinct(self) -> tuple[Positions, list[str]]:
        """Each cell's code, and the text of each code, in order of first appearance."""
        encoded = pc.dictionary_encode(self.texts)
        return encoded.indices.to_numpy().astype(np.intp), encoded.dictionary.to_pylist()

    @property
    def varies(self) -> bool:
        """Whether the cells are not all the same."""
        if self.times is not None:
            return self.times.nunique() > 1
        return bool(pc.any(pc.not_equal(self.texts, self.text(0))).as_py())

    @property
    def holds_dates(self) -> bool:
        """Whether most cells are dates that cannot be taken for numbers."""
        return self.count(DATE) >= max(1, self.count(NUMBER, WORD))

    @property
    def is_numeric(self) -> bool:
        """Whether there are numbers, and no more stray words than numbers."""
        return self.count(NUMBER) >= max(1, self.count(WORD, DATE))


def join_columns(parts: Sequence[Column]) -> Column:
    """Put columns end to end."""
    numbers = None
    if any(part.numbers is not None for part in parts):
        numbers = np.concatenate(
            [np.full(len(p.kinds), np.nan) if p.numbers is None else p.numbers for p in parts]
        )
    texts = pa.concat_arrays([part.texts for part in parts])
    return Column(parts[0].name, np.concatenate([part.kinds for part in parts]), texts, numbers)
