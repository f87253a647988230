"""From a table in any layout to a frame: a column for each variable, a row for each date."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from comove.contract import DataError, row_name
from comove.data.alignment import side_by_side_frames
from comove.data.reading.cells import DATE, NUMBER, WORD, Column, Floats, Positions, Table, quoted
from comove.data.reading.identifiers import identify, is_identifier
from comove.data.reading.limits import check_shape
from comove.data.reading.numbers import read_numbers
from comove.data.reading.prices import closing_prices
from comove.data.reading.sideways import is_sideways, turn, unfold_months
from comove.data.reading.stamps import Times
from comove.data.reading.timeline import is_counter, side_by_side, split_dates
from comove.data.reading.vocabulary import CLOSE_NAMES, VALUE_NAMES, plain
from comove.data.settings import ReadSettings


@dataclass
class Naming:
    """What one source's variables are called in the dataset.

    Attributes
    ----------
    label : the name that the user gave the source.
    stem : its file's name, if there are other sources to tell it from.
    offered : every name that ``--columns`` could choose; filled in while reading.
    """

    label: str | None = None
    stem: str | None = None
    offered: list[str] = field(default_factory=list)

    def apply(self, names: Sequence[str]) -> list[str]:
        """Name a source's variables."""
        if self.label:
            return [self.label] if len(names) == 1 else [f"{self.label} {name}" for name in names]
        generic = (*VALUE_NAMES, *CLOSE_NAMES, "column 2")
        if self.stem and len(names) == 1 and plain(names[0]) in generic:
            return [self.stem]
        return list(names)


def read_series(
    table: Table, settings: ReadSettings, naming: Naming, notes: list[str]
) -> pd.DataFrame:
    """Read a table's variables, oldest row first. There may be none that ``--columns`` wants."""
    if is_sideways(table, settings):
        table = turn(table, settings, notes)
        settings = settings.model_copy(
            update={"layout": "wide", "name_column": (), "date_column": ("1",)}
        )
    blocks = side_by_side(table, settings)
    if len(blocks) == 1:
        return _read_block(table, settings, naming, notes)
    notes.append(f"Read {len(blocks)} blocks that stand side by side, each with its own dates.")
    every = settings.model_copy(update={"columns": ()})
    frames = [_read_block(block, every, Naming(), notes) for block in blocks]
    frame = side_by_side_frames(frames, notes)
    names = naming.apply(distinct_names(list(frame.columns), notes))
    naming.offered += names
    return frame.set_axis(names, axis=1).iloc[:, _wanted(names, settings)]


def distinct_names(names: Sequence[str], notes: list[str]) -> list[str]:
    """Number the second and later uses of a name."""
    taken, seen, result = set(names), set(), []
    for name in names:
        new, count = name, 1
        while name in seen and new in taken:
            count += 1
            new = f"{name} ({count})"
        taken.add(new)
        seen.add(name)
        result.append(new)
    if renamed := [new for new, name in zip(result, names, strict=True) if new != name]:
        notes.append(f"Numbered the names that are used more than once: {quoted(renamed)}.")
    return result


def _wanted(names: Sequence[str], settings: ReadSettings) -> list[int]:
    return [j for j, name in enumerate(names) if not settings.columns or name in settings.columns]


def _read_block(
    table: Table, settings: ReadSettings, naming: Naming, notes: list[str]
) -> pd.DataFrame:
    first = table.columns[0]
    spare = len(table.columns) > 1 and not settings.date_column
    if spare and is_counter(first) and first.name not in settings.columns:
        called = f" ('{first.name}')" if first.name else ""
        notes.append(f"Skipped the first column{called}, which numbers the rows.")
        table = table.without([0])
    times, table = split_dates(table, settings, notes)
    offset = 1 if times is None else 2
    columns = [
        replace(c, name=c.name or f"column {j + offset}") for j, c in enumerate(table.columns)
    ]
    table = replace(table, columns=tuple(columns))
    asked = settings.layout == "long" or bool(settings.name_column)
    if times is not None and settings.layout != "wide":
        used, codes, names = identify(table, times, settings)
        numeric = [plain(c.name) for c in table.without(used).columns if c.is_numeric]
        if used and (asked or len(names) > 1 or VALUE_NAMES & set(numeric)):
            by = quoted(table.columns[j].name for j in used)
            notes.append(f"Each row holds one date of one variable, named by {by}.")
            return _long(table.without(used), times, codes, names, settings, naming, notes)
    if asked:
        raise DataError(
            "A long table needs dates and a column of names. Pass --date-column and --name-column."
        )
    if times is not None and settings.layout is None:
        table, times = unfold_months(table, times, notes)
    return _wide(table, times, settings, naming, notes)


def _variables(table: Table, settings: ReadSettings, notes: list[str]) -> list[Column]:
    """Keep the columns of numbers, and account for the others."""
    kept, empty, worded = [], [], []
    for column in table.columns:
        stored = column.written is None and column.numbers is not None
        if column.is_numeric or stored or column.name in settings.columns:
            kept.append(column)
        elif not column.count(NUMBER, WORD, DATE):
            empty.append(column.name)
        elif column.count(NUMBER) and not is_identifier(column):
            # Numbers among a few recurring words are a series with its own marks for gaps.
            words = column.take(np.flatnonzero(column.kinds >= DATE)).distinct()[1]
            if len(words) == 1 and column.count(NUMBER) > 1:
                kept.append(column)
            else:
                notes.append(
                    f"Skipped column '{column.name}', which holds {column.count(NUMBER)} number(s) "
                    f"but more text, such as {quoted(words[:2])}."
                )
        else:
            worded.append(column.name)
    if worded:
        notes.append(f"Skipped {len(worded)} column(s) of text or dates: {quoted(worded)}.")
    if empty:
        notes.append(f"Skipped {len(empty)} variable(s) with no values: {quoted(empty)}.")
    if not kept:
        example = next((c for c in table.columns if c.count(WORD)), None)
        hint = "."
        if example is not None:
            position = (example.kinds == WORD).argmax()
            cell = quoted([example.text(position)])
            hint = f": '{example.name}' holds {cell} in {table.place(position)}."
        raise DataError(
            f"No column holds numbers{hint} Check --separator, --header-row and --missing."
        )
    return kept


def _note_choice(chosen: Sequence[Column], among: Sequence[Column], notes: list[str]) -> None:
    names = [column.name for column in chosen]
    if others := [column.name for column in among if column.name not in names]:
        notes.append(
            f"Took {quoted(names)} and skipped {quoted(others)}; --value-column chooses another."
        )


def _wide(
    table: Table, times: Times | None, settings: ReadSettings, naming: Naming, notes: list[str]
) -> pd.DataFrame:
    columns = _variables(table, settings, notes)
    names = distinct_names([column.name for column in columns], notes)
    columns = [replace(column, name=name) for column, name in zip(columns, names, strict=True)]
    combined = bool(naming.label or naming.stem)
    chosen: dict[str, Column] = {}
    # Among several files, one that has a single series need not have the column asked for.
    if settings.value_column and not (naming.stem and len(columns) == 1):
        column = table.columns[table.position(settings.value_column)]
        chosen = {column.name: column}
    elif combined:
        chosen = {market or names[j]: columns[j] for market, j in closing_prices(names).items()}
    if chosen:
        _note_choice(list(chosen.values()), columns, notes)
        columns = list(chosen.values())
        names = [naming.stem] if naming.stem and len(chosen) == 1 else list(chosen)
    names = naming.apply(names)
    naming.offered += names
    wanted = _wanted(names, settings)
    if not wanted:
        return pd.DataFrame()
    numbers = read_numbers(table, [columns[j] for j in wanted], settings, notes)
    names = [names[j] for j in wanted]
    if times is None:
        return pd.DataFrame(dict(zip(names, numbers, strict=True)))
    steps = np.diff(times).astype(np.int64)
    if (steps < 0).any():
        newest_first = (steps <= 0).all()
        notes.append(
            "Reversed the rows, which ran newest first."
            if newest_first
            else "Sorted the rows by date."
        )
    frame, merged = _by_date(table, np.arange(len(times)), times, numbers, names)
    _note_merged(merged, notes)
    return frame


def _long(
    table: Table,
    times: Times,
    codes: Positions,
    groups: list[str],
    settings: ReadSettings,
    naming: Naming,
    notes: list[str],
) -> pd.DataFrame:
    if settings.value_column:
        available = list(table.columns)
        columns = [table.columns[table.position(settings.value_column)]]
    else:
        available = [c for c in _variables(table, ReadSettings(), notes) if c.count(NUMBER, WORD)]
        values = [column for column in available if plain(column.name) in VALUE_NAMES]
        prices = closing_prices([column.name for column in available])
        columns = values[:1] or [available[j] for j in prices.values()] or available
    _note_choice(columns, available, notes)
    check_shape(len(np.unique(times)), len(groups) * len(columns))
    names = [g if len(columns) == 1 else f"{g} {c.name}" for g in groups for c in columns]
    names = naming.apply(distinct_names(names, notes))
    naming.offered += names
    wanted = set(_wanted(names, settings))
    if not wanted:
        return pd.DataFrame()
    rows = np.flatnonzero(np.isin(codes, [j // len(columns) for j in wanted]))
    table = replace(table, columns=tuple(columns)).take(rows)
    numbers = read_numbers(table, table.columns, settings, notes)
    times, codes = times[rows], codes[rows]
    order = np.argsort(codes, kind="stable")
    frames, merged = [], 0
    for own in np.split(order, np.flatnonzero(np.diff(codes[order])) + 1):
        start = codes[own[0]] * len(columns)
        kept = [k for k in range(len(columns)) if start + k in wanted]
        own_numbers, own_names = [numbers[k][own] for k in kept], [names[start + k] for k in kept]
        frame, count = _by_date(table, own, times[own], own_numbers, own_names)
        frames.append(frame)
        merged += count
    _note_merged(merged, notes)
    frame = side_by_side_frames(frames, notes)
    if empty := list(frame.columns[frame.isna().all()]) if not settings.columns else []:
        notes.append(f"Skipped {len(empty)} variable(s) with no values: {quoted(empty)}.")
    return frame.drop(columns=empty)


def _note_merged(count: int, notes: list[str]) -> None:
    if count:
        notes.append(f"Merged {count} row(s) that repeat another exactly.")


def _by_date(
    table: Table, rows: Positions, times: Times, numbers: list[Floats], names: list[str]
) -> tuple[pd.DataFrame, int]:
    """Sort by date and merge equal rows. Return the frame, and how many rows were merged."""
    order = np.argsort(times, kind="stable")
    index = pd.DatetimeIndex(times[order].astype("datetime64[us]"))
    repeats = np.flatnonzero(index[1:] == index[:-1])
    for name, values in zip(names, numbers, strict=True):
        one, other = values[order[repeats]], values[order[repeats + 1]]
        if (clash := (one != other) & ~(np.isnan(one) & np.isnan(other))).any():
            k = int(clash.argmax())
            at = int(repeats[k])
            shown = ["nothing" if np.isnan(x) else repr(float(x)) for x in (one[k], other[k])]
            raise DataError(
                f"The date {row_name(index, at)} comes twice with different values of '{name}': "
                f"{shown[0]} in {table.place(rows[order[at]])} and {shown[1]} in "
                f"{table.place(rows[order[at + 1]])}. Remove one; or, if a column tells the "
                "rows apart, name it with --name-column or --date-column."
            )
    kept = np.delete(order, repeats + 1)
    values = np.empty((len(numbers), len(kept)))
    for target, source in zip(values, numbers, strict=True):
        np.take(source, kept, out=target)
    return pd.DataFrame(values.T, index.delete(repeats + 1), names, copy=False), len(repeats)
