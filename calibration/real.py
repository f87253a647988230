"""Nulls made of real series, which keep their habits and lose every link to one another."""

from __future__ import annotations

import os
from collections.abc import Iterable
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from comove import ComoveError, Registry
from comove.contract import Floats
from comove.data.loading import load_dataset
from comove.population import monthly
from comove_plugins.numerics.adf import adf, adf_p_value

FOLDER_VARIABLE = "COMOVE_CALIBRATION_DATA"
"""Worker processes learn the user's folder from this."""
_APART = 12
_LEAST_ROWS = 200
_MOST_ROWS = 600
_WANDERS = 0.1
"""A series whose whole history has an ADF p-value below this may be stationary, and is no null."""

Panel = list[Floats]


class NoData(Exception):
    """The data that a cell is made of are not on this machine."""


def _logs(frame: pd.DataFrame) -> dict[str, Floats]:
    """Return the logs of the positive columns, each over the rows that it has."""
    columns = {str(name): column.dropna().to_numpy() for name, column in frame.items()}
    return {name: np.log(x) for name, x in columns.items() if len(x) and (x > 0).all()}


def _panels(frames: Iterable[pd.DataFrame]) -> list[Panel]:
    def wanders(series: Floats) -> bool:
        return len(series) >= _LEAST_ROWS and adf_p_value(adf(series, lags="aic")[0]) > _WANDERS

    panels = [list(filter(wanders, _logs(frame).values())) for frame in frames]
    if not any(panels):
        raise NoData(f"no file holds a positive, wandering series of {_LEAST_ROWS} rows")
    return [panel for panel in panels if panel]


@cache
def example_panels() -> list[Panel]:
    """The packaged examples."""
    return _panels(example.load() for example in Registry.installed().examples.values())


def _folder() -> Path:
    if not os.environ.get(FOLDER_VARIABLE):
        raise NoData("no folder was named with --data")
    return Path(os.environ[FOLDER_VARIABLE])


@cache
def folder_panels() -> list[Panel]:
    """Every file in the user's folder that comove can read."""
    frames = []
    for path in sorted(filter(Path.is_file, _folder().iterdir())):
        try:
            frames.append(load_dataset(path).frame)
        except ComoveError as error:
            print(f"Left out {path.name}: {error}")
    return _panels(frames)


def _named(file: str) -> pd.DataFrame:
    if not (_folder() / file).exists():
        raise NoData(f"the folder has no {file}")
    return load_dataset(_folder() / file).frame


@cache
def named_logs(file: str) -> dict[str, Floats]:
    """The columns of one file in the user's folder, in logs."""
    return _logs(_named(file))


@cache
def aligned_logs(file: str) -> Floats:
    """The same as [rows, series], on the rows that all the columns have."""
    return np.column_stack(list(_logs(_named(file).dropna()).values()))


def rotated(rng: np.random.Generator, panel: Panel, rows: int) -> Floats:
    """Rotate each series' changes by its own offset, a year or more apart, and cumulate them."""
    changes = np.diff([series[-min(map(len, panel)) :] for series in panel])
    slack = changes.shape[1] - _APART * len(panel)
    offsets = np.sort(rng.integers(slack + 1, size=len(panel))) + _APART * np.arange(len(panel))
    turned = [np.roll(x, -by) for x, by in zip(changes, rng.permutation(offsets), strict=True)]
    return np.cumsum(turned, axis=1).T[:rows] + [series[0] for series in panel]


def from_other_periods(rng: np.random.Generator, panel: Panel, rows: int) -> Floats:
    """Take each series from a period that overlaps no other's."""
    length = min(map(len, panel))
    slack = length - rows * len(panel)
    starts = np.sort(rng.integers(slack + 1, size=len(panel))) + rows * np.arange(len(panel))
    pairs = zip(panel, rng.permutation(starts), strict=True)
    return np.column_stack([series[-length:][start : start + rows] for series, start in pairs])


def unrelated(rng: np.random.Generator, panels: list[Panel]) -> pd.DataFrame:
    """Draw from one file: 2 to 7 series rotated, or two from different periods."""
    panel = panels[rng.integers(len(panels))]
    rotate = len(panel) > 1 and rng.random() < 0.5
    count = rng.integers(2, min(len(panel), 7) + 1) if rotate else 2
    chosen = [panel[i] for i in rng.choice(len(panel), count, replace=len(panel) < count)]
    room = min(map(len, chosen)) // (1 if rotate else 2)
    rows = int(rng.integers(_LEAST_ROWS // 2, min(room, _MOST_ROWS) + 1))
    frame = monthly((rotated if rotate else from_other_periods)(rng, chosen, rows))
    frame.attrs["factors"] = {"made": "by rotation" if rotate else "from different periods"}
    return frame
