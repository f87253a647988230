"""The single equation with six moving slopes, against the same model in statsmodels."""

import time

import numpy as np
import pandas as pd

import comove
from benchmarks.harness import Comparison, best_time
from benchmarks.statespace import TvSingleModel
from calibration.cells import autoregression

ROWS, REGRESSORS = 631, 6


def sample():
    rng = np.random.default_rng(0)
    x = rng.standard_normal((ROWS, REGRESSORS)).cumsum(axis=0)
    beta = 1 + 0.03 * rng.standard_normal(x.shape).cumsum(axis=0)
    y = (x * beta).sum(axis=1) + autoregression(rng.standard_normal(ROWS), 0.5)
    return np.column_stack([y, x])


def comparisons():
    values = sample()
    frame = pd.DataFrame(values, columns=[f"x{i + 1}" for i in range(REGRESSORS + 1)])

    def ours():
        published = {"regressors": "exogenous", "bands": "plug-in"}
        return comove.fit("tv-single", frame, error_lags=0, bootstrap=0, **published)

    started = time.process_time()
    theirs = TvSingleModel(values).fit(disp=False, maxiter=1000)
    peer_seconds = time.process_time() - started
    # Ours must be at least as high, and theirs near enough to be the same peak.
    assert -1e-6 < ours()["loglik"] - theirs.llf < 0.5, (ours()["loglik"], theirs.llf)
    task = f"tv-single fit, {REGRESSORS} regressors, {ROWS} rows"
    yield Comparison(task, "statsmodels MLEModel.fit", best_time(ours), peer_seconds, target=10)
