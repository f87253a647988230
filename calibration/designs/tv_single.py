"""The null is two random walks, near zero and, in two further cells, near 100, where a moving
slope can pass for a random walk; the published rule is the t test of theta = 1. The other cells
count right verdicts in x1 = beta x2 + AR(theta) noise, where x2 is a random walk from zero and all
shocks have unit variance. The slope beta starts at 1, and is constant or takes steps of 0.03.
Where both prices adjust, they are 4.6 + 0.04(m ± s/2) for a walk m and an AR(0.8) spread s, which
step by the mean and the difference of two shocks that correlate 0.6. The intercept shifts by 4
halfway, in x1 = x2 + AR(0.5) noise.
"""

from functools import partial

import numpy as np

from calibration.cells import SIZES, Cell, Measure, autoregression, cointegrated, null_cells, walks
from calibration.standard import raises, standard_cells
from comove.population import monthly

OPTIONS = {"bootstrap": 19, "spare_draws": 0, "bands": "plug-in"}
"""Neither the spare draws nor the bands bear on a verdict."""
TARGETS = OPTIONS | {"bootstrap": 99}
MOVING = "time-varying cointegration"


def regression(rng, rows, theta, sigma=0.0):
    steps, slope_steps, noise = rng.standard_normal((3, rows))
    x, beta = steps.cumsum(), 1 + sigma * slope_steps.cumsum()
    return np.column_stack([beta * x + autoregression(noise, theta), x])


def with_slopes(values, beta):
    frame = monthly(values)
    frame.attrs["beta"] = beta
    return frame


def moving_slopes(rng, rows, sigma, theta=0.5, regressors=1, origin=0.0):
    """Draw the model itself, with its slopes in ``attrs``."""
    x, steps = rng.standard_normal((2, rows, regressors)).cumsum(axis=1)
    x, beta = origin + x, 1 + sigma * steps
    y = (beta * x).sum(axis=1) + autoregression(rng.standard_normal(rows), theta)
    return with_slopes(np.column_stack([y, x]), beta)


def both_adjust(rng, rows):
    first, second = rng.multivariate_normal([0, 0], [[1, 0.6], [0.6, 1]], rows).T
    middle, spread = ((first + second) / 2).cumsum(), autoregression(first - second, 0.8)
    prices = 4.6 + 0.04 * np.column_stack([middle + spread / 2, middle - spread / 2])
    return with_slopes(prices, np.ones((rows, 1)))


def shifted(rng, rows):
    values = cointegrated(rng, rows, persistence=0.5)
    values[rows // 2 :, 0] += 4
    return values


def covered(result, frame, name="beta"):
    """The share of all true slopes that lie in their bands."""
    paths = [path for path in result.records.series if path.name == name]
    lower, upper = np.array([[path.lower, path.upper] for path in paths]).transpose(1, 2, 0)
    truth = frame.attrs["beta"][-len(lower) :]
    return np.mean((lower <= truth) & (truth <= upper))


def moves_undoubted(result, frame):
    return result.verdict == MOVING and not raises("level-shift", result, frame)


def any_doubt(result, frame):
    return any(doubt.code != "no-relation" for doubt in result.doubts)


BANDS = (
    Measure("smoothed band covers", covered, at_least=0.9),
    Measure("filtered band covers", partial(covered, name="beta_filtered"), at_least=0.9),
)
OWN_MODELS = {
    "sigma = 0.01": partial(moving_slopes, sigma=0.01),
    "sigma = 0.03": partial(moving_slopes, sigma=0.03),
    "sigma = 0.01, theta = 0.8, x near 30": partial(
        moving_slopes, sigma=0.01, theta=0.8, origin=30
    ),
    "6 regressors, sigma = 0.01": partial(moving_slopes, sigma=0.01, regressors=6),
}
CLEAN = Measure("any doubt", any_doubt, at_most=0.1)
ENDOGENOUS = (
    Measure("called time-varying", lambda result, _: result.verdict == MOVING, at_most=0.1),
    Measure("mean slope", lambda r, _: r["beta"].to_numpy().mean(), 0.9, 1.1, percent=False),
    Measure("band covers", covered),
    CLEAN,
)

KINDS = {
    "no cointegration": ("theta = 1", partial(regression, theta=1.0)),
    "fixed cointegration": ("theta = 0.6", partial(regression, theta=0.6)),
    "time-varying cointegration": (
        "theta = 0.3, sigma = 0.03",
        partial(regression, theta=0.3, sigma=0.03),
    ),
}

CELLS = [
    *standard_cells("tv-single", OPTIONS, population=500),
    *null_cells("tv-single", walks, OPTIONS),
    *(
        Cell("tv-single", "walks near 100", rows, lambda rng, n: 100 + walks(rng, n), OPTIONS)
        for rows in SIZES
    ),
    *(
        Cell("tv-single", f"right verdict: {name}", 250, simulate, OPTIONS, "power", verdict)
        for verdict, (name, simulate) in KINDS.items()
    ),
    Cell(
        "tv-single",
        "theta = 1, sigma = 0.03",
        250,
        partial(regression, theta=1.0, sigma=0.03),
        OPTIONS,
    ),
    Cell(
        "tv-single",
        "right verdict: both prices adjust",
        240,
        both_adjust,
        TARGETS | {"bands": "full"},
        "power",
        "fixed cointegration",
        ENDOGENOUS,
        at_least=0.8,
    ),
    Cell(
        "tv-single",
        "right verdict: a moving slope",
        240,
        KINDS[MOVING][1],
        TARGETS,
        "power",
        MOVING,
        (Measure("raises level-shift", partial(raises, "level-shift")),),
        at_least=0.7,
    ),
    Cell(
        "tv-single",
        "the intercept shifts",
        240,
        shifted,
        OPTIONS,
        "estimate",
        measures=(Measure("time-varying without level-shift", moves_undoubted, at_most=0.15),),
    ),
    *(
        Cell("tv-single", f"bands: {name}", 240, each, {"bootstrap": 0}, "estimate", measures=BANDS)
        for name, each in OWN_MODELS.items()
    ),
]
