"""The tests of nonlinear cointegration, and each transformed series."""

from __future__ import annotations

from collections.abc import Iterator

from comove.contract import Cell, PValue, ReaderTable, Result
from comove_plugins.numerics import layouts
from comove_plugins.numerics.layouts import (
    statistic,
)
from comove_plugins.numerics.stored import Stored

_NULL = "no cointegration"


def tables(result: Result) -> Iterator[ReaderTable]:
    found = Stored(result)
    combined = found.test("cointegration")
    note = (
        "The combined test allows for trying the next three. It and linearity are "
        f"{layouts.STANDARDISED}."
    )
    yield layouts.tests_table(
        found,
        "Tests of nonlinear cointegration",
        [
            ("Combined ADF", _NULL, combined),
            ("Linear ADF", _NULL, found.test("linear_adf")),
            ("Polynomial ADF", _NULL, found.test("polynomial_adf")),
            ("ADF after ACE", _NULL, found.test("residual_adf")),
            ("Trace after ACE", _NULL, found.test("trace", "0")),
            ("Largest rolling trace", "none in any window", found.test("sup_trace")),
            ("Linearity", "the relation is linear", found.test("linearity")),
        ],
        note if combined.hypothesis else "",
    )
    rows = []
    for name in found.labels("smoother"):
        row: list[Cell] = [name, found.text("smoother", name)]
        for test in (found.test("adf", name), found.test("adf_difference", name)):
            row += [statistic(test), PValue(test.p_value)]
        rows.append([*row, found.whole("order", name)])
    yield ReaderTable(
        "The transformed series",
        ("Series", "Smoother", "ADF of level", "p", "ADF of difference", "p", "Order"),
        rows,
        note=f"The ACE fit has R² = {found.number('r_squared'):.3f}.",
        stars_from="asymptotic p-values",
    )
