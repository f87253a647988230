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

from comove.contract import OptionError, unknown_name
from comove.data.reading.vocabulary import MISSING_MARKS, MONTHS

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]
Positions = NDArray[np.intp]
Texts = Any  # an Arrow array of strings without nulls

EMPTY, MISSING, NUMBER, DATE, WORD = range(5)

CURRENCY = r"(?:(?:US|[RACS]|HK)?\$|[€£¥₹₩₽]|USD|EUR|GBP|JPY|CHF|CAD|AUD|CNY)"
STATUS_FLAG = r" [bcdeprsu]{1,3}"  # as in "101.5 p", for provisional
_GAPS = "\u00a0\u2009\u202f"
_SPACES = f" \t\r\n{_GAPS}\u3000\u200b\ufeff\x1a"
_SIMPLE_NUMBER = r"[+-]?\d+(?:[.,]\d+)?(?:[eE][+-]?\d+)?"
_ANY_NUMBER = (
    rf"[(+\-−–]?(?:{CURRENCY}[ {_GAPS}]?)?[(+\-−–]?"
    rf"[.,]?[0-9０-９](?:[.,．'’ {_GAPS}]?[0-9０-９])*\.?"
    rf"(?:[eE][+\-−]?\d+)?(?:[ {_GAPS}]?(?:%|[kKMBT]|bn|{CURRENCY})|{STATUS_FLAG})?[)\-]?"
    r"|[+-]?(?i:inf|infinity)"
)
_MONTH = f"(?:{'|'.join(sorted(MONTHS))})"
_DAY = r"\d{1,4}(?:st|nd|rd|th|er)?"
_ANY_DATE = (
    r"(?i)(?:[a-z]{2,9}\.?,? )?(?:"
    r"\d{1,4}(?:[-/ ]|\. ?)\d{1,2}(?:[-/ ]|\. ?)\d{1,4}\.?"
    rf"|(?:{_DAY}[-/. ]*(?:de )?)?{_MONTH}[-/.,' ]*(?:de )?{_DAY}(?:[-/, ]+\d{{2,4}})?"
    r")(?:[T ,_]+\d\d?:\d\d[-+:. \w]*)?"
    rf"|\d{{2,4}}[-/ ]?{_MONTH}\.?|\d{{8}}[T ]\d\d:?\d\d[-+:. \w]*"
    r"|\d{4}[-/:]\d\d?|\d\d?[-/]\d{4}|\d{4}[-/:. ]?[QMWHST]\d\d?"
    r"|(?:[QT]\d[-/ ']?|\d[QT][-/ ']?)(?:\d\d|\d{4})|\d{4}[年년][\d 月日월일:]*"
)
_ANY_MISSING = rf"#N/A .*|:{STATUS_FLAG}|\.[a-z]"


def matches(texts: Texts, pattern: str) -> Mask:
    """Tell which texts match the whole of ``pattern``."""
    found = pc.match_substring_regex(texts, f"^(?:{pattern})$")
    return np.array(found.to_numpy(zero_copy_only=False), bool)


def among(texts: Texts, marks: Iterable[str]) -> Mask:
    """Tell which texts are one of ``marks``, whatever their case."""
    wanted = pa.array([mark.lower() for mark in marks], pa.string())
    return np.array(pc.is_in(pc.utf8_lower(texts), wanted).to_numpy(zero_copy_only=False), bool)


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
    """

    name: str
    kinds: NDArray[np.int8]
    written: Texts | None = None
    numbers: Floats | None = None
    times: pd.DatetimeIndex | None = None

    @classmethod
    def of_texts(cls, name: str, texts: Texts, missing: Sequence[str] = ()) -> Column:
        """Trim and classify texts. ``missing`` holds further marks for a missing value."""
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
        return str(self.take(np.array([position])).texts[0].as_py())

    def take(self, positions: Positions) -> Column:
        """The cells at ``positions``."""
        return Column(
            self.name,
            self.kinds[positions],
            None if self.written is None else self.written.take(positions),
            None if self.numbers is None else self.numbers[positions],
            None if self.times is None else self.times[positions],
        )

    def count(self, *kinds: int) -> int:
        """The number of cells of these kinds."""
        return sum(int(np.count_nonzero(self.kinds == kind)) for kind in kinds)

    def distinct(self) -> tuple[Positions, list[str]]:
        """Each cell's code, and the text of each code, in order of first appearance."""
        encoded = pc.dictionary_encode(self.texts)
        return encoded.indices.to_numpy().astype(np.intp), encoded.dictionary.to_pylist()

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


@dataclass(frozen=True)
class Table:
    """Named columns of one length. Names may be empty or repeated.

    Attributes
    ----------
    rows : the number by which the user knows each row; its heading if the table was turned.
    turned : whether the rows were columns in the source.
    european : whether the source hints that 1.234 may be over a thousand.
    missing : marks for a missing value that the source itself declares.
    """

    columns: tuple[Column, ...]
    rows: NDArray[Any]
    turned: bool = False
    european: bool = False
    missing: tuple[str, ...] = ()

    def place(self, position: int | np.integer[Any]) -> str:
        """Name a row for a message."""
        return f"column '{self.rows[position]}'" if self.turned else f"row {self.rows[position]}"

    def cite(self, column: Column, position: int | np.integer[Any]) -> str:
        """Begin a message about one cell."""
        owner = f"{'Row' if self.turned else 'Column'} '{column.name}'"
        return f"{owner} holds {quoted([column.text(position)])} in {self.place(position)}"

    def take(self, positions: Positions) -> Table:
        """The rows at ``positions``."""
        columns = tuple(column.take(positions) for column in self.columns)
        return replace(self, columns=columns, rows=self.rows[positions])

    def without(self, positions: Iterable[int]) -> Table:
        """The other columns."""
        gone = set(positions)
        return replace(self, columns=tuple(c for i, c in enumerate(self.columns) if i not in gone))

    def position(self, name: str) -> int:
        """Find the column that a user names, or numbers from 1."""
        names = [column.name for column in self.columns]
        if name in names:
            return names.index(name)
        if name.isdecimal() and 1 <= int(name) <= len(names):
            return int(name) - 1
        raise OptionError(unknown_name("column", name, filter(None, names)))


def quoted(names: Iterable[str], most: int = 8) -> str:
    """List names or cells for a message, briefly."""
    items = [f"'{name if len(name) <= 60 else name[:57] + '...'}'" for name in names]
    more = f" and {len(items) - most} more" if len(items) > most else ""
    return ", ".join(items[:most]) + more
