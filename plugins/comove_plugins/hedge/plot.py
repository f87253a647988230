"""The ratio, the spread and the z-score, after training."""

from matplotlib.figure import Figure

from comove import plotting
from comove.contract import Result

_WIDE_Z = 2


def draw(result: Result, figure: Figure) -> None:
    ratio, spread, zscore = plotting.panels(figure, 3, height=1.9)
    title = f"Hedge ratio of {result.sample.variables[0]} ({result.options['method']})"
    plotting.draw_series(ratio, result, "hedge_ratio", title=title)
    plotting.legend(ratio)
    title = "Spread, with the ratio of the row before"
    plotting.draw_series(spread, result, "spread", title=title, linewidth=0.9)
    title = "The spread over its deviation so far"
    plotting.draw_series(zscore, result, "zscore", title=title, ylabel="z-score", linewidth=0.9)
    plotting.draw_level(spread, 0)
    plotting.draw_level(zscore, 0)
    for level in (-_WIDE_Z, _WIDE_Z):
        plotting.draw_level(zscore, level, "", ":")
