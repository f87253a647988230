"""All the cells of a text file or a sheet, before anything is known about the table in them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from comove.data.reading.cells.column import Column, Positions, join_columns
from comove.data.reading.limits import check_shape
from comove.data.settings import ReadSettings

Row = tuple[int, Sequence[object]]
_CELLS_PER_BATCH = 200_000  # bounds the Python objects that are alive at once


@dataclass(frozen=True)
class Grid:
    """Rows of any lengths, padded with empty cells.

    Attributes
    ----------
    columns : the cells, of which this grid's rows are those at ``positions``.
    lengths : the fields that each row had.
    rows : each row's number in the file, from 1.
    separator : that of a text file; None for a sheet.
    """

    columns: tuple[Column, ...]
    positions: Positions
    lengths: Positions
    rows: Positions
    separator: str | None = None
    _texts: dict[int, list[str]] = field(default_factory=dict, repr=False)

    @classmethod
    def of_rows(
        cls, rows: Iterable[Row], settings: ReadSettings, separator: str | None = None
    ) -> Grid:
        """Gather numbered rows, up to ``--last-row`` and within the limits."""
        parts: list[Column] = []
        lengths: list[int] = []
        numbers: list[int] = []
        width = 1
        for batch in _batches(rows, settings.last_row):
            numbers += [number for number, _ in batch]
            lengths += [len(row) for _, row in batch]
            width = max([width, *(len(row) for _, row in batch)])
            check_shape(len(numbers), width)
            cells = [cell for _, row in batch for cell in row]
            if separator is None:
                parts.append(Column.of_objects("", cells, settings.missing))
            else:
                parts.append(Column.of_texts("", pa.array(cells, pa.string()), settings.missing))
        flat, length = join_columns([*parts, _empty(1)]), np.array(lengths, np.intp)
        starts, padding = length.cumsum() - length, len(flat.kinds) - 1
        columns = tuple(flat.take(np.where(j < length, starts + j, padding)) for j in range(width))
        return cls(columns, np.arange(len(length)), length, np.array(numbers, np.intp), separator)

    @classmethod
    def stack(cls, parts: Sequence[Grid]) -> Grid:
        """Put whole grids one below the other."""
        rows = np.concatenate([part.rows for part in parts])
        width = max(len(part.columns) for part in parts)
        check_shape(len(rows), width)
        padded = [[*p.columns, *[_empty(len(p.rows))] * (width - len(p.columns))] for p in parts]
        columns = tuple(join_columns(pieces) for pieces in zip(*padded, strict=True))
        lengths = np.concatenate([part.lengths for part in parts])
        return cls(columns, np.arange(len(rows)), lengths, rows, parts[0].separator)

    @cached_property
    def kinds(self) -> NDArray[np.int8]:
        """The kind of every cell, shape (rows, widest row)."""
        return np.stack([column.kinds[self.positions] for column in self.columns]).T

    def column(self, j: int, rows: Positions, name: str = "", heading: str = "") -> Column:
        """The cells of column ``j`` in ``rows``."""
        return replace(self.columns[j].take(self.positions[rows]), name=name, heading=heading)

    def row(self, i: int) -> list[str]:
        """The texts of row ``i``, padded to the widest row."""
        at = int(self.positions[i])
        if at not in self._texts:
            self._texts[at] = [column.texts[at].as_py() for column in self.columns]
        return self._texts[at].copy()

    def label(self, i: int) -> str:
        """The first text in row ``i``."""
        return next(filter(None, self.row(i)), "")

    def line(self, i: int) -> str:
        """The texts of row ``i``, with spaces between them."""
        return " ".join(filter(None, self.row(i)))

    def follows_blank(self, i: int) -> bool:
        """Tell whether the file has rows between row ``i`` and the one before it."""
        return bool(i > 0 and self.rows[i] > self.rows[i - 1] + 1)

    def take(self, rows: Positions) -> Grid:
        """Only these rows."""
        return replace(
            self, positions=self.positions[rows], lengths=self.lengths[rows], rows=self.rows[rows]
        )


def _empty(height: int) -> Column:
    return Column("", np.zeros(height, np.int8), pa.repeat("", height))


def _batches(rows: Iterable[Row], last_row: int | None) -> Iterator[list[Row]]:
    batch: list[Row] = []
    size = 0
    for number, cells in rows:
        if last_row is None or number <= last_row:
            batch.append((number, cells))
        if last_row is not None and number >= last_row:
            break
        size += len(cells) + 1
        if size >= _CELLS_PER_BATCH:
            yield batch
            batch, size = [], 0
    yield batch
