"""The test over all windows, the stretches in which a relation held, and the windows."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from comove.contract import Cell, ReaderTable, Result
from comove_plugins.numerics import layouts
from comove_plugins.numerics.layouts import (
    sentences,
)
from comove_plugins.numerics.stored import Stored


def tables(result: Result) -> Iterator[ReaderTable]:
    found = Stored(result)
    yield layouts.tests_table(
        found,
        "Rolling trace test",
        [("Largest scaled trace", "no cointegration in any window", found.test("sup_trace"))],
        sentences(layouts.model_note(found), "Asy. p is the least of any window, unadjusted."),
    )
    if relations := found.episodes("relation"):
        terms = found.labels("relation_beta")
        rows: list[Sequence[Cell]] = [
            (*found.span(each), *(found.number("relation_beta", t, str(number)) for t in terms))
            for number, each in enumerate(relations, 1)
        ]
        headings = ("From", "To", found.units.capitalize(), *(f"β {term}" for term in terms))
        note = "β is scaled on the first series that takes part."
        yield ReaderTable("Periods in which a relation held", headings, rows, note=note, stubs=2)
    else:
        note = "Each window is dated by its last row."
        yield layouts.episodes_table(found, "Runs of passing windows", "cointegration", "", note)
    length = "First window" if result.options.get("expanding") else "Length"
    yield layouts.facts_table(
        "The windows",
        {
            "Windows": found.whole("windows"),
            f"{length} ({found.units})": found.whole("window"),
            "Share above the tabulated c.v.": found.estimate("share_above_one"),
            "Share with every series I(1)": found.estimate("share_integrated"),
        },
    )
