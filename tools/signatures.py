"""Writes the stub through which an editor offers each built-in estimator's options."""

import inspect
import json
import textwrap
from collections.abc import Callable, Iterator
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from comove.api import fit
from comove.catalog import Catalog
from comove.contract import Estimator
from comove.registry import Registry
from tools.pages import DOCS

STUB = DOCS.parent / "plugins" / "comove_plugins" / "signatures.pyi"
_HEAD = """\
# Written by `make docs` from the options models, for editors and type checkers. Do not edit it.
# ruff: noqa
# fmt: off
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal, overload

from comove import catalog
from comove.catalog import Location, Run
from comove.data.selection import Transform
from comove.present.fitted import FittedResult
from comove.registry import EstimatorLike
"""
_WIDTH = 100


def type_of(annotation: Any) -> str:
    """Write what an option of this type takes."""
    origin, parts = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        return type_of(parts[0])
    if origin is Literal:
        return f"Literal[{', '.join(map(_literal, parts))}]"
    if origin in (Union, UnionType):
        return " | ".join(dict.fromkeys(map(type_of, parts)))
    if origin in (tuple, list):
        return f"Sequence[{type_of(parts[0])}] | str"
    if annotation is NoneType:
        return "None"
    return annotation.__name__ if annotation in (bool, int, float, str) else "Any"


def _literal(value: Any) -> str:
    if isinstance(value, str):
        return json.dumps(value)
    return repr(value) if value is None or isinstance(value, int | float) else "..."


def _overload(function: Callable[..., Any], estimator: Estimator | None, indent: str) -> str:
    signature = inspect.signature(function)
    positional, keywords = [], {}
    for name, parameter in signature.parameters.items():
        if name == "self":
            positional.append(name)
        elif name == "estimator" and estimator is not None:
            positional.append(f'estimator: Literal["{estimator.name}"]')
        elif parameter.kind is parameter.POSITIONAL_ONLY:
            positional.append(f"{name}: {parameter.annotation}")
        elif parameter.kind is parameter.KEYWORD_ONLY:
            keywords[name] = f"{name}: {parameter.annotation} = {_literal(parameter.default)}"
    if estimator is None:
        listed, about = [*keywords.values(), "**keywords: Any"], inspect.getdoc(function) or ""
    else:
        own = {
            name: f"{name}: {type_of(field.annotation)} = {_literal(field.default)}"
            for name, field in estimator.options_model.model_fields.items()
        }
        listed = [*own.values(), *(text for name, text in keywords.items() if name not in own)]
        about = (inspect.getdoc(type(estimator)) if function is fit else estimator.question) or ""
    lines = [
        "@overload",
        f"def {function.__name__}(",
        *_filled([*positional, "/", "*", *listed], _WIDTH - len(indent)),
        f") -> {signature.return_annotation}:",
        textwrap.indent(
            '"""' + about.replace("\\", "\\\\").replace('"""', "'''") + '\n"""', " " * 4
        ),
    ]
    return textwrap.indent("\n".join(lines), indent) + "\n"


def _filled(parameters: list[str], width: int) -> Iterator[str]:
    line = "   "
    for parameter in parameters:
        if line.strip() and len(line) + len(parameter) + 2 > width:
            yield line
            line = "   "
        line += f" {parameter},"
    yield line


def stub(registry: Registry) -> str:
    """Return the stub's text: an overload for each built-in estimator, then one for any other."""
    built_in = [
        estimator
        for estimator in registry.estimators.values()
        if type(estimator).__module__.startswith("comove_plugins.")
    ]
    fits = [_overload(fit, estimator, "") for estimator in (*built_in, None)]
    runs = [_overload(Catalog.run, estimator, " " * 4) for estimator in (*built_in, None)]
    return "\n".join([_HEAD, *fits, "class Catalog(catalog.Catalog):", *runs])
