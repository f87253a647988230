"""Writes docs/reference.md from the docstrings of all that users and plugin authors may import."""

import dataclasses
import inspect
import pkgutil
import re
import textwrap
from collections.abc import Iterator
from importlib import import_module
from typing import Any

import comove_plugins.numerics
from comove.present.text import for_markdown
from tools.pages import DOCS

PAGE = DOCS / "reference.md"
MODULES = (
    "comove",
    "comove.contract",
    "comove.checks",
    "comove.plotting",
    "comove.testing",
    "comove.population",
)
_RETURNED = {
    "comove.contract.sample": ("Sample",),
    "comove.store.datasets": ("DatasetVersion",),
    "comove.store.runs": ("Recipe",),
    "comove.runs.study": ("Study",),
    "comove.runs.opening": ("Opening", "Answer"),
    "comove.runs.screening": ("ExperimentSummary",),
    "comove.runs.update": ("Update", "UpdatedRun"),
    "comove.runs.verify": ("Verification",),
}
_HEAD = """\
# Python reference

All that users and plugin authors may import, made from the docstrings by `make docs`; `help` shows
the same text. Each [estimator's page](methods.md) lists its options and outputs. Examples
assume `comove`, numpy as `np`, pandas as `pd`, and the names in the module that they describe.
"""
_SECTION = re.compile(r"^(\w[\w ]*)\n-{3,}\n", re.MULTILINE)
_FIELDS = ("Parameters", "Attributes", "Returns", "Raises")


def public(module_name: str) -> dict[str, Any]:
    """Return a module's public functions and classes: its ``__all__``, or those it defines."""
    module = import_module(module_name)
    if hasattr(module, "__all__"):
        offered = {name: getattr(module, name) for name in module.__all__}
    else:
        offered = {
            name: item
            for name, item in vars(module).items()
            if not name.startswith("_") and getattr(item, "__module__", None) == module_name
        }
    return offered


def returned() -> dict[str, Any]:
    """Return the classes that users are handed, and need not import."""
    return {n: getattr(import_module(home), n) for home, names in _RETURNED.items() for n in names}


def members(owner: type) -> dict[str, Any]:
    """Return what a class defines, or inherits from bases that are not described apart."""
    described = [item for module in MODULES for item in public(module).values()]
    found: dict[str, Any] = {}
    for base in owner.__mro__:
        if not base.__module__.startswith("comove") or (base is not owner and base in described):
            break
        found = dict(vars(base)) | found
    return found


def is_described(item: Any) -> bool:
    """Tell a function or class from a constant or a type's alias."""
    return inspect.isclass(item) or inspect.isfunction(getattr(item, "py_func", item))


def _signature(name: str, item: Any) -> str:
    is_built = inspect.isclass(item) and not (
        inspect.isfunction(members(item).get("__init__")) or hasattr(item, "_fields")
    )
    if is_built or (dataclasses.is_dataclass(item) and name.endswith("Result")):
        return name
    signature = inspect.signature(getattr(item, "py_func", item))
    bare = [
        parameter.replace(annotation=parameter.empty)
        for parameter in signature.parameters.values()
        if parameter.name not in ("self", "cls")
    ]
    return name + str(inspect.Signature(bare))


def _prose(text: str) -> str:
    return text.strip().replace("``", "`").replace("::\n", ":\n")


def _body(item: Any) -> Iterator[str]:
    opening, *rest = _SECTION.split(inspect.cleandoc(item.__doc__ or ""))
    yield _prose(opening)
    for title, text in zip(rest[::2], rest[1::2], strict=True):
        if title == "Examples":
            yield f"```text\n{text.strip()}\n```"
        elif title in _FIELDS:
            entries = [" ".join(e.split()).partition(" : ") for e in re.split(r"\n(?=\S)", text)]
            lines = [
                f"- `{name}`: {_prose(meaning)}" if meaning else f"- {_prose(name)}"
                for name, _, meaning in entries
                if name
            ]
            yield "\n".join([f"{title}:", "", *lines])
        else:
            yield f"{title}: {_prose(text)}"


def _entry(name: str, item: Any) -> Iterator[str]:
    yield f"### `{name}`"
    if (signature := _signature(name, item)) != name:
        yield f"`{signature}`"
    yield from _body(item)
    for member_name, member in members(item).items() if inspect.isclass(item) else ():
        member = getattr(member, "__func__", member)
        if member_name.startswith("_") and member_name != "__getitem__":
            continue
        if isinstance(member, property):
            yield f"**`{name}.{member_name}`**: {' '.join(_body(member))}"
        elif inspect.isfunction(member):
            yield f"**`{name}.{_signature(member_name, member)}`**"
            yield from _body(member)


def _numerics() -> Iterator[str]:
    yield "## `comove_plugins.numerics`"
    yield "The mathematics that estimators share. `help` on a name gives its whole docstring."
    package = comove_plugins.numerics
    for found in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
        yield f"### `{found.name.removeprefix('comove_plugins.')}`"
        yield _first_line(import_module(found.name))
        yield "\n".join(
            f"- `{_signature(name, item)}`: {_first_line(item)}".removesuffix(": ")
            for name, item in public(found.name).items()
            if is_described(item)
        )


def _first_line(item: Any) -> str:
    return for_markdown((item.__doc__ or "").strip().partition("\n")[0].replace("``", "`")).replace(
        "\\`", "`"
    )


def page() -> str:
    """Return the page's text."""
    blocks, described = [_HEAD.strip()], []
    for module_name in MODULES:
        items = public(module_name)
        blocks += [f"## `{module_name}`", *_body(import_module(module_name))]
        others = [
            name for name, item in items.items() if item in described or not is_described(item)
        ]
        if others:
            blocks.append(textwrap.fill("Also: " + ", ".join(f"`{n}`" for n in others) + ".", 100))
        for name, item in items.items():
            if name not in others:
                described.append(item)
                blocks += _entry(name, item)
    blocks.append("## What results and catalogs hand back")
    for name, item in returned().items():
        blocks += _entry(name, item)
    return "\n\n".join(filter(None, [*blocks, *_numerics()])) + "\n"
