"""Each relation's coefficients over time, and the spreads."""

from matplotlib.figure import Figure

from comove import plotting
from comove.contract import Result

_RELATIONS_DRAWN = 3


def draw(result: Result, figure: Figure) -> None:
    rank, variables = int(result["rank"]), result.sample.variables
    *tops, bottom = plotting.panels(figure, min(rank, _RELATIONS_DRAWN) + 1, 2.4)
    # Where the normalised beta has a pole, the pole is all that one would see.
    name, scale = ("beta_raw", " on average") if result["poles"] else ("beta", "")
    for relation, axes in enumerate(tops, start=1):
        for path in result.records.series:
            if (path.name, path.sublabel) == (name, str(relation)) and path.label in variables:
                axes.plot(result.sample.axis(path.t), path.value, label=path.label)
        axes.set_title(
            f"Relation {relation} of {rank} at order {result['order']:.0f}, with a weight of 1 on "
            f"{variables[relation - 1]}{scale}"
        )
        axes.set_ylabel("beta")
        plotting.legend(axes)
    for path in result.records.series:
        if path.name == "spread":
            centred = path.value - path.value.mean()
            bottom.plot(result.sample.axis(path.t), centred, label=f"relation {path.label}")
    bottom.set(title="Deviation from each moving relation", ylabel="spread, less its mean")
    plotting.time_axis(bottom, result)
    if rank > 1:
        plotting.legend(bottom)
