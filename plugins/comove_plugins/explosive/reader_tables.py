"""The tests of each series, and the dates by each rule."""

from __future__ import annotations

from collections.abc import Iterator

from comove.contract import Cell, Estimate, PValue, ReaderTable, Result
from comove_plugins.numerics import layouts
from comove_plugins.numerics.layouts import (
    bootstrap_p,
    counted,
    statistic,
)
from comove_plugins.numerics.stored import Stored


def tables(result: Result) -> Iterator[ReaderTable]:
    found = Stored(result)
    rows, tests = [], []
    for name in found.labels("gsadf"):
        row: list[Cell] = [name]
        for test in (found.test("sadf", name), found.test("gsadf", name)):
            row += [statistic(test), bootstrap_p(test), PValue(test.p_asymptotic)]
            tests.append(test)
        rising, adjusted = found.test("gsadf_rising", name), found.number("p_adjusted", name)
        if rising.draws:
            row += [Estimate(rising.statistic, p_value=adjusted, decimals=2), PValue(adjusted)]
        else:
            row += [statistic(rising, stars=False), None]
        rows.append(row)
    beside = ("Boot. p", "Textbook p")
    note = f"The least window is {counted(found.whole('min_window'), result.unit)}."
    if result.calibrated:
        note += " The verdict rests on rising windows, whose p is adjusted for the other series."
    yield ReaderTable(
        "Tests of explosive growth",
        ("Series", "SADF", *beside, "GSADF", *beside, "Rising GSADF", "Adjusted p"),
        rows,
        note=note,
        stars_from=layouts.source_of(tests) if result.calibrated else "the textbook's p-values",
    )
    if result.calibrated:
        caption = "Alarms" if result.options.get("train_end") else "Explosive episodes"
        yield layouts.episodes_table(found, caption, "explosive", "Series")
    yield layouts.episodes_table(
        found,
        "Episodes by the textbook rule",
        "textbook_explosive",
        "Series",
        "This rule finds false episodes under drift or changing volatility.",
        optional=result.calibrated,
    )
