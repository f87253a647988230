"""The calibration page's tables."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping

from calibration import studies, summary
from calibration.cells import Cell, Measure
from calibration.measure import Counts, Measured, goal
from comove import population
from comove.present.tables import Table
from tools.pages import fill, markdown

CONSERVATIVE = 0.02
_CLEAN = ("gaussian", "t(4)", "garch", "AR(0.8) spread")


def _missed(cell: Cell, counts: Counts) -> bool:
    if cell.kind != "size":
        return cell.at_least is not None and counts.rate < cell.at_least
    worst = population.worst_slice(counts.slices) if cell.group == "population" else None
    return counts.rate > goal(cell) or (worst is not None and worst[1] > population.SLICE_GOAL)


def _remark(cell: Cell, counts: Counts) -> str:
    remarks = [] if cell.at_least is None else [f"goal ≥ {100 * cell.at_least:g}"]
    if _missed(cell, counts):
        remarks.append("MISS")
    elif cell.kind == "size" and cell.group != "faulty" and counts.rate < CONSERVATIVE:
        remarks.append("conservative")
    if counts.failed:
        remarks.append(f"{counts.failed} refused")
    return ", ".join(remarks)


def _figure(measure: Measure, counts: Counts) -> tuple[str, str]:
    """Write a measure's value, and how it stands to its goal."""
    value, scale = counts.measures[measure.name][0], 100 if measure.percent else 1
    bounds = {"≥": measure.at_least, "≤": measure.at_most}
    goals = [f"goal {sign} {scale * bound:g}" for sign, bound in bounds.items() if bound]
    if value is None:
        return "n/a", ", ".join(goals)
    if (measure.at_least is not None and value < measure.at_least) or (
        measure.at_most is not None and value > measure.at_most
    ):
        goals.append("MISS")
    return f"{100 * value:.1f}" if measure.percent else f"{value:.3g} (not %)", ", ".join(goals)


def line(cell: Cell, counts: Counts) -> str:
    """Report one cell in the terminal."""
    parts = [
        f"{cell.estimator} {cell.kind}, {cell.design}, {cell.rows or 'varying'} rows: "
        f"{counts.percent(counts.ours)} (textbook {counts.percent(counts.published)}) "
        f"{_remark(cell, counts)}".strip(),
        f"doubted {counts.doubted / counts.samples:.0%}",
        *(f"{each.name} {' '.join(_figure(each, counts))}".strip() for each in cell.measures),
    ]
    if worst := population.worst_slice(counts.slices):
        parts.append(f"worst slice {worst[0]} {worst[1]:.1%}")
    return "; ".join([*parts, f"{counts.samples} samples, {counts.seconds:.0f} s"])


def _rate(cell: Cell, counts: Counts) -> str:
    notes = ["MISS"] if _missed(cell, counts) else []
    notes += [f"{counts.failed} refused"] if counts.failed else []
    notes += [f"of {counts.samples:,}"] if counts.samples != cell.samples else []
    return f"{100 * counts.rate:.1f}" + (f" ({', '.join(notes)})" if notes else "")


def _span(rates: Iterable[float]) -> str:
    known = sorted(rates)
    return f"{100 * known[0]:.1f} to {100 * known[-1]:.1f}" if known else "n/a"


def _overview(measured: Mapping[str, Measured]) -> Iterator[tuple[object, ...]]:
    for name, cells in measured.items():
        sizes = [(cell, counts) for cell, counts in cells if cell.kind == "size"]
        if not sizes:
            continue
        whole = next((counts for cell, counts in sizes if cell.group == "population"), None)
        worst = whole and population.worst_slice(whole.slices)
        fixed = [counts.rate for cell, counts in sizes if cell.group in ("own", "ordinary")]
        yield (
            name,
            whole.percent(whole.published) if whole else "n/a",
            whole.percent(whole.ours) if whole else "n/a",
            f"{100 * worst[1]:.1f} ({worst[0]})" if worst else "n/a",
            f"{_span(fixed)} in {len(fixed)}",
            sum(_missed(*pair) for pair in sizes),
        )


def _grid(figures: Mapping[str, Mapping[str, str]]) -> str:
    """Lay out figures by estimator and design, with a column for each estimator that has any."""
    names = [name for name, own in figures.items() if own]
    designs = dict.fromkeys(design for name in names for design in figures[name])
    rows = [(each, *(figures[name].get(each, "") for name in names)) for each in designs]
    return markdown(Table(("design, rows", *names), rows))


def _group(measured: Mapping[str, Measured], group: str) -> str:
    return _grid(
        {
            name: {f"{c.design}, {c.rows}": _rate(c, n) for c, n in cells if c.group == group}
            for name, cells in measured.items()
        }
    )


def _doubted(measured: Mapping[str, Measured]) -> str:
    return _grid(
        {
            name: {
                f"{cell.design}, {cell.rows}": f"{100 * counts.doubted / counts.samples:.1f}"
                for cell, counts in cells
                if cell.design in _CLEAN
            }
            for name, cells in measured.items()
        }
    )


def _own_rows(measured: Measured) -> Iterator[tuple[object, ...]]:
    own = [pair for pair in measured if pair[0].group == "own"]
    for cell, counts in sorted(own, key=lambda pair: pair[0].kind, reverse=True):
        draws = cell.options.get("bootstrap")
        if cell.kind != "estimate":
            rates = counts.percent(counts.published), counts.percent(counts.ours)
            remark = _remark(cell, counts)
            yield cell.kind, cell.design, cell.rows, *rates, draws, counts.samples, remark
        for each in cell.measures:
            (figure, remark), samples = _figure(each, counts), counts.measures[each.name][1]
            yield each.name, cell.design, cell.rows, "", figure, draws, samples, remark


def write_page(
    measured: Mapping[str, Measured], descriptions: Mapping[str, str], missing: Mapping[str, int]
) -> None:
    """Rewrite every page's generated figures. ``missing`` counts the unmeasured cells."""
    left = ", ".join(f"{name} {count}" for name, count in missing.items() if count)
    unmeasured = f"\nCells that are defined but not measured: {left}.\n" if left else ""
    headings = (
        *("estimator", "population, textbook rule", "population", "its worst slice"),
        *("fixed designs", "misses"),
    )
    own = ("", "design", "rows", "textbook rule, %", "comove, %", "draws", "samples", "")
    blocks = {
        "opening": markdown(summary.opening(measured)) + unmeasured,
        "studies": studies.figures(),
        "overview": markdown(Table(headings, list(_overview(measured)))),
        "ordinary": _group(measured, "ordinary"),
        "faulty": _group(measured, "faulty"),
        "doubted": _doubted(measured),
    }
    for block, text in blocks.items():
        fill("calibration.md", block, text)
    details = (
        f"## {name}\n\n{descriptions[name].strip()}\n\n"
        + markdown(Table(own, list(_own_rows(cells))))
        for name, cells in measured.items()
        if cells
    )
    fill("../calibration/measured/README.md", "details", "\n".join(details))
    fill("../README.md", "sizes", markdown(summary.headline(measured)))
