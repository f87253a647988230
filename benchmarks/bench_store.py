"""Storing points, beside sqlite3's executemany into a bare table of the same shape."""

from __future__ import annotations

import sqlite3
import time
from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from itertools import repeat
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.harness import Comparison
from benchmarks.processes import prices
from comove import Catalog, Outputs
from comove.contract.result import Sample
from comove.data.selection import Selection
from comove.store import runs, saving

ROWS, PATHS = 20_000, 100


def store_runs(catalog: Catalog, values: np.ndarray, count: int = 1) -> float:
    """Store ``count`` runs whose series are the columns of ``values``; return the seconds."""
    version = catalog.add_dataset("prices", prices(len(values), 1))
    out = Outputs()
    out.series("path", values, range(values.shape[1]))
    result = replace(out.result("stored"), sample=Sample(t=np.arange(len(values))))
    started = time.perf_counter()
    for seed in range(count):
        recipe = runs.Recipe("bench", "1", {}, Selection(("x1",), ("none",)), seed)
        with catalog.database.writing() as connection:
            saving.save(connection, version, recipe, runs.Outcome(result, None, 0.0, {}))
    return time.perf_counter() - started


def _store_raw(path: Path, values: np.ndarray) -> float:
    with closing(sqlite3.connect(path)) as connection:
        connection.execute("pragma journal_mode = wal")
        connection.execute(
            "create table point (id int, t int, value real, primary key (id, t)) without rowid"
        )
        started = time.perf_counter()
        with connection:
            for number, column in enumerate(values.T):
                rows = zip(repeat(number), range(len(column)), column.tolist())
                connection.executemany("insert into point values (?, ?, ?)", rows)
        return time.perf_counter() - started


def comparisons() -> Iterator[Comparison]:
    values = np.random.default_rng(0).standard_normal((ROWS, PATHS))
    ours, theirs = [], []
    for _ in range(3):
        with TemporaryDirectory() as folder, Catalog(Path(folder, "ours")) as catalog:
            ours.append(store_runs(catalog, values))
            theirs.append(_store_raw(Path(folder, "raw"), values))
            with closing(sqlite3.connect(Path(folder, "raw"))) as raw:
                expected = raw.execute("select count(*), sum(value * t) from point").fetchone()
            stored = catalog.sql("select count(*), sum(value * t) from series").iloc[0]
            np.testing.assert_allclose(stored, expected, rtol=1e-9)
    yield Comparison("store: 2,000,000 points", "sqlite3 executemany", min(ours), min(theirs), 0.5)
