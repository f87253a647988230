"""Finding the table in a text file: titles, headers, footers, ragged rows, layouts."""

import numpy as np
import pytest

from comove.contract import DataError, OptionError

ROWS = "2020-01-31,1.5,10.25\n2020-02-29,2.5,20.25\n2020-03-31,3.5,30.25\n2020-04-30,4.5,40.25\n"
CLEAN = "date,US,JP\n" + ROWS
UNDATED = "1.5,10.25\n2.5,20.25\n3.5,30.25\n4.5,40.25\n"
VALUES = {"US": [1.5, 2.5, 3.5, 4.5], "JP": [10.25, 20.25, 30.25, 40.25]}


def said(dataset, words):
    return any(words in note for note in dataset.notes)


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("Prices, monthly, 2020\n\n" + CLEAN, "row 1, above the table: 'Prices'"),
        ("Security,XYZ,\nStart Date,5/1/20 0:00,\nPeriod,M,\n,,\n" + CLEAN, "3 rows from 1 to 3"),
        ("2021-05-05,4,2\n" + CLEAN, "above the table"),
        ("Source,Bank,Office\nwhen,US,JP\n" + ROWS, "'Source'"),
        ("date,US,JP\nTransform:,5,5\n" + ROWS, "'Transform:'"),
        ("when,US,JP\n,(USD),(JPY)\n" + ROWS, "between the names and the values"),
        (",US,JP\n,Long one,Long two\nDecimals,2,2\nAs of,1.5.2020 10:00,\n" + ROWS, "3 rows"),
        (",America,Asia\ndate,US,JP\n" + ROWS, "'America'"),
        (CLEAN + "Source: a bank, 2020\n", "below the table"),
        (CLEAN + "Total,12,101\n", "below the table: 'Total'"),
        (CLEAN + "\nSource: a bank, 2020\n1) Provisional\n", "2 rows from 7 to 8"),
        (CLEAN + "\n Annual\ndate,US,JP\n2019,1,2\n2020,3,4\n2021,5,6\n", "--header-row"),
        (CLEAN + "\nOther\ndate,A,B\n" + ROWS.replace("2020", "2024"), "below the table"),
        (CLEAN.replace("2020-03", "\n,,\n2020-03"), "2 empty row(s)"),
        (CLEAN.replace("2020-03", "# revised\n2020-03"), "inside the table"),
        (CLEAN.replace("2020-03", "date,US,JP\n2020-03"), "inside the table"),
        (CLEAN + "2020-02-29,2.5,20.25\n", "Merged 1 row(s)"),
        ("sep=|\n" + CLEAN.replace(",", "|"), "dates"),
        (CLEAN.replace(",", "   "), "spaces"),
        ("US JP\n" + ROWS.replace(",", " "), "one name short"),
        (
            ",date,US,JP\n" + "".join(f"{i},{r}\n" for i, r in enumerate(ROWS.split())),
            "numbers the",
        ),
    ],
)
def test_surroundings_are_skipped_and_noted(read, text, note):
    dataset = read(text)
    assert dataset.content_hash == read(CLEAN).content_hash
    assert dataset.frame.to_dict("list") == VALUES
    assert said(dataset, note), dataset.notes


@pytest.mark.parametrize(
    "text",
    [
        "US,JP\n" + UNDATED,
        "A title\n\nUS,JP\n" + UNDATED + "\nSource: none\n",
        "Exported by,someone\nRows,4\n\nUS,JP\n" + UNDATED,
        "US,JP\n(USD),(JPY)\n" + UNDATED,
        "obs,US,JP\n" + "".join(f"{i},{r}\n" for i, r in enumerate(UNDATED.split(), 1)),
        "US,JP\n" + "".join(f'"{i}",{r}\n' for i, r in enumerate(UNDATED.split(), 1)),
        "who,US,JP\n" + "".join(f"a{r[0]},{r}\n" for r in UNDATED.split()) + "Total,12,101\n",
    ],
)
def test_undated(read, text):
    dataset = read(text)
    assert dataset.frequency == "undated"
    assert dataset.frame.to_dict("list") == VALUES
    assert list(dataset.frame.index) == [0, 1, 2, 3]


@pytest.mark.parametrize(
    ("text", "names"),
    [
        (ROWS, ["column 2", "column 3"]),
        (UNDATED, ["column 1", "column 2"]),
        ("0,1\n" + UNDATED, ["0", "1"]),
        ("3M,6M\n" + UNDATED, ["3M", "6M"]),
        ("3M,1Y\n" + UNDATED, ["3M", "1Y"]),
        ("date,7203,6758\n" + ROWS, ["7203", "6758"]),
        (",0.25,0.5\n" + ROWS, ["0.25", "0.5"]),
        ("date,Mar 2021,Jun 2021\n" + ROWS, ["Mar 2021", "Jun 2021"]),
        ("date,NA,date\n" + ROWS, ["NA", "date"]),
        ("date,Co\u0302te,JP\n" + ROWS, ["Côte", "JP"]),
        ("date,US,US\n" + ROWS, ["US", "US (2)"]),
        ("Price,Close,Open\nTicker,^X,^X\nDate,,\n" + ROWS, ["Close", "Open"]),
        ("Price,Close,Close\nTicker,A,B\nDate,,\n" + ROWS, ["A", "B"]),
        (",Nominal,Real\nDate,Price,Price\n" + ROWS, ["Nominal Price", "Real Price"]),
        ('date,"Côte ""d\'Or""","<b>$x_1$</b>,\ny"\n' + ROWS, ['Côte "d\'Or"', "<b>$x_1$</b>, y"]),
        ("date,'=SUM(A1),'tis\n" + ROWS, ["=SUM(A1)", "'tis"]),
    ],
)
def test_names(read, text, names):
    frame = read(text).frame
    assert list(frame) == names
    assert frame.to_numpy().T.tolist() == list(VALUES.values())


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("date,US,JP\n", "no rows of numbers"),
        ("<!DOCTYPE html><html>Too many requests 429", "HTML"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\0\0", "not text"),
        (CLEAN.replace("20.25", "1,020.25"), "Row 3 has 4 fields"),
        (CLEAN.replace("\n", ",\n").replace("20.25", "1,020.25"), "Row 3 has 5 fields"),
        ("date,US\n2020-01-31,1,5\n2020-02-29,2,5\n", "Row 2 has 3 fields"),
        (CLEAN.replace("2.5,", ""), "Row 3 has 2 field"),
        (CLEAN + "2020-05-31,5.", "Row 6 has 2 field"),
        (CLEAN + "2020-05-31;5.5;50.25\n", "row 6"),
        (CLEAN.replace("2.5,", '"2.5,'), "quotation mark in row 3"),
        (CLEAN + "2020-02-29,2.5,21\n", "2020-02-29 comes twice.*'JP'.*row 3.*row 6"),
        (CLEAN.replace("2020-02-29", ""), "no date in row 3"),
        (CLEAN.replace("2020-01-31", ""), "no date in row 2"),
        (CLEAN.replace("2020-04", "\nholiday,shut,shut\n2020-04"), "'holiday' in row 6"),
        (CLEAN + "\nMay 2020 (p),5.5,50.25\n", "in row 7"),
        (CLEAN + ",12,101\n", "no date in row 6.*--last-row"),
        ("7203,6758\n" + UNDATED, "--header-row 1.*--header-row 0"),
    ],
)
def test_refusals(read, text, message):
    with pytest.raises(DataError, match=f"data.csv: .*{message}"):
        read(text)


@pytest.mark.parametrize("text", [CLEAN, "US,JP\n" + UNDATED, "date,US\n" + ROWS])
@pytest.mark.parametrize("row", [1, 2, 3, 4])
def test_a_stray_word_in_any_cell_is_reported_with_its_row(read, text, row):
    lines = [line.split(",") for line in text.split()]
    lines = [line[: len(lines[0])] for line in lines]
    for column in range(len(lines[0])):
        spoilt = [line.copy() for line in lines]
        spoilt[row][column] = "oops"
        with pytest.raises(DataError, match=f"'oops' in row {row + 1}"):
            read("\n".join(map(",".join, spoilt)))


def test_a_single_undated_column_keeps_its_holes(read):
    np.testing.assert_array_equal(
        read("x\n1.5\n\n2.5\nNA\n3\n").frame["x"], [1.5, np.nan, 2.5, np.nan, 3]
    )
    assert read("x\n1,5\n2,25\n3\n").frame["x"].tolist() == [1.5, 2.25, 3]
    with pytest.raises(DataError, match="'oops' in row 4"):
        read("x\n1.5\n2.5\noops\n3.5\n4.5\n5.5\n")


def test_series_that_start_late_may_have_short_rows(read):
    dataset = read(CLEAN.replace(",10.25", "").replace(",20.25", ""))
    assert dataset.frame["JP"].isna().tolist() == [True, True, False, False]
    assert said(dataset, "2 row(s) end early")


def test_flags_choose_rows_and_columns(read):
    two = CLEAN + "\nAnnual\nyear,A\n2019,1\n2020,3\nOdd,7\n"
    assert read(two, header_row=8, last_row=10).frame.to_dict("list") == {"A": [1, 3]}
    assert read(CLEAN, first_row=4).frame["US"].tolist() == [3.5, 4.5]
    assert len(read("7203,6758\n" + UNDATED, header_row=0).frame) == 5
    assert list(read("7203,6758\n" + UNDATED, header_row=1).frame) == ["7203", "6758"]
    assert list(read(CLEAN, columns="JP,US").frame) == ["JP", "US"]
    assert list(read(CLEAN.replace("2.5,", "oops,"), columns="JP").frame) == ["JP"]
    assert read(CLEAN.replace(",", "~"), separator="~").frame.to_dict("list") == VALUES
    assert read(CLEAN, undated=True).frequency == "undated"
    with pytest.raises(OptionError, match="Did you mean 'JP'"):
        read(CLEAN, columns="jp")


LONG = "country,unit,date,value,flag\n" + "".join(
    f"{name},index,{line[:10]},{value},\n"
    for name, values in VALUES.items()
    for line, value in zip(ROWS.split(), values, strict=True)
)


def test_long(read):
    assert read(LONG).content_hash == read(CLEAN).content_hash
    assert read(LONG, columns="JP").frame.to_dict("list") == {"JP": VALUES["JP"]}
    assert list(read(LONG.replace("JP", "NA")).frame) == ["US", "NA"]
    assert list(read(LONG.replace("country", "where")).frame) == ["US", "JP"]
    assert list(read(LONG.replace("US", "11").replace("JP", "22")).frame) == ["11", "22"]
    assert list(read(LONG, name_column="country,unit").frame) == ["US index", "JP index"]
    assert list(read(LONG.split("JP")[0]).frame) == ["US"]
    with pytest.raises(DataError, match=r"2020-01-31 comes twice.*'JP'.*row 6.*row 10"):
        read(LONG + "JP,index,2020-01-31,11,revised\n")
    with pytest.raises(DataError, match="comes twice"):
        read(LONG, layout="wide")
    with pytest.raises(DataError, match="needs dates and a column of names"):
        read(CLEAN, layout="long")


def test_stacked_series_are_not_spliced_when_their_dates_differ(read):
    text = "ticker,date,p\nA,2020-01-01,1\nA,2020-02-01,2\nA,2020-03-01,3\n"
    frame = read(text + "B,2020-01-31,4\nB,2020-02-28,5\nB,2020-03-31,6\n").frame
    assert frame.to_dict("list") == {"A": [1, 2, 3], "B": [4, 5, 6]}


def test_panels(read):
    rows = "A,2001,1,2\nA,2002,3,4\nB,2001,5,6\nB,2002,7,8\n"
    panel = read("country,year,gdp,cpi\n" + rows).frame
    assert panel.to_dict("list") == {
        "A gdp": [1, 3],
        "A cpi": [2, 4],
        "B gdp": [5, 7],
        "B cpi": [6, 8],
    }
    prices = "ticker,year,open,close\n" + rows
    assert read(prices).frame.to_dict("list") == {"A": [2, 4], "B": [6, 8]}
    assert read(prices, value_column="open").frame.to_dict("list") == {"A": [1, 3], "B": [5, 7]}


def test_a_revised_row_does_not_make_a_table_long(read):
    text = "date,US,status\n" + "".join(f"{row[:14]},final\n" for row in ROWS.split())
    with pytest.raises(DataError, match="2020-04-30 comes twice"):
        read(text + "2020-04-30,9,revised\n")


@pytest.mark.parametrize(
    "years", ["2001,2002,2003", "2001 [YR2001],2002 [YR2002],2003 [YR2003]", "X2001,X2002,X2003"]
)
def test_years_as_columns(read, years):
    text = f"Updated,2016-05-02,\n\nName,Code,{years},\n"
    text += "None,N,,,,\nAland,A,1.5,..,3,\nTotal,T,4,5,6,\n"
    dataset = read(text + "\nData from a bank\n")
    assert list(dataset.frame) == ["Aland", "Total"]
    np.testing.assert_array_equal(dataset.frame.T, [[1.5, np.nan, 3], [4, 5, 6]])
    assert list(dataset.frame.index.year) == [2001, 2002, 2003]
    assert list(read(text, name_column="Code").frame) == ["A", "T"]
    with pytest.raises(DataError, match=r"'Total' holds 'oops' in column '.?2002"):
        read(text.replace("4,5", "4,oops"))


def test_quarters_as_columns(read):
    dataset = read("geo,2020Q3,2020Q2,2020Q1\nAT,3 p,2,1\nBE,: c,5,4\n")
    assert dataset.frequency == "quarterly"
    np.testing.assert_array_equal(dataset.frame.T, [[1, 2, 3], [4, 5, np.nan]])


def test_blocks_side_by_side_keep_their_own_dates(read):
    rows = "2020-01-02,1,,2020-01-03,5\n2020-01-03,2,,2020-01-06,6\n2020-01-06,3,,,\n"
    frame = read("Date,US,,Date,JP\n" + rows).frame
    np.testing.assert_array_equal(frame.T, [[1, 2, 3], [np.nan, 5, 6]])
    unclear = "Date,US,,Settled,JP\n" + rows
    with pytest.raises(DataError, match="--layout side-by-side"):
        read(unclear)
    assert read(unclear, layout="side-by-side").frame.equals(frame)
    assert read(unclear, date_column="Date").frame["JP"].iloc[0] == 5


def test_a_spreadsheet_error_is_not_a_comment(read):
    frame = read("US,JP\n#N/A,1\n" + UNDATED + "#DIV/0!,2\n").frame
    assert frame["JP"].tolist() == [1, *VALUES["JP"], 2]


def test_one_name_spelled_two_ways_is_refused(read):
    text = LONG.replace("US,index,2020-02", "us,index,2020-02")
    with pytest.raises(DataError, match="'US' in row 2 and 'us' in row 3 look like one"):
        read(text)
    assert list(read(text, name_column="country").frame) == ["US", "us", "JP"]


def test_dates_as_columns_with_units_and_labels_on_the_right(read):
    frame = read("2004,2003,2002,2001,Name\n(%),(%),(%),(%),\n4,3,2,1,A\n8,7,6,5,B\n").frame
    assert frame.to_dict("list") == {"A": [1, 2, 3, 4], "B": [5, 6, 7, 8]}


def test_years_by_months(read):
    text = "Year,Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep,Oct,Nov,Dec,Annual\n"
    for year in (0, 1):
        text += f"{2001 + year},{','.join(str(12 * year + m) for m in range(12))},99\n"
    dataset = read(text)
    assert (dataset.frequency, dataset.frame["value"].tolist()) == ("monthly", list(range(24)))
    assert read(text, layout="wide").frame.shape == (2, 13)
