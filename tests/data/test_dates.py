"""Dates as people write them."""

import pandas as pd
import pytest

from comove.contract import DataError, OptionError

MONTHS = pd.date_range("2000", periods=12, freq="MS").month_name()


def table(dates, name="date"):
    return f"{name},x\n" + "".join(f'"{date}",{i}.5\n' for i, date in enumerate(dates.split("|")))


@pytest.mark.parametrize(
    ("dates", "expected"),
    [
        ("1990Q4|1991Q1", "1990-10-01|1991-01-01"),
        ("Q4 1990|1991-q1|2Q91", "1990-10-01|1991-01-01|1991-04-01"),
        ("1990:4|1991:1", "1990-10-01|1991-01-01"),
        ("1990.4|1991.1", "1990-10-01|1991-01-01"),
        ("19903|19904|19911|19912|19913", "1990-07-01|1990-10-01|1991-01-01|1991-04-01|1991-07-01"),
        ("1990M12|1991m1", "1990-12-01|1991-01-01"),
        ("199012|199101", "1990-12-01|1991-01-01"),
        ("12/1990|1/1991", "1990-12-01|1991-01-01"),
        ("12.1990|01.1991", "1990-12-01|1991-01-01"),
        ("Dec-99|Jan-00", "1999-12-01|2000-01-01"),
        ("1990 DEC|1991 JAN", "1990-12-01|1991-01-01"),
        ("1871.09|1871.1|1871.11", "1871-09-01|1871-10-01|1871-11-01"),
        ("1871.9|1871.10|1871.11", "1871-09-01|1871-10-01|1871-11-01"),
        ("1990|1990.083|1990.167", "1990-01-01|1990-02-01|1990-03-01"),
        ("1990.75|1991|1991.25", "1990-10-01|1991-01-01|1991-04-01"),
        ("2009-10|2010-11|2011-12", "2009-01-01|2010-01-01|2011-01-01"),
        ("1990|1991", "1990-01-01|1991-01-01"),
        ("1990.0|1991.0", "1990-01-01|1991-01-01"),
        ("19901231|19910102", "1990-12-31|1991-01-02"),
        ("43831|43832.5", "2020-01-01|2020-01-02 12:00"),
        ("1577836800|1577923200", "2020-01-01|2020-01-02"),
        ("1577836800000|1577923200000", "2020-01-01|2020-01-02"),
        ("202001020930|202001020931", "2020-01-02 09:30|2020-01-02 09:31"),
        ("2020-W01|2020-W02", "2019-12-30|2020-01-06"),
        ("31jan1960|29feb1960", "1960-01-31|1960-02-29"),
        ("Friday, January 3rd, 2020|6 janv. 2020|2. März 2020", "2020-01-03|2020-01-06|2020-03-02"),
        ("2020年1月3日|2020年1月6日", "2020-01-03|2020-01-06"),
        ("12/31/49|1/3/50", "1949-12-31|1950-01-03"),
        ("1/13/2020 12:05 AM|1/13/2020 1:05 PM", "2020-01-13 00:05|2020-01-13 13:05"),
        ("1650-01-01|2400-01-01T00:00:00.25", "1650-01-01|2400-01-01 00:00:00.25"),
        ("2020-03-06 00:00:00-05:00|2020-03-09 00:00:00-04:00", "2020-03-06|2020-03-09"),
        ("2020-01-06T00:00+09:00|2020-01-07T00:00+0900", "2020-01-06|2020-01-07"),
        ("2020-11-01 01:30-04:00|2020-11-01 01:30-05:00", "2020-11-01 05:30|2020-11-01 06:30"),
        ("2020-01-06 09:00 EST|2020-01-06T15:00:00Z", "2020-01-06 14:00|2020-01-06 15:00"),
    ],
)
def test_spellings(read, dates, expected):
    frame = read(table(dates)).frame
    assert list(frame.index) == [pd.Timestamp(date) for date in expected.split("|")]
    assert frame["x"].is_monotonic_increasing
    assert frame.index.dtype == "datetime64[us]"


@pytest.mark.parametrize(
    ("dates", "settings", "first"),
    [
        ("01/02/2020|02/02/2020", {"date_order": "dmy"}, "2020-02-01"),
        ("01/02/2020|02/02/2020", {"date_order": "mdy"}, "2020-01-02"),
        ("01/02/03|01/02/04", {"date_order": "ymd"}, "2001-02-03"),
        ("1022020|2022020", {"date_format": "%d%m%Y"}, "2020-02-01"),
        ("600131|600229", {"date_format": "%y%m%d"}, "1960-01-31"),
        ("1/31/20|2/28/20", {"last_year": 1999}, "1920-01-31"),
        ("42369|42370", {"date_format": "excel-1904"}, "2020-01-01"),
        ("1990.1|1990.2", {"date_format": "decimal-year"}, "1990-02-01"),
        ("2020-01-05T15:00Z|2020-01-06T15:00Z", {"timezone": "Asia/Tokyo"}, "2020-01-06"),
        ("2019|2020-01|2020-02", {"frequency": "monthly"}, "2020-01-31"),
    ],
)
def test_flags(read, dates, settings, first):
    assert read(table(dates), **settings).frame.index[0] == pd.Timestamp(first)


FIRSTS = "|".join(f"{month}/1/{year}" for year in (1959, 1960) for month in range(1, 13))


@pytest.mark.parametrize(
    ("dates", "message"),
    [
        ("01/02/2020|02/02/2020|03/02/2020", "2020-02-01 or 2020-01-02.*--date-order dmy"),
        ("1/7/2018|1/7/2019|1/7/2020", "--date-order"),
        ("13/01/2020|14/01/2020|01/15/2020", "'01/15/2020' in row 4"),
        (FIRSTS.replace("12/1/1959", "13/1/1959"), "'13/1/1959' in row 13"),
        ("2020-01-31|2020-02-30|2020-03-31", "'2020-02-30' in row 3"),
        ("2020-01-31|2020-02-29|2020-03-311", "'2020-03-311' in row 4"),
        ("202011|202012|202013", "'202013' in row 4"),
        ("2020-11-01|2020-12-01|13/01/2020|14/01/2020", "swapped day and month"),
        ("2019|2020-01|2020-02", "mixes annual.*--frequency"),
        ("Jan 30|Jan 31|Feb 01", "a year or a day"),
        ("2020-01-01 09:00|2020-01-01 10:00Z", "row 2.*with a zone"),
        ("2020-01-01 09:00 IST|2020-01-01 10:00 IST", "known zone"),
        ("2020-01-01 09:00|2020-01-01 25:00", "row 3"),
        ("360|361|362", "--date-format"),
        ("spring|summer", "'spring' in row 2"),
    ],
)
def test_refusals(read, dates, message):
    with pytest.raises(DataError, match=message):
        read(table(dates))


def test_the_calendar_decides_when_no_day_is_above_twelve(read):
    day_first = "|".join(f"1/{month}/{year}" for year in (1959, 1960) for month in range(1, 13))
    expected = list(pd.date_range("1959-01-01", periods=24, freq="MS"))
    assert list(read(table(FIRSTS)).frame.index) == expected
    assert list(read(table(day_first)).frame.index) == expected


@pytest.mark.parametrize(
    ("text", "first"),
    [
        ("Year,Month,x\n1990,2,1\n1990,3,2\n1990,4,3\n1991,1,4\n", "1990-02-01"),
        ("x,Jahr,Monat\n1,1990,März\n2,1990,April\n", "1990-03-01"),
        ("year,quarter,x\n1990,2,1\n1990,3,2\n", "1990-04-01"),
        ("Year,Period,x\n1990,M02,1\n1990,M03,2\n", "1990-02-01"),
        ("year,month,day,x\n1990,2,3,1\n1990,2,4,2\n", "1990-02-03"),
        ("Date,Time,x\n2020-01-02,09:30,1\n2020-01-02,09:31,2\n", "2020-01-02 09:30"),
        ("<DATE>,<TIME>,x\n20200102,093000,1\n20200102,093100,2\n", "2020-01-02 09:30"),
        ("d,c,x\n2020.01.02,09:00,1\n2020.01.02,10:00,2\n", "2020-01-02 09:00"),
        ("Stichtag,x\n43921,1\n43890,2\n43861,3\n43830,4\n43799,5\n", "2019-11-30"),
        (",x\n192607,1\n192608,2\n192609,3\n", "1926-07-01"),
        ("when,x\n1990,1\n1991,2\n1992,3\n", "1990-01-01"),
        ("fetched,x,day\n2024-01-01,1,2020-01-02\n2024-01-01,2,2020-01-03\n", "2020-01-02"),
    ],
)
def test_finding_the_date_columns(read, text, first):
    frame = read(text).frame
    assert (list(frame), frame.index[0]) == (["x"], pd.Timestamp(first))


def test_named_date_columns(read):
    frame = read("a,b,x\n1990,11,1\n1990,12,2\n", date_column="a,b").frame
    assert list(frame.index.month) == [11, 12]
    with pytest.raises(OptionError, match="Unknown column 'c'"):
        read("a,b,x\n1990,11,1\n", date_column="c")


@pytest.mark.parametrize(
    "prices", ["1990|1995|1993|2001", "1990.25|1991.5|1993.1", "30001|30002|30005"]
)
def test_prices_are_not_taken_for_dates(read, prices):
    dataset = read(table(prices, name="gold"))
    assert (dataset.frequency, list(dataset.frame)) == ("undated", ["gold", "x"])


@pytest.mark.parametrize("tickers", ["ROK,MO,DD", "ROK,Q,KO", "rok,mon,dia"])
@pytest.mark.parametrize("rows", [1, 3])
def test_tickers_that_are_words_for_time_hold_prices(read, tickers, rows):
    lines = [tickers, "21.38,40.35,43.44", "21.1,39.8,43", "21.9,41.02,44.17"][: rows + 1]
    frame = read("\n".join(lines)).frame
    assert list(frame.columns) == tickers.split(",") and list(frame.index) == list(range(rows))


@pytest.mark.parametrize("months", ["month", "m"])
def test_a_ticker_is_no_day_beside_years_and_months(read, months):
    rows = [f"{y},{m},43.{y % 10}{n}7" for y in (2001, 2002) for n, m in enumerate(MONTHS)]
    frame = read("\n".join([f"year,{months},DD", *rows])).frame
    assert list(frame.columns) == ["DD"] and frame.index[-1] == pd.Timestamp("2002-12-01")
