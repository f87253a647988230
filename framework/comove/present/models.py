"""Several runs in the table that papers use: a column for each model."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from comove.contract import Cell, Estimate, Estimator, PValue, ReaderTable, Result
from comove.present.compare import settings_record
from comove.present.names import shortener
from comove.present.reader_tables import safely_declared
from comove.present.runs import doubt_codes, flag_text
from comove.present.typeset import Entry, Typeset, has_stars, legend_of, written_columns
from comove.store.runs import Run

_SETTINGS = {
    "estimator_version": "Version",
    "dataset_version": "Dataset version",
    "first_time": "From",
    "last_time": "To",
}


class Model(NamedTuple):
    """A run, with its estimator if that is installed."""

    run: Run
    result: Result
    estimator: Estimator | None


class _Place(NamedTuple):
    """Where an estimate stands in its own table."""

    caption: str
    heading: str
    stub: str
    repeat: int


def model_table(models: Sequence[Model]) -> tuple[Typeset, list[str]]:
    """Set each model's estimates in a column. Also return why any one's tables failed."""
    found = [safely_declared(model.result, model.estimator) for model in models]
    declared = [
        tables or list(_undeclared(model.result))
        for (tables, _), model in zip(found, models, strict=True)
    ]
    columns = [dict(_estimates(tables)) for tables in declared]
    places = list(dict.fromkeys(place for column in columns for place in column))
    rows: list[list[Entry]] = []
    panels = {}
    for caption in dict.fromkeys(place.caption for place in places):
        panels[len(rows)] = caption
        inside = [place for place in places if place.caption == caption]
        headings = list(dict.fromkeys(place.heading for place in inside))
        for place in sorted(inside, key=lambda place: headings.index(place.heading)):
            named = [place.heading, place.stub] if headings[1:] or not place.stub else [place.stub]
            entries = [column.get(place, Entry()) for column in columns]
            rows.append([Entry(": ".join(filter(None, named))), *entries])
    panels[len(rows)] = "The runs"
    facts = ReaderTable(
        "facts", ["", *[""] * len(models)], [*_settings(models), *_outcomes(models)]
    )
    rows += [list(row) for row in zip(*written_columns(facts), strict=True)]
    shorten = shortener([name for model in models for name in model.result.sample.variables])
    table = Typeset(
        "Models compared",
        ["", *(f"({model.run.id}) {model.run.estimator}" for model in models)],
        [[entry._replace(text=shorten(entry.text)) for entry in row] for row in rows],
        [False, *[True] * len(models)],
        "Columns are numbered by run.",
        legend=legend_of(rows, _stars_from(declared)),
        panels=panels,
    )
    return table, [problem for _, problem in found if problem]


def _estimates(tables: Sequence[ReaderTable]) -> Iterator[tuple[_Place, Entry]]:
    seen: Counter[tuple[str, str, str]] = Counter()
    for table in _compared(tables):
        written = written_columns(table)
        stubs = [
            ", ".join(entry.text for entry in row[: table.stubs] if entry.text)
            for row in zip(*written, strict=True)
        ]
        columns = zip(table.headings, zip(*table.rows, strict=True), written, strict=True)
        for heading, cells, entries in columns:
            for stub, cell, entry in zip(stubs, cells, entries, strict=True):
                if isinstance(cell, Estimate) and cell.compared and entry.text:
                    key = (table.caption, heading, stub)
                    seen[key] += 1
                    yield _Place(*key, seen[key]), entry


def _compared(tables: Sequence[ReaderTable]) -> list[ReaderTable]:
    return [table for table in tables if table.rows and not table.optional]


def _stars_from(declared: Sequence[Sequence[ReaderTable]]) -> str:
    """Name each kind of p-value behind the stars, with the tables that have it if kinds differ."""
    captions: dict[str, dict[str, None]] = {}
    for tables in declared:
        for table in filter(has_stars, _compared(tables)):
            captions.setdefault(table.stars_from, {})[f"“{table.caption}”"] = None
    if len(captions) < 2:
        return "".join(captions)
    return "; ".join(f"{kind} in {' and '.join(where)}" for kind, where in captions.items())


def _undeclared(result: Result) -> Iterator[ReaderTable]:
    """Lay out the tests and parameters of an estimator that declares no tables."""
    tests = [
        (_named(t.name, t.label, t.sublabel), Estimate(t.statistic, p_value=t.p_value))
        for t in result.records.tests
    ]
    yield ReaderTable("Tests", ("Test", "Statistic"), tests, stars_from="each test's p-value")
    parameters = [
        (_named(p.name, p.label, p.sublabel, p.block), Estimate(p.value, p.std_error))
        for p in result.records.parameters
    ]
    yield ReaderTable("Parameters", ("Parameter", "Value"), parameters)


def _named(name: str, *labels: str) -> str:
    return f"{name} [{', '.join(filter(None, labels))}]" if any(labels) else name


def _settings(models: Sequence[Model]) -> Iterator[list[Cell]]:
    """Yield the settings that differ among the runs that have them."""
    records = [settings_record(model.run, model.result) for model in models]
    is_one_method = len({model.run.estimator for model in models}) == 1
    unsaid = ("estimator",) if is_one_method else ("estimator", "estimator_version")
    for name in dict.fromkeys(name for record in records for name in record):
        given = {flag_text(record[name]) for record in records if name in record}
        if name not in unsaid and len(given) > 1:
            title = _SETTINGS.get(name, name.replace("_", " ").capitalize())
            yield [title, *(_setting(record[name]) if name in record else "" for record in records)]


def _setting(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list | tuple):
        return ", ".join(map(flag_text, value)) or "none"
    return "none" if value is None else flag_text(value)


def _outcomes(models: Sequence[Model]) -> Iterator[list[Cell]]:
    results = [model.result for model in models]
    yield ["Rows in the sample", *(len(result.sample.t) for result in results)]
    for title, calibrated in (("Bootstrap p", True), ("Uncalibrated p", False)):
        p_values = [r.p_value if r.calibrated == calibrated else None for r in results]
        if any(p is not None for p in p_values):
            yield [
                f"{title} of the verdict",
                *(PValue(math.nan if p is None else p) for p in p_values),
            ]
    yield ["Verdict", *(result.verdict for result in results)]
    if any(result.doubts for result in results):
        yield ["Doubts", *map(doubt_codes, results)]
