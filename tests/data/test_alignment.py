"""Several sources, resampling and holidays."""

import numpy as np
import pandas as pd
import pytest

from comove.contract import DataError, OptionError
from comove.data.loading import load_dataset

DAYS = pd.bdate_range("2020-01-01", "2020-06-30")
DAILY = pd.Series(np.arange(len(DAYS)) + 0.5, DAYS)
PRICES = (
    "Date,Open,Close,{},Volume\n2020-01-02,1,2,3,oops\n2020-01-03,4,5,6,7\n2020-01-06,7,8,9,7\n"
)


def monthly(freq, start="2020-01-01", periods=6):
    return pd.Series(np.arange(periods) + 0.5, pd.date_range(start, periods=periods, freq=freq))


def said(dataset, words):
    return any(words in note for note in dataset.notes)


def test_price_files_give_the_adjusted_close_or_else_the_close(write):
    us, jp = write(PRICES.format("Adj Close"), "spx.csv"), write(PRICES.format("Low"), "n225.csv")
    dataset = load_dataset([f"US={us}", f"JP={jp}"])
    assert dataset.frame.to_dict("list") == {"US": [3, 6, 9], "JP": [2, 5, 8]}
    assert dataset.source == "spx.csv, n225.csv"
    assert said(dataset, "spx.csv: Took 'Adj Close'") and said(dataset, "n225.csv: Took 'Close'")
    assert list(load_dataset([us, jp]).frame) == ["spx", "n225"]
    assert load_dataset([us, jp], value_column="Open").frame["spx"].tolist() == [1, 4, 7]
    assert list(load_dataset([us, jp], columns="n225").frame) == ["n225"]


def test_equals_signs_in_names_of_files_and_variables(write):
    path = write("date,x\n2020-01-02,1\n", "EURUSD=X.csv")
    assert list(load_dataset(str(path)).frame) == ["x"]
    assert list(load_dataset(f"EUR={path}").frame) == ["EUR"]
    assert list(load_dataset(f"EUR=X={path}").frame) == ["EUR=X"]
    with pytest.raises(OptionError, match="'A' is given to 2"):
        load_dataset([f"A={path}", f"A={path}"])


def test_other_files_keep_their_names_unless_they_clash(write):
    a, b = (
        write("date,x,y\n2020-01-02,1,2\n", "a.csv"),
        write("date,y,z\n2020-01-02,3,4\n", "b.csv"),
    )
    assert list(load_dataset([a, b]).frame) == ["x", "a y", "b y", "z"]
    assert list(load_dataset({"A": a, "B": b}).frame) == ["A x", "A y", "B y", "B z"]


def test_monthly_stamps_line_up():
    frame = load_dataset({freq: monthly(freq) for freq in ("MS", "ME", "BME")}).frame
    assert list(frame.index) == list(monthly("ME").index)
    assert frame.to_numpy().T.tolist() == [monthly("ME").tolist()] * 3


def test_a_hole_in_monthly_data_stays_a_hole():
    frame = load_dataset({"a": monthly("MS"), "b": monthly("ME").drop("2020-03-31")}).frame
    assert list(frame.index.month) == [1, 2, 4, 5, 6]


@pytest.mark.parametrize(
    ("frequency", "rule"),
    [("weekly", "W-FRI"), ("monthly", "ME"), ("quarterly", "QE"), ("annual", "YE")],
)
@pytest.mark.parametrize("aggregate", ["last", "mean"])
def test_resampling_equals_pandas(frequency, rule, aggregate):
    series = DAILY.mask(DAYS == "2020-01-31")
    frame = load_dataset(series, frequency=frequency, aggregate=aggregate).frame
    assert frame["value"].to_dict() == series.resample(rule).agg(aggregate).to_dict()


def test_a_part_of_a_period_is_noted():
    assert said(
        load_dataset(DAILY[:-4], frequency="monthly"), "part of their values, such as 2020-06-30"
    )
    assert not said(load_dataset(DAILY, frequency="monthly"), "part of")


def test_frequencies_must_agree():
    sources = {"a": DAILY, "b": monthly("MS")}
    with pytest.raises(DataError, match=r"a is daily, b is monthly.*--frequency monthly"):
        load_dataset(sources)
    assert load_dataset(sources, frequency="monthly").frame.iloc[0].tolist() == [22.5, 0.5]
    with pytest.raises(DataError, match="b: The data are monthly, and cannot be made daily"):
        load_dataset(sources, frequency="daily")
    weekly = {"a": monthly("W-MON", "2020-01-06"), "b": monthly("W-FRI", "2020-01-06")}
    with pytest.raises(DataError, match="--frequency weekly"):
        load_dataset(weekly)
    assert len(load_dataset(weekly, frequency="weekly").frame) == 6


HOLIDAYS = {"US": DAILY.drop(DAYS[[5]]), "JP": DAILY.mask(DAYS.isin(DAYS[20:25]))[:-2]}


def test_common_dates_by_default():
    dataset = load_dataset(HOLIDAYS)
    assert list(dataset.frame.index) == list(DAYS[:-2].delete([5, *range(20, 25)]))
    assert said(dataset, "US: Left out 2 date(s) outside the common span, and 5 inside")
    assert load_dataset(HOLIDAYS, align="all").frame.isna().sum().tolist() == [1, 7]


def test_filling_is_limited_and_never_runs_past_the_end():
    dataset = load_dataset(HOLIDAYS, align="fill")
    assert list(dataset.frame.index) == list(DAYS[:-2])
    assert dataset.frame["US"].iloc[5] == DAILY.iloc[4]
    assert dataset.frame["JP"].isna().sum() == 5
    assert said(dataset, "1 in 'US'") and said(dataset, "Left 5 value(s) missing")
    longer = load_dataset(HOLIDAYS, align="fill", fill_limit=5).frame
    assert longer["JP"].iloc[19:25].tolist() == [DAILY.iloc[19]] * 6


def test_filling_one_source_invents_no_weekends():
    frame = load_dataset(pd.DataFrame(HOLIDAYS).asfreq("D"), align="fill").frame
    assert list(frame.index) == list(DAYS)
    assert frame["US"].notna().all()


def test_closing_times_do_not_keep_days_apart():
    later = DAILY.set_axis(DAYS + pd.Timedelta(hours=16)).tz_localize("America/New_York")
    frame = load_dataset({"a": DAILY.tz_localize("Asia/Tokyo"), "b": later}).frame
    assert list(frame.index) == list(DAYS) and frame["a"].equals(frame["b"])


def test_sources_that_cannot_be_joined():
    with pytest.raises(DataError, match="no date in common: a runs from 2020-01-31"):
        load_dataset({"a": monthly("ME"), "b": monthly("ME", "2021-01-01")})
    undated = pd.Series([1.5, 2.5])
    assert load_dataset({"a": undated, "b": undated}).frame.shape == (2, 2)
    with pytest.raises(DataError, match="row by row"):
        load_dataset({"a": undated, "b": DAILY})


@pytest.mark.parametrize(
    ("names", "kept"),
    [
        (["SPY.Open", "SPY.Close", "SPY.Adjusted"], {"x": 2}),
        (["Close A", "Close B", "Adj Close A", "Adj Close B"], {"x A": 2, "x B": 3}),
        (["Oil price", "Oil volume", "GDP"], {"x Oil price": 0, "x Oil volume": 1, "x GDP": 2}),
        (["Price", "Dividend"], {"x Price": 0, "x Dividend": 1}),
    ],
)
def test_what_counts_as_a_price_table(names, kept):
    frame = pd.DataFrame([range(len(names))], DAYS[:1], names)
    assert load_dataset({"x": frame}).frame.iloc[0].to_dict() == kept
