"""An experiment's columns, taken from the shortlist of a stored screen."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import pandas as pd

from comove.contract import Estimator, OptionError, rows_between
from comove.contract.shortlist import SCREENED, shortlist_of
from comove.runs.experiment_file import BestPairs
from comove.store import runs
from comove.store.database import Database
from comove.store.runs import Recipe


@dataclass(frozen=True)
class Shortlist:
    """The pairs, and the first and last row that chose them: ISO times, or numbers if undated."""

    run_id: int
    pairs: list[list[str]]
    first: str
    last: str
    dated: bool

    @classmethod
    def read(cls, database: Database, wanted: BestPairs) -> Shortlist:
        """Find the pairs, or say why there are none."""
        if database.revision() is None:
            raise OptionError(f"There is no run {wanted.run}: the catalog is empty. Screen first.")
        with database.reading() as connection:
            result = runs.read_result(connection, wanted.run)
        pairs = [list(pair) for pair in shortlist_of(result.records)]
        if not pairs:
            raise OptionError(
                f"Run {wanted.run} ({result.estimator}) has no shortlist of pairs. Name a screen "
                "that has one; 'comove runs' lists the runs."
            )
        if wanted.best is not None and wanted.best > len(pairs):
            raise OptionError(
                f"best = {wanted.best}, but the shortlist of run {wanted.run} has {len(pairs)} "
                "pair(s). Ask for fewer, or screen again with a longer shortlist."
            )
        spans = [[e.first_t, e.last_t] for e in result.records.episodes if e.name == SCREENED]
        rows, dated = (
            spans[0] if spans else result.sample.t[[0, -1]],
            result.sample.time is not None,
        )
        first, last = map(str, result.sample.time_of(rows) if dated else rows)
        return cls(wanted.run, pairs[: wanted.best], first, last, dated)

    def check_columns(self, name: str, columns: Collection[str]) -> None:
        """Refuse a dataset that lacks a series of the pairs."""
        if absent := [each for pair in self.pairs for each in pair if each not in columns]:
            raise OptionError(
                f"Run {self.run_id} shortlists '{absent[0]}', which '{name}' does not have. Name a "
                "screen of that dataset; 'comove runs' lists the runs."
            )

    def overlaps(self, index: pd.Index[Any], estimator: Estimator, recipe: Recipe) -> bool:
        """Tell whether a run on a dataset with this index tests rows that chose the pairs."""
        if self.dated != isinstance(index, pd.DatetimeIndex):
            return False
        period = index[rows_between(index, recipe.selection.start, recipe.selection.end)]
        used = estimator.tested_rows(period, estimator.options_model.parse(recipe.options))
        return len(used[rows_between(used, self.first, self.last)]) > 0

    @property
    def caution(self) -> str:
        """What to say of runs that overlap."""
        return (
            f"Run {self.run_id} picked these pairs for how they look from {self.first} to "
            f"{self.last}. Tests that use those rows do not allow for that search, and their "
            "p-values, adjusted or not, are too small. Confirm on later rows."
        )
