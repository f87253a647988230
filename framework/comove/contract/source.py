"""A hash of an estimator's own code, by which an edit in a script or notebook is noticed.

A notebook's classes have no file, so the hash is of compiled code: the estimator's classes, and the
functions and values that they refer to. Installed libraries count by name alone.
"""

from __future__ import annotations

import hashlib
import re
import sys
import sysconfig
from collections.abc import Iterator, Mapping
from functools import partial
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np
from pydantic import BaseModel

from comove.contract.estimator import Estimator

_LIBRARIES = (
    *(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib")),
    str(Path(__file__).parent.parent) + "/",
)
_ADDRESS = re.compile(r" at 0x[0-9a-fA-F]+")
_WRAPPED = ("py_func", "__wrapped__", "__func__", "fget", "func")


def source_hash(estimator: object) -> str:
    """Return twelve hexadecimal digits that change when the estimator's code or settings do."""
    digest = hashlib.sha256()
    for part in _parts(estimator, {}):
        digest.update(part.encode(errors="backslashreplace") + b"\0")
    return digest.hexdigest()[:12]


def _is_library(module_name: str | None) -> bool:
    name = module_name or ""
    if name.partition(".")[0] in (*sys.stdlib_module_names, "comove_plugins"):
        return True
    path = getattr(sys.modules.get(name), "__file__", None) or ""
    return name != "__main__" and (path.startswith(_LIBRARIES) or "site-packages" in path)


def _parts(item: Any, seen: dict[int, Any]) -> Iterator[str]:
    if item is None or isinstance(item, str | bytes | int | float | complex):
        yield repr(item)
    elif isinstance(item, set | frozenset):
        yield from sorted(source_hash(member) for member in item)
    elif isinstance(item, tuple):
        yield f"{len(item)} items"
        for member in item:
            yield from _parts(member, seen)
    elif id(item) in seen:
        yield f"again {list(seen).index(id(item))}"
    else:
        seen[id(item)] = item
        yield from _parts(_contents(item), seen)


def _contents(item: Any) -> tuple[Any, ...]:
    """Return what decides how ``item`` behaves."""
    if isinstance(item, list):
        return tuple(item)
    if isinstance(item, Mapping):
        return tuple(item.items())
    if isinstance(item, CodeType):
        return item.co_code, item.co_names, item.co_consts
    if isinstance(item, ModuleType):
        path = Path(getattr(item, "__file__", None) or "")
        is_own = not _is_library(item.__name__) and path.is_file()
        return (path.read_bytes() if is_own else item.__name__,)
    if isinstance(item, FunctionType | type):
        if _is_library(item.__module__):
            return item.__module__, item.__qualname__
        return _of_class(item) if isinstance(item, type) else _of_function(item)
    return _of_instance(item)


def _of_function(function: FunctionType) -> tuple[Any, ...]:
    names = dict.fromkeys(_names_in(function.__code__))
    used = tuple(function.__globals__[name] for name in names if name in function.__globals__)
    enclosed = []
    for cell in function.__closure__ or ():
        try:
            enclosed.append(cell.cell_contents)
        except ValueError:
            enclosed.append("not assigned yet")
    return function.__code__, function.__defaults__, function.__kwdefaults__, used, enclosed


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names_in(constant)


def _of_class(kind: type) -> tuple[Any, ...]:
    # Python, abc and pydantic keep their own records, such as line numbers, under such names.
    own = {
        name: value
        for name, value in vars(kind).items()
        if isinstance(value, FunctionType) or not name.startswith(("__", "_abc_"))
    }
    fields = _ADDRESS.sub("", repr(kind.model_fields)) if issubclass(kind, BaseModel) else ""
    return kind.__bases__, own, fields


def _of_instance(item: Any) -> tuple[Any, ...]:
    if isinstance(item, np.ndarray):
        return item.shape, item.tolist() if item.dtype.hasobject else item.tobytes()
    if hasattr(item, "iloc"):
        return item.to_numpy(), *(axis.to_numpy() for axis in item.axes)
    if isinstance(item, partial):
        return item.func, item.args, item.keywords
    if isinstance(item, MethodType):
        return item.__func__, item.__self__
    if isinstance(item, Estimator) or not _is_library(type(item).__module__):
        slots = tuple(getattr(item, name, None) for name in getattr(item, "__slots__", ()))
        return type(item), getattr(item, "__dict__", None), slots
    for name in _WRAPPED:
        if isinstance(inner := getattr(item, name, None), FunctionType):
            return (inner,)
    return (_ADDRESS.sub("", repr(item)),)
