"""The paths that passed their tests, one above another on one time axis."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.typing import LineStyleType

from comove import plotting
from comove.contract import Estimator, Result
from comove.contract.errors import listed
from comove.contract.records import Records, Series
from comove.present import stacked
from comove.present.figures import styled
from comove.present.names import with_short_names
from comove.registry import Registry
from comove.runs.claims import FINDINGS, Standing
from comove.runs.opening import Opening

MOST_PANELS = 30
_THRESHOLD_STYLES: tuple[LineStyleType, ...] = ("--", ":", "-.")
_STRIP = 0.045
"""With several paths in a panel, each one's episodes take this share of it, at its foot."""


class Track(NamedTuple):
    """A run on the timeline: its result as `track_of` leaves it, and whether it is in doubt."""

    result: Result
    doubted: bool = False


def track_of(result: Result, registry: Registry) -> Result | None:
    """Cut a result down to the paths that stand for it and pass their own test, if any do.

    Its thresholds follow them, as series under their own names.
    """
    estimator, series = registry.estimators.get(result.estimator), result.records.series
    chosen = estimator.timeline if estimator else next((path.name for path in series), None)
    test = estimator.timeline_test if estimator else None
    tests = tuple(each for each in result.records.tests if each.name == test)
    failing = {each.label for each in tests if not each.p_value <= result.significance}
    paths = [
        path
        for path in series
        if chosen in (path.name, (path.name, path.label)) and not failing & {"", path.label}
    ]
    if not paths:
        return None
    shaded = estimator.timeline_episodes if estimator else None
    episodes = [
        each
        for each in result.records.episodes
        if shaded in (None, each.name) and each.label not in failing
    ]
    thresholds = list(_thresholds(result, paths, estimator)) if estimator else []
    kept = Records(tests=tests, series=(*paths, *thresholds), episodes=tuple(episodes))
    return replace(result, records=kept)


def _thresholds(result: Result, paths: Sequence[Series], estimator: Estimator) -> Iterator[Series]:
    records, labels = result.records, {"", *(path.label for path in paths)}
    ends = np.array([min(path.t[0] for path in paths), max(path.t[-1] for path in paths)])
    for name in estimator.timeline_thresholds:
        yield from (each for each in records.series if each.name == name and each.label in labels)
        levels = [
            (name, each.label, each.value) for each in records.parameters if each.name == name
        ]
        levels += [
            (f"{100 * result.significance:g}% critical value", each.label, each.critical_value)
            for each in records.tests
            if each.name == name
        ]
        for called, label, level in levels:
            if label in labels and np.isfinite(level):
                yield Series(called, label, "", ends, np.full(2, level), None, None, False)


def standing_tracks(candidates: dict[int, Result], opening: Opening) -> list[Track]:
    """Keep, of the runs' tracks, those whose answer to their own topic is a finding."""
    tracks = []
    for run_id, result in candidates.items():
        claims = sorted(opening.claims_of(run_id), key=lambda claim: not claim.own)
        if claims and claims[0].standing in (*FINDINGS, Standing.DESCRIBED):
            tracks.append(Track(result, bool(claims[0].doubts)))
    return tracks


def timeline(tracks: Sequence[Track], narrow: bool = False) -> Figure:
    """Draw the first `MOST_PANELS` tracks of one dataset; if ``narrow``, for a phone."""
    drawn = tracks[:MOST_PANELS]
    with styled():
        figure, panels = stacked.figure(len(drawn), 1.5, narrow)
        for axes, track in zip(panels, drawn, strict=True):
            result = with_short_names(track.result)
            doubted = " (in doubt)" if track.doubted else ""
            names = listed(result.sample.variables, 4)
            title = f"{result.estimator} ({names}): {result.verdict}{doubted}"
            stacked.finish(axes, result, title, _draw(axes, result), narrow)
    return figure


def _draw(axes: Axes, result: Result) -> list[Line2D | Patch]:
    """Draw one track, and return the keys of its legend."""
    series, episodes = result.records.series, result.records.episodes
    name = series[0].name
    paths = [path for path in series if path.name == name]
    plotting.draw_series(axes, result, name, bands=len(paths) == 1, linewidth=1)
    # A lone path is named too, if it is the one of several that passed.
    is_named = len(paths) > 1 or len(result.records.tests) > 1
    keys: list[Line2D | Patch] = [*axes.lines] if is_named else []
    colors = {path.label: line.get_color() for path, line in zip(paths, axes.lines, strict=True)}
    own_colors = colors if len(paths) > 1 else {}

    kinds = list(dict.fromkeys(path.name for path in series if path.name != name))
    for number, kind in enumerate(kinds):
        style = _THRESHOLD_STYLES[number % len(_THRESHOLD_STYLES)]
        for path in (each for each in series if each.name == kind):
            color = own_colors.get(path.label, plotting.GREY)
            axes.plot(result.sample.axis(path.t), path.value, ls=style, color=color, lw=0.9)
        label = kind.replace("_", " ")
        keys.append(Line2D([], [], linestyle=style, color=plotting.GREY, lw=0.9, label=label))

    striped = [label for label in own_colors if any(each.label == label for each in episodes)]
    for episode in episodes:
        first, last = result.sample.axis([episode.first_t, episode.last_t])
        if episode.label in striped:
            foot = _STRIP * striped.index(episode.label)
            color = colors[episode.label]
            axes.axvspan(first, last, foot, foot + 0.75 * _STRIP, color=color, linewidth=0)
        else:
            axes.axvspan(first, last, color=plotting.COLORS[4], alpha=0.25)
    if striped:
        low, high = axes.get_ylim()
        axes.set_ylim(high - (high - low) / max(1 - _STRIP * len(striped), 0.5), high)
    elif episodes:
        label = episodes[0].name.replace("_", " ")
        keys.append(Patch(color=plotting.COLORS[4], alpha=0.25, label=label))
    axes.set_ylabel(name.replace("_", "\n"))
    return keys
