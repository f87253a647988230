"""The series, and a grid of what each test says about each of them."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure

from comove import plotting
from comove.contract import Result
from comove_plugins.unit_root.names import OF_DIFFERENCES, TITLES

_COLUMNS_DRAWN = 30
_PALE_BLUE = "#CDE8F8"


def draw(result: Result, figure: Figure) -> None:
    variables = result.sample.variables[:_COLUMNS_DRAWN]
    grid_height = 0.7 + 0.28 * len(variables)
    figure.set_size_inches(plotting.WIDTH, 3.8 + grid_height)
    top, bottom = figure.subplots(2, 1, height_ratios=[2.8, grid_height])
    for path in result.records.series[:_COLUMNS_DRAWN]:
        scaled = (path.value - path.value.mean()) / path.value.std()
        top.plot(result.sample.axis(path.t), scaled, label=path.label, linewidth=0.9)
    top.set_title("The series")
    top.set_ylabel("standardised value")
    plotting.time_axis(top, result)
    top.set_xlabel("Row" if result.sample.time is None else "Date")
    plotting.legend(top)
    _draw_grid(bottom, result, variables)


def _draw_grid(axes: Axes, result: Result, variables: tuple[str, ...]) -> None:
    titles = {name: title.replace("Phillips-", "Phillips-\n") for name, title in TITLES.items()}
    titles["zivot_andrews"] = "Zivot-\nAndrews"
    titles |= {f"{name}_difference": f"{titles[name]}\nof the\nchanges" for name in OF_DIFFERENCES}
    found = {(test.name, test.label): test.p_value for test in result.records.tests}
    p_values = np.array([[found[name, variable] for name in titles] for variable in variables])
    rejects = p_values <= result.options["significance"]
    stationary = rejects != [name.startswith("kpss") for name in titles]
    axes.pcolormesh(
        np.ma.masked_array(stationary, np.isnan(p_values)),
        cmap=ListedColormap([plotting.ORANGE, _PALE_BLUE]),
        clim=(0, 1),
        alpha=0.55,
        edgecolors="white",
    )
    for (row, column), p_value in np.ndenumerate(p_values):
        text = "n/a" if np.isnan(p_value) else "<0.001" if p_value < 0.001 else f"{p_value:.3f}"
        weight = "bold" if rejects[row, column] else "normal"
        axes.text(column + 0.5, row + 0.5, text, ha="center", va="center", weight=weight)
    orders = result["order"]
    axes.set_xticks(np.arange(len(titles)) + 0.5, list(titles.values()))
    axes.set_yticks(
        np.arange(len(variables)) + 0.5, [f"{v}: I({orders[v]:.0f})" for v in variables]
    )
    shown = len(result.sample.variables) > len(variables)
    axes.set(xlabel="Test", ylabel=f"First {len(variables)} series" if shown else "Series")
    axes.invert_yaxis()
    axes.grid(False)
    axes.set_title(
        "p-values, bold if rejecting: a dark cell points to a unit root, a pale one to stationarity"
    )
