"""``comove data``."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import Any

import click

from comove.cli import common, console, flags

EXPORT_FORMATS = ("csv", "parquet", "json", "markdown", "latex", "table")


@click.group()
def data() -> None:
    """Add, inspect, export and remove datasets."""


@data.command(cls=flags.WithReadSettings)
@click.argument("name")
@click.argument("files", nargs=-1, required=True, metavar="[NAME=]FILE...", type=click.Path())
@click.option("--append", is_flag=True, help="Add these rows to those of the latest version.")
@click.option(
    "--dry-run", is_flag=True, help="Store nothing, and give the reason for each decision."
)
@common.format_option
def add(
    name: str, files: tuple[str, ...], append: bool, dry_run: bool, format: str, **arguments: Any
) -> None:
    """Register one file, or several as one dataset.

    Changed data under the same name make a new version. The flags override what is guessed.

    \b
    comove data add g7 g7.csv
    comove data add world US=spx.csv JP=nikkei.csv --frequency monthly
    """
    from comove.data.loading import load_dataset
    from comove.present.datasets import decisions, first_look, overview, statistics
    from comove.present.tables import render
    from comove.runs.sources import Source

    dataset = load_dataset(list(files), **flags.given_settings(arguments))
    reasons = decisions(dataset)
    source = Source.new(common.open_database(), name, dataset, append=append)
    outcome = "Dry run: nothing was stored."
    if not dry_run:
        version = source.register().version
        outcome = (
            f"Stored as version {version}." if source.created else f"Unchanged: version {version}."
        )
    dataset = source.load()
    tell = console.say if format == "table" else console.remark
    for line in overview(name, dataset):
        tell(line)
    if format == "table" and not dry_run:
        variables, left_out = first_look(dataset)
        console.show(variables, format)
        console.say(*left_out)
    else:
        console.show(statistics(dataset, moments=False, short=format == "table"), format)
    if dry_run:
        table = "".join(render(reasons, "table", console.terminal_width()))
        for line in ("", *table.splitlines(), ""):
            tell(line)
    for line in (*dataset.notes, outcome):
        tell(line)


@data.command("list")
@common.format_option
def list_datasets(format: str) -> None:
    """List every version of every dataset."""
    from comove.present.tables import Table

    columns = "dataset, version, frequency, first_time, last_time, n_rows, source"
    query = f"SELECT {columns} FROM datasets ORDER BY dataset, version"
    with common.open_database().query(query, {}) as answer:
        console.show(Table(*answer), format)


@data.command()
@click.argument("name", shell_complete=common.complete_dataset)
@common.format_option
def show(name: str, format: str) -> None:
    """Describe a dataset: span, gaps and each variable's moments.

    NAME@2 selects version 2. Kurtosis is the excess over a normal distribution's.
    """
    from comove.present.datasets import overview, statistics

    source = common.open_catalog().locate(name)
    if format == "table":
        console.say(*overview(source.version.reference if source.version else name, source.load()))
    console.show(statistics(source.load(), short=format == "table"), format)


@data.command()
@click.argument("name", shell_complete=common.complete_dataset)
@click.option("-o", "--output", type=common.FILE, help="File to write. Default: standard output.")
@click.option("--format", type=click.Choice(EXPORT_FORMATS), help="Default: the file's, or csv.")
def export(name: str, output: Path | None, format: str | None) -> None:
    """Write a dataset out, one column for each variable."""
    from comove import atomic
    from comove.present import export
    from comove.present.tables import Table, render

    common.check_output(output)
    format = export.format_for(output, format)
    frame = common.open_catalog().dataset(name)
    if output is not None and format == "parquet":
        atomic.write_bytes(output, frame.to_parquet())
        return
    flat = export.with_times(frame, "date")
    if format == "csv" and flat.shape == frame.shape:
        # With no date in it, a row of missing values would otherwise be an empty line.
        flat = flat.astype(object).fillna("NA")
    text = render(Table.of(flat), format)
    if output is None:
        console.write(text)
    else:
        export.write_text(output, text)


@data.command()
@click.argument("name", shell_complete=common.complete_dataset)
@click.option("--yes", "-y", is_flag=True, help="Also remove the runs that use it, without asking.")
def remove(name: str, yes: bool) -> None:
    """Remove a dataset, or with NAME@2 one version of it."""
    catalog = common.open_catalog()
    if not yes and (count := catalog.runs_using(name)) and sys.stdin.isatty():
        yes = click.confirm(f"Remove its {count} run(s) too?", abort=True, err=True)
    count = catalog.remove_dataset(name, with_runs=yes)
    console.say(f"Removed dataset '{name}' and {count} run(s).")


@data.command()
@common.format_option
def examples(format: str) -> None:
    """List the example datasets, which any command takes by name."""
    from comove.present.tables import Table
    from comove.registry import Registry

    found = common.report_problems(Registry.installed()).examples.values()
    console.show(Table(("name", "description"), [(e.name, e.description) for e in found]), format)


COMMANDS = [data]
