"""Several runs side by side."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from comove.contract import DataError, OptionError, Result, unknown_name
from comove.contract.frames import curve_index
from comove.present.runs import describe_run, doubt_codes, flag_text
from comove.present.tables import Table
from comove.store.runs import Run

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from comove.present.figures import Look

Pairs = Sequence[tuple[Run, Result]]
_PERIODS = {"annual": "Y", "quarterly": "Q", "monthly": "M", "weekly": "W-FRI", "daily": "D"}
_SETTINGS = (
    *("estimator", "estimator_version", "dataset", "dataset_version", "variables"),
    *("first_time", "last_time", "transform", "seed"),
)
_ORDER = {"option": 0, "verdict": 1, "statistic": 2, "p_value": 2, "parameter": 3}


class _Key(NamedTuple):
    kind: str
    name: str
    label: str = ""


def side_by_side(pairs: Pairs) -> Table:
    """List the settings that differ, then the verdicts, tests and parameters of every run."""
    columns = [_values(run, result) for run, result in pairs]
    keys = dict.fromkeys(key for values in columns for key in values)
    rows = []
    for key in sorted(keys, key=lambda key: _ORDER[key.kind]):
        cells = [values.get(key) for values in columns]
        if key.kind != "option" or len(set(cells)) > 1:
            rows.append((*key, *cells))
    return Table((*_Key._fields, *(f"run {run.id}" for run, _ in pairs)), rows)


def settings_record(run: Run, result: Result) -> dict[str, Any]:
    """Return all that was chosen for a run, its options included."""
    facts = describe_run(run, result)
    return {**{name: facts[name] for name in _SETTINGS}, **facts["options"]}


def _values(run: Run, result: Result) -> dict[_Key, Any]:
    values = {
        _Key("option", name): flag_text(value) if isinstance(value, list | dict) else value
        for name, value in settings_record(run, result).items()
    }
    for name in ("verdict", "published_verdict", "p_value"):
        values[_Key("verdict", name)] = getattr(result, name)
    if result.doubts:
        values[_Key("verdict", "doubts")] = doubt_codes(result)
    for test in result.records.tests:
        labels = ", ".join(filter(None, [test.label, test.sublabel]))
        values[_Key("statistic", test.name, labels)] = test.statistic
        values[_Key("p_value", test.name, labels)] = test.p_value
    for p in result.records.parameters:
        labels = ", ".join(filter(None, [p.label, p.sublabel, p.block]))
        values[_Key("parameter", p.name, labels)] = (
            p.value if p.text_value is None else p.text_value
        )
    return values


def aligned_series(pairs: Pairs, names: Sequence[str], labels: Sequence[str] = ()) -> pd.DataFrame:
    """Align the series with these names by date: a column for each run and label. Curves go by x.

    Dated runs line up by the periods of the coarsest of them, whichever day stamps a period; a
    finer run gives its last value in each.
    """
    curves = [name for _, result in pairs for name in result.records.names("curves")]
    series = [name for _, result in pairs for name in result.records.names("series")]
    _require("series", names, [*series, *curves])
    if not set(names) <= set(series):
        if not set(names) <= set(curves):
            raise OptionError("A series over time and a curve share no axis. Compare each alone.")
        return _aligned_curves(_chosen(pairs, "curves", names, labels))
    frequencies = {result.sample.frequency for _, result in pairs}
    if "undated" in frequencies and len({run.dataset.content_hash for run, _ in pairs}) > 1:
        raise DataError("Runs on undated data can be aligned only with runs on the same dataset.")
    columns = {
        title: pd.Series(path.value, result.sample.axis(path.t))
        for title, (result, path) in _chosen(pairs, "series", names, labels).items()
    }
    frame = pd.concat(columns, axis=1, sort=True)
    if not isinstance(frame.index, pd.DatetimeIndex):
        return frame.rename_axis("t")
    if coarsest := next((name for name in _PERIODS if name in frequencies), None):
        if len(frequencies) > 1:
            warnings.warn(
                f"The runs differ in frequency, so each gives its last value in every {coarsest} "
                "period.",
                stacklevel=2,
            )
        periods = frame.index.to_period(_PERIODS[coarsest])
        stamps = frame.index.to_series().groupby(periods).max()
        frame = frame.groupby(periods).last().set_axis(pd.DatetimeIndex(stamps))
    return frame.rename_axis("time")


def _chosen(
    pairs: Pairs, kind: str, names: Sequence[str], labels: Sequence[str]
) -> dict[str, tuple[Result, Any]]:
    """Return each run's outputs of these names and labels, by the title of their column."""
    named = [
        (run, result, path)
        for run, result in pairs
        for path in getattr(result.records, kind)
        if path.name in names
    ]
    _require("label", labels, [path.label for *_, path in named])
    paths = [(run, result, p) for run, result, p in named if not labels or p.label in ("", *labels)]
    if lacking := {run.id for run, _ in pairs} - {run.id for run, *_ in paths}:
        raise OptionError(
            f"Run {min(lacking)} has no such series; 'comove show {min(lacking)}' lists its own. "
            "Repeat --series or --label to name one for each run."
        )
    return {
        " ".join(filter(None, [f"run {run.id}", p.name, p.label, p.sublabel])): (result, p)
        for run, result, p in paths
    }


def _aligned_curves(chosen: dict[str, tuple[Result, Any]]) -> pd.DataFrame:
    axes = list(dict.fromkeys(curve.axis for _, curve in chosen.values()))
    if len(axes) > 1:
        raise OptionError(f"The curves have different axes: {', '.join(axes)}. Compare each alone.")
    if len({result.sample.frequency for result, _ in chosen.values()}) > 1:
        warnings.warn(f"The runs differ in frequency, so their {axes[0]} may too.", stacklevel=3)
    columns = {title: pd.Series(c.value, curve_index(c)) for title, (_, c) in chosen.items()}
    return pd.concat(columns, axis=1, sort=True)


def _require(kind: str, asked: Sequence[str], known: Sequence[str]) -> None:
    for name in asked:
        if name not in known:
            raise OptionError(unknown_name(kind, name, dict.fromkeys(known)))


def correlations(frame: pd.DataFrame) -> Table:
    """Correlate each two aligned series over the rows that both have."""
    matrix, present = frame.corr().to_numpy(), frame.notna().to_numpy(dtype=np.int64)
    shared, names = present.T @ present, list(frame.columns)
    rows = [
        (names[i], names[j], matrix[i, j], shared[i, j])
        for i, j in zip(*np.triu_indices(len(names), 1), strict=True)
    ]
    return Table(("first", "second", "correlation", "rows"), rows, "Correlations")


def overlay(frame: pd.DataFrame, names: Sequence[str], like: Result, look: Look) -> Figure:
    """Draw aligned series on one axis."""
    from comove import plotting
    from comove.present.figures import finished, new_figure, styled

    with styled():
        figure = new_figure(f"{', '.join(names)}, compared")
        axes = figure.subplots()
        for title, column in frame.items():
            axes.plot(column.dropna(), label=title)
        axes.set_ylabel(", ".join(names).replace("_", " "))
        if isinstance(frame.index, pd.DatetimeIndex) or frame.index.name == "t":
            plotting.time_axis(axes, like)
        else:
            axes.set_xlabel(str(frame.index.name))
        plotting.legend(axes)
        return finished(figure, look)
