"""Coherency as a heat map with contours, phase arrows and the cone, and its band averages."""

import textwrap

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from comove import plotting
from comove.contract import Result
from comove.contract.records import Surface

_ARROWS_ACROSS, _ARROWS_DOWN = 44, 18
_LONGEST_NAME = 24
_MOST_BANDS = 8


def draw(result: Result, figure: Figure) -> None:
    x, y, *controls = (_short(name) for name in result.sample.variables)
    kinds = ["partial_", ""] if controls else [""]
    name = f"band_{kinds[0]}coherency"
    bands = [path.label for path in result.records.series if path.name == name][:_MOST_BANDS]
    heights = [3.0] * len(kinds) + [0.9] * len(bands)
    figure.set_size_inches(plotting.WIDTH, 1.5 + sum(heights))
    panels = figure.subplots(len(heights), 1, sharex=True, height_ratios=heights)
    surfaces = {surface.name: surface for surface in result.records.surfaces}

    for axes, kind in zip(panels, kinds, strict=False):
        coherency = surfaces[f"{kind}coherency"]
        plotting.draw_surface(axes, result, coherency, limits=(0, 1))
        _draw_cone(axes, result)
        _draw_arrows(axes, result, coherency, surfaces[f"{kind}phase"])
        given = textwrap.shorten(", ".join(controls), 50, placeholder=" ...")
        axes.set_title(
            f"Partial coherency of {x} and {y}, given {given}"
            if kind
            else f"Coherency of {x} and {y}{', without controls' if controls else ''}"
        )

    for axes, band in zip(panels[len(kinds) :], bands, strict=True):
        _draw_band(axes, result, name, band)

    level = 100 * result.options["significance"]
    key = (
        f"→ together     ↗ together, {x} leads     ↘ together, {y} leads\n"
        f"← opposed     ↙ opposed, {x} leads     ↖ opposed, {y} leads\n"
        f"Contours and arrows: significant at {level:g}%, point by point. Veiled: unreliable."
    )
    figure.supxlabel(key, fontsize=9, linespacing=1.5)


def _draw_band(axes: Axes, result: Result, name: str, band: str) -> None:
    """Draw one band's path, with the noise and the episodes of a run that has draws."""
    subject = name.removeprefix("band_").replace("_", " ")
    title = f"Mean {subject} at periods of {band} {result.unit}s"
    plotting.draw_series(
        axes, result, name, labels=[band], title=title, ylabel="", label="", linewidth=0.9
    )
    found = {each.name: each.value for each in result.records.parameters if each.label == band}
    level = f"{100 * (1 - result.options['significance']):g}% of noise is below"
    plotting.draw_level(axes, found.get("noise_threshold", np.nan), level)
    plotting.draw_level(axes, found.get("noise_coherency", np.nan), "mean of noise", ":")
    episodes = [episode for episode in result.records.episodes if episode.label == band]
    for number, episode in enumerate(episodes):
        first, last = result.sample.axis([episode.first_t, episode.last_t])
        label = "" if number else "episode"
        axes.axvspan(first, last, color=plotting.COLORS[4], alpha=0.25, linewidth=0, label=label)
    axes.set_ylim(0, 1)
    plotting.legend(axes)


def _short(name: str) -> str:
    return name if len(name) <= _LONGEST_NAME else f"{name[: _LONGEST_NAME - 1]}…"


def _draw_cone(axes: Axes, result: Result) -> None:
    cone = next(path for path in result.records.series if path.name == "cone")
    times = result.sample.axis(cone.t)
    axes.plot(times, cone.value, color=plotting.GREY, linestyle="--", linewidth=1, scaley=False)


def _draw_arrows(axes: Axes, result: Result, coherency: Surface, phase: Surface) -> None:
    """Draw the phase as an angle on the page, at a lattice of the significant points."""
    down_step, across_step = -(-np.array(phase.value.shape) // [_ARROWS_DOWN, _ARROWS_ACROSS])
    periods = np.arange(down_step // 2, len(phase.period), down_step)
    rows = np.arange(across_step // 2, len(phase.t), across_step)
    shown = coherency.reliable & (coherency.value > coherency.threshold[:, None])
    down, across = np.nonzero(shown[np.ix_(periods, rows)])
    if not down.size:
        return
    angle = phase.value[periods[down], rows[across]]
    axes.quiver(
        result.sample.axis(phase.t[rows[across]]),
        phase.period[periods[down]],
        np.cos(angle),
        np.sin(angle),
        angles="uv",
        pivot="middle",
        units="inches",
        scale=7.0,
        scale_units="inches",
        width=0.013,
        headwidth=4.5,
        headlength=4.5,
        headaxislength=4,
    )
