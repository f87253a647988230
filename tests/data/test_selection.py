import numpy as np
import pandas as pd
import pytest

from comove.contract import DataError, OptionError
from comove.data.dataset import Dataset
from comove.data.selection import Selection, prepare
from support import walks


def prepared(frame, **choices):
    return prepare(Dataset(frame), Selection.resolve(list(frame), **choices))


def blanked(frame, rows):
    frame = frame.copy()
    frame.iloc[rows, 1] = np.nan
    return frame


DAILY = walks(0, 60).set_axis(pd.bdate_range("2020-01-01", periods=60))


@pytest.mark.parametrize(
    ("start", "end", "first", "last"),
    [
        (1971, 1972, "1971-01-31", "1972-12-31"),
        ("1971Q2", "1972-02", "1971-04-30", "1972-02-29"),
        ("1971-03-31", "1972-02-28", "1971-03-31", "1972-01-31"),
    ],
)
def test_start_and_end_include_the_whole_period(start, end, first, last):
    assert prepared(walks(0), start=start, end=end).sample.time[[0, -1]].tolist() == [first, last]


def test_transforms_apply_to_all_columns_or_to_one():
    frame = walks(0, 20, 3)
    result = prepared(frame, transform=["log", "x2=log-diff", "x3=none"]).frame
    expected = frame.assign(x1=np.log(frame.x1), x2=np.log(frame.x2).diff())[1:]
    pd.testing.assert_frame_equal(result, expected, check_freq=False)


def test_leading_and_trailing_blanks_are_trimmed_and_that_is_said():
    result = prepared(blanked(walks(0, 20), [0, 1, 19]))
    assert result.sample.t.tolist() == list(range(2, 19))
    assert "2 leading row(s) with missing values in 'x2'" in result.notes[0]
    assert "1 trailing" in result.notes[1]


def test_holidays_in_daily_data_are_left_out_and_counted():
    result = prepared(blanked(DAILY, [5, 6, 30]))
    assert len(result.frame) == 57 and "Left out 3 row(s)" in result.notes[0]


@pytest.mark.parametrize(
    ("frame", "message"),
    [
        (blanked(walks(0), [5]), "'x2' has a missing value inside the sample, at 1970-06-30"),
        (walks(0).drop(pd.Timestamp("1970-06-30")), "gap between 1970-05-31 and 1970-07-31"),
        (blanked(DAILY, slice(10, 30)), "gap between 2020-01-14 and 2020-02-12"),
        (blanked(walks(0).reset_index(drop=True), [5]), "at row 5"),
    ],
)
def test_holes_and_gaps_are_closed_only_on_request(frame, message):
    with pytest.raises(DataError, match=message):
        prepared(frame)
    assert prepared(frame, close_gaps=True).notes


@pytest.mark.parametrize(
    ("choices", "error", "message"),
    [
        ({"columns": "x1,X2"}, OptionError, "Unknown column 'X2'. Did you mean 'x2'"),
        ({"columns": "x1,x1"}, OptionError, "'x1' is chosen twice"),
        ({"transform": "logs"}, OptionError, "Did you mean 'log'"),
        ({"transform": "x9=log"}, OptionError, "Unknown column 'x9'"),
        ({"transform": "log"}, DataError, "log of column 'x2': it is 0 at 1970-04-30"),
        ({"start": "1/2/1971"}, OptionError, "is not a period"),
        ({"start": "1971-13"}, OptionError, "is not a period"),
        ({"start": 2050}, DataError, "the data run from 1970-01-31"),
    ],
)
def test_refusals(choices, error, message):
    frame = walks(0)
    frame.iloc[3, 1] = 0
    with pytest.raises(error, match=message):
        prepared(frame, **choices)
