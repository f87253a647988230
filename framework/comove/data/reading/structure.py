"""Finding the table in a grid: its first and last row, among titles, metadata and footers."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np

from comove.contract import DataError
from comove.data.reading.cells import DATE, EMPTY, NUMBER, WORD, Mask, Positions, Table, quoted
from comove.data.reading.grid import Grid
from comove.data.reading.headers import choose_header, column_names, is_metadata
from comove.data.reading.sideways import date_headings
from comove.data.reading.vocabulary import SUMMARY_LABELS, TIME_NAMES, plain
from comove.data.settings import ReadSettings

_ROWS_SEARCHED_FOR_DATE_HEADINGS = 50
_DAMAGED_DATA = re.compile(r"\W?\d+[-/.,;|\t]\d")


@dataclass(frozen=True)
class _Shape:
    """What the rows of data look like, and which rows look so.

    Attributes
    ----------
    key : the column of dates, if they are written so that no number could be meant.
    numeric : the columns of numbers.
    data : the rows that are data beyond doubt.
    valued : the rows that have a number in a column of numbers.
    heading : the rows that could be a header.
    """

    key: int | None
    numeric: Positions
    data: Mask
    valued: Mask
    heading: Mask


def find_table(whole: Grid, settings: ReadSettings, notes: list[str]) -> Table:
    """Cut the table out of a grid, and note every row that is left behind."""
    grid = whole.take(np.flatnonzero((whole.kinds != EMPTY).any(axis=1)))
    header = _given_header(grid, settings)
    earliest = max(settings.first_row or 1, (settings.header_row or 0) + 1)
    floor = int(np.searchsorted(grid.rows, earliest))
    if not (grid.kinds[floor:] == NUMBER).any():
        raise DataError(
            "There are no rows of numbers. If there should be, check --separator, --header-row "
            "and --sheet."
        )
    sideways = _sideways_header(grid, header, settings)
    if sideways is not None:
        header, floor = sideways, max(floor, sideways + 1)
    shape = _shape(grid, floor, header if sideways is not None else None)
    first = floor if settings.first_row or settings.header_row == 0 else _first(grid, shape, floor)
    if header is None and settings.header_row is None:
        header = choose_header(grid, first, shape.key, shape.numeric)
        if header is None and not settings.first_row and _numbers_are_names(grid, shape, first):
            header, first = first, first + 1
    if not settings.first_row:
        # Rows like data between the header and the data go in, so that their faults are reported.
        top = floor if header is None else max(floor, header + 1)
        while first > top and _is_damaged(grid, shape, first - 1):
            first -= 1
    body = _body(grid, shape, header, first, keep_totals=sideways is not None)
    names = column_names(grid, header, body, shape.key, shape.numeric, notes)
    _check_lengths(grid, shape, header, body, notes)
    _note_skipped(grid, header, body, notes)
    used = np.flatnonzero((grid.kinds[body] != EMPTY).any(axis=0) | [bool(x) for x in names])
    source, rows = grid, body
    if blanks := _blank_rows(whole, grid.rows[body]).size:
        if len(used) == 1:  # where an empty row is how a missing value looks
            source = whole
            rows = np.flatnonzero(
                (whole.rows >= grid.rows[first]) & (whole.rows <= grid.rows[body[-1]])
            )
        else:
            notes.append(f"Skipped {blanks} empty row(s) inside the table.")
    dotted = shape.key is not None and re.match(r"\d\d?\.\d\d?\.", grid.row(first)[shape.key])
    return Table(
        tuple(source.column(int(j), rows, names[j]) for j in used),
        source.rows[rows],
        european=grid.separator == ";" or bool(dotted),
        missing=_declared_missing(grid, first),
    )


def _given_header(grid: Grid, settings: ReadSettings) -> int | None:
    if not settings.header_row:
        return None
    found = np.flatnonzero(grid.rows == settings.header_row)
    if not found.size:
        raise DataError(f"Row {settings.header_row} is empty. Check --header-row, counted from 1.")
    return int(found[0])


def _sideways_header(grid: Grid, header: int | None, settings: ReadSettings) -> int | None:
    """Find a row of dates that head columns of numbers."""
    if settings.layout not in (None, "dates-as-columns") or settings.header_row == 0:
        return None
    searched = range(min(len(grid.rows) - 1, _ROWS_SEARCHED_FOR_DATE_HEADINGS))
    for i in searched if header is None else [header]:
        dated = date_headings(grid.row(i), grid.kinds[i])
        below = grid.kinds[i + 1 : i + 21]
        values, labels = below[:, dated], np.delete(below, dated, axis=1)
        if (valued := np.flatnonzero((values == NUMBER).any(axis=1))).size:
            # Under a title like "Period, 2001, 2002" comes a header, and then dates or years.
            headed = (values[: valued[0]] == WORD).all(axis=1).any() and len(dated) < 4
            labelled = (labels[valued[0]] == WORD).any() and not (labels[valued] == DATE).any()
            if settings.layout or (labelled and not headed and not is_metadata(grid.label(i))):
                return i
        if (grid.kinds[: i + 1] == NUMBER).sum(axis=1).clip(max=2).sum() > 8:
            break  # the data have begun
    return None


def _shape(grid: Grid, floor: int, sideways_header: int | None) -> _Shape:
    kinds = grid.kinds
    numbers, words = kinds == NUMBER, kinds >= DATE
    eligible = np.arange(len(kinds)) >= floor
    core = numbers.any(axis=1) & eligible
    dates = (kinds[core] == DATE).sum(axis=0)
    key = int(dates.argmax())
    dated = sideways_header is None and dates[key] >= core.sum() * (0.3 if dates[key] > 1 else 0.5)
    if dated:
        core &= kinds[:, key] == DATE
    else:
        counts = numbers.sum(axis=1)
        core &= counts >= np.median(counts[core])
    numeric = np.flatnonzero(numbers[core].sum(axis=0) >= words[core].sum(axis=0).clip(min=1))
    if sideways_header is not None:
        numeric = np.array(date_headings(grid.row(sideways_header)))
    elif not numeric.size:
        numeric = np.flatnonzero(numbers[core].any(axis=0))
    valued, wordy = numbers[:, numeric].any(axis=1), words[:, numeric].sum(axis=1)
    if dated:
        data = kinds[:, key] == DATE
    else:
        data = (wordy == 0) & (kinds[:, numeric] != EMPTY).any(axis=1)
    if sideways_header is not None:
        data |= valued
    heading = ~data & ~valued & (2 * wordy > len(numeric))
    return _Shape(key if dated else None, numeric, data & eligible, valued, heading)


def _follows_blank(grid: Grid, i: int) -> bool:
    return bool(i > 0 and grid.rows[i] > grid.rows[i - 1] + 1)


def _first(grid: Grid, shape: _Shape, floor: int) -> int:
    """Find the first row of data, passing over a date or a number among the titles."""
    sure = np.flatnonzero(shape.data & shape.valued)
    if not sure.size:
        return floor + int(shape.valued[floor:].argmax())
    first = int(sure[0])
    for i in (np.flatnonzero(shape.heading[first : first + 100]) + first).tolist():
        before, after = np.count_nonzero(sure < i), np.count_nonzero(sure > i)
        headed = shape.heading[:first].any() and (before > 1 or not _follows_blank(grid, i))
        if before < 3 and after > before and not headed:
            first = int(sure[before])
            break
    while first > floor and shape.data[first - 1]:
        first -= 1
    return first


def _numbers_are_names(grid: Grid, shape: _Shape, first: int) -> bool:
    """Tell whether a first row such as 0,1,2 or 3M,6M is a header; refuse if it may be."""
    if shape.key is not None:
        return False
    top = [grid.row(first)[j] for j in shape.numeric]
    rest = range(first + 1, min(first + 20, len(grid.rows)))
    below = [grid.row(i)[j] for i in rest for j in shape.numeric]
    if all(re.fullmatch(r"\d+[kKMBT]", x) for x in top) and not any(
        x[-1:].isalpha() for x in below
    ):
        return True
    whole = all(cell.isdecimal() for cell in top) and len(set(top)) == len(top)
    if not whole or sum(cell.lstrip("-").isdecimal() for cell in below) > len(below) / 10:
        return False
    if len(top) > 1 and top == [str(j) for j in range(len(top))]:
        return True
    row = grid.rows[first]
    raise DataError(
        f"Row {row} ({quoted(top, 4)}) may hold names or values. Pass --header-row {row} if they "
        "are names, or --header-row 0 if there are none."
    )


def _is_damaged(grid: Grid, shape: _Shape, i: int) -> bool:
    """Tell whether a row next to the data is data with a fault, and not a remark."""
    if _DAMAGED_DATA.match(grid.row(i)[shape.key or 0]):
        return True
    return bool(shape.data[i] or shape.valued[i]) and not is_metadata(grid.label(i))


def _body(
    grid: Grid, shape: _Shape, header: int | None, first: int, *, keep_totals: bool
) -> Positions:
    """List the rows of data: up to a footer or a second table, without remarks in between."""
    stop, repeated = len(grid.rows), []
    names = None if header is None else grid.row(header)
    several_columns = (grid.kinds[first : first + 20] != EMPTY).any(axis=0).sum() > 1
    for i in (np.flatnonzero(shape.heading[first:]) + first).tolist():
        titled = not (shape.data[i - 1] or shape.valued[i - 1])
        if grid.row(i) == names and not titled:
            repeated.append(i)
        elif i > first and several_columns and (titled or _begins_table(grid, shape, i, names)):
            stop = i
            break
    last = first + int(np.flatnonzero(shape.data[first:stop]).max(initial=0))
    if shape.key is None and not keep_totals:
        while last > first and _is_summary(grid, first, last):
            last -= 1
    for i in range(last + 1, stop):
        label = grid.label(i)
        adjacent = i == last + 1 and not _follows_blank(grid, i)
        lone_word = adjacent and not several_columns and re.fullmatch(r"\w+", label)
        full = (grid.kinds[i, shape.numeric] != EMPTY).all() and re.search(r"\d\d", label)
        near = adjacent or full or _DAMAGED_DATA.match(label)
        if lone_word or (near and _is_damaged(grid, shape, i) and not _is_summary(grid, first, i)):
            last = i
    keep = np.ones(last + 1 - first, bool)
    keep[[i - first for i in repeated if i <= last]] = False
    for i in (np.flatnonzero(~(shape.data | shape.valued)[first : last + 1]) + first).tolist():
        label = grid.label(i)
        alone = several_columns and np.count_nonzero(grid.kinds[i]) == 1
        remark = alone and (shape.key is not None or grid.kinds[i, 0] == WORD)
        if label.startswith("#") or (remark and not _DAMAGED_DATA.match(label)):
            keep[i - first] = False
    return np.flatnonzero(keep) + first


def _begins_table(grid: Grid, shape: _Shape, i: int, names: list[str] | None) -> bool:
    """Tell the header of a second table from a stray row of words."""
    if not _follows_blank(grid, i):
        return False
    if shape.key is None or not shape.data[i:].any():
        return True
    corner = grid.row(i)[shape.key]
    return not corner or plain(corner) in TIME_NAMES or (names or [""])[0] == grid.row(i)[0]


def _is_summary(grid: Grid, first: int, i: int) -> bool:
    """Tell a row of totals from the last row of a series that is called Total."""
    label = grid.label(i)
    if plain(label) not in SUMMARY_LABELS:
        return False
    labels = grid.column(grid.row(i).index(label), np.arange(first, i))
    return label not in labels.distinct()[1]


def _check_lengths(
    grid: Grid, shape: _Shape, header: int | None, body: Positions, notes: list[str]
) -> None:
    """Refuse rows whose values may have slipped into the wrong columns."""
    if grid.separator is None:
        return
    lengths = grid.lengths[body]
    usual = int(np.bincount(lengths).argmax())
    width = usual if header is None else max(usual, int(grid.lengths[header]))
    long = (grid.kinds[body, width:] != EMPTY).any(axis=1)
    if header is not None and usual == grid.lengths[header]:
        # With a separator at the end of every row, one more pushes a value past the last name.
        named = np.flatnonzero(grid.kinds[header] != EMPTY).max() + 1
        long |= (lengths > usual) & (grid.kinds[body, named:] != EMPTY).any(axis=1)
    if long.any():
        i = body[long.argmax()]
        raise DataError(
            f"Row {grid.rows[i]} has {grid.lengths[i]} fields, where the table has {width}. Put "
            "numbers that hold the separator in quotation marks, or pass --separator."
        )
    short = (lengths <= shape.numeric.max()) & shape.valued[body]
    if not short.any():
        return
    # Some programs write no separators for a series that has not begun or has ended.
    leading, trailing = np.cumprod(short).astype(bool), np.cumprod(short[::-1]).astype(bool)[::-1]
    excused = (leading & (leading.sum() > 1)) | (trailing & (trailing.sum() > 1))
    if grid.separator == " ":
        excused[:] = False
    if (short & ~excused).any():
        i = body[(short & ~excused).argmax()]
        raise DataError(
            f"Row {grid.rows[i]} has {grid.lengths[i]} field(s), where the table has {width}, so "
            "its values cannot be placed. Mark the missing ones, or stop before it with --last-row."
        )
    notes.append(f"{short.sum()} row(s) end early: their last columns were taken as missing.")


def _blank_rows(whole: Grid, rows: Positions) -> Positions:
    inside = (whole.rows > rows[0]) & (whole.rows < rows[-1])
    return np.flatnonzero(inside & (whole.kinds == EMPTY).all(axis=1))


def _note_skipped(grid: Grid, header: int | None, body: Positions, notes: list[str]) -> None:
    skipped = np.ones(len(grid.rows), bool)
    skipped[body] = False
    if header is not None:
        skipped[header] = False
    rows = np.flatnonzero(skipped)
    top = body[0] if header is None else header
    places = {
        "above the table": rows[rows < top],
        "between the names and the values": rows[(rows > top) & (rows < body[0])],
        "inside the table": rows[(rows > body[0]) & (rows < body[-1])],
        "below the table": rows[rows > body[-1]],
    }
    for place, found in places.items():
        if not found.size:
            continue
        start, end = grid.rows[found[0]], grid.rows[found[-1]]
        span = f"row {start}" if start == end else f"{found.size} rows from {start} to {end}"
        note = f"Skipped {span}, {place}: {quoted(map(grid.label, found[:3]))}"
        note += ", ..." if found.size > 3 else "."
        if place.startswith(("above", "below")) and (grid.kinds[found] == NUMBER).sum() > 5:
            note += " If that is another table, --header-row and --last-row read it."
        notes.append(note)


def _declared_missing(grid: Grid, first: int) -> tuple[str, ...]:
    """Find codes that the titles declare, as in 'Missing data are indicated by -99.99'."""
    titles = (" ".join(grid.row(i)) for i in range(min(first, 100)))
    declaring = " ".join(title for title in titles if "missing" in title.lower())
    return tuple(re.findall(r"(?<![\w.])-9{2,}(?:\.9+)?(?!\d)", declaring))
