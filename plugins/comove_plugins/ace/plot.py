"""Each transform against its variable, the transformed series, and the rolling test."""

import math
import textwrap

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from comove import plotting
from comove.contract import Result

_MOST_ACROSS = 4


def draw(result: Result, figure: Figure) -> None:
    original, transformed = result["original"], result["transformed"]
    names = list(original.columns)
    down = math.ceil(len(names) / _MOST_ACROSS)
    across, over_time = math.ceil(len(names) / down), 1 + ("scaled_trace" in result)
    figure.set_size_inches(plotting.WIDTH, 0.6 + 2.2 * (down + over_time))
    grid = figure.add_gridspec(2, 1, height_ratios=[down, over_time])
    above, below = figure.add_subfigure(grid[0]), figure.add_subfigure(grid[1])

    for position, name in enumerate(names):
        axes = above.add_subplot(down, across, position + 1)
        x, first = np.unique(original[name].to_numpy(), return_index=True)
        color = plotting.COLORS[position % len(plotting.COLORS)]
        axes.plot(x, transformed[name].to_numpy()[first], ".-", color=color, markersize=2.5)
        axes.set_title(("Response, " if position == 0 else "") + result["smoother"][name])
        axes.set_xlabel(textwrap.fill(name, 28))
        axes.set_ylabel("transformed" if position % across == 0 else "")
        axes.xaxis.set_major_locator(MaxNLocator(4))

    panels = below.subplots(over_time, 1, sharex=True, squeeze=False)[:, 0]
    title = f"The transformed series (R² = {result['r_squared']:.3f})"
    plotting.draw_series(panels[0], result, "transformed", title=title)
    plotting.legend(panels[0])
    if over_time > 1:
        _draw_windows(panels[1], result)


def _draw_windows(axes: Axes, result: Result) -> None:
    how = "refitted" if result.options["refit"] else "fixed"
    title = f"Trace statistic in windows of {result['window']:.0f} {result.unit}s, transforms {how}"
    plotting.draw_series(axes, result, "scaled_trace", title=title, label="scaled trace")
    scaled = result["scaled_trace"]
    failed = scaled[result["integrated"] == 0]
    if len(failed):
        rug = axes.get_xaxis_transform()
        heights = np.full(len(failed), 0.02)
        axes.plot(failed.index, heights, "|", color=plotting.GREY, transform=rug, label="not I(1)")
    plotting.draw_level(axes, 1.0, "tables (invalid here)", ":")
    if "threshold" in result:
        plotting.draw_series(axes, result, "threshold", label="bootstrap, each window")
        (sup,) = (test for test in result.records.tests if test.name == "sup_trace")
        plotting.draw_level(axes, sup.critical_value, "bootstrap, any window")
        plotting.shade_episodes(axes, result, label="above that")
    axes.set_ylim(bottom=0)
    plotting.legend(axes)
