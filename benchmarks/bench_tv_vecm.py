"""The TV-VECM on a sample of the G7's size, against the same model in statsmodels."""

import time

import numpy as np
import pandas as pd
from scipy.optimize import minimize_scalar

import comove
from benchmarks.harness import Comparison, best_time
from benchmarks.statespace import TvVecmModel, partialled, random_walk_regression, whitening

ROWS, SERIES = 631, 7


def sample():
    """Log prices that start to correct towards their mean halfway."""
    shocks = 0.05 * np.random.default_rng(0).standard_normal((ROWS, SERIES))
    levels = np.zeros((ROWS, SERIES))
    for t in range(1, ROWS):
        gap = levels[t - 1] - levels[t - 1].mean()
        levels[t] = levels[t - 1] - 0.05 * (t > ROWS // 2) * gap + shocks[t]
    return 5 + levels


def by_equation(levels):
    """The fastest use of statsmodels that we found: our reduction to a search over d alone."""
    u, v = partialled(levels, 1)
    x, identity = v @ whitening(v), np.eye(SERIES)
    models = [random_walk_regression(y, x, identity, filter_concentrated=True) for y in u.T]

    def loss(drift):
        for model in models:
            model["state_cov"] = (drift / len(u)) ** 2 * identity
        return -sum(model.ssm.loglike() for model in models)

    drift = minimize_scalar(loss, bounds=(0, 100), options={"xatol": 1e-3}).x
    return drift, [model.ssm.smooth() for model in models]


def comparisons():
    levels = sample()
    frame = pd.DataFrame(levels, columns=[f"x{i + 1}" for i in range(SERIES)])

    def ours():
        return comove.fit("tv-vecm", frame, lags=1, bootstrap=0, bands="plug-in")

    drift, seconds = ours()["drift"], best_time(ours, 10)
    task = f"tv-vecm fit, {SERIES} series, {ROWS} rows"

    started = time.process_time()
    theirs = TvVecmModel(levels, 1).fit(disp=False, cov_type="none", optim_complex_step=False)
    peer_seconds = time.process_time() - started
    np.testing.assert_allclose(abs(theirs.params[0]), drift, rtol=1e-2)
    yield Comparison(task, "statsmodels MLEModel.fit", seconds, peer_seconds, target=30)

    np.testing.assert_allclose(by_equation(levels)[0], drift, rtol=1e-2)
    peer_seconds = best_time(lambda: by_equation(levels), 3)
    yield Comparison(
        task, "statsmodels' filter, by equation, scale profiled", seconds, peer_seconds
    )
