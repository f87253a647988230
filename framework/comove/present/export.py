"""Writing runs and datasets to files."""

from __future__ import annotations

import json
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from pathlib import Path

import pandas as pd

from comove import atomic
from comove.contract import OptionError, Result
from comove.contract.records import Records
from comove.data.calendar import iso_times
from comove.present.fitted import FittedResult
from comove.present.runs import describe_run
from comove.present.tables import Table, json_rows, json_value, render
from comove.store.runs import Run

SUFFIXES = {
    ".csv": "csv",
    ".parquet": "parquet",
    ".json": "json",
    ".md": "markdown",
    ".tex": "latex",
    ".txt": "table",
}


def format_for(path: Path | None, given: str | None) -> str:
    """Take the format that is given, else the one that the file's ending names, else CSV."""
    if given is None and path is not None and path.suffix:
        if path.suffix.lower() not in SUFFIXES:
            raise OptionError(
                f"Cannot tell the format of '{path}'. End it in {', '.join(SUFFIXES)}, or give "
                "--format."
            )
        return SUFFIXES[path.suffix.lower()]
    if given == "parquet" and path is None:
        raise OptionError("Parquet is not text, so it needs a file. Name one with -o.")
    return given or "csv"


def with_times(frame: pd.DataFrame, name: str) -> pd.DataFrame:
    """Turn a dated index into a first column of ISO text."""
    flat = frame.reset_index(drop=True)
    if (times := iso_times(frame.index)) is not None:
        flat.insert(0, name, times, allow_duplicates=True)
    return flat


def output_frame(result: Result, kind: str | None) -> pd.DataFrame:
    """Return one kind of output, or all of them stacked under a first column called ``kind``."""
    if kind is not None:
        frame: pd.DataFrame = getattr(result, kind)
        return frame
    frames = {
        name: getattr(result, name) for name in Records._fields if getattr(result.records, name)
    }
    if not frames:
        return pd.DataFrame(columns=["kind"])
    # Nullable types keep whole numbers and flags as they are beside the other kinds' blanks.
    nullable = {"i": "Int64", "b": "boolean"}
    typed = {
        name: f.astype({c: nullable[t.kind] for c, t in f.dtypes.items() if t.kind in nullable})
        for name, f in frames.items()
    }
    stacked: pd.DataFrame = pd.concat(typed, names=["kind"]).reset_index(level="kind")
    return stacked.reset_index(drop=True)


def run_text(
    run: Run, result: FittedResult, kind: str | None, format: str, everything: bool = False
) -> Iterator[str]:
    """Yield a run's export as text."""
    if kind is None and format == "json":
        tables = {
            name: list(json_rows(Table.of(getattr(result, name)))) for name in Records._fields
        }
        yield json.dumps(json_value(describe_run(run, result)) | tables) + "\n"
    elif kind is None and format != "csv":
        yield result.summary(format, all=everything) + "\n"
    else:
        frame = output_frame(result, kind).astype(object)
        yield from render(Table.of(frame.where(frame.notna(), None)), format)


def write_text(path: Path, pieces: Iterable[str]) -> None:
    """Write UTF-8. A CSV file that is not plain ASCII gets the mark by which Excel knows that."""
    text = "".join(pieces)
    marked = path.suffix.lower() == ".csv" and not text.isascii()
    atomic.write_bytes(path, text.encode("utf-8-sig" if marked else "utf-8"))


def write_run(
    run: Run,
    result: FittedResult,
    kind: str | None,
    format: str,
    path: Path,
    everything: bool = False,
) -> list[Path]:
    """Write one file or, if ``path`` has no ending, a folder with a file for each kind."""
    targets = {kind: path}
    if path.is_dir() or not path.suffix:
        path.mkdir(parents=True, exist_ok=True)
        suffix = next(ending for ending, name in SUFFIXES.items() if name == format)
        # Empty tables are written too, so that none is left over from another run.
        kinds = [kind] if kind else Records._fields
        targets = {name: path / f"{name}{suffix}" for name in kinds}
    # No file is replaced until all are ready, so that a folder never mixes two runs.
    with ExitStack() as drafts:
        for name, target in targets.items():
            draft = drafts.enter_context(atomic.replacing(target))
            if format == "parquet":
                output_frame(result, name).to_parquet(draft, index=False)
            else:
                write_text(draft, run_text(run, result, name, format, everything))
    return list(targets.values())
