"""The checks of one column: they find each fault, and leave clean data and real crashes alone."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from arch.unitroot import ADF
from scipy.signal import lfilter
from statsmodels.tsa.stattools import adfuller

from calibration import faulty
from calibration.cells import autoregression, cointegrated, walks
from comove.checks import Faults, check_column
from comove.checks.persistence import is_stationary
from comove.data.examples import register_examples
from support import licensed_file

FIELDS = {"spike": "spikes", "jump": "jumps", "stationary-column": "stationary"}
CRASHES = ("1987", "2008", "2009", "2020")


def samples(simulate, rows=240, count=100):
    return [simulate(np.random.default_rng([12, number]), rows) for number in range(count)]


def price(step=0.02, rows=240, seed=0):
    return 100 * np.exp(step * np.random.default_rng(seed).standard_normal(rows).cumsum())


def in_every_form(prices):
    """Yield the faults, and the rows lost to differencing, for each way to hand a price over."""
    logs = np.log(prices)
    yield check_column(prices), 0
    yield check_column(logs), 0
    yield check_column(logs, transform="log"), 0
    yield check_column(np.diff(logs), transform="log-diff"), 1
    yield check_column(np.diff(prices), transform="diff", first_value=prices[1]), 1


@pytest.mark.parametrize("design", faulty.DESIGNS, ids=lambda design: design.design)
def test_each_fault_is_found(design):
    found = 0
    for values in samples(design.simulate):
        column = np.log(values[:, 0]) if design.transform == "log" else values[:, 0]
        faults = check_column(column, transform=design.transform)
        found += bool(getattr(faults, FIELDS.get(design.code, design.code)))
    assert found >= 90


@pytest.mark.parametrize("rows", [60, 240, 2000])
@pytest.mark.parametrize(
    "simulate",
    [
        partial(walks, columns=7),
        cointegrated,
        partial(walks, kind="garch"),
        partial(walks, kind="t(4)"),
    ],
    ids=["seven walks", "cointegrated", "garch", "t(4)"],
)
def test_clean_data_are_left_alone(simulate, rows):
    doubted = [any(check_column(x) != Faults() for x in v.T) for v in samples(simulate, rows)]
    assert sum(doubted) <= 10


@pytest.mark.parametrize("step", [0.01, 0.02, 0.04])
@pytest.mark.parametrize("factor", [1 / 4, 10])
def test_a_split_and_a_spike_are_dated_in_every_form(step, factor):
    prices = price(step)
    prices[150:] *= factor
    prices[40] /= 2
    for faults, lost in in_every_form(prices):
        assert (faults.spikes, faults.jumps) == ((40 - lost,), (150 - lost,))


def test_a_split_is_found_early_in_a_price_that_grows_a_thousandfold():
    prices = price() * np.geomspace(1, 1000, 240)
    prices[20:] /= 4
    assert check_column(prices).jumps == (20,)


def test_bad_values_at_the_ends_side_by_side_or_zero_are_found():
    prices = price(0.01)
    prices[[0, 239]] /= 10
    prices[[100, 104]] /= 2
    assert check_column(prices) == Faults(spikes=(100, 104), jumps=(1, 239))
    prices = price(0.01)
    prices[70] = 0
    assert check_column(prices) == Faults(spikes=(70,))


def test_faults_are_repaired_before_the_later_checks():
    logs = np.log(price(0.01))
    logs[[60, 130, 200]] -= np.log(2)
    assert ADF(logs).pvalue < 0.005
    assert check_column(logs, transform="log") == Faults(spikes=(60, 130, 200))
    assert check_column(logs, ["stationary-column"], transform="log") == Faults()


def test_a_rate_near_zero_may_triple():
    def rate(rng, rows):
        return np.round(0.01 + np.abs(0.1 * rng.standard_normal(rows).cumsum()), 2)

    found = [check_column(values, ["spike", "jump"]) for values in samples(rate)]
    assert sum(faults != Faults() for faults in found) <= 5


def test_a_yearly_peak_is_no_spike():
    sales = price(0.01)
    sales[11::12] *= 1.3
    assert check_column(sales).spikes == ()


@pytest.mark.parametrize("persistence", [0, 0.5])
def test_noise_is_stationary_and_not_overdifferenced(persistence):
    drawn = samples(partial(faulty.stationary_column, persistence=persistence))
    assert sum(check_column(v[:, 0]) == Faults(stationary=True) for v in drawn) >= 95


def test_growth_that_stops_is_not_stationary():
    values = 5 * (1 - 0.99 ** np.arange(400)) + 0.01 * walks(np.random.default_rng(0), 400)[:, 0]
    assert ADF(values).pvalue < 0.005
    assert not check_column(values).stationary


def test_a_trend_counts_only_where_asked():
    values = np.arange(240) + autoregression(np.random.default_rng(0).standard_normal(240), 0.6)
    assert check_column(values, trend=True).stationary and not check_column(values).stationary


@pytest.mark.parametrize("units", [1e-9, 1e3, 1e12])
def test_the_units_of_a_price_do_not_matter(units):
    prices = price()
    prices[150:] /= 4
    prices[40] /= 2
    assert check_column(units * prices) == Faults(spikes=(40,), jumps=(150,))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "values",
    [np.arange(50.0), np.ones(50), np.arange(50) % 2, np.arange(50) > 24, 1.1 ** np.arange(50)],
)
@pytest.mark.parametrize("transform", ["none", "log", "diff", "log-diff"])
@pytest.mark.parametrize("trend", [False, True])
def test_exact_rules_have_no_spikes(values, transform, trend):
    assert check_column(values, transform=transform, trend=trend).spikes == ()


def flagged(frame):
    """Each (column, date) with a spike or a jump, in any form."""
    return {
        (name, str(prices.index[row + lost])[:10])
        for name in frame
        if (prices := frame[name].dropna()).min() > 0
        for faults, lost in in_every_form(prices.to_numpy())
        for row in faults.spikes + faults.jumps
    }


def test_the_examples_have_no_spikes_or_jumps():
    assert not any(flagged(example.load()) for example in register_examples())


@pytest.mark.parametrize(
    "name", ["g7_monthly", "g7_oecd_monthly", "dj_nikkei_monthly", "us_stock_macro_monthly"]
)
def test_no_crash_flags_an_index(name):
    assert not flagged(pd.read_csv(licensed_file(f"data/{name}.csv"), index_col=0))


def test_no_crash_flags_a_stock_but_bad_prices_do():
    found = flagged(pd.read_csv(licensed_file("data/ftse100.csv.gz"), index_col=0))
    assert not [date for _, date in found if date.startswith(CRASHES)]
    assert ("FCIT.L", "2011-04-29") in found  # The exchange was closed that day.


def test_growth_that_wanders_is_told_from_drift_and_from_momentum():
    shocks = np.random.default_rng(0).standard_normal((100, 240))

    def flagged(changes):
        return sum(check_column(each).wandering_growth for each in changes.cumsum(axis=1))

    assert flagged(shocks.cumsum(axis=1)) >= 90
    assert flagged(shocks + 1) == flagged(shocks[:, 1:] + 0.5 * shocks[:, :-1]) == 0
    assert not check_column(np.linspace(0, 1, 240)).wandering_growth


@pytest.mark.filterwarnings("ignore:adfuller currently returns:FutureWarning")
@pytest.mark.parametrize(("trend", "terms"), [(False, "c"), (True, "ct")])
def test_what_is_called_stationary_passes_statsmodels_adf_at_half_a_percent(trend, terms):
    samples = lfilter([1], [1, -0.85], np.random.default_rng(0).standard_normal((40, 200)))
    stationary = [values for values in samples if is_stationary(values, trend)]
    assert 0 < len(stationary) < len(samples)
    most = 14  # Lags. The check's regressions all leave out the rows that this many need.
    for values in stationary:
        tests = (adfuller(values[most - lags :], lags, terms, None) for lags in range(most + 1))
        assert any(test[1] <= 0.005 for test in tests)
