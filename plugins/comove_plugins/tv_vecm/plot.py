"""Strength, its sum and instability, above the rows of the smoothed impact matrix."""

import math

from matplotlib.figure import Figure

from comove import plotting
from comove.contract import Result

_MOST_ROWS = 8
_MOST_BANDS = 4


def draw(result: Result, figure: Figure) -> None:
    names = result.sample.variables
    shown = names[:_MOST_ROWS]
    lines = 3 + math.ceil(len(shown) / 2)
    figure.set_size_inches(plotting.WIDTH, 0.8 + 1.6 * lines)
    grid = figure.add_gridspec(lines, 2)
    strength = figure.add_subplot(grid[0, :])
    total, turning = (figure.add_subplot(grid[line, :], sharex=strength) for line in (1, 2))

    title = f"Strength of each equation (drift {result['drift']:.3g})"
    plotting.draw_series(strength, result, "strength", title=title)
    plotting.legend(strength)
    plotting.draw_series(total, result, "total_strength", title="Their sum", color=plotting.GREY)
    title = "Instability: the turn of the relations from one row to the next"
    plotting.draw_series(
        turning, result, "instability", title=title, ylabel="radians", color=plotting.GREY
    )
    turning.set_ylim(0, None if result["drift"] else 1)
    if not result["drift"]:
        total.set_ylim(0, 2 * result["total_strength"].max())

    bands = len(names) <= _MOST_BANDS
    for position, name in enumerate(shown):
        axes = figure.add_subplot(grid[3 + position // 2, position % 2])
        title = f"Response of {name} to each level" + (", 95% bands" if bands else "")
        plotting.draw_series(axes, result, "pi", labels=[name], title=title, bands=bands)
