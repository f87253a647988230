"""How fast a relation must be for a sample to show it, from a stored table.

Power depends on the rows T and the deviation's autocorrelation ρ mainly through the speed
c = -2T ln((1 + ρ)/2), which is about T(1 - ρ). So two simulated lengths serve all others.
`tools/detectable_table.py` writes the table, and states its design.
"""

from __future__ import annotations

import json
import math
from functools import cache, partial
from pathlib import Path
from typing import Any, Literal

import numpy as np

from comove_plugins.numerics.labels import duration

Kind = Literal["trace", "residual", "rolling"]
TABLE = Path(__file__).with_suffix(".json")
POWER = 0.8


def persistence_at(speed: float, rows: int) -> float:
    """Return the ρ of a deviation that has this speed in a sample of ``rows``."""
    return 2 * math.exp(-speed / (2 * rows)) - 1


@cache
def _table() -> Any:
    return json.loads(TABLE.read_text(encoding="utf-8"))


def detectable_half_life(
    kind: Kind, rows: int, series: int, significance: float = 0.05, *, trend: bool = False
) -> float:
    """Return the longest half-life, in rows, that the test finds four times in five; 0 if none.

    Parameters
    ----------
    kind : "trace" for a test of the system's rank; "residual" for a test of one regression's
        residuals; "rolling" for the largest trace over windows, where ``rows`` is the window.
    series : the series tested. Beyond the table's 12, the speed grows in proportion.
    significance : the test's level. Outside 1% to 10%, the nearer of those is used.
    trend : whether the relation has a trend.

    Examples
    --------
    >>> round(detectable_half_life("residual", rows=240, series=2))
    7
    """
    table = _table()
    speeds = np.array(table[f"{kind} with a trend" if trend else kind])
    for wanted, grid in (
        (-1 / rows, -1 / np.array(table["rows"])),
        (series, table["series"]),
        (math.log(significance), np.log(table["levels"])),
    ):
        speeds = np.apply_along_axis(partial(np.interp, wanted, grid), 0, speeds)
    persistence = persistence_at(float(speeds) * max(1, series / table["series"][-1]), rows)
    return math.log(0.5) / math.log(persistence) if persistence > 0 else 0.0


def detectable_sentence(
    kind: Kind,
    rows: int,
    series: int,
    unit: str,
    significance: float = 0.05,
    *,
    trend: bool = False,
) -> str:
    """Say `detectable_half_life` in a sentence, to follow "no evidence of". ``unit`` is a row's.

    Examples
    --------
    >>> print(detectable_sentence("residual", 240, 2, "month"))
    In 240 months, a relation has an 80% chance of being found only if its deviations halve within
    about 7 months.
    """
    longest = detectable_half_life(kind, rows, series, significance, trend=trend)
    span = f"{'a window of ' if kind == 'rolling' else ''}{duration(rows, unit)}"
    if longest < 1:
        return (
            f"With {series} series in {span}, even a relation whose deviations halve in one "
            f"{unit} could well be missed."
        )
    return (
        f"In {span}, a relation has an 80% chance of being found only if its deviations halve "
        f"within about {duration(round(longest), unit)}."
    )
