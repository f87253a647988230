"""numpy arrays, and Arrow and Polars frames, as pandas frames. Polars is never imported."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from comove.contract import DataError


def as_pandas(data: Any) -> Any:
    """Convert what `load_dataset` cannot read, alone or in a list or mapping; leave the rest."""
    if isinstance(data, pd.DataFrame | pd.Series):
        return data
    if isinstance(data, np.ndarray):
        return _from_array(data)
    if isinstance(data, Mapping):
        if data and all(_is_vector(item) for item in data.values()):
            return _from_vectors(data)
        return {name: as_pandas(item) for name, item in data.items()}
    if isinstance(data, list | tuple):
        if data and all(map(_is_vector, data)):
            return _from_vectors({f"x{number}": item for number, item in enumerate(data, 1)})
        return [as_pandas(item) for item in data]
    if type(data).__module__.startswith("polars"):
        frame = data.collect() if hasattr(data, "collect") else data
        return _from_arrow((frame.to_frame() if hasattr(frame, "to_frame") else frame).to_arrow())
    return _from_arrow(data) if hasattr(data, "__arrow_c_stream__") else data


def _is_vector(item: object) -> bool:
    return isinstance(item, np.ndarray) and item.ndim == 1 and item.dtype.names is None


def _from_vectors(vectors: Mapping[str, NDArray[Any]]) -> pd.DataFrame:
    if len({len(vector) for vector in vectors.values()}) > 1:
        lengths = ", ".join(f"'{name}' has {len(vector)}" for name, vector in vectors.items())
        raise DataError(f"The arrays differ in length ({lengths}). Pass dated pandas Series.")
    return pd.DataFrame(dict(vectors))


def _from_array(array: NDArray[Any]) -> pd.DataFrame:
    if array.ndim not in (1, 2):
        raise DataError(
            f"An array of {array.ndim} dimensions is no table. Pass a row for each time and a "
            "column for each series."
        )
    frame = pd.DataFrame(array)
    return frame if array.dtype.names else frame.rename(columns=lambda column: f"x{column + 1}")


def _from_arrow(data: Any) -> pd.DataFrame:
    import pyarrow as pa

    if isinstance(data, pa.ChunkedArray):
        data = {"value": data}
    table = data if isinstance(data, pa.Table) else pa.table(data)
    frame: pd.DataFrame = table.to_pandas(date_as_object=False)
    return frame
