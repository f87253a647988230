"""The screen itself: doubts, statistics, p-values and the hold-out, as arrays over the pairs."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from comove.checks import ALL_CHECKS, check_data, listed
from comove.checks.column import JUMP, SPIKE
from comove.contract import Context, Flags, Floats, Integers, Outputs
from comove_plugins.numerics.adf import adf_p_value
from comove_plugins.numerics.compiled import floats
from comove_plugins.numerics.null_model import record_dynamics
from comove_plugins.pairs.draws import draw_statistics, fit_ties
from comove_plugins.pairs.noisy import AUTOCORRELATED, doubt_undone, lags_that_undo
from comove_plugins.pairs.null import PanelNull
from comove_plugins.pairs.options import PairsOptions
from comove_plugins.pairs.pooling import Evidence, pool
from comove_plugins.pairs.statistics import Fits, PairList, fit_pairs, table_p_values

COLLINEAR = "collinear"


@dataclass(frozen=True)
class Screen:
    """All that was learnt. A pair is ``clean`` if it has no doubt; only then can it be found.

    Attributes
    ----------
    split : the number of rows that choose.  codes : the doubts of each column.
    undone : the pairs that would be found, but whose spreads need more lags.
    holdout_p : None without a hold-out.
    """

    frame: pd.DataFrame
    options: PairsOptions
    split: int
    pairs: PairList
    fits: Fits
    table_p: Floats
    evidence: Evidence
    codes: list[tuple[str, ...]]
    clean: Flags
    undone: Flags
    holdout_p: Floats | None

    @cached_property
    def p_adjusted(self) -> Floats:
        return self.evidence.adjusted(self.clean)

    @cached_property
    def found(self) -> Flags:
        return self.p_adjusted <= self.options.significance

    @cached_property
    def shortlist(self) -> Integers:
        """Every find and then the best candidates, the strongest first."""
        return self._ranked(self.clean)[: max(self.found.sum(), self.options.best)]

    @cached_property
    def chosen(self) -> Flags:
        """The pairs that a hold-out is asked about: the finds or, with none, the candidates."""
        if self.found.any():
            return self.found
        return np.isin(np.arange(len(self.clean)), self.shortlist)

    @cached_property
    def doubtful(self) -> Integers:
        """The pairs with a doubt that a screen which ignored doubts would have found."""
        careless = self.evidence.adjusted(np.isfinite(self.fits.statistic))
        return self._ranked(~self.clean & (careless <= self.options.significance))

    @property
    def by_table(self) -> Flags:
        """The pairs that the textbook calls cointegrated, with no allowance for the search."""
        return self.table_p <= self.options.significance

    def _ranked(self, among: Flags) -> Integers:
        members = np.flatnonzero(among)
        return members[np.argsort(self.evidence.score[members], kind="stable")]

    def labels(self, pair: int) -> tuple[str, str]:
        names = self.frame.columns
        return names[self.pairs.y[pair]], names[self.pairs.x[pair]]

    def doubts_of(self, pair: int) -> str:
        codes = [*self.codes[self.pairs.y[pair]], *self.codes[self.pairs.x[pair]]]
        codes += [COLLINEAR] if np.isnan(self.fits.statistic[pair]) else []
        codes += [AUTOCORRELATED] if self.undone[pair] else []
        return ", ".join(dict.fromkeys(codes))


def run_screen(
    frame: pd.DataFrame,
    split: int,
    pairs: PairList,
    options: PairsOptions,
    context: Context,
    out: Outputs,
) -> Screen:
    """Screen the first ``split`` rows, and raise the doubts. No later row bears on the choice."""
    choosing = frame.iloc[:split]
    series = floats(choosing.to_numpy().T)
    faults = check_data(choosing, ALL_CHECKS, out, context).faults
    codes = [faults[name].codes for name in frame.columns]
    is_sound = np.array([not each for each in codes])
    fits = fit_pairs(series, pairs, options.lags)
    is_tested = np.isfinite(fits.statistic)
    clean = is_sound[pairs.y] & is_sound[pairs.x] & is_tested
    _doubt_collinear(frame, pairs.where(~is_tested), out)

    table_p = table_p_values(fits.statistic)
    evidence = Evidence(fits.statistic, table_p)
    if options.bootstrap and is_tested.any():
        null = PanelNull.fit(series, context)
        record_dynamics(out, null.own, list(frame.columns), frame.index, first_row=1)
        ties = fit_ties(series, pairs, np.where(clean, table_p, 1.0), context)
        draws = draw_statistics(null, pairs, options.lags, options.bootstrap, context, ties=ties)
        evidence = pool(fits.statistic, draws, clean if clean.any() else is_tested)
        del draws
    passing = evidence.adjusted(clean) <= options.significance
    undoing = lags_that_undo(series, pairs, fits.ratio, passing, options.lags, options.significance)
    doubt_undone(frame, pairs, undoing, out)
    undone = undoing > 0
    holdout_p = None
    if split < len(frame):
        holdout_p = _holdout(frame.iloc[split:], pairs, fits.ratio, options, context)
        _doubt_holdout(frame, split, context, out)
    return Screen(
        frame,
        options,
        split,
        pairs,
        fits,
        table_p,
        evidence,
        codes,
        clean & ~undone,
        undone,
        holdout_p,
    )


def _holdout(
    rows: pd.DataFrame, pairs: PairList, ratio: Floats, options: PairsOptions, context: Context
) -> Floats:
    """Return the p-value of each frozen spread, from draws of the hold-out rows alone."""
    series = floats(rows.to_numpy().T)
    # A column that has stopped trading leaves the other's own path as the spread.
    moves = np.diff(series).std(axis=1) > 0
    statistic = fit_pairs(series, pairs, options.lags, ratio).statistic
    is_tested = moves[pairs.y] & moves[pairs.x] & np.isfinite(statistic)
    p_values = np.full(len(ratio), np.nan)
    if not options.bootstrap:
        p_values[is_tested] = adf_p_value(statistic[is_tested])
    elif is_tested.any():
        position, tested = moves.cumsum() - 1, pairs.where(is_tested)
        draws = draw_statistics(
            PanelNull.fit(series[moves], context),
            PairList(position[tested.y], position[tested.x]),
            options.lags,
            options.bootstrap,
            context,
            frozen=ratio[is_tested],
        )
        p_values[is_tested] = pool(statistic[is_tested], draws, is_tested[is_tested]).p_values
    return p_values


def _doubt_holdout(frame: pd.DataFrame, split: int, context: Context, out: Outputs) -> None:
    """A spike can make a spread hold, and a split can break one."""
    later = Outputs()
    check_data(frame.iloc[split:], (SPIKE, JUMP), later, context)
    for doubt in later.doubts:
        row = None if doubt.t is None else split + doubt.t
        out.doubt(doubt.code, f"In the hold-out: {doubt.message}", doubt.variable, row)


def _doubt_collinear(frame: pd.DataFrame, pairs: PairList, out: Outputs) -> None:
    names = frame.columns
    if twins := [f"'{y}' with '{x}'" for y, x in zip(names[pairs.y], names[pairs.x], strict=True)]:
        out.doubt(
            COLLINEAR,
            f"The spread of {listed(twins)} is zero or follows an exact rule, so it cannot be "
            "tested. One series is probably there twice: leave a copy out (--columns).",
        )
