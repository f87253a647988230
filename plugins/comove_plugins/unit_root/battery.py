"""The five tests of one series, with p-values from arch's and statsmodels' tables."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from arch.unitroot import DFGLS, KPSS, PhillipsPerron
from arch.unitroot.critical_values.zivot_andrews import za_critical_values
from arch.unitroot.unitroot import kpss_crit, mackinnonp
from arch.utility.exceptions import InfeasibleTestException
from scipy.signal import detrend

from comove.contract import Floats
from comove_plugins.numerics.adf import TREND_CODES, adf, adf_p_value
from comove_plugins.numerics.tabulated import TabulatedTest, tabulated_test
from comove_plugins.unit_root.breaks import most_lags, zivot_andrews
from comove_plugins.unit_root.options import UnitRootOptions


@dataclass(frozen=True)
class Outcome:
    """One test, the lags that it used and, for Zivot-Andrews, the last row before the break."""

    test: TabulatedTest
    lags: float = math.nan
    break_row: int | None = None


def run_test(name: str, series: Floats, trend: str, options: UnitRootOptions) -> Outcome:
    """Run the test called ``name``. Its statistic is NaN if its regression is singular."""
    # No test depends on the origin or the units, but the libraries' rounding does.
    scaled = (series - series.mean()) / series.std()
    try:
        with np.errstate(invalid="ignore", divide="ignore"):
            return _TESTS[name](scaled, trend, options)
    except (InfeasibleTestException, np.linalg.LinAlgError):
        return Outcome(TabulatedTest(math.nan))


def _code(trend: str) -> Any:
    return TREND_CODES[trend]


def _dickey_fuller(statistic: float, trend: str, level: float) -> TabulatedTest:
    return tabulated_test(statistic, lambda value: float(adf_p_value(value, trend)), level)


def _adf(series: Floats, trend: str, options: UnitRootOptions) -> Outcome:
    statistic, lags = adf(series, trend, options.lags)
    return Outcome(_dickey_fuller(statistic, trend, options.significance), lags)


def _phillips_perron(series: Floats, trend: str, options: UnitRootOptions) -> Outcome:
    fit = PhillipsPerron(series, options.bandwidth, _code(trend))
    return Outcome(_dickey_fuller(float(fit.stat), trend, options.significance), fit.lags)


def _kpss(series: Floats, trend: str, options: UnitRootOptions) -> Outcome:
    fit = KPSS(series, options.kpss_lags, _code(trend))
    try:
        statistic = fit.stat
    except InfeasibleTestException:
        # The automatic rule divides by a pilot variance, which can be negative for the changes
        # of a stationary series. Kwiatkowski et al.'s short fixed rule always works.
        fit = KPSS(series, int(4 * (len(series) / 100) ** 0.25), _code(trend))
        statistic = fit.stat
    test = tabulated_test(
        float(statistic),
        lambda value: kpss_crit(max(value, 0.0), _code(trend))[0],
        options.significance,
        lower_tail=False,
    )
    return Outcome(test, fit.lags)


def _dfgls(series: Floats, trend: str, options: UnitRootOptions) -> Outcome:
    # Perron and Qu (2007): lags chosen on the OLS-detrended series keep the test's power.
    deviations = detrend(series, type="linear" if trend == "trend" else "constant")
    lags = adf(deviations, "none", options.lags)[1]
    test = tabulated_test(
        float(DFGLS(series, lags, _code(trend)).stat),
        lambda value: mackinnonp(value, _code(trend), dist_type="dfgls"),
        options.significance,
    )
    return Outcome(test, lags)


def _zivot_andrews(series: Floats, trend: str, options: UnitRootOptions) -> Outcome:
    slope_breaks = trend == "trend"
    lags = min(adf(series, "trend", options.lags)[1], most_lags(len(series), slope_breaks))
    statistic, break_row = zivot_andrews(series, lags, slope_breaks)
    percent, quantiles = za_critical_values[_code(trend)].T
    test = tabulated_test(
        statistic,
        lambda value: float(np.interp(value, quantiles, percent)) / 100,
        options.significance,
    )
    return Outcome(test, lags, break_row)


_TESTS: dict[str, Callable[[Floats, str, UnitRootOptions], Outcome]] = {
    "adf": _adf,
    "kpss": _kpss,
    "pp": _phillips_perron,
    "dfgls": _dfgls,
    "zivot_andrews": _zivot_andrews,
}
