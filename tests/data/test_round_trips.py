"""A known frame, written in a random mix of spellings, must come back exactly."""

import csv
import io

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

from comove import Catalog
from comove.cli import cli
from comove.contract import ComoveError
from comove.data.loading import load_dataset
from comove.present.text import for_spreadsheet

NAMES = ["US", "Côte d'Or", 'S&P "500"', "a;b, c", "<i>x</i>", "=1+1", "-x", "10 year", "Größe"]
DAY_FORMATS = ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%m/%d/%y", "%d-%b-%y", "%Y%m%d"]
DAY_FORMATS += ["%b %d, %Y", "%d %B %Y", "%Y/%m/%d", "%Y-%m-%dT00:00:00+01:00", "serial"]
MONTH_FORMATS = ["%Y-%m", "%YM%m", "%Y%m", "%b %Y", "%m/%Y", "%Y.%m", "%b-%y"]


def known_frame(rng):
    freq = rng.choice(["B", "W-FRI", "ME", "MS"])
    start = pd.Timestamp("1950-01-01") + pd.Timedelta(days=int(rng.integers(24_000)))
    index = pd.date_range(start, periods=rng.integers(45, 70), freq=freq, unit="us")
    names = rng.choice(NAMES, rng.integers(1, 5), replace=False).tolist()
    values = rng.normal(size=(len(index), len(names))) * 10.0 ** rng.integers(0, 7, len(names))
    values[rng.random(values.shape) < 0.05] = np.nan
    return pd.DataFrame(values.round(rng.choice([1, 2, 4])), index, names)


def spell(frame, rng):
    def pick(*options):
        return options[rng.integers(len(options))]

    decimal, thousands = pick((".", ""), (".", ","), (".", "'"), (",", ""), (",", "."), (",", " "))
    missing = pick("", "NA", ".", "#N/A", "null", "-")
    pattern = pick(*DAY_FORMATS, *(MONTH_FORMATS if frame.index.freqstr == "MS" else []))
    if pattern == "serial":
        dates = (frame.index - pd.Timestamp("1899-12-30")).days.astype(str)
    else:
        dates = frame.index.strftime(pattern)
    marks = str.maketrans({".": decimal, ",": thousands})
    cells = frame.map(lambda x: missing if np.isnan(x) else f"{x:,}".translate(marks))
    names = [for_spreadsheet(name) for name in frame]
    rows = [[date, *row] for date, row in zip(dates, cells.to_numpy().tolist(), strict=True)]
    rows, header = rows[:: pick(1, -1)], [pick("Date", "date", "Datum", "", "period"), *names]
    if rng.random() < 0.25:
        header = ["series", header[0] or "date", "value"]
        rows = [[name, row[0], row[j + 1]] for j, name in enumerate(frame) for row in rows]
    if rng.random() < 0.3:
        rows.insert(rng.integers(len(rows)), pick([], [""] * len(header), rows[0]))
    above = pick(
        [], [["Prices, 1950 to 2020"], []], [["Source", "A bank"], ["As of", "2021-03-04"]]
    )
    below = pick(
        [], [[], ["Copyright 2021, a bank"]], [["Note: provisional"]], [[""] * len(header)]
    )
    pad, end = pick("", "", " "), pick([], [], [""])
    text = io.StringIO()
    csv.writer(
        text,
        delimiter=pick(",", ";", "\t", "|"),
        lineterminator=pick("\n", "\r\n", "\r"),
        quoting=pick(csv.QUOTE_MINIMAL, csv.QUOTE_ALL),
    ).writerows([pad + x + pad for x in row] + end for row in [*above, header, *rows, *below])
    return text.getvalue().encode(pick("utf-8", "utf-8-sig", "utf-16", "cp1252"))


@pytest.mark.parametrize("seed", range(150))
def test_any_spelling_reads_back(read, seed):
    rng = np.random.default_rng(seed)
    frame = known_frame(rng)
    found = read(spell(frame, rng)).frame
    pd.testing.assert_frame_equal(found, frame, check_exact=True, check_freq=False)


@pytest.mark.parametrize("seed", range(60))
def test_a_damaged_file_is_read_or_refused_but_never_crashes(read, seed):
    rng = np.random.default_rng(seed)
    content = bytearray(spell(known_frame(rng)[: rng.integers(1, 9)], rng))
    for _ in range(rng.integers(1, 6)):
        at = rng.integers(len(content))
        content[at : at + rng.integers(4)] = rng.choice(list(b'",;\n 1x-.'), 1).tolist()
    try:
        frame = read(bytes(content)).frame
    except ComoveError as error:
        assert str(error).startswith("data.csv: ")
    else:
        assert frame.index.is_monotonic_increasing and frame.index.is_unique
        assert frame.columns.is_unique and all(frame.columns) and (frame.dtypes == "float64").all()


@pytest.mark.parametrize("suffix", ["csv", "parquet"])
@pytest.mark.parametrize("freq", [None, "ME", "90min", "1500us"])
def test_an_export_reads_back_as_the_same_dataset(tmp_path, suffix, freq):
    names = [*NAMES, "@x", "2020", "NA", "#1", "1.5"]
    frame = pd.DataFrame(np.random.default_rng(0).normal(size=(6, len(names))), columns=names)
    frame.iloc[2, :2] = np.nan, np.inf
    if freq:
        frame.index = pd.date_range("2020-01-31", periods=6, freq=freq)
    catalog, path = tmp_path / "catalog.sqlite", tmp_path / f"out.{suffix}"
    with Catalog(catalog) as opened:
        opened.add_dataset("mine", frame)
    arguments = ["--catalog", str(catalog), "data", "export", "mine", "-o", str(path)]
    assert CliRunner().invoke(cli, arguments).exit_code == 0
    assert load_dataset(path).content_hash == load_dataset(frame).content_hash
