"""The one way in: files or a frame become a Dataset."""

from __future__ import annotations

from typing import Any

import pandas as pd

from comove.data.dataset import Dataset


def load_dataset(source: Any, **settings: Any) -> Dataset:
    """Read ``source`` into a Dataset."""
    if isinstance(source, pd.DataFrame):
        frame = source.rename(columns=str)
    else:
        frame = pd.read_csv(source, float_precision="round_trip")
    if "date" in frame:
        frame = frame.set_index(pd.to_datetime(frame["date"])).drop(columns="date")
    if not isinstance(frame.index, pd.DatetimeIndex):
        frame = frame.reset_index(drop=True)
    return Dataset(frame.astype(float))
