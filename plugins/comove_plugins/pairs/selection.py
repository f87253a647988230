"""Which rows choose and which confirm, and which pairs are tested."""

from __future__ import annotations

import numpy as np
import pandas as pd

from comove.checks import listed
from comove.contract import DataError, OptionError, Outputs, row_name, rows_between, unknown_name
from comove_plugins.numerics.checks import COLLINEAR
from comove_plugins.pairs.options import LEAST_ROWS, PairsOptions
from comove_plugins.pairs.statistics import PairList

_ROWS_PER_LAG = 5


def choosing_rows(frame: pd.DataFrame, options: PairsOptions) -> int:
    """Count the rows before the hold-out, which are all if there is none."""
    rows, needed = len(frame), max(LEAST_ROWS, _ROWS_PER_LAG * options.lags)
    if options.holdout is None:
        if rows < needed:
            raise DataError(
                f"Too few rows: {options.lags} lags need {needed}, and the sample has {rows}. "
                "Use fewer lags, or a longer period."
            )
        return rows
    before = int(rows_between(frame.index, options.holdout, None).start)
    if min(before, rows - before) < needed:
        raise DataError(
            f"--holdout {options.holdout} leaves {before} rows before it and {rows - before} from "
            f"it on, and each side needs {needed}. The sample runs from "
            f"{row_name(frame.index, 0)} to {row_name(frame.index, -1)}: choose a date well inside."
        )
    return before


def usable_columns(
    frame: pd.DataFrame, split: int, options: PairsOptions, out: Outputs
) -> list[str]:
    """Return the columns that are in some pair, and note why any others are left out."""
    names = list(frame.columns)
    if options.against is not None and options.against not in names:
        raise OptionError(
            f"{unknown_name('column', options.against, names)} --against must be among the "
            "columns in use, and cover the period."
        )

    def leave_out(gone: list[str], why: str) -> None:
        if options.against in gone:
            raise DataError(f"--against names '{options.against}', one of the columns that {why}.")
        if gone:
            out.warn(f"Left out {len(gone)} column(s) that {why}: {listed(gone)}.")
            names[:] = [name for name in names if name not in set(gone)]

    changes = np.diff(frame.to_numpy()[:split], axis=0)
    is_exact = changes.std(axis=0) <= COLLINEAR * np.abs(changes).max(axis=0)
    leave_out(list(frame.columns[is_exact]), "have no random part in the rows that choose")
    if (groups := options.groups) is not None:
        leave_out([name for name in names if name not in groups], "--groups does not list")
        sizes = pd.Series([groups[name] for name in names], dtype=object).value_counts()
        leave_out([name for name in names if sizes[groups[name]] < 2], "are alone in their group")
        if options.against is not None:
            names = [name for name in names if groups[name] == groups[options.against]]
    if len(names) < 2:
        remedy = "Use columns that move at random."
        if groups is not None:
            remedy = f"--groups must put two of these in one group: {listed(list(frame.columns))}."
        raise DataError(f"No pair is left to test. {remedy}")
    return names


def pairs_among(names: list[str], options: PairsOptions) -> PairList:
    """List the pairs, each with its earlier column as y."""
    y, x = np.triu_indices(len(names), 1)
    pairs = PairList(y.astype(np.int64), x.astype(np.int64))
    if options.groups is not None:
        group = np.unique([options.groups[name] for name in names], return_inverse=True)[1]
        pairs = pairs.where(group[pairs.y] == group[pairs.x])
    if options.against is not None:
        position = names.index(options.against)
        pairs = pairs.where((pairs.y == position) | (pairs.x == position))
    return pairs
