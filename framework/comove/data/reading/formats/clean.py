"""The fast path: Arrow cuts the long, regular middle of a delimited file.

It gives the same cells as the ordinary path, and so decides nothing.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from comove.data.reading import limits
from comove.data.reading.cells.column import Column
from comove.data.reading.formats.grid import Grid
from comove.data.settings import ReadSettings

END_BYTES = 32_000
"""Titles and footers are expected within this much of either end."""
# Arrow takes whole columns, which repays its calls only if they are long.
_FEWEST_ROWS = 1000
_BLOCK_BYTES = 8_000_000


class Middle(NamedTuple):
    """The grids of the lines from byte ``start`` to byte ``stop``."""

    start: int
    stop: int
    grids: list[Grid]


def cut_middle(text: bytes, separator: str, settings: ReadSettings) -> Middle | None:
    """Cut all but the ends of a long text; None unless its lines have equally many fields."""
    start, stop = text.find(b"\n", END_BYTES) + 1, text.rfind(b"\n", 0, -END_BYTES) + 1
    top, height = text[:start], text.count(b"\n", start, stop)
    if not start or height < _FEWEST_ROWS or not separator.isascii():
        return None
    quoted = text.find(b'"', start, stop) >= 0
    open_quote = top.count(b'"') % 2 or (quoted and text.count(b'"', start, stop) % 2)
    most_fields = text.count(separator.encode(), start, text.find(b"\n", start)) + 1
    too_large = most_fields > limits.MAX_COLUMNS or height * most_fields > limits.MAX_CELLS
    if open_quote or too_large or top.count(b"\r") != top.count(b"\r\n"):
        return None
    try:
        table = csv.read_csv(
            pa.BufferReader(memoryview(text)[start:stop]),
            csv.ReadOptions(
                autogenerate_column_names=True, use_threads=False, block_size=_BLOCK_BYTES
            ),
            csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
            csv.ConvertOptions(
                column_types={f"f{j}": pa.string() for j in range(most_fields)}, check_utf8=False
            ),
        )
    except pa.ArrowInvalid:
        return None
    # Arrow does not see a quotation mark that follows a space, and leaves it in the cell.
    if table.num_rows != height or (
        quoted and any(pc.any(pc.match_substring(cells, '"')).as_py() for cells in table.columns)
    ):
        return None
    grids, first_row = [], top.count(b"\n") + 1
    for batch in table.to_batches():
        columns = tuple(Column.of_texts("", cells, settings.missing) for cells in batch.columns)
        rows, lengths = np.arange(len(batch)), np.full(len(batch), len(columns))
        grids.append(Grid(columns, rows, lengths, first_row + rows, separator))
        first_row += len(batch)
    return Middle(start, stop, grids)
