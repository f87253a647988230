"""The compiled ADF statistic against statsmodels and arch."""

import numpy as np
import pytest
from arch.unitroot import ADF
from statsmodels.tsa.adfvalues import mackinnonp

from calibration.cells import autoregression
from comove_plugins.numerics.adf import TREND_CODES, adf, adf_p_value, adf_rows, adf_windows


def persistent(seed, rows=150):
    return 50 + autoregression(np.random.default_rng(seed).standard_normal(rows), 0.5).cumsum()


@pytest.mark.parametrize("trend", TREND_CODES)
@pytest.mark.parametrize("lags", [0, 3, "aic", "bic"])
def test_equals_arch(trend, lags):
    rule = {"method": lags} if isinstance(lags, str) else {"lags": lags}
    for seed, rows in enumerate((31, 60, 150, 400)):
        series = persistent(seed, rows)
        peer = ADF(series, trend=TREND_CODES[trend], **rule)
        assert adf(series, trend, lags) == (pytest.approx(peer.stat, rel=1e-8), peer.lags)


@pytest.mark.parametrize("trend", TREND_CODES)
def test_p_values_equal_statsmodels(trend):
    grid = np.linspace(-25, 5, 121)
    expected = [mackinnonp(value, TREND_CODES[trend]) for value in grid]
    np.testing.assert_allclose(adf_p_value(grid, trend), expected, rtol=1e-12)
    assert np.isnan(adf_p_value(np.nan, trend))


def test_units_origin_and_trend_change_nothing():
    series = persistent(0)
    assert adf(1e-9 * (series + 1e7)) == pytest.approx(adf(series), rel=1e-7)
    assert adf(series + 1e3 * np.arange(150), "trend") == pytest.approx(adf(series, "trend"))


def test_windows_and_rows_equal_their_slices():
    series, starts, stops = persistent(1), [0, 0, 40], [50, 150, 100]
    expected = [adf(series[a:b], "trend", "aic")[0] for a, b in zip(starts, stops, strict=True)]
    assert adf_windows(series, starts, stops, "trend", "aic").tolist() == expected
    assert adf_rows(series.reshape(3, 50)).tolist() == [adf(r)[0] for r in series.reshape(3, 50)]


@pytest.mark.parametrize("series", [np.full(60, 0.1), 0.1 * np.arange(60), np.arange(3.0) ** 2])
def test_a_singular_regression_gives_nan(series):
    assert np.isnan(adf(series)[0])


def test_a_stale_start_shortens_the_search():
    series = np.concatenate([np.full(55, 3.0), 3 + persistent(2, 6) / 50])
    statistic, lags = adf(series)
    assert statistic == pytest.approx(ADF(series, lags=lags).stat)
