"""The experiment files in examples/ stay valid, on invented data with the right columns."""

import importlib.util
import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from comove import Catalog, Registry
from support import ROOT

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


def test_the_layout_script_writes_every_table_and_figure():
    text = (ROOT / "examples" / "babaei-huebner.toml").read_text()
    text = re.sub(r'phi = "estimate"', "error_lags = 0", text)
    text = re.sub(
        r"(?m)^grid = \{ lags.*", "grid = { lags = [1], rank = [1], order = [1, 2] }", text
    )
    text = text.replace("options = { ", "options = { bootstrap = 0, ")
    Path("quick.toml").write_text(text)
    with Catalog(registry=Registry.installed()) as catalog:
        assert catalog.experiment("quick.toml").failed == 0
    spec = importlib.util.spec_from_file_location(
        "layout", ROOT / "examples" / "babaei_huebner_layout.py"
    )
    layout = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(layout)
    layout.main(Path("out"))
    assert re.findall(r"\*\*Table (\d)", Path("out/tables.md").read_text()) == list("12345678")
    assert len(list(Path("out").glob("figure-*.png"))) == 12
