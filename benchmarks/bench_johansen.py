"""Johansen's test beside statsmodels and gretl, at 7 series and 631 rows."""

from __future__ import annotations

import re
import shutil
import subprocess
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from statsmodels.tsa.vector_ar.vecm import VECM, coint_johansen

import comove
from benchmarks.harness import Comparison, Skipped, best_time
from benchmarks.processes import prices
from comove_plugins.numerics.rank_test import rank_draws
from comove_plugins.numerics.vecm import Terms, Vecm

DRAWS = 999
GRETL = """open "{path}" --quiet
setobs 1 1 --special-time-series
list Y = dataset
set stopwatch
loop 500 --quiet
    johansen 2 Y --silent
endloop
printf "RESULT %.12g %.12g\\n", $stopwatch / 500, $test[1, 1]
"""


def comparisons() -> Iterator[Comparison | Skipped]:
    frame = np.log(prices(631, 7))
    values = frame.to_numpy()

    def ours() -> comove.Result:
        return comove.fit("johansen", frame, lags=1, rank=1, bootstrap=0)

    def theirs() -> tuple[np.ndarray, ...]:
        fit = VECM(values, k_ar_diff=1, coint_rank=1, deterministic="co").fit()
        return coint_johansen(values, 0, 1).lr1, fit.beta, fit.stderr_beta, fit.stderr_alpha

    result, (trace, beta, *_) = ours(), theirs()
    np.testing.assert_allclose(result["trace"], trace, rtol=1e-6)
    np.testing.assert_allclose(result["beta"], beta, rtol=1e-6)
    task = "johansen: tests, estimates and standard errors"
    yield Comparison(task, "statsmodels VECM", best_time(ours), best_time(theirs))

    null = Vecm.solve(values, list(frame), 1, Terms.make(len(values))).at_rank(0)
    rank_draws(null, 1, comove.Context())
    draw = best_time(lambda: rank_draws(null, DRAWS, comove.Context())) / DRAWS
    task = "johansen: a bootstrap draw, against one test"
    yield Comparison(
        task, "statsmodels coint_johansen", draw, best_time(lambda: coint_johansen(values, 0, 1))
    )

    if not shutil.which("gretlcli"):
        yield Skipped("gretl", "apt-get install gretl")
        return
    with TemporaryDirectory() as folder:
        data, script = Path(folder, "data.csv"), Path(folder, "bench.inp")
        frame.to_csv(data, index=False)
        script.write_text(GRETL.format(path=data))
        printed = subprocess.run(["gretlcli", "-b", script], capture_output=True, text=True).stdout
    seconds, statistic = map(float, re.findall(r"^RESULT (\S+) (\S+)", printed, re.MULTILINE)[0])
    np.testing.assert_allclose(result["trace"]["0"], statistic, rtol=1e-6)
    yield Comparison(task, "gretl", draw, seconds)
