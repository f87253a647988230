"""The spreads, and the trace statistics against their critical values."""

import numpy as np
from matplotlib.figure import Figure

from comove import plotting
from comove.contract import Result


def draw(result: Result, figure: Figure) -> None:
    figure.set_size_inches(plotting.WIDTH, 5.6)
    top, bottom = figure.subplots(2, 1)
    title = "Deviation from each long-run relation"
    if result["rank"] == 0:
        title = "The best candidate for a long-run relation (the rank is 0)"
    plotting.draw_series(top, result, "spread", title=title)
    top.set_xlabel("Row" if result.sample.time is None else "Date")
    if result["rank"] > 1:
        plotting.legend(top)

    tests = [test for test in result.records.tests if test.name == "trace"]
    ranks = np.arange(len(tests))
    bottom.bar(ranks, [test.statistic for test in tests], 0.5, color=plotting.SKY_BLUE)
    lines = [(result["trace_asymptotic_critical"], "asymptotic critical value", plotting.GREY, ":")]
    if result.calibrated:
        critical = [test.critical_value for test in tests]
        lines.append((critical, "bootstrap critical value", plotting.VERMILION, "-"))
    for values, label, color, style in lines:
        bottom.hlines(values, ranks - 0.35, ranks + 0.35, color, style, label=label, linewidth=1.8)
    bottom.set_title("Trace test: a bar above the line rejects that rank")
    bottom.set(xticks=ranks, xlabel="Rank under the null", ylabel="trace statistic")
    plotting.legend(bottom)
