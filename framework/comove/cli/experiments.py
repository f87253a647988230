"""The commands that do many runs: ``study``, ``demo`` and ``experiment``."""

from __future__ import annotations

import json
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from comove.cli import common, console, flags

if TYPE_CHECKING:
    from comove.catalog import Catalog
    from comove.present.tables import Table
    from comove.runs.opening import Opening
    from comove.runs.sources import Files
    from comove.runs.study import Study

DEMO_DATA = ("crude", "markets")
_DATA_FORMATS = ("json", "csv")
_SUMMARY_ROWS = 40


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
    """Run every estimator that applies, answer each question, and write the report.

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
    _study(common.open_catalog(), [files], output, format, **choices)


@click.command()
@click.argument("folder", default="comove-demo", type=click.Path(file_okay=False, path_type=Path))
@common.jobs_option
@common.format_option
def demo(folder: Path, jobs: int, format: str) -> None:
    """Study real example data, into FOLDER (comove-demo).

    Two oil prices have a relation that can be sized and dated. Among stocks, oil and consumer
    prices, textbook rules find one that does not survive.
    """
    folder.mkdir(parents=True, exist_ok=True)
    location = folder / "catalog.sqlite"
    console.remark("Every method runs on two examples. The first use compiles them, for a minute.")
    catalog = common.open_catalog(location, quiet=True)
    _study(catalog, DEMO_DATA, folder / "report.html", format, brief=True, jobs=jobs)
    console.remark(f'Next: comove --catalog "{location}" runs, or comove study YOUR-FILE.csv')


def _study(
    catalog: Catalog,
    datasets: Sequence[str | Files],
    output: Path,
    format: str,
    *,
    brief: bool = False,
    **choices: Any,
) -> None:
    """Study each dataset, and write one report. If ``brief``, list only overturned relations."""
    from comove.contract import ComoveError
    from comove.present.study import skipped_lines

    studies, notes = [], []
    for dataset in datasets:
        found = catalog.study(dataset, **choices)
        skipped = skipped_lines(found.skipped)
        for line in (*skipped, *(f"Failed {why}" for why in found.failed)):
            console.remark(line)
        if not found.run_ids:
            raise ComoveError("No estimator could be fitted to these data; the reasons are above.")
        if format not in _DATA_FORMATS:
            _print_study(found.opening, format, brief)
        studies.append(found)
        which = f"{found.dataset}: " if len(datasets) > 1 else ""
        notes += [which + note for note in (*found.choices, *skipped)]
    if format in _DATA_FORMATS:
        _print_as_data(catalog, studies, format)
    weighed = [claim.run.id for each in studies for claim in each.opening.claims]
    catalog.report(weighed, output, notes=notes, jobs=choices["jobs"])
    console.remark(f"\nWrote '{output}', with the data, a timeline, and every result and warning.")
    if failed := sum(len(each.failed) for each in studies):
        raise ComoveError(f"{failed} run(s) failed; the others are stored.")


def _print_study(opening: Opening, format: str, brief: bool) -> None:
    from comove.present.study import opening_text, study_table
    from comove.present.tables import render

    width, table = console.page_width(), study_table(opening, only_overturned=brief)
    opening = replace(opening, note="") if brief else opening
    console.write(["\n", opening_text(opening, format, width)])
    if table.rows:
        console.write(["\n", *render(table, format, width)])


def _print_as_data(catalog: Catalog, studies: Sequence[Study], format: str) -> None:
    """Print a row for each run, and every warning once. In JSON each row holds its opening."""
    from comove.present.runs import VerdictRow, verdict_row
    from comove.present.study import finished, opening_as_data
    from comove.present.tables import Table

    rows = []
    for found in studies:
        warned, answers = set(found.choices), [opening_as_data(found.opening)]
        for claim in finished(found.opening):
            run, result = claim.run, claim.result
            row = [*verdict_row(run, result, catalog.registry), found.dataset]
            rows.append(
                [*row, claim.standing, claim.p_study, *(answers if format == "json" else [])]
            )
            for warning in result.warnings:
                if warning not in warned:
                    kind = "Warning" if warning in result.remarks else "Doubt"
                    console.remark(f"{kind} from {result.estimator} (run {run.id}): {warning}")
                warned.add(warning)
    added = ("dataset", "standing", "p_study", *(["opening"] if format == "json" else []))
    console.show(Table((*VerdictRow._fields, *added), rows), format)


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
        _show_runs(Table(COLUMNS, rows), catalog)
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
    if format == "table":
        _show_runs(table, catalog)
    else:
        console.show(table, format)
    for warning in plan.warnings:
        console.remark(f"Warning: {warning}")
    console.remark(
        f"Dry run: '{plan.experiment}' has {plan.count:,} run(s), and nothing was stored."
    )


def _show_runs(table: Table, catalog: Catalog) -> None:
    from comove.present.run_list import for_people
    from comove.present.runs import changed_options, flag_text

    def changed(estimator: str, options: dict[str, Any]) -> dict[str, str]:
        model = catalog.registry.estimator(estimator).options_model
        return {name: flag_text(value) for name, value in changed_options(options, model).items()}

    console.show_runs(*for_people(table, changed))


COMMANDS = [demo, study, experiment]
