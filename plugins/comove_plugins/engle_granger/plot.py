"""The first series against its long-run value, and the spread between them."""

import math

from matplotlib.figure import Figure

from comove import plotting
from comove.contract import Result


def draw(result: Result, figure: Figure) -> None:
    top, bottom = plotting.panels(figure, 2, 2.4)
    paths = {path.name: path for path in result.records.series}
    fitted, spread = paths["fitted"], paths["spread"]
    top.plot(result.sample.axis(fitted.t), fitted.value + spread.value, label=fitted.label)
    title = f"{fitted.label} and its {result.options['method'].upper()} fit on the other series"
    plotting.draw_series(top, result, "fitted", title=title, ylabel=fitted.label, label="fitted")
    plotting.legend(top)

    title = "The spread, which is not found to revert"
    if result.verdict == "cointegration" and math.isfinite(result["half_life"]):
        title = f"The spread: a deviation halves in {result['half_life']:.1f} {result.unit}s"
    plotting.draw_series(bottom, result, "spread", title=title)
    plotting.draw_level(bottom, 0)
