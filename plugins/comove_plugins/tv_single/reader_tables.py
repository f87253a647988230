"""The two tests, the slopes, and the rest of the state-space model."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from comove.contract import Cell, Estimate, ReaderTable, Result
from comove_plugins.numerics import layouts
from comove_plugins.numerics.layouts import (
    subscript,
)
from comove_plugins.numerics.stored import Stored


def tables(result: Result) -> Iterator[ReaderTable]:
    found = Stored(result)
    yield layouts.tests_table(
        found,
        "Tests of cointegration and of constant slopes",
        [
            ("LR of cointegration", "θ = 1: no cointegration", found.test("cointegration")),
            ("LR of constancy", "constant β", found.test("constancy")),
            ("t-ratio of θ", "θ = 1", found.test("theta_t")),
            ("t-ratio of φ", "φ = 1", found.test("phi_t")),
        ],
    )
    rows: list[Sequence[Cell]] = [
        (
            path.label,
            *(found.estimate(name, path.label) for name in ("beta_0", "sigma", "mu")),
            Estimate(path.value[-1]),
            float(path.value.min()),
            float(path.value.max()),
        )
        for path in found.paths("beta")
    ]
    yield ReaderTable(
        "The slopes",
        ("Regressor", "β₀", "σ", "μ", "Last β(t)", "Lowest", "Highest"),
        rows,
        note=f"Of {found.names[0]}, smoothed. σ is the size of a slope's steps.",
    )
    facts = {"θ": found.estimate("theta")}
    facts |= {subscript("δ", lag): found.estimate("delta", lag) for lag in found.labels("delta")}
    facts |= {
        "σ(w)": found.estimate("sigma_w"),
        "Constant": found.estimate("intercept"),
        "φ": found.estimate("phi"),
        "Log-likelihood": Estimate(found.number("loglik"), decimals=1),
    }
    note = "θ is the root of the error w, and φ that of the slopes."
    yield layouts.facts_table("The rest of the model", facts, note, optional=True)
