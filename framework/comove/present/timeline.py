"""The time-varying methods, one above another on one time axis."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from matplotlib.figure import Figure

from comove import plotting
from comove.contract import Result
from comove.contract.records import Records
from comove.present.figures import new_figure, styled
from comove.present.names import with_short_names
from comove.registry import Registry

MOST_PANELS = 30


def track_of(result: Result, registry: Registry) -> Result | None:
    """Cut a result down to the series that stands for it, if it has one."""
    estimator, series = registry.estimators.get(result.estimator), result.records.series
    chosen = estimator.timeline if estimator else next((path.name for path in series), None)
    paths = tuple(path for path in series if chosen in (path.name, (path.name, path.label)))
    if not paths:
        return None
    # Some methods mark episodes in unrelated series too, so they show only beside a rejection.
    episodes = result.records.episodes if result.rejects else ()
    if estimator and estimator.timeline_episodes:
        episodes = tuple(each for each in episodes if each.name == estimator.timeline_episodes)
    return replace(result, records=Records(series=paths, episodes=episodes))


def timeline(tracks: Sequence[Result]) -> Figure:
    """Draw the tracks. Dated and undated ones cannot share an axis, so dated ones win."""
    drawn = [track for track in tracks if track.sample.time is not None] or list(tracks)
    drawn = [with_short_names(track) for track in drawn[:MOST_PANELS]]
    left_out = f" ({len(drawn)} of {len(tracks)} runs)" if len(drawn) < len(tracks) else ""
    with styled():
        figure = new_figure(f"When do they move together?{left_out}")
        for axes, track in zip(plotting.panels(figure, len(drawn), 1.45), drawn, strict=True):
            title = f"{track.estimator} ({', '.join(track.sample.variables)[:60]}): {track.verdict}"
            name = track.records.series[0].name
            plotting.draw_series(axes, track, name, title=title, bands=False)
            axes.set_ylabel(name.replace("_", "\n"))
            plotting.shade_episodes(axes, track)
            axes.tick_params(labelbottom=True)
            if len(track.records.series) > 1:
                plotting.legend(axes, limit=5)
    return figure
