"""Each slope, smoothed and filtered; the spread; and how fast the relation turns."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from comove import plotting
from comove.contract import Result

_MOST_SLOPES = 8


def draw(result: Result, figure: Figure) -> None:
    dependent, *names = result.sample.variables
    shown = names[:_MOST_SLOPES]
    *slopes, spread, turning = plotting.panels(
        figure, len(shown) + 2, 2.0 if len(shown) < 3 else 1.4
    )
    for axes, name in zip(slopes, shown, strict=True):
        _draw_slope(axes, result, name)
        axes.set_title(f"Slope of {dependent} on {name}")
    more = f" (first {len(shown)} of {len(names)} slopes)" if len(shown) < len(names) else ""
    slopes[0].set_title(slopes[0].get_title("left") + more)
    plotting.legend(slopes[0])

    title = f"What the slopes leave unexplained (theta = {result['theta']:.3f})"
    plotting.draw_series(spread, result, "spread", title=title)
    plotting.draw_level(spread, 0)
    title = "Instability: the turn of the relation from one row to the next"
    plotting.draw_series(turning, result, "instability", title=title, ylabel="radians")
    turning.set_ylim(0, None if result["instability"].any() else 1)


def _draw_slope(axes: Axes, result: Result, name: str) -> None:
    only = [name]
    plotting.draw_series(axes, result, "beta", labels=only, label="smoothed, 95% band", zorder=3)
    low, high = axes.get_ylim()
    plotting.draw_series(
        axes, result, "beta_filtered", labels=only, ylabel="beta", bands=False, label="filtered"
    )
    # The first filtered values rest on a few rows, and would flatten everything else.
    filtered = result["beta_filtered"][name].to_numpy()
    settled = filtered[len(filtered) // 10 :]
    axes.set_ylim(min(low, np.min(settled)), max(high, np.max(settled)))
