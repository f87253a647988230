"""The part of `Catalog` that handles one run at a time."""

from __future__ import annotations

import time
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from comove import atomic
from comove.catalog.with_datasets import Location, WithDatasets
from comove.contract import ComoveError
from comove.data.dataset import Dataset
from comove.data.selection import Transform
from comove.present.fitted import FittedResult
from comove.registry import EstimatorLike
from comove.runs import claims, opening, tasks, verify
from comove.runs.fitting import Request, compute, split_keywords
from comove.store import datasets, runs, saving
from comove.store.datasets import DatasetVersion
from comove.store.runs import Outcome, Run


def _number(run: int | Run) -> int:
    return run.id if isinstance(run, Run) else int(run)


class WithRuns(WithDatasets):
    """Computes, stores, reads and reports single runs."""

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

        A failure is stored, and then raised.

        Parameters
        ----------
        estimator : a name, or an Estimator or its class, which then joins ``registry``.
        dataset : a registered name, with ``@2`` for one version; an example's name; or a path.
        columns, start, end, transform, close_gaps, seed, jobs : as for `comove.fit`.
        force : compute even if this run is stored.
        options, **keywords : the estimator's options, as a mapping or one by one.

        Returns
        -------
        Run : its number and verdict. `result` gives its outputs.

        Examples
        --------
        >>> with comove.Catalog("research.sqlite") as catalog:
        ...     first = catalog.run("johansen", "crude", transform="log", bootstrap=19)
        ...     again = catalog.run("johansen", "crude", transform="log", bootstrap=19)
        >>> first.verdict, again.reused
        ('cointegration (rank 1)', True)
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
                if (run_id := saving.find_done(connection, fingerprint)) is not None:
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
                saving.save(connection, version, recipe, failure)
            raise
        outcome = Outcome(result, None, time.perf_counter() - started, tasks.environment())
        with self.database.writing() as connection:
            run_id = saving.save(connection, version, recipe, outcome, replace=force)
            return replace(runs.get(connection, run_id), fresh_result=result)

    def get_run(self, run_id: int | Run) -> Run:
        """Describe a stored run, without reading its outputs.

        Parameters
        ----------
        run_id : its number, or the Run.

        Examples
        --------
        >>> with comove.Catalog("research.sqlite") as catalog:
        ...     run = catalog.run("johansen", "crude", bootstrap=0)
        ...     catalog.get_run(run.id).status
        'done'
        """
        with self.database.reading() as connection:
            return runs.get(connection, _number(run_id))

    def result(self, run_id: int | Run) -> FittedResult:
        """Return a run's Result, equal to the one that was stored.

        Parameters
        ----------
        run_id : its number, or the Run.

        Examples
        --------
        >>> with comove.Catalog("research.sqlite") as catalog:
        ...     run = catalog.run("johansen", "crude", bootstrap=0)
        ...     catalog.result(run) == comove.fit("johansen", "crude", bootstrap=0)
        True
        """
        with self.database.reading() as connection:
            return FittedResult.of(runs.read_result(connection, _number(run_id)), self.registry)

    def remove_runs(self, run_ids: Iterable[int]) -> None:
        """Delete runs with all their outputs. Their numbers are never used again.

        Parameters
        ----------
        run_ids : their numbers. If one does not exist, none is deleted.

        Examples
        --------
        >>> with comove.Catalog("research.sqlite") as catalog:
        ...     catalog.remove_runs([catalog.run("johansen", "crude", bootstrap=0).id])
        ...     catalog.runs_using("crude")
        0
        """
        ids = [self.get_run(run_id).id for run_id in run_ids]
        with self.database.writing() as connection:
            runs.remove(connection, ids)

    def verify(self, run_id: int, *, jobs: int = 1) -> verify.Verification:
        """Compute a stored run again from its stored data, options and seed, and compare.

        Parameters
        ----------
        run_id : its number.
        jobs : the cores to use.

        Returns
        -------
        Verification : its ``differences`` are empty if the run was reproduced.

        Examples
        --------
        >>> with comove.Catalog("research.sqlite") as catalog:
        ...     catalog.verify(catalog.run("johansen", "crude", bootstrap=19).id).identical
        True
        """
        run, stored = self.get_run(run_id), self.result(run_id)
        with self.database.reading() as connection:
            data = datasets.load(connection, run.dataset)
        return verify.verify(run, stored, data, self.registry, jobs, self._on_progress)

    def openings(self, run_ids: Iterable[int]) -> list[opening.Opening]:
        """Weigh stored runs together, as a study does, and answer each topic.

        Parameters
        ----------
        run_ids : the runs. The answers allow for their number.

        Returns
        -------
        An opening for each version of a dataset that they used.

        Examples
        --------
        >>> with comove.Catalog("oil.sqlite") as catalog:
        ...     run = catalog.run("johansen", "crude", transform="log", bootstrap=99)
        ...     (opening,) = catalog.openings([run.id])
        >>> opening["long-run"].text[:47]
        'Yes. Brent and WTI share one long-run relation:'
        """
        with self.database.reading() as connection:
            chosen = [runs.get(connection, each) for each in dict.fromkeys(map(_number, run_ids))]
            fitted = [(run, claims.read_outline(connection, run)) for run in chosen]
        return opening.openings(fitted, self.registry)

    def report(
        self,
        run_ids: Iterable[int],
        path: Location,
        *,
        title: str = "",
        notes: Iterable[str] = (),
        jobs: int = 1,
    ) -> None:
        """Write one self-contained HTML report of these runs.

        Parameters
        ----------
        run_ids : their numbers, in the order of the sections.
        path : the HTML file to write.
        title : its heading.
        notes : remarks to print at the end.
        jobs : the cores that draw the figures.

        Examples
        --------
        >>> with comove.Catalog("research.sqlite") as catalog:
        ...     run = catalog.run("johansen", "crude", bootstrap=0)
        ...     catalog.report([run.id], "oil.html", title="Brent and WTI")
        """
        from comove.present.html import check_report_path, report_html

        check_report_path(Path(path))
        chosen = [self.get_run(each) for each in dict.fromkeys(map(_number, run_ids))]
        registry = self.registry
        # Another process would not know a plugin that is only in this one.
        all_installed = all(map(registry.is_installed, registry.estimators.values()))
        page = report_html(
            chosen,
            self.result,
            registry,
            title,
            list(notes),
            self._on_progress,
            data_of=self._data_of,
            jobs=jobs if all_installed and not self._own_plugins else 1,
        )
        atomic.write_bytes(Path(path), page.encode())

    def _data_of(self, version: DatasetVersion, columns: Sequence[str]) -> Dataset:
        with self.database.reading() as connection:
            return datasets.load(connection, version, columns)
