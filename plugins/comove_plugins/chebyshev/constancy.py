"""The tests of constancy, by a bootstrap that is guarded against a doubtful rank."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import chdtri

from comove.contract import Context, Outputs
from comove_plugins.chebyshev.draws import Resampler
from comove_plugins.chebyshev.model import Fit
from comove_plugins.chebyshev.options import ChebyshevOptions
from comove_plugins.numerics.bootstrap import BootstrapTest, bootstrap_test
from comove_plugins.numerics.null_model import NullModel, null_model
from comove_plugins.numerics.rank_test import warn_if_explosive
from comove_plugins.numerics.tabulated import TabulatedTest
from comove_plugins.numerics.vecm import Vecm

HYPOTHESIS = "constant beta"


def add_constancy_tests(
    model: Vecm,
    fits: Mapping[str, Fit],
    selected: int,
    index: pd.Index[Any],
    options: ChebyshevOptions,
    context: Context,
    out: Outputs,
) -> dict[str, BootstrapTest]:
    """Add a test for each of ``fits``, by name and on shared draws. The last is the headline.

    A test rejects only if draws under the tested rank, and under a lower ``selected`` one, both
    reject. Where adjustment is weak its estimate is too strong, so draws under the tested rank
    alone give statistics that are too small.
    """
    level, headline = options.significance, list(fits)[-1]
    rank, rules = fits[headline].rank, list(dict.fromkeys(fit.rule for fit in fits.values()))
    ranks = sorted({rank, min(selected, rank)}) if options.bootstrap else []
    nulls = [null_model(model, each, context) for each in ranks]
    parts: dict[str, list[BootstrapTest]] = {name: [] for name in fits}
    for null_rank, null in zip(ranks, nulls, strict=True):
        warn_if_explosive(null, out)
        rivals = [Resampler(each, rules, rank) for each in _readings(null, context)]
        # The larger of the draws at each position in their order gives the larger p-value.
        draws = np.sort([each.draw(options.bootstrap, context) for each in rivals], axis=1).max(0)
        for name, fit in fits.items():
            part = bootstrap_test(fit.statistic, draws[:, rules.index(fit.rule)], level)
            hypothesis = f"{HYPOTHESIS}, drawn under rank {null_rank}"
            part.record(out, f"{name}_under_rank", null_rank, hypothesis=hypothesis)
            parts[name].append(part)
    if nulls:
        p_values = [part.p_value for part in parts[headline]]
        nulls[p_values.index(max(p_values))].record(out, index)

    tests = {name: _guarded(fit, parts[name], level) for name, fit in fits.items()}
    for name, fit in fits.items():
        tests[name].record(
            out, name, hypothesis=HYPOTHESIS, p_asymptotic=fit.p_asymptotic, df=fit.df
        )
    return tests


def _readings(null: NullModel, context: Context) -> list[NullModel]:
    """Return the null and, if a break may stand in for growth that wanders, one with lags instead.

    Inflation is such growth. One fixed break takes up much of it and leaves too few lags, and the
    rest then looks like a moving relation.
    """
    named = zip(null.model.names, null.own, strict=True)
    suspects = [name for name, each in named if each.break_at is not None and each.lags.size]
    if not suspects:
        return [null]
    return [null, null_model(null.model, null.beta.shape[1], context, wandering=suspects)]


def _guarded(fit: Fit, parts: list[BootstrapTest], level: float) -> BootstrapTest:
    """Return the least significant of the parts; with none, the chi-square test."""
    if not parts:
        critical = float(chdtri(fit.df, level))
        return TabulatedTest(fit.statistic, fit.p_asymptotic, critical).uncalibrated(level)
    return replace(
        parts[0],
        p_value=max(part.p_value for part in parts),
        critical_value=max(part.critical_value for part in parts),
        failed=0,  # Each part has reported its own.
    )
