"""Where commands print: results to standard output; progress and remarks to standard error."""

from __future__ import annotations

import io
import shutil
import sys
import time
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import click

if TYPE_CHECKING:
    from comove.present.tables import Table

_QUIET_SECONDS = 3.0
_PAGE_WIDTH = 100


def terminal_width() -> int | None:
    """Return the width to fold tables to; None when the output is not a terminal."""
    return shutil.get_terminal_size().columns if sys.stdout.isatty() else None


def page_width() -> int:
    """Return the width of what is composed for reading, on a terminal or not."""
    return min(terminal_width() or _PAGE_WIDTH, _PAGE_WIDTH)


def write(pieces: Iterable[str]) -> None:
    """Print finished text. Redirected, it is UTF-8 whatever the locale, as files are."""
    from comove.present.text import printable

    on_terminal = sys.stdout.isatty()
    if not on_terminal and isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")
    encoding = sys.stdout.encoding or "utf-8"
    for piece in pieces:
        text = printable(piece) if on_terminal else piece
        sys.stdout.write(
            text if text.isascii() else text.encode(encoding, "backslashreplace").decode(encoding)
        )
    sys.stdout.flush()


def read() -> str:
    """Read standard input: as UTF-8 if it is that, else in the locale's encoding."""
    content = sys.stdin.buffer.read()
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:
        return content.decode(sys.stdin.encoding)


def say(*lines: str) -> None:
    """Print lines that may hold users' text."""
    from comove.present.text import printable

    write(f"{printable(line)}\n" for line in lines)


def remark(text: str) -> None:
    """Print a note or warning on standard error."""
    from comove.cli.errors import scrubbed

    click.echo(scrubbed(text), file=sys.stderr)


def show(table: Table, format: str) -> None:
    """Print a table."""
    from comove.present.tables import render

    write(render(table, format, terminal_width()))


def show_runs(shared: str, table: Table) -> None:
    """Print a list of runs as `run_list.for_people` gives it, within the page's width."""
    from comove.present.tables import render
    from comove.present.text import folded

    write([folded(shared, page_width()), "\n\n"] if shared else [])
    write(render(table, "table", page_width()))


class ProgressBar:
    """A live bar on a terminal; elsewhere a line every few seconds, unless it is ``quiet``."""

    def __init__(self, quiet: bool = False) -> None:
        self._quiet = quiet
        self._bar: Any = None
        self._task: Any = None
        self._spoke_at = time.monotonic()

    def __call__(self, label: str, done: int, total: int) -> None:
        if sys.stderr.isatty():
            self._draw(label, done, total)
        elif not self._quiet and time.monotonic() - self._spoke_at > _QUIET_SECONDS:
            self._spoke_at = time.monotonic()
            remark(f"{label}: {done}/{total} ({done / max(total, 1):.0%})")

    def _draw(self, label: str, done: int, total: int) -> None:
        from rich import progress
        from rich.console import Console

        from comove.present.text import printable

        if self._bar is None:
            self._bar = progress.Progress(
                progress.TextColumn("{task.description}", markup=False),
                progress.BarColumn(),
                progress.MofNCompleteColumn(),
                progress.TimeElapsedColumn(),
                progress.TimeRemainingColumn(),
                console=Console(stderr=True),
                transient=True,
                redirect_stdout=False,
            )
            self._task = self._bar.add_task(printable(label), total=total)
            self._bar.start()
        self._bar.update(self._task, description=printable(label), completed=done, total=total)
        if done >= total:
            self.close()

    def close(self) -> None:
        """Take the bar off the screen."""
        if self._bar is not None:
            self._bar.stop()
            self._bar = None
