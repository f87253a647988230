"""The test of a constant Π, and the strength of each equation with its trend."""

from __future__ import annotations

from collections.abc import Iterator

from comove.contract import Estimate, ReaderTable, Result
from comove_plugins.numerics import layouts
from comove_plugins.numerics.layouts import (
    sentences,
)
from comove_plugins.numerics.stored import Stored

_PER_ROWS = 1000


def tables(result: Result) -> Iterator[ReaderTable]:
    found = Stored(result)
    yield layouts.tests_table(
        found,
        "Test of a constant impact matrix",
        [("Likelihood ratio", "constant Π", found.test("constancy"))],
        sentences(
            layouts.model_note(found), f"Estimated drift {found.number('estimated_drift'):.2f}."
        ),
    )
    paths = [(path.label, path) for path in found.paths("strength")]
    paths += [("Sum", path) for path in found.paths("total_strength")]
    note = f"From the smoothed Π(t) at drift {found.number('drift'):.2f}."
    yield layouts.paths_table(found, "Strength of error correction", "Equation", paths, note)
    # With no drift the paths are flat, and their trends are rounding errors.
    if found.number("drift") > 0:
        yield _trends(found)


def _trends(found: Stored) -> ReaderTable:
    strengths = [(name, "strength", name) for name in found.names]
    rows = []
    for period in found.labels("strength_trend", "block"):
        for title, output, label in (*strengths, ("Sum", "total_strength", "")):
            trend = found.estimate(f"{output}_trend", label, block=period)
            scaled = Estimate(trend.value * _PER_ROWS, trend.std_error * _PER_ROWS)
            constant = found.estimate(f"{output}_constant", label, block=period)
            rows.append((title, period, constant, scaled))
    return ReaderTable(
        "Trends in strength",
        ("Equation", "Period", "Constant", f"Trend × {_PER_ROWS:,}"),
        rows,
        note="The errors are Newey-West's. They describe a smoothed path, and test no change.",
        stubs=2,
        optional=not found.result.options.get("periods"),
    )
