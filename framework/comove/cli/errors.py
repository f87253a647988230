"""Turning failures into a line or two on standard error, and an exit status."""

from __future__ import annotations

import re
import traceback
import warnings
from typing import Any

import click

INTERRUPTED = 130
_PASSWORDS = re.compile(r"(\w\w:[/\\]+[^:/@\s]*:)\S*(@)|(\bpassword=)[^&\s'\"]*")


def scrubbed(text: str) -> str:
    """Hide passwords in URLs, and spell out control characters."""
    from comove.present.text import printable

    return printable(_PASSWORDS.sub(r"\1\3***\2", text))


def debug_option() -> click.Option:
    """Return the ``--debug`` flag, which every command takes."""

    def remember(context: click.Context, _: click.Parameter, value: bool) -> None:
        context.meta["debug"] = value or context.meta.get("debug", False)

    return click.Option(
        ["--debug"],
        is_flag=True,
        expose_value=False,
        is_eager=True,
        callback=remember,
        help="Show the traceback of an error.",
    )


class Commands(click.Group):
    """The top-level group: exit 2 for a wrong call, 1 for a refusal or failure."""

    def offer_debug(self, command: click.Command | None = None) -> None:
        """Give ``--debug`` to this group and every command under it."""
        command = command or self
        command.params.append(debug_option())
        for child in getattr(command, "commands", {}).values():
            self.offer_debug(child)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            with warnings.catch_warnings():
                warnings.showwarning = _show_warning
                return super().invoke(ctx)
        except (click.exceptions.Exit, click.Abort, BrokenPipeError):
            raise
        except click.ClickException as error:
            error.message = scrubbed(error.message)  # type: ignore[misc]
            raise
        except KeyboardInterrupt:
            click.echo("\nInterrupted. What had finished is stored.", err=True)
            ctx.exit(INTERRUPTED)
        except Exception as error:
            if ctx.meta.get("debug"):
                click.echo(scrubbed(traceback.format_exc()), err=True)
            message, status = _explain(error)
            click.echo(f"Error: {scrubbed(message)}", err=True)
            ctx.exit(status)


def _explain(error: Exception) -> tuple[str, int]:
    from comove.contract import ComoveError, OptionError

    if isinstance(error, ComoveError):
        return str(error), 2 if isinstance(error, OptionError) else 1
    if isinstance(error, OSError) and error.strerror:
        where = f" '{error.filename}'" if error.filename else " a file"
        return f"Cannot use{where}: {error.strerror}. Check the path, its rights and the disk.", 1
    if isinstance(error, MemoryError):
        return "Out of memory. Use fewer rows, columns or --jobs.", 1
    return f"Unexpected {type(error).__name__}: {error}. Run again with --debug to see where.", 1


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    click.echo(f"Warning: {scrubbed(str(message))}", err=True)
