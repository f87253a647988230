"""pandas frames as sources."""

from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

import comove
from comove.contract import DataError
from comove.data.loading import load_dataset

MONTHS = pd.date_range("2020-01-01", periods=4, freq="MS")
CLEAN = pd.DataFrame({"US": [1.5, 2.5, 3.5, 4.5], "JP": [1.0, 2.0, np.nan, 4.0]}, MONTHS)
LONG = CLEAN.rename_axis("date").reset_index().melt("date")
FORMS = {
    "clean": CLEAN,
    "seconds": CLEAN.set_axis(MONTHS.as_unit("s")),
    "newest first": CLEAN[::-1],
    "repeated row": CLEAN.iloc[[0, 1, 1, 2, 3]],
    "periods": CLEAN.to_period("M"),
    "zone": CLEAN.tz_localize("Asia/Tokyo"),
    "date column": CLEAN.rename_axis("when").reset_index(),
    "text index": CLEAN.set_axis(MONTHS.strftime("%b %Y")),
    "date objects": CLEAN.set_axis(MONTHS.date),
    "integer index": CLEAN.set_axis([202001, 202002, 202003, 202004]),
    "year and month": CLEAN.reset_index(drop=True).assign(year=2020, month=[1, 2, 3, 4]),
    "nullable": CLEAN.convert_dtypes(),
    "arrow": CLEAN.reset_index().convert_dtypes(dtype_backend="pyarrow"),
    "objects": CLEAN.astype(object).assign(US=[Decimal("1.5"), "2.5", 3.5, np.float32(4.5)]),
    "text column": CLEAN.assign(remark="fine"),
    "levels": pd.concat({"Close": CLEAN}, axis=1),
    "long": LONG,
    "long index": LONG.astype({"variable": "category"}).set_index(["variable", "date"]),
    "long series": LONG.set_index(["date", "variable"])["value"],
    "turned": CLEAN.T,
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_dataset_and_is_left_alone(form):
    source, before = FORMS[form], FORMS[form].copy()
    frame = load_dataset(source).frame
    expected = CLEAN.set_axis(MONTHS.as_unit("us"))
    pd.testing.assert_frame_equal(frame, expected, check_freq=False, check_exact=True)
    frame.iloc[0, 0] = -1.0
    assert source.equals(before)


@pytest.mark.parametrize(
    "frame", [CLEAN, CLEAN.reset_index(drop=True), CLEAN.assign(year=2020, e=np.nan)]
)
def test_the_quick_path_agrees_with_the_full_one(frame):
    pd.testing.assert_frame_equal(
        load_dataset(frame).frame, load_dataset(frame, align="common").frame
    )


@pytest.mark.parametrize("index", [range(1990, 1994), [7, 3, 5, 1], list("abcd")])
def test_row_labels_are_not_dates(index):
    frame = load_dataset(CLEAN.set_axis(index)).frame
    pd.testing.assert_frame_equal(frame, CLEAN.reset_index(drop=True))


def test_an_index_of_years_is_annual():
    assert (
        load_dataset(CLEAN.set_axis(pd.Index(np.array([1990, 1991, 1992, 1993])))).frequency
        == "annual"
    )


def test_names_become_distinct_text():
    frame = pd.DataFrame(np.eye(5) + 0.5, columns=[0, "a\0b", " a ", "a", ""])
    assert list(load_dataset(frame).frame) == ["0", "a b", "a", "a (2)", "column 5"]
    assert list(load_dataset(pd.Series([1.0, 2.0])).frame) == ["value"]


def test_a_download_of_several_tickers():
    prices = pd.concat({"Close": CLEAN, "Open": CLEAN + 1}, axis=1)
    assert list(load_dataset(prices).frame) == ["Close US", "Close JP", "Open US", "Open JP"]
    frame = load_dataset({"x": prices}).frame
    assert list(frame) == ["x US", "x JP"]
    np.testing.assert_array_equal(frame, CLEAN)


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (CLEAN[:0], "no rows"),
        (CLEAN.set_axis([MONTHS[0], pd.NaT, *MONTHS[2:]]), "no date in row 1"),
        (CLEAN.set_axis(MONTHS[[0, 1, 1, 2]]), "2020-02-01 comes twice"),
        (CLEAN.assign(US=[1, "oops", 3, 4]), "'oops' in row 1"),
        (CLEAN.assign(US=1j), "complex"),
        (np.eye(2), "type ndarray"),
    ],
)
def test_refusals(source, message):
    with pytest.raises(DataError, match=message):
        load_dataset(source)


def test_data_in_the_place_of_the_estimator_are_not_printed():
    with pytest.raises(comove.OptionError, match=r"before the data: comove.fit\('hedge', data\)"):
        comove.fit(pd.DataFrame({"a": [1.0], "b": [2.0]}), "hedge")
