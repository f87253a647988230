"""``comove run`` and ``comove estimators``."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

from comove.cli import common, console, flags
from comove.cli.errors import debug_option
from comove.cli.printing import print_run
from comove.cli.results import all_option

if TYPE_CHECKING:
    from comove.registry import Registry


@click.command()
@click.argument("dataset", shell_complete=common.complete_dataset)
@common.selection_options
@click.option("--force", is_flag=True, help="Compute again even if this run is stored.")
@common.jobs_option
@all_option
@common.format_option
def _template(dataset: str, format: str, all: bool = False, **arguments: Any) -> None:
    from comove.runs.sources import Files

    catalog = common.open_catalog()
    files = Files([dataset], flags.given_settings(arguments), arguments.get("columns"))
    options = flags.given_options(arguments)
    name = str(click.get_current_context().command.name)
    run = catalog.run(name, files, options=options, **arguments)
    if run.reused:
        console.remark(f"Run {run.id} is stored already. Pass --force to compute it again.")
    print_run(catalog, run, format, all)


class _Estimators(click.Group):
    """A subcommand for each installed estimator, with its options as flags."""

    def _registry(self, context: click.Context) -> Registry:
        from comove.registry import Registry

        if "registry" not in context.meta:
            context.meta["registry"] = Registry.installed()
        registry: Registry = context.meta["registry"]
        return registry

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self._registry(ctx).estimators)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        registry = self._registry(ctx)
        if ctx.resilient_parsing and cmd_name not in registry.estimators:
            return None
        estimator = registry.estimator(cmd_name)
        model = estimator.options_model
        ours = flags.without_clashes(_template.params, model.model_fields)
        return flags.WithReadSettings(
            cmd_name,
            callback=_template.callback,
            params=[*flags.flags_of(model), *ours, debug_option()],
            help=f"{estimator.question}\n\n{estimator.reading}",
            epilog=flags.READING_HELP,
            short_help=estimator.question,
        )


@click.group(cls=_Estimators, subcommand_metavar="ESTIMATOR DATASET [OPTIONS]")
def run() -> None:
    """Run one estimator on a dataset, and store the result.

    DATASET is a registered name, an example's name or a file's path. 'comove run ESTIMATOR
    --help' lists the options.

    \b
    comove run johansen crude --transform log --lags 1
    """


@click.command()
@click.argument("name", required=False, shell_complete=common.complete_estimator)
@common.format_option
def estimators(name: str | None, format: str) -> None:
    """List the installed estimators, or one's options."""
    from comove.present.options import Estimators, options_table
    from comove.registry import Registry

    registry = common.report_problems(Registry.installed())
    if name is None:
        console.show(Estimators(registry.estimators).table(), format)
        return
    estimator = registry.estimator(name)
    if format == "table":
        about = click.wrap_text(estimator.reading, console.terminal_width() or 100)
        console.say(f"{name} (version {estimator.version}): {estimator.question}", "", about, "")
    console.show(options_table(estimator.options_model), format)


COMMANDS = [run, estimators]
