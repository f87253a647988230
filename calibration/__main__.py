"""Measure every cell that is not on disk yet. With no estimator named, also write the docs page."""

from __future__ import annotations

import argparse
import shutil
from concurrent.futures import ProcessPoolExecutor
from importlib import import_module
from types import ModuleType

from calibration import table
from calibration.measure import RESULTS, Counts, measure
from comove import Registry
from comove.runs.tasks import default_jobs
from tools.pages import fill


def designs(name: str) -> ModuleType:
    return import_module(f"calibration.designs.{name.replace('-', '_')}")


def measure_one(task: tuple[str, int]) -> Counts:
    # Cells hold functions that do not pickle, so a worker looks its own up.
    name, number = task
    return measure(designs(name).CELLS[number])


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m calibration", description=__doc__)
    parser.add_argument("estimators", nargs="*")
    parser.add_argument("--match", default="", help="only designs whose name and rows hold this")
    parser.add_argument("--fresh", action="store_true", help="forget these estimators' counts")
    parser.add_argument("--jobs", type=int, default=default_jobs())
    arguments = parser.parse_args()
    installed = Registry.installed().estimators
    built_in = [n for n, e in installed.items() if type(e).__module__.startswith("comove_plugins.")]
    names = arguments.estimators or built_in
    if arguments.fresh:
        for name in names:
            shutil.rmtree(RESULTS / name, ignore_errors=True)
    tasks = [
        (name, number)
        for name in names
        for number, cell in enumerate(designs(name).CELLS)
        if arguments.match in f"{cell.design} {cell.rows}"
    ]
    measured: dict[str, list] = {name: [] for name in names}
    with ProcessPoolExecutor(arguments.jobs) as pool:
        for (name, number), counts in zip(tasks, pool.map(measure_one, tasks), strict=True):
            cell = designs(name).CELLS[number]
            measured[name].append((cell, counts))
            print(
                f"{name} {cell.kind}, {cell.design}, {cell.rows} rows: "
                f"{counts.percent(counts.ours)} (published {counts.percent(counts.published)}), "
                f"{counts.samples} samples, {counts.seconds:.0f} s {table.remark(cell, counts)}",
                flush=True,
            )
    if not arguments.estimators and not arguments.match:
        sections = [
            table.details(name, str(designs(name).__doc__), measured[name]) for name in names
        ]
        fill("calibration.md", "overview", table.overview(measured))
        fill("calibration.md", "details", "\n".join(sections))


if __name__ == "__main__":
    main()
