"""The tests of no cointegration: Engle and Granger's, its wild bootstrap, and Phillips-Ouliaris."""

from __future__ import annotations

import math
import warnings
from typing import Any

import numpy as np
from arch.unitroot._engle_granger import engle_granger_pval
from arch.unitroot._phillips_ouliaris import CriticalValueWarning, phillips_ouliaris_pval
from arch.unitroot.cointegration import phillips_ouliaris
from arch.utility.exceptions import InfeasibleTestException

from comove.contract import Context
from comove_plugins.engle_granger.options import EngleGrangerOptions
from comove_plugins.engle_granger.regression import deterministic_columns, standardised
from comove_plugins.numerics.adf import TREND_CODES, adf_rows
from comove_plugins.numerics.bootstrap import run_draws, signs
from comove_plugins.numerics.compiled import Floats
from comove_plugins.numerics.tabulated import TabulatedTest, tabulated_test
from comove_plugins.numerics.vecm import VecmFit, origin
from comove_plugins.numerics.vecm_kernels import simulate

TABULATED_COLUMNS = 13
"""The most series for which arch has tables."""
_VALUES_PER_BATCH = 200_000


def engle_granger_table(
    statistic: float, columns: int, options: EngleGrangerOptions
) -> TabulatedTest:
    """Look up the residual ADF statistic of a regression among this many series."""
    if columns > TABULATED_COLUMNS:
        return TabulatedTest(statistic)
    code = TREND_CODES[options.trend]
    return tabulated_test(
        statistic, lambda value: engle_granger_pval(value, code, columns - 1), options.significance
    )


def engle_granger_draws(null: VecmFit, options: EngleGrangerOptions, context: Context) -> Floats:
    """Rebuild all series from the VAR in differences, and regress and choose lags again."""
    levels = null.model.levels
    recursion = null.recursion(origin(levels, null.model.terms))
    terms = np.linalg.qr(deterministic_columns(len(levels), options.trend))[0]

    def batch(rng: np.random.Generator, size: int) -> Floats:
        flips = signs(rng, size, len(null.residuals))
        samples = np.array([simulate(*recursion, row) for row in flips])
        samples -= samples @ terms @ terms.T
        y, x = samples[:, 0, :, None], np.linalg.qr(samples[:, 1:].swapaxes(1, 2))[0]
        residuals = y - x @ (x.swapaxes(1, 2) @ y)
        return adf_rows(residuals[:, :, 0], "none", options.lags)

    size = int(np.clip(_VALUES_PER_BATCH // levels.size, 1, 100))
    return run_draws(context, options.bootstrap, batch, batch=size)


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
        lambda value: phillips_ouliaris_pval(value, kind, code, columns),
        options.significance,
        lower_tail=options.po_statistic in ("za", "zt"),
    )
    return test, float(fit.bandwidth)
