"""An experiment's summary: its p-values, adjusted for how many tests it made."""

from __future__ import annotations

import json
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from comove.runs import batch
from comove.store import experiments, listing
from comove.store.database import Database

COLUMNS = (
    *("run_id", "estimator", "dataset", "variables", "first_time", "last_time", "transform"),
    *("options", "seed", "status", "verdict", "p_value", "p_adjusted", "error", "survives"),
)
_LEVEL = 0.05


@dataclass(frozen=True)
class ExperimentSummary:
    """What an experiment did. The arrays run from the smallest p-value to the largest.

    Attributes
    ----------
    name : the experiment's.
    run_ids, p_values : its runs, and the p-value of each one's headline test.
    p_adjusted : Benjamini and Hochberg's, within the runs of each estimator.
    computed, reused, failed : the counts of runs that were done anew, were stored already, or
        failed.
    warnings : such as that the draws are too few for the number of runs.
    rejected, survived : the counts of runs whose own p-value is at most their level, and of those
        whose adjusted one is too.

    Examples
    --------
    >>> with open("oil.toml", "w") as file:
    ...     print("runs = [{ estimator = 'johansen', dataset = 'crude' }]", file=file)
    >>> with comove.Catalog("research.sqlite") as catalog:
    ...     summary = catalog.experiment("oil.toml")
    ...     summary.computed, summary.survived, len(list(summary.rows(catalog.database)))
    (1, 1, 1)
    """

    name: str
    run_ids: NDArray[np.int64]
    p_values: NDArray[np.float64]
    p_adjusted: NDArray[np.float64]
    computed: int
    reused: int
    failed: int
    warnings: tuple[str, ...]
    rejected: int = 0
    survived: int = 0

    def rows(self, database: Database, limit: int | None = None) -> Iterator[list[object]]:
        """Yield the summary table, whose columns are `COLUMNS`.

        ``survives`` says whether a rejection stands after the adjustment; it is None without one.

        Parameters
        ----------
        database : the catalog's.
        limit : the most rows; by default all.
        """
        ids = self.run_ids[:limit].tolist()
        adjusted = dict(zip(ids, self.p_adjusted.tolist(), strict=False))
        with database.reading() as connection:
            for row in listing.by_ids(connection, ids):
                level = json.loads(row.options).get("significance", _LEVEL)
                rejects = row.p_value is not None and row.p_value <= level
                survives = adjusted[row.run_id] <= level if rejects else None
                values = {**row._mapping, "p_adjusted": adjusted[row.run_id], "survives": survives}
                yield [values[name] for name in COLUMNS]


def summarise(
    database: Database, name: str, tally: batch.Tally, cautions: Sequence[str] = ()
) -> ExperimentSummary:
    """Gather and adjust the headline p-values, and store the adjusted ones."""
    ids = np.unique(tally.run_ids)
    p_values, family = np.full(len(ids), np.nan), np.full(len(ids), -1)
    levels = np.full(len(ids), _LEVEL)
    families: dict[str, int] = {}
    settings: dict[str, set[tuple[int, float]]] = {}
    with database.reading() as connection:
        for row in listing.by_ids(connection, ids.tolist()):
            if row.p_value is not None:
                position, options = ids.searchsorted(row.run_id), json.loads(row.options)
                p_values[position] = row.p_value
                family[position] = families.setdefault(row.estimator, len(families))
                draws = options.get("bootstrap", 0) if row.calibrated else 0
                levels[position] = level = options.get("significance", _LEVEL)
                settings.setdefault(row.estimator, set()).add((draws, level))
    adjusted, warnings = np.full(len(ids), np.nan), list(cautions)
    for estimator, number in families.items():
        members = family == number
        adjusted[members] = benjamini_hochberg(p_values[members])
        warnings += _warnings(estimator, int(members.sum()), settings[estimator])
    tested = family >= 0
    with database.writing() as connection:
        by_run = zip(ids[tested].tolist(), adjusted[tested].tolist(), strict=True)
        experiments.set_adjusted(connection, name, dict(by_run))
    order = np.argsort(p_values, kind="stable")
    return ExperimentSummary(
        name,
        ids[order],
        p_values[order],
        adjusted[order],
        computed=tally.total(batch.COMPUTED),
        reused=tally.total(batch.REUSED),
        failed=tally.total(batch.REFUSED, batch.FAILED),
        warnings=tuple(warnings),
        rejected=int((p_values <= levels).sum()),
        survived=int((adjusted <= levels).sum()),
    )


def benjamini_hochberg(p_values: NDArray[np.float64]) -> NDArray[np.float64]:
    """scipy.stats has this too, but takes half a second to import."""
    falling = np.argsort(p_values)[::-1]
    scaled = p_values[falling] * (len(p_values) / np.arange(len(p_values), 0, -1))
    return np.minimum.accumulate(scaled)[np.argsort(falling)]


def _warnings(estimator: str, tests: int, settings: set[tuple[int, float]]) -> list[str]:
    warnings = []
    if any(draws == 0 for draws, _ in settings):
        warnings.append(
            f"Some '{estimator}' runs had no bootstrap, so their p-values, adjusted or not, are "
            "uncalibrated."
        )
    short = [(draws, level) for draws, level in settings if draws and tests / (draws + 1) > level]
    if short and tests > 1:
        draws, level = min(short)
        warnings.append(
            f"Too few draws for {tests:,} '{estimator}' runs: with {draws:,}, no p-value is below "
            f"{1 / (draws + 1):.2g}, so a lone true relation cannot survive the adjustment. That "
            f"takes {math.ceil(tests / level) - 1:,} draws; rerun the best candidates with more."
        )
    return warnings
