"""A clean table of series, as every later step takes it."""

from __future__ import annotations

import hashlib
import json
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from comove.data.calendar import infer_frequency, iso_times
from comove.data.reading.account import Decision


@dataclass(frozen=True, eq=False)
class Dataset:
    """Floats under distinct text names, oldest row first.

    Attributes
    ----------
    frame : indexed by distinct times without a zone, or by row numbers from 0. NaN is missing.
    source : where it came from: file names without their folders, or a description.
    notes : what was understood, chosen or skipped in reading it.
    decisions : each decision of the reader, with its reason.
    """

    frame: pd.DataFrame
    source: str = "frame"
    notes: tuple[str, ...] = ()
    decisions: tuple[Decision, ...] = ()

    @cached_property
    def frequency(self) -> str:
        """The spacing of the rows."""
        return infer_frequency(self.frame.index)

    @cached_property
    def times(self) -> NDArray[np.str_] | None:
        """Each row's ISO time; None for undated data."""
        return iso_times(self.frame.index)

    @cached_property
    def content_hash(self) -> str:
        """SHA-256 of the names, times and values."""
        digest = hashlib.sha256(json.dumps([list(self.frame.columns), len(self.frame)]).encode())
        if self.times is not None:
            digest.update(self.times.astype("S").tobytes())
        for _, column in self.frame.items():
            values = column.to_numpy(np.float64)
            # One bit pattern for NaN and one for zero, as the catalog keeps no other.
            digest.update(np.where(np.isnan(values), np.nan, values + 0.0).astype("<f8").tobytes())
        return digest.hexdigest()
