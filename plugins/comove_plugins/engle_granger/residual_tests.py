"""The tests of no cointegration: Engle and Granger's, its wild bootstrap, and Phillips-Ouliaris."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from arch.unitroot.cointegration import CriticalValueWarning, phillips_ouliaris
from arch.utility.exceptions import InfeasibleTestException

from comove.contract import Context, Floats
from comove_plugins.engle_granger.options import EngleGrangerOptions
from comove_plugins.engle_granger.regression import regress_each, standardised, term_basis
from comove_plugins.engle_granger.tables import (
    TABULATED_COLUMNS,
    engle_granger_p_value,
    phillips_ouliaris_p_value,
)
from comove_plugins.numerics.adf import TREND_CODES, adf_rows
from comove_plugins.numerics.bootstrap import batch_size, run_draws, signs
from comove_plugins.numerics.tabulated import TabulatedTest, tabulated_test
from comove_plugins.numerics.vecm import VecmFit, origin
from comove_plugins.numerics.vecm_kernels import simulate

_VALUES_PER_BATCH = 200_000


def engle_granger_table(
    statistic: float, columns: int, options: EngleGrangerOptions
) -> TabulatedTest:
    """Look up the residual ADF statistic of a regression among this many series."""
    if columns > TABULATED_COLUMNS:
        return TabulatedTest(statistic)
    return tabulated_test(
        statistic,
        lambda value: engle_granger_p_value(value, options.trend, columns),
        options.significance,
    )


def engle_granger_draws(
    null: VecmFit, options: EngleGrangerOptions, context: Context, controls: Floats | None = None
) -> Floats:
    """Rebuild all series from the VAR in differences, and regress and choose lags again."""
    terms = term_basis(len(null.model.levels), options.trend, controls)

    def statistics(samples: Floats) -> Floats:
        return adf_rows(regress_each(samples, terms)[1], "none", options.lags)

    return rebuilt_draws(null, statistics, options.bootstrap, context, "bootstrap")


def rebuilt_draws(
    fit: VecmFit, statistics: Callable[[Floats], Floats], draws: int, context: Context, label: str
) -> Floats:
    """Apply ``statistics`` to samples [draws, n, T] from the wild bootstrap of ``fit``."""
    levels = fit.model.levels
    recursion = fit.recursion(origin(levels, fit.model.terms))

    def batch(rng: np.random.Generator, size: int) -> Floats:
        flips = signs(rng, size, len(fit.residuals))
        return statistics(np.array([simulate(*recursion, row) for row in flips]))

    size = batch_size(_VALUES_PER_BATCH, levels.size, most=100)
    return run_draws(context, draws, batch, label=label, batch=size)


def phillips_ouliaris_test(
    levels: Floats, options: EngleGrangerOptions
) -> tuple[TabulatedTest, float]:
    """Return Phillips and Ouliaris' (1990) test and its Bartlett bandwidth, or NaN."""
    columns, values = levels.shape[1], standardised(levels, options.trend)[0]
    if columns > TABULATED_COLUMNS:
        return TabulatedTest(math.nan), math.nan
    code: Any = TREND_CODES[options.trend]
    kind: Any = options.po_statistic.capitalize()
    try:
        with warnings.catch_warnings():
            # This concerns arch's finite-sample critical values, which are not used.
            warnings.simplefilter("ignore", CriticalValueWarning)
            fit = phillips_ouliaris(
                values[:, 0], values[:, 1:], code, test_type=kind, bandwidth=options.bandwidth
            )
    except (InfeasibleTestException, np.linalg.LinAlgError):
        return TabulatedTest(math.nan), math.nan
    test = tabulated_test(
        float(fit.stat),
        lambda value: phillips_ouliaris_p_value(value, kind, options.trend, columns),
        options.significance,
        lower_tail=options.po_statistic in ("za", "zt"),
    )
    return test, float(fit.bandwidth)
