"""Wrote 0001-estimators.sqlite. Run it with the release of format 0001: python THIS CATALOG."""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from comove import Catalog

SCREEN = """
[[runs]]
estimator = "engle-granger"
dataset = "prices"
combinations = 2
options = { bootstrap = 39 }
"""

shocks = 0.03 * np.random.default_rng(1).standard_normal((100, 3))
japan, other = 4.6 + shocks[:, 1:].cumsum(axis=0).T
dates = pd.date_range("2001-01-31", periods=100, freq="ME")
prices = pd.DataFrame({"Korea, Rep.": japan + shocks[:, 0], "Japan": japan, "Other": other}, dates)
pair = {"columns": ["Korea, Rep.", "Japan"], "bootstrap": 19}

with Catalog(sys.argv[1]) as catalog, TemporaryDirectory() as folder:
    screen = Path(folder, "screen.toml")
    screen.write_text(SCREEN)
    catalog.add_dataset("prices", prices[:90])
    catalog.experiment(screen)
    catalog.add_dataset("prices", prices)
    catalog.experiment(screen)
    for name in ("unit-root", "johansen", "chebyshev", "tv-vecm", "tv-single", "ace", "bubble"):
        catalog.run(name, "prices", **pair)
    catalog.run("rolling", "prices", **pair, window=60, lags=0)
    catalog.run("wavelet", "prices", **pair, transform="diff", dj=0.5)
    catalog.add_dataset("undated", prices.reset_index(drop=True))
    catalog.run("johansen", "undated", bootstrap=0, start=10, transform={"Japan": "log"})
