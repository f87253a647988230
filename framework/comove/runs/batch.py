"""Doing many runs: skip those that are stored, compute the rest, store each as it finishes."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from comove.contract import ComoveError
from comove.contract.context import Progress
from comove.runs.local import LocalWorkers
from comove.runs.sources import Source
from comove.runs.tasks import Executor, Task
from comove.store import experiments, saving
from comove.store.database import Database
from comove.store.runs import Outcome, Recipe

REUSED, COMPUTED, REFUSED, FAILED = range(4)
_LOOKUP_CHUNK = 200


class Planned(NamedTuple):
    """A run to be done on ``sources[source]``."""

    source: int
    recipe: Recipe


@dataclass(frozen=True)
class Plan:
    """Checked work. ``runs()`` lists it anew each time, so that it is never all in memory."""

    sources: Sequence[Source]
    runs: Callable[[], Iterable[Planned]]
    count: int
    versions: Mapping[str, str]
    experiment: str | None = None
    warnings: tuple[str, ...] = ()


class Tally(NamedTuple):
    """Each planned run's id, and whether it was REUSED, COMPUTED, REFUSED or FAILED."""

    run_ids: NDArray[np.int64]
    states: NDArray[np.int8]

    def total(self, *states: int) -> int:
        return int(np.isin(self.states, states).sum())


def choose_executor(plan: Plan, jobs: int, scheduler: str | None) -> Executor:
    """Use the cluster if there is one; else share ``jobs`` cores out among local workers."""
    if scheduler is None:
        processes = max(1, min(jobs, plan.count))
        return LocalWorkers(processes, jobs // processes)
    try:
        from comove.runs.cluster import Cluster
    except ImportError as error:
        raise ComoveError(
            "--scheduler needs Dask. Install comove with its [dask] extra."
        ) from error
    return Cluster(scheduler, plan.versions)


def stored_ids(database: Database, plan: Plan) -> Iterator[list[tuple[Planned, int | None]]]:
    """Yield chunks of the plan, each run with the id of its finished twin if it has one."""
    planned, exists = iter(plan.runs()), database.revision() is not None
    keys = [(source.name, source.content_hash) for source in plan.sources]
    while chunk := list(islice(planned, _LOOKUP_CHUNK)):
        ids: list[int | None] = [None] * len(chunk)
        if exists:
            with database.reading() as connection:
                prints = (run.recipe.fingerprint(*keys[run.source]) for run in chunk)
                ids = [saving.find_done(connection, fingerprint) for fingerprint in prints]
        yield list(zip(chunk, ids, strict=True))


def execute(
    database: Database,
    plan: Plan,
    executor: Executor,
    *,
    force: bool = False,
    on_progress: Progress | None = None,
) -> Tally:
    """Carry out a plan. One run's failure is stored, and the others go on."""
    database.upgrade()
    versions = [source.register() for source in plan.sources]
    tally = Tally(np.zeros(plan.count, np.int64), np.full(plan.count, REUSED, np.int8))
    settled = 0

    def advance(count: int) -> None:
        nonlocal settled
        settled += count
        if on_progress is not None:
            on_progress("runs", settled, plan.count)

    def missing() -> Iterator[Task]:
        first = 0
        for chunk in stored_ids(database, plan):
            ids = [0 if force else run_id or 0 for _, run_id in chunk]
            tally.run_ids[first : first + len(chunk)] = ids
            reused = list(filter(None, ids))
            if reused and plan.experiment is not None:
                with database.writing() as connection:
                    experiments.join_experiment(connection, plan.experiment, reused)
            advance(len(reused))
            for offset, (run, _) in enumerate(chunk):
                if not ids[offset]:
                    yield Task(first + offset, run.source, run.recipe)
            first += len(chunk)

    def store(task: Task, outcome: Outcome) -> None:
        with database.writing() as connection:
            run_id = saving.save(
                connection, versions[task.data], task.recipe, outcome, replace=force
            )
            if plan.experiment is not None:
                experiments.join_experiment(connection, plan.experiment, [run_id])
        tally.run_ids[task.number] = run_id
        tally.states[task.number] = (
            COMPUTED if outcome.result else REFUSED if outcome.refused else FAILED
        )
        advance(1)

    executor.run(missing(), dict(enumerate(source.load() for source in plan.sources)), store)
    if plan.experiment is not None:
        with database.writing() as connection:
            failed = set(tally.run_ids[tally.states >= REFUSED].tolist())
            experiments.drop_old_failures(connection, plan.experiment, failed)
    return tally
