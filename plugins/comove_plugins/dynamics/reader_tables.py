"""Who helps to predict whom, whose shocks matter, and who finds the price."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import permutations

from comove.contract import Cell, Estimate, PValue, ReaderTable, Result
from comove_plugins.numerics import layouts
from comove_plugins.numerics.layouts import (
    counted,
    sentences,
    statistic,
)
from comove_plugins.numerics.stored import Stored

_MOST_LISTED = 3
"""With more series than this, a matrix is shorter than a list of their pairs."""


def tables(result: Result) -> Iterator[ReaderTable]:
    found = Stored(result)
    yield _granger(found)
    yield _variance_shares(found)
    yield _price_discovery(found)
    yield layouts.restrictions_table(found)


def _granger(found: Stored) -> ReaderTable:
    names = found.labels("granger")
    tests = {pair: found.test("granger", *pair) for pair in permutations(names, 2)}
    source = f"{layouts.source_of(tests.values())}, adjusted for the number of pairs"
    if len(names) > _MOST_LISTED:
        return ReaderTable(
            "Granger causality",
            ("Cause", *names),
            [(a, *(statistic(found.test("granger", a, b)) for b in names)) for a in names],
            note="Robust score tests that the row does not help to predict the column.",
            stars_from=source,
        )
    rows = [
        (
            f"{cause} → {effect}",
            statistic(test),
            PValue(test.p_value),
            PValue(found.number("p_unadjusted", cause, effect)),
            Estimate(found.number("wald", cause, effect), decimals=2),
            PValue(found.number("wald_p", cause, effect)),
        )
        for (cause, effect), test in tests.items()
    ]
    return ReaderTable(
        "Granger causality",
        ("Direction", "Score", "Adjusted p", "Unadjusted p", "Wald", "Asy. p"),
        rows,
        note="The null is no help in predicting. The score is robust; Wald is Toda and Yamamoto's.",
        stars_from=source,
    )


def _variance_shares(found: Stored) -> ReaderTable:
    curves = [curve for curve in found.result.records.curves if curve.name == "fevd"]
    shares = {(c.label, c.sublabel): Estimate(100 * c.value[-1], decimals=1) for c in curves}
    names = list(dict.fromkeys(curve.label for curve in curves))
    horizon = counted(int(curves[0].x[-1]), found.result.unit)
    is_ordered = found.result.options["identification"] == "cholesky"
    shocks = (
        "Cholesky shocks, in this order" if is_ordered else "Generalised shocks; rows scaled to 100"
    )
    return ReaderTable(
        "Forecast error variance due to each shock (%)",
        ("Series", *names),
        [(name, *(shares[name, shock] for shock in names)) for name in names],
        note=sentences(
            f"At {horizon}. {shocks}. Rank {found.whole('rank')}.", layouts.model_note(found)
        ),
    )


def _price_discovery(found: Stored) -> ReaderTable:
    rows: list[Sequence[Cell]] = [
        (
            name,
            found.bounded("component_share", name),
            *(
                Estimate(found.number("information_share", name, end), decimals=3)
                for end in ("lower", "upper")
            ),
        )
        for name in found.labels("component_share")
    ]
    note = "Gonzalo and Granger's and Hasbrouck's shares; the latter over the orders of the series."
    if found.result.calibrated:
        note += f" {found.coverage} intervals in brackets."
    return ReaderTable(
        "Price discovery",
        ("Series", "Component share", "Least information share", "Greatest information share"),
        rows,
        note=note,
        optional=True,
    )
