"""Choosing the row of names among those above the data, and making names of it."""

from __future__ import annotations

import re
from collections import Counter

import numpy as np

from comove.contract import DataError
from comove.data.reading.cells import DATE, EMPTY, NUMBER, WORD, Positions, quoted
from comove.data.reading.grid import Grid
from comove.data.reading.vocabulary import (
    IDENTIFIER_NAMES,
    METADATA_LABELS,
    MISSING_MARKS,
    TIME_NAMES,
    plain,
    tidy,
)

_ROWS_SEARCHED = 100
_UNIT = re.compile(r"[(\[].*[)\]]|[%$€£¥]|(?i:in .*|percent|index|points|units?)")
_GUARDED_FORMULA = re.compile(r"^'(?=\s*[=+\-@])")


def is_metadata(label: str) -> bool:
    """Tell whether a row that starts with ``label`` describes the data, as "Unit:" does."""
    comment = label.startswith("#") and label.lower() not in MISSING_MARKS and label[:4] != "#N/A"
    described = comment or label.endswith(":") or ": " in label
    return (described and any(map(str.isalpha, label))) or plain(label) in METADATA_LABELS


def choose_header(grid: Grid, first: int, key: int | None, numeric: Positions) -> int | None:
    """Pick the row above ``first`` that names the columns best; None if there is none."""
    sample = grid.kinds[first : first + 1000]
    used = np.flatnonzero((sample != EMPTY).any(axis=0))
    date_column = int(used[0]) if key is None else key
    merits = {}
    for i in range(max(0, first - _ROWS_SEARCHED), first):
        cells, kinds = grid.row(i), grid.kinds[i]
        # A header may lack the cell above the rows' labels.
        shift = int(grid.lengths[i] + 1 == grid.lengths[first] and grid.lengths[i] == len(numeric))
        names = [cells[j - shift] for j in numeric if cells[j - shift]]
        values = [cells[j] for j in numeric if kinds[j] == NUMBER]
        corner = cells[date_column]
        dated = plain(corner) in TIME_NAMES
        fractions = any(re.fullmatch(r"[-+]?[\d,.]*[.,]\d+", value) for value in values)
        needed = len(numeric) - (key is None and not corner and date_column in numeric)
        few = 2 * len(names) < needed or len(names) < min(1 if dated else 2, max(1, needed))
        if few or (corner[:1].isdigit() and key is not None and not shift):
            continue
        if fractions and not dated and any(grid.kinds[:i, numeric].min(axis=1, initial=WORD)):
            continue
        worded = len(values) < len(names) and not (kinds[numeric] == DATE).all()
        merits[i] = (
            dated and len(names) > (key is None and len(numeric) > 1),
            not is_metadata(corner),
            worded,
            plain(corner) in IDENTIFIER_NAMES and len(set(names)) == len(names) >= needed,
            not all(_UNIT.fullmatch(name) for name in names),
            len(names) - needed,
            len(set(names)) - len(names),
            not (kinds == DATE).any(),
            np.count_nonzero(kinds[used[used != date_column]]),
        )
    if not merits:
        return None
    best = [i for i, merit in merits.items() if merit == max(merits.values())]
    # Of equals, the lowest is the header and the others are titles, unless the rows describe
    # series: then the highest has nothing above the dates, and the lowest has a label or nothing.
    corners = [grid.row(i)[date_column] for i in best]
    described = not corners[-1] or (not corners[0] and first - best[0] > 2)
    together = grid.rows[best[-1]] - grid.rows[best[0]] == best[-1] - best[0]
    return best[0] if described and together else best[-1]


def column_names(
    grid: Grid,
    header: int | None,
    body: Positions,
    key: int | None,
    numeric: Positions,
    notes: list[str],
) -> list[str]:
    """Name every column of the grid; "" where nothing does."""
    if header is None:
        notes.append("No row holds names; if one does, pass --header-row.")
        return [""] * grid.kinds.shape[1]
    names = [_GUARDED_FORMULA.sub("", tidy(cell)) for cell in grid.row(header)]
    names[0] = re.sub(r"^#\s+|^#(?=(?i:date))", "", names[0])
    filled = np.flatnonzero((grid.kinds[body] != EMPTY).any(axis=0))
    beyond = np.median(grid.lengths[body]) > grid.lengths[header] <= filled.max()
    if grid.separator is not None and beyond:
        return _shifted(grid, header, body, key, names, notes)
    date_column = int(filled[0]) if key is None else key
    for i in range(header + 1, body[0]):
        # pandas writes the name of the dates on a row of its own.
        if np.flatnonzero(grid.kinds[i]).tolist() == [date_column] and len(filled) > 1:
            label = grid.label(i)
            names[date_column] = label if plain(label) in TIME_NAMES else names[date_column]
    return _told_apart(grid, header, int(body[0]), names, numeric, notes)


def _shifted(
    grid: Grid, header: int, body: Positions, key: int | None, names: list[str], notes: list[str]
) -> list[str]:
    """Place a header that has no cell above the labels of the rows, as R writes it."""
    labels = grid.column(0, body[:100])
    counted = labels.distinct()[1] == [str(i + 1) for i in range(len(labels.kinds))]
    labelled = not labels.count(NUMBER) and (key != 0 or plain(names[0]) not in TIME_NAMES)
    last = grid.column(int(grid.lengths[header]), body[:100]).distinct()[1]
    split_number = grid.separator == "," and all(cell.isdecimal() for cell in last)
    one_more = (grid.lengths[body] == grid.lengths[header] + 1).all()
    if not one_more or not (counted or (labelled and not split_number)):
        i = body[np.argmax(grid.lengths[body] > grid.lengths[header])]
        raise DataError(
            f"Row {grid.rows[i]} has {grid.lengths[i]} fields, but row {grid.rows[header]} has "
            f"{grid.lengths[header]} name(s). Put numbers that hold the separator in quotation "
            "marks, or pass --separator or --header-row."
        )
    notes.append("The header is one name short: the first column was taken to label the rows.")
    return ["", *names[:-1]]


def _told_apart(
    grid: Grid, header: int, first: int, names: list[str], numeric: Positions, notes: list[str]
) -> list[str]:
    """Lengthen repeated names with the header's other rows, if that makes them distinct."""
    counts = Counter(names[j] for j in numeric)
    repeated = [int(j) for j in numeric if counts[names[j]] > 1 or (j and not names[j])]
    if not repeated:
        return names
    top = header
    while top > max(0, header - 10) and grid.rows[top - 1] + 1 == grid.rows[top]:
        top -= 1
    above = [grid.row(i) for i in range(top, header)]
    options = [{j: [*_stacked(above, j), names[j]] for j in repeated}]
    alike = len(counts.keys() - {""}) == 1
    for i in range(header + 1, min(first, header + 10)):
        below = grid.row(i)
        options.append({j: ["" if alike else _spanning(names, j), below[j]] for j in repeated})
    for option in options:
        longer = names.copy()
        for j, parts in option.items():
            longer[j] = tidy(" ".join(filter(None, parts)))
        if len({longer[j] for j in numeric}) == len(numeric) and all(longer[j] for j in repeated):
            made = quoted(longer[j] for j in repeated)
            notes.append(f"Made names from several header rows, to tell columns apart: {made}.")
            return longer
    return names


def _stacked(above: list[list[str]], j: int) -> list[str]:
    """The cells straight above a name, or else the title of its group."""
    parts: list[str] = []
    for row in reversed(above):
        if not row[j] or len(row[j]) > 40:
            break
        parts.insert(0, row[j])
    if parts or not above or sum(map(bool, above[-1])) < 2:
        return parts
    return [_spanning(above[-1], j)]


def _spanning(row: list[str], j: int) -> str:
    """The text of a merged cell, which is stored at its left end."""
    return next(filter(None, reversed(row[: j + 1])), "")
