"""Laying a table out as aligned text, within a terminal's width if there is one."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Iterator, Sequence
from itertools import zip_longest

from rich.cells import cell_len

_GAP = 2
_LONGEST_UNBROKEN = 24
_COMFORTABLE = 18


def layout(
    header: Sequence[str], rows: Sequence[Sequence[str]], numeric: Sequence[bool], width: int | None
) -> Iterator[str]:
    """Yield the lines. Too wide a table folds its text, and then continues in further panels.

    No word or number is ever cut or dropped, short of `_LONGEST_UNBROKEN` characters.
    """
    columns = list(zip(header, *rows, strict=True))
    full = [max(map(cell_len, column)) for column in columns]
    if width is None or _span(full) <= width:
        yield from _panel(columns, numeric, full, fold=False)
        return
    least = [_least(column, right) for column, right in zip(columns, numeric, strict=True)]
    wanted = [max(floor, min(size, _COMFORTABLE)) for floor, size in zip(least, full, strict=True)]
    wanted = [a if right else b for a, b, right in zip(least, wanted, numeric, strict=True)]
    panels = _panels(least if _span(least) <= width else wanted, numeric, width)
    for number, chosen in enumerate(panels):
        sizes = [least[i] for i in chosen]
        while _span(sizes) < width:
            growing = [k for k, i in enumerate(chosen) if sizes[k] < full[i]]
            if not growing:
                break
            sizes[max(growing, key=lambda k: full[chosen[k]] / sizes[k])] += 1
        yield "\n" * (number > 0)
        yield from _panel([columns[i] for i in chosen], [numeric[i] for i in chosen], sizes, True)


def _span(sizes: Sequence[int]) -> int:
    return sum(sizes) + _GAP * (len(sizes) - 1)


def _least(column: Sequence[str], is_numeric: bool) -> int:
    cells = column[1:] if is_numeric else (word for cell in column[1:] for word in cell.split())
    longest = max(map(cell_len, [*re.split(r"[ _]", column[0]), *cells]))
    return max(1, min(longest, _LONGEST_UNBROKEN))


def _panels(sizes: Sequence[int], numeric: Sequence[bool], width: int) -> list[list[int]]:
    """Part the columns into panels that fit; each repeats the one or two that name a row."""
    two_keys = len(sizes) > 2 and not numeric[1] and _span(sizes[:2]) < width / 2
    keys = [0, 1] if two_keys else [0]
    panels = [list(keys)]
    for i in range(len(keys), len(sizes)):
        if panels[-1] != keys and _span([sizes[k] for k in (*panels[-1], i)]) > width:
            panels.append(list(keys))
        panels[-1].append(i)
    return panels


def _panel(
    columns: Sequence[Sequence[str]], numeric: Sequence[bool], sizes: Sequence[int], fold: bool
) -> Iterator[str]:
    header, *rows = zip(*columns, strict=True)
    names = [
        name if cell_len(name) <= size else name.replace("_", " ")
        for name, size in zip(header, sizes, strict=True)
    ]
    for row in (names, ["-" * size for size in sizes], *rows):
        pieces = [
            textwrap.wrap(text, size, break_on_hyphens=False) if fold else [text]
            for text, size in zip(row, sizes, strict=True)
        ]
        for line in zip_longest(*pieces, fillvalue=""):
            padded = map(_padded, line, sizes, numeric)
            yield (" " * _GAP).join(padded).rstrip() + "\n"


def _padded(text: str, size: int, right: bool) -> str:
    space = " " * (size - cell_len(text))
    return space + text if right else text + space
