"""Everything a plugin needs, apart from ``comove.checks`` and ``comove.plotting``."""

from comove.contract.context import Context
from comove.contract.errors import (
    CatalogError,
    ComoveError,
    DataError,
    EstimationError,
    LimitError,
    OptionError,
    PluginError,
    unknown_name,
)
from comove.contract.estimator import Estimator, Needs
from comove.contract.hooks import Example, FigureFunction, hookimpl
from comove.contract.options import BootstrapOptions, ByColumn, Draws, Lags, Options
from comove.contract.outputs import Outputs
from comove.contract.periods import row_name, rows_between
from comove.contract.records import Doubt, Flags, Floats, Integers
from comove.contract.result import Result
from comove.contract.tables import Cell, Estimate, Interval, PValue, ReaderTable

__all__ = [
    "BootstrapOptions",
    "ByColumn",
    "CatalogError",
    "Cell",
    "ComoveError",
    "Context",
    "DataError",
    "Doubt",
    "Draws",
    "Estimate",
    "EstimationError",
    "Estimator",
    "Example",
    "FigureFunction",
    "Flags",
    "Floats",
    "Integers",
    "Interval",
    "Lags",
    "LimitError",
    "Needs",
    "OptionError",
    "Options",
    "Outputs",
    "PValue",
    "PluginError",
    "ReaderTable",
    "Result",
    "hookimpl",
    "row_name",
    "rows_between",
    "unknown_name",
]
