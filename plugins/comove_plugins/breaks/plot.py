"""The test at each date, the relation in each regime, and its spread."""

from matplotlib.figure import Figure

from comove import plotting
from comove.contract import Result


def draw(result: Result, figure: Figure) -> None:
    top, middle, bottom = plotting.panels(figure, 3, height=1.9)
    title = "ADF statistic with a break at each date: below the line, there is a relation"
    plotting.draw_series(top, result, "adf", title=title, ylabel="ADF")
    test = next(test for test in result.records.tests if test.name == "min_adf")
    source = "bootstrap" if result.calibrated else "tabulated"
    plotting.draw_level(top, test.critical_value, f"{source} critical value")
    plotting.legend(top)

    paths = {path.name: path for path in result.records.series}
    if result.options["shift"] == "level":
        spread, level = paths["spread"], paths["intercept"].value
        middle.plot(result.sample.axis(spread.t), level + spread.value, color=plotting.SKY_BLUE)
        title = "The first series less the others' part, and its level in each regime"
        plotting.draw_series(middle, result, "intercept", title=title, color=plotting.VERMILION)
    else:
        plotting.draw_series(middle, result, "beta", title="The slopes in each regime")
    plotting.shade_episodes(middle, result, "break_interval", "interval of a date")
    plotting.legend(middle)

    plotting.draw_series(bottom, result, "spread", title="Deviation from the regime's relation")
    dates = [int(each.value) for each in result.records.parameters if each.name == "break_t"]
    for date in result.sample.axis(dates) if dates else ():
        bottom.axvline(date, color=plotting.GREY, linewidth=0.9)
