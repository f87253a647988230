"""A sample is a whole panel, and a rejection is any find. A factor panel's returns are a market's,
a sector's and each series' own, with loadings and volatilities that differ; the market's volatility
clusters, and the own shocks are t(4). A mixed panel joins samples of the population, so its series
have their own lags, seasons, changes of drift and volatility. Real panels take each stock's returns
from its own period of ftse100.csv.gz, or keep them all in one period and give each week a random
sign, which keeps the market and removes any relation. A planted pair replaces y by x plus AR(0.92)
noise, whose shocks are y's old returns. The textbook rule is any pair under 5% by the tables.
"""

from functools import cache, partial

import numpy as np
import pandas as pd

from calibration import real
from calibration.cells import Cell, Measure, autoregression, shocks
from comove.population import draw_member, monthly

PANELS = 200
PLANTED, PERSISTENCE = 5, 0.92
SECTORS = 8
WEEK = 5
FEW, DEFAULT = {"bootstrap": 99}, {"bootstrap": 299}


def factor_panel(rng, rows, columns):
    """Draw log prices that share shocks, and no trend."""
    market = shocks(rng, rows, 1, "garch") * rng.uniform(0.5, 1.5, columns)
    sectors = 0.5 * shocks(rng, rows, SECTORS)[:, np.arange(columns) % SECTORS]
    own = shocks(rng, rows, columns, "t(4)") * rng.uniform(0.7, 1.5, columns)
    return 0.01 * (market + sectors + own).cumsum(axis=0)


def noisy_kin(rng, rows, columns):
    """Draw a market, plus a tenth as much of each series' own walk, plus noise in the quotes."""
    own = shocks(rng, rows, columns).cumsum(axis=0) + 3 * shocks(rng, rows, columns)
    return 0.01 * (shocks(rng, rows, 1).cumsum(axis=0) + 0.1 * own)


def mixed_panel(rng, rows, columns):
    """Set samples of the population side by side."""
    parts = []
    while sum(part.shape[1] for part in parts) < columns:
        if len(walks := draw_member(rng).walks) >= rows:
            parts.append(walks[:rows])
    return monthly(np.hstack(parts)[:, :columns])


@cache
def _stocks():
    return list(real.named_logs("ftse100.csv.gz").values())


def _some_stocks(rng, columns):
    return [_stocks()[i] for i in rng.permutation(len(_stocks()))[:columns]]


def other_periods(rng, rows, columns):
    """Give each stock its own period."""
    return real.rotated(rng, _some_stocks(rng, columns), rows)


def weeks_flipped(rng, rows, columns):
    """Keep the stocks in one period, and give each week's returns one sign."""
    logs = real.aligned_logs("ftse100.csv.gz")
    start, chosen = rng.integers(len(logs) - rows), rng.permutation(logs.shape[1])[:columns]
    returns = np.diff(logs[start : start + rows + 1, chosen], axis=0)
    flips = rng.choice([-1, 1], rows // WEEK + 1).repeat(WEEK)[:rows]
    return (returns * flips[:, None]).cumsum(axis=0)


def planted(rng, rows, columns, panel):
    """Tie x1 to x2, x3 to x4, and so on. The noise's shocks are the replaced series' returns."""
    levels = panel(rng, rows, columns)
    for first in range(0, 2 * PLANTED, 2):
        returns = np.diff(levels[:, first], prepend=levels[0, first])
        levels[:, first] = levels[:, first + 1] + autoregression(returns, PERSISTENCE)
    return levels


def _finds(result):
    """Count the true finds and the false ones."""
    found = {(p.label, p.sublabel) for p in result.records.parameters if p.text_value == "found"}
    true = {(f"x{first + 1}", f"x{first + 2}") for first in range(0, 2 * PLANTED, 2)}
    return len(found & true), len(found - true)


def share_found(result, frame: pd.DataFrame):
    return _finds(result)[0] / PLANTED


def share_false(result, frame: pd.DataFrame):
    true, false = _finds(result)
    return false / max(true + false, 1)


def others_held(result, frame: pd.DataFrame):
    return result["others_held"]


def _null(design, panel, rows=400, columns=16, options=FEW, **more):
    simulate = partial(panel, columns=columns)
    return Cell(
        "pairs", f"{design}, {columns} series", rows, simulate, options, samples=PANELS, **more
    )


def _power(design, panel, goal):
    measures = (
        Measure("true pairs found", share_found, at_least=goal),
        Measure("false discoveries", share_false, at_most=0.12),
    )
    simulate = partial(planted, columns=64, panel=panel)
    name = f"5 pairs in {design}, 64 series"
    return Cell("pairs", name, 750, simulate, DEFAULT, "power", measures=measures, samples=PANELS)


HOLD = Measure("unrelated pairs that hold", others_held, at_most=0.075)
KIN = Measure("any find that is not withheld", lambda result, frame: result["n_found"] > 0)
CELLS = [
    _null("factor panel", factor_panel),
    _null(
        "factor panel with a hold-out",
        factor_panel,
        400,
        8,
        FEW | {"holdout": 250},
        measures=(HOLD,),
    ),
    _null("close kin with noisy quotes", noisy_kin, excused_by="autocorrelated", measures=(KIN,)),
    _null("mixed panel", mixed_panel, 240, 14),
    _null("real returns of different periods", other_periods),
    _null("real returns, weeks flipped", weeks_flipped),
    _power("a factor panel", factor_panel, 0.65),
    _power("real returns", other_periods, 0.45),
]
