"""Lays the runs of babaei-huebner.toml out as the paper's Tables 1 to 8 and Figures 1 to 12.

comove experiment examples/babaei-huebner.toml --data FOLDER
python examples/babaei_huebner_layout.py OUTPUT_FOLDER
"""

from __future__ import annotations

import math
import sys
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from statistics import NormalDist
from typing import Any, NamedTuple

import matplotlib
import pandas as pd
from matplotlib.figure import Figure

import comove
from comove import plotting
from comove.present.tables import Table, render

G7 = ("US", "UK", "FR", "DE", "IT", "JP", "CA")
EUROPE, CONTINENT = G7[1:5], G7[2:5]
CASES = ("none", "restricted-constant", "constant", "restricted-trend", "trend")
PRINTED = Path(__file__).with_name("babaei_huebner_printed.csv")
NO_DRAWS = "no draws"
ON_ONE_SCALE = (11, 12)  # Alone on their axes, angles of nearly zero would look like trends.
Results = Sequence[comove.Result]


class Printed(NamedTuple):
    """One equation smoothed at the paper's estimates; its log-likelihood there, and as printed."""

    result: comove.Result
    loglik: float
    printed_loglik: float


Equations = Mapping[tuple[str, ...], Printed]
# A panel is a title and its paths, and a figure is a list of columns of panels.
Panel = tuple[str, pd.DataFrame | pd.Series]


def pick(results: Results, estimator: str, markets: Sequence[str] = (), **options: Any) -> Results:
    """Return one estimator's results on these markets, in any order, with these options."""
    return [
        result
        for result in results
        if result.estimator == estimator
        and (not markets or set(result.sample.variables) == set(markets))
        and all(result.options[name] == value for name, value in options.items())
    ]


def paper_order(result: comove.Result) -> tuple[int, int]:
    """Sort as the paper does, since runs are numbered in the order in which they finished."""
    case = CASES.index(result.options.get("deterministic", "none"))
    return (*G7, "CN").index(result.sample.variables[0]), case


def tests(result: comove.Result, name: str) -> pd.DataFrame:
    return result.tests[result.tests["name"] == name].set_index("label")


def bootstrap_p(test: pd.Series) -> str:
    """Without draws, ``p_value`` is the asymptotic one, and must not pass for the bootstrap's."""
    return f"{test.p_value:.3f}" if test.draws else NO_DRAWS


def ranks(result: comove.Result, name: str, level: float) -> str:
    """The rank that the tables select and, in brackets, the one that the bootstrap selects."""
    found = tests(result, name)
    published, ours = ((found[p] <= level).cumprod().sum() for p in ("p_asymptotic", "p_value"))
    return f"{published} [{ours if found.draws.iloc[: ours + 1].all() else NO_DRAWS}]"


def log_indices(results: Results) -> pd.DataFrame:
    levels = [result["level"] for result in pick(results, "unit-root", trend="constant")]
    return pd.concat(levels, axis=1, sort=True)


def drifts(results: Results, markets: Sequence[str]) -> dict[str, comove.Result]:
    """Return a system at the drift given for the paper's pattern, and then at the estimated one."""
    named = {}
    for result in pick(results, "tv-vecm", markets):
        kind = "estimated" if result.options["drift"] == "estimate" else "given"
        named[f"{kind} drift {result['drift']:.4g}"] = result
    return dict(sorted(named.items(), reverse=True))


def at_printed_estimates(levels: pd.DataFrame) -> Iterator[tuple[tuple[str, ...], Printed]]:
    model = {"regressors": "exogenous", "error_lags": 0, "bands": "plug-in", "bootstrap": 0}
    for row in pd.read_csv(PRINTED, comment="#").to_dict("records"):
        markets = tuple(row["markets"].split())
        given = {name: row[name] for name in ("sigma_w", "intercept", "phi", "theta")}
        given["sigma"] = [float(value) for value in row["sigma"].split()]
        # An explosive error must start at zero. Its equation gets an estimated beta_0, and so a
        # likelihood that cannot be set beside the printed one.
        comparable = row["theta"] <= 1
        if comparable:
            beta_0 = [float(value) for value in row["beta_0"].split()]
            given |= {"beta_0": beta_0, "w_0": row["w_0"], "start_variance": 1}
        result = comove.fit("tv-single", levels[list(markets)], options=model | given)
        yield markets, Printed(result, result["loglik"] if comparable else math.nan, row["loglik"])


def single_equation(results: Results, printed: Equations) -> pd.DataFrame:
    columns = {}
    for result in results:
        cells = {
            f"{name} {market}": f"{value:.4f}"
            for name in ("beta_0", "sigma")
            for market, value in result[name].items()
        }
        for row in result.parameters.itertuples():
            if row.name in ("sigma_w", "intercept", "phi", "theta"):
                error = "" if math.isnan(row.std_error) else f" ({row.std_error:.4f})"
                cells[row.name] = f"{row.value:.4f}{error}"
        for name in ("phi", "theta"):
            for p_value in tests(result, f"{name}_t").p_asymptotic:
                cells[f"t test of {name} = 1, asymptotic p"] = decimals(p_value, 3)
        for name in ("cointegration", "constancy"):
            test = tests(result, name).iloc[0]
            cells[f"{name}, bootstrap p (draws)"] = f"{bootstrap_p(test)} ({test.draws})"
        paper = printed[tuple(result.sample.variables)]
        columns[result.sample.variables[0]] = cells | {
            "verdict": result.verdict + ("" if result.calibrated else f" ({NO_DRAWS})"),
            "bic": decimals(result["bic"], 1),
            "loglik": decimals(result["loglik"], 1),
            "loglik at the printed estimates": decimals(paper.loglik, 1),
            "loglik as printed": decimals(paper.printed_loglik, 1),
        }
    frame = pd.DataFrame(columns)
    slopes = [f"{name} {market}" for market in columns for name in ("beta_0", "sigma")]
    return pd.concat([frame.loc[slopes], frame.drop(slopes)])


def decimals(value: float, places: int) -> str:
    return "" if math.isnan(value) else f"{value:.{places}f}"


def trends(result: comove.Result) -> pd.DataFrame:
    rows = result.parameters.query("name in ('strength_constant', 'strength_trend')")
    p_values = 2 * (-(rows.value / rows.std_error).abs()).map(NormalDist().cdf)
    # At drift 0 the paths are flat, and the ratio is one of rounding errors.
    shown = p_values.map(" ({:.3f})".format) if result["drift"] else ""
    rows = rows.assign(cell=rows.value.map("{:.3g}".format) + shown)
    table = rows.pivot(index=["block", "name"], columns="label", values="cell")
    return table[list(result.sample.variables)].rename_axis(["period", "term"])


def tables(results: Results, printed: Equations) -> Iterator[tuple[str, pd.DataFrame]]:
    moments = ["mean", "std", "median", "kurt", "skew", "min", "max", "count"]
    yield "1. Descriptive statistics of the log indices", log_indices(results).agg(moments).round(2)

    adf = [
        tests(r, "adf")[["statistic", "p_asymptotic"]].assign(
            p_bootstrap=tests(r, "adf").apply(bootstrap_p, axis=1),
            lags=r["adf_lags"],
            trend=r.options["trend"],
        )
        for r in pick(results, "unit-root")
    ]
    yield (
        "2. Augmented Dickey-Fuller tests",
        pd.concat(adf).sort_values("trend", kind="stable").round(3),
    )

    yield (
        "3. Ranks by the tables [and by the bootstrap]",
        pd.DataFrame(
            {
                result.options["deterministic"]: {
                    f"{name}, {level:.0%}": ranks(result, name, level)
                    for level in (0.01, 0.05, 0.1)
                    for name in ("trace", "max_eigen")
                }
                for result in pick(results, "johansen")
            }
        ),
    )

    orders: dict[str, dict[str, str]] = {}
    for result in pick(results, "chebyshev"):
        test, chosen = tests(result, "constancy").iloc[0], result.options
        cell = f"{test.statistic:.2f} ({test.p_asymptotic:.3f}) [{bootstrap_p(test)}]"
        cell += f" {{{bootstrap_p(tests(result, 'invariant_constancy').iloc[0])}}}"
        row = f"lags {chosen['lags']}, rank {chosen['rank']}"
        orders.setdefault(f"order {chosen['order']}", {})[row] = cell
    yield (
        "4. LR test of a constant beta (chi-square p) [bootstrap p] {that of the base-free test}",
        pd.DataFrame(orders).sort_index().sort_index(axis=1),
    )

    for title, markets in (("5. G7", G7), ("6. Europe", EUROPE)):
        table = single_equation(pick(results, "tv-single", markets), printed)
        yield f"{title}: single equations by maximum likelihood (standard errors)", table
    for title, markets in (("7. G7", G7), ("8. G7 and China", (*G7, "CN"))):
        table = pd.concat({name: trends(r) for name, r in drifts(results, markets).items()})
        yield (
            f"{title}: strength on a constant and a trend (Newey-West p, far too small for a "
            "smoothed path)",
            table.rename_axis(["paths", "period", "term"]),
        )


def figures(results: Results, printed: Equations) -> Iterator[tuple[str, list[list[Panel]]]]:
    def impact(*markets: str) -> list[list[Panel]]:
        return [
            [(f"Equation of {market}, {name}", result["pi"][market]) for market in markets]
            for name, result in drifts(results, markets).items()
        ]

    def strength(*markets: str) -> list[list[Panel]]:
        return [
            [(f"Angle in radians, {name}", r["instability"]), (f"Strength, {name}", r["strength"])]
            for name, r in drifts(results, markets).items()
        ]

    def angles(*markets: str) -> list[list[Panel]]:
        best = {tuple(r.sample.variables): r for r in pick(results, "tv-single", markets)}
        paper = {columns: printed[columns].result for columns in best}
        return [
            [(f"{columns[0]} as dependent, {name}", r["instability"]) for columns, r in by.items()]
            for name, by in (("printed estimates", paper), ("maximum likelihood", best))
        ]

    levels = log_indices(results)
    yield "Log indices", [[("Each less its first value", levels - levels.bfill().iloc[0])]]
    yield "Smoothed impact matrix, G7", impact(*G7)
    yield "Instability and strength, G7", strength(*G7)
    yield "Instability and strength, G7 and China", strength(*G7, "CN")
    sums = []
    systems = (drifts(results, G7).items(), drifts(results, (*G7, "CN")).items())
    for (name, seven), (other, eight) in zip(*systems, strict=True):
        paths = {"G7": seven["total_strength"], "G7 and China": eight["total_strength"]}
        title = name if name == other else f"{name}; with China, {eight['drift']:.4g}"
        sums.append([(title, pd.concat(paths, axis=1, sort=True))])
    yield "Sum of strengths", sums
    yield "Smoothed impact matrix, Europe", impact(*EUROPE)
    yield "Instability and strength, Europe", strength(*EUROPE)
    yield "Instability and strength, Europe and China", strength(*EUROPE, "CN")
    yield "Smoothed impact matrix, the continent", impact(*CONTINENT)
    yield "Instability and strength, the continent", strength(*CONTINENT)
    credit = "in radians. Printed estimates: Babaei and Hübner (2022), Table"
    yield f"Angular shift of the single equation, G7, {credit} 5", angles(*G7)
    yield f"Angular shift of the single equation, Europe, {credit} 6", angles(*EUROPE)


def draw(title: str, columns: list[list[Panel]], path: Path, one_scale: bool) -> None:
    with matplotlib.rc_context(plotting.STYLE):
        rows = len(columns[0])
        figure = Figure(figsize=(12, 0.8 + max(1.7 * rows, 4)), layout="constrained")
        figure.suptitle(title, x=0.01, ha="left")
        grid = figure.subplots(rows, len(columns), sharex=True, sharey=one_scale, squeeze=False)
        for column, panels in zip(grid.T, columns, strict=True):
            for axes, (heading, paths) in zip(column, panels, strict=True):
                axes.plot(paths, label=getattr(paths, "columns", None), linewidth=0.9)
                axes.set_title(heading)
        for axes in grid[:, -1]:
            plotting.legend(axes)
        figure.savefig(path, dpi=120)


def main(folder: Path) -> None:
    with comove.Catalog() as catalog:
        query = "select run_id from experiment_runs where experiment = 'babaei-huebner' order by 1"
        results = [catalog.result(run_id) for run_id in catalog.sql(query)["run_id"]]
    results.sort(key=paper_order)
    if not results:
        sys.exit("The catalog has no runs of babaei-huebner.toml. Run that experiment first.")
    printed = dict(at_printed_estimates(log_indices(results)))
    folder.mkdir(parents=True, exist_ok=True)
    pages = [
        "".join(
            render(
                Table.of(frame.reset_index().rename(columns={"index": ""}), f"Table {title}"),
                "markdown",
            )
        )
        for title, frame in tables(results, printed)
    ]
    (folder / "tables.md").write_text("\n".join(pages), encoding="utf-8")
    for number, (title, columns) in enumerate(figures(results, printed), 1):
        path = folder / f"figure-{number:02}.png"
        draw(f"Figure {number}. {title}", columns, path, number in ON_ONE_SCALE)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]))
