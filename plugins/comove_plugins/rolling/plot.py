"""The scaled trace against its thresholds, the rank by window, and the unit-root screen."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from comove import plotting
from comove.contract import Result


def draw(result: Result, figure: Figure) -> None:
    figure.set_size_inches(plotting.WIDTH, 7.0)
    trace, rank, screen = figure.subplots(3, 1, sharex=True, height_ratios=[2.2, 1, 1.4])
    paths = {path.name: path for path in result.records.series}

    title = "Trace test of rank 0, dated at each window's end"
    plotting.draw_series(
        trace, result, "scaled_trace", labels=["0"], title=title, label="scaled trace"
    )
    plotting.draw_level(trace, 1, "asymptotic critical value", ":")
    if result.calibrated:
        label, color = "threshold, one window", plotting.GREEN
        plotting.draw_series(trace, result, "pointwise_threshold", label=label, color=color, lw=0.8)
        plotting.draw_level(trace, result.records.tests[0].critical_value, "threshold, all windows")
    if "relation" in result.records.names("episodes"):
        plotting.shade_episodes(trace, result, "relation", "relation held")
    else:  # A run of version 1 has only the windows' ends.
        plotting.shade_episodes(trace, result, "cointegration", "windows that pass")
    degenerate = paths["degenerate"].value > 0
    times = result.sample.axis(paths["degenerate"].t)
    band = {"step": "mid", "linewidth": 0, "color": plotting.GREY, "alpha": 0.18}
    if degenerate.any():
        whole_height = trace.get_xaxis_transform()
        trace.fill_between(times, 0, 1, degenerate, transform=whole_height, **band).set_label(
            "degenerate"
        )
    plotting.legend(trace)

    title = "Rank by the asymptotic tables, which overstate it"
    plotting.draw_series(rank, result, "rank", title=title, drawstyle="steps-mid")
    rank.set_ylim(-0.2, np.nanmax(paths["rank"].value, initial=1) + 0.2)
    rank.yaxis.set_major_locator(MaxNLocator(4, integer=True))

    title = "ADF test of each level: above the line, a unit root is not rejected"
    plotting.draw_series(screen, result, "adf_p", title=title, ylabel="p-value", linewidth=0.8)
    plotting.draw_level(screen, result.options["significance"])
    if (failed := paths["integrated"].value == 0).any():
        screen.fill_between(times, 0, 1, failed, label="not all I(1)", **band)
    screen.set_ylim(0, 1)
    plotting.legend(screen)
