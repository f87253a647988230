"""Flags and set-up that several commands share."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import closing, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click

from comove.cli.console import ProgressBar, remark

if TYPE_CHECKING:
    from comove.catalog import Catalog
    from comove.registry import Registry
    from comove.store.database import Database

Command = TypeVar("Command", bound=Callable[..., Any])
TABLE_FORMATS = ("table", "json", "csv", "markdown", "latex")
FILE = click.Path(dir_okay=False, path_type=Path)

format_option = click.option(
    "--format",
    type=click.Choice(TABLE_FORMATS),
    default="table",
    show_default=True,
    help="How to print.",
)


def _default_jobs(_: click.Context, __: click.Parameter, given: int | None) -> int:
    from comove.runs.tasks import default_jobs

    return given or default_jobs()


jobs_option = click.option(
    "--jobs",
    type=click.IntRange(1, 1024),
    metavar="N",
    callback=_default_jobs,
    help="Cores to use; results do not depend on it. Default: all, up to 4.",
)


def selection_options(command: Command) -> Command:
    """Add the flags that choose the sample and the seed."""
    for option in reversed(
        [
            click.option(
                "--columns",
                metavar="A,B",
                multiple=True,
                callback=lambda _, __, given: ",".join(given) or None,
                help="Columns to use, in order. Default: all.",
            ),
            click.option("--start", metavar="DATE", help="First period, such as 1970 or 1970-06."),
            click.option("--end", metavar="DATE", help="Last period, included whole."),
            click.option(
                "--transform",
                metavar="[COLUMN=]KIND",
                multiple=True,
                help="none, log, diff or log-diff, for all columns or for one; can repeat.",
            ),
            click.option("--close-gaps", is_flag=True, help="Join the rows across holes and gaps."),
            click.option(
                "--seed", type=int, default=0, show_default=True, help="Seed of the draws."
            ),
        ]
    ):
        command = option(command)
    return command


def _location() -> str | None:
    location: str | None = click.get_current_context().find_root().params.get("catalog")
    return location


def open_database() -> Database:
    """Open the catalog without loading any plugin, until the command ends."""
    from comove.store.database import Database

    return click.get_current_context().with_resource(closing(Database(_location())))


def open_catalog(location: Path | None = None, *, quiet: bool = False) -> Catalog:
    """Open the catalog until the command ends, and report plugins that failed to load.

    If ``quiet``, it prints no notes, and its progress only as a terminal's bar.
    """
    from comove.catalog import Catalog

    context = click.get_current_context()
    progress = context.with_resource(closing(ProgressBar(quiet)))
    on_note = None if quiet else remark
    catalog = Catalog(location or _location(), on_progress=progress, on_note=on_note)
    report_problems(catalog.registry)
    return context.with_resource(catalog)


def report_problems(registry: Registry) -> Registry:
    """Warn of each plugin that cannot be used."""
    for problem in registry.problems:
        remark(f"Warning: {problem}")
    return registry


def check_output(path: Path | None) -> None:
    """Refuse, before any work, an output that has no folder or would overwrite a database."""
    if path is None:
        return
    if not path.parent.is_dir():
        raise click.UsageError(f"The folder for '{path}' does not exist. Create it first.")
    if path.is_file():
        with path.open("rb") as file:
            if file.read(16) == b"SQLite format 3\0":
                raise click.UsageError(
                    f"'{path}' is a database. Choose another name for the output."
                )


def complete_estimator(_: click.Context, __: click.Parameter, typed: str) -> list[str]:
    """Complete an estimator's name in the shell."""
    from comove.registry import Registry

    return [name for name in Registry.installed().estimators if name.startswith(typed)]


def complete_dataset(context: click.Context, _: click.Parameter, typed: str) -> list[Any]:
    """Complete a dataset's or example's name in the shell, or else a file's."""
    from click.shell_completion import CompletionItem

    from comove.contract import ComoveError
    from comove.registry import Registry
    from comove.store.database import Database

    names = list(Registry.installed().examples)
    with (
        suppress(ComoveError),
        closing(Database(context.find_root().params.get("catalog"))) as database,
        database.query("SELECT DISTINCT dataset FROM datasets", {}) as answer,
    ):
        names += [row[0] for row in answer.rows]
    matches = [CompletionItem(name) for name in dict.fromkeys(names) if name.startswith(typed)]
    return matches or [CompletionItem(typed, type="file")]
