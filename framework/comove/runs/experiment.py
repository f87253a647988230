"""From an experiment file to a checked plan."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import combinations, product
from pathlib import Path
from typing import Any

from comove.contract import ComoveError, DataError, LimitError, OptionError, rows_between
from comove.data.dataset import Dataset
from comove.data.loading import load_dataset
from comove.data.mappings import with_mappings
from comove.data.selection import Selection
from comove.registry import Registry
from comove.runs.batch import Plan, Planned
from comove.runs.best_pairs import Shortlist
from comove.runs.experiment_file import (
    DatasetSection,
    ExperimentError,
    Period,
    RunsSection,
    read_experiment,
    report_problems,
)
from comove.runs.fitting import Request
from comove.runs.sources import Source
from comove.runs.tasks import recipe_for
from comove.store.database import Database
from comove.store.datasets import check_name

MAX_RUNS = 1_000_000


@dataclass(frozen=True)
class _Block:
    """One [[runs]] section with its estimator and data found."""

    section: RunsSection
    registry: Registry
    position: int
    dataset: Dataset
    seeds: Sequence[int]

    def count(self) -> int:
        """Count the runs without listing them; columns that options name may make it fewer."""
        section = self.section
        sets = sum(
            math.comb(len(pool), size) * (size if section.each_dependent else 1)
            for pool in self._pools()
            for size in self._sizes(pool)
        )
        points = math.prod(len(values) for values in section.grid.values())
        return sets * points * len(section.periods or [section]) * len(self.seeds)

    def planned(self, *, samples: bool = False) -> Iterator[Planned]:
        """List the runs, checking each; with ``samples``, only one for each number of columns."""
        section, frame = self.section, self.dataset.frame
        estimator, available = self.registry.estimator(section.estimator), list(frame.columns)
        periods: Sequence[Period] = section.periods or [section]
        points = product(*section.grid.values())
        for pool, period, seed, values in product(self._pools(), periods, self.seeds, points):
            options = section.options | dict(zip(section.grid, values, strict=True))
            named = estimator.options_model.parse(options).named_columns()
            choices: dict[str, Any] = {
                "transform": section.transform,
                "start": period.start,
                "end": period.end,
                "close_gaps": section.close_gaps,
            }
            whole = Selection.resolve(available, columns=pool, named=named, **choices)
            transforms = dict(zip(whole.columns, whole.transforms, strict=True))
            rows = len(range(len(frame))[rows_between(frame.index, whole.start, whole.end)])
            if not rows:
                raise DataError(f"No rows lie from {whole.start or '...'} to {whole.end or '...'}.")
            free = [name for name in pool if name not in named]
            for size in self._sizes(free):
                request = Request.resolve(
                    estimator, available, options, seed=seed, columns=free[:size], **choices
                )
                request.check_memory(rows)
                recipe = recipe_for(request, self.dataset, self.registry)
                for chosen in [free[:size]] if samples else self._column_sets(free, size):
                    columns = (*chosen, *dict.fromkeys(named))
                    kinds = tuple(transforms[name] for name in columns)
                    selection = replace(recipe.selection, columns=columns, transforms=kinds)
                    yield Planned(self.position, replace(recipe, selection=selection))

    def _pools(self) -> list[list[str]]:
        given: Any = self.section.columns
        if given is None:
            return [list(self.dataset.frame.columns)]
        return list(given) if given and isinstance(given[0], list) else [given]

    def _sizes(self, pool: Sequence[str]) -> list[int]:
        given = self.section.combinations or len(pool)
        sizes = given if isinstance(given, list) else [given]
        if max(sizes) > len(pool):
            raise OptionError(f"combinations = {max(sizes)}, but there are {len(pool)} column(s).")
        return sizes

    def _column_sets(self, pool: Sequence[str], size: int) -> Iterator[tuple[str, ...]]:
        for chosen in combinations(pool, size):
            for first in range(size if self.section.each_dependent else 1):
                yield (chosen[first], *chosen[:first], *chosen[first + 1 :])


def plan_experiment(
    database: Database, registry: Registry, path: Path, data_folder: Path | None = None
) -> Plan:
    """Read the file and its data, check every run, and write nothing."""
    file = read_experiment(path)
    name = file.name or path.stem
    check_name("experiment", name)
    sources: dict[str, Source] = {}
    problems: list[str] = []
    folder = data_folder or path.parent
    for key, declared in file.datasets.items():
        try:
            sources[key] = Source.new(database, key, _read(declared, folder))
        except ComoveError as error:
            problems.append(f"datasets {key}: {error}")
    blocks: list[_Block] = []
    warnings: dict[str, None] = {}
    read_shortlist = cache(partial(Shortlist.read, database))
    total = 0
    for number, section in enumerate(file.runs, 1):
        key, seed = section.dataset, file.seed if section.seed is None else section.seed
        try:
            if key not in sources and key in file.datasets:
                continue
            if key not in sources:
                beside = folder / key
                sources[key] = Source.locate(
                    database, registry, beside if beside.is_file() else key
                )
            seeds = seed if isinstance(seed, list) else [seed]
            dataset = sources[key].load()
            section = _with_files_read(section, registry, dataset, folder)
            shortlist = None
            if section.columns_from is not None:
                shortlist = read_shortlist(section.columns_from)
                shortlist.check_columns(key, dataset.frame.columns)
                section = section.model_copy(update={"columns": shortlist.pairs})
            block = _Block(section, registry, list(sources).index(key), dataset, seeds)
            if total + block.count() > MAX_RUNS:
                raise LimitError(
                    f"This makes {total + block.count():,} runs, over the limit of {MAX_RUNS:,} "
                    "for one experiment. Narrow the grid, or split the file."
                )
            total += block.count()
            estimator = registry.estimator(section.estimator)
            for run in block.planned(samples=True):
                if shortlist and shortlist.overlaps(dataset.frame.index, estimator, run.recipe):
                    warnings[shortlist.caution] = None
            blocks.append(block)
        except ComoveError as error:
            problems.append(f"runs #{number} ({section.estimator}): {error}")
    if problems:
        raise ExperimentError(report_problems(path, problems))

    def all_runs() -> Iterator[Planned]:
        return (run for block in blocks for run in block.planned())

    versions = {
        s.estimator: registry.version_of(registry.estimator(s.estimator)) for s in file.runs
    }
    count = sum(1 for _ in all_runs())
    return Plan(list(sources.values()), all_runs, count, versions, name, tuple(warnings))


def _with_files_read(
    section: RunsSection, registry: Registry, dataset: Dataset, folder: Path
) -> RunsSection:
    """Read the files that options name once, and from the folder of the data."""
    model = registry.estimator(section.estimator).options_model
    read = partial(with_mappings, model, columns=list(dataset.frame.columns), folder=folder)
    grid = {name: [read({name: v})[name] for v in values] for name, values in section.grid.items()}
    return section.model_copy(update={"options": read(section.options), "grid": grid})


def _read(section: DatasetSection, folder: Path) -> Dataset:
    settings = section.model_extra or {}
    if isinstance(section.files, dict):
        return load_dataset({name: folder / f for name, f in section.files.items()}, **settings)
    located = []
    for item in [section.files] if isinstance(section.files, str) else section.files:
        name, is_named, file = item.partition("=")
        plain = not is_named or (folder / item).exists()
        located.append(str(folder / item) if plain else f"{name}={folder / file}")
    return load_dataset(located, **settings)
