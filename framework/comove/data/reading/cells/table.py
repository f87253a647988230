"""Named columns of cells, and how messages point at them."""

from __future__ import annotations

import shlex
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from comove.contract import OptionError, unknown_name
from comove.data.names import find_name, short_names
from comove.data.reading.cells.column import Column, Positions


@dataclass(frozen=True)
class Table:
    """Named columns of one length. Names may be empty or repeated.

    Attributes
    ----------
    rows : the number by which the user knows each row; its heading if the table was turned.
    turned : whether the rows were columns in the source.
    european : whether the source hints that 1.234 may be over a thousand.
    missing : marks for a missing value that the source itself declares.
    aside : columns that have had their use, as those of the dates, but can still be asked for.
    titles : the lines above the table.
    from_grid : whether flags such as ``--last-row`` can choose among its rows.
    handmade : whether it is the user's own frame, whose columns and stamps are meant as they are.
    """

    columns: tuple[Column, ...]
    rows: NDArray[Any]
    turned: bool = False
    european: bool = False
    missing: tuple[str, ...] = ()
    aside: tuple[Column, ...] = ()
    titles: tuple[str, ...] = ()
    from_grid: bool = False
    handmade: bool = False

    def place(self, position: int | np.integer[Any]) -> str:
        """Name a row for a message."""
        return f"column '{self.rows[position]}'" if self.turned else f"row {self.rows[position]}"

    def cite(self, column: Column, position: int | np.integer[Any]) -> str:
        """Begin a message about one cell."""
        owner = f"{'Row' if self.turned else 'Column'} {quoted([column.name])}"
        return f"{owner} holds {excerpt(column.text(position))} in {self.place(position)}"

    def or_leave_out(self, position: int | np.integer[Any]) -> str:
        """End a remedy with the flag that leaves a row out, if one does so and loses no other."""
        if not self.from_grid or self.turned or len(self.rows) < 2:
            return ""
        row = self.rows[position]
        if row == self.rows.max():
            return f", or leave the row out with --last-row {row - 1}"
        return (
            f", or leave the row out with --first-row {row + 1}" if row == self.rows.min() else ""
        )

    def take(self, positions: Positions) -> Table:
        """The rows at ``positions``."""
        columns = tuple(column.take(positions) for column in self.columns)
        aside = tuple(column.take(positions) for column in self.aside)
        return replace(self, columns=columns, aside=aside, rows=self.rows[positions])

    def without(self, positions: Iterable[int]) -> Table:
        """The other columns."""
        gone = set(positions)
        return replace(self, columns=tuple(c for i, c in enumerate(self.columns) if i not in gone))

    def position(self, name: str) -> int:
        """Find the column that a user names, or numbers from 1."""
        names = [column.name for column in self.columns]
        if (found := find_name(name, names)) is not None:
            return names.index(found)
        if name.isdecimal() and 1 <= int(name) <= len(names):
            return int(name) - 1
        raise OptionError(unknown_name("column", name, filter(None, names)))


def quoted(names: Iterable[str], most: int = 8) -> str:
    """List names for a message, briefly, in forms that flags accept."""
    items = list(names)
    short = short_names(items[:most])
    more = f" and {len(items) - most} more" if len(items) > most else ""
    return ", ".join(f"'{short.get(name, name)}'" for name in items[:most]) + more


def excerpt(text: str, longest: int = 60) -> str:
    """Quote the start of a cell or a line."""
    return f"'{text}'" if len(text) <= longest else f"'{text[:longest].rstrip()}...'"


def as_argument(items: Iterable[str]) -> str:
    """Write a flag's list of values so that it can be pasted into a shell."""
    fields = ['"{}"'.format(x.replace('"', '""')) if {",", '"'} & set(x) else x for x in items]
    text = ",".join(fields)
    return shlex.quote(text) if "'" in text else f"'{text}'"
