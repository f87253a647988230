"""The tables of the built-in estimators: their size, their numbers, and old runs."""

import re
import shutil
from dataclasses import replace
from functools import cache

import pandas as pd
import pytest

import comove
from comove.present.reader_tables import declared_tables
from support import OUTSIDE, ROOT, cointegrated, walks

ESTIMATORS = comove.estimators()
TRANSFORMS = {"log-levels": "log", "levels": "none", "differences": "log-diff"}
G7 = ["US", "UK", "FR", "DE", "IT", "JP", "CA"]
MOST_LINES = 45


def seven():
    """The G7's share prices or, where that licensed file is absent, as many walks."""
    path = OUTSIDE / "data" / "g7_monthly.csv"
    if not path.exists():
        return walks(0, 200, 7).set_axis(G7, axis=1)
    return pd.read_csv(path, index_col=0, parse_dates=True)[G7].iloc[-200:]


DATA = {"pair": lambda: cointegrated(0, 150), "seven": seven}


@cache
def fitted(name, data):
    needs = ESTIMATORS[name].needs
    frame = DATA[data]().iloc[:, : needs.max_columns]
    return comove.fit(name, frame, transform=TRANSFORMS[needs.form], bootstrap=19)


def table_of(result, caption):
    (table,) = [
        t for t in declared_tables(result, ESTIMATORS[result.estimator]) if caption in t.caption
    ]
    return table


def cells(result, caption):
    table = table_of(result, caption)
    return [dict(zip(table.headings, row, strict=True)) for row in table.rows]


@pytest.mark.parametrize("data", DATA)
@pytest.mark.parametrize("name", ESTIMATORS)
def test_every_estimator_fits_a_screen(name, data):
    result = fitted(name, data)
    assert declared_tables(result, ESTIMATORS[name])
    lines = result.summary().splitlines()
    assert max(map(len, lines)) <= 100 and len(lines) <= MOST_LINES
    text = " ".join(lines)
    assert all(part in text for part in (result.conclusion, *(d.message for d in result.doubts)))
    assert not re.search(r"\b(nan|None)\b", text)
    latex = result.summary("latex")
    assert latex.isascii() and latex.count("{") == latex.count("}")
    assert r"\_" not in re.sub(r"%.*", "", latex), "a stored name has reached a paper's table"


@pytest.mark.parametrize("name", ESTIMATORS)
def test_the_deciding_statistic_is_in_a_table(name):
    result = fitted(name, "pair")
    # These two have no one statistic of their own: they list one for each series.
    listed = {"explosive": "gsadf_rising", "unit-root": "adf"}.get(name, result.headline)
    test = next(test for test in result.records.tests if test.name == listed)
    tables = declared_tables(result, ESTIMATORS[name])
    estimates = [c for t in tables for row in t.rows for c in row if isinstance(c, comove.Estimate)]
    assert test.statistic in [estimate.value for estimate in estimates]


def test_johansen_shows_the_published_danish_figures():
    options = {"lags": 1, "deterministic": "restricted-constant", "seasonal": 4, "bootstrap": 0}
    text = comove.fit("johansen", "denmark", rank=1, **options).summary()
    # Johansen and Juselius (1990): the first eigenvalue, its two tests, and the relation.
    assert re.search(r"r = 0 +0\.4332 +49\.14 .* 30\.09\*\* ", text)
    assert re.search(r"LRY +-1\.033 \(0\.\d+\)", text) and re.search(r"IBO +5\.207 \(", text)
    assert "Stars from asymptotic p-values" in " ".join(text.split()) and "Boot. p" not in text


def test_only_a_relation_that_was_found_has_stars_on_its_loadings():
    for name in ("johansen", "engle-granger"):
        found, spurious = fitted(name, "pair"), comove.fit(name, walks(0), bootstrap=19)
        assert found.rejects and not spurious.rejects
        assert cells(found, "Long-run")[0]["α"].p_value < 0.01
        assert all(pd.isna(row["α"].p_value) for row in cells(spurious, "Long-run")[:2])


def test_the_matrices_of_dynamics_run_the_way_their_notes_say():
    result = fitted("dynamics", "seven")
    test = next(t for t in result.records.tests if (t.label, t.sublabel) == ("US", "UK"))
    assert cells(result, "Granger")[0]["UK"].value == test.statistic
    shares = cells(result, "variance")
    assert shares[1]["US"].value == pytest.approx(100 * result["fevd"]["UK", "US"].iloc[-1])
    assert sum(shares[1][name].value for name in result.sample.variables) == pytest.approx(100)


def test_regimes_are_dated_exactly():
    frame = cointegrated(0, 150)
    frame.iloc[90:, 0] += 30
    rows = cells(comove.fit("breaks", frame, bootstrap=0, n_breaks=1), "each regime")
    spans = [("1970-01-31", "1977-06-30"), ("1977-07-31", "1982-06-30")]
    assert [(row["From"], row["To"]) for row in rows] == spans


@pytest.mark.parametrize(
    ("frame", "options", "verdict", "caution"),
    [
        (cointegrated(0, 150), {}, "cointegration", ""),
        (walks(0), {}, "no cointegration", "No relation was found: it may be spurious."),
        (
            walks(0),
            {"significance": 0.2},
            "not tested",
            "No relation was tested: it may be spurious.",
        ),
    ],
)
def test_without_draws_the_regimes_note_follows_the_verdict(frame, options, verdict, caution):
    result = comove.fit("breaks", frame, bootstrap=0, max_breaks=0, **options)
    assert result.verdict == verdict
    assert table_of(result, "each regime").note.partition("the rest.")[2].strip() == caution


def test_an_exogenous_column_has_no_row_among_the_series():
    frame = cointegrated(0, 150).assign(strike=[float(t % 17 == 0) for t in range(150)])
    y, x, _ = frame.columns
    regression, system = (
        comove.fit(name, frame, exog="strike", bootstrap=0)
        for name in ("engle-granger", "johansen")
    )
    assert [row["Term"] for row in cells(regression, "Long-run")] == [y, x, "Constant", "strike"]
    assert [row["Equation"] for row in cells(system, "diagnostics")] == [y, x]


@pytest.mark.parametrize("name", ["ace", "breaks", "wavelet"])
def test_a_standardised_statistic_says_so(name):
    assert "standard deviations of the draws" in table_of(fitted(name, "pair"), "Tests of").note


def test_many_warnings_are_cut_to_their_first_sentences():
    result = fitted("hedge", "pair")
    remarks = [f"Remark {number} is 1.5 long. Its remedy follows." for number in range(4)]
    wordy = replace(result, warnings=tuple(remarks))
    brief = wordy.summary()
    assert brief.endswith("Warning: Remark 3 is 1.5 long.") and "the warnings in full" in brief
    assert all(remark in wordy.summary(all=True) for remark in remarks)


def test_a_stored_run_prints_as_the_fit_does(command):
    cointegrated(0, 150).to_csv("pair.csv", index_label="date")
    command("run", "johansen", "pair.csv", "--transform", "log", "--bootstrap", 19, "--jobs", 1)
    for format in ("latex", "markdown"):
        expected = fitted("johansen", "pair").summary(format) + "\n"
        assert command("export", 1, "--format", format).stdout == expected
        assert command("show", 1, "--format", format).stdout == expected


def test_compare_has_a_column_for_each_model(command):
    for method in ("fm-ols", "dols"):
        command("run", "engle-granger", "crude", "--method", method, "--bootstrap", 0)
    command("run", "johansen", "crude", "--rank", 1, "--bootstrap", 0)
    lines = command("compare", 1, 2, 3, "--format", "markdown").stdout.splitlines()
    rows = [[cell.strip() for cell in line[1:-1].split("|")] for line in lines if line[:1] == "|"]
    assert rows[0] == ["", "(1) engle-granger", "(2) engle-granger", "(3) johansen"]
    with comove.Catalog() as catalog:
        slopes = [catalog.result(run).parameters.query("name == 'beta'").iloc[0] for run in (1, 2)]
    place = [row[0] for row in rows].index("Coefficient: WTI")
    assert rows[place][1:] == [*(f"{slope.value:.3f}" for slope in slopes), ""]
    assert rows[place + 1][1:] == [*(f"({slope.std_error:.3f})" for slope in slopes), ""]
    assert all(next(row for row in rows if row[0] == "α: WTI"))
    assert ["Method", "fm-ols", "dols", ""] in rows
    assert max(map(len, command("compare", 1, 2, 3).stdout.splitlines())) <= 100
    assert r"\toprule" in command("compare", 1, 2, "--format", "latex").stdout
    assert "po_bandwidth" in command("compare", 1, 2, "--all").stdout


def test_the_releases_runs_have_tables_and_compare(command):
    shutil.copy(ROOT / "tests/store/formats/0001-estimators.sqlite", "catalog.sqlite")
    runs = range(6, 17)
    for run in runs:
        shown = command("show", run)
        assert "--all gives" in shown.stdout and "failed" not in shown.stderr
        assert not re.search(r"\b(nan|None)\b", shown.stdout)
        assert r"\toprule" in command("export", run, "--format", "latex").stdout
    compared = command("compare", *runs)
    assert all(f"({run})" in compared.stdout for run in runs) and "failed" not in compared.stderr
    assert max(map(len, compared.stdout.splitlines())) <= 100
