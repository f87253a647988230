"""Kinds of file that are easily misread: the wrong column, time, join or name."""

import json
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest

from comove.contract import DataError
from comove.data.loading import load_dataset
from refusals import FILES

QUARTERS = pd.date_range("2018-01-01", periods=8, freq="QS")
MONTHS = pd.date_range("2018-01-01", periods=24, freq="MS")
DAYS = pd.bdate_range("2023-01-02", periods=15)


def values(index):
    return [100.25 + i for i in range(len(index))]


def down(header, index, line):
    return "\n".join([header, *map(line, index, values(index))])


def across(index, heading):
    return f"Series,{','.join(map(heading, index))}\nx,{','.join(map(str, values(index)))}"


def once(time):
    return f"{time.year} " if time.month == 1 else ""


def records(index):
    return [{"date": f"{t:%F}", "x": x} for t, x in zip(index, values(index), strict=True)]


ROMAN = ["", "I", "II", "III", "IV"]
FORMS = {
    "Roman quarters": (
        QUARTERS,
        down("t,x", QUARTERS, lambda t, x: f"{ROMAN[t.quarter]}/{t.year},{x}"),
    ),
    "padded quarters": (
        QUARTERS,
        down("obs,x", QUARTERS, lambda t, x: f"{t.year}:0{t.quarter},{x}"),
    ),
    "dotted quarters": (
        QUARTERS,
        down("obs,x", QUARTERS, lambda t, x: f"{t.year}.0{t.quarter},{x}"),
    ),
    "start in a title": (QUARTERS, down("Start: 2018Q1\n\nx", QUARTERS, lambda t, x: f"{x}")),
    "year once, in the cell": (
        MONTHS,
        down("Period,x", MONTHS, lambda t, x: f"{once(t)}{t:%b}.,{x}"),
    ),
    "year on its own row": (
        MONTHS,
        down("Period,x", MONTHS, lambda t, x: f"{once(t) and f'{t.year},{chr(10)}'}{t:%B},{x}"),
    ),
    "averages among months": (
        MONTHS,
        down(
            "date,x",
            MONTHS,
            lambda t, x: f"{t:%Y-%m},{x}" + (f"\n{t.year} average,1" if t.month == 12 else ""),
        ),
    ),
    "coded months, numbered rows": (
        MONTHS,
        down("ID;Perioden;x", MONTHS, lambda t, x: f"{int(x) + 400};{t:%Y}MM{t:%m};{x}"),
    ),
    "three-month seasons": (
        MONTHS,
        down(
            "SEAS YR x", MONTHS, lambda t, x: f"{'DJFMAMJJASONDJ'[t.month - 1 :][:3]} {t.year} {x}"
        ),
    ),
    "year, month and day": (
        DAYS,
        down("# days", DAYS, lambda t, x: f"{t.year} {t.month} {t.day} {x}"),
    ),
    "second time column": (
        MONTHS,
        down("date,year,x", MONTHS, lambda t, x: f"{t:%F},{t.year},{x}"),
    ),
    "constant code": (DAYS, down("date,SecCode,x", DAYS, lambda t, x: f"{t:%F},600036,{x}")),
    "Taiwanese years": (DAYS, down("日期,x", DAYS, lambda t, x: f"{t.year - 1911}/{t:%m/%d},{x}")),
    "era in words": (DAYS, down("日付,x", DAYS, lambda t, x: f"令和5年{t.month}月{t.day}日,{x}")),
    "changing Unix unit": (
        DAYS,
        down("time,x", DAYS, lambda t, x: f"{t.value // (10**6 if t.day < 9 else 10**3)},{x}"),
    ),
    "worded quarters across": (
        QUARTERS,
        across(QUARTERS, lambda t: f"{t.quarter}º trimestre {t.year}"),
    ),
    "Chinese quarters across": (
        QUARTERS,
        across(QUARTERS, lambda t: f"{t.year}年第{' 一二三四'[t.quarter]}季度"),
    ),
    "a stem before the dates": (
        MONTHS,
        across(MONTHS, lambda t: f"Index (2015=100) {t:%Y}M{t:%m}"),
    ),
    "JSON lines": (DAYS, "\n".join(map(json.dumps, records(DAYS)))),
    "JSON after its metadata": (DAYS, json.dumps([{"page": 1}, records(DAYS)])),
    **{
        f"JSON by {orient}": (
            DAYS,
            pd.DataFrame({"x": values(DAYS)}, DAYS.strftime("%F")).to_json(orient=orient),
        )
        for orient in ("split", "index", "columns", "table")
    },
    "JSON arrays in branches": (
        DAYS,
        json.dumps(
            {"r": [{"timestamp": DAYS.as_unit("s").asi8.tolist(), "q": [{"x": values(DAYS)}]}]}
        ),
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_forms(read, form):
    index, text = FORMS[form]
    frame = read(text).frame
    assert (list(frame.index), frame.to_numpy().T.tolist()) == (list(index), [values(index)])


@pytest.mark.parametrize(
    "text",
    [
        "year,M1,M2,M3\n2001,1,2,3\n2002,4,5,6",
        "year,S1,S2\n2001,1,2\n2002,4,5",
        "year,Q1,Q2,Q3,Q4,Q5\n2001,1,2,3,4,5\n2002,4,5,6,7,8",
        down("date,Close,Volume", DAYS, lambda t, x: f"{t:%F},{x},0"),
        down("date,1 year,trend", DAYS, lambda t, x: f"{t:%F},{x},{int(x) - 100}"),
        down("x,debt at year end", DAYS, lambda t, x: f"{x},{int(x * 1e7 + t.day**2)}"),
    ],
)
def test_series_that_only_look_like_periods_or_codes_stay(read, text):
    header = text.split("\n")[0].split(",")
    assert list(read(text).frame) == [name for name in header if name not in ("year", "date")]


FISCAL = pd.date_range("2018-04-01", periods=24, freq="MS")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            down("year,month,x", FISCAL, lambda t, x: f"{t.year - (t.month < 4)},{t:%b},{x}"),
            "fiscal",
        ),
        (
            down(",,x", FISCAL, lambda t, x: f"{t.year if t.month == 4 else ''},{t:%b},{x}"),
            "fiscal",
        ),
        (
            down(",,x", FISCAL, lambda t, x: f"{t.year},kuu{chr(96 + t.month)},{x}"),
            "part of the year",
        ),
        (
            down("date,x", DAYS, lambda t, x: f"{t:%F},{x}{' B' if t.day == 9 else ''}"),
            "billions or",
        ),
        ('{"error_code": 400, "message": "Bad request"}', "no records.*Bad request"),
    ],
)
def test_what_cannot_be_known_is_refused(read, text, message):
    with pytest.raises(DataError, match=message):
        read(text)


def test_fixed_width_rows_that_all_have_a_blank(read):
    rows = [
        "date          a      b",
        "2020-01-31  1.5",
        "2020-02-29        20.5",
        "2020-03-31 13.5",
    ]
    np.testing.assert_array_equal(
        read("\n".join(rows)).frame.T, [[1.5, np.nan, 13.5], [np.nan, 20.5, np.nan]]
    )


def test_one_name_beside_a_counter_without_a_heading(read):
    assert list(read(down(",when,x", DAYS, lambda t, x: f"{int(x) - 100},{t:%F},{x}")).frame) == [
        "x"
    ]


def test_stata_counts_need_their_format(read):
    text = down("mdate,x", MONTHS, lambda t, x: f"{12 * (t.year - 1960) + t.month - 1},{x}")
    with pytest.raises(DataError, match="stata-month"):
        read(text)
    assert list(read(text, date_format="stata-month").frame.index) == list(MONTHS)


@pytest.mark.parametrize(
    "header",
    [
        "1. open,2. high,4. close,5. volume",
        "Open Price,High Price,Close Price (USD),Volume",
        "시가,고가,종가,거래량",
        "Abertura,Máxima,Fechamento,Volume",
        "OPEN,PREV. CLOSE,CLOSE,VALUE",
    ],
)
def test_the_close_under_other_names(write, header):
    path = write(down(f"date,{header}", DAYS, lambda t, x: f"{t:%F},1.5,2.5,{x},7"))
    assert load_dataset({"A": path}).frame.to_dict("list") == {"A": values(DAYS)}


def test_the_close_beats_turnover_in_a_long_table(read):
    rows = down(
        "date,symbol,open,close,value", DAYS, lambda t, x: f"{t:%F},A,1,{x},9\n{t:%F},B,1,2,9"
    )
    assert read(rows).frame["A"].tolist() == values(DAYS)


@pytest.mark.parametrize("settings", [{}, {"timezone": "America/New_York"}])
def test_bars_stamped_the_evening_before_line_up(settings):
    sources = [FILES / "fx_daily_evening_stamps.csv", FILES / "fx_daily_plain.csv"]
    first, second = load_dataset(sources, **settings).frame.to_numpy().T
    assert len(first) == 30 and (first == second).all()


def test_a_market_that_trades_on_sundays_keeps_its_days(read):
    days = DAYS - pd.Timedelta(days=1)
    for clock in ("", " 15:00:00+03:00"):
        text = down("date,x", days, lambda t, x, clock=clock: f"{t:%F}{clock},{x}")
        assert list(read(text).frame.index.normalize()) == list(days)


def test_bars_of_every_day_need_their_zone_to_be_joined(write):
    days = pd.date_range("2023-01-02", periods=15)
    late = write(down("time,x", days, lambda t, x: f"{t.value // 10**9 - 3600},{x}"), "late.csv")
    plain = write(down("date,y", days, lambda t, x: f"{t:%F},{x}"), "plain.csv")
    with pytest.raises(DataError, match="--timezone Europe/Berlin"):
        load_dataset([late, plain])
    frame = load_dataset([late, plain], timezone="Europe/Berlin").frame
    assert frame["x"].tolist() == frame["y"].tolist() == values(days)


def test_zoned_and_local_bars_need_a_zone():
    sources = [FILES / "intraday_zoned.csv", FILES / "intraday_naive.csv"]
    with pytest.raises(DataError, match="--timezone America/New_York"):
        load_dataset(sources)
    first, second = load_dataset(sources, timezone="America/New_York").frame.to_numpy().T
    assert len(first) == 78 and (first == second).all()


def test_files_that_look_dated_are_not_joined_by_row(write):
    paths = [
        write(down(f"stamp,{name}", DAYS, lambda t, x: f"{t:day %j of %Y},{x}"), f"{name}.csv")
        for name in "ab"
    ]
    with pytest.raises(DataError, match=r"'stamp' looks like dates.*--undated"):
        load_dataset(paths)
    assert load_dataset(paths, undated=True).frame.shape == (15, 2)


def test_names_do_not_come_from_a_comment(read):
    for comment, separator in (("# Prices, monthly, 2023", ","), ("# made by hand", " ")):
        text = down(comment, DAYS, lambda t, x, s=separator: f"{t:%F}{s}{x}{s}1.5")
        assert list(read(text).frame) == ["column 2", "column 3"]
    assert list(read(down("# date a b", DAYS, lambda t, x: f"{t:%F} {x} 1.5")).frame) == ["a", "b"]


@pytest.mark.skipif(not shutil.which("gretlcli"), reason="gretl is not installed")
@pytest.mark.parametrize(
    ("calendar", "step"),
    [("12 1999:11", "MS"), ("5 1999-11-01", "B"), ("52 1999-11-01", "7D"), ("7 1999-11-01", "D")],
)
def test_what_gretl_writes(tmp_path, calendar, step):
    script = (
        f"nulldata 9\nsetobs {calendar} --time-series\nseries x = index == 2 ? NA : index / 4\n"
    )
    (tmp_path / "a.inp").write_text(f'{script}store "{tmp_path}/a.gdt" x\n')
    subprocess.run(["gretlcli", "-b", tmp_path / "a.inp"], check=True, capture_output=True)
    frame = load_dataset(tmp_path / "a.gdt").frame
    assert list(frame.index) == list(pd.date_range("1999-11-01", periods=9, freq=step))
    np.testing.assert_array_equal(frame["x"], [0.25, np.nan, *np.arange(3, 10) / 4])
