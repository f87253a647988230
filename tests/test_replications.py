"""The experiment files in examples/ stay valid, on invented data with the right columns."""

import importlib.util
import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import comove
from comove import Catalog, Registry
from support import ROOT, licensed_file, walks

FILES = {
    "g7_monthly.csv": "US UK FR DE IT JP CA CN",
    "dj_nikkei_monthly.csv": "DJ NIKKEI",
    "us_stock_macro_monthly.csv": "SP500 INDPRO CPIAUCSL TB3MS GS10 OILPRICEx",
}


@pytest.fixture(autouse=True)
def invented_data():
    dates = pd.date_range("2005-01-31", "2022-06-30", freq="ME", name="date")
    for name, columns in FILES.items():
        shocks = 0.05 * np.random.default_rng(0).standard_normal((len(dates), len(columns.split())))
        pd.DataFrame(100 * np.exp(shocks.cumsum(axis=0)), dates, columns.split()).to_csv(name)


@pytest.mark.parametrize(
    ("name", "runs"), [("babaei-huebner", 90), ("asako-liu", 6), ("stock-macro", 12)]
)
def test_the_file_passes_its_checks(command, name, runs):
    words = ["experiment", ROOT / "examples" / f"{name}.toml", "--data", ".", "--dry-run"]
    assert len(json.loads(command(*words, "--format", "json").stdout)) == runs


@pytest.fixture(scope="module")
def layout():
    path = ROOT / "examples" / "babaei_huebner_layout.py"
    spec = importlib.util.spec_from_file_location("layout", path)
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def test_the_layout_writes_everything_and_calls_nothing_a_bootstrap_without_draws(
    layout, monkeypatch
):
    text = (ROOT / "examples" / "babaei-huebner.toml").read_text()
    text = text.replace("options = { bootstrap = 199 }\n", "")
    text = text.replace('phi = "estimate"', 'phi = "estimate", error_lags = 0, bands = "plug-in"')
    text = re.sub(
        r"(?m)^grid = \{ lags.*", "grid = { lags = [1], rank = [1], order = [1, 2] }", text
    )
    text = text.replace("grid = { ", "grid = { bootstrap = [0], ")
    text = text.replace("options = { phi", "options = { bootstrap = 0, phi")
    Path("quick.toml").write_text(text)
    with Catalog(registry=Registry.installed()) as catalog:
        assert catalog.experiment("quick.toml").failed == 0
    drawn, draw = [], layout.draw

    def draw_one_of_each_kind(title, columns, *rest):
        drawn.append(columns)
        if len(drawn) in (1, 5, 9, 10, 12):
            draw(title, columns, *rest)

    monkeypatch.setattr(layout, "draw", draw_one_of_each_kind)
    layout.main(Path("out"))

    parts = re.split(r"\*\*Table (\d)", Path("out/tables.md").read_text())
    assert parts[1::2] == list("12345678")
    tables = dict(enumerate(parts[2::2], 1))
    # Every cell that a bootstrap would fill; in Tables 5 and 6, two tests and the verdict.
    counts = {number: table.count("no draws") for number, table in tables.items()}
    assert counts == {1: 0, 2: 8 * 2, 3: 6 * 5, 4: 2 * 2, 5: 7 * 3, 6: 4 * 3, 7: 0, 8: 0}
    for number in (5, 6):
        assert re.search(r"t test of phi = 1, asymptotic p.*\d\.\d{3}", tables[number])
    for number in (7, 8):
        assert re.search(r"given drift 2000.*trend.* \([01]\.\d{3}\)", tables[number])
        assert "estimated drift" in tables[number]

    assert len(list(Path("out").glob("figure-*.png"))) == 5
    [[(_, indices)]] = drawn[0]
    logs = np.log(pd.read_csv("g7_monthly.csv", index_col="date"))
    np.testing.assert_allclose(indices[logs.columns], logs - logs.iloc[0], atol=1e-12)
    assert [len(columns) for columns in drawn[1:]] == [2] * 11


def test_the_layout_gives_the_bootstrap_where_there_are_draws(layout):
    result = comove.fit("johansen", walks(0, 80), lags=1, bootstrap=19)
    test = layout.tests(result, "trace").iloc[0]
    assert layout.bootstrap_p(test) == f"{test.p_value:.3f}" != f"{test.p_asymptotic:.3f}"
    expected = f"{result['published_rank']:.0f} [{result['selected_rank']:.0f}]"
    assert layout.ranks(result, "trace", 0.05) == expected


def test_the_printed_estimates_come_near_the_printed_likelihoods_and_are_no_maxima(layout):
    path = licensed_file("data/g7_price_partly_rebuilt.csv")
    levels = np.log(pd.read_csv(path, index_col="date", parse_dates=True))
    equations = dict(layout.at_printed_estimates(levels))
    italy = equations.pop(("IT", "US", "UK", "FR", "DE", "JP", "CA"))
    assert np.isnan(italy.loglik)
    assert len(equations) == 10
    for equation in equations.values():
        assert equation.loglik == pytest.approx(equation.printed_loglik, abs=16)
    for equation in (italy, *equations.values()):
        assert equation.result["estimated_loglik"] > equation.printed_loglik + 100
        angles = equation.result["instability"]
        assert angles["1980":"1989"].mean() > angles["2010":"2019"].mean()
