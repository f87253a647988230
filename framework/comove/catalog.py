"""The catalog, as Python programs and the commands use it."""

from __future__ import annotations

import logging
import os
import time
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, Self

import pandas as pd

from comove import atomic
from comove.contract import CatalogError, ComoveError, OptionError
from comove.contract.context import Progress
from comove.data.arrays import as_pandas
from comove.data.dataset import Dataset
from comove.data.loading import load_dataset
from comove.data.selection import Transform
from comove.present.fitted import FittedResult
from comove.registry import EstimatorLike, Registry
from comove.runs import batch, screening, study, tasks, update, verify
from comove.runs.experiment import plan_experiment
from comove.runs.fitting import Request, compute, split_keywords
from comove.runs.sources import Source
from comove.store import datasets, runs
from comove.store.database import Database
from comove.store.datasets import DatasetVersion
from comove.store.runs import Outcome, Run

__all__ = ["Catalog", "Run"]

Location = str | os.PathLike[str]


def _number(run: int | Run) -> int:
    return run.id if isinstance(run, Run) else int(run)


class Catalog:
    """Datasets, and the runs made on them. The first write creates it; reading never does.

    Parameters
    ----------
    location : a file's path or a PostgreSQL URL; by default COMOVE_CATALOG, else catalog.sqlite.
    registry : the plugins to use, by default the installed ones. With a registry of your own,
        studies and experiments run in this process.
    on_progress : called with (step, done, total).
    on_note : called with each remark on how data were read; by default they are logged as INFO.

    Examples
    --------
    >>> import comove
    >>> with comove.Catalog("research.sqlite") as catalog:
    ...     run = catalog.run("johansen", "crude", transform="log", bootstrap=99)
    ...     catalog.sql("select estimator, n_rows from runs").to_numpy().tolist()
    [['johansen', 393]]
    """

    def __init__(
        self,
        location: Location | None = None,
        *,
        registry: Registry | None = None,
        on_progress: Progress | None = None,
        on_note: Callable[[str], None] | None = None,
    ) -> None:
        self.database = Database(location)
        self.registry = registry or Registry.installed()
        self._own_plugins = registry is not None
        self._on_progress = on_progress
        self._on_note = on_note or logging.getLogger("comove").info

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"Catalog({self.database.label!r})"

    def close(self) -> None:
        """Release the database."""
        self.database.close()

    def add_dataset(
        self, name: str, data: Any, /, *, append: bool = False, **settings: Any
    ) -> DatasetVersion:
        """Register what `comove.fit` takes; changed data under one name make a new version.

        With ``append``, the new version is the latest one and then these rows. ``settings`` are
        the flags of ``comove data add``, with underscores.
        """
        dataset = data if isinstance(data, Dataset) else load_dataset(as_pandas(data), **settings)
        return self._register(Source.new(self.database, name, dataset, append=append))

    def dataset(self, name: Location) -> pd.DataFrame:
        """Return a dataset's latest version, or the one that ``name@2`` selects."""
        return self.locate(name).load().frame.copy()

    def locate(self, reference: Location) -> Source:
        """Find a registered dataset, an example or a file, and store nothing."""
        return Source.locate(self.database, self.registry, reference)

    def remove_dataset(self, name: str, *, with_runs: bool = False) -> int:
        """Delete a dataset, or one version of it. Returns how many runs went with it."""
        self.runs_using(name)  # Refuses an unknown name before a write could create the catalog.
        with self.database.writing() as connection:
            versions = datasets.require(connection, name)
            count = datasets.count_runs(connection, versions)
            if count and not with_runs:
                raise CatalogError(
                    f"{count} run(s) use dataset '{name}' and would be removed with it. "
                    "Confirm with --yes (in Python, with_runs=True)."
                )
            datasets.remove(connection, versions)
        return count

    def runs_using(self, name: str) -> int:
        """Count the runs on a registered dataset."""
        with self.database.reading() as connection:
            return datasets.count_runs(connection, datasets.require(connection, name))

    def run(
        self,
        estimator: EstimatorLike,
        dataset: Location,
        /,
        *,
        columns: str | Iterable[str] | None = None,
        start: object = None,
        end: object = None,
        transform: Transform = None,
        close_gaps: bool | None = None,
        seed: int = 0,
        force: bool = False,
        jobs: int = 1,
        options: Mapping[str, Any] | None = None,
        **keywords: Any,
    ) -> Run:
        """Run an estimator and store the result, or return the identical run that is stored.

        A failure is stored, and then raised. The other arguments are those of `comove.fit`.

        Parameters
        ----------
        estimator : a name, or an Estimator or its class, which then joins ``registry``.
        dataset : a registered name, with ``@2`` for one version; an example's name; or a path.
        force : compute even if this run is stored.
        """
        method, source = self.registry.resolve(estimator), self.locate(dataset)
        keywords |= {"options": options, "close_gaps": close_gaps}
        own, choices = split_keywords(method, keywords, also=["force"])
        choices |= {"columns": columns, "start": start, "end": end, "transform": transform}
        request = Request.resolve(method, source.columns, own, seed=seed, **choices)
        data = source.load(request.selection.columns)
        recipe = tasks.recipe_for(request, data, self.registry)
        version = self._register(source)
        if not force:
            fingerprint = recipe.fingerprint(version.name, version.content_hash)
            with self.database.reading() as connection:
                if (run_id := runs.find_done(connection, fingerprint)) is not None:
                    return replace(runs.get(connection, run_id), reused=True)
        # Fail now, and not after the work, if the catalog cannot be written.
        self.database.upgrade()
        started = time.perf_counter()
        try:
            result = compute(
                request, data, jobs=jobs, on_progress=self._on_progress, registry=self.registry
            )
        except ComoveError as error:
            with self.database.writing() as connection:
                failure = tasks.failure(error, time.perf_counter() - started)
                runs.save(connection, version, recipe, failure)
            raise
        outcome = Outcome(result, None, time.perf_counter() - started, tasks.environment())
        with self.database.writing() as connection:
            run_id = runs.save(connection, version, recipe, outcome, replace=force)
            return replace(runs.get(connection, run_id), fresh_result=result)

    def get_run(self, run_id: int | Run) -> Run:
        """Describe a stored run."""
        with self.database.reading() as connection:
            return runs.get(connection, _number(run_id))

    def result(self, run_id: int | Run) -> FittedResult:
        """Return a run's Result, equal to the one that was stored."""
        with self.database.reading() as connection:
            return FittedResult.of(runs.read_result(connection, _number(run_id)), self.registry)

    def remove_runs(self, run_ids: Iterable[int]) -> None:
        """Delete runs with all their outputs."""
        ids = [self.get_run(run_id).id for run_id in run_ids]
        with self.database.writing() as connection:
            runs.remove(connection, ids)

    def sql(self, query: str, parameters: Mapping[str, Any] | None = None) -> pd.DataFrame:
        """Run a read-only query; ``parameters`` fill its ``:name`` placeholders."""
        with self.database.query(query, parameters or {}) as answer:
            return pd.DataFrame(list(answer.rows), columns=answer.columns)

    def study(
        self,
        dataset: Location,
        /,
        *,
        estimators: EstimatorLike | Iterable[EstimatorLike] = (),
        columns: str | Iterable[str] | None = None,
        start: object = None,
        end: object = None,
        transform: Transform = None,
        close_gaps: bool = False,
        seed: int = 0,
        jobs: int = 1,
        **options: Any,
    ) -> study.Study:
        """Run every estimator that applies, or only these ``estimators``.

        The keywords that choose the sample and the seed are those of `comove.fit`. Each of
        ``options``, such as ``bootstrap``, goes to the estimators that have it.
        """
        plan, outline = study.plan_study(
            self.locate(dataset),
            self.registry,
            estimators=estimators,
            columns=columns,
            start=start,
            end=end,
            transform=transform,
            close_gaps=close_gaps,
            seed=seed,
            **options,
        )
        for choice in outline.choices:
            self._on_note(choice)
        tally = self._execute(plan, jobs)
        screening.summarise(self.database, str(plan.experiment), tally)
        return study.conclude(self.database, outline, tally)

    def experiment(
        self,
        file: Location,
        /,
        *,
        jobs: int = 1,
        scheduler: str | None = None,
        force: bool = False,
        data_folder: Location | None = None,
        estimators: Iterable[EstimatorLike] = (),
    ) -> screening.ExperimentSummary:
        """Do whatever runs of an experiment file are not stored yet.

        Parameters
        ----------
        scheduler : the address of a Dask cluster to compute on.
        force : compute stored runs again.
        data_folder : where its data files are; by default, beside it.
        estimators : those that it names and that are not installed.
        """
        for estimator in estimators:
            self.registry.resolve(estimator)
        folder = None if data_folder is None else Path(data_folder)
        plan = plan_experiment(self.database, self.registry, Path(file), folder)
        tally = self._execute(plan, jobs, scheduler, force)
        return screening.summarise(self.database, str(plan.experiment), tally, plan.warnings)

    def update(self, name: str, /, *, jobs: int = 1) -> update.Update:
        """Do again, on a dataset's latest version, each run that reached its own last row.

        Parameters
        ----------
        name : a registered dataset.
        jobs : the cores to use.

        Returns
        -------
        What changed, run by run. A run that fails is stored and listed, and the others go on.

        Examples
        --------
        >>> with Catalog("daily.sqlite") as catalog:
        ...     prices = catalog.dataset("crude")
        ...     first = catalog.add_dataset("oil", prices[:-1])
        ...     run = catalog.run("engle-granger", "oil", bootstrap=0)
        ...     second = catalog.add_dataset("oil", prices[-1:], append=True)
        ...     [(each.status, each.verdict_changed) for each in catalog.update("oil").runs]
        [('computed', False)]
        """
        return update.update(
            self.database, self.registry, name, lambda plan: self._execute(plan, jobs)
        )

    def verify(self, run_id: int, *, jobs: int = 1) -> verify.Verification:
        """Compute a stored run again from its stored data, options and seed, and compare."""
        run, stored = self.get_run(run_id), self.result(run_id)
        with self.database.reading() as connection:
            data = datasets.load(connection, run.dataset)
        return verify.verify(run, stored, data, self.registry, jobs, self._on_progress)

    def report(
        self, run_ids: Iterable[int], path: Location, *, title: str = "", notes: Iterable[str] = ()
    ) -> None:
        """Write one self-contained HTML report of these runs."""
        from comove.present.html import check_report_path, report_html

        check_report_path(Path(path))
        chosen = [self.get_run(run_id) for run_id in run_ids]
        page = report_html(
            chosen, self.result, self.registry, title, list(notes), self._on_progress
        )
        atomic.write_bytes(Path(path), page.encode())

    def _register(self, source: Source) -> DatasetVersion:
        version = source.register()
        if source.created:
            self._on_note(f"Registered dataset '{version.name}', version {version.version}.")
            for note in source.load().notes:
                self._on_note(note)
        return version

    def _execute(
        self, plan: batch.Plan, jobs: int, scheduler: str | None = None, force: bool = False
    ) -> batch.Tally:
        if jobs < 1:
            raise OptionError(f"jobs must be at least 1, not {jobs}.")
        executor: tasks.Executor
        registry = self.registry
        all_installed = all(registry.is_installed(registry.estimator(n)) for n in plan.versions)
        if scheduler is None and (self._own_plugins or not all_installed):
            executor = tasks.InProcess(self.registry, jobs)
        else:
            executor = batch.choose_executor(plan, jobs, scheduler)
        for source in plan.sources:
            self._register(source)
        return batch.execute(
            self.database, plan, executor, force=force, on_progress=self._on_progress
        )
