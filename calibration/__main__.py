"""python -m calibration [ESTIMATOR...] [--match TEXT] [--fresh]"""

import argparse
import shutil
from importlib import import_module

from calibration.measure import RESULTS, measure

parser = argparse.ArgumentParser()
parser.add_argument("estimators", nargs="*")
parser.add_argument("--match", default="")
parser.add_argument("--fresh", action="store_true")
arguments = parser.parse_args()
for name in arguments.estimators:
    if arguments.fresh:
        shutil.rmtree(RESULTS / name, ignore_errors=True)
    for cell in import_module(f"calibration.designs.{name.replace('-', '_')}").CELLS:
        if arguments.match in f"{cell.design} {cell.rows}":
            c = measure(cell)
            print(
                f"{name} {cell.kind} {cell.design} {cell.rows}: ours {c.percent(c.ours)}, tables "
                f"{c.percent(c.published)}, {c.samples} samples, {c.failed} failed, "
                f"{c.seconds:.0f} s",
                flush=True,
            )
