"""The impulse responses, one panel for each response and shock."""

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from comove import plotting
from comove.contract import Result

_MOST_SERIES = 7


def draw(result: Result, figure: Figure) -> None:
    responses = {(c.label, c.sublabel): c for c in result.records.curves if c.name == "irf"}
    every = list(dict.fromkeys(response for response, _ in responses))
    names, level = every[:_MOST_SERIES], result.options["significance"]
    tests = (test for test in result.records.tests if test.name == "granger")
    leads = {(test.label, test.sublabel) for test in tests if test.p_value <= level}
    count, size = len(names), 9 if len(names) <= 4 else 7
    figure.set_size_inches(plotting.WIDTH, 1.2 + min(2.2 * count, 8))
    grid = figure.subplots(count, count, sharex=True, sharey="row", squeeze=False)
    for row, response in zip(grid, names, strict=True):
        for axes, shock in zip(row, names, strict=True):
            curve = responses[response, shock]
            is_lead = (shock, response) in leads
            color = plotting.COLORS[1 if is_lead else 0]
            axes.plot(curve.x, curve.value, color=color, linewidth=2.6 if is_lead else 1.2)
            if curve.lower is not None and curve.upper is not None:
                axes.fill_between(curve.x, curve.lower, curve.upper, color=color, alpha=0.18, lw=0)
            plotting.draw_level(axes, 0, linestyle="-")
            axes.xaxis.set_major_locator(MaxNLocator(4, integer=True))
            axes.tick_params(labelsize=size)
        row[0].set_ylabel(response, fontsize=size)
    for axes, shock in zip(grid[0], names, strict=True):
        axes.set_title(f"Shock to\n{shock}", fontsize=size)
    note = f"{result.unit.capitalize()}s after a shock of one standard deviation"
    if result.calibrated:
        note += f", with {100 * (1 - level):g}% bands"
    if leads:
        note += ". A thick line: the column's series leads the row's"
    if len(every) > count:
        note += f".\nThe first {count} of {len(every)} series"
    figure.supxlabel(f"{note}.", fontsize=9)
