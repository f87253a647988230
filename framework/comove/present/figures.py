"""A figure for any Result: its plugin's own, or a default one."""

from __future__ import annotations

import re
import textwrap
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from io import BytesIO
from operator import itemgetter
from pathlib import Path

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.text import Text

from comove import atomic, plotting
from comove.contract import OptionError, Result, unknown_name
from comove.contract.records import Record, key_of
from comove.present.greyscale import turn_grey
from comove.present.names import with_short_names
from comove.present.text import for_xml, printable
from comove.registry import Registry

FORMATS = ("png", "svg", "pdf")
_MOST_PANELS = 6
_MOST_BARS = 24
_LEAST_INCHES, _MOST_INCHES = 2, 50
_LEAST_PANEL_INCHES, _MARGIN_INCHES = 0.5, 0.8
_TITLE_LETTERS_AN_INCH = 11
_NO_GLYPH = r"Glyph \d+"
_TOO_SMALL = "The figure is too small for its panels. Give a larger size, or draw one series."
# What matplotlib's warnings mean for a user.
_ADVICE = {
    _NO_GLYPH: (
        "Some characters show as boxes in figures. Install a font that has them, such as Noto Sans "
        "CJK."
    ),
    "constrained_layout not applied": _TOO_SMALL,
}


class ShownFigure(Figure):
    """A figure that a notebook shows without pyplot."""

    def _repr_png_(self) -> bytes:
        return render(self, "png")


@dataclass(frozen=True)
class Look:
    """What a user asks of a figure: (width, height) in inches, a title ("" for none), no colour."""

    size: tuple[float, float] | None = None
    title: str | None = None
    greyscale: bool = False

    def __post_init__(self) -> None:
        if self.size is None:
            return
        try:
            width, height = self.size
            fits = all(_LEAST_INCHES <= side <= _MOST_INCHES for side in (width, height))
        except (TypeError, ValueError):
            fits = False
        if not fits:
            raise OptionError(
                f"A figure's size is its width and height in inches, each from {_LEAST_INCHES} to "
                f"{_MOST_INCHES}, such as 6.5 by 4. {self.size!r} will not do."
            )


@contextmanager
def styled() -> Iterator[None]:
    """Apply the house style."""
    with matplotlib.rc_context(plotting.STYLE):  # type: ignore[arg-type]
        yield


def new_figure(title: str) -> Figure:
    """Return an empty, titled figure. Call it inside `styled`."""
    figure = ShownFigure(figsize=(plotting.WIDTH, 4.5), layout="constrained")
    _entitle(figure, title)
    return figure


def _entitle(figure: Figure, title: str) -> None:
    letters = round(_TITLE_LETTERS_AN_INCH * figure.get_figwidth())
    text = figure.suptitle(textwrap.fill(printable(title), letters), x=0.01, ha="left", fontsize=11)
    text.set(visible=bool(title), in_layout=bool(title))


def finished(figure: Figure, look: Look) -> Figure:
    """Give a drawn figure its look. Call it inside `styled`."""
    if look.size is not None:
        _resize(figure, *look.size)
    if look.size is not None or look.title is not None:
        _entitle(figure, figure.get_suptitle() if look.title is None else look.title)
    if look.greyscale:
        turn_grey(figure)
    return figure


def _resize(figure: Figure, width: float, height: float) -> None:
    """Change the size, but not that of the lettering: so headings fold, and dates thin out."""
    shrink = width / figure.get_figwidth()
    figure.set_size_inches(width, height)
    grids = filter(None, (axes.get_gridspec() for axes in figure.axes))
    if any((height - _MARGIN_INCHES) / grid.nrows < _LEAST_PANEL_INCHES for grid in grids):
        warnings.warn(_TOO_SMALL, stacklevel=1)
    if shrink >= 1:
        return
    for text in figure.texts:
        text.set_wrap(True)
    for axes in figure.axes:
        inches = axes.get_position().width * width
        if title := axes.get_title(loc="left"):
            letters = round(_TITLE_LETTERS_AN_INCH * max(inches, 1))
            for text in axes.findobj(Text):
                if text.get_text() == title and text is not axes.yaxis.label:
                    text.set_text("\n".join(textwrap.fill(t, letters) for t in title.split("\n")))
        if isinstance(axes.xaxis.get_major_locator(), AutoDateLocator):
            locator = AutoDateLocator(minticks=2, maxticks=max(5, round(1.5 * inches)))
            axes.xaxis.set_major_locator(locator)
            axes.xaxis.set_major_formatter(ConciseDateFormatter(locator))


def draw(
    result: Result, registry: Registry, series: str | None = None, look: Look | None = None
) -> Figure:
    """Draw a result, or only its series, surface or curve called ``series``."""
    with styled():
        return finished(_drawn(result, registry, series), look or Look())


def _drawn(result: Result, registry: Registry, series: str | None) -> Figure:
    result = with_short_names(result)
    variables = textwrap.shorten(", ".join(result.sample.variables), 70, placeholder=" ...")
    title = f"{result.estimator} on {variables}: {result.verdict}"
    if series is None:
        try:
            if (own := registry.figure(result.estimator)) is not None:
                figure = new_figure(title)
                own(result, figure)
                return figure
        except Exception as error:
            warnings.warn(
                f"The figure of '{result.estimator}' failed ({type(error).__name__}: {error}),"
                " so the default one is shown.",
                stacklevel=2,
            )
    figure = new_figure(title)
    draw_default(result, figure, series)
    return figure


def render(figure: Figure, kind: str, dpi: int = 130) -> bytes:
    """Return the figure as the bytes of a PNG, SVG or PDF file."""
    buffer = BytesIO()
    with styled(), warnings.catch_warnings(record=True) as caught:
        warnings.filterwarnings("always", _NO_GLYPH)
        for label in figure.findobj(Text):
            label.set_text(printable(label.get_text()))
        figure.savefig(buffer, format=kind, dpi=dpi)
    for text in dict.fromkeys(_advice(str(each.message)) for each in caught):
        warnings.warn(text, stacklevel=1)
    return for_xml(buffer.getvalue().decode()).encode() if kind == "svg" else buffer.getvalue()


def _advice(warning: str) -> str:
    return next((text for start, text in _ADVICE.items() if re.match(start, warning)), warning)


def save(figure: Figure, path: Path) -> None:
    """Write the figure in the format that the file's ending names."""
    kind = path.suffix.lower().lstrip(".")
    if kind not in FORMATS:
        raise OptionError(f"Cannot tell the format of '{path}'. End it in .png, .svg or .pdf.")
    atomic.write_bytes(path, render(figure, kind))


def draw_default(result: Result, figure: Figure, only: str | None = None) -> None:
    """Draw the surfaces, series and curves, or ``only`` one; failing those, tests or parameters."""
    records = result.records
    surfaces = [s for s in records.surfaces if only in (None, s.name)][: _MOST_PANELS // 2]
    names = [name for name in records.names("series") if only in (None, name)]
    curves = [name for name in records.names("curves") if only in (None, name)]
    curves = curves[: _MOST_PANELS // 2 if surfaces or names else _MOST_PANELS]
    names = names[: _MOST_PANELS - len(surfaces) - len(curves)]
    timed = len(surfaces) + len(names)
    count = timed + len(curves)
    if not count:
        if only is not None:
            known = records.names("series", "surfaces", "curves")
            raise OptionError(unknown_name("series", only, known))
        _draw_bars(result, figure.subplots())
        return
    figure.set_size_inches(plotting.WIDTH, 0.8 + count * (3.6 if count == 1 else 2.2))
    panels = list(figure.subplots(count, 1, squeeze=False)[:, 0])
    for axes in panels[: max(timed - 1, 0)]:
        axes.sharex(panels[timed - 1])
        axes.tick_params(labelbottom=False)
    for axes, name in zip(panels[timed:], curves, strict=True):
        plotting.draw_curves(axes, result, name)
        plotting.legend(axes)
    for axes, surface in zip(panels, surfaces, strict=False):
        plotting.draw_surface(axes, result, surface)
        axes.set_title(_title(surface))
    for axes, name in zip(panels[len(surfaces) : timed], names, strict=True):
        plotting.draw_series(axes, result, name)
        plotting.shade_episodes(axes, result)
        plotting.legend(axes)


def _title(record: Record) -> str:
    return " ".join(str(part) for part in key_of(record) if part)


def _draw_bars(result: Result, axes: Axes) -> None:
    records = result.records
    bars = [(_title(t), t.p_value) for t in records.tests if np.isfinite(t.p_value)]
    if len(bars) > _MOST_BARS:
        bars = sorted(bars, key=itemgetter(1))
        axes.set_title(f"The {_MOST_BARS} smallest of {len(bars):,} p-values")
    if bars:
        axes.set(xlabel="p-value", ylabel="Test", xlim=(0, 1))
        axes.axvline(result.significance, color=plotting.GREY, linestyle="--")
    else:
        bars = [(_title(p), p.value) for p in records.parameters if np.isfinite(p.value)]
        axes.set(xlabel="Value", ylabel="Parameter")
    bars = bars[:_MOST_BARS]
    drawn = axes.barh(range(len(bars)), [value for _, value in bars], color=plotting.COLORS[0])
    axes.bar_label(drawn, fmt="%.3g", padding=3)
    axes.set_yticks(range(len(bars)), [name for name, _ in bars])
    axes.invert_yaxis()
