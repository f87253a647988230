"""Bringing a dataset's runs up to its latest version, and saying what changed."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Literal

from sqlalchemy import Connection

from comove.contract import ComoveError, OptionError, unknown_name
from comove.data.dataset import Dataset
from comove.registry import Registry, declared_version
from comove.runs import batch
from comove.runs.batch import Plan, Planned
from comove.runs.changes import EpisodeChange, LatestValue, episode_changes, latest_values
from comove.runs.fitting import Request
from comove.runs.sources import Source
from comove.runs.tasks import recipe_for
from comove.store import datasets, runs
from comove.store.database import Database
from comove.store.datasets import DatasetVersion
from comove.store.history import history
from comove.store.runs import Recipe, Run


@dataclass(frozen=True, kw_only=True)
class UpdatedRun:
    """A run on the latest data, beside the one before it.

    Attributes
    ----------
    run_id, verdict, p_value, conclusion : those of the new run.
    previous_run_id, previous_verdict, previous_p_value : those of the one before; None if there is
        none.
    estimator, variables : what both ran, and on which columns.
    status, error : "computed"; "reused" if it was stored already; or "failed", with the reason.
    verdict_changed : whether the two verdicts differ.
    new_doubts : the messages of the doubts that the earlier run did not have.
    episodes : how its episodes have changed.
    latest : the last values of its paths.
    notes : what, apart from new rows, may have caused a change.

    Examples
    --------
    >>> with comove.Catalog("daily.sqlite") as catalog:
    ...     first = catalog.add_dataset("oil", catalog.dataset("crude")[:-1])
    ...     run = catalog.run("johansen", "oil", bootstrap=0)
    ...     second = catalog.add_dataset("oil", catalog.dataset("crude"))
    ...     (updated,) = catalog.update("oil").runs
    >>> updated.previous_run_id, updated.run_id, updated.verdict_changed
    (1, 2, False)
    """

    run_id: int
    previous_run_id: int | None
    estimator: str
    variables: tuple[str, ...]
    status: Literal["computed", "reused", "failed"]
    error: str | None
    verdict: str | None
    previous_verdict: str | None
    verdict_changed: bool
    p_value: float | None
    previous_p_value: float | None
    conclusion: str | None = None
    new_doubts: tuple[str, ...] = ()
    episodes: tuple[EpisodeChange, ...] = ()
    latest: tuple[LatestValue, ...] = field(default=(), repr=False)
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Update:
    """What `Catalog.update` did.

    Attributes
    ----------
    dataset, version, last_time : the latest version, and the ISO time of its last row.
    runs : one `UpdatedRun` for each request that reached the last row.
    ended_earlier : the ids of the runs that were left, as their period ends before it.
    skipped : why each run that can no longer be asked for was left.

    Examples
    --------
    >>> with comove.Catalog("daily.sqlite") as catalog:
    ...     run = catalog.run("johansen", "crude", bootstrap=0)
    ...     update = catalog.update("crude")
    >>> update.version, update.count("computed")
    (1, 0)
    """

    dataset: str
    version: int
    last_time: str | None
    runs: tuple[UpdatedRun, ...]
    ended_earlier: tuple[int, ...]
    skipped: tuple[str, ...]

    def count(self, status: str) -> int:
        """Count the runs that ended in one way.

        Parameters
        ----------
        status : "computed", "reused" or "failed".
        """
        return sum(run.status == status for run in self.runs)


def update(
    database: Database, registry: Registry, name: str, execute: Callable[[Plan], batch.Tally]
) -> Update:
    """Do each open-ended request on the latest version, once however often it was run before."""
    with database.reading() as connection:
        latest = datasets.latest(connection, name)
        if latest is None:
            raise OptionError(unknown_name("dataset", name, datasets.names(connection)))
        data, past = datasets.load(connection, latest), history(connection, name)
        requests: dict[str, tuple[Recipe, list[Run]]] = {}
        skipped: dict[str, int] = {}
        for run in past.open_ended:
            try:
                recipe = _todays_recipe(connection, registry, run, data)
            except ComoveError as error:
                variables = ", ".join(run.recipe.selection.columns)
                skipped.setdefault(f"{run.estimator} on {variables}: {error}", run.id)
                continue
            fingerprint = recipe.fingerprint(name, latest.content_hash)
            requests.setdefault(fingerprint, (recipe, []))[1].append(run)
    ordered = sorted(requests.values(), key=lambda request: min(run.id for run in request[1]))
    updated: tuple[UpdatedRun, ...] = ()
    if ordered:
        planned = [Planned(0, recipe) for recipe, _ in ordered]
        source = Source(database, name, list(data.frame.columns), latest, data)
        versions = {recipe.estimator: recipe.estimator_version for recipe, _ in ordered}
        tally = execute(Plan([source], lambda: planned, len(planned), versions))
        with database.reading() as connection:
            earlier = [found for _, found in ordered]
            updated = tuple(_compared(connection, tally, earlier, data))
    return Update(
        name,
        latest.version,
        None if data.times is None else str(data.times[-1]),
        updated,
        tuple(past.ended_earlier),
        tuple(f"run {run_id}, {reason}" for reason, run_id in skipped.items()),
    )


def _todays_recipe(connection: Connection, registry: Registry, run: Run, data: Dataset) -> Recipe:
    estimator, recipe = registry.estimator(run.estimator), run.recipe
    if lacking := [name for name in recipe.selection.columns if name not in data.frame]:
        raise OptionError(f"The latest version has no column '{lacking[0]}'.")
    try:
        options = estimator.options_model.parse(recipe.options)
    except OptionError:
        # Only for an option that was renamed: otherwise today's defaults, which correct, hold.
        stored = runs.read_result(connection, run.id)
        restored = estimator.restored_options(declared_version(recipe.estimator_version), stored)
        options = estimator.options_model.parse(restored)
    return recipe_for(Request(estimator, options, recipe.selection, recipe.seed), data, registry)


def _compared(
    connection: Connection, tally: batch.Tally, earlier: list[list[Run]], data: Dataset
) -> Iterator[UpdatedRun]:
    @cache
    def was_revised(version: DatasetVersion) -> bool:
        return not datasets.extends(data, version)

    for run_id, state, candidates in zip(
        tally.run_ids.tolist(), tally.states, earlier, strict=True
    ):
        run = runs.get(connection, run_id)
        previous = next((each for each in candidates if each.id != run_id), None)
        done = run.status == runs.DONE
        described = UpdatedRun(
            run_id=run_id,
            previous_run_id=previous.id if previous else None,
            estimator=run.estimator,
            variables=run.recipe.selection.columns,
            status="failed" if not done else "reused" if state == batch.REUSED else "computed",
            error=run.error,
            verdict=run.verdict,
            previous_verdict=previous.verdict if previous else None,
            verdict_changed=done and previous is not None and run.verdict != previous.verdict,
            p_value=run.p_value,
            previous_p_value=previous.p_value if previous else None,
            notes=tuple(_causes(run, previous, was_revised(previous.dataset))) if previous else (),
        )
        yield _with_outputs(connection, described) if done else described


def _with_outputs(connection: Connection, run: UpdatedRun) -> UpdatedRun:
    now = runs.read_result(connection, run.run_id)
    if run.previous_run_id is None:
        return replace(run, conclusion=now.conclusion, latest=tuple(latest_values(None, now)))
    before = runs.read_result(connection, run.previous_run_id)
    known = {(doubt.code, doubt.variable, doubt.time) for doubt in before.doubts}
    return replace(
        run,
        conclusion=now.conclusion,
        new_doubts=tuple(
            d.message for d in now.doubts if (d.code, d.variable, d.time) not in known
        ),
        episodes=tuple(episode_changes(before, now)),
        latest=tuple(latest_values(before, now)),
    )


def _causes(run: Run, previous: Run, revised: bool) -> Iterator[str]:
    then, now = previous.recipe.estimator_version, run.recipe.estimator_version
    if then != now:
        same_rows = previous.dataset.content_hash == run.dataset.content_hash
        yield (
            f"'{run.estimator}' has a new version, {now}, where the earlier run used {then}: "
            + ("any change comes from that." if same_rows else "a change may come from that.")
        )
    if revised:
        yield (
            f"The rows of '{previous.dataset.reference}' were revised, and not only added to: a "
            "change may come from that."
        )
