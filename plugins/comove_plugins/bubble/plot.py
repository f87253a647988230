"""The ratio and its fundamental, β, and the crash probability: Asako and Liu's Figures 2 to 4."""

from matplotlib.figure import Figure

from comove import plotting
from comove.contract import Result
from comove_plugins.bubble.counts import PSEUDO_CRITICAL


def draw(result: Result, figure: Figure) -> None:
    top, middle, bottom = plotting.panels(figure, 3)
    fundamental = result.options["fundamental"]
    names = list(result.sample.variables)
    subject = " / ".join([name for name in names if name != fundamental] or names)
    what = "deviation" if fundamental == "zero" else "ratio"
    title = f"The {what} and its fundamental"
    plotting.draw_series(top, result, "ratio", title=title, ylabel=what, label=subject)
    plotting.draw_series(top, result, "fundamental", label=f"fundamental: {fundamental}")
    plotting.legend(top)

    title = "Beta, filtered, with its 95% band (a random walk also gives beta above 1)"
    plotting.draw_series(middle, result, "beta", title=title, label="beta")
    plotting.draw_level(middle, 1.0)
    plotting.shade_episodes(middle, result, label=f"pseudo-t above {PSEUDO_CRITICAL}")
    plotting.legend(middle)

    title = "Probability of a crash (the early rows show the prior)"
    plotting.draw_series(bottom, result, "crash_probability", title=title, ylabel="probability")
    bottom.set_ylim(0, 1.02)
