"""What a DATASET argument stands for: a registered name, an example or a file."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from sqlalchemy import Connection

from comove.contract import OptionError, unknown_name
from comove.data.appending import appended
from comove.data.dataset import Dataset
from comove.data.loading import load_dataset
from comove.registry import Registry
from comove.store import datasets
from comove.store.database import Database
from comove.store.datasets import DatasetVersion


@dataclass
class Source:
    """A named dataset that is in the catalog already, or read and ready to go in."""

    database: Database
    name: str
    columns: list[str]
    version: DatasetVersion | None = None
    dataset: Dataset | None = None
    created: bool = False
    new_rows: Dataset | None = None
    base: DatasetVersion | None = None

    @classmethod
    def new(
        cls, database: Database, name: str, dataset: Dataset, *, append: bool = False
    ) -> Source:
        """Name data that have been read; to ``append`` is to put them after the latest version."""
        datasets.check_name("dataset", name)
        source = cls(database, name, list(dataset.frame.columns), dataset=dataset)
        if append:
            source.new_rows = dataset
            if database.revision() is None:
                raise _nothing_to_append_to(name, [])
            with database.reading() as connection:
                source._append_to_latest(connection)
        return source

    @classmethod
    def locate(
        cls, database: Database, registry: Registry, reference: str | os.PathLike[str]
    ) -> Source:
        """Find a dataset, and write nothing. A file is named after its stem."""
        if not isinstance(reference, str | os.PathLike):
            raise OptionError(
                f"Name the dataset; a {type(reference).__name__} will not do here. Register it "
                "first with add_dataset, or use comove.fit."
            )
        name, known = os.fspath(reference), []
        if database.revision() is not None:
            with database.reading() as connection:
                if versions := datasets.versions(connection, name):
                    columns = list(datasets.variables(connection, versions[-1]))
                    return cls(database, versions[-1].name, columns, versions[-1])
                known = datasets.names(connection)
        if name in registry.examples:
            return cls.new(database, name, load_example(registry, name))
        if os.path.isfile(name):  # noqa: PTH113 (Path.is_file raises on a very long name)
            dataset = load_dataset(Path(name))
            return cls.new(database, _free_name(database, registry, Path(name), dataset), dataset)
        choices = unknown_name("dataset", name, dict.fromkeys([*known, *registry.examples]))
        raise OptionError(f"{choices} There is no file of that name either.")

    @property
    def content_hash(self) -> str:
        return (self.version or self.load()).content_hash

    def load(self, columns: Sequence[str] | None = None) -> Dataset:
        """Return the data: at least these columns, or all."""
        if self.dataset is not None:
            return self.dataset
        assert self.version is not None
        with self.database.reading() as connection:
            dataset = datasets.load(connection, self.version, columns)
        if columns is None:
            self.dataset = dataset
        return dataset

    def register(self) -> DatasetVersion:
        """Store the data if they are new, and return their version."""
        if self.version is None:
            with self.database.writing() as connection:
                # Again under the lock: another program may have appended meanwhile.
                self._append_to_latest(connection)
                last = datasets.latest(connection, self.name)
                self.version, self.created = datasets.add(connection, self.name, self.load())
            if last and self.version.n_rows < last.n_rows:
                notes = (*self.load().notes, _shorter_note(self.version, last))
                self.dataset = replace(self.load(), notes=notes)
        return self.version

    def _append_to_latest(self, connection: Connection) -> None:
        if self.new_rows is None:
            return
        last = datasets.latest(connection, self.name)
        if last is None:
            raise _nothing_to_append_to(self.name, datasets.names(connection))
        if last != self.base:
            stored = datasets.load(connection, last)
            self.base, self.columns = last, list(stored.frame.columns)
            self.dataset = appended(stored, self.new_rows, f"'{last.reference}'")


def _nothing_to_append_to(name: str, known: Sequence[str]) -> OptionError:
    return OptionError(
        f"{unknown_name('dataset', name, known)} Add its first rows without --append."
    )


def _shorter_note(version: DatasetVersion, last: DatasetVersion) -> str:
    return (
        f"'{version.name}' now means only these {version.n_rows:,} row(s); the {last.n_rows:,} "
        f"before stay as '{last.reference}'. If these were meant to follow them, remove "
        f"'{version.reference}' and add them with --append (in Python, append=True)."
    )


def _free_name(database: Database, registry: Registry, path: Path, dataset: Dataset) -> str:
    """Name a file after its stem, with a number if other data have that name."""
    name, number, exists = path.stem, 1, database.revision() is not None
    while True:
        versions = []
        if exists:
            with database.reading() as connection:
                versions = datasets.versions(connection, name)
        if not versions and name not in registry.examples:
            return name
        if any(
            dataset.source == v.source or dataset.content_hash == v.content_hash
            for v in versions[-1:]
        ):
            return name
        number += 1
        name = f"{path.stem}-{number}"


def load_example(registry: Registry, name: str) -> Dataset:
    """Load an example dataset, with its description as its source."""
    example = registry.example(name)
    return Dataset(load_dataset(example.load()).frame, f"example: {example.description}")
