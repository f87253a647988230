"""All that users and plugin authors call explains its parameters, and has an example that runs."""

import dataclasses
import doctest
import inspect
import re
from importlib import import_module
from operator import attrgetter

import numpy as np
import pandas as pd
import pytest

import comove
from tools import reference

OFFERED_NUMERICS = {
    "bootstrap": ("signs", "run_draws", "bootstrap_test", "BootstrapTest"),
    "null_model": ("unrelated_model", "NullModel.samples"),
    "stored": ("Stored",),
    "tabulated": ("TabulatedTest",),
}
"""What docs/plugins.md and the new plugin's template lead an author to."""


def documented():
    """Map each public function, class and method to its name and its class, if it has one."""
    offered = [item for module in reference.MODULES for item in reference.public(module).values()]
    offered += reference.returned().values()
    for module, names in OFFERED_NUMERICS.items():
        home = import_module(f"comove_plugins.numerics.{module}")
        offered += [attrgetter(name)(home) for name in names]
    found = {}
    for item in filter(reference.is_described, offered):
        found[item.__qualname__] = item, None
        for name, member in reference.members(item).items() if inspect.isclass(item) else ():
            member = getattr(member, "__func__", member)
            if not name.startswith("_") and (
                inspect.isfunction(member) or isinstance(member, property)
            ):
                found[f"{item.__name__}.{name}"] = member, item
    return found


def parameters(item):
    if isinstance(item, property):
        return []
    if inspect.isclass(item) and not (
        dataclasses.is_dataclass(item)
        or hasattr(item, "_fields")
        or "__init__" in reference.members(item)
    ):
        return []
    return [
        n for n in inspect.signature(item).parameters if n not in ("self", "cls") and n[0] != "_"
    ]


def faults(item, owner=None):
    """Say what a docstring lacks. A class's example may show its methods, and a base its fields."""
    text = inspect.cleandoc(item.__doc__ or "")
    if not text:
        return ["a docstring"]
    texts = [each.__doc__ or "" for each in item.__mro__] if inspect.isclass(item) else [text]
    explained = {
        name.strip("* ")
        for line in "\n".join(texts).splitlines()
        if (entry := re.match(r"\s*([\w*, ]+) : \S", line))
        for name in entry[1].split(",")
    }
    lacking = [f"the parameter {name}" for name in parameters(item) if name not in explained]
    if isinstance(item, property) or ">>> " in text:
        return lacking
    shown = re.findall(r"^\s*(?:>>>|\.\.\.) .*", owner.__doc__, re.MULTILINE) if owner else []
    is_shown = any(re.search(rf"(\.|def ){item.__name__}\(", line) for line in shown)
    return lacking if is_shown else [*lacking, "an example"]


PUBLIC = documented()


def test_nothing_public_lacks_an_example_or_a_parameter():
    lacking = {name: found for name, each in PUBLIC.items() if (found := faults(*each))}
    assert lacking == {} and {"fit", "Catalog.sql", "Outputs.curve", "signs"} <= set(PUBLIC)


def test_what_a_docstring_lacks_is_noticed():
    def scale(values, factor=2):
        """Multiply ``values`` by ``factor``.

        Parameters
        ----------
        values : numbers.
        """

    assert faults(scale) == ["the parameter factor", "an example"]
    assert faults(lambda: None) == ["a docstring"]


@pytest.mark.parametrize(
    "name", [n for n, (item, _) in PUBLIC.items() if ">>> " in (item.__doc__ or "")]
)
@pytest.mark.usefixtures("without_workers")
def test_the_example_runs(name):
    item, owner = PUBLIC[name]
    module = inspect.getmodule(owner if isinstance(item, property) else item)
    names = {**vars(module), "comove": comove, "np": np, "pd": pd}
    if owner:
        names[owner.__name__] = owner
    example = doctest.DocTestParser().get_doctest(item.__doc__, names, name, None, None)
    said = []
    outcome = doctest.DocTestRunner(verbose=False).run(example, out=said.append)
    assert outcome.attempted and not outcome.failed, "".join(said)
