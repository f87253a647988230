"""The hooks through which plugins register what they offer."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import pluggy

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

    from comove.contract.estimator import Estimator
    from comove.contract.result import Result

PROJECT = "comove"
hookspec = pluggy.HookspecMarker(PROJECT)
hookimpl = pluggy.HookimplMarker(PROJECT)

FigureFunction = Callable[["Result", "Figure"], None]


@dataclass(frozen=True)
class Example:
    """A dataset that can be used by name. A plugin's ``register_examples`` returns a list of them.

    Attributes
    ----------
    name, description : as ``comove data examples`` lists them.
    load : returns the frame. It runs only when the example is used.

    Examples
    --------
    >>> steps = Example("steps", "A staircase", lambda: pd.DataFrame({"x": [1.0, 2.0, 3.0]}))
    >>> len(steps.load())
    3
    """

    name: str
    description: str
    load: Callable[[], pd.DataFrame]


@hookspec
def register_estimators() -> Iterable[Estimator]:
    """Return this plugin's estimators. Keep heavy imports inside their ``fit``."""
    return ()


@hookspec
def register_examples() -> Iterable[Example]:
    """Return this plugin's example datasets."""
    return ()


@hookspec
def register_figures() -> Mapping[str, FigureFunction]:
    """Return, by estimator name, a function that draws a result on an empty figure."""
    return {}
