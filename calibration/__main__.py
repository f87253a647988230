"""Measure every cell that is not in calibration/measured yet, and write the calibration page."""

from __future__ import annotations

import argparse
import os
from concurrent.futures import ProcessPoolExecutor, as_completed
from importlib import import_module
from types import ModuleType

from calibration import real, table
from calibration.ledger import Ledger
from calibration.measure import DEVELOPMENT, Counts, count, measure
from comove import Registry
from comove.runs.tasks import default_jobs


def designs(name: str) -> ModuleType:
    return import_module(f"calibration.designs.{name.replace('-', '_')}")


def measure_one(name: str, number: int, trial_samples: int | None) -> Counts:
    # Cells hold functions that do not pickle, so a worker looks its own up.
    cell = designs(name).CELLS[number]
    return count(cell, trial_samples, DEVELOPMENT) if trial_samples else measure(cell)


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m calibration", description=__doc__)
    parser.add_argument("estimators", nargs="*")
    parser.add_argument(
        "--match",
        action="append",
        help="only cells whose 'group kind design rows' holds this text; may be repeated",
    )
    parser.add_argument("--fresh", action="store_true", help="measure stored cells again")
    parser.add_argument("--data", metavar="FOLDER", help="real series to make further nulls of")
    parser.add_argument(
        "--develop",
        type=int,
        metavar="SAMPLES",
        help="use this many samples from the development seeds, and store nothing",
    )
    parser.add_argument("--jobs", type=int, default=default_jobs())
    return parser.parse_args()


def main() -> None:
    arguments = _arguments()
    if arguments.data:
        os.environ[real.FOLDER_VARIABLE] = arguments.data
    ledgers = {
        name: Ledger(name, estimator.version)
        for name, estimator in Registry.installed().estimators.items()
        if type(estimator).__module__.startswith("comove_plugins.")
    }
    with ProcessPoolExecutor(arguments.jobs) as pool:
        waiting = {
            pool.submit(measure_one, name, number, arguments.develop): cell
            for name in arguments.estimators or ledgers
            for number, cell in enumerate(designs(name).CELLS)
            if arguments.develop or arguments.fresh or not ledgers[name].get(cell)
            if any(
                text in f"{cell.group} {cell.kind} {cell.design} {cell.rows}"
                for text in arguments.match or [""]
            )
        }
        for done in as_completed(waiting):
            cell = waiting[done]
            if isinstance(done.exception(), real.NoData):
                print(f"{cell.estimator}, {cell.design}: skipped, as {done.exception()}")
                continue
            print(table.line(cell, done.result()), flush=True)
            if not arguments.develop:
                ledgers[cell.estimator].put(cell, done.result(), designs(cell.estimator).CELLS)
    if not arguments.develop:
        measured = {
            name: [(cell, counts) for cell in designs(name).CELLS if (counts := ledger.get(cell))]
            for name, ledger in ledgers.items()
        }
        descriptions = {name: str(designs(name).__doc__) for name in ledgers}
        missing = {name: len(designs(name).CELLS) - len(measured[name]) for name in ledgers}
        table.write_page(measured, descriptions, missing)


if __name__ == "__main__":
    main()
