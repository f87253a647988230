"""``comove update``."""

from __future__ import annotations

import json
from dataclasses import asdict

import click

from comove.cli import common, console


@click.command()
@click.argument("dataset", shell_complete=common.complete_dataset)
@common.jobs_option
@common.format_option
def update(dataset: str, jobs: int, format: str) -> None:
    """Bring a dataset's runs up to its latest version, and print what changed.

    Each run that reached the last row of its own version is done again; the others are left. It
    is safe to repeat. The exit status is 1 if any run failed.

    \b
    comove data add prices today.csv --append
    comove update prices --format json
    """
    from comove.contract import ComoveError
    from comove.present import update as presented
    from comove.present.tables import json_value

    done = common.open_catalog().update(dataset, jobs=jobs)
    if format == "json":
        console.write([json.dumps(json_value(asdict(done))), "\n"])
    elif format == "csv":
        console.show(presented.tidy_table(done), format)
    else:
        for table in presented.tables(done):
            console.show(table, format)
            console.say("")
    for line in presented.remarks(done):
        console.remark(line)
    (console.say if format == "table" else console.remark)(presented.closing_line(done))
    if failed := done.count("failed"):
        raise ComoveError(f"{failed:,} run(s) failed; the others are stored.")


COMMANDS = [update]
