"""A population of unrelated series, each with its own habits, on which to measure a test's size.

Designs that vary one thing at a time miss the faults that need two at once, and a test can be
tuned to them. Here every sample draws everything afresh.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from comove.contract import Floats

GOAL = 0.075
"""The most of the whole population that a test at the 5% level may reject."""
SLICE_GOAL = 0.10
"""The most that it may reject in any slice by one factor."""
LEAST_SLICE = 200
"""A slice with fewer samples is too noisy to judge."""

COLUMNS = (2, 7)
ROWS = (60, 600)
_ROW_BANDS = (60, 110, 190, 340, 601)
_MONTHS = 12
_WARM_UP = 50


class Member(NamedTuple):
    """One sample of the population.

    Attributes
    ----------
    walks : [rows, series], with shocks of about unit size.
    factors : the slice that it is in, by factor.

    Examples
    --------
    >>> member = draw_member(np.random.default_rng(0), columns=(3, 3))
    >>> member.factors["series"]
    '3'
    """

    walks: Floats
    factors: Mapping[str, str]


def draw_member(
    rng: np.random.Generator,
    columns: tuple[int, int] = COLUMNS,
    rows: tuple[int, int] = ROWS,
    *,
    correlated: bool = True,
) -> Member:
    """Draw monthly series that share no trend. Short samples are as likely as long ones, in logs.

    Parameters
    ----------
    rng : the source of every choice.
    columns, rows : the least and the most of each.
    correlated : half of the samples get shocks that correlate up to 0.8.

    Examples
    --------
    >>> draw_member(np.random.default_rng(0), columns=(2, 2), rows=(100, 100)).walks.shape
    (100, 2)
    """
    count = int(rng.integers(columns[0], columns[1] + 1))
    length = round(math.exp(rng.uniform(*np.log(rows))))
    correlation = rng.uniform(0, 0.8) if rng.random() < 0.5 and correlated else 0.0
    noise = rng.standard_normal((count + 1, length + _WARM_UP))
    noise = math.sqrt(1 - correlation) * noise[1:] + math.sqrt(correlation) * noise[0]
    changes, habits = zip(*(_series(rng, own) for own in noise), strict=True)
    band = int(np.searchsorted(_ROW_BANDS, length, "right"))
    factors = {
        "series": str(count),
        "rows": f"{_ROW_BANDS[band - 1]} to {_ROW_BANDS[band] - 1}"
        if 0 < band < len(_ROW_BANDS)
        else "other",
        "correlated shocks": "yes" if correlation else "no",
    }
    for habit in habits[0]:
        factors[habit] = "in some series" if any(each[habit] for each in habits) else "in none"
    return Member(np.cumsum(changes, axis=1).T, factors)


def _series(rng: np.random.Generator, noise: Floats) -> tuple[Floats, dict[str, bool]]:
    """Give one series its tails, volatility, dynamics, drift and seasons. Return its changes."""
    rows = len(noise) - _WARM_UP
    fat, drifts, breaks, seasonal = rng.random(4) < (0.4, 0.6, 0.25, 0.25)
    volatility = rng.choice(["constant", "garch", "break"], p=(0.4, 0.35, 0.25))
    dynamics = rng.choice(["none", "ar", "ma"], p=(0.3, 0.4, 0.3))
    if fat:
        df = rng.uniform(4, 8)
        noise = noise * np.sqrt((df - 2) / rng.chisquare(df, len(noise)))
    if volatility == "garch":
        noise = _garch(noise, reaction=rng.uniform(0.05, 0.15), persistence=rng.uniform(0.85, 0.98))
    elif volatility == "break":
        scale = np.where(_after_a_date(rng, rows, _WARM_UP), 3.0 ** rng.uniform(-1, 1), 1.0)
        noise = noise * scale / np.sqrt(np.mean(scale**2))
    response: Floats = np.ones(1)
    if dynamics == "ar":
        response = np.power(rng.uniform(-0.3, 0.7), np.arange(_WARM_UP))
    elif dynamics == "ma":
        response = np.array([1.0, rng.uniform(-0.5, 0.5)])
    changes = np.convolve(noise, response)[_WARM_UP : len(noise)]
    if drifts:
        changes += rng.uniform(-0.2, 0.5)
    if breaks:
        changes += rng.uniform(-0.5, 0.5) * _after_a_date(rng, rows)
    if seasonal:
        changes += np.diff(np.resize(rng.normal(0, rng.uniform(0.5, 2), _MONTHS), rows + 1))
    return changes, {
        "AR terms": dynamics == "ar",
        "MA terms": dynamics == "ma",
        "drift": drifts,
        "drift break": breaks,
        "seasonality": seasonal,
        "GARCH": volatility == "garch",
        "volatility break": volatility == "break",
        "fat tails": fat,
    }


def _after_a_date(rng: np.random.Generator, rows: int, earlier: int = 0) -> Floats:
    return np.where(np.arange(-earlier, rows) >= rng.uniform(0.2, 0.8) * rows, 1.0, 0.0)


def _garch(noise: Floats, reaction: float, persistence: float) -> Floats:
    shocks, variance = [], 1.0
    for value in noise.tolist():
        shocks.append(value * math.sqrt(variance))
        variance = (
            1 - persistence + reaction * shocks[-1] ** 2 + (persistence - reaction) * variance
        )
    return np.array(shocks)


def monthly(values: Floats) -> pd.DataFrame:
    """Date the rows of ``values`` by month, and name its columns x1, x2, ...

    Parameters
    ----------
    values : [rows, series].

    Examples
    --------
    >>> frame = monthly(np.zeros((3, 2)))
    >>> list(frame.columns), str(frame.index[-1].date())
    (['x1', 'x2'], '1970-03-01')
    """
    dates = np.arange("1970-01", len(values), dtype="datetime64[M]").astype("datetime64[s]")
    names = [f"x{position + 1}" for position in range(values.shape[1])]
    return pd.DataFrame(values, pd.DatetimeIndex(dates), names)


def in_form(walks: Floats, form: str, positive: bool = False) -> Floats:
    """Turn unit walks into what an estimator `Needs`: prices near 100 that move 4% a row.

    Parameters
    ----------
    walks : [rows, series].
    form, positive : those of its `Needs`.

    Examples
    --------
    >>> in_form(np.array([[0.0], [1.0]]), "levels").round().tolist()
    [[100.0], [104.0]]
    """
    logs = math.log(100) + 0.04 * walks
    if form == "differences":
        return np.diff(logs, axis=0)
    return np.exp(logs) if form == "levels" or positive else logs


def slices(
    outcomes: Iterable[tuple[Mapping[str, str], bool]],
) -> dict[str, tuple[int, int]]:
    """Count (rejections, samples) in each slice.

    Parameters
    ----------
    outcomes : each sample's factors, and whether the test rejected.

    Examples
    --------
    >>> slices([({"series": "2"}, True), ({"series": "2"}, False), ({"series": "3"}, False)])
    {'series: 2': (1, 2), 'series: 3': (0, 1)}
    """
    samples: Counter[str] = Counter()
    rejections: Counter[str] = Counter()
    for factors, rejected in outcomes:
        for factor, level in factors.items():
            samples[f"{factor}: {level}"] += 1
            rejections[f"{factor}: {level}"] += rejected
    return {name: (rejections[name], samples[name]) for name in sorted(samples)}


def worst_slice(counts: Mapping[str, tuple[int, int]]) -> tuple[str, float] | None:
    """Return the slice that rejects most, and its rate, among those large enough to judge.

    Parameters
    ----------
    counts : what `slices` returns.

    Examples
    --------
    >>> worst_slice({"series: 2": (20, 400), "series: 7": (3, 10)})
    ('series: 2', 0.05)
    """
    rates = {name: hits / size for name, (hits, size) in counts.items() if size >= LEAST_SLICE}
    return max(rates.items(), key=lambda item: item[1], default=None)
