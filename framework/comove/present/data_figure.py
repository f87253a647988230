"""The report's first figure: the series themselves."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator

from comove.contract import Result
from comove.contract.sample import Sample
from comove.contract.shortlist import shortlist_of
from comove.data.dataset import Dataset
from comove.data.names import short_names
from comove.present import stacked
from comove.present.figures import styled
from comove.runs.opening import Opening

MOST_SERIES = 12
_BASE = 100
_ALIKE = 0.25
"""Series share a panel while each covers this much of the range of them all."""


def shown_columns(opening: Opening) -> list[str]:
    """Choose the columns to draw; of a wide panel, those in its best pairs come first."""
    names = list(opening.variables)
    if len(names) > MOST_SERIES:
        pairs = (pair for claim in opening.claims for pair in shortlist_of(claim.result.records))
        names = list(dict.fromkeys([*(name for pair in pairs for name in pair), *names]))
    return names[:MOST_SERIES]


def data_figure(opening: Opening, dataset: Dataset, narrow: bool = False) -> Figure:
    """Draw the rows that the runs span: prices from one base, and the rest as they are."""
    spans = [claim.result.sample.t for claim in opening.claims if claim.result.sample.t.size]
    t = np.arange(min(span[0] for span in spans), max(span[-1] for span in spans) + 1)
    columns = shown_columns(opening)
    frame = dataset.frame.iloc[t][columns]
    prices = [name for name in columns if _is_logged(name, opening) and frame[name].min() > 0]
    groups = [names for names in (prices, *_alike(frame.drop(columns=prices))) if names]
    times = None if dataset.times is None else dataset.times[t]
    rows = Result(sample=Sample(tuple(columns), dataset.frequency, t, times))
    short = short_names(opening.variables)
    with styled():
        figure, panels = stacked.figure(len(groups), 3 if len(groups) == 1 else 2, narrow)
        for axes, names in zip(panels, groups, strict=True):
            is_rebased = names is prices
            values = _rebased(frame[names]) if is_rebased else frame[names]
            for name in names:
                axes.plot(rows.sample.axis(t), values[name], label=short.get(name, name), lw=1)
            if is_rebased:
                _log_scale(axes)
            title = f"Rebased to {_BASE}, on a log scale" if is_rebased else "In their own units"
            stacked.finish(axes, rows, title, list(axes.lines), narrow)
    return figure


def _is_logged(name: str, opening: Opening) -> bool:
    selections = (claim.run.recipe.selection for claim in opening.claims)
    return any(
        column == name and transform.startswith("log")
        for each in selections
        for column, transform in zip(each.columns, each.transforms, strict=True)
    )


def _rebased(prices: pd.DataFrame) -> pd.DataFrame:
    """Set each to `_BASE` in the first row that all have, or else in its own first."""
    complete = prices.dropna()
    return _BASE * prices / (complete if len(complete) else prices.bfill()).iloc[0]


def _alike(frame: pd.DataFrame) -> list[list[str]]:
    """Group the columns that can be read on one axis."""

    def readable(names: Sequence[str]) -> bool:
        low, high = frame[list(names)].min(), frame[list(names)].max()
        return bool((high - low).min() >= _ALIKE * (high.max() - low.min()))

    groups: list[list[str]] = []
    for name in frame.columns:
        group = next((each for each in groups if readable([*each, name])), None)
        if group is None:
            groups.append([name])
        else:
            group.append(name)
    return groups


def _log_scale(axes: Axes) -> None:
    axes.set_yscale("log")
    low, high = axes.get_ylim()
    decades = np.log10(high / low)
    round_values = LogLocator(subs=(1, 2, 5) if decades < 2.5 else (1,))
    axes.yaxis.set_major_locator(round_values if decades > 0.8 else MaxNLocator(6))
    axes.yaxis.set_minor_locator(NullLocator())
    axes.yaxis.set_major_formatter("{x:,g}")
