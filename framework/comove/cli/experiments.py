"""The commands that do many runs: ``study``, ``demo`` and ``experiment``."""

from __future__ import annotations

import json
import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from comove.cli import common, console, flags

if TYPE_CHECKING:
    from comove.catalog import Catalog
    from comove.present.tables import Table
    from comove.runs.sources import Files

DEMO_DATA = "markets"
_SUMMARY_ROWS = 40
_OPTION_WIDTH = 80


@click.command(cls=flags.WithReadSettings, epilog=flags.READING_HELP)
@click.argument(
    "data",
    nargs=-1,
    required=True,
    metavar="DATASET | [NAME=]FILE...",
    shell_complete=common.complete_dataset,
)
@click.option(
    "-o", "--output", type=common.FILE, default="report.html", show_default=True, help="The report."
)
@common.selection_options
@click.option("--estimators", metavar="A,B", default="", help="Only these. Default: all.")
@click.option("--bootstrap", type=click.IntRange(0), help="Draws, for every estimator with them.")
@common.jobs_option
@common.format_option
def study(
    data: tuple[str, ...], output: Path, bootstrap: int | None, format: str, **choices: Any
) -> None:
    """Run every estimator that applies, and write the report.

    Columns that are positive throughout, and not evidently rates, are taken as prices, and so in
    logs; --transform COLUMN=none or COLUMN=log overrides that. Methods for pairs take the first
    column against each other one. Several files are joined as 'comove data add' joins them.
    """
    from comove.present.html import check_report_path
    from comove.runs.sources import Files

    common.check_output(output)
    check_report_path(output)
    choices |= {} if bootstrap is None else {"bootstrap": bootstrap}
    files = Files(data, flags.given_settings(choices), choices["columns"])
    _study(common.open_catalog(), files, output, format, **choices)


@click.command()
@click.argument("folder", default="comove-demo", type=click.Path(file_okay=False, path_type=Path))
@common.jobs_option
@common.format_option
def demo(folder: Path, jobs: int, format: str) -> None:
    """Study real example data, into FOLDER (comove-demo)."""
    folder.mkdir(parents=True, exist_ok=True)
    location = folder / "catalog.sqlite"
    console.remark("The first use compiles the estimators, which can take a minute.")
    _study(common.open_catalog(location), DEMO_DATA, folder / "report.html", format, jobs=jobs)
    console.remark(f'Next: comove --catalog "{location}" sql "select estimator, verdict from runs"')


def _study(
    catalog: Catalog, dataset: str | Files, output: Path, format: str, **choices: Any
) -> None:
    from comove.contract import ComoveError
    from comove.present.runs import narrow_verdict_table, verdict_row, verdict_table
    from comove.store.runs import read_conclusion

    found = catalog.study(dataset, **choices)
    left_out = [f"Skipped {why}" for why in found.skipped] + [
        f"Failed {why}" for why in found.failed
    ]
    for line in left_out:
        console.remark(line)
    if not found.run_ids:
        raise ComoveError("No estimator could be fitted to these data; the reasons are above.")
    catalog.report(found.run_ids, output, notes=[*found.choices, *left_out])
    rows, warned = [], set()
    for run_id in found.run_ids:
        with catalog.database.reading() as connection:
            result = read_conclusion(connection, run_id)
        rows.append(verdict_row(catalog.get_run(run_id), result, catalog.registry))
        for warning in result.warnings:
            if warning not in warned and warning not in found.choices:
                kind = "Warning" if warning in result.remarks else "Doubt"
                console.remark(f"{kind} from {result.estimator} (run {run_id}): {warning}")
            warned.add(warning)
    console.remark(f"\nWrote '{output}', with each method's plot and tables.\n")
    is_data = format in ("json", "csv")
    console.show(verdict_table(rows) if is_data else narrow_verdict_table(rows), format)
    if found.failed:
        raise ComoveError(f"{len(found.failed)} run(s) failed; the others are stored.")


@click.command()
@click.argument("file", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.option("--dry-run", is_flag=True, help="Check the file and list its runs; store nothing.")
@click.option(
    "--data",
    "data_folder",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    help="Folder of the data files. Default: the experiment file's.",
)
@click.option("--force", is_flag=True, help="Compute stored runs again.")
@common.jobs_option
@click.option("--scheduler", metavar="ADDRESS", help="Compute on this Dask cluster.")
@common.format_option
def experiment(file: Path, dry_run: bool, format: str, **settings: Any) -> None:
    """Do the runs of a TOML file that are not stored yet.

    The summary lists the runs by p-value, with false-discovery-rate adjusted p-values, and marks
    each rejection that does not survive them. The exit status is 1 if any run failed.
    """
    from comove.contract import ComoveError
    from comove.present.tables import Table
    from comove.runs.screening import COLUMNS

    catalog = common.open_catalog()
    if dry_run:
        _list_runs(catalog, file, settings["data_folder"], format)
        return
    summary = catalog.experiment(file, **settings)
    if format == "table":
        rows = list(summary.rows(catalog.database, _SUMMARY_ROWS))
        console.show(_brief(_marked(Table(COLUMNS, rows)), catalog), format)
        if len(rows) < len(summary.run_ids):
            console.remark(
                f"These are the first {len(rows)} of {len(summary.run_ids):,} runs; "
                "--format csv lists all."
            )
    else:
        console.show(Table(COLUMNS, summary.rows(catalog.database)), format)
    for warning in summary.warnings:
        console.remark(f"Warning: {warning}")
    if summary.rejected:
        console.remark(
            f"{summary.rejected:,} run(s) reject by themselves, and {summary.survived:,} of them "
            "still do after the adjustment."
        )
    console.remark(
        f"Experiment '{summary.name}': {summary.computed:,} computed, {summary.reused:,} reused, "
        f"{summary.failed:,} failed."
    )
    if summary.failed:
        raise ComoveError(
            f"{summary.failed:,} run(s) failed; the others are stored. For the reasons: "
            "comove sql \"select run_id, error from runs where status = 'failed'\""
        )


def _list_runs(catalog: Catalog, file: Path, data_folder: Path | None, format: str) -> None:
    from comove.present.tables import Table
    from comove.runs.batch import stored_ids
    from comove.runs.experiment import plan_experiment

    plan = plan_experiment(catalog.database, catalog.registry, file, data_folder)

    def rows() -> Iterator[list[Any]]:
        for chunk in stored_ids(catalog.database, plan):
            for (source, recipe), run_id in chunk:
                chosen = recipe.selection
                yield [
                    *(recipe.estimator, plan.sources[source].name, ",".join(chosen.columns)),
                    *(chosen.start, chosen.end, ",".join(chosen.transform_arguments)),
                    *(json.dumps(recipe.options), recipe.seed, run_id),
                ]

    columns = ("estimator", "dataset", "variables", "start", "end", "transform", "options", "seed")
    table = Table((*columns, "stored_as"), rows())
    console.show(_brief(table, catalog) if format == "table" else table, format)
    for warning in plan.warnings:
        console.remark(f"Warning: {warning}")
    console.remark(
        f"Dry run: '{plan.experiment}' has {plan.count:,} run(s), and nothing was stored."
    )


def _marked(table: Table) -> Table:
    """Say, in the verdict itself, that a rejection does not survive the adjustment."""
    rows = [dict(zip(table.columns, row, strict=True)) for row in table.rows]
    for row in rows:
        if row.pop("survives") is False:
            row["verdict"] += " (not after adjustment)"
    columns = [name for name in table.columns if name != "survives"]
    return table._replace(columns=columns, rows=[list(row.values()) for row in rows])


def _brief(table: Table, catalog: Catalog) -> Table:
    """Shorten a table of runs: only changed options and seeds, and no empty column."""
    from comove.present.runs import changed_options, flag_text

    at, method = table.columns.index("options"), table.columns.index("estimator")
    rows = [list(row) for row in table.rows]
    for row in rows:
        model = catalog.registry.estimator(row[method]).options_model
        changed = changed_options(json.loads(row[at]), model)
        row[at] = " ".join(
            f"{name}={textwrap.shorten(flag_text(value), _OPTION_WIDTH, placeholder='...')}"
            for name, value in changed.items()
        )
    seed = table.columns.index("seed")
    if not any(row[seed] for row in rows):
        rows = [[*row[:seed], None, *row[seed + 1 :]] for row in rows]
    return table._replace(rows=rows).without_empty_columns()


COMMANDS = [demo, study, experiment]
