"""Records as pandas objects: tidy like the views, or wide for one output."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from comove.contract.errors import unknown_name
from comove.contract.records import (
    Curve,
    Episode,
    HypothesisTest,
    Parameter,
    Records,
    Series,
    Surface,
    key_of,
)
from comove.contract.sample import Sample

_KEYS = ["name", "label", "sublabel", "t", "time"]


def tidy(records: Records, sample: Sample, kind: str) -> pd.DataFrame:
    """Return a new frame of all outputs of one kind, with the columns of its view."""
    if kind == "parameters":
        return pd.DataFrame(list(records.parameters), columns=list(Parameter._fields))
    if kind == "tests":
        return pd.DataFrame(list(records.tests), columns=list(HypothesisTest._fields))
    if kind == "episodes":
        frame = pd.DataFrame(list(records.episodes), columns=list(Episode._fields))
        return frame.assign(
            first_time=sample.time_of(frame["first_t"]), last_time=sample.time_of(frame["last_t"])
        )
    if kind == "series":
        columns = [*_KEYS, "value", "lower", "upper", "causal"]
        parts = [_series_frame(path, sample) for path in records.series]
    elif kind == "curves":
        columns = list(Curve._fields)
        parts = [pd.DataFrame(curve._asdict() | _band(curve)) for curve in records.curves]
    else:
        columns = [*_KEYS, "period", "value", "threshold", "reliable"]
        parts = [_surface_frame(surface, sample) for surface in records.surfaces]
    return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame(columns=columns)


def _keys(record: Series | Surface, t: Any, sample: Sample) -> dict[str, Any]:
    return dict(zip(_KEYS, (*key_of(record), t, sample.time_of(t)), strict=True))


def _band(path: Series | Curve) -> dict[str, Any]:
    bounds = {"lower": path.lower, "upper": path.upper}
    return {name: np.nan if bound is None else bound for name, bound in bounds.items()}


def _series_frame(path: Series, sample: Sample) -> pd.DataFrame:
    values = {"value": path.value, **_band(path), "causal": path.causal}
    return pd.DataFrame(_keys(path, path.t, sample) | values)


def _surface_frame(surface: Surface, sample: Sample) -> pd.DataFrame:
    periods, rows = surface.value.shape
    values = {
        "period": surface.period.repeat(rows),
        "value": surface.value.ravel(),
        "threshold": surface.threshold.repeat(rows),
        "reliable": surface.reliable.ravel(),
    }
    return pd.DataFrame(_keys(surface, np.tile(surface.t, periods), sample) | values)


def wide(records: Records, sample: Sample, name: str, episode_names: Sequence[str] = ()) -> Any:
    """Return the output called ``name`` in its natural shape."""
    if parameters := [record for record in records.parameters if record.name == name]:
        values = [p.value if p.text_value is None else p.text_value for p in parameters]
        return _table(name, [(p.block, p.label, p.sublabel) for p in parameters], values)
    if paths := [record for record in records.series if record.name == name]:
        lines = [pd.Series(path.value, path.t, name=name, copy=True) for path in paths]
        return _on_time(_side_by_side(paths, lines), sample)
    if curves := [record for record in records.curves if record.name == name]:
        lines = [pd.Series(c.value, curve_index(c), name=name, copy=True) for c in curves]
        return _side_by_side(curves, lines)
    if surfaces := [record for record in records.surfaces if record.name == name]:
        grids = [
            pd.DataFrame(s.value.T, s.t, pd.Index(s.period, name="period"), copy=True)
            for s in surfaces
        ]
        return _on_time(_side_by_side(surfaces, grids), sample)
    if tests := [record for record in records.tests if record.name == name]:
        keys = [("", test.label, test.sublabel) for test in tests]
        return _table(name, keys, [test.statistic for test in tests])
    if name in (*episode_names, *records.names("episodes")):
        episodes = tidy(records, sample, "episodes")
        return episodes[episodes["name"] == name].reset_index(drop=True)
    raise KeyError(unknown_name("output", name, records.names()))


def _on_time(by_row: Any, sample: Sample) -> Any:
    """Replace row numbers by the caller's labels, or else by the dates."""
    t = by_row.index.to_numpy()
    if sample.index is not None:
        return by_row.set_axis(sample.index[np.searchsorted(sample.t, t)])
    return by_row.set_axis(pd.Index(sample.axis(t), name="t" if sample.time is None else "time"))


def curve_index(curve: Curve) -> pd.Index[Any]:
    """Return a curve's x under the name of its axis; as integers, if all are whole."""
    is_whole = (curve.x % 1 == 0).all() and np.abs(curve.x).max() < 2**53
    index: pd.Index[Any] = pd.Index(
        curve.x.astype(np.int64 if is_whole else np.float64), name=curve.axis
    )
    return index


def _used_levels(keys: Sequence[tuple[str, ...]], names: Sequence[str]) -> pd.Index[Any] | None:
    used = [level for level in range(len(names)) if any(key[level] for key in keys)]
    if not used:
        return None
    arrays = [[key[level] for key in keys] for level in used]
    if len(used) == 1:
        return pd.Index(arrays[0], name=names[used[0]])
    return pd.MultiIndex.from_arrays(arrays, names=[names[level] for level in used])


def _table(name: str, keys: Sequence[tuple[str, str, str]], values: Sequence[Any]) -> Any:
    index = _used_levels(keys, ("block", "label", "sublabel"))
    if index is None:
        return values[0]
    column = pd.Series(values, index, name=name)
    if index.nlevels == 1 or index.names[-1] != "sublabel":
        return column
    # unstack sorts, which would put "10" before "2" and reorder the variables.
    return column.unstack().reindex(
        index=column.droplevel(-1).index.unique(), columns=index.get_level_values(-1).unique()
    )


def _side_by_side(records: Sequence[Series | Surface | Curve], parts: Sequence[Any]) -> Any:
    keys = _used_levels([(r.label, r.sublabel) for r in records], ("label", "sublabel"))
    if keys is None:
        return parts[0]
    return pd.concat(parts, axis=1, keys=list(keys), names=list(keys.names), sort=True)
