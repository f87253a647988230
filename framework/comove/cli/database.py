"""``comove sql`` and ``comove db``."""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path

import click

from comove.cli import common, console


def _typed(text: str) -> str | int | float:
    """A number if the text is exactly how that number is written, so that 007 stays text."""
    for kind in (int, float):
        with suppress(ValueError):
            number: int | float = kind(text)
            if str(number) == text and text[-1].isdigit():
                return number
    return text


@click.command()
@click.argument("query", default="-")
@click.option(
    "-p",
    "--param",
    "parameters",
    nargs=2,
    multiple=True,
    metavar="NAME VALUE",
    help="Fill the placeholder :NAME.",
)
@common.format_option
def sql(query: str, parameters: tuple[tuple[str, str], ...], format: str) -> None:
    """Query the catalog; it cannot be changed from here.

    The views are datasets, observations, runs, run_variables, doubts, experiment_runs,
    parameters, tests, series, surfaces, episodes and curves. Without QUERY, it is read from
    standard input.

    \b
    comove sql "select estimator, verdict, p_value from runs"
    """
    from comove.present.tables import Table

    statement = console.read() if query == "-" else query
    if not statement.strip():
        raise click.UsageError("The query is empty.")
    values = {name: _typed(value) for name, value in parameters}
    with common.open_database().query(statement, values) as answer:
        console.show(Table(*answer), format)


@click.group()
def db() -> None:
    """Upgrade, check, back up and compact the catalog."""


@db.command()
def upgrade() -> None:
    """Create the catalog, or back it up and bring it to the current format."""
    database = common.open_database()
    if backup := database.upgrade():
        console.say(f"Backed up to '{backup}'.")
    console.say(f"'{database.label}' has the current format, {database.head}.")


@db.command()
def check() -> None:
    """Check the database, each dataset's hash and each run's outputs."""
    from comove.contract import CatalogError
    from comove.store.integrity import problems

    database = common.open_database()
    if found := problems(database):
        listed = "\n  ".join(found[:20])
        raise CatalogError(
            f"'{database.label}' has {len(found)} problem(s):\n  {listed}\n"
            "Restore a backup, or compute damaged runs again with --force."
        )
    console.say(f"ok: '{database.label}' is sound, in format {database.revision() or 'none yet'}.")


@db.command()
@click.argument("file", required=False, type=common.FILE)
def backup(file: Path | None) -> None:
    """Copy the catalog to a new SQLite file, safely while it is in use."""
    console.say(f"Backed up to '{common.open_database().backup(file)}'.")


@db.command()
def compact() -> None:
    """Give the space of removed data and runs back to the disk."""
    database = common.open_database()
    before, after = database.compact()
    console.say(f"Compacted '{database.label}' from {before / 1e6:,.1f} to {after / 1e6:,.1f} MB.")


COMMANDS = [sql, db]
