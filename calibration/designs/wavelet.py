"""The null is two independent AR(0.5) series (correlated shocks would be coherency, and drift is
tried on price levels); the published rule sets the significant area against Gaussian AR(1)
surrogates. Further cells have independent AR(2) cycles of 12 rows, and a control that is unrelated,
drives both series a quarter cycle apart, or drives both with a lag. The alternatives are a
correlation of 0.3 or 0.5 between the shocks, and x = z + e, y = z - e + noise given z. Each test
uses 19 surrogates and 19 draws, which is exact at 5% but has less power than the defaults.
"""

from functools import partial

import numpy as np
from scipy.signal import hilbert, lfilter

from calibration.cells import SIZES, Cell, Floats, autoregression, null_cells, shocks, walks
from calibration.standard import standard_cells

OPTIONS = {"bootstrap": 19, "surrogates": 19}
CONTROLLED = OPTIONS | {"controls": "x3"}


def red(rng: np.random.Generator, rows: int, kind: str = "gaussian", columns: int = 2) -> Floats:
    return autoregression(shocks(rng, rows, columns, kind), 0.5)


def cycles(rng: np.random.Generator, rows: int) -> Floats:
    return lfilter([1], [1, -1.8 * np.cos(np.pi / 6), 0.81], shocks(rng, rows, 2), axis=0)


def quarter_cycle_apart(rng: np.random.Generator, rows: int, kind: str = "gaussian") -> Floats:
    u, v, z = shocks(rng, rows, 3, kind).T
    return np.column_stack([z + u / 2, hilbert(z).imag + v / 2, z])


def both_lag(rng: np.random.Generator, rows: int) -> Floats:
    u, v, z = red(rng, rows + 3, columns=3).T
    return np.column_stack([z[1:-2] + u[3:] / 2, z[:-3] + v[3:] / 2, z[3:]])


def correlated(rng: np.random.Generator, rows: int, correlation: float) -> Floats:
    x, noise = red(rng, rows).T
    return np.column_stack([x, correlation * x + np.sqrt(1 - correlation**2) * noise])


def masked(rng: np.random.Generator, rows: int) -> Floats:
    e, v, z = shocks(rng, rows, 3).T
    return np.column_stack([z + e, z - e + v / 2, z])


_CONTROL_NULLS = {
    "unrelated control": partial(red, columns=3),
    "unrelated control, volatility break": partial(red, kind="volatility break", columns=3),
    "control drives both, a quarter cycle apart": quarter_cycle_apart,
    "control drives both, with lags 2 and 3": both_lag,
}

CELLS = [
    *standard_cells(
        "wavelet",
        OPTIONS,
        population=500,
        columns=(2, 2),
        correlated=False,
        adapt=lambda levels: np.diff(levels[:, :2], axis=0),
        faults=False,
    ),
    *null_cells("wavelet", red, OPTIONS, ("gaussian", "t(4)", "garch", "volatility break")),
    *(
        Cell("wavelet", "price levels with drift", rows, partial(walks, kind="drift"), OPTIONS)
        for rows in SIZES
    ),
    Cell("wavelet", "price levels", 120, walks, OPTIONS),
    Cell("wavelet", "AR(2) cycles", 120, cycles, OPTIONS),
    *(
        Cell("wavelet", design, rows, simulate, CONTROLLED)
        for design, simulate in _CONTROL_NULLS.items()
        for rows in SIZES
    ),
    Cell("wavelet", "correlation 0.5", 120, partial(correlated, correlation=0.5), OPTIONS, "power"),
    Cell("wavelet", "correlation 0.3", 600, partial(correlated, correlation=0.3), OPTIONS, "power"),
    Cell("wavelet", "link masked by a control", 120, masked, CONTROLLED, "power"),
]
