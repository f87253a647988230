"""From the shared options to a model's columns: seasons, controls and known shifts."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from comove.checks import ALL_CHECKS, Findings, check_data
from comove.contract import Context, Floats, OptionError, Outputs, row_name, rows_between
from comove_plugins.numerics.compiled import floats
from comove_plugins.numerics.options import ModelOptions, TermOptions
from comove_plugins.numerics.reduced_rank import least_squares
from comove_plugins.numerics.vecm import LagRule, Terms, Vecm, VecmFit

_SPARE_ROWS = 3
"""A regime loses lags + 1 rows to its start, and needs two more to have a level of its own."""


def modelled(frame: pd.DataFrame, options: TermOptions) -> pd.DataFrame:
    """Return the series themselves, without the columns that options name."""
    named = options.named_columns()
    return frame.drop(columns=list(named)) if named else frame


def break_rows(index: pd.Index[Any], breaks: Sequence[str], lags: int = 0) -> list[int]:
    """Return the first row of each new regime, in order, or refuse a regime that is too short."""
    rows = sorted(rows_between(index, date, None).start for date in breaks)
    least = lags + _SPARE_ROWS
    if rows and any(stop - first < least for first, stop in pairwise([0, *rows, len(index)])):
        raise OptionError(
            f"--breaks {','.join(breaks)} leaves a regime of under {least} rows in the sample, "
            f"which runs from {row_name(index, 0)} to {row_name(index, -1)}. Choose dates further "
            "from its ends and from each other, or give fewer --lags."
        )
    return rows


def shift_columns(index: pd.Index[Any], rows: Sequence[int]) -> dict[str, Floats]:
    """Return, by name, a column for each break that is 0 before it and 1 from it on."""
    t = np.arange(len(index))
    return {f"shift {row_name(index, row)}": floats(t >= row) for row in rows}


def model_terms(
    frame: pd.DataFrame, options: TermOptions, deterministic: str, lags: int | str
) -> Terms:
    """Build the terms of an error-correction model of `modelled` columns.

    A break is a step inside the relations. The row of the break and one for each lag get a dummy
    outside them, so that the jump itself is no shock (Johansen, Mosconi and Nielsen 2000).
    """
    rows, index = len(frame), frame.index
    most = LagRule.make(lags, rows, frame.shape[1] - len(set(options.named_columns()))).most
    breaks = break_rows(index, options.breaks, most)
    outside = {name: frame[name].to_numpy() for name in options.exog}
    for row in (first + lag for first in breaks for lag in range(most + 1)):
        outside[f"impulse {row_name(index, row)}"] = floats(np.arange(rows) == row)
    restricted_exog = options.restricted_exog if isinstance(options, ModelOptions) else ()
    if twice := set(restricted_exog) & set(options.exog):
        raise OptionError(f"'{min(twice)}' is in both --exog and --restricted-exog. Keep one.")
    inside = {name: frame[name].to_numpy() for name in restricted_exog}
    inside |= shift_columns(index, breaks)
    terms = Terms.make(rows, deterministic, options.seasonal, outside)
    return replace(
        terms,
        restricted=np.column_stack([terms.restricted, *inside.values()]),
        restricted_names=(*terms.restricted_names, *inside),
    )


def solve_model(frame: pd.DataFrame, options: ModelOptions) -> Vecm:
    """Solve the error-correction model that the options describe.

    Examples
    --------
    >>> walks = np.random.default_rng(0).standard_normal((100, 2)).cumsum(axis=0)
    >>> model = solve_model(pd.DataFrame(walks, columns=["a", "b"]), ModelOptions(breaks="50"))
    >>> model.terms.restricted_names
    ('shift row 50',)
    """
    series = modelled(frame, options)
    terms = model_terms(frame, options, options.deterministic, options.lags)
    return Vecm.solve(series.to_numpy(), list(series.columns), options.lags, terms)


def spreads_of(fit: VecmFit) -> Floats:
    """Return β'Y_t with the restricted terms, [T, r]."""
    terms = fit.model.terms
    inside = terms.restricted.copy()
    if terms.deterministic == "restricted-trend":
        # The relation that acts on row t + 1 pairs Y_t with that next row's trend.
        inside[:, 0] += 1
    return floats(np.hstack([fit.model.levels, inside]) @ fit.beta)


def check_series(
    frame: pd.DataFrame,
    options: TermOptions,
    out: Outputs,
    context: Context,
    *,
    rejects: bool,
    trend: bool,
) -> Findings:
    """Run all checks of the data, but do not doubt the seasons and shifts that are modelled."""
    series = modelled(frame, options)
    check = partial(check_data, out=out, context=context, rejects=rejects, trend=trend)
    if not (options.seasonal or options.breaks):
        return check(series, ALL_CHECKS)
    of_values = ("spike", "rounded")
    check(series, of_values)
    shifts = shift_columns(frame.index, break_rows(frame.index, options.breaks))
    terms = Terms.make(len(frame), "none", options.seasonal, shifts).unrestricted
    changes = np.column_stack([np.diff(terms, axis=0), np.ones(len(frame) - 1)])
    effects = least_squares(changes, np.diff(series.to_numpy(), axis=0))[:-1]
    return check(series - terms @ effects, [code for code in ALL_CHECKS if code not in of_values])


def remark_on_terms(index: pd.Index[Any], options: TermOptions, unit: str, out: Outputs) -> None:
    """Say what the tables leave out, and which part of the calendar each season is."""
    if options.named_columns():
        out.warn("The asymptotic p-values take no account of the exogenous columns.")
    if options.breaks:
        out.warn("The asymptotic p-values take no account of the breaks.")
    if seasons := _season_names(index, options.seasonal, unit):
        out.parameter("season", seasons, [f"season {s + 1}" for s in range(len(seasons))])
        out.warn(f"Season 1 is {seasons[0]}, season 2 is {seasons[1]}, and so on.")


def _season_names(index: pd.Index[Any], cycle: int | None, unit: str) -> list[str]:
    """Name each season by the calendar if it always falls alike, and else by its first date."""
    if not cycle or cycle > len(index) or not isinstance(index, pd.DatetimeIndex):
        return []
    if unit == "quarter":
        names = [f"Q{quarter}" for quarter in index.quarter]
    else:
        names = list(index.day_name() if unit == "day" else index.month_name())
    if names[cycle:] == names[:-cycle] and len(set(names)) == cycle:
        return names[:cycle]
    return [f"that of {row_name(index, row)}" for row in range(cycle)]
