"""The measured counts, one tracked file an estimator, from which the page is written."""

from __future__ import annotations

import json
from dataclasses import asdict
from pathlib import Path

from calibration.cells import Cell
from calibration.measure import Counts

FOLDER = Path(__file__).parent / "measured"


class Ledger:
    """One estimator's counts. Those of another version of it are not read."""

    def __init__(self, name: str, version: str) -> None:
        self._path, self._version = FOLDER / f"{name}.jsonl", version
        lines = self._path.read_text(encoding="utf-8").splitlines() if self._path.exists() else []
        entries = (entry for entry in map(json.loads, lines) if entry["version"] == version)
        self._counts = {entry["cell"]: Counts(**entry["counts"]) for entry in entries}

    def get(self, cell: Cell) -> Counts | None:
        """Return a cell's counts, if they hold all of its measures."""
        counts = self._counts.get(_key(cell))
        complete = counts and all(each.name in counts.measures for each in cell.measures)
        return counts if complete else None

    def put(self, cell: Cell, counts: Counts, cells: list[Cell]) -> None:
        """Store a cell's counts, and drop those of designs that are not among ``cells``."""
        self._counts[_key(cell)] = counts
        entries = [
            {"cell": key, "version": self._version, "counts": asdict(self._counts[key])}
            for key in map(_key, cells)
            if key in self._counts
        ]
        FOLDER.mkdir(exist_ok=True)
        part = self._path.with_suffix(".part")
        part.write_text("".join(json.dumps(entry) + "\n" for entry in entries), encoding="utf-8")
        part.replace(self._path)


def _key(cell: Cell) -> str:
    options = " ".join(f"{name}={value}" for name, value in sorted(cell.options.items()))
    return f"{cell.kind}, {cell.design}, {cell.rows} rows, {options}"
