"""Do markets move together, when, and how strongly?

``comove.fit`` runs one estimator on a frame; ``comove.Catalog`` also stores the result.
``comove.estimators()`` lists them.
"""

from importlib import import_module
from typing import Any

from comove.version import __version__ as __version__

__all__ = [
    "BootstrapOptions",
    "Catalog",
    "CatalogError",
    "ComoveError",
    "Context",
    "DataError",
    "Doubt",
    "Estimate",
    "EstimationError",
    "Estimator",
    "FittedResult",
    "Interval",
    "LimitError",
    "Needs",
    "OptionError",
    "Options",
    "Outputs",
    "PValue",
    "PluginError",
    "ReaderTable",
    "Registry",
    "Result",
    "Run",
    "estimators",
    "fit",
    "hookimpl",
]

# Names load on first use, so that the command line starts without numpy or pandas.
_HOMES = {
    "estimators": "comove.api",
    "fit": "comove.api",
    "Catalog": "comove.catalog",
    "Run": "comove.catalog",
    "FittedResult": "comove.present.fitted",
    "Registry": "comove.registry",
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'comove' has no attribute {name!r}")
    return getattr(import_module(_HOMES.get(name, "comove.contract")), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
