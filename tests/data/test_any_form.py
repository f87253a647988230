"""A known dataset, in a random mix of forms, is read back exactly or refused: never misread.

COMOVE_TEST_FORMS=5000 tries more of them, and as many damaged files.
"""

import json
import os
import random
import time
import tracemalloc
from pathlib import Path
from xml.sax.saxutils import escape

import numpy as np
import pandas as pd
import pytest

from comove.contract import ComoveError
from comove.data.loading import load_dataset
from comove.data.reading.formats import clean

FIRST_SEED = int(os.environ.get("COMOVE_TEST_FIRST_FORM", 0))
SEEDS = range(FIRST_SEED, FIRST_SEED + int(os.environ.get("COMOVE_TEST_FORMS", 100)))
NAMES = ["Aland", "Bland", "Output", "Real wages", "CPI", "Exports"]
MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec"
GERMAN = "Januar Februar März April Mai Juni Juli August September Oktober November Dezember"
PERIODS = {
    12: [MONTHS.split(), GERMAN.split(), [f"M{m:02}" for m in range(1, 13)], range(1, 13)],
    4: [
        ["Q1", "Q2", "Q3", "Q4"],
        ["I", "II", "III", "IV"],
        [f"{q}. Quartal" for q in range(1, 5)],
        range(1, 5),
    ],
}


def known(rng):
    per_year, names = rng.choice([12, 4, "days", "hours"]), rng.sample(NAMES, rng.randint(1, 3))
    year = rng.randint(1975, 2020)
    if per_year in PERIODS:
        step = "MS" if per_year == 12 else "QS"
        index = pd.date_range(str(year), periods=per_year * rng.randint(3, 5), freq=step)
    else:
        index = pd.date_range(f"{year}-03-20", periods=30, freq="B" if per_year == "days" else "h")
    scale = rng.choice([10, 300, 4000])
    values = [[round(rng.uniform(-scale / 9, scale), 2) for _ in names] for _ in index]
    frame = pd.DataFrame(values, index.as_unit("us"), names)
    for _ in range(rng.randint(0, 3)):
        frame.iloc[rng.randrange(len(frame)), rng.randrange(len(names))] = np.nan
    return frame, per_year


def stamped(frame, per_year, rng):
    """Return the headings of the time, and each row's cells under them."""
    index = frame.index
    if per_year not in PERIODS:
        form = rng.choice(["iso", "unix", "evening" if per_year == "days" else "unix"])
        if form == "iso":
            return [rng.choice(["Date", "", "when"])], [[str(t)] for t in index]
        moved = index - pd.Timedelta(hours=2 if form == "evening" else 0)
        counts = moved.as_unit(rng.choice(["s", "ms", "us", "ns"])).asi8
        return [rng.choice(["time", "open_time", "ts"])], [[str(count)] for count in counts]
    labels = rng.choice(PERIODS[per_year])
    pairs = [(t.year, (t.month - 1) * per_year // 12) for t in index]
    if rng.random() < 0.3:
        forms = ["{y}:{n:02}", "{y} {r}", "{y}Q{n}"] if per_year == 4 else ["{y}M{n:02}", "{y}:{n}"]
        form, roman = rng.choice(forms), PERIODS[4][1] * 3
        return [rng.choice(["Period", ""])], [
            [form.format(y=y, n=k + 1, r=roman[k])] for y, k in pairs
        ]
    once = rng.random() < 0.4
    headings = rng.choice([["", ""], ["Year", ""], ["year", "period"]])
    return headings, [["" if once and k else str(y), str(labels[k])] for y, k in pairs]


def laid_out(frame, cells, per_year, rng):
    """Return the rows of a table, and the names that its variables will have."""
    names = list(frame)
    layout = rng.choice(["wide", "wide", "long", *(["folded", "across"] * (per_year in PERIODS))])
    if layout in ("wide", "long"):
        headings, times = stamped(frame, per_year, rng)
        rows = [[*time, *row] for time, row in zip(times, cells, strict=True)]
        if len(headings) == 2 and rng.random() < 0.3:
            for end in range(len(rows), 0, -per_year):
                average = [rows[end - 1][0], rng.choice(["Annual", "Average"])]
                rows.insert(end, [*average, *["1.11"] * len(names)])
        if layout == "long":
            width = len(headings)
            rows = [[x, *row[:width], row[width + j]] for j, x in enumerate(names) for row in rows]
            return [["series", *headings, "value"], *rows], names
        header = [*headings, *names]
        if rng.random() < 0.3:
            header, rows = [*header, "code"], [[*row, "7203"] for row in rows]
        if rng.random() < 0.3 and headings[0]:
            counts = range(len(rows))[:: rng.choice([1, -1])]
            header, rows = ["", *header], [[str(i), *x] for i, x in zip(counts, rows, strict=True)]
        return [header, *rows], names
    labels = [str(label) for label in rng.choice(PERIODS[per_year])]
    years = [str(year) for year in frame.index.year.unique()]
    series = [list(column) for column in zip(*cells, strict=True)]
    if layout == "across":
        top = [x for year in years for x in [year, *[rng.choice(["", year])] * (per_year - 1)]]
        rows = [[name, *own] for name, own in zip(names, series, strict=True)]
        return [["", "Adjusted values"], ["", *top], ["", *labels * len(years)], *rows], names
    folded = [[own[i : i + per_year] for i in range(0, len(own), per_year)] for own in series]
    if len(names) > 1:
        rows = [
            [name, year, *row]
            for name, own in zip(names, folded, strict=True)
            for year, row in zip(years, own, strict=True)
        ]
        return [["country", "year", *labels], *rows], names
    rows = [["Year", *labels], *([y, *row] for y, row in zip(years, folded[0], strict=True))]
    if rng.random() < 0.5:
        rows[0][0] = "Month" if per_year == 12 else "Quarter"
        rows = [list(row) for row in zip(*rows, strict=True)]
    return rows, ["value"]


def written(frame, per_year, rng):
    """Return a file's text, and the names that its variables will have."""
    container = rng.choice([",", ";", "\t", "fixed", "xml", "json"])
    mark = rng.choice(["", "NA", "***", ": c", "(NA)", "-999.9"])
    flag = rng.choice(["{}", "{}", "{} p", "{}(P)", "{}*", "r {}"])
    if container == "fixed":
        mark, flag = mark.replace(" c", ""), flag if " " not in flag else "{}"

    def cell(value):
        text = f"{value:.2f}".replace(".", "," if container == ";" else ".")
        return mark if np.isnan(value) else rng.choice([flag, "{}", "{}"]).format(text)

    rows, names = laid_out(frame, frame.map(cell).to_numpy().tolist(), per_year, rng)
    if container == "json" and all(rows[0]) and mark != "-999.9":
        records = [dict(zip(rows[0], row, strict=True)) for row in rows[1:]]
        return json.dumps(rng.choice([records, {"count": 3, "data": records}])), names
    above = rng.choice([[], ["Table 4. Invented figures", ""], ["# Made up for a test", "#"]])
    below = (
        ["", "Missing values: -999.9"] if mark == "-999.9" else rng.choice([[], ["Source: none"]])
    )
    if container == "fixed":
        body = ["".join(f"{cell:>22}" for cell in row) for row in rows]
        return "\n".join([*above, *body, *below]), names
    rows = [*([x] for x in above), *rows, *([x] for x in below)]
    if container == "xml":
        cells = ("".join(f"<Cell><Data>{escape(x)}</Data></Cell>" for x in row) for row in rows)
        table = "".join(f"<Row>{row}</Row>" for row in cells)
        return f"<Workbook><Worksheet><Table>{table}</Table></Worksheet></Workbook>", names
    if container == ";":
        rows = [[x.replace("-999.9", "-999,9") if len(row) > 1 else x for x in row] for row in rows]
    return "\n".join(("," if container == "json" else container).join(x) for x in rows), names


def test_any_form_is_read_exactly_or_refused(write):
    refused = []
    for seed in SEEDS:
        rng = random.Random(seed)
        frame, per_year = known(rng)
        text, names = written(frame, per_year, rng)
        try:
            found = load_dataset(write(text)).frame
        except ComoveError:
            refused.append(seed)
            continue
        expected = frame.set_axis(names, axis=1)
        pd.testing.assert_frame_equal(
            found, expected, check_exact=True, check_freq=False, obj=f"seed {seed}"
        )
    print(f"{len(refused)} of {len(SEEDS)} refused")
    # A reader that refused everything would never misread.
    assert len(refused) < 0.1 * len(SEEDS), refused


def damaged(content, rng):
    content = bytearray(content)
    pieces = [b'"', b",", b";", b"\n", b" ", b"\t", b"#", b"<", b"]", b"{", b"\0", b"\xff", b"***"]
    pieces += [b"9" * 20, b"1e999", b"-", b".", b"", b"0", b"Q5", b"2019", b"Jan", b"null"]
    for _ in range(rng.randint(1, 6)):
        at = rng.randrange(len(content) + 1)
        content[at : at + rng.choice([0, 1, 1, 4, 40, 4000])] = rng.choice(pieces)
    return bytes(content)


FLAGS = [{}] * 8 + [{"header_row": n} for n in (0, 1, 3)] + [{"first_row": 3}, {"last_row": 4}]
FLAGS += [{"layout": x} for x in ("long", "dates-as-columns", "side-by-side", "year-by-period")]
FLAGS += [{"date_column": "1,2"}, {"timezone": "Europe/Paris"}, {"frequency": "annual"}]
FLAGS += [{"separator": "space"}, {"undated": True}, {"value_column": "1"}, {"date_format": "unix"}]


@pytest.mark.filterwarnings("error")
def test_damaged_files_raise_only_clear_errors_within_bounds(write):
    samples = [path.read_bytes() for path in sorted((Path(__file__).parent / "files").iterdir())]
    for seed in SEEDS:
        rng = random.Random(seed)
        content = rng.choice([rng.choice(samples), written(*known(rng), rng)[0].encode()])
        path, started = write(damaged(content, rng)), time.process_time()
        try:
            frame = load_dataset(path, **rng.choice(FLAGS)).frame
        except ComoveError:
            pass
        except Exception as error:
            raise AssertionError(f"seed {seed}") from error
        else:
            assert frame.index.is_monotonic_increasing and frame.index.is_unique, seed
            assert frame.columns.is_unique and frame.size, seed
        assert time.process_time() - started < 10, f"seed {seed} hangs"


LAUGHS = "".join(f'<!ENTITY e{i + 1} "{f"&e{i};" * 10}">' for i in range(9))
SWELLING = {
    "entities": f'<!DOCTYPE gretldata [<!ENTITY e0 "ha">{LAUGHS}]><gretldata>&e9;</gretldata>',
    "outside entity": '<!DOCTYPE Workbook [<!ENTITY e SYSTEM "data.csv">]><Workbook>&e;</Workbook>',
    "far cell": '<Workbook><Worksheet><Table><Row><Cell Index="2000000000"/></Row></Table>'
    "</Worksheet></Workbook>",
    "nesting": "[" * 100_000,
    "sparse records": json.dumps([{f"k{i}": 1} for i in range(11_000)]),
}


@pytest.mark.parametrize("name", SWELLING)
def test_a_small_file_cannot_swell(read, name):
    read("x\n1.5\n2.5")  # the imports are not to be counted
    tracemalloc.start()
    try:
        with pytest.raises(ComoveError, match=r"entities|limit|damaged"):
            read(SWELLING[name])
        assert tracemalloc.get_traced_memory()[1] < 30e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("seed", range(16))
def test_the_fast_path_gives_what_the_ordinary_one_does(read, monkeypatch, seed):
    rng = random.Random(seed)
    separator, end = rng.choice(",;\t"), rng.choice(["\n", "\r\n"])
    days = pd.date_range("2001-01-01", periods=1300).strftime(
        rng.choice(["%F", '"%F"', "%d.%m.%Y"])
    )
    rows = [[day, f"{rng.uniform(-9, 9):.2f}", str(rng.randrange(10**6))] for day in days]
    odd = ["NA", "", " 1.5 ", "1.5 p", "oops", ' "2.5"', "nan", '"a\nb"', "1,234", "1e3", "inf"]
    rows[600][1] = odd[seed] if seed < len(odd) else rows[600][1]
    text = end.join(["A title", "", *map(separator.join, [["date", "x", "n"], *rows]), "Source: x"])
    text = text.replace(".", ",") if separator == ";" and "-" in days[0] else text

    def outcome():
        try:
            dataset = read(text)
        except ComoveError as error:
            return str(error)
        return dataset.content_hash, dataset.notes, dataset.decisions

    with monkeypatch.context() as patch:
        for shortcut in ("column._classify_clean", "numbers._clean", "dates.iso_times"):
            patch.setattr(f"comove.data.reading.cells.{shortcut}", lambda *_: None)
        ordinary = outcome()
    monkeypatch.setattr(clean, "END_BYTES", 500)
    calls, arrow = [], clean.csv.read_csv
    monkeypatch.setattr(clean.csv, "read_csv", lambda *a: calls.append(a) or arrow(*a))
    assert outcome() == ordinary and calls
