"""A figure for any Result: its plugin's own, or a default one."""

from __future__ import annotations

import re
import textwrap
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO
from pathlib import Path

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.text import Text

from comove import atomic, plotting
from comove.contract import OptionError, Result, unknown_name
from comove.contract.records import Record, key_of
from comove.present.names import with_short_names
from comove.present.text import for_xml, printable
from comove.registry import Registry

FORMATS = ("png", "svg", "pdf")
_MOST_PANELS = 6
_MOST_BARS = 24
_NO_GLYPH = r"Glyph \d+"
_NO_FONT = (
    "Some characters show as boxes in figures. Install a font that has them, such as Noto Sans CJK."
)


class ShownFigure(Figure):
    """A figure that a notebook shows without pyplot."""

    def _repr_png_(self) -> bytes:
        return render(self, "png")


@contextmanager
def styled() -> Iterator[None]:
    """Apply the house style."""
    with matplotlib.rc_context(plotting.STYLE):  # type: ignore[arg-type]
        yield


def new_figure(title: str) -> Figure:
    """Return an empty, titled figure. Call it inside `styled`."""
    figure = ShownFigure(figsize=(plotting.WIDTH, 4.5), layout="constrained")
    figure.suptitle(textwrap.fill(printable(title), 100), x=0.01, ha="left", fontsize=11)
    return figure


def draw(result: Result, registry: Registry, series: str | None = None) -> Figure:
    """Draw a result, or only its series, surface or curve called ``series``."""
    result = with_short_names(result)
    variables = textwrap.shorten(", ".join(result.sample.variables), 70, placeholder=" ...")
    title = f"{result.estimator} on {variables}: {result.verdict}"
    with styled():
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
    for text in dict.fromkeys(
        _NO_FONT if re.match(_NO_GLYPH, str(w.message)) else str(w.message) for w in caught
    ):
        warnings.warn(text, stacklevel=1)
    return for_xml(buffer.getvalue().decode()).encode() if kind == "svg" else buffer.getvalue()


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
        bars.sort(key=lambda bar: bar[1])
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
