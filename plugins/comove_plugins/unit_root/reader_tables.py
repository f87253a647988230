"""The tests of each series' level and of its changes, as a paper sets them out."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from comove.contract import Cell, PValue, ReaderTable, Result
from comove_plugins.numerics import layouts
from comove_plugins.numerics.layouts import (
    bootstrap_p,
    statistic,
)
from comove_plugins.numerics.stored import Stored


def tables(result: Result) -> Iterator[ReaderTable]:
    found = Stored(result)
    adf = found.test("adf", found.names[0])
    source = "asymptotic p-values"
    if adf.draws:
        source = f"bootstrap p-values for ADF ({adf.draws:,} draws), asymptotic ones for the rest"
    adf_headings = ("Series", "ADF", "Lags", "Boot. p", "Asy. p")
    others = ("pp", "dfgls", "kpss", "zivot_andrews")
    yield ReaderTable(
        "Unit-root tests of the levels",
        (*adf_headings, "PP", "DF-GLS", "KPSS", "ZA", "ZA break"),
        [(*_tests(found, name, "adf", others), found.text("break", name)) for name in found.names],
        note=(
            f"With {layouts.terms_of(found, 'trend')}. The null is a unit root, but for KPSS it is "
            "stationarity. PP: Phillips-Perron. ZA: Zivot-Andrews, whose date is the last before "
            "the break."
        ),
        stars_from=source,
    )
    others_of_changes = ("pp_difference", "kpss_difference")
    yield ReaderTable(
        "Unit-root tests of the first differences",
        (*adf_headings, "PP", "KPSS", "Order of the level"),
        [
            (*_tests(found, name, "adf_difference", others_of_changes), _order(found, name))
            for name in found.names
        ],
        note="The order rests on the tests of both the level and the difference.",
        stars_from=source,
    )


def _tests(found: Stored, series: str, adf_name: str, others: Sequence[str]) -> list[Cell]:
    adf = found.test(adf_name, series)
    return [
        series,
        statistic(adf),
        found.whole(f"{adf_name}_lags", series),
        bootstrap_p(adf),
        PValue(adf.p_asymptotic),
        *(statistic(found.test(name, series)) for name in others),
    ]


def _order(found: Stored, series: str) -> str:
    order = found.whole("order", series)
    return "I(2) or more" if order == 2 else f"I({order})"
