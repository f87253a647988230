"""Example datasets, loaded from the packages that ship them."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING

from comove.contract import Example, hookimpl

if TYPE_CHECKING:
    import pandas as pd


def _from_arch(name: str) -> pd.DataFrame:
    frame: pd.DataFrame = import_module(f"arch.data.{name}").load()
    return frame


def _markets_daily() -> pd.DataFrame:
    stocks = _from_arch("sp500")["Adj Close"].to_frame("SP500")
    return stocks.assign(
        NASDAQ=_from_arch("nasdaq")["Adj Close"], OIL=_from_arch("wti")["DCOILWTICO"]
    )


def _markets() -> pd.DataFrame:
    prices = _markets_daily().resample("ME").last()
    return prices.assign(CPI=_from_arch("core_cpi")["CPILFESL"].resample("ME").last()).dropna()


def _denmark() -> pd.DataFrame:
    frame: pd.DataFrame = import_module("statsmodels.datasets.danish_data").load_pandas().data
    return frame.rename(columns=str.upper)[["LRM", "LRY", "IBO", "IDE"]]


@hookimpl
def register_examples() -> list[Example]:
    return [
        Example("markets", "S&P 500, NASDAQ, WTI oil and core CPI, monthly (from arch)", _markets),
        Example("markets-daily", "S&P 500, NASDAQ and WTI oil, daily (from arch)", _markets_daily),
        Example("crude", "Brent and WTI oil, monthly (from arch)", lambda: _from_arch("crude")),
        Example(
            "denmark",
            "Danish log money, log income and two interest rates, quarterly (from statsmodels)",
            _denmark,
        ),
    ]
