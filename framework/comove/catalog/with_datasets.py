"""The part of `Catalog` that holds its connection, datasets and queries."""

from __future__ import annotations

import logging
import os
from collections.abc import Callable, Mapping
from typing import Any, Self

import pandas as pd

from comove.contract import CatalogError
from comove.contract.context import Progress
from comove.data.arrays import as_pandas
from comove.data.dataset import Dataset
from comove.data.loading import load_dataset
from comove.registry import Registry
from comove.runs.sources import Source
from comove.store import datasets
from comove.store.database import Database
from comove.store.datasets import DatasetVersion

Location = str | os.PathLike[str]


class WithDatasets:
    """Opens a catalog, and registers and reads its data."""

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
        """Release the database. A ``with`` block does this at its end.

        Examples
        --------
        >>> catalog = comove.Catalog("research.sqlite")
        >>> catalog.close()
        """
        self.database.close()

    def add_dataset(
        self, name: str, data: Any, /, *, append: bool = False, **settings: Any
    ) -> DatasetVersion:
        """Register data. Changed data under one name make a new version.

        Parameters
        ----------
        name : what runs will call it.
        data : a frame, an array, or the path of one file or several.
        append : the new version is the latest one, and then these rows.
        **settings : the flags of ``comove data add``, with underscores.

        Returns
        -------
        DatasetVersion : the new version, or the stored one that holds the same data.

        Examples
        --------
        >>> with comove.Catalog("research.sqlite") as catalog:
        ...     yearly = catalog.add_dataset("oil", catalog.dataset("crude"), frequency="annual")
        >>> yearly.reference, yearly.frequency
        ('oil@1', 'annual')
        """
        dataset = data if isinstance(data, Dataset) else load_dataset(as_pandas(data), **settings)
        return self._register(Source.new(self.database, name, dataset, append=append))

    def dataset(self, name: Location) -> pd.DataFrame:
        """Return a dataset as a frame of your own.

        Parameters
        ----------
        name : a registered name, with ``@2`` for one version; an example's name; or a path.

        Examples
        --------
        >>> list(comove.Catalog("research.sqlite").dataset("crude").columns)
        ['Brent', 'WTI']
        """
        return self.locate(name).load().frame.copy()

    def locate(self, reference: Location) -> Source:
        """Find a registered dataset, an example or a file, and store nothing.

        Parameters
        ----------
        reference : what `dataset` takes.

        Examples
        --------
        >>> list(comove.Catalog("research.sqlite").locate("crude").columns)
        ['Brent', 'WTI']
        """
        return Source.locate(self.database, self.registry, reference)

    def remove_dataset(self, name: str, *, with_runs: bool = False) -> int:
        """Delete a dataset, or one version of it.

        Parameters
        ----------
        name : a registered name, with ``@2`` for one version.
        with_runs : delete the runs that use it too. Without this, such a dataset is refused.

        Returns
        -------
        The number of runs that went with it.

        Examples
        --------
        >>> with comove.Catalog("research.sqlite") as catalog:
        ...     run = catalog.run("johansen", "crude", bootstrap=0)
        ...     catalog.remove_dataset("crude", with_runs=True)
        1
        """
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
        """Count the runs on a registered dataset.

        Parameters
        ----------
        name : a registered name, with ``@2`` for one version.

        Examples
        --------
        >>> with comove.Catalog("research.sqlite") as catalog:
        ...     run = catalog.run("johansen", "crude", bootstrap=0)
        ...     catalog.runs_using("crude")
        1
        """
        with self.database.reading() as connection:
            return datasets.count_runs(connection, datasets.require(connection, name))

    def sql(self, query: str, parameters: Mapping[str, Any] | None = None) -> pd.DataFrame:
        """Run a read-only query on the views, and return its rows.

        Parameters
        ----------
        query : one statement; docs/sql.md lists the views.
        parameters : the value of each ``:name`` placeholder.

        Examples
        --------
        >>> with comove.Catalog("research.sqlite") as catalog:
        ...     run = catalog.run("johansen", "crude", bootstrap=0)
        ...     found = catalog.sql("select label from tests where name = :n", {"n": "trace"})
        >>> sorted(found["label"])
        ['0', '1']
        """
        with self.database.query(query, parameters or {}) as answer:
            return pd.DataFrame(list(answer.rows), columns=answer.columns)

    def _register(self, source: Source) -> DatasetVersion:
        version = source.register()
        if source.created:
            self._on_note(f"Registered dataset '{version.name}', version {version.version}.")
            for note in source.load().notes:
                self._on_note(note)
        return version
