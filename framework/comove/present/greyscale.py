"""Turning any finished figure grey, so that what its colours told apart stays apart in print."""

from __future__ import annotations

from collections import Counter
from itertools import count
from typing import Any, NamedTuple

import numpy as np
from matplotlib.collections import Collection, LineCollection
from matplotlib.colors import LinearSegmentedColormap, to_hex, to_rgba, to_rgba_array
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.text import Text

_LUMINANCE = np.array([0.299, 0.587, 0.114])
_BLACK, _PALE = 0.0, 0.56
_DASHES: dict[str, Any] = {
    "-": "-",
    "--": (0, (5, 2)),
    ":": (0, (1, 1.3)),
    "-.": (0, (6, 1.5, 1, 1.5)),
    "-..": (0, (4, 1.2, 1, 1.2, 1, 1.2)),
}
_MARKERS = ("", "o", "s", "^", "x", "D", "v")
_DARKER = 0.7
_FILLS = (0.55, 0.8, 0.3, 0.68, 0.1, 0.42, 0.9)
# It stops short of black, on which contours and arrows would be lost.
_RAMP = LinearSegmentedColormap.from_list("comove-grey", ["0.3", "0.96"])


class _Pen(NamedTuple):
    shade: float
    dashes: str
    marker: str = ""


_PENS = [
    _Pen(shade, d, marker) for marker in _MARKERS for d in _DASHES for shade in (_BLACK, _PALE)
]


def turn_grey(figure: Figure) -> None:
    """Give each colour of line its own shade and dashes, and each colour of area its own shade."""
    for mapped in figure.findobj(lambda artist: isinstance(artist, Collection | AxesImage)):
        _grey_map(mapped)
    _grey_lines(figure)
    fills: dict[str, float] = {}
    for artist in figure.findobj():
        if isinstance(artist, Patch | Collection) and not _is_mapped(artist):
            _grey_area(artist, fills)
        elif isinstance(artist, Text) and not _is_grey(artist.get_color()):
            artist.set_color("black")


def _is_grey(colors: Any) -> bool:
    return not np.ptp(to_rgba_array(colors)[:, :3], axis=1).round(2).any()


def _is_mapped(artist: Any) -> bool:
    return isinstance(artist, Collection | AxesImage) and artist.get_array() is not None


def _grey_map(artist: Any) -> None:
    if not _is_mapped(artist):
        return
    if isinstance(artist, AxesImage) and (pixels := np.asarray(artist.get_array())).ndim == 3:
        rgba = artist.to_rgba(pixels).copy()
        rgba[..., :3] = (rgba[..., :3] @ _LUMINANCE)[..., None].clip(0, 1)
        artist.set_data(rgba)
    elif not _is_grey(artist.get_cmap()(np.linspace(0, 1, 9))):
        bar = artist.colorbar
        # A colour bar forgets its own tick labels when it is drawn again.
        axes = [bar.ax.xaxis, bar.ax.yaxis] if bar else []
        formatters = [axis.get_major_formatter() for axis in axes]
        artist.set_cmap(_RAMP)
        for axis, formatter in zip(axes, formatters, strict=True):
            axis.set_major_formatter(formatter)


def _is_rule(line: Any) -> bool:
    """Tell a plain grey line that marks a level or a date, which no one takes for a path."""
    color, dashes = _look(line)
    is_straight = isinstance(line, Line2D) and np.size(line.get_xdata()) == 2
    return is_straight and dashes == "-" and _is_grey(color) and color != "#000000"


def _look(line: Any) -> tuple[str, str]:
    """Return a line's colour and dashes. Its copy in a legend has the same."""
    color = to_hex(to_rgba_array(line.get_color())[0])
    if isinstance(line, Line2D):
        return color, str(line.get_linestyle())
    patterns: Any = line.get_linestyle()
    _, pattern = patterns[0]
    return color, "-" if pattern is None else "--"


def _grey_lines(figure: Figure) -> None:
    def is_line(artist: Any) -> bool:
        if isinstance(artist, LineCollection):
            return not _is_mapped(artist) and len(to_rgba_array(artist.get_color())) == 1
        return isinstance(artist, Line2D)

    everything: list[Any] = figure.findobj(is_line)
    panels = [[line for line in axes.get_children() if is_line(line)] for axes in figure.axes]
    pens = _pens([[_look(line) for line in lines if not _is_rule(line)] for lines in panels])
    spare = count()
    for line in everything:
        color, dashes = look = _look(line)
        if not _is_grey(color):
            pen = pens.get(look) or pens.setdefault(look, _PENS[next(spare) % len(_PENS)])
            _apply(pen, line, has_stroke=dashes != "None")
        if isinstance(line, Line2D):
            if not _is_grey(line.get_markerfacecolor()):
                line.set_markerfacecolor(line.get_color())
            if not _is_grey(line.get_markeredgecolor()):
                line.set_markeredgecolor(line.get_color())


def _pens(panels: list[list[tuple[str, str]]]) -> dict[tuple[str, str], _Pen]:
    """Choose a pen for each look that no other line has in any panel where it is drawn."""
    pens = {
        (color, dashes): _Pen(_BLACK if to_rgba(color)[0] < 0.45 else _PALE, dashes)
        for looks in panels
        for color, dashes in looks
        if _is_grey(color)
    }
    # The commonest look chooses first, and a dashed line keeps its dashes if it can.
    for look, _ in Counter(look for looks in panels for look in looks).most_common():
        if look not in pens:
            taken = {pens.get(other) for looks in panels if look in looks for other in looks}
            free = [pen for pen in _PENS if pen not in taken] or _PENS
            alike = [pen for pen in free if pen.dashes == look[1] and not pen.marker]
            pens[look] = (alike or free)[0]
    return pens


def _apply(pen: _Pen, line: Line2D | LineCollection, has_stroke: bool) -> None:
    line.set_color(str(pen.shade))
    if has_stroke:
        line.set_linestyle(_DASHES[pen.dashes])
    if isinstance(line, LineCollection):
        return
    if not has_stroke and pen.dashes != "-":
        line.set_marker(_MARKERS[1 + list(_DASHES).index(pen.dashes)])
    elif pen.marker:
        line.set(marker=pen.marker, markersize=3.5, markevery=0.1)


def _grey_area(artist: Any, fills: dict[str, float]) -> None:
    def grey(color: Any, is_edge: bool) -> tuple[float, ...]:
        *_, alpha = color
        if _is_grey([color]):
            return tuple(color)
        shade = fills.setdefault(to_hex(color), _FILLS[len(fills) % len(_FILLS)])
        # What is mostly transparent would vanish in a pale shade.
        shade = _DARKER * shade if alpha < 0.5 or is_edge else shade
        return shade, shade, shade, alpha

    for part in ("facecolor", "edgecolor"):
        colors = to_rgba_array(getattr(artist, f"get_{part}")())
        if not _is_grey(colors):
            greys = [grey(color, part == "edgecolor") for color in colors]
            artist.set(**{part: greys if isinstance(artist, Collection) else greys[0]})
