"""The tests of a constant β, its path, and the published test at each order."""

from __future__ import annotations

from collections.abc import Iterator

from comove.contract import Estimate, PValue, ReaderTable, Result
from comove_plugins.numerics import layouts
from comove_plugins.numerics.layouts import (
    sentences,
)
from comove_plugins.numerics.stored import Stored


def tables(result: Result) -> Iterator[ReaderTable]:
    found = Stored(result)
    rank = found.whole("rank") or 1
    orders = {"invariant_": "Invariant LR", "": "Bierens-Martins LR"}
    yield layouts.tests_table(
        found,
        "Tests of a constant cointegrating vector",
        [(title, "constant β", found.test(f"{fit}constancy")) for fit, title in orders.items()],
        sentences(layouts.model_note(found), f"Rank {rank}."),
    )
    fit = "invariant_" if found.paths("invariant_beta") else ""
    paths = [
        (path.label if rank == 1 else f"{path.label}, relation {path.sublabel}", path)
        for path in found.paths(f"{fit}beta")
        if path.label not in found.names[:rank]
    ]
    has_bands = any(path.lower is not None for _, path in paths)
    note = sentences(
        f"Order {found.whole(f'{fit}order')}, normalised on {', '.join(found.names[:rank])}.",
        f"Pointwise {found.coverage} bands in brackets." if has_bands else "",
        "It passes through infinity." if found.whole(f"{fit}poles") else "",
    )
    yield layouts.paths_table(found, "The path of β(t)", "Term", paths, note)
    yield ReaderTable(
        "The Bierens-Martins test at each order",
        ("Order", "LR", "Asy. p", "Criterion"),
        [
            (
                order,
                Estimate(found.number("lr", order, str(rank)), decimals=2),
                PValue(found.number("lr_p_asymptotic", order, str(rank))),
                found.number("criterion", order),
            )
            for order in found.labels("lr")
        ],
        note="The criterion is less its value at order 0. These p-values reject too often.",
        optional=True,
    )
