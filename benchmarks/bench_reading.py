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
            # pandas' default parser is its fastest, and may be out in the last digit.
            peer = partial(pd.read_csv, path, index_col=0, parse_dates=True, **told)
            ours, theirs = load_dataset(path).frame, peer()
            np.testing.assert_allclose(ours, theirs, rtol=1e-15)
            np.testing.assert_array_equal(ours.index, theirs.index)
            del ours, theirs
            our_seconds = best_time(partial(load_dataset, path), repeat=2)
            peer_seconds = best_time(peer, repeat=2)
            name = f"Read {ROWS:,} rows by {COLUMNS} columns: {task}"
            yield Comparison(name, "pandas.read_csv", our_seconds, peer_seconds, target=0.5)
