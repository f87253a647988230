"""The matrix of p-values, and the best spreads."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from comove import plotting
from comove.contract import Result
from comove.contract.records import Series
from comove.contract.shortlist import shortlist_of

_SPREADS = 4
_MOST_NAMES = 70
_MOST_CROSSED = 60
_DEEPEST = 6
"""The colours stop at a p-value of 10 to minus this."""


def draw(result: Result, figure: Figure) -> None:
    places = {pair: place for place, pair in enumerate(shortlist_of(result.records))}
    spreads = sorted(result.records.series, key=lambda path: places[path.label, path.sublabel])
    spreads = spreads[:_SPREADS]
    facts = {
        (p.name, p.label, p.sublabel): p.text_value or p.value
        for p in result.records.parameters
        if (p.label, p.sublabel) in places
    }
    tests = [test for test in result.records.tests if test.name == "engle_granger"]
    in_use = {name for test in tests for name in (test.label, test.sublabel)}
    names = [name for name in result.sample.variables if name in in_use]
    height = float(np.clip(1.5 + 0.1 * len(names), 3, 7.5))
    heights = [height, *[1.3] * len(spreads)]
    figure.set_size_inches(plotting.WIDTH, 0.8 + sum(heights))
    matrix, *panels = figure.subplots(len(heights), 1, height_ratios=heights, squeeze=False)[:, 0]
    found = [pair for pair in places if facts["status", *pair] == "found"]
    _draw_matrix(matrix, result, names, found)
    for axes, path in zip(panels, spreads, strict=True):
        pair = path.label, path.sublabel
        title = f"{path.label} on {path.sublabel}: {facts['status', *pair]}"
        title += f", adjusted p = {facts['p_adjusted', *pair]:.2g}"
        if ("holdout_p", *pair) in facts:
            title += f", hold-out p = {facts['holdout_p', *pair]:.2g}"
        _draw_spread(axes, result, path, title)
    if panels:
        plotting.legend(panels[0])


def _draw_matrix(
    axes: Axes, result: Result, names: list[str], found: list[tuple[str, str]]
) -> None:
    position = {name: number for number, name in enumerate(names)}
    p_values, is_withheld = np.full((len(names),) * 2, np.nan), np.zeros((len(names),) * 2, bool)
    for test in result.records.tests:
        if test.name == "engle_granger":
            p_values[position[test.label], position[test.sublabel]] = test.p_value
    for parameter in result.records.parameters:
        if parameter.name == "doubt":
            is_withheld[position[parameter.label], position[parameter.sublabel]] = True
    depth = -np.log10(p_values.clip(10.0**-_DEEPEST))
    depth[is_withheld] = np.nan
    cells = {"interpolation": "nearest", "aspect": "auto", "vmin": 0}
    axes.imshow(np.where(is_withheld | is_withheld.T, 0.25, np.nan), "Greys", vmax=1, **cells)  # type: ignore[arg-type]
    image = axes.imshow(np.fmax(depth, depth.T), vmax=_DEEPEST, **cells)  # type: ignore[arg-type]
    bar = axes.inset_axes((1.02, 0, 0.025, 1))
    powers = range(_DEEPEST + 1)
    scale = axes.figure.colorbar(image, cax=bar, label="p-value, before the adjustment")
    scale.set_ticks(list(powers), labels=[f"{10.0**-power:g}" for power in powers])
    rows, columns = ([position[pair[side]] for pair in found] for side in (0, 1))
    axes.scatter(columns, rows, 90, facecolors="none", edgecolors=plotting.COLORS[1], linewidths=2)
    if len(names) <= _MOST_CROSSED:
        down, across = np.nonzero(is_withheld | is_withheld.T)
        axes.scatter(across, down, 20, plotting.GREY, marker="x", linewidths=0.8)
    mark = "crossed" if len(names) <= _MOST_CROSSED else "grey"
    axes.set_title(f"Each pair's test: finds are ringed, and pairs with a doubt are {mark}")
    axes.grid(False)
    ticks = range(0, len(names), -(-len(names) // _MOST_NAMES))
    size = 9 if len(names) <= 20 else 6
    axes.set_xticks(ticks, [names[i] for i in ticks], rotation=90, fontsize=size)
    axes.set_yticks(ticks, [names[i] for i in ticks], fontsize=size)


def _draw_spread(axes: Axes, result: Result, path: Series, title: str) -> None:
    times = result.sample.axis(path.t)
    axes.plot(times, path.value, linewidth=0.9)
    plotting.draw_level(axes, 0)
    later = times[path.t > result.records.episodes[0].last_t]
    if later.size:
        axes.axvspan(later[0], later[-1], color=plotting.COLORS[4], alpha=0.2, label="hold-out")
    axes.set(title=title, ylabel="spread")
    plotting.time_axis(axes, result)
