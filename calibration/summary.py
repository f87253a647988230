"""The table that opens the calibration page: what each test can detect, and where it fails."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from calibration.measure import Counts, Measured
from comove.present.tables import Table


class Reach(NamedTuple):
    """A power cell in plain words. With ``measure``, that figure is shown and not its rate."""

    words: str
    design: str
    rows: int
    measure: str | None = None


REACH: dict[str, list[Reach]] = {
    "unit-root": [Reach("a series with a half-life of 3", "AR(0.8)", 120)],
    "engle-granger": [
        Reach("a spread with a half-life of 3", "AR(0.8) spread", 120),
        Reach("of 36", "a half-life of 36", 240),
    ],
    "pairs": [
        Reach(
            "each of 5 pairs with a half-life of 8 among 64 real stocks",
            "5 pairs in real returns, 64 series",
            750,
            "true pairs found",
        )
    ],
    "hedge": [Reach("a frozen spread with a half-life of 7", "AR(0.9) spread, frozen", 500)],
    "johansen": [
        Reach("a spread with a half-life of 3", "AR(0.8) spread", 120),
        Reach("of 7", "AR(0.9) spread", 240),
        Reach("of 36", "a half-life of 36", 240),
    ],
    "rolling": [
        Reach("an episode with a half-life of 1", "AR(0.5) episode", 600),
        Reach("of 3", "AR(0.8) episode", 600),
    ],
    "breaks": [
        Reach(
            "the date of a shift of 12 deviations",
            "AR(0.5) spread, shift of 12",
            240,
            "finds the relation, and dates within 3 rows",
        )
    ],
    "chebyshev": [Reach("a slope that ramps", "ramp in beta", 240)],
    "tv-vecm": [
        Reach("correction that starts halfway", "correction from halfway, to the mean", 120),
        Reach("the same", "correction from halfway, to the mean", 600),
    ],
    "tv-single": [Reach("a slope that wanders", "right verdict: a moving slope", 240)],
    "ace": [Reach("a square", "square", 120), Reach("a kink", "kink", 240)],
    "explosive": [Reach("one bubble of 40 rows", "one bubble", 240)],
    "bubble": [Reach("bubbles that recur", "bubbles", 516)],
    "dynamics": [Reach("a lead that passes on a quarter of a move", "a lead of 0.25", 240)],
    "wavelet": [
        Reach("a correlation of 0.25", "white noise, correlation 0.25", 240),
        Reach("a link in one band", "link in one band", 240),
    ],
}

FAILS = {
    "unit-root": "Strict under drift, unless given a trend",
    "engle-granger": "Lax on the packaged oil prices",
    "pairs": "Close kin with noisy quotes give false finds, with a doubt",
    "hedge": "A frozen ratio misses a relation that moves; a short window costs power",
    "johansen": "Lax on the packaged oil prices and on close kin; a changing drift costs power",
    "rolling": "Misses slow relations, as a window is short",
    "breaks": "Small shifts are found but poorly dated",
    "chebyshev": "Takes a shift in the level for a moving slope, with a doubt",
    "tv-vecm": "The laxest on real series; weak if the correction aims at a new level",
    "tv-single": "Depends on the base of each regressor",
    "ace": "Its transforms fit unrelated series too",
    "explosive": "Growth that speeds up looks like a bubble; most famous bubbles go unproven",
    "bubble": "Misses a single bubble, and most with the moving average",
    "dynamics": "Misses many leads among 7 series, and those that work through a slow spread",
    "wavelet": "Seasons that both series have show in its figures, though not in its test",
}


def _detects(name: str, measured: Measured) -> str:
    power = {(c.design, c.rows): counts for c, counts in measured if c.kind == "power"}
    parts = []
    for reach in REACH[name]:
        if counts := power.get((reach.design, reach.rows)):
            rate = counts.measures[reach.measure][0] if reach.measure else counts.rate
            parts.append(f"{reach.words}, in {reach.rows} rows: {rate or 0:.0%}")
    return "; ".join(parts)


def _size(measured: Measured, design: str) -> Counts | None:
    return next((counts for cell, counts in measured if cell.design.startswith(design)), None)


def _percent(counts: Counts | None) -> str:
    return "n/a" if counts is None else f"{counts.rate:.1%}"


def _textbook(counts: Counts | None) -> str:
    if counts is None or counts.published is None:
        return "n/a"
    return f"{counts.published / counts.samples:.0%}"


def _standing(name: str) -> tuple[str, str]:
    """The designs that stand for the population and for real data. A screen has its own."""
    if name == "pairs":
        return "mixed panel", "real returns of different periods"
    return "population", "real series: folder"


def opening(measured: Mapping[str, Measured]) -> Table:
    """Return one row for each estimator."""
    rows = []
    for name, cells in measured.items():
        simulated, real = (_size(cells, design) for design in _standing(name))
        packaged = _size(cells, "real series: examples")
        sizes = _percent(simulated), _percent(real), _percent(packaged)
        rows.append((name, *sizes, _detects(name, cells), FAILS[name]))
    headings = ("estimator", "size: population", "real series", "packaged examples")
    return Table((*headings, "it finds", "where it fails"), rows)


def headline(measured: Mapping[str, Measured]) -> Table:
    """Return the README's table: each rule's size on the population."""
    rows = []
    for name, cells in measured.items():
        simulated, _ = _standing(name)
        counts = _size(cells, simulated)
        rows.append((name, _textbook(counts), _percent(counts)))
    return Table(("test", "by the textbook rule", "comove"), rows)
