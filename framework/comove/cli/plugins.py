"""``comove plugin`` and ``comove completion``."""

from __future__ import annotations

from contextlib import closing
from pathlib import Path

import click

from comove.cli import common, console


@click.group()
def plugin() -> None:
    """Start a plugin of your own, or check one."""


@plugin.command()
@click.argument("name")
def new(name: str) -> None:
    """Write an installable package with a working estimator, in the folder NAME."""
    from comove.scaffold import write_plugin

    write_plugin(name, Path(name))
    console.say(
        f"Wrote the plugin '{name}'. Next:",
        f"  pip install -e ./{name}",
        f"  comove run {name} crude --transform log",
        f"  comove plugin check {name} --calibration",
    )


@plugin.command()
@click.argument("name", shell_complete=common.complete_estimator)
@click.option("--calibration", is_flag=True, help="Also measure the headline test's size.")
@click.option(
    "--samples",
    type=click.IntRange(20),
    default=400,
    show_default=True,
    help="Samples for --calibration.",
)
@click.option(
    "--rows",
    type=click.IntRange(10),
    default=200,
    show_default=True,
    help="Rows in each sample; the population has up to three times as many.",
)
@common.format_option
def check(name: str, calibration: bool, samples: int, rows: int, format: str) -> None:
    """Check that an estimator keeps the contract."""
    from comove.contract import PluginError
    from comove.present.tables import Table
    from comove.testing import run_checks

    with closing(console.ProgressBar()) as progress:
        checks = run_checks(
            name, calibration=calibration, samples=samples, rows=rows, on_progress=progress
        )
    lines = [(each.name, "ok" if each.passed else "FAILED", each.detail) for each in checks]
    console.show(Table(("check", "result", "detail"), lines), format)
    if failed := [each.name for each in checks if not each.passed]:
        raise PluginError(f"'{name}' failed: {', '.join(failed)}. The table gives the reasons.")


@click.command()
@click.argument("shell", type=click.Choice(["bash", "zsh", "fish"]))
@click.pass_context
def completion(context: click.Context, shell: str) -> None:
    """Print the script that completes commands in a shell.

    \b
    eval "$(comove completion bash)"
    """
    from click.shell_completion import get_completion_class

    kind = get_completion_class(shell)
    assert kind is not None
    click.echo(kind(context.find_root().command, {}, "comove", "_COMOVE_COMPLETE").source())


COMMANDS = [plugin, completion]
