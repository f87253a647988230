"""The commands that read stored runs."""

from __future__ import annotations

import re
import sys
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from comove.cli import common, console
from comove.cli.data import EXPORT_FORMATS
from comove.cli.printing import print_command, print_models, print_run

if TYPE_CHECKING:
    pass

KINDS = ("parameters", "tests", "series", "surfaces", "episodes", "curves")
_LISTED = ("run_id", "estimator", "dataset", "variables", "status", "verdict", "p_value")
run_argument = click.argument("run_id", metavar="RUN", type=int)
all_option = click.option(
    "--all", is_flag=True, help="Give every test, parameter and episode, beside the main tables."
)


def _size(_: click.Context, __: click.Parameter, given: str | None) -> tuple[float, float] | None:
    if given is None:
        return None
    try:
        width, height = map(float, re.split(r"[x×,]", given.lower()))
    except ValueError:
        raise click.BadParameter("Give the width and height in inches, as in 6.5x4.") from None
    return width, height


def look_options(command: Callable[..., None]) -> Callable[..., None]:
    """Add the flags that say how a figure looks."""
    size = click.option("--size", metavar="WxH", callback=_size, help="In inches, as in 6.5x4.")
    title = click.option("--title", help="The figure's title; '' for none.")
    grey = click.option(
        "--greyscale", "--grayscale", is_flag=True, help="Shades and dashes in place of colours."
    )
    return size(title(grey(command)))


@click.group(invoke_without_command=True)
@click.option(
    "--estimator", help="Only this estimator's.", shell_complete=common.complete_estimator
)
@click.option("--dataset", help="Only those on this dataset.")
@click.option("--experiment", help="Only those of this experiment.")
@click.option("--status", type=click.Choice(["done", "failed"]), help="Only these.")
@common.format_option
@click.pass_context
def runs(context: click.Context, /, format: str, **filters: str | None) -> None:
    """List the stored runs, or remove some."""
    if context.invoked_subcommand is not None:
        return
    from comove.present.run_list import for_people
    from comove.present.tables import Table
    from comove.store import listing

    with common.open_database().reading() as connection:
        rows = listing.matching(connection, **filters)
    columns = listing.COLUMNS if format in ("json", "csv") else _LISTED
    table = Table(columns, ([getattr(row, name) for name in columns] for row in rows))
    if format == "table":
        console.show_runs(*for_people(table))
    else:
        console.show(table, format)


@runs.command()
@click.argument("run_ids", metavar="RUN...", type=int, nargs=-1, required=True)
@click.option("--yes", "-y", is_flag=True, help="Do not ask.")
def remove(run_ids: tuple[int, ...], yes: bool) -> None:
    """Remove runs with all their outputs."""
    count = len(set(run_ids))
    if not yes and sys.stdin.isatty():
        click.confirm(f"Remove {count} run(s)?", abort=True, err=True)
    common.open_catalog().remove_runs(run_ids)
    console.say(f"Removed {count} run(s).")


@click.command()
@run_argument
@all_option
@common.format_option
def show(run_id: int, all: bool, format: str) -> None:
    """Print a run's conclusion, its doubts and its main tables."""
    from comove.present.runs import command_for

    catalog = common.open_catalog()
    run = catalog.get_run(run_id)
    print_run(catalog, run, format, all)
    if format == "table":
        print_command("To reproduce it:", command_for(run, catalog.registry), all)


@click.command()
@click.argument("run_ids", metavar="RUN...", type=int, nargs=-1, required=True)
@click.option("--series", multiple=True, help="Align this series or curve. May be repeated.")
@click.option("--label", multiple=True, help="Of a labelled series, only this label.")
@click.option("--correlations", is_flag=True, help="Print only the series' correlations.")
@click.option("-o", "--output", type=common.FILE, help="Draw the series to this PNG, SVG or PDF.")
@look_options
@all_option
@common.format_option
def compare(
    run_ids: tuple[int, ...],
    series: tuple[str, ...],
    label: tuple[str, ...],
    correlations: bool,
    output: Path | None,
    all: bool,
    format: str,
    **look: Any,
) -> None:
    """Set runs side by side: a column for each model, or a series from each.

    \b
    comove compare 1 2 --format latex
    comove compare 1 2 --series spread -o spreads.png
    """
    from comove.present import compare
    from comove.present.export import with_times
    from comove.present.tables import Table

    if not series and (label or correlations or output):
        raise click.UsageError("--label, --correlations and -o need --series NAME.")
    if output is None and (look["size"] or look["title"] is not None or look["greyscale"]):
        raise click.UsageError("--size, --title and --greyscale are for the figure that -o draws.")
    common.check_output(output)
    catalog = common.open_catalog()
    pairs = [(catalog.get_run(run_id), catalog.result(run_id)) for run_id in dict.fromkeys(run_ids)]
    if not series:
        if all or format in ("json", "csv"):
            console.show(compare.side_by_side(pairs), format)
        else:
            print_models(catalog, pairs, format)
        return
    frame = compare.aligned_series(pairs, series, label)
    if output is not None:
        from comove.present.figures import Look, save

        save(compare.overlay(frame, series, pairs[0][1], Look(**look)), output)
    if output is None and not correlations:
        flat = with_times(frame, "time") if frame.index.dtype.kind == "M" else frame.reset_index()
        console.show(Table.of(flat), format)
        if format in ("json", "csv"):
            return
        console.say("")
    console.show(compare.correlations(frame), format)


@click.command()
@run_argument
@click.option("-o", "--output", type=common.FILE, required=True, help="A PNG, SVG or PDF file.")
@click.option("--series", help="Draw only this series, surface or curve.")
@look_options
def plot(run_id: int, output: Path, series: str | None, **look: Any) -> None:
    """Draw a run's figure.

    \b
    comove plot 1 -o spread.pdf --size 6.5x4 --title '' --greyscale
    """
    from comove.present.figures import save

    common.check_output(output)
    save(common.open_catalog().result(run_id).plot(series, **look), output)
    console.remark(f"Wrote '{output}'.")


@click.command()
@click.argument("run_ids", metavar="[RUN]...", type=int, nargs=-1)
@click.option("-o", "--output", type=common.FILE, default="report.html", help="The file to write.")
@click.option("--dataset", help="Without RUN: only the runs on this dataset.")
@click.option("--experiment", help="Without RUN: only the runs of this experiment.")
@click.option("--title", default="", help="The report's title.")
@common.jobs_option
def report(
    run_ids: tuple[int, ...], output: Path, title: str, jobs: int, **filters: str | None
) -> None:
    """Write one self-contained HTML report; by default, of every run."""
    from comove.contract import CatalogError
    from comove.store import listing

    common.check_output(output)
    catalog = common.open_catalog()
    if not run_ids:
        with catalog.database.reading() as connection:
            run_ids = tuple(row.run_id for row in listing.matching(connection, **filters))
    if not run_ids:
        raise CatalogError("There are no runs to report. Make some with 'comove study'.")
    catalog.report(dict.fromkeys(run_ids), output, title=title, jobs=jobs)
    console.remark(f"Wrote '{output}'.")


@click.command()
@run_argument
@click.option(
    "-o",
    "--output",
    type=click.Path(path_type=Path),
    help="A file, or a folder for one file a table. Default: standard output.",
)
@click.option("--table", type=click.Choice(KINDS), help="Only this table. Default: all.")
@click.option("--format", type=click.Choice(EXPORT_FORMATS), help="Default: the file's, or csv.")
@all_option
def export(
    run_id: int, output: Path | None, table: str | None, format: str | None, all: bool
) -> None:
    """Write a run's outputs as CSV, Parquet, JSON, Markdown or LaTeX.

    Without --table, CSV and Parquet stack all tables under a column called kind, JSON is one
    object, and Markdown and LaTeX give the tables for a paper. LaTeX needs the package booktabs.
    """
    from comove.present import export

    common.check_output(output)
    format = export.format_for(output, format)
    catalog = common.open_catalog()
    run, result = catalog.get_run(run_id), catalog.result(run_id)
    if output is None:
        console.write(export.run_text(run, result, table, format, all))
        return
    for path in export.write_run(run, result, table, format, output, all):
        console.remark(f"Wrote '{path}'.")


@click.command()
@run_argument
@common.jobs_option
def verify(run_id: int, jobs: int) -> None:
    """Compute a stored run again, and report any difference."""
    from comove.contract import ComoveError
    from comove.runs.verify import TOLERANCE

    found = common.open_catalog().verify(run_id, jobs=jobs)
    for note in found.notes:
        console.remark(f"Note: {note}.")
    for what in found.skipped:
        console.say(f"Skipped {what}.")
    if found.differences:
        console.say(*found.differences)
        raise ComoveError(
            f"Run {run_id} was not reproduced: {len(found.differences)} difference(s). Those in "
            "the last digits, or between values that are all but zero, can come from another "
            "processor. To store the new result, add --force to the command that "
            f"'comove show {run_id}' gives."
        )
    how = "identical" if found.identical else f"equal to within {TOLERANCE:g}"
    which = "every output that was compared" if found.skipped else "every output"
    console.say(f"Run {run_id} is reproduced: {which} is {how}.")


COMMANDS = [runs, show, compare, plot, report, export, verify]
