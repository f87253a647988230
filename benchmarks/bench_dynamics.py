"""All responses of 7 series on 631 rows, with bands from 999 draws, beside gretl's `irf`."""

from __future__ import annotations

import re
import resource
import shutil
import subprocess
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import comove
from benchmarks.harness import Comparison, Skipped, best_time
from benchmarks.processes import prices
from comove_plugins.dynamics.bands import curves
from comove_plugins.dynamics.options import DynamicsOptions
from comove_plugins.numerics.model_terms import solve_model

OPTIONS = {"lags": 1, "rank": 1, "horizon": 24, "bootstrap": 999}
GRETL = """open "{path}" --quiet
setobs 1 1 --special-time-series
list Y = dataset
set horizon 25
set boot_iters 999
vecm 2 1 Y --silent
matrix responses = {call}
printf "RESULT%22.12g\\n", responses[25, ]
"""


def gretl(data: Path, call: str) -> tuple[float, np.ndarray]:
    """Return the processor time of one session, and the responses at the last horizon."""
    script = data.with_suffix(".inp")
    script.write_text(GRETL.format(path=data, call=call))
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    printed = subprocess.run(["gretlcli", "-b", script], capture_output=True, text=True).stdout
    seconds = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before
    return seconds, np.array(re.findall(r"^RESULT(.*)", printed, re.MULTILINE)[0].split(), float)


def comparisons() -> Iterator[Comparison | Skipped]:
    if not shutil.which("gretlcli"):
        yield Skipped("gretl", "apt-get install gretl")
        return
    frame, options = np.log(prices(631, 7)), DynamicsOptions(**OPTIONS)
    with TemporaryDirectory() as folder:
        frame.to_csv(data := Path(folder, "data.csv"), index=False)
        start_up, last = gretl(data, "irf(0, 0)")
        theirs = gretl(data, "irf(0, 0, 0.05)")[0] - start_up

    def responses() -> object:
        return curves(solve_model(frame, options).at_rank(1), options, comove.Context())

    def whole_run() -> comove.Result:
        return comove.fit("dynamics", frame, jobs=1, **OPTIONS)

    np.testing.assert_allclose(whole_run()["irf"].loc[24], last, rtol=1e-6)
    task = "dynamics: 49 responses with bands, 999 draws"
    yield Comparison(task, "gretl irf", best_time(responses, 3), theirs, target=3)
    yield Comparison(f"{task}, and all tests", "gretl irf", best_time(whole_run, 3), theirs)
