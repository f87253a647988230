"""The calibration page's tables."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from calibration.cells import Cell
from calibration.measure import Counts
from comove.present.tables import Table
from comove.testing import CALIBRATION_GOAL
from tools.pages import markdown

CONSERVATIVE = 0.02
Measured = Sequence[tuple[Cell, Counts]]


def remark(cell: Cell, counts: Counts) -> str:
    """Flag a size that misses the goal or is far below the level, and any failed sample."""
    remarks = [f"{counts.failed} refused"] if counts.failed else []
    if cell.kind == "size" and not CONSERVATIVE <= counts.rate <= CALIBRATION_GOAL:
        remarks.insert(0, "MISS" if counts.rate > CALIBRATION_GOAL else "conservative")
    return ", ".join(remarks)


def details(name: str, description: str, measured: Measured) -> str:
    """Write one estimator's section."""
    rows = [
        (
            cell.kind,
            cell.design,
            cell.rows,
            counts.percent(counts.published),
            counts.percent(counts.ours),
            cell.options.get("bootstrap"),
            counts.samples,
            remark(cell, counts),
        )
        for cell, counts in sorted(measured, key=lambda pair: pair[0].kind == "power")
    ]
    columns = ("", "design", "rows", "published, %", "comove, %", "draws", "samples", "")
    return f"### {name}\n\n{description.strip()}\n\n{markdown(Table(columns, rows))}"


def overview(measured: Mapping[str, Measured]) -> str:
    """Write the range of sizes of each estimator."""

    def span(rates: Sequence[float]) -> str:
        return f"{100 * min(rates):.1f} to {100 * max(rates):.1f}" if rates else "n/a"

    rows = []
    for name, cells in measured.items():
        sizes = [counts for cell, counts in cells if cell.kind == "size"]
        if sizes:
            published = [c.published / c.samples for c in sizes if c.published is not None]
            rates = [counts.rate for counts in sizes]
            rows.append(
                (
                    name,
                    len(sizes),
                    span(published),
                    span(rates),
                    sum(r > CALIBRATION_GOAL for r in rates),
                )
            )
    columns = ("estimator", "null designs", "published rule, %", "comove, %", "over 9%")
    return markdown(Table(columns, rows))
