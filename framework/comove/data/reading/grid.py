"""All the cells of a text file or a sheet, before anything is known about the table in them."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from comove.data.reading.cells import EMPTY, Column, Positions, join_columns
from comove.data.reading.limits import check_shape

CELLS_PER_BATCH = 200_000


@dataclass(frozen=True)
class Grid:
    """Rows of any lengths.

    Attributes
    ----------
    cells : row after row, and then one empty cell that stands for those beyond a row's end.
    starts, lengths : where each row lies in ``cells``.
    rows : each row's number in the file, from 1.
    separator : that of a text file; None for a sheet.
    """

    cells: Column
    starts: Positions
    lengths: Positions
    rows: Positions
    separator: str | None = None

    @classmethod
    def gather(
        cls, batches: Iterable[tuple[Column, list[int], list[int]]], separator: str | None = None
    ) -> Grid:
        """Join batches of (cells, row lengths, row numbers), within the limits."""
        parts, lengths, rows = [], [np.empty(0, np.intp)], [np.empty(0, np.intp)]
        height = width = 0
        for cells, batch_lengths, batch_rows in batches:
            height, width = height + len(batch_rows), max([width, *batch_lengths])
            check_shape(height, width)
            parts.append(cells)
            lengths.append(np.array(batch_lengths, np.intp))
            rows.append(np.array(batch_rows, np.intp))
        length = np.concatenate(lengths)
        cells = join_columns([*parts, Column.of_texts("", pa.array([""]))])
        return cls(cells, length.cumsum() - length, length, np.concatenate(rows), separator)

    @cached_property
    def kinds(self) -> NDArray[np.int8]:
        """The kind of every cell, shape (rows, widest row)."""
        kinds = np.full((len(self.rows), self.lengths.max(initial=1)), EMPTY, np.int8)
        for j in range(kinds.shape[1]):
            kinds[:, j] = self.cells.kinds[self._positions(j, slice(None))]
        return kinds

    def _positions(self, j: int, rows: Positions | slice) -> Positions:
        return np.where(j < self.lengths[rows], self.starts[rows] + j, len(self.cells.kinds) - 1)

    def column(self, j: int, rows: Positions, name: str = "") -> Column:
        """The cells of column ``j`` in ``rows``."""
        return replace(self.cells.take(self._positions(j, rows)), name=name)

    def row(self, i: int) -> list[str]:
        """The texts of row ``i``, padded to the widest row."""
        texts: list[str] = self.cells.texts.slice(self.starts[i], self.lengths[i]).to_pylist()
        return texts + [""] * (self.kinds.shape[1] - len(texts))

    def label(self, i: int) -> str:
        """The first text in row ``i``."""
        return next(filter(None, self.row(i)), "")

    def take(self, rows: Positions) -> Grid:
        """Only these rows."""
        return replace(
            self, starts=self.starts[rows], lengths=self.lengths[rows], rows=self.rows[rows]
        )
