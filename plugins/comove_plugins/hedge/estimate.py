"""From a frame to the result of ``hedge``: train, hedge the later rows, test their spread."""

from __future__ import annotations

import math

import numpy as np
import pandas as pd

from comove.checks import ALL_CHECKS, check_data
from comove.contract import Context, DataError, Floats, OptionError, Outputs, Result, row_name
from comove_plugins.hedge import words
from comove_plugins.hedge.hedger import Hedged, Hedger
from comove_plugins.hedge.options import LEAST_ROWS, HedgeOptions
from comove_plugins.numerics.adf import adf, adf_p_value, adf_rows
from comove_plugins.numerics.bootstrap import BootstrapTest, bootstrap_test, run_draws
from comove_plugins.numerics.checks import require_independent
from comove_plugins.numerics.compiled import floats
from comove_plugins.numerics.null_model import unrelated_model
from comove_plugins.numerics.spread import half_life
from comove_plugins.numerics.tabulated import tabulated_test

_ROWS_PER_TERM = 4


def estimate(frame: pd.DataFrame, options: HedgeOptions, context: Context) -> Result:
    """Hedge the first column with the others, and test the spread after training."""
    names, level, out = list(frame.columns), options.significance, Outputs()
    split = _training_rows(frame, options)
    training, later = frame.iloc[:split], frame.iloc[split:]
    window = _window(training, options)
    hedger = Hedger.train(floats(training.to_numpy().T), options, window)
    hedged = hedger.hedge(floats(later.to_numpy().T))
    statistic = adf(hedged.spread, "constant", options.lags)[0]
    if math.isnan(statistic):
        raise DataError(
            f"The spread of '{names[0]}' follows an exact rule, so it cannot be tested. Leave out "
            "columns that are copies of others, or have no random part."
        )

    table = tabulated_test(statistic, lambda value: float(adf_p_value(value)), level)
    test = table.uncalibrated(level)
    if options.bootstrap:
        test = _bootstrap(statistic, hedger, later, options, context, out)
    hypothesis = "the spread after training wanders"
    test.record(out, "holdout", hypothesis=hypothesis, p_asymptotic=table.p_value)
    _add_rule(hedger, frame, out)
    _add_paths(hedged, names, split, options.train_end is not None, out)

    found = check_data(frame, ALL_CHECKS, out, context, rejects=test.rejects)
    story = words.Story(later, options, window, hedged, test, context.unit)
    story.add_cautions(out)
    return out.result(
        _verdict(test.rejects),
        headline="holdout",
        published_verdict=_verdict(table.p_value <= level),
        published_rejects=table.p_value <= level,
        conclusion=found.stationary_clause(int(test.rejects), among=names[:1])
        or story.conclusion(),
        finding=story.finding(table.p_value),
    )


def _verdict(rejects: bool) -> str:
    return "the spread reverts" if rejects else "no reversion"


def _training_rows(frame: pd.DataFrame, options: HedgeOptions) -> int:
    rows, split = len(frame), options.training_rows(frame.index)
    needed = max(LEAST_ROWS, _ROWS_PER_TERM * max(options.lags, frame.shape[1]))
    if min(split, rows - split) < needed:
        raise DataError(
            f"Too few rows: {split} train and {rows - split} follow, and each side needs {needed}. "
            f"The sample runs from {row_name(frame.index, 0)} to {row_name(frame.index, -1)}: "
            "move --train-end, or use a longer period."
        )
    return split


def _window(training: pd.DataFrame, options: HedgeOptions) -> int:
    """Return the rows of the first regression, and refuse them if they cannot give a ratio."""
    window = options.window or len(training)
    if window > len(training):
        raise OptionError(
            f"--window {window} is longer than the {len(training)} training rows. Shorten it, or "
            "move --train-end later."
        )
    try:
        require_independent(training.iloc[-window:], list(training.columns))
    except DataError as error:
        raise DataError(f"In the last {window} rows of training: {error}") from error
    return window


def _bootstrap(
    statistic: float,
    hedger: Hedger,
    later: pd.DataFrame,
    options: HedgeOptions,
    context: Context,
    out: Outputs,
) -> BootstrapTest:
    """Keep the training rows, and draw only the later ones.

    The test then holds its size for a pair that was picked for its training rows, too.
    """
    try:
        null = unrelated_model(later, context)
    except DataError as error:
        raise DataError(f"In the rows after training: {error}") from error
    null.record(out, later.index)

    def batch(rng: np.random.Generator, size: int) -> Floats:
        spreads = [hedger.hedge(sample).spread for sample in null.samples(rng, size)]
        return adf_rows(np.array(spreads), "constant", options.lags)

    draws = run_draws(context, options.bootstrap, batch)
    return bootstrap_test(statistic, draws, options.significance, lower_tail=True)


def _add_rule(hedger: Hedger, frame: pd.DataFrame, out: Outputs) -> None:
    split = hedger.training.shape[1]
    out.parameter("train_end", row_name(frame.index, split - 1))
    out.parameter("n_training", split)
    out.parameter("nobs", len(frame) - split)
    if hedger.method == "rolling":
        out.parameter("window", hedger.window)
    if hedger.filter is not None:
        steps, persistence, scale = hedger.filter
        shock = scale * hedger.unit[0] ** 2
        out.parameter(
            "state_variance", shock * steps[1:] / hedger.unit[1:] ** 2, list(frame.columns[1:])
        )
        out.parameter("noise_variance", shock / (1 - persistence**2))
        out.parameter("noise_persistence", persistence)


def _add_paths(hedged: Hedged, names: list[str], split: int, causal: bool, out: Outputs) -> None:
    out.parameter("half_life", half_life(hedged.spread))
    out.series("hedge_ratio", hedged.ratio, names[1:], t=split, causal=causal)
    out.series("intercept", hedged.intercept, t=split, causal=causal)
    out.series("spread", hedged.spread, t=split, causal=causal)
    out.series("zscore", hedged.spread / hedged.deviation, t=split, causal=causal)
