"""The rank tests, β and α, any restrictions, and the residuals' diagnostics."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

from comove.contract import Cell, Estimate, PValue, ReaderTable, Result
from comove_plugins.numerics import layouts
from comove_plugins.numerics.labels import p_text
from comove_plugins.numerics.layouts import (
    bootstrap_p,
    critical,
    sentences,
    statistic,
    subscript,
)
from comove_plugins.numerics.stored import Stored


def tables(result: Result) -> Iterator[ReaderTable]:
    found = Stored(result)
    yield _rank_tests(found)
    yield _relations(found)
    yield layouts.restrictions_table(found)
    for number in found.labels("beta_restricted", "block"):
        yield _restricted(found, number)
    yield _diagnostics(found)


def _rank_tests(found: Stored) -> ReaderTable:
    rows, tests = [], []
    for rank in found.labels("trace"):
        row: list[Cell] = ["r = 0" if rank == "0" else f"r ≤ {rank}"]
        eigenvalue = found.number("eigenvalue", str(int(rank) + 1))
        row.append(Estimate(eigenvalue, decimals=4, compared=False))
        for test in (found.test("trace", rank), found.test("max_eigen", rank)):
            row += [statistic(test), critical(test), bootstrap_p(test), PValue(test.p_asymptotic)]
            tests.append(test)
        rows.append(row)
    beside = (f"{found.level} c.v.", "Boot. p", "Asy. p")
    return ReaderTable(
        "Tests of the cointegration rank",
        ("Null", "Eigenvalue", "Trace", *beside, "λ-max", *beside),
        rows,
        note=layouts.model_note(found),
        stars_from=layouts.source_of(tests),
    )


def _symbol(letter: str, relation: str, relations: Sequence[str]) -> str:
    return subscript(letter, relation) if len(relations) > 1 else letter


def _is_found(found: Stored) -> bool:
    return found.number("selected_rank") >= max(found.number("rank"), 1)


def _relations(found: Stored) -> ReaderTable:
    relations, is_found = found.labels("beta", "sublabel"), _is_found(found)
    headings = ["Term"]
    for relation in relations:
        headings += [_symbol("β", relation, relations), f"{found.coverage} interval"]
    headings += [_symbol("α", relation, relations) for relation in relations]
    rows = []
    for term in found.labels("beta"):
        row: list[Cell] = [term]
        for relation in relations:
            row.append(found.estimate("beta", term, relation))
            row.append(layouts.interval(found, "beta", term, relation))
        row += [found.estimate("alpha", term, each, stars=is_found) for each in relations]
        rows.append(row)
    remarks = [f"The tests select rank {found.whole('selected_rank')}, so this may be spurious."]
    if is_found:
        remarks = [
            layouts.half_life_note(found, each, f"Spread {each}" if relations[1:] else "The spread")
            for each in relations
        ]
    note = sentences("α is the response to the last spread, β′y.", *remarks)
    return ReaderTable(layouts.RELATION, headings, rows, note=note, stars_from=layouts.NORMAL)


def _restricted(found: Stored, number: str) -> ReaderTable:
    relations = found.labels("beta_restricted", "sublabel")
    rows: list[Sequence[Cell]] = [
        (
            term,
            *(found.estimate("beta_restricted", term, each, number) for each in relations),
            *(
                found.estimate("alpha_restricted", term, each, number, stars=_is_found(found))
                for each in relations
            ),
        )
        for term in found.labels("beta_restricted")
    ]
    headings = ["Term", *(_symbol(letter, r, relations) for letter in "βα" for r in relations)]
    is_loose = found.whole("identified", block=number) == 0
    return ReaderTable(
        f"Estimates under restriction {number}",
        headings,
        rows,
        note="The restriction does not identify the relations." if is_loose else "",
        stars_from=layouts.NORMAL,
    )


def _diagnostics(found: Stored) -> ReaderTable:
    rows = []
    for name in found.labels("sigma"):
        row: list[Cell] = [name, found.estimate("sigma", name)]
        for test in (found.test("normality", name), found.test("arch", name)):
            row += [statistic(test), PValue(test.p_value)]
        rows.append(row)
    joint, note = found.test("portmanteau"), f"Log-likelihood {found.number('loglik'):,.1f}."
    if not math.isnan(joint.p_value):
        note += (
            f" Portmanteau test of {joint.hypothesis}: χ²({joint.df:.0f}) = {joint.statistic:.1f},"
            f" {p_text(joint.p_value)}."
        )
    return ReaderTable(
        "Residual diagnostics",
        ("Equation", "σ", "Jarque-Bera", "p", "ARCH LM", "p"),
        rows,
        note=note,
        stars_from="asymptotic p-values",
        optional=True,
    )
