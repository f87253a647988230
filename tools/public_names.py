"""Prints, as JSON, what the installed comove offers to programs: python tools/public_names.py

It imports nothing else from tools/, so that it can describe any release.
"""

import ast
import inspect
import json
import pkgutil
import sys
from collections.abc import Iterator
from importlib import import_module
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import click

import comove
import comove_plugins.numerics
from comove.cli import cli

MODULES = ("comove", "comove.contract", "comove.plotting", "comove.testing")
RETURNED = (
    "comove.contract.result.Sample",
    "comove.runs.screening.ExperimentSummary",
    "comove.runs.study.Study",
    "comove.runs.verify.Verification",
    "comove.store.datasets.DatasetVersion",
    "comove.store.runs.Recipe",
)
"""Classes that programs are handed, and need not import."""
VIEWS = "SELECT name FROM sqlite_master WHERE type = 'view'"


def parameters(item: Any) -> list[str] | None:
    """List a function's or class's parameters, as "KIND name" or "KIND name=default"."""
    item = getattr(item, "py_func", item)
    if not (inspect.isfunction(item) or inspect.ismethod(item) or _is_ours(item)):
        return None
    try:
        found = inspect.signature(item).parameters.values()
    except ValueError:  # An exception, or another class that is built in C.
        return None
    return [f"{each.kind.name.lower()} {each.name}{_default(each.default)}" for each in found]


def _default(value: Any) -> str:
    if value is inspect.Parameter.empty:
        return ""
    return f"={value!r}" if isinstance(value, str | int | float | None) else "=..."


def _is_ours(item: Any) -> bool:
    return inspect.isclass(item) and item.__module__.startswith("comove")


def members(owner: type) -> dict[str, Any]:
    """Return the public methods, properties and fields that comove's own classes give a class."""
    found: dict[str, Any] = {}
    for base in filter(_is_ours, reversed(owner.__mro__)):
        for name in [*inspect.get_annotations(base), *vars(base)]:
            if not name.startswith(("_", "model_")):
                found[name] = getattr(owner, name, None)
    return found


def _defined(module_name: str) -> Iterator[str]:
    module = import_module(module_name)
    if hasattr(module, "__all__"):
        yield from module.__all__
        return
    for node in ast.parse(inspect.getsource(module)).body:
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            yield node.name
        elif isinstance(node, ast.Assign | ast.AnnAssign):
            stored = (n for n in ast.walk(node) if isinstance(getattr(n, "ctx", None), ast.Store))
            yield from (name.id for name in stored if isinstance(name, ast.Name))


def python_names() -> dict[str, list[str] | None]:
    """Map each public name, as "module:name" or "module:class.member", to its parameters."""
    package = comove_plugins.numerics
    numerics = [
        each.name for each in pkgutil.iter_modules(package.__path__, "comove_plugins.numerics.")
    ]
    offered = [(module, name) for module in [*MODULES, *numerics] for name in _defined(module)]
    offered += [tuple(path.rsplit(".", 1)) for path in RETURNED]
    found = {}
    for module, name in offered:
        if name.startswith("_") or not hasattr(import_module(module), name):
            continue
        item = getattr(import_module(module), name)
        found[f"{module}:{name}"] = parameters(item)
        for member, value in members(item).items() if _is_ours(item) else ():
            found[f"{module}:{name}.{member}"] = parameters(value)
    return found


def flags(command: click.Command = cli, path: str = "comove") -> dict[str, dict[str, list[str]]]:
    """Map each command to its flags and arguments, and those to the words that they take."""
    context, own = click.Context(command), {}
    places = count(1)
    for parameter in command.get_params(context):
        words = getattr(parameter.type, "choices", None) or (parameter.metavar or "").split("|")
        names = [*parameter.opts, *parameter.secondary_opts]
        if isinstance(parameter, click.Argument):
            names = [f"argument {next(places)}"]
        own |= {name: [word for word in words if word.islower()] for name in names}
    found = {path: own}
    for name in command.list_commands(context) if isinstance(command, click.Group) else ():
        found |= flags(command.get_command(context, name), f"{path} {name}")
    return found


def options() -> dict[str, dict[str, str]]:
    """Map each estimator to its options, and those to their defaults."""
    return {
        name: {key: repr(field.default) for key, field in each.options_model.model_fields.items()}
        for name, each in comove.Registry.installed().estimators.items()
    }


def views() -> dict[str, list[str]]:
    """Map each SQL view to its columns, in order."""
    with TemporaryDirectory() as folder, comove.Catalog(Path(folder, "new.sqlite")) as catalog:
        catalog.database.upgrade()
        names = catalog.sql(VIEWS)["name"]
        return {name: list(catalog.sql(f"SELECT * FROM {name}").columns) for name in names}


if __name__ == "__main__":
    parts = {"python": python_names(), "flags": flags(), "options": options(), "views": views()}
    # One line for each name, so that the file can be read and searched.
    blocks = [
        f'"{title}": {{\n' + ",\n".join(f'"{k}": {json.dumps(v)}' for k, v in part.items()) + "\n}"
        for title, part in parts.items()
    ]
    sys.stdout.write("{\n" + ",\n".join(blocks) + "\n}\n")
