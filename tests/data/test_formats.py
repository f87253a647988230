"""Encodings, workbooks, Parquet, Stata, archives, and the limits."""

import gzip
import zipfile
from datetime import datetime

import openpyxl
import pandas as pd
import pytest
import xlwt

from comove.contract import DataError, LimitError, OptionError
from comove.data.loading import load_dataset
from comove.data.reading import limits

TEXT = "date,{}\n2020-01-31,1.5\n2020-02-29,2.5\n"


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings(read, encoding):
    name = "Größe à l’été (€)"
    assert read(TEXT.format(name).encode(encoding)).frame.to_dict("list") == {name: [1.5, 2.5]}


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("Индекс МосБиржи", "cp1251"), ("日経平均", "cp932"), ("上证指数", "gbk"), ("Łódź", "cp1250")],
)
def test_another_code_page_is_read_rightly_or_asked_for(read, name, encoding):
    content = TEXT.format(name).encode(encoding)
    assert list(read(content, encoding=encoding).frame) == [name]
    try:
        assert list(read(content).frame) == [name]
    except DataError as error:
        assert "Row 1" in str(error) and "--encoding" in str(error)


def test_wrong_encodings_are_refused(read):
    with pytest.raises(DataError, match="Row 1 is not utf-8"):
        read(TEXT.format("é").encode("cp1252"), encoding="utf-8")
    with pytest.raises(OptionError, match="such as utf-8"):
        read(TEXT, encoding="klingon")


def workbook(path, sheets, top=1, left=1):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for i, row in enumerate(rows):
            for j, cell in enumerate(row):
                sheet.cell(top + i, left + j, cell)
    book.save(path)
    return path


ROWS = [["Date", "x"], *([datetime(2020, 1, day), day + 0.125] for day in (1, 2, 3))]


def test_the_sheet_with_the_table_is_chosen(tmp_path):
    sheets = {"Read me": [["Made in", 2020]], "Data": ROWS, "More": [["y"], [1.5], [2.5]]}
    path = workbook(tmp_path / "a.xlsx", sheets, top=3, left=2)
    dataset = load_dataset(path)
    assert dataset.frame.to_dict("list") == {"x": [1.125, 2.125, 3.125]}
    assert "Read sheet 'Data' and skipped 'Read me', 'More'" in dataset.notes[0]
    assert (
        list(load_dataset(path, sheet="More").frame)
        == list(load_dataset(path, sheet=3).frame)
        == ["y"]
    )
    with pytest.raises(OptionError, match="Did you mean 'More'"):
        load_dataset(path, sheet="Mor")


def test_cells_of_text_among_stored_numbers(tmp_path):
    path = workbook(tmp_path / "a.xlsx", {"a": [*ROWS, ["2020-01-04", "4,5"]]})
    assert load_dataset(path).frame["x"].tolist() == [1.125, 2.125, 3.125, 4.5]
    for cell in ("oops", "5%"):
        path = workbook(tmp_path / "b.xlsx", {"a": [*ROWS, ["2020-01-04", cell]]}, top=3, left=2)
        with pytest.raises(DataError, match=f"'{cell}' in row 7"):
            load_dataset(path)


def test_old_excel_under_any_name(tmp_path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("History")
    rows = [["Currency :", "USD"], [], ["Date", "Index"], ["Dec 31, 1969", "100.000"]]
    for i, row in enumerate([*rows, ["Jan 30, 1970", "1,092.592"], [], ["Copyright"]]):
        for j, cell in enumerate(row):
            sheet.write(i, j, cell)
    book.save(tmp_path / "a.csv")
    assert load_dataset(tmp_path / "a.csv").frame.to_dict("list") == {"Index": [100, 1092.592]}


def test_parquet_and_stata(tmp_path):
    dates = pd.date_range("1960-01-01", periods=3, freq="QS")
    frame = pd.DataFrame({"x": [0.1, None, 0.3], "qtr": dates})
    frame.to_parquet(tmp_path / "a.parquet")
    frame.set_index("qtr").to_parquet(tmp_path / "b.parquet")
    for version in (114, 118):
        path = tmp_path / f"{version}.dta"
        frame.to_stata(path, convert_dates={"qtr": "tq"}, write_index=False, version=version)
    hashes = [load_dataset(path).content_hash for path in tmp_path.iterdir()]
    assert hashes == [load_dataset(frame.set_index("qtr")).content_hash] * 4


def test_archives(read, tmp_path):
    text = TEXT.format("x")
    assert read(gzip.compress(text.encode())).content_hash == read(text).content_hash
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("one.csv", text)
    assert load_dataset(tmp_path / "a.zip").content_hash == read(text).content_hash
    with zipfile.ZipFile(tmp_path / "a.zip", "a") as archive:
        archive.writestr("two.csv", text)
    with pytest.raises(DataError, match="Unpack it"):
        load_dataset(tmp_path / "a.zip")


@pytest.mark.parametrize(
    "start", [b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"PAR1", b"<stata_dta>", b"\x1f\x8b"]
)
def test_damaged_files(read, start):
    with pytest.raises(DataError, match="damaged"):
        read(start + b"cut short")


def test_missing_files_and_folders(tmp_path):
    with pytest.raises(DataError, match="no such file"):
        load_dataset(f"US={tmp_path}/none.csv")
    with pytest.raises(DataError, match="folder"):
        load_dataset(tmp_path)


def test_limits(read, tmp_path, monkeypatch):
    with (tmp_path / "large.csv").open("wb") as file:
        file.truncate(limits.MAX_FILE_BYTES + 1)
    with pytest.raises(LimitError, match="500 MB"):
        load_dataset(tmp_path / "large.csv")
    with pytest.raises(LimitError, match="10,001 columns"):
        read(",".join(["1.5"] * 10_001))
    book = openpyxl.Workbook()
    book.active["A1"], book.active["ZZ1000000"] = 1, 2
    book.save(tmp_path / "far.xlsx")
    with pytest.raises(LimitError, match="50,000,000 cells"):
        load_dataset(tmp_path / "far.xlsx")
    monkeypatch.setattr(limits, "MAX_WORKBOOK_BYTES", 1000)
    with pytest.raises(LimitError, match="unpacked workbook"):
        load_dataset(workbook(tmp_path / "a.xlsx", {"a": ROWS}))
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 1000)
    with pytest.raises(LimitError, match="unpacked file"):
        read(gzip.compress(b"1\n" * 1000))
