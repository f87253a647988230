"""Do markets move together, when, and how strongly?

``comove.fit`` runs one estimator on a frame; ``comove.Catalog`` also stores the result.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from comove.version import __version__ as __version__

if TYPE_CHECKING:
    from comove.api import fit
    from comove.catalog import Catalog, Run
    from comove.contract import (
        ComoveError,
        Context,
        Doubt,
        Estimator,
        Options,
        Outputs,
        Result,
        hookimpl,
    )
    from comove.present.fitted import FittedResult
    from comove.registry import Registry

__all__ = [
    "Catalog",
    "ComoveError",
    "Context",
    "Doubt",
    "Estimator",
    "FittedResult",
    "Options",
    "Outputs",
    "Registry",
    "Result",
    "Run",
    "fit",
    "hookimpl",
]

# Names load on first use, so that the command line starts without numpy or pandas.
_HOMES = {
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
