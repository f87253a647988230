"""Asymptotic p-values of the residual tests, from the response surfaces that arch publishes.

Each is the normal distribution at a polynomial of the statistic, with one polynomial for the tail
and one for the rest (MacKinnon 1994).
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from arch.unitroot.critical_values import engle_granger, phillips_ouliaris
from scipy.special import ndtr

from comove_plugins.numerics.adf import TREND_CODES

TABULATED_COLUMNS = 13
"""The most series for which arch has tables."""


def engle_granger_p_value(statistic: float, trend: str, columns: int) -> float:
    """Look up the residual ADF statistic of a regression among this many series."""
    table, key = engle_granger, (TREND_CODES[trend], columns - 1)
    if not table.TAU_MIN[key] <= statistic <= table.TAU_MAX[key]:
        return float(statistic > table.TAU_MAX[key])
    in_tail = statistic <= table.TAU_STAR[key]
    return _surface(statistic, (table.SMALL_PARAMETERS if in_tail else table.LARGE_PARAMETERS)[key])


def phillips_ouliaris_p_value(statistic: float, kind: str, trend: str, columns: int) -> float:
    """Look up Za, Zt, Pu or Pz. The last two reject when large, and are tabulated negated."""
    table, key = phillips_ouliaris, (kind, TREND_CODES[trend], columns)
    value = -statistic if kind.startswith("P") else statistic
    if not table.PVAL_TAU_MIN[key] <= value <= table.PVAL_TAU_MAX[key]:
        return float(value > table.PVAL_TAU_MAX[key])
    if value > table.PVAL_TAU_STAR[key]:
        return _surface(value, table.PVAL_LARGE_P[key])
    argument = math.log(abs(value)) if table.PVAL_SMALL_P_LOG[kind] else value
    return _surface(argument, table.PVAL_SMALL_P[key])


def _surface(value: float, coefficients: Sequence[float]) -> float:
    return float(ndtr(np.polynomial.polynomial.polyval(value, coefficients)))
