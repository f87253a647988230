"""The nulls that every estimator faces: the population, real series, ordinary and faulty data."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from calibration import faulty, real
from calibration.cells import Cell, Measure, Simulate, autoregression, walks
from comove.contract import Floats, Result
from comove.population import COLUMNS, draw_member, monthly

ROWS = 240
OECD_ROTATED = "7 OECD share indices, rotated"
Adapt = Callable[[Floats], Floats]


def seven_averages(rng: np.random.Generator, rows: int, coefficient: float) -> Floats:
    """Draw seven walks with autocorrelated changes, as averages over a month have."""
    return autoregression(walks(rng, rows, columns=7), coefficient)


def slowing(rng: np.random.Generator, rows: int, drift: float) -> Floats:
    """Draw two walks, each losing its drift at its own date in the middle half."""
    grows = np.arange(rows)[:, None] < rng.integers(rows // 4, 3 * rows // 4, 2)
    return walks(rng, rows) + drift * grows.cumsum(axis=0)


def seasonal(rng: np.random.Generator, rows: int) -> Floats:
    """Draw two walks, each with its own monthly pattern of deviation 2."""
    return walks(rng, rows) + np.resize(rng.normal(0, 2, (12, 2)), (rows, 2))


def oecd_indices() -> real.Panel:
    """Return the logs of the G7's share indices."""
    indices = real.named_logs("g7_oecd_monthly.csv")
    return [indices[name] for name in ("US", "UK", "FR", "DE", "IT", "JP", "CA")]


def oecd_rotated(rng: np.random.Generator, rows: int) -> Floats:
    """Draw those indices, each rotated by its own offset."""
    return real.rotated(rng, oecd_indices(), rows)


def _cpi_and_walk(rng: np.random.Generator, rows: int) -> Floats:
    prices = real.named_logs("us_stock_macro_monthly.csv")["CPIAUCSL"]
    return np.hstack([real.from_other_periods(rng, [prices], rows), walks(rng, rows, columns=1)])


def _stocks_and_cpi(rng: np.random.Generator, rows: int) -> Floats:
    series = real.named_logs("us_stock_macro_monthly.csv")
    return real.from_other_periods(rng, [series["SP500"], series["CPIAUCSL"]], rows)


ORDINARY: tuple[tuple[str, int, Simulate], ...] = (
    ("7 walks, AR(0.3) changes", 120, partial(seven_averages, coefficient=0.3)),
    ("7 walks, AR(0.2) changes", 630, partial(seven_averages, coefficient=0.2)),
    (OECD_ROTATED, 757, oecd_rotated),
    ("drifts of 0.5 that stop", ROWS, partial(slowing, drift=0.5)),
    ("drifts of 0.25 that stop", ROWS, partial(slowing, drift=0.25)),
    ("US CPI and a walk", ROWS, _cpi_and_walk),
    ("S&P 500 and US CPI of other years", ROWS, _stocks_and_cpi),
    ("MA(-0.5) changes", ROWS, partial(faulty.overdifferenced, coefficient=-0.5)),
    ("monthly patterns of deviation 2", ROWS, seasonal),
)


def _member(
    rng: np.random.Generator, rows: int, columns: tuple[int, int], correlated: bool
) -> pd.DataFrame:
    member = draw_member(rng, columns, correlated=correlated)
    frame = monthly(member.walks)
    frame.attrs["factors"] = member.factors
    return frame


def _adapted(simulate: Simulate, adapt: Adapt) -> Simulate:
    def dated(rng: np.random.Generator, rows: int) -> pd.DataFrame:
        drawn = simulate(rng, rows)
        frame = monthly(adapt(np.asarray(drawn)))
        frame.attrs = getattr(drawn, "attrs", {})
        return frame

    return dated


def raises(code: str, result: Result, frame: pd.DataFrame) -> bool:
    """Tell whether a fit raised this doubt."""
    return any(doubt.code == code for doubt in result.doubts)


def standard_cells(
    estimator: str,
    options: Mapping[str, Any],
    *,
    population: int = 2000,
    columns: tuple[int, int] = COLUMNS,
    correlated: bool = True,
    adapt: Adapt = np.asarray,
    faults: bool = True,
) -> Iterator[Cell]:
    """Yield the cells. ``adapt`` turns log levels [rows, series] into what the estimator takes.

    ``population`` counts its samples; ``correlated`` is false where correlated shocks would be a
    finding; ``faults`` adds the data that defeat a test of cointegration.
    """

    def cell(design: str, rows: int, simulate: Simulate, **more: Any) -> Cell:
        return Cell(estimator, design, rows, _adapted(simulate, adapt), options, **more)

    member = partial(_member, columns=columns, correlated=correlated)
    yield cell("population", 0, member, samples=population, group="population")
    for design, panels in (("examples", real.example_panels), ("folder", real.folder_panels)):
        draw = partial(lambda rng, rows, panels: real.unrelated(rng, panels()), panels=panels)
        yield cell(f"real series: {design}", 0, draw, group="real")
    for design, rows, simulate in ORDINARY:
        yield cell(design, rows, simulate, group="ordinary")
    for each in faulty.DESIGNS if faults else ():
        if not each.related:
            yield Cell(
                estimator,
                each.design,
                ROWS,
                each.simulate,
                {**options, "transform": each.transform},
                measures=(Measure(f"raises {each.code}", partial(raises, each.code)),),
                excused_by=each.code,
                group="faulty",
            )
