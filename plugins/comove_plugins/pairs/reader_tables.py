"""The shortlist, and the counts of the screen."""

from __future__ import annotations

from collections.abc import Iterator

from comove.contract import Estimate, PValue, ReaderTable, Result
from comove.contract.shortlist import shortlist_of
from comove_plugins.numerics import layouts
from comove_plugins.numerics.layouts import (
    counted,
)
from comove_plugins.numerics.stored import Stored


def tables(result: Result) -> Iterator[ReaderTable]:
    found = Stored(result)
    rows = []
    for y, x in shortlist_of(result.records):
        test, adjusted = found.test("engle_granger", y, x), found.number("p_adjusted", y, x)
        rows.append(
            (
                y,
                x,
                Estimate(test.statistic, p_value=adjusted, decimals=2),
                PValue(test.p_value),
                PValue(adjusted),
                found.estimate("hedge_ratio", y, x),
                Estimate(found.number("half_life", y, x), decimals=1),
                PValue(found.number("holdout_p", y, x)),
                found.text("status", y, x),
            )
        )
    kind = "bootstrap" if result.calibrated else "asymptotic"
    yield ReaderTable(
        "The best pairs",
        ("y", "x", "ADF", "p", "Adjusted p", "Hedge ratio", "Half-life", "Hold-out p", "Status"),
        rows,
        note=f"Engle-Granger tests of y on x. Half-lives are in {found.units}.",
        stars_from=f"{kind} p-values, adjusted for the false discovery rate",
        stubs=2,
    )
    counts = {
        "Pairs": "n_pairs",
        "Withheld for a doubt": "n_withheld",
        "By the textbook rule": "n_textbook",
        "Found": "n_found",
        "Tried in the hold-out": "n_chosen",
        "Held": "n_held",
    }
    yield layouts.facts_table(
        "The screen",
        {heading: Estimate(found.number(name), decimals=0) for heading, name in counts.items()},
        f"The pairs were chosen on {counted(found.whole('nobs'), result.unit)}.",
    )
