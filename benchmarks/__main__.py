"""Run the benchmarks, and write each table into docs/performance.md."""

from __future__ import annotations

import argparse
import os
import pkgutil
from importlib import import_module

from comove.blas import ONE_BLAS_THREAD

# Before numpy loads: every comparison is on one core.
os.environ.update(ONE_BLAS_THREAD)

import benchmarks
from benchmarks import commands, growth, scale
from benchmarks.harness import Skipped, duration
from comove.present.tables import Table, render
from tools.pages import fill, markdown


def peers(only: list[str]) -> Table:
    """Gather the comparisons of every bench_ module."""
    rows = []
    for module in pkgutil.iter_modules(benchmarks.__path__):
        name = module.name.removeprefix("bench_")
        if name == module.name or (only and name not in only):
            continue
        for each in import_module(f"benchmarks.{module.name}").comparisons():
            if isinstance(each, Skipped):
                rows.append((name, each.peer, "", "", "", f"skipped: {each.install}"))
            else:
                ratio = each.peer_seconds / each.our_seconds
                met = "met" if ratio >= (each.target or 0) else "MISSED"
                rows.append(
                    (
                        each.task,
                        each.peer,
                        duration(each.our_seconds),
                        duration(each.peer_seconds),
                        f"{ratio:,.0f}" if ratio >= 10 else f"{ratio:.2g}",
                        "" if each.target is None else f"{each.target:g}: {met}",
                    )
                )
            print(*rows[-1], sep=" | ", flush=True)
    return Table(("task", "peer", "comove", "peer's time", "times as fast", "target"), rows)


def main() -> None:
    parts = {"commands": commands.table, "growth": growth.table, "scale": scale.table}
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"peers, {', '.join(parts)}; by default all")
    parser.add_argument(
        "--only", nargs="+", default=[], help="these bench_ modules; writes nothing"
    )
    arguments = parser.parse_args()
    if arguments.only:
        peers(arguments.only)
        return
    makers = {"peers": lambda: peers([])} | parts
    for part in arguments.parts or makers:
        table = makers[part]()
        print("".join(render(table)), flush=True)
        fill("performance.md", part, markdown(table))


main()
