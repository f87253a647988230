"""The tests, the dates of the breaks, and the relation in each regime."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

from comove.contract import Cell, ReaderTable, Result
from comove_plugins.numerics import layouts
from comove_plugins.numerics.layouts import (
    counted,
    sentences,
)
from comove_plugins.numerics.stored import Stored


def tables(result: Result) -> Iterator[ReaderTable]:
    found = Stored(result)
    named = [
        ("Gregory-Hansen ADF", "no cointegration, even with a break", found.test("min_adf")),
        ("Stability", "no break, given a relation", found.test("stability")),
    ]
    for count in found.labels("further_break"):
        null = f"only {counted(int(count), 'break')}"
        named.append((f"Break {int(count) + 1}", null, found.test("further_break", count)))
    tabulated = found.number("min_adf_asymptotic_critical")
    note = sentences(
        "The constant shifts." if result.options["shift"] == "level" else "All coefficients shift.",
        "" if math.isnan(tabulated) else f"The tabulated c.v. of the ADF is {tabulated:.2f}.",
        f"Stability is {layouts.STANDARDISED}." if "stability" in result else "",
    )
    yield layouts.tests_table(found, "Tests of cointegration with breaks", named, note)
    yield ReaderTable(
        "Dates of the breaks",
        ("Break", "First of the new regime", f"{found.coverage} interval from", "to"),
        [
            (number, *(found.text(f"break_time{end}", number) for end in ("", "_lower", "_upper")))
            for number in found.labels("break_time")
        ],
    )
    rows: list[Sequence[Cell]] = []
    for regime in found.episodes("regime"):
        first, last, _ = found.span(regime)
        slopes = [found.estimate("regime_beta", name, regime.label) for name in found.names[1:]]
        constant = found.estimate("regime_intercept", regime.label)
        rows.append((regime.label, first, last, constant, *slopes))
    yield ReaderTable(
        "The relation in each regime",
        ("Regime", "From", "To", "Constant", *found.names[1:]),
        rows,
        note=sentences(f"OLS of {found.names[0]} on the rest.", _caution(result)),
    )


def _caution(result: Result) -> str:
    """Without draws the headline has no p-value, and the table's critical value decides."""
    related = result.rejects if result.calibrated else result.published_rejects
    if related:
        return ""
    return f"No relation was {'tested' if related is None else 'found'}: it may be spurious."
