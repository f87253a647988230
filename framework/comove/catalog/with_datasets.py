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

    def sql(self, query: str, parameters: Mapping[str, Any] | None = None) -> pd.DataFrame:
        """Run a read-only query; ``parameters`` fill its ``:name`` placeholders."""
        with self.database.query(query, parameters or {}) as answer:
            return pd.DataFrame(list(answer.rows), columns=answer.columns)

    def _register(self, source: Source) -> DatasetVersion:
        version = source.register()
        if source.created:
            self._on_note(f"Registered dataset '{version.name}', version {version.version}.")
            for note in source.load().notes:
                self._on_note(note)
        return version
