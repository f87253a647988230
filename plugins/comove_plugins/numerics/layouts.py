"""The layouts of tables that several estimators declare."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from comove.contract import Cell, Estimate, Interval, PValue, ReaderTable
from comove.contract.records import HypothesisTest, Series
from comove_plugins.numerics.labels import duration
from comove_plugins.numerics.stored import Stored

RELATION = "Long-run relation and adjustment"
"""One caption for all estimators of a fixed relation, so that `compare` lines them up."""
NORMAL = "asymptotic normal p-values (none without a relation)"
STANDARDISED = "in standard deviations of the draws"
"""The unit of a `combined_test`, which has neither the scale nor always the sign of its parts."""
_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
_TERMS = {
    "none": "no constant",
    "restricted-constant": "a restricted constant",
    "constant": "a constant",
    "restricted-trend": "a restricted trend",
    "trend": "a constant and a trend",
}


def subscript(symbol: str, number: object) -> str:
    """Write a symbol with a number under it, such as β₁."""
    return symbol + str(number).translate(_SUBSCRIPTS)


def counted(count: int | None, noun: str) -> str:
    """Write "1 lag" or "1,200 observations"."""
    return f"1 {noun}" if count == 1 else f"{count or 0:,} {noun}s"


def sentences(*parts: str) -> str:
    """Join the parts of a note that are not empty."""
    return " ".join(filter(None, parts))


def terms_of(found: Stored, option: str = "deterministic") -> str:
    """Name the deterministic terms that this option chose."""
    given = str(found.result.options.get(option, "constant"))
    return _TERMS.get(given, given)


def model_note(found: Stored) -> str:
    """State the lags, terms and observations of an error-correction model."""
    lags = counted(found.whole("lags"), "lagged difference")
    size = f"; {counted(found.whole('nobs'), 'observation')}" if found.whole("nobs") else ""
    return f"With {terms_of(found)} and {lags}{size}."


def half_life_note(found: Stored, label: str = "", subject: str = "A deviation") -> str:
    """State a half-life, with its interval if there is one."""
    value, ends = found.number("half_life", label), found.bounds("half_life", label)
    if not math.isfinite(value):
        return "" if math.isnan(value) else f"{subject} does not shrink."
    text = f"{subject} halves in {duration(value, found.result.unit)}"
    if any(map(math.isnan, ends)):
        return f"{text}."
    return f"{text} [{', '.join('∞' if math.isinf(end) else f'{end:,.1f}' for end in ends)}]."


def interval(found: Stored, name: str, label: str, sublabel: str = "") -> Interval | None:
    """Return the cell for a parameter's interval; none for a coefficient that is fixed."""
    lower, upper = found.bounds(name, label, sublabel)
    return None if math.isclose(lower, upper) and math.isfinite(lower) else Interval(lower, upper)


def statistic(test: HypothesisTest, stars: bool = True) -> Estimate:
    """Return a test's statistic, with stars from the p-value to trust."""
    return Estimate(test.statistic, p_value=test.p_value if stars else math.nan, decimals=2)


def bootstrap_p(test: HypothesisTest) -> PValue | None:
    """Return a test's p-value, if it comes from draws."""
    return PValue(test.p_value) if test.draws else None


def critical(test: HypothesisTest) -> Estimate:
    """Return the critical value that belongs with the p-value to trust."""
    return Estimate(test.critical_value, decimals=2, compared=False)


def source_of(tests: Iterable[HypothesisTest]) -> str:
    """Say where the p-values of these tests come from, for ``stars_from``."""
    draws = [test.draws for test in tests if not math.isnan(test.p_value)]
    if not any(draws):
        return "asymptotic p-values"
    rest = "" if all(draws) else ", or else asymptotic ones"
    return f"bootstrap p-values ({max(draws):,} draws){rest}"


def tests_table(
    found: Stored,
    caption: str,
    named: Iterable[tuple[str, str, HypothesisTest]],
    note: str = "",
    *,
    optional: bool = False,
) -> ReaderTable:
    """Lay out tests, each given after its title and its null. Absent ones are skipped.

    Where any has a bootstrap p-value, only such p-values give stars.
    """
    present = [(title, null, test) for title, null, test in named if test.hypothesis]
    drawn = [test for _, _, test in present if test.draws]
    rows = [
        (
            title,
            null,
            statistic(test, stars=bool(test.draws) or not drawn),
            None if math.isnan(test.df) else round(test.df),
            critical(test),
            bootstrap_p(test),
            PValue(test.p_asymptotic),
        )
        for title, null, test in present
    ]
    headings = ("Test", "Null", "Statistic", "df", f"{found.level} c.v.", "Boot. p", "Asy. p")
    stars_from = source_of(drawn)
    return ReaderTable(caption, headings, rows, note=note, stars_from=stars_from, optional=optional)


def facts_table(
    caption: str, facts: Mapping[str, Cell], note: str = "", *, optional: bool = False
) -> ReaderTable:
    """Lay out a few figures in one row, each under its heading."""
    row = list(facts.values())
    return ReaderTable(caption, list(facts), [row], note=note, stubs=0, optional=optional)


def paths_table(
    found: Stored, caption: str, stub: str, paths: Sequence[tuple[str, Series]], note: str = ""
) -> ReaderTable:
    """Lay out named paths by their ends, with any bands there, and their range."""
    rows: list[Sequence[Cell]] = []
    for name, path in paths:
        if (finite := path.value[np.isfinite(path.value)]).size:
            spread = (float(np.median(finite)), float(finite.min()), float(finite.max()))
            rows.append((name, _point(path, 0), _point(path, -1), *spread))
    if rows:
        t = paths[0][1].t
        ends = f"From {found.when(t[0])} to {found.when(t[-1])}."
        note = sentences(ends, note)
    if all(
        path.lower is None and np.allclose(path.value, path.value[0], atol=0) for _, path in paths
    ):
        flat = [(name, Estimate(path.value[0])) for name, path in paths]
        return ReaderTable(caption, (stub, "Throughout"), flat, note=note)
    headings = (stub, "First", "Last", "Median", "Lowest", "Highest")
    return ReaderTable(caption, headings, rows, note=note)


def _point(path: Series, row: int) -> Estimate:
    if path.lower is None or path.upper is None:
        return Estimate(path.value[row])
    return Estimate(path.value[row], interval=(path.lower[row], path.upper[row]))


def episodes_table(
    found: Stored, caption: str, name: str, stub: str, note: str = "", *, optional: bool = False
) -> ReaderTable:
    """List the episodes of this name, each after its label, which ``stub`` heads."""
    rows = [(episode.label, *found.span(episode)) for episode in found.episodes(name)]
    headings = (stub, "From", "To", found.units.capitalize())
    return ReaderTable(caption, headings, rows, note=note, stubs=2, optional=optional)


def restrictions_table(found: Stored) -> ReaderTable:
    """Lay out the likelihood-ratio tests of restrictions on α and β."""
    kinds = {
        "exclusion": "Exclusion of",
        "weak_exogeneity": "Weak exogeneity of",
        "stationarity": "Stationarity of",
        "restriction": "Restriction",
    }
    named = [
        (f"{kinds[test.name]} {test.label}", test.hypothesis, test)
        for test in found.result.records.tests
        if test.name in kinds
    ]
    note = f"Likelihood ratios, at rank {found.whole('rank') or 1}."
    return tests_table(found, "Tests of restrictions", named, note)
