"""Lays the runs of babaei-huebner.toml out as the paper's Tables 1 to 8 and Figures 1 to 12.

comove experiment examples/babaei-huebner.toml --data FOLDER
python examples/babaei_huebner_layout.py OUTPUT_FOLDER
"""

from __future__ import annotations

import math
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import matplotlib
import pandas as pd
from matplotlib.figure import Figure

import comove
from comove import plotting
from comove.present.tables import Table, render

G7 = ("US", "UK", "FR", "DE", "IT", "JP", "CA")
EUROPE, CONTINENT = G7[1:5], G7[2:5]
CASES = ("none", "restricted-constant", "constant", "restricted-trend", "trend")
DRIFT = 10
Results = Sequence[comove.Result]
# A title, and the paths in that panel: (result, series, labels or None, legend or None).
Panel = tuple[str, list[tuple[comove.Result, str, list[str] | None, str | None]]]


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


def ranks(result: comove.Result, name: str, level: float) -> str:
    """The rank that the tables select and, in brackets, the one that the bootstrap selects."""
    found = tests(result, name)
    published, ours = ((found[p] <= level).cumprod().sum() for p in ("p_asymptotic", "p_value"))
    return f"{published} [{ours}]"


def single_equation(results: Results) -> pd.DataFrame:
    columns = {}
    for result in results:
        cells = {
            f"{name} {market}": f"{value:.4f}"
            for name in ("beta_0", "sigma")
            for market, value in result[name].items()
        }
        for row in result.parameters.itertuples():
            if row.name in ("sigma_w", "intercept", "phi", "theta", "loglik", "bic"):
                error = "" if math.isnan(row.std_error) else f" ({row.std_error:.4f})"
                cells[row.name] = f"{row.value:.4f}{error}"
        cells |= {"t test of theta = 1, p": f"{tests(result, 'theta_t').p_asymptotic.item():.3f}"}
        for name in ("cointegration", "constancy"):
            cells[f"{name}, bootstrap p"] = f"{tests(result, name).p_value.item():.3f}"
        columns[result.sample.variables[0]] = cells | {"verdict": result.verdict}
    frame = pd.DataFrame(columns)
    return frame.sort_index(key=lambda names: ~names.str.match("beta_0 |sigma "), kind="stable")


def trends(result: comove.Result) -> pd.DataFrame:
    rows = result.parameters.query("name in ('strength_constant', 'strength_trend')")
    cells = rows.value.map("{:.3g}".format) + rows.std_error.map(" ({:.2g})".format)
    table = rows.assign(cell=cells).pivot(index=["block", "name"], columns="label", values="cell")
    return table[list(result.sample.variables)]


def tables(results: Results) -> Iterator[tuple[str, pd.DataFrame]]:
    levels = pd.concat(
        [r["level"] for r in pick(results, "unit-root", trend="constant")], axis=1, sort=True
    )
    moments = ["mean", "std", "median", "kurt", "skew", "min", "max", "count"]
    yield "1. Descriptive statistics of the log indices", levels.agg(moments).round(2)

    shown = ["statistic", "p_asymptotic", "p_value"]
    adf = [
        tests(r, "adf")[shown].assign(lags=r["adf_lags"], trend=r.options["trend"])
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
        cell = f"{test.statistic:.2f} ({test.p_asymptotic:.3f}) [{test.p_value:.3f}]"
        row = f"lags {chosen['lags']}, rank {chosen['rank']}"
        orders.setdefault(f"order {chosen['order']}", {})[row] = cell
    yield (
        "4. LR test of a constant beta (chi-square p) [bootstrap p]",
        pd.DataFrame(orders).sort_index().sort_index(axis=1),
    )

    yield "5. Single equations, G7", single_equation(pick(results, "tv-single", G7))
    yield "6. Single equations, Europe", single_equation(pick(results, "tv-single", EUROPE))
    for title, markets in (("7. G7", G7), ("8. G7 and China", (*G7, "CN"))):
        (result,) = pick(results, "tv-vecm", markets, drift=DRIFT)
        yield f"{title}: strength on a constant and a trend (standard errors)", trends(result)


def figures(results: Results) -> Iterator[tuple[str, list[Panel]]]:
    def system(*markets: str) -> comove.Result:
        return pick(results, "tv-vecm", markets, drift=DRIFT)[0]

    def impact(*markets: str) -> list[Panel]:
        return [(f"Equation of {m}", [(system(*markets), "pi", [m], None)]) for m in markets]

    def strength(*markets: str) -> list[Panel]:
        return [
            ("", [(system(*markets), name, None, None)]) for name in ("instability", "strength")
        ]

    def angles(*markets: str) -> list[Panel]:
        return [
            (f"{result.sample.variables[0]} as dependent", [(result, "instability", None, None)])
            for result in pick(results, "tv-single", markets)
        ]

    indices = [(r, "level", None, None) for r in pick(results, "unit-root", trend="constant")]
    yield "Log indices", [("", list(indices))]
    yield "Smoothed impact matrix, G7", impact(*G7)
    yield "Instability and strength, G7", strength(*G7)
    yield "Instability and strength, G7 and China", strength(*G7, "CN")
    systems = {"G7": system(*G7), "G7 and China": system(*G7, "CN")}
    yield "Sum of strengths", [("", [(r, "total_strength", None, n) for n, r in systems.items()])]
    yield "Smoothed impact matrix, Europe", impact(*EUROPE)
    yield "Instability and strength, Europe", strength(*EUROPE)
    yield "Instability and strength, Europe and China", strength(*EUROPE, "CN")
    yield "Smoothed impact matrix, the continent", impact(*CONTINENT)
    yield "Instability and strength, the continent", strength(*CONTINENT)
    yield "Angular shift of the single equation, G7", angles(*G7)
    yield "Angular shift of the single equation, Europe", angles(*EUROPE)


def draw(title: str, panels: list[Panel], path: Path) -> None:
    with matplotlib.rc_context(plotting.STYLE):
        figure = Figure(layout="constrained")
        figure.suptitle(title, x=0.01, ha="left")
        rows = plotting.panels(figure, len(panels), max(1.7, 4 / len(panels)))
        for axes, (heading, paths) in zip(rows, panels, strict=True):
            for result, name, labels, legend in paths:
                named = {"label": legend} if legend else {}
                plotting.draw_series(
                    axes, result, name, labels=labels, title=heading, bands=False, **named
                )
            plotting.legend(axes)
        figure.savefig(path, dpi=120)


def main(folder: Path) -> None:
    with comove.Catalog() as catalog:
        query = "select run_id from experiment_runs where experiment = 'babaei-huebner' order by 1"
        results = [catalog.result(run_id) for run_id in catalog.sql(query)["run_id"]]
    results.sort(key=paper_order)
    if not results:
        sys.exit("The catalog has no runs of babaei-huebner.toml. Run that experiment first.")
    folder.mkdir(parents=True, exist_ok=True)
    pages = [
        "".join(
            render(
                Table.of(frame.reset_index().rename(columns={"index": ""}), f"Table {title}"),
                "markdown",
            )
        )
        for title, frame in tables(results)
    ]
    (folder / "tables.md").write_text("\n".join(pages), encoding="utf-8")
    for number, (title, panels) in enumerate(figures(results), 1):
        draw(f"Figure {number}. {title}", panels, folder / f"figure-{number:02}.png")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]))
