"""What a source's variables are called in the dataset."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from comove.data.reading.account import Account
from comove.data.reading.limits import check_shape
from comove.data.reading.roles.assignment import Roles
from comove.data.reading.roles.values import distinct_names
from comove.data.reading.vocabulary import CLOSE_NAMES, VALUE_NAMES, plain
from comove.data.settings import ReadSettings


@dataclass(frozen=True)
class Naming:
    """The name that the user gave a source, and its file's name if there are other sources."""

    label: str | None = None
    stem: str | None = None

    def apply(self, names: Sequence[str], *, picked: bool = False) -> list[str]:
        """Name a source's variables. A lone one, such as "value", is called after the source."""
        if self.label:
            return [self.label] if len(names) == 1 else [f"{self.label} {name}" for name in names]
        generic = (*VALUE_NAMES, *CLOSE_NAMES, "column 2", "column 3")
        if self.stem and len(names) == 1 and (picked or plain(names[0]) in generic):
            return [self.stem]
        return list(names)


class Place(NamedTuple):
    """Where a variable's cells are. ``group`` is None unless the table is long."""

    block: int
    group: int | None
    column: int


@dataclass(frozen=True)
class Offer:
    """A source's variables by name: those that are ``taken``, and those that can be asked for."""

    blocks: list[Roles]
    taken: dict[str, Place]
    spare: dict[str, Place]


def offer_variables(
    blocks: list[Roles], naming: Naming, settings: ReadSettings, account: Account
) -> Offer:
    """Name every variable in the blocks."""
    taken: list[tuple[str, Place]] = []
    spare: dict[str, Place] = {}
    for b, roles in enumerate(blocks):
        groups = list(enumerate(roles.groups.names)) if roles.groups else [(None, "")]
        check_shape(0, len(groups) * len(roles.labels))
        for g, group in groups:
            taken += [(_joined(group, x), Place(b, g, j)) for j, x in enumerate(roles.labels)]
            for j, name in _every_name(roles) if settings.columns else ():
                spare.setdefault(_joined(naming.label, group, name), Place(b, g, j))
    picked = len(blocks) == 1 and blocks[0].picked and not blocks[0].groups
    names = naming.apply(distinct_names([name for name, _ in taken], account), picked=picked)
    return Offer(blocks, {x: place for x, (_, place) in zip(names, taken, strict=True)}, spare)


def _every_name(roles: Roles) -> list[tuple[int, str]]:
    """Each column under its name, and under its own cell of the header."""
    columns = roles.table.columns
    headed = [j for j, column in enumerate(columns) if column.heading]
    headings = distinct_names([columns[j].heading for j in headed], Account())
    return [*enumerate(column.name for column in columns), *zip(headed, headings, strict=True)]


def _joined(*parts: str | None) -> str:
    return " ".join(filter(None, parts))
