"""The report's own figures: panels on one time axis, at a page's width or a phone's."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Sequence

from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from comove import plotting
from comove.contract import Result

_PHONE_INCHES = 4.0
_PHONE_TITLE, _PHONE_KEYS = 42, 46
"""The characters that fit a line of a title, and of a legend, at that width."""
_KEY_MARK = 6
"""A key's mark and its gap take the room of this many characters."""
_LEGEND_INCHES = 0.6
_MOST_KEYS = 12


def figure(count: int, height: float, narrow: bool) -> tuple[Figure, list[Axes]]:
    """Return a figure with ``count`` panels. Call it inside `figures.styled`."""
    made = Figure(layout="constrained")
    panels = list(made.subplots(count, 1, sharex=True, squeeze=False)[:, 0])
    if narrow:
        made.set_size_inches(_PHONE_INCHES, 0.2 + count * (height + _LEGEND_INCHES))
    else:
        made.set_size_inches(plotting.WIDTH, 0.3 + count * height)
    return made, panels


def finish(
    axes: Axes, result: Result, title: str, keys: Sequence[Line2D | Patch], narrow: bool
) -> None:
    """Give a panel its title, its dates, and a legend: beside it, or on a phone below it."""
    axes.set_title(textwrap.fill(title, _PHONE_TITLE) if narrow else title)
    plotting.time_axis(axes, result)
    axes.tick_params(labelbottom=True)
    if result.sample.time is not None:
        axes.set_xlabel("")
    if narrow and result.sample.time is not None:
        locator = dates.AutoDateLocator(minticks=3, maxticks=6)
        axes.xaxis.set_major_locator(locator)
        axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))
    elif narrow:
        axes.xaxis.set_major_locator(MaxNLocator(5))
    if not (keys := keys[-_MOST_KEYS:]):
        return
    labels = [str(key.get_label()) for key in keys]
    # matplotlib drops a label that starts with "_", so the names go in afterwards.
    blank = ["-"] * len(keys)
    if narrow:
        across = max(_PHONE_KEYS // (max(map(len, labels)) + _KEY_MARK), 1)
        box = axes.legend(keys, blank, loc="upper left", bbox_to_anchor=(0, -0.16), ncols=across)
    else:
        across = math.ceil(len(keys) / 8)
        box = axes.legend(keys, blank, loc="upper left", bbox_to_anchor=(1, 1.05), ncols=across)
    for text, label in zip(box.get_texts(), labels, strict=True):
        text.set_text(label)
