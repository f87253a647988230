"""The prices, their ratio, β, and the crash probability: Asako and Liu's Figures 1 to 4."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullLocator

from comove import plotting
from comove.contract import Result
from comove_plugins.bubble.counts import PSEUDO_CRITICAL, prior_rows


def draw(result: Result, figure: Figure) -> None:
    has_prices = "price" in result
    *above, top, middle, bottom = plotting.panels(figure, 4 if has_prices else 3)
    for axes in above:
        plotting.draw_series(axes, result, "price", title="The two prices")
        if (result["price"] > 0).all(axis=None):
            axes.set(yscale="log", ylabel="price, log scale")
            axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
            axes.yaxis.set_major_formatter("{x:g}")
            axes.yaxis.set_minor_locator(NullLocator())
        plotting.legend(axes)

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
    if result.rejects:
        plotting.shade_episodes(middle, result, label=f"pseudo-t above {PSEUDO_CRITICAL}")
    plotting.legend(middle)

    title = "Probability of a crash"
    plotting.draw_series(bottom, result, "crash_probability", title=title, ylabel="probability")
    bottom.set_ylim(0, 1.02)
    _mark_prior(bottom, result)
    plotting.legend(bottom)


def _mark_prior(axes: Axes, result: Result) -> None:
    path = next(path for path in result.records.series if path.name == "crash_probability")
    if rows := prior_rows(path.value):
        first, last = result.sample.axis([path.t[0] - 1, path.t[rows - 1]])
        label = "only the prior: the data\nhave not yet overruled it"
        axes.axvspan(first, last, fill=False, hatch="///", color=plotting.GREY, lw=0, label=label)
