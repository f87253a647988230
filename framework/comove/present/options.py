"""An options model in words, for help texts and the manual."""

from __future__ import annotations

from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from comove.contract import Options
from comove.present.tables import Table

_WORDS = {int: "INTEGER", float: "NUMBER", str: "TEXT", bool: "true|false"}


def values_of(annotation: Any) -> list[str]:
    """Name what an option of this type takes: words to type, or kinds in capitals."""
    origin, parts = get_origin(annotation), get_args(annotation)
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


def options_table(model: type[Options]) -> Table:
    """List each option's flag, values, default and meaning."""
    rows = [
        (
            f"--{name.replace('_', '-')}",
            "" if field.annotation is bool else " | ".join(values_of(field.annotation)),
            default_text(model, name),
            field.description or "",
        )
        for name, field in model.model_fields.items()
    ]
    return Table(("option", "values", "default", "meaning"), rows)
