"""Real flags, made from an options model."""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import cached_property
from typing import TYPE_CHECKING, Any, get_args

import click

if TYPE_CHECKING:
    from comove.contract import Options

_PREFIX, _READING = "option__", "reading__"
READING_HELP = "A file takes the flags of 'comove data add', such as --date-order and --frequency."


def flags_of(model: type[Options], prefix: str = _PREFIX) -> list[click.Parameter]:
    """Make a flag for each option. The model, and not click, validates the values."""
    from comove.contract.option_words import default_text, values_of
    from comove.contract.options import is_sequence

    flags: list[click.Parameter] = []
    for name, field in model.model_fields.items():
        flag, values = name.replace("_", "-"), values_of(field.annotation)
        default = default_text(model, name)
        text = f"{field.description or ''}{f'  [default: {default}]' if default else ''}"
        if bool in (field.annotation, *get_args(field.annotation)) and len(values) == 1:
            names = [f"--{flag}/--no-{flag}", prefix + name]
            flags.append(click.Option(names, default=None, help=text))
            continue
        words = [value for value in values if not value.isupper()]
        flags.append(
            click.Option(
                [f"--{flag}", prefix + name],
                metavar="|".join(values),
                multiple=is_sequence(field.annotation),
                help=text,
                shell_complete=lambda _, __, typed, words=words: [
                    word for word in words if word.startswith(typed)
                ],
            )
        )
    return flags


def given_options(arguments: dict[str, Any], prefix: str = _PREFIX) -> dict[str, Any]:
    """Take out of a command's ``arguments`` the options that the user gave."""
    from comove.contract.options import split_list

    options: dict[str, Any] = {}
    for key in [key for key in arguments if key.startswith(prefix)]:
        name, value = key.removeprefix(prefix), arguments.pop(key)
        if isinstance(value, tuple) and len(value) > 1:
            parts = [split_list(p) if isinstance(p, str) else p for p in map(_decoded, value)]
            options[name] = [x for p in parts for x in (p if isinstance(p, list) else [p])]
        elif value not in (None, ()):
            options[name] = _decoded(value[0] if isinstance(value, tuple) else value)
    return options


def reading_flags(beside: Iterable[click.Parameter], *, hidden: bool) -> list[click.Parameter]:
    """Make a flag for each reading setting that the command has no other use for."""
    from comove.data.settings import ReadSettings

    taken = {name for flag in beside for name in flag.opts}
    flags = [flag for flag in flags_of(ReadSettings, _READING) if flag.opts[0] not in taken]
    for flag in flags:
        assert isinstance(flag, click.Option)
        flag.hidden = hidden
    return flags


def given_settings(arguments: dict[str, Any]) -> dict[str, Any]:
    """Take out of a command's ``arguments`` the reading settings that the user gave."""
    return given_options(arguments, _READING)


class WithReadSettings(click.Command):
    """A command that also has the reading flags, made only when it is used.

    They are left out of its help if its epilog is `READING_HELP`.
    """

    @cached_property
    def _settings(self) -> list[click.Parameter]:
        return reading_flags(self.params, hidden=self.epilog == READING_HELP)

    def get_params(self, ctx: click.Context) -> list[click.Parameter]:
        return [*self._settings, *super().get_params(ctx)]

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        try:
            return super().parse_args(ctx, args)
        except click.UsageError as error:
            if not error.message.startswith("Got unexpected extra argument"):
                raise
            remedy = "Join values with commas, as in --columns A,B, and quote any with a space."
            raise click.UsageError(f"{error.message}.\n{remedy}", ctx) from error


def _decoded(value: Any) -> Any:
    if isinstance(value, str) and (value.startswith(("[", "{")) or value == "null"):
        with suppress(ValueError):
            return json.loads(value)
    return value


def without_clashes(
    ours: list[click.Parameter], theirs: Mapping[str, object]
) -> list[click.Parameter]:
    """Drop the framework's flags that a plugin's options have taken."""
    return [p for p in ours if isinstance(p, click.Argument) or p.name not in theirs]
