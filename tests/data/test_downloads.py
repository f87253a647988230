"""Awkward files with known values: invented ones in files/, and real ones where they are present.

released_hashes.json holds the start of the hash that version 0.1 gave each file that it read
rightly, alone and as A=FILE.
"""

import json
import re
from pathlib import Path

import pandas as pd
import pytest
from click.testing import CliRunner

from comove.cli import cli
from comove.contract import ComoveError, DataError
from comove.data.loading import load_dataset
from refusals import AMBIGUOUS, FILES, REFUSED, first_remedy
from support import licensed_file

HERE = Path(__file__).parent
EXPECTED = json.loads((FILES / "expected.json").read_text("utf-8"))
HASHES = json.loads((HERE / "released_hashes.json").read_text())


def check(dataset, expected):
    values = dataset.frame[expected["variable"]].dropna()
    assert len(values) == expected["n"]
    for end, at in (("first", 0), ("last", -1)):
        time, value = expected[end]
        assert (values.index[at], values.iloc[at]) == (pd.Timestamp(time), value)


@pytest.mark.parametrize("name", EXPECTED)
def test_invented_files(name):
    expected = EXPECTED[name]
    source = {expected["label"]: FILES / name} if "label" in expected else FILES / name
    if name in AMBIGUOUS:
        with pytest.raises(DataError) as refusal:
            load_dataset(source)
        flag, value = first_remedy(str(refusal.value))
        assert {flag[2:].replace("-", "_"): value} == AMBIGUOUS[name]
    check(load_dataset(source, **AMBIGUOUS.get(name, expected.get("flags", {}))), expected)


def test_real_downloads():
    for name, expected in json.loads(licensed_file("downloads/expected.json").read_text()).items():
        path = licensed_file(f"downloads/{name}")
        if "or_refused_naming" in expected:
            with pytest.raises(DataError, match=expected["or_refused_naming"]):
                load_dataset(path)
        else:
            check(load_dataset(path), expected)


@pytest.mark.parametrize("name", HASHES)
def test_hashes_are_those_of_the_release(name):
    path = HERE / name if name.startswith("files/") else licensed_file(name)
    for how, start in HASHES[name].items():
        assert load_dataset(path if how == "plain" else {"A": path}).content_hash[:16] == start


@pytest.mark.parametrize(
    ("name", "label", "column", "first"),
    [
        ("countdown_index.csv", None, "column 2", 29),
        ("binance_header.csv", None, "close_time", 1735639199999),
        ("binance_header.csv", None, "open_time", 1735635600000),
        ("binance_ms.csv", None, "column 1", 1735635600000),
        ("binance_ms.csv", None, "column 7", 1735639199999),
        ("nse_equity.csv", None, "EQ", 4771122333.5),
        ("country_over_unit.xlsx", None, "Index (2)", 49.97),
        ("close_last.csv", "A", "A Volume", 871797),
        ("close_last.csv", "A", "A Close/Last", 100),
        ("chinese_close.csv", "A", "A 开盘价", 99.5),
    ],
)
def test_a_column_that_is_not_taken_can_be_asked_for(name, label, column, first):
    source = {label: FILES / name} if label else FILES / name
    assert column not in load_dataset(source).frame
    assert load_dataset(source, columns=[column]).frame.iloc[0].to_dict() == {column: first}


def test_fortnights():
    assert load_dataset(FILES / "fortnight.csv").frequency == "fortnightly"


def test_no_header_after_comments():
    path = FILES / "comments_header_row_0.txt"
    assert load_dataset(path, header_row=0).content_hash == load_dataset(path).content_hash


def test_a_dry_run_gives_each_decision_once_with_its_reason():
    arguments = ["data", "add", "x", str(FILES / "bls_flat.txt"), "--dry-run"]
    output = CliRunner().invoke(cli, arguments).output
    for line in ("separator +tabs +cleanest-cut", "time +'year', 'period' +year-and-period"):
        assert re.search(line, output), output
    for name in EXPECTED.keys() - AMBIGUOUS.keys():
        subjects = [d.subject for d in load_dataset(FILES / name).decisions]
        assert [subjects.count(x) for x in ("format", "time", "values")] == [1, 1, 1], name
        assert "layout" in subjects


@pytest.mark.parametrize("name", REFUSED)
def test_following_a_refusal_mends_it(write, name):
    arguments = ["data", "add", "x", str(write(REFUSED[name])), "--dry-run"]
    refusal = CliRunner().invoke(cli, arguments)
    assert refusal.exit_code != 0
    followed = CliRunner().invoke(cli, [*arguments, *first_remedy(refusal.output)])
    assert followed.exit_code == 0, refusal.output + followed.output


@pytest.mark.parametrize(
    ("content", "name", "words"),
    [
        (b"RDX3\nX\n\0\0\0\3", "a.RData", "R data file.*write.csv"),
        (b"X\n\0\0\0\3\0\4", "a.bin", "R data file"),
        (b"New MicroTSP Workfile\0", "a.wf1", "EViews.*wfsave"),
        (b"\0" * 12 + b"\xc2\xea\x81\x60", "a.sas7bdat", "SAS.*proc export"),
        (b"$FL2@(#) IBM", "a.sav", "SPSS.*SAVE TRANSLATE"),
        (b"MATLAB 5.0 MAT-file, Platform", "a.mat", "MATLAB.*writetable"),
        (b"<html><table><tr><td>1", "a.xls", "HTML page with a table"),
    ],
)
def test_unread_formats_are_named(write, content, name, words):
    with pytest.raises(ComoveError, match=words) as refusal:
        load_dataset(write(content, name))
    assert "failed download" not in str(refusal.value)
