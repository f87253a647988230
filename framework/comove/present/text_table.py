"""Laying a table out as aligned text, within a terminal's width if there is one."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from itertools import zip_longest

from rich.cells import cell_len

from comove.present.text import printable

_GAP = 2
_LONGEST_UNBROKEN = 24
_COMFORTABLE = 18
_NUMBER = re.compile(r"[-+<\d.,e∞*()\[\] ]*")


def wrapped(text: str, width: int) -> str:
    """Fold a paragraph to a terminal's width."""
    return "\n".join(_folded(printable(text), width))


def _folded(text: str, width: int) -> list[str]:
    # textwrap counts characters, and some take two columns.
    for size in range(width, 1, -1):
        lines = textwrap.wrap(text, size, break_on_hyphens=False)
        if all(cell_len(line) <= width for line in lines):
            return lines
    return list(text)


def layout(
    header: Sequence[str],
    rows: Sequence[Sequence[str]],
    numeric: Sequence[bool],
    width: int | None,
    stubs: int | None = None,
    titles: Mapping[int, str] | None = None,
) -> Iterator[str]:
    """Yield the lines. Too wide a table folds its text, and then continues in further panels.

    No word or number is ever cut or dropped, short of `_LONGEST_UNBROKEN` characters. Each panel
    repeats the first ``stubs`` columns: by default, the one or two that seem to name a row.
    ``titles`` head groups of rows, by the row that each precedes.
    """
    columns = list(zip(header, *rows, strict=True))
    full = [max(map(cell_len, column)) for column in columns]
    if width is None or _span(full) <= width:
        yield from _panel(columns, numeric, full, titles or {})
        return
    least = [_least(column, right) for column, right in zip(columns, numeric, strict=True)]
    wanted = [max(floor, min(size, _COMFORTABLE)) for floor, size in zip(least, full, strict=True)]
    wanted = [a if right else b for a, b, right in zip(least, wanted, numeric, strict=True)]
    if stubs is None:
        stubs = 2 if len(numeric) > 2 and not numeric[1] else 1
    panels = split_columns(least if _span(least) <= width else wanted, stubs, width)
    for number, chosen in enumerate(panels):
        sizes = [least[i] for i in chosen]
        while _span(sizes) < width:
            growing = [k for k, i in enumerate(chosen) if sizes[k] < full[i]]
            if not growing:
                break
            sizes[max(growing, key=lambda k: full[chosen[k]] / sizes[k])] += 1
        if number:
            yield "\n"
        yield from _panel(
            [columns[i] for i in chosen], [numeric[i] for i in chosen], sizes, titles or {}
        )


def _span(sizes: Sequence[int]) -> int:
    return sum(sizes) + _GAP * (len(sizes) - 1)


def _least(column: Sequence[str], is_numeric: bool) -> int:
    heading, *cells = column
    words = [word for cell in cells for word in cell.split()]
    longest = min(max(map(cell_len, [*re.split(r"[ _]", heading), *words])), _LONGEST_UNBROKEN)
    # A number stays on one line with its brackets, though words among numbers may fold.
    numbers = [cell for cell in cells if is_numeric and _NUMBER.fullmatch(cell)]
    return max([1, longest, *map(cell_len, numbers)])


def split_columns(sizes: Sequence[int], stubs: int, width: int) -> list[list[int]]:
    """Part the columns into panels that fit; each repeats those that name a row."""
    while stubs > 1 and _span(sizes[:stubs]) >= width / 2:
        stubs -= 1
    keys = list(range(stubs))
    panels = [list(keys)]
    for i in range(len(keys), len(sizes)):
        if panels[-1] != keys and _span([sizes[k] for k in (*panels[-1], i)]) > width:
            panels.append(list(keys))
        panels[-1].append(i)
    return panels


def _panel(
    columns: Sequence[Sequence[str]],
    numeric: Sequence[bool],
    sizes: Sequence[int],
    titles: Mapping[int, str],
) -> Iterator[str]:
    header, *rows = zip(*columns, strict=True)
    names = [
        name if cell_len(name) <= size else name.replace("_", " ")
        for name, size in zip(header, sizes, strict=True)
    ]
    yield from _row(names, numeric, sizes)
    yield from _row(["-" * size for size in sizes], numeric, sizes)
    for place, row in enumerate(rows):
        if place in titles:
            yield "\n" if place else ""
            yield wrapped(titles[place], _span(sizes)) + "\n"
        yield from _row(row, numeric, sizes)


def _row(row: Sequence[str], numeric: Sequence[bool], sizes: Sequence[int]) -> Iterator[str]:
    pieces = [
        _folded(text, size) if cell_len(text) > size else [text]
        for text, size in zip(row, sizes, strict=True)
    ]
    for line in zip_longest(*pieces, fillvalue=""):
        yield (" " * _GAP).join(map(_padded, line, sizes, numeric)).rstrip() + "\n"


def _padded(text: str, size: int, right: bool) -> str:
    space = " " * (size - cell_len(text))
    return space + text if right else text + space
