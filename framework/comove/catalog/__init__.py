"""The catalog, as Python programs and the commands use it.

Studies, experiments and updates are here. It inherits the methods for datasets and single runs.
"""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from comove.catalog.with_datasets import Location
from comove.catalog.with_runs import WithRuns
from comove.contract import OptionError
from comove.data.selection import Transform
from comove.registry import EstimatorLike
from comove.runs import batch, screening, study, tasks, update
from comove.runs.experiment import plan_experiment
from comove.store.runs import Run

__all__ = ["Catalog", "Location", "Run"]


class Catalog(WithRuns):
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
    >>> with comove.Catalog("research.sqlite") as catalog:
    ...     run = catalog.run("johansen", "crude", transform="log", bootstrap=19)
    ...     catalog.sql("select estimator, n_rows from runs").to_numpy().tolist()
    [['johansen', 393]]
    """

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

        Parameters
        ----------
        dataset : a registered name, an example's name, or a path.
        estimators : names, or Estimators or their classes.
        columns, start, end, transform, close_gaps, seed : as for `comove.fit`. Without a transform,
            each estimator gets the form of data that it needs.
        jobs : the cores to use.
        **options : each, such as ``bootstrap``, goes to the estimators that have it.

        Returns
        -------
        Study : what it chose, ran and skipped. A run that fails is listed, and the others go on.

        Examples
        --------
        >>> with comove.Catalog("research.sqlite") as catalog:
        ...     study = catalog.study("crude", estimators=["johansen"], bootstrap=19)
        ...     [catalog.get_run(run_id).verdict for run_id in study.run_ids]
        ['cointegration (rank 1)']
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
        for note in outline.data_notes:
            self._on_note(note)
        tally = self._execute(plan, jobs)
        screening.summarise(self.database, str(plan.experiment), tally)
        return study.conclude(self.database, self.registry, outline, tally)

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
        file : the experiment's TOML file; see docs/experiments.md.
        jobs : the cores to use.
        scheduler : the address of a Dask cluster to compute on.
        force : compute stored runs again.
        data_folder : where its data files are; by default, beside it.
        estimators : those that it names and that are not installed.

        Returns
        -------
        ExperimentSummary : its runs, sorted by p-value and adjusted for their number.

        Examples
        --------
        >>> with open("lags.toml", "w") as file:
        ...     print("[[runs]]", file=file)
        ...     print("estimator = 'johansen'", file=file)
        ...     print("dataset = 'crude'", file=file)
        ...     print("grid = { lags = [1, 2], bootstrap = [19] }", file=file)
        >>> with comove.Catalog("research.sqlite") as catalog:
        ...     catalog.experiment("lags.toml").computed, catalog.experiment("lags.toml").reused
        (2, 2)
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
        >>> with comove.Catalog("daily.sqlite") as catalog:
        ...     prices = catalog.dataset("crude")
        ...     first = catalog.add_dataset("oil", prices[:-1])
        ...     run = catalog.run("johansen", "oil", bootstrap=0)
        ...     second = catalog.add_dataset("oil", prices[-1:], append=True)
        ...     [(each.status, each.verdict_changed) for each in catalog.update("oil").runs]
        [('computed', False)]
        """
        return update.update(
            self.database, self.registry, name, lambda plan: self._execute(plan, jobs)
        )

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
