"""Each series with the episodes of both rules, above its backward sequence and thresholds."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from comove import plotting
from comove.contract import Result

_SERIES_DRAWN = 4
_STRIP = 0.07
"""The textbook's episodes take this share of a panel, at its foot."""


def draw(result: Result, figure: Figure) -> None:
    """Draw the series with the strongest evidence."""
    p_values = {test.label: test.p_value for test in result.records.tests if test.name == "gsadf"}
    p_values |= {t.label: t.p_value for t in result.records.tests if t.name == "gsadf_rising"}
    names = sorted(p_values, key=p_values.__getitem__)[:_SERIES_DRAWN]
    panels = plotting.panels(figure, 2 * len(names), 2.4 if len(names) == 1 else 1.6)
    for name, top, bottom in zip(names, panels[::2], panels[1::2], strict=True):
        _draw_level(top, result, name)
        _draw_sequence(bottom, result, name)
    if len(names) < len(p_values):
        note = f"the {len(names)} of {len(p_values)} series with the smallest p-values"
        panels[0].set_title(note, loc="right")


def _draw_level(axes: Axes, result: Result, name: str) -> None:
    plotting.draw_series(axes, result, "level", labels=[name], title=name, label="")
    ours = "alarm" if "alarm" in result else "episode, by the bootstrap"
    styles = {
        "explosive": (ours, plotting.COLORS[4], 0.35, 1.0),
        "textbook_explosive": ("episode, by the textbook rule", plotting.GREY, 0.8, _STRIP),
    }
    for kind, (label, color, alpha, height) in styles.items():
        episodes = [e for e in result.records.episodes if (e.name, e.label) == (kind, name)]
        for number, episode in enumerate(episodes):
            first, last = result.sample.axis([episode.first_t, episode.last_t])
            axes.axvspan(
                first, last, ymax=height, color=color, alpha=alpha, label="" if number else label
            )
    plotting.legend(axes)


def _draw_sequence(axes: Axes, result: Result, name: str) -> None:
    def line(series: str, label: str, color: str, linestyle: str = "-", width: float = 1) -> None:
        style: dict[str, Any] = {"label": label, "color": color, "ls": linestyle, "lw": width}
        plotting.draw_series(axes, result, series, labels=[name, ""], ylabel="t-ratio", **style)

    line("bsadf", "BSADF", plotting.COLORS[5], width=0.8)
    line("bsadf_rising", "BSADF of rising windows", plotting.COLORS[0])
    line("textbook_threshold", "textbook threshold", plotting.GREY, ":")
    if "alarm" in result:
        line("threshold", "alarm threshold", plotting.COLORS[1])
    elif "threshold" in result:
        line("threshold", "threshold that dates an episode", plotting.COLORS[1], width=0.7)
        level = result["episode_level"][name]
        if np.isfinite(level):
            label = "level that an episode must pass"
            axes.axhline(level, color=plotting.COLORS[1], linestyle="--", label=label)
    plotting.legend(axes)
