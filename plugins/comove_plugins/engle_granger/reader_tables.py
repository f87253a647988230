"""The residual tests, and the regression with its speeds of adjustment."""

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

_METHODS = {"ols": "OLS", "fm-ols": "Fully modified OLS", "dols": "Dynamic OLS"}


def tables(result: Result) -> Iterator[ReaderTable]:
    found, null = Stored(result), "no cointegration"
    kind = str(result.options["po_statistic"]).capitalize()
    yield layouts.tests_table(
        found,
        "Tests of cointegration",
        [
            ("Engle-Granger ADF", null, found.test("engle_granger")),
            (f"Phillips-Ouliaris {kind}", null, found.test("phillips_ouliaris")),
        ],
        f"With {layouts.terms_of(found, 'trend')}; the ADF regression has "
        f"{counted(found.whole('lags'), 'lag')}.",
    )
    yield _regression(found)


def _regression(found: Stored) -> ReaderTable:
    is_found = bool(found.result.rejects)
    rows: list[Sequence[Cell]] = [
        (
            name,
            found.estimate("beta", name),
            layouts.interval(found, "beta", name),
            found.estimate("alpha", name, stars=is_found),
        )
        for name in (found.names[0], *found.labels("beta"))
    ]
    terms = {"Constant": found.estimate("intercept"), "Trend": found.estimate("trend")}
    terms |= {name: found.estimate("control", name) for name in found.labels("control")}
    rows += [(name, each, None, None) for name, each in terms.items() if not math.isnan(each.value)]
    has_alpha = "alpha" in found.result
    method = _METHODS[found.result.options["method"]]
    note = sentences(
        f"{method} of {found.names[0]} on the rest.",
        "α is the response to the last deviation." if has_alpha else "",
        layouts.half_life_note(found) if is_found else "No relation was found: it may be spurious.",
    )
    return ReaderTable(
        layouts.RELATION,
        ("Term", "Coefficient", f"{found.coverage} interval", "α"),
        rows if has_alpha else rows[1:],
        note=note,
        stars_from=layouts.NORMAL,
    )
