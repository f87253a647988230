"""Each relation's coefficients over time with their bands, and the spreads."""

import numpy as np
from matplotlib.figure import Figure

from comove import plotting
from comove.contract import Result

_RELATIONS_DRAWN = 3


def draw(result: Result, figure: Figure) -> None:
    rank, variables = int(result["rank"]), result.sample.variables
    *tops, bottom = plotting.panels(figure, min(rank, _RELATIONS_DRAWN) + 1, 2.4)
    fit = "invariant_" if "invariant_beta" in result else ""
    # Where the normalised beta has a pole, the pole is all that one would see.
    name, scale = ("beta_raw", " on average") if result[f"{fit}poles"] else ("beta", "")
    for relation, axes in enumerate(tops, start=1):
        unbounded = ""
        for path in result.records.series:
            if (path.name, path.sublabel) != (fit + name, str(relation)):
                continue
            if path.label in variables:
                dates = result.sample.axis(path.t)
                (line,) = axes.plot(dates, path.value, label=path.label)
                if path.lower is None or path.upper is None:
                    continue
                if np.isinf(path.upper).any():
                    unbounded = "; the bands are unbounded"
                color = line.get_color()
                axes.fill_between(dates, path.lower, path.upper, color=color, alpha=0.15, lw=0)
        axes.set_title(
            f"Relation {relation} of {rank} at order {result[f'{fit}order']:.0f}, with a weight of "
            f"1 on {variables[relation - 1]}{scale}{unbounded}"
        )
        axes.set_ylabel("beta")
        plotting.legend(axes)
    for path in result.records.series:
        if path.name == f"{fit}spread":
            centred = path.value - path.value.mean()
            bottom.plot(result.sample.axis(path.t), centred, label=f"relation {path.label}")
    bottom.set(title="Deviation from each moving relation", ylabel="spread, less its mean")
    plotting.time_axis(bottom, result)
    if rank > 1:
        plotting.legend(bottom)
