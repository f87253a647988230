"""The ``comove`` command.

Modules here import only click at the top, so that ``comove --help`` starts at once.
"""

import os
import sys

import click

from comove.blas import ONE_BLAS_THREAD
from comove.cli import data, database, experiments, plugins, results, run, update
from comove.cli.errors import INTERRUPTED, Commands
from comove.collector import collect_seldom
from comove.version import __version__


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.option(
    "--catalog",
    metavar="PATH|URL",
    type=click.Path(readable=False),
    help="The catalog to use. Default: COMOVE_CATALOG, else ./catalog.sqlite.",
)
@click.version_option(__version__, prog_name="comove")
def cli(catalog: str | None) -> None:
    """Do markets move together, when, and how strongly?

    Start with 'comove demo', or with 'comove study prices.csv' on a file of your own.
    """


for module in (data, database, experiments, plugins, results, run, update):
    for command in module.COMMANDS:
        cli.add_command(command)
cli.offer_debug()


def main() -> None:
    """Run the command line."""
    # Fits use one BLAS thread anyway, and idle ones would spin on the cores that --jobs wants.
    for variable, threads in ONE_BLAS_THREAD.items():
        os.environ.setdefault(variable, threads)
    collect_seldom()
    try:
        cli(prog_name="comove")
    except SystemExit as stop:
        if stop.code == INTERRUPTED:
            # The catalog is closed by now. Python itself would wait for threads that still compute.
            sys.stdout.flush()
            os._exit(INTERRUPTED)
        raise
