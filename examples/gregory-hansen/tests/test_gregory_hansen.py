import numpy as np
import pandas as pd
import pytest
from statsmodels.api import OLS
from statsmodels.tsa.stattools import adfuller

import comove
from comove.testing import check_estimator


@pytest.fixture
def broken_pair():
    """y = x + noise, and y jumps by 12 at row 120."""
    rng = np.random.default_rng(0)
    x = rng.standard_normal(200).cumsum()
    return pd.DataFrame({"y": x + 12 * (np.arange(200) >= 120) + rng.standard_normal(200), "x": x})


def test_keeps_the_contract():
    check_estimator("gregory-hansen", calibration=True, samples=100, rows=100)


def test_finds_the_break(broken_pair):
    result = comove.fit("gregory-hansen", broken_pair)
    assert (result.verdict, result["break"]) == ("cointegration", "row 120")


def test_the_statistic_equals_statsmodels(broken_pair):
    result = comove.fit("gregory-hansen", broken_pair, shift="regime", lags=2, bootstrap=0)
    after, x = np.arange(200) >= 77, broken_pair.x
    errors = OLS(broken_pair.y, np.column_stack([np.ones(200), x, after, after * x])).fit().resid
    assert result["adf"][77] == pytest.approx(adfuller(errors, 2, "n", None)[0])
