"""An options model in words, for help texts and the manual."""

from __future__ import annotations

import textwrap
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from comove.contract.options import Options, is_by_column

_WORDS = {int: "INTEGER", float: "NUMBER", str: "TEXT", bool: "true|false"}


def values_of(annotation: Any) -> list[str]:
    """Name what an option of this type takes: words to type, or kinds in capitals."""
    origin, parts = get_origin(annotation), get_args(annotation)
    if is_by_column(annotation):
        return ["FILE"]
    if origin is Literal:
        return [str(part) for part in parts]
    if origin is Annotated:
        return values_of(parts[0])
    if origin in (Union, UnionType):
        return list(dict.fromkeys(v for p in parts if p is not NoneType for v in values_of(p)))
    if origin in (tuple, list):
        return [f"{values_of(parts[0])[0] if parts else 'TEXT'},..."]
    return [_WORDS.get(annotation, "JSON")]


def default_text(model: type[Options], name: str) -> str:
    """Write an option's default; empty if it has none to speak of."""
    field = model.model_fields[name]
    if field.is_required():
        return "required"
    value = field.get_default(call_default_factory=True)
    if isinstance(value, tuple | list):
        return ",".join(map(str, value))
    return "" if value is None else str(value).lower() if isinstance(value, bool) else str(value)


def options_section(model: type[Options]) -> str:
    """Write the options as a section of a docstring."""
    lines = ["Options", "-------"]
    for name, field in model.model_fields.items():
        default = default_text(model, name)
        about = (
            f"default {default}" if default and not field.is_required() else default or "optional"
        )
        lines.append(f"{name} : {' | '.join(values_of(field.annotation))}, {about}")
        lines += (f"    {line}" for line in textwrap.wrap(field.description or "", 88))
    return "\n".join(lines)
