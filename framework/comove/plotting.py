"""Drawing helpers for plugins' figures, so that all share one style.

The framework applies `STYLE` and gives a figure function an empty, titled figure.

Examples
--------
>>> import comove
>>> from matplotlib.figure import Figure
>>> def draw(result, figure):
...     (axes,) = panels(figure, 1)
...     draw_series(axes, result, "spread", title="The spread")
...     draw_level(axes, 0)
>>> draw(comove.fit("johansen", "crude", bootstrap=0), Figure())
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import matplotlib.dates as mdates
import numpy as np
from cycler import cycler
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullLocator

from comove.contract import Result
from comove.contract.records import Curve, Series, Surface

# Okabe and Ito's palette, which colour-blind readers can tell apart, without its pale yellow.
COLORS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY_BLUE, BLACK = COLORS
GREY = "#555555"
COLOR_MAP = "viridis"
WIDTH = 9.0
_BESIDE: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1.01, 1), "borderaxespad": 0}
# Where one is installed, it draws the Chinese, Japanese and Korean that DejaVu lacks.
_WIDE_FONTS = {"Noto Sans CJK JP", "Microsoft YaHei", "Yu Gothic", "Malgun Gothic", "Hiragino Sans"}

STYLE: dict[str, Any] = {
    "axes.prop_cycle": cycler(linestyle=["-", "--", ":"]) * cycler(color=COLORS),
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.xmargin": 0.01,
    "font.family": ["DejaVu Sans", *sorted(_WIDE_FONTS & set(fontManager.get_font_names()))],
    "font.size": 9,
    "grid.color": "#E6E6E6",
    "image.cmap": COLOR_MAP,
    "legend.fontsize": 8,
    "legend.frameon": False,
    "lines.linewidth": 1.2,
    # Users' names are text: a dollar sign must not start a formula.
    "text.parse_math": False,
    "text.usetex": False,
}


def panels(figure: Figure, count: int, height: float = 2.2) -> list[Axes]:
    """Stack panels on one time axis, size the figure for them, and return them.

    Parameters
    ----------
    figure : the empty one that a figure function gets.
    count : the number of panels.
    height : of each, in inches.

    Examples
    --------
    >>> top, bottom = panels(Figure(), 2)
    """
    figure.set_size_inches(WIDTH, 0.8 + height * count)
    return list(figure.subplots(count, 1, sharex=True, squeeze=False)[:, 0])


def time_axis(axes: Axes, result: Result) -> None:
    """Label the horizontal axis with dates, or as row numbers for undated data.

    Parameters
    ----------
    axes, result : a panel that you have drawn yourself, and the Result that it shows.

    Examples
    --------
    >>> (axes,) = panels(Figure(), 1)
    >>> time_axis(axes, comove.fit("johansen", "crude", bootstrap=0))
    >>> axes.get_xlabel()
    'Date'
    """
    if result.sample.time is not None:
        is_narrow = axes.get_position().width < 0.5
        locator = mdates.AutoDateLocator(minticks=3, maxticks=7 if is_narrow else 11)
        axes.xaxis.set_major_locator(locator)
        axes.xaxis.set_major_formatter(mdates.ConciseDateFormatter(locator))
    spec = axes.get_subplotspec()
    if spec is None or spec.is_last_row():
        axes.set_xlabel("Row" if result.sample.time is None else "Date")


def draw_series(
    axes: Axes,
    result: Result,
    name: str,
    *,
    labels: Sequence[str] | None = None,
    title: str | None = None,
    ylabel: str | None = None,
    bands: bool = True,
    **line: Any,
) -> None:
    """Draw paths over time.

    Parameters
    ----------
    axes, result : the panel, and the Result that holds the paths.
    name, labels : the output, and those of its labels to draw; by default all.
    title, ylabel : of the panel. The second is the output's name by default.
    bands : shade each path's band, if it has one.
    **line : for ``Axes.plot``. ``label`` replaces the paths' own in the legend.

    Examples
    --------
    >>> (axes,) = panels(Figure(), 1)
    >>> draw_series(axes, comove.fit("johansen", "crude", bootstrap=0), "spread", color=GREY)
    >>> axes.get_ylabel()
    'spread'
    """
    paths = [
        path
        for path in result.records.series
        if path.name == name and (labels is None or path.label in labels)
    ]
    _draw_paths(axes, [(result.sample.axis(path.t), path) for path in paths], bands, line)
    _name_panel(axes, name, title, ylabel)
    time_axis(axes, result)


def draw_curves(
    axes: Axes,
    result: Result,
    name: str,
    *,
    labels: Sequence[str] | None = None,
    sublabels: Sequence[str] | None = None,
    title: str | None = None,
    ylabel: str | None = None,
    bands: bool = True,
    **line: Any,
) -> None:
    """Draw curves over their own axis, such as a horizon.

    Parameters
    ----------
    axes, result, name, labels, title, ylabel, bands, **line : as for `draw_series`.
    sublabels : those to draw; by default all.

    Examples
    --------
    >>> out, (axes,) = comove.Outputs(), panels(Figure(), 1)
    >>> out.curve("decay", [0.5, 0.25, 0.125], x=1, axis="lag")
    >>> draw_curves(axes, out.result("fades"), "decay")
    >>> axes.get_xlabel()
    'lag'
    """
    curves = [
        curve
        for curve in result.records.curves
        if curve.name == name
        and (labels is None or curve.label in labels)
        and (sublabels is None or curve.sublabel in sublabels)
    ]
    _draw_paths(axes, [(curve.x, curve) for curve in curves], bands, line)
    _name_panel(axes, name, title, ylabel)
    if curves:
        axes.set_xlabel(curves[0].axis.replace("_", " "))
    if all((curve.x % 1 == 0).all() for curve in curves):
        axes.xaxis.set_major_locator(MaxNLocator(nbins="auto", integer=True))


def _draw_paths(
    axes: Axes, paths: Sequence[tuple[Any, Series | Curve]], bands: bool, line: dict[str, Any]
) -> None:
    one_sublabel = len({path.sublabel for _, path in paths}) == 1
    for x, path in paths:
        parts = [path.label] if one_sublabel else [path.label, path.sublabel]
        style: dict[str, Any] = {
            "label": ", ".join(filter(None, parts)),
            "marker": "o" if len(x) == 1 else "",
        }
        (drawn,) = axes.plot(x, path.value, **(style | line))
        if bands and path.lower is not None and path.upper is not None:
            color = drawn.get_color()
            axes.fill_between(x, path.lower, path.upper, color=color, alpha=0.18, linewidth=0)


def _name_panel(axes: Axes, name: str, title: str | None, ylabel: str | None) -> None:
    if title is not None:
        axes.set_title(title)
    if ylabel is not None or not axes.get_ylabel():
        axes.set_ylabel(name.replace("_", " ") if ylabel is None else ylabel)


def draw_level(axes: Axes, value: float, label: str = "", linestyle: str = "--") -> None:
    """Draw a horizontal reference line, such as a threshold.

    Parameters
    ----------
    axes : the panel.
    value : the line's height. If it is not finite, nothing is drawn.
    label, linestyle : its name in the legend, and its style in matplotlib's terms.

    Examples
    --------
    >>> (axes,) = panels(Figure(), 1)
    >>> draw_level(axes, -3.4, "5% critical value")
    >>> len(axes.lines)
    1
    """
    if np.isfinite(value):
        axes.axhline(value, color=GREY, linestyle=linestyle, linewidth=0.9, label=label)


def shade_episodes(axes: Axes, result: Result, name: str | None = None, label: str = "") -> None:
    """Shade the stretches of time that episodes cover.

    Parameters
    ----------
    axes, result : the panel, and the Result that holds the episodes.
    name : the output; by default, all episodes.
    label : their name in the legend.

    Examples
    --------
    >>> out, (axes,) = comove.Outputs(), panels(Figure(), 1)
    >>> out.episodes("boom", [False, True, True, False, True])
    >>> shade_episodes(axes, out.result("booms"), "boom")
    >>> len(axes.patches)
    2
    """
    episodes = [e for e in result.records.episodes if name in (None, e.name)]
    for number, episode in enumerate(episodes):
        first, last = result.sample.axis([episode.first_t, episode.last_t])
        axes.axvspan(first, last, color=ORANGE, alpha=0.25, label="" if number else label)


def draw_surface(
    axes: Axes, result: Result, surface: Surface, limits: tuple[float, float] | None = None
) -> None:
    """Draw a heat map on a log period axis, outline what passes the threshold, veil the rest.

    Parameters
    ----------
    axes, result : the panel, and the Result that holds the surface.
    surface : one of ``result.records.surfaces``.
    limits : the values at the two ends of the colour scale; by default, the data's.

    Examples
    --------
    >>> out, (axes,) = comove.Outputs(), panels(Figure(), 1)
    >>> out.surface("power", np.eye(3), period=[4, 8, 16])
    >>> result = out.result("cycles")
    >>> draw_surface(axes, result, result.records.surfaces[0], limits=(0, 1))
    >>> axes.get_ylabel()
    'Period (rows)'
    """
    # A page cannot show more columns than this, and a long sample's would take minutes to draw.
    most_columns = 2000
    kept = np.linspace(0, len(surface.t) - 1, min(len(surface.t), most_columns)).round().astype(int)
    times, period = result.sample.axis(surface.t[kept]), surface.period
    value, reliable = surface.value[:, kept], surface.reliable[:, kept]
    mesh = axes.pcolormesh(
        times,
        period,
        value,
        shading="nearest",
        norm=Normalize(*limits) if limits else None,
        rasterized=True,
    )
    if min(value.shape) > 1:
        axes.set_xlim(times[0], times[-1])
        excess = value - surface.threshold[:, None]
        if (excess > 0).any() and (excess < 0).any():
            # Thousands of small patches need a finer pen.
            width = 0.8 if len(times) <= most_columns // 2 else 0.45
            axes.contour(times, period, excess, [0], colors="black", linewidths=width)
        if not reliable.all():
            axes.contourf(times, period, ~reliable, [0.5, 1.5], colors="white", alpha=0.6, zorder=2)
    if period[0] > 0 and len(period) > 1:
        axes.set_yscale("log", base=2)
        axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        axes.yaxis.set_minor_locator(NullLocator())
        axes.set_ylim(period[-1], period[0])
    axes.set_ylabel(f"Period ({result.unit}s)")
    axes.grid(False)
    time_axis(axes, result)
    bar = axes.inset_axes((1.015, 0, 0.02, 1))
    axes.figure.colorbar(mesh, cax=bar, label=surface.name.replace("_", " "))


def legend(axes: Axes, limit: int = 10) -> None:
    """Put a legend to the right of the panel, if anything in it has a label.

    Parameters
    ----------
    axes : the panel.
    limit : the most entries to show.

    Examples
    --------
    >>> (axes,) = panels(Figure(), 1)
    >>> draw_level(axes, 0.0, "zero")
    >>> legend(axes)
    >>> [text.get_text() for text in axes.get_legend().get_texts()]
    ['zero']
    """
    artists = [*axes.lines, *axes.patches, *axes.collections]
    # matplotlib calls unlabelled artists _child0, ...; a user's own "_name" must still show.
    unnamed = ("_child", "_nolegend_")
    named = [a for a in artists if a.get_label() and not str(a.get_label()).startswith(unnamed)]
    if not named:
        return
    shown = named[:limit]
    title = f"first {len(shown)} of {len(named)}" if len(named) > len(shown) else None
    box = axes.legend(shown, ["-"] * len(shown), title=title, **_BESIDE)
    for text, artist in zip(box.get_texts(), shown, strict=True):
        text.set_text(str(artist.get_label()))
