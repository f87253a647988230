"""Reading 1,000,000 rows of 10 series, beside pandas when it is told the file's format."""

from __future__ import annotations

import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv

from benchmarks.harness import Comparison, best_time
from comove.data.loading import load_dataset

ROWS, COLUMNS = 1_000_000, 10


def write_files(folder: Path) -> dict[str, tuple[Path, dict[str, Any]]]:
    """Write one table in two ways. Return each path with what pandas must be told."""
    walks = np.random.default_rng(0).standard_normal((COLUMNS, ROWS)).cumsum(axis=1)
    minutes = pd.date_range("2020-01-01", periods=ROWS, freq="min", unit="s")
    series = {f"x{i}": (5000 + walk).round(4) for i, walk in enumerate(walks)}
    plain, european = folder / "plain.csv", folder / "european.csv"
    pyarrow.csv.write_csv(pa.table({"date": minutes} | series), plain)
    marks = bytes.maketrans(b",.", b";,")
    european.write_bytes(b"Kurse\n\n" + plain.read_bytes().translate(marks))
    return {
        "plain CSV": (plain, {}),
        "title, semicolons, decimal commas": (
            european,
            {"skiprows": 2, "sep": ";", "decimal": ","},
        ),
    }


def comparisons() -> Iterator[Comparison]:
    with tempfile.TemporaryDirectory() as folder:
        for task, (path, told) in write_files(Path(folder)).items():
            exact = {"index_col": 0, "parse_dates": True, "float_precision": "round_trip"}
            peer = partial(pd.read_csv, path, **exact, **told)
            ours, our_seconds = _once(partial(load_dataset, path))
            theirs, peer_seconds = _once(peer)
            np.testing.assert_array_equal(ours.frame, theirs)
            np.testing.assert_array_equal(ours.frame.index, theirs.index)
            name = f"Read {ROWS:,} rows by {COLUMNS} columns: {task}"
            yield Comparison(name, "pandas.read_csv", our_seconds, peer_seconds)


def _once(function: partial[Any]) -> tuple[Any, float]:
    """Time one call and keep its result: a second call would add nothing but waiting."""
    results = []
    seconds = best_time(lambda: results.append(function()), repeat=1)
    return results[0], seconds
