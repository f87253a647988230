"""What a DATASET argument stands for: a registered name, an example or a file."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from sqlalchemy import Connection

from comove.contract import ComoveError, DataError, OptionError, unknown_name
from comove.contract.options import split_list
from comove.data.appending import appended
from comove.data.dataset import Dataset
from comove.data.loading import load_dataset, split_label
from comove.data.names import find_name, full_names
from comove.registry import Registry
from comove.store import datasets
from comove.store.database import Database
from comove.store.datasets import DatasetVersion

_FILES_NAMED = 3


@dataclass(frozen=True)
class Files:
    """What a command was given as its data, with the flags for reading them if they are files."""

    names: Sequence[str]
    settings: Mapping[str, Any] = field(default_factory=dict)
    columns: str | None = None

    def __fspath__(self) -> str:
        """The first name, so that this can stand wherever the path of data does."""
        return self.names[0]

    def read(self) -> tuple[Dataset, bool]:
        """Read every variable or, failing that, only ``columns``. Say whether it was every one."""
        try:
            dataset = load_dataset(list(self.names), **self.settings)
        except DataError:
            if not self.columns:
                raise
        else:
            if not self.columns or _has_all(list(dataset.frame.columns), self.columns):
                return dataset, True
        return load_dataset(list(self.names), columns=self.columns, **self.settings), False


def _has_all(available: list[str], columns: str) -> bool:
    asked = [columns] if find_name(columns, available) else split_list(columns)
    return set(full_names(asked, available)) <= set(available)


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
        """Find a dataset, and write nothing. Files are named after their stems."""
        if not isinstance(reference, str | os.PathLike):
            raise OptionError(
                f"Name the dataset; a {type(reference).__name__} will not do here. Register it "
                "first with add_dataset, or use comove.fit."
            )
        files = reference if isinstance(reference, Files) else Files([os.fspath(reference)])
        name = files.names[0]
        if len(files.names) == 1:
            named = cls._named(database, registry, name)
            if named and not files.settings:
                return named
            # Path.is_file raises on a very long name.
            if not os.path.isfile(split_label(name)[0]):  # noqa: PTH113
                raise (
                    _not_for_datasets(name, files) if named else _unknown(database, registry, name)
                )
        try:
            dataset, whole = files.read()
        except ComoveError as error:
            if files is reference or " --" not in str(error):
                raise
            hint = "The flags are those of 'comove data add', and keywords of add_dataset."
            raise type(error)(f"{error} {hint}") from error
        labelled = [split_label(each) for each in files.names]
        stem = "-".join(label or Path(path).stem for path, label in labelled[:_FILES_NAMED])
        as_it_is = whole and not files.settings and labelled == [(name, None)]
        return cls.new(database, _free_name(database, registry, stem, dataset, as_it_is), dataset)

    @classmethod
    def _named(cls, database: Database, registry: Registry, name: str) -> Source | None:
        if database.revision() is not None:
            with database.reading() as connection:
                if versions := datasets.versions(connection, name):
                    columns = list(datasets.variables(connection, versions[-1]))
                    return cls(database, versions[-1].name, columns, versions[-1])
        if name in registry.examples:
            return cls.new(database, name, load_example(registry, name))
        return None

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


def _unknown(database: Database, registry: Registry, name: str) -> OptionError:
    known = []
    if database.revision() is not None:
        with database.reading() as connection:
            known = datasets.names(connection)
    choices = unknown_name("dataset", name, dict.fromkeys([*known, *registry.examples]))
    return OptionError(f"{choices} There is no file of that name either.")


def _not_for_datasets(name: str, files: Files) -> OptionError:
    flag = f"--{next(iter(files.settings)).replace('_', '-')}"
    return OptionError(
        f"{flag} is for reading files, and '{name}' is a dataset. Leave the flag out, or name a "
        f"file; 'comove data export {name} -o data.csv' writes one."
    )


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


def _free_name(
    database: Database, registry: Registry, stem: str, dataset: Dataset, as_it_is: bool
) -> str:
    """Name files after their stem, with a number if other data have that name.

    A changed file makes a new version of its dataset, but one that is read in another way does not.
    """
    name, number, exists = stem, 1, database.revision() is not None
    while True:
        versions = []
        if exists:
            with database.reading() as connection:
                versions = datasets.versions(connection, name)
        if not versions and name not in registry.examples:
            return name
        if any(
            (as_it_is and dataset.source == v.source) or dataset.content_hash == v.content_hash
            for v in versions[-1:]
        ):
            return name
        number += 1
        name = f"{stem}-{number}"


def load_example(registry: Registry, name: str) -> Dataset:
    """Load an example dataset, with its description as its source."""
    example = registry.example(name)
    return Dataset(load_dataset(example.load()).frame, f"example: {example.description}")
