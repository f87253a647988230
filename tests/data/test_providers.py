"""Files as their providers give them, against values taken from each by other means."""

import json

import pandas as pd
import pytest

from comove.data.loading import load_dataset
from support import licensed_file

PRICES = {
    "yahoo_old_STOXX50E.csv": "Adj Close",
    "yfinance_multiindex_NDX.csv": "Adj Close",
    "stooq_dji_m.csv": "Close",
    "investing_nikkei225.csv": "Price",
    "bloomberg_NKY.csv": "PX_LAST",
}
OTHERS = [
    "fred_old_NIKKEI225.csv",
    "fred_new_WTISPLC.csv",
    "msci_usa_price.xls",
    "oecd_dp_live_shprice.csv",
    "bundesbank_usd_eur.csv",
    "worldbank_gdp_wide.csv",
    "fred_md.csv",
    "ken_french_factors.CSV",
    "shiller_ie_data.csv",
    "stata_lutkepohl2.dta",
]


def provided(name):
    return licensed_file(f"provider-files/{name}")


@pytest.mark.parametrize("name", [*PRICES, *OTHERS])
def test_loads_without_flags(name):
    expected = json.loads(provided("expected.json").read_text())[name]
    dataset = load_dataset(provided(name))
    frame = dataset.frame
    values = frame["USA" if "series" in expected else expected["value_column"]].dropna()
    assert dataset.frequency == expected["frequency"]
    assert (len(frame), len(values)) == (expected["dated_rows"], expected["non_missing_values"])
    for end, at in (("first", 0), ("last", -1)):
        assert frame.index[at] == pd.Timestamp(expected[f"{end}_date"])
        assert values.index[at] == pd.Timestamp(expected[f"{end}_value_date"])
        assert values.iloc[at] == expected[f"{end}_value"]
    for month, value in expected.get("october_check", {}).items():
        assert values[pd.Timestamp(month)] == value
    if "series" in expected:
        assert list(frame) == expected["series"]
    if "value_columns" in expected:
        assert frame.shape[1] == expected["value_columns"]


@pytest.mark.parametrize(("name", "column"), PRICES.items())
def test_a_named_price_file_gives_its_close(name, column):
    dataset = load_dataset({"X": provided(name)})
    assert list(dataset.frame) == ["X"]
    assert dataset.frame["X"].equals(load_dataset(provided(name)).frame[column])
    assert any(note.startswith(f"Took '{column}'") for note in dataset.notes)


def test_three_kinds_of_monthly_stamp_line_up():
    names = {"DJ": "stooq_dji_m.csv", "OIL": "fred_new_WTISPLC.csv", "US": "msci_usa_price.xls"}
    frame = load_dataset({label: provided(name) for label, name in names.items()}).frame
    assert list(frame.index) == list(pd.date_range("2000-01-31", "2021-01-31", freq="ME"))
    assert frame.loc["2021-01-31", ["DJ", "US"]].tolist() == [29982.62, 3630.303]
