"""Numbers as people write them, and the choice between decimal points and decimal commas."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from comove.contract import DataError, Flags, Floats
from comove.data.reading.account import Account
from comove.data.reading.cells.column import (
    CURRENCY,
    DATE,
    FLAG_AFTER,
    FLAG_BEFORE,
    MISSING,
    NUMBER,
    TOUCHING_FLAG,
    Column,
    Positions,
    Texts,
    among,
    bare_numbers,
    matches,
    probe,
)
from comove.data.reading.cells.table import Table, as_argument, quoted
from comove.data.settings import ReadSettings

_OTHER_MARK = {".": ",", ",": "."}
_SUSPECT_CODES = (-99.99, -999.0, -999.99, -9999.0, -99999.0)
_MARKS_OFFERED = 8
_BARE = r"[+-]?[\d.,]+(?:[eE][+-]?\d+)?"
# Each is a pattern, what replaces it, and what the user is told.
_DECORATIONS = (
    ("[−–]", "-", ""),
    (f"^{FLAG_BEFORE}|{FLAG_AFTER}$", "", "Dropped the status flags beside numbers"),
    (f"{TOUCHING_FLAG}$", r"\1", "Dropped the status flags beside numbers"),
    (f" ?{CURRENCY} ?", "", "Dropped the currency signs"),
    (r" ?%(\)?)$", r"\1", "Kept percentages as written (5% is 5)"),
    (r"^\((.*)\)$", r"-\1", "Read numbers in brackets as negative"),
    (r"^(.*)-$", r"-\1", "Read a minus sign after a number as negative"),
    (" ?[kK]$", "e3", "Multiplied out K, M, B and T"),
    (" ?M$", "e6", "Multiplied out K, M, B and T"),
    (" ?(?:B|bn)$", "e9", "Multiplied out K, M, B and T"),
    (" ?T$", "e12", "Multiplied out K, M, B and T"),
    ("’", "'", ""),
)


def _pattern(decimal: str, thousands: str | None) -> str:
    marks = [_OTHER_MARK[decimal], " ", "'"] if thousands is None else filter(None, [thousands])
    # The second form is the Indian 12,34,567.
    grouped = [rf"[1-9]\d{{0,2}}(?:[{mark}]\d{{3}})+" for mark in marks]
    if decimal == "." and thousands in (None, ","):
        grouped.append(r"[1-9]\d?(?:,\d\d)+,\d{3}")
    whole = "|".join([r"\d+", *grouped])
    return (
        rf"[+-]?(?:(?:(?:{whole})(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][+-]?\d+)?"
        r"|(?i:inf|infinity))"
    )


@dataclass(frozen=True)
class _Spelled:
    """The cells of a column that are numbers written as text, and the marks each allows.

    In a clean column ``values`` are known at once, and ``allows`` covers only some of the cells.
    """

    positions: Positions
    texts: Texts
    allows: dict[str, Flags]
    values: Floats | None = None

    def votes(self, mark: str) -> int:
        """Count the cells that make sense only with this decimal mark."""
        return int(np.count_nonzero(self.allows[mark] & ~self.allows[_OTHER_MARK[mark]]))


def read_numbers(
    table: Table, columns: Sequence[Column], settings: ReadSettings, account: Account
) -> list[Floats]:
    """Parse ``columns`` exactly. A cell that is neither a number nor missing is an error."""
    remarks: dict[str, list[str]] = {}
    marks = (*settings.missing, *table.missing)
    _refuse_words(table, columns)
    spelled = [_spelled(table, column, settings, remarks) for column in columns]
    shown = {mark for cells in spelled for mark in ".," if cells.votes(mark)}
    results = []
    for column, cells in zip(columns, spelled, strict=True):
        parsed = cells.values
        if parsed is None and cells.positions.size:
            decimal = _decimal_mark(table, column, cells, shown, settings)
            parsed = _parse(table, column, cells, decimal, remarks)
        values = _with_stored(column, cells.positions, parsed)
        values = _without_codes(column, values, marks, remarks)
        results.append(values)
    for remark, names in remarks.items():
        account.note(f"{remark} in {quoted(dict.fromkeys(names))}.")
    absent = [c.take(np.flatnonzero(c.kinds == MISSING)) for c in columns if c.count(MISSING)]
    if absent:
        found = quoted(dict.fromkeys(mark for c in absent for mark in c.distinct()[1]))
        account.note(f"Read {found} as missing, in {sum(len(c.kinds) for c in absent)} cell(s).")
    return results


def _with_stored(column: Column, positions: Positions, parsed: Floats | None) -> Floats:
    """Put the parsed numbers among the stored ones."""
    if parsed is not None and len(parsed) == len(column.kinds):
        return parsed
    values = np.full(len(column.kinds), np.nan) if column.numbers is None else column.numbers.copy()
    values[positions] = parsed
    return values


def _refuse_words(table: Table, columns: Sequence[Column]) -> None:
    strays = [(c, rows) for c in columns if (rows := np.flatnonzero(c.kinds >= DATE)).size]
    if not strays:
        return
    marks = list(dict.fromkeys(x for c, rows in strays for x in c.take(rows).distinct()[1]))
    others = sum(len(rows) for _, rows in strays) - 1
    more = f" ({others} more cell(s) are not either)" if others else ""
    remedy = "Correct it"
    if len(marks) <= _MARKS_OFFERED:
        remedy += f", or pass --missing {as_argument(marks)} if that stands for no value"
    if len(strays) < len(columns):
        remedy += ", or choose other variables with --columns"
    column, rows = strays[0]
    raise DataError(f"{table.cite(column, rows[0])}, which is not a number{more}. {remedy}.")


def _spelled(
    table: Table, column: Column, settings: ReadSettings, remarks: dict[str, list[str]]
) -> _Spelled:
    written = column.kinds == NUMBER
    if column.numbers is not None:
        written &= np.isnan(column.numbers)
    if settings.missing and written.any():
        written &= ~among(column.texts, settings.missing)
    positions = np.flatnonzero(written)
    if not positions.size:
        return _Spelled(positions, None, dict.fromkeys(".,", written[:0]))
    texts = column.texts if written.all() else column.texts.take(positions)
    if not (settings.decimal or settings.thousands) and (clean := _clean(positions, texts)):
        if clean.votes(","):
            remarks.setdefault('Read "," as the decimal mark', []).append(column.name)
        return clean
    if not matches(texts, _BARE).all():
        texts = _undecorated(table, column, positions, texts, remarks)
    return _Spelled(positions, texts, _allowed(texts, settings.thousands))


def _allowed(texts: Texts, thousands: str | None) -> dict[str, Flags]:
    return {mark: matches(texts, _pattern(mark, thousands)) & (mark != thousands) for mark in ".,"}


def _clean(positions: Positions, texts: Texts) -> _Spelled | None:
    """Convert bare numbers at once, if they have no mark or some show which it is."""
    sampled = _Spelled(positions, texts, _allowed(probe(texts), None))
    mark = max(".,", key=sampled.votes)
    if not sampled.votes(mark) and pc.any(pc.match_substring(texts, mark)).as_py():
        return None
    values = bare_numbers(texts, mark)
    return None if values is None else replace(sampled, values=values)


def _undecorated(
    table: Table, column: Column, positions: Positions, texts: Texts, remarks: dict[str, list[str]]
) -> Texts:
    texts = pc.utf8_normalize(texts, "NFKC")
    signs = pc.struct_field(pc.extract_regex(texts, f"(?P<sign>{CURRENCY})"), "sign")
    if len(currencies := pc.unique(signs).drop_null().to_pylist()) > 1:
        position = positions[pc.index(signs, currencies[1]).as_py()]
        raise DataError(
            f"Column '{column.name}' mixes {quoted(currencies)}, first in {table.place(position)}. "
            "Convert it to one currency."
        )
    percent = matches(texts, ".*%.*")
    if percent.any() and column.numbers is not None and np.nansum(np.abs(column.numbers)):
        # A spreadsheet stores 5% as 0.05, so the two would be a hundredfold apart.
        raise DataError(
            f"{table.cite(column, positions[percent.argmax()])}, as text among stored numbers. "
            "Enter it as a number."
        )
    billions = matches(texts, r".*\d B")
    if 0 < 2 * billions.sum() < len(texts) and not matches(texts, r".*\d ?[kKM]").any():
        raise DataError(
            f"{table.cite(column, positions[billions.argmax()])}, where B may mean billions or "
            "flag a break in the series. Write the number alone."
        )
    for pattern, replacement, remark in _DECORATIONS:
        if pc.any(pc.match_substring_regex(texts, pattern)).as_py():
            texts = pc.replace_substring_regex(texts, pattern, replacement)
            if remark:
                remarks.setdefault(remark, []).append(column.name)
    return texts


def _decimal_mark(
    table: Table, column: Column, cells: _Spelled, shown: set[str], settings: ReadSettings
) -> str:
    """Decide by the flags, then by the column, then by the other columns; or else refuse."""
    if settings.decimal or settings.thousands in _OTHER_MARK:
        return settings.decimal or _OTHER_MARK[str(settings.thousands)]
    either = cells.allows["."] & cells.allows[","]
    if either.any():
        either &= matches(cells.texts, ".*[.,].*")
    own = max(".,", key=cells.votes)
    if not either.any():
        return own
    if cells.votes(own):
        # One 1,234 among values like 1.25 is more likely a slip than a thousand.
        odd = either & matches(cells.texts, f".*[{_OTHER_MARK[own]}].*")
        small = matches(cells.texts, rf"[+-]?\d\d?(?:[{own}]\d*)?")
        if not odd.any() or not (small | odd).all():
            return own
        either = odd
    elif len(shown) == 1:
        return next(iter(shown))
    elif not (shown or table.european or matches(cells.texts, ".*,.*").any()):
        # 1.234 is as programs write it, unless the column climbs from 987 to 1.012.
        hundreds, units = matches(cells.texts, r"-?\d{3}"), matches(cells.texts, r"-?\d\.\d{3}")
        if not (hundreds.any() and units.any()):
            return "."
    position = cells.positions[either.argmax()]
    raise DataError(
        f"{table.cite(column, position)}, where the mark may stand for decimals or for thousands. "
        "Say which is the decimal mark with --decimal point or --decimal comma."
    )


def _parse(
    table: Table, column: Column, cells: _Spelled, decimal: str, remarks: dict[str, list[str]]
) -> Floats:
    if (bad := cells.positions[~cells.allows[decimal]]).size:
        raise DataError(
            f"{table.cite(column, bad[0])}, which is not a number with '{decimal}' as the decimal "
            "mark. Correct it, or check --decimal and --thousands."
        )
    texts = cells.texts
    for mark in (_OTHER_MARK[decimal], " ", "'"):
        if pc.any(pc.match_substring(texts, mark)).as_py():
            texts = pc.replace_substring(texts, mark, "")
            remarks.setdefault(f'Read "{mark}" as the thousands mark', []).append(column.name)
    if decimal == "," and pc.any(pc.match_substring(texts, ",")).as_py():
        texts = pc.replace_substring(texts, ",", ".")
        remarks.setdefault('Read "," as the decimal mark', []).append(column.name)
    return np.asarray(texts.cast(pa.float64()), np.float64)


def _without_codes(
    column: Column, values: Floats, marks: Sequence[str], remarks: dict[str, list[str]]
) -> Floats:
    """Blank the numbers that stand for missing values, and point out those that may."""
    for mark in marks:
        with suppress(ValueError):
            coded = values == float(mark)
            written = column.written is not None and among(column.written, [mark]).any()
            if coded.any() or written:
                values = np.where(coded, np.nan, values)
                remarks.setdefault(f"Read {mark} as missing", []).append(column.name)
    lowest = np.fmin.reduce(values)
    if lowest in _SUSPECT_CODES:
        code = re.sub(r"\.0$", "", str(lowest))
        remark = f"Kept {code} as a value (if it marks missing ones, pass --missing={code})"
        remarks.setdefault(remark, []).append(column.name)
    if np.isinf(values).any():
        remarks.setdefault("There are infinite values", []).append(column.name)
    return values
