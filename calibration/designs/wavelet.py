"""The null is two independent AR(0.5) series (correlated shocks would be coherency, and drift is
tried on price levels); the published rule sets the significant area against Gaussian AR(1)
surrogates. Further cells have independent AR(2) cycles of 12 rows, and a control that is unrelated,
drives both series a quarter cycle apart, or drives both with a lag. The alternatives are a
correlation of 0.3 or 0.5 between the shocks, and x = z + e, y = z - e + noise given z. With 99
draws they are white noise with a weak correlation, one of 0.7 in a quarter of the rows, or a shared
part at periods of 24 to 48; "area alone" is the test `significant_area` on the same fits. In a
delay, x2 is x1 of three rows before plus noise of the same variance. Leads and phases are judged in
the bands 2-8 and 8-32, except that no band at all may give the wrong leader or "opposed". Other
cells use 19 draws, which is exact at 5% but has less power than the default. All use 19 surrogates.
Rotating one share index against another delays it, and a delay of a few years leaves a true
coherency at long cycles. So only pairs that are far apart are a null here.
"""

from functools import partial

import numpy as np
import pandas as pd
from scipy.signal import hilbert, lfilter

from calibration import standard
from calibration.cells import SIZES, Cell, Measure, autoregression, null_cells, shocks, walks
from calibration.standard import standard_cells
from comove.contract import Floats, Result
from comove.population import monthly

OPTIONS = {"bootstrap": 19, "surrogates": 19}
MORE_DRAWS = OPTIONS | {"bootstrap": 99}
SHORT_BANDS = ["2-8", "8-32"]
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


def white(rng: np.random.Generator, rows: int, correlation: float | Floats) -> Floats:
    x, noise = shocks(rng, rows, 2).T
    return np.column_stack([x, correlation * x + np.sqrt(1 - correlation**2) * noise])


def one_stretch(rng: np.random.Generator, rows: int) -> pd.DataFrame:
    """Draw white noise with a correlation of 0.7 in one quarter of the rows, placed at random."""
    first = rng.integers(rows - rows // 4)
    linked = (np.arange(rows) >= first) & (np.arange(rows) < first + rows // 4)
    frame = monthly(white(rng, rows, 0.7 * linked))
    frame.attrs["linked"] = linked
    return frame


def one_band(
    rng: np.random.Generator, rows: int, periods: tuple[int, int] = (24, 48), size: float = 2.5
) -> Floats:
    """Draw white noise, plus a shared part that is ``size`` times as large at those periods."""
    frequency = np.fft.rfftfreq(4 * rows)
    inside = (frequency >= 1 / periods[1]) & (frequency <= 1 / periods[0])
    shared = np.fft.irfft(np.fft.rfft(rng.standard_normal(4 * rows)) * inside)[:rows]
    return shocks(rng, rows, 2) + size * shared[:, None]


def delayed(rng: np.random.Generator, rows: int, delay: int = 3, persistence: float = 0) -> Floats:
    """Draw x2(t) = x1(t - delay) + noise with the same spectrum."""
    x, noise = autoregression(shocks(rng, rows + delay, 2), persistence).T
    return np.column_stack([x[delay:], x[:rows] + noise[:rows]])


def masked(rng: np.random.Generator, rows: int) -> Floats:
    e, v, z = shocks(rng, rows, 3).T
    return np.column_stack([z + e, z - e + v / 2, z])


def phase_shifted(rng: np.random.Generator, rows: int) -> Floats:
    """Draw a coherency of 0.7 and a phase of 1 radian, at every period."""
    x, noise = shocks(rng, rows, 2).T
    return np.column_stack([x, (hilbert(x) * np.exp(-1j)).real + noise])


def all_indices(rng: np.random.Generator, rows: int) -> pd.DataFrame:
    return monthly(np.diff(standard.oecd_rotated(rng, rows), axis=0))


def two_indices(rng: np.random.Generator, rows: int, years: tuple[int, int]) -> pd.DataFrame:
    """Draw the changes of two of the indices, one rotated this far against the other."""
    first, second = np.diff(rng.choice(standard.oecd_indices(), 2, replace=False))
    start, apart = rng.integers(rows), rng.integers(12 * years[0], 12 * years[1] + 1)
    return monthly(np.column_stack([np.roll(first, start), np.roll(second, start + apart)]))


def area_rejects(result: Result, frame: pd.DataFrame) -> bool:
    return next(t.p_value for t in result.records.tests if t.name == "significant_area") <= 0.05


def loss(result: Result, frame: pd.DataFrame) -> float:
    return area_rejects(result, frame) - float(result.verdict == "coherency")


def names_leader(result: Result, frame: pd.DataFrame) -> bool:
    return bool((result["leader"][SHORT_BANDS] == "x1").all())


def any_band(name: str, word: str, result: Result, frame: pd.DataFrame) -> bool:
    return bool((result[name] == word).any())


def covers(name: str, truth: float, result: Result, frame: pd.DataFrame) -> float:
    lower, upper = (result[f"{name}_{end}"][SHORT_BANDS] for end in ("lower", "upper"))
    return float(((lower <= truth) & (truth <= upper)).mean())


def path_covers(truth: float, result: Result, frame: pd.DataFrame) -> float:
    paths = [s for s in result.records.series if s.name == "band_phase" and s.label in SHORT_BANDS]
    gaps = [np.abs(np.angle(np.exp(1j * (s.value - truth)))) - (s.upper - s.value) for s in paths]
    return float(np.mean(np.concatenate(gaps) <= 0))


def overlap(result: Result, frame: pd.DataFrame) -> float:
    """Intersection over union of the band 2-8's episodes with the linked rows; 0 without any."""
    found = np.zeros(len(frame), bool)
    for episode in result.records.episodes:
        found[episode.first_t : episode.last_t + 1] |= episode.label == "2-8"
    return float((found & frame.attrs["linked"]).sum() / (found | frame.attrs["linked"]).sum())


def doubted(result: Result, frame: pd.DataFrame) -> bool:
    return bool(result.doubts)


_AGAINST_AREA = (Measure("area alone", area_rejects), Measure("points lost", loss, at_most=0.15))
_OF_A_DELAY = (
    Measure("leader named", names_leader, 0.9),
    Measure("wrong leader", partial(any_band, "leader", "x2"), at_most=0.05),
    Measure("called opposed", partial(any_band, "direction", "opposed"), at_most=0),
    Measure("lead covered", partial(covers, "lead", 3), 0.9),
)
_CONTROL_NULLS = {
    "unrelated control": partial(red, columns=3),
    "unrelated control, volatility break": partial(red, kind="volatility break", columns=3),
    "control drives both, a quarter cycle apart": quarter_cycle_apart,
    "control drives both, with lags 2 and 3": both_lag,
}
_STANDARD = standard_cells(
    "wavelet",
    OPTIONS,
    population=500,
    columns=(2, 2),
    correlated=False,
    adapt=lambda levels: np.diff(levels[:, :2], axis=0),
    faults=False,
)

CELLS = [
    *(cell for cell in _STANDARD if cell.design != standard.OECD_ROTATED),
    Cell("wavelet", f"{standard.OECD_ROTATED}, 5 as controls", 757, all_indices, OPTIONS),
    Cell(
        "wavelet",
        "2 OECD share indices, over 10 years apart",
        756,
        partial(two_indices, years=(10, 31)),
        OPTIONS,
    ),
    Cell(
        "wavelet",
        "2 OECD share indices, 1 to 5 years apart",
        756,
        partial(two_indices, years=(1, 5)),
        OPTIONS,
        "power",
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
    Cell(
        "wavelet",
        "white noise, correlation 0.25",
        240,
        partial(white, correlation=0.25),
        MORE_DRAWS,
        "power",
        at_least=0.7,
        measures=(
            Measure("area alone", area_rejects),
            Measure("lead covered", partial(covers, "lead", 0), 0.9),
            Measure("phase covered", partial(covers, "mean_phase", 0), 0.9),
            Measure("any doubt", doubted, at_most=0.1),
        ),
    ),
    Cell(
        "wavelet",
        "link in one stretch",
        240,
        one_stretch,
        MORE_DRAWS,
        "power",
        measures=(*_AGAINST_AREA, Measure("median overlap", overlap, median=True)),
    ),
    Cell("wavelet", "link in one band", 240, one_band, MORE_DRAWS, "power", measures=_AGAINST_AREA),
    Cell("wavelet", "delay", 240, delayed, OPTIONS, "power", measures=_OF_A_DELAY),
    Cell(
        "wavelet",
        "delay, AR(0.5)",
        240,
        partial(delayed, persistence=0.5),
        OPTIONS,
        "power",
        measures=_OF_A_DELAY,
    ),
    Cell(
        "wavelet",
        "phase of 1 radian",
        240,
        phase_shifted,
        OPTIONS,
        "power",
        measures=(
            Measure("phase covered", partial(covers, "mean_phase", 1), 0.9),
            Measure("path of phase covered", partial(path_covers, 1), 0.9),
        ),
    ),
]
