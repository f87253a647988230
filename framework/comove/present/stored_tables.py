"""A Result's outputs as they are stored: the tables of an estimator that declares none."""

from __future__ import annotations

import heapq
import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from comove.contract import Result
from comove.contract.records import HypothesisTest, Parameter, Records
from comove.contract.shortlist import SCREENED, SHORTLIST, is_screen, shortlist_of
from comove.present.names import with_short_names
from comove.present.tables import Estimate, Table, display

_MOST_EPISODES = 30
_MOST_TESTS = 200
_TESTS_OF_A_SCREEN = 30
_MOST_CELLS = 2000


def stored_tables(result: Result, whole: bool = False) -> list[Table]:
    """Return the tests, the parameters in their natural shapes, and the episodes.

    Unless ``whole``, a long table is cut and says so, and `paths_line` names what is left out.
    """
    result = with_short_names(result)
    records = result.records
    found = list(_shortlist_table(records))
    if is_screen(records) and not whole:
        tests = tuple(test for test in records.tests if not test.sublabel)
        episodes = tuple(episode for episode in records.episodes if episode.name != SCREENED)
        scalars = tuple(parameter for parameter in records.parameters if not parameter.label)
        records = records._replace(tests=tests, episodes=episodes, parameters=scalars)
    if records.tests:
        found.append(_test_table(replace(result, records=records), whole))
    too_large = [] if whole else _large_parameters(result)
    found += _parameter_tables([p for p in records.parameters if p.name not in too_large])
    if records.episodes:
        shown = records.episodes if whole else records.episodes[:_MOST_EPISODES]
        title = "Episodes"
        if len(shown) < len(records.episodes):
            title += f" (the first {len(shown)} of {len(records.episodes)})"
        spans = [
            (e.name, e.label, e.first_t, e.last_t, *result.sample.time_of([e.first_t, e.last_t]))
            for e in shown
        ]
        found.append(Table(("episode", "label", "first_t", "last_t", "from", "to"), spans, title))
    return [table.without_empty_columns() for table in found]


def paths_line(result: Result, whole: bool = False) -> str:
    """List the outputs that are too long to print."""
    kinds = {kind: result.records.names(kind) for kind in ("series", "surfaces", "curves")}
    kinds["parameters too large to print"] = [] if whole else _large_parameters(result)
    return " ".join(f"{k.capitalize()}: {', '.join(names)}." for k, names in kinds.items() if names)


def _shortlist_table(records: Records) -> Iterator[Table]:
    """Set all that a screen holds on each of its best pairs in one row."""
    if not (pairs := shortlist_of(records)):
        return
    rows: dict[tuple[str, str], dict[str, object]] = {p: {} for p in pairs[:_TESTS_OF_A_SCREEN]}
    for test in records.tests:
        if (row := rows.get((test.label, test.sublabel))) is not None:
            p_value = f"{test.name}_p" if row else "p_value"
            row |= {test.name: _brief(test.statistic), p_value: _brief(test.p_value)}
    for each in records.parameters:
        if each.name != SHORTLIST and (row := rows.get((each.label, each.sublabel))) is not None:
            row[each.name] = each.text_value or _brief(each.value)
    names = list(dict.fromkeys(name for row in rows.values() for name in row))
    lines = [[*pair, *map(row.get, names)] for pair, row in rows.items()]
    part = f" (the first {len(rows)} of {len(pairs):,})" if len(rows) < len(pairs) else ""
    yield Table(["y", "x", *names], lines, f"The best pairs{part}")


def _brief(value: float) -> float:
    return float(f"{value:.3g}")


def _test_table(result: Result, whole: bool) -> Table:
    tests, title = list(result.records.tests), "Tests"
    if len(tests) > _MOST_TESTS and not whole:
        title += f" (of {len(tests):,}, the headline and those with the smallest p-values)"
        headline = (result.headline, result.headline_label)
        tests = heapq.nsmallest(
            _TESTS_OF_A_SCREEN,
            tests,
            key=lambda t: ((t.name, t.label) != headline, math.isnan(t.p_value), t.p_value),
        )
    rows = [(test._asdict() | {"draws": test.draws or None}).values() for test in tests]
    columns = ["test" if name == "name" else name for name in HypothesisTest._fields]
    return Table(columns, [list(row) for row in rows], title)


def _large_parameters(result: Result) -> list[str]:
    if is_screen(result.records):
        printed = {("", ""), *shortlist_of(result.records)[:_TESTS_OF_A_SCREEN]}
        left = (p.name for p in result.records.parameters if (p.label, p.sublabel) not in printed)
        return list(dict.fromkeys(left))
    sizes = Counter(parameter.name for parameter in result.records.parameters)
    return [name for name, size in sizes.items() if size > _MOST_CELLS]


def _cell(parameter: Parameter | None) -> Estimate | str | None:
    if parameter is None:
        return None
    if parameter.text_value is not None:
        return parameter.text_value
    return Estimate(parameter.value, parameter.std_error)


def _title(text: str, parameters: Sequence[Parameter]) -> str:
    has_errors = any(np.isfinite(parameter.std_error) for parameter in parameters)
    return f"{text} (standard errors in brackets)" if has_errors else text


def _parameter_tables(parameters: Sequence[Parameter]) -> Iterator[Table]:
    groups: dict[str, list[Parameter]] = {}
    for parameter in parameters:
        groups.setdefault(parameter.name, []).append(parameter)
    scalars = [
        group[0]
        for group in groups.values()
        if not any(p.label or p.sublabel or p.block for p in group)
    ]
    if scalars:
        rows = [(parameter.name, display(_cell(parameter))) for parameter in scalars]
        yield Table(("parameter", "value"), rows, _title("Parameters", scalars))
    # Vectors over the same labels share a table; each matrix has its own.
    shapes: dict[object, list[Parameter]] = {}
    for name, group in groups.items():
        if any(parameter.sublabel for parameter in group):
            shapes[name] = group
        elif any(parameter.label or parameter.block for parameter in group):
            shapes.setdefault(tuple((p.block, p.label) for p in group), []).extend(group)
    for key, group in shapes.items():
        found = {
            (p.block, p.label, p.sublabel if isinstance(key, str) else p.name): p for p in group
        }
        columns = list(dict.fromkeys(column for _, _, column in found))
        grid = [
            (block, label, *(_cell(found.get((block, label, column))) for column in columns))
            for block, label in dict.fromkeys((block, label) for block, label, _ in found)
        ]
        title = ", ".join(dict.fromkeys(parameter.name for parameter in group))
        yield Table(("block", "label", *columns), grid, _title(title, group))
