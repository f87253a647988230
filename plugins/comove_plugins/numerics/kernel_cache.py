"""A disk cache for kernels that notices a change in any source that they were compiled from.

numba stamps a function's cache with its own file alone, though the machine code also holds the
kernels that it calls and the constants that it reads. It also fails where it cannot write, which
should cost only the time to compile.
"""

import ast
import hashlib
import inspect
import os
import stat
import tempfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from numba.core import caching

_OUR_ROOT = Path(__file__).parents[2]
_OUR_PACKAGE = __name__.partition(".")[0]


def disk_cache(function: Callable[..., Any]) -> Any:
    """Return numba's cache of ``function``, stamped with all the source that it can reach."""
    try:
        stored = _Cache(function)
    except (RuntimeError, OSError):  # No folder will do.
        return caching.NullCache()
    stamp = stored._impl.locator.get_source_stamp()
    path = Path(inspect.getfile(function))
    if path.is_file():
        stamp = (stamp, source_digest(path, function.__module__))
    name = stored._impl.filename_base
    stored._cache_file = caching.IndexDataCacheFile(stored.cache_path, name, stamp)
    return stored


def _private_folder() -> Path:
    """Return a temporary folder that nobody else can fill or replace: a cache is code to run."""
    if not hasattr(os, "geteuid"):
        raise PermissionError("the owner of a folder cannot be checked here")
    user, parent = os.geteuid(), Path(tempfile.gettempdir()).resolve()
    for above in map(Path.stat, (parent, *parent.parents)):
        shared = above.st_mode & (stat.S_IWGRP | stat.S_IWOTH)
        if above.st_uid not in (0, user) or (shared and not above.st_mode & stat.S_ISVTX):
            raise PermissionError(f"others can replace what is in {parent}")
    folder = parent / f"comove-kernels-{user}"
    folder.mkdir(mode=stat.S_IRWXU, exist_ok=True)
    found = folder.lstat()
    open_to_others = found.st_mode & (stat.S_IRWXG | stat.S_IRWXO)
    if not stat.S_ISDIR(found.st_mode) or found.st_uid != user or open_to_others:
        raise PermissionError(f"{folder} is not private")
    return folder


class _TemporaryLocator(caching.InTreeCacheLocator):  # type: ignore[misc]
    """The last resort, for a read-only install whose user has no writable home."""

    def get_cache_path(self) -> str:
        return str(_private_folder() / self.get_suitable_cache_subpath(self._py_file))


class _Locating(caching.CompileResultCacheImpl):  # type: ignore[misc]
    _locator_classes = (*caching.CompileResultCacheImpl._locator_classes, _TemporaryLocator)


class _Cache(caching.FunctionCache):  # type: ignore[misc]
    """A cache whose full disk or unreadable files are a miss."""

    _impl_class = _Locating

    def load_overload(self, signature: Any, context: Any) -> Any:
        with suppress(OSError):
            # Checked again: a temporary folder may have been swept away and made by another.
            self._impl.locator.get_cache_path()
            return super().load_overload(signature, context)
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        try:
            super().save_overload(signature, compiled)
        except OSError:
            # numba writes the index first, so it may name a file that holds older machine code.
            with suppress(OSError):
                Path(self._cache_file._index_path).unlink()


@cache
def source_digest(path: Path, module: str) -> str:
    """Hash a module with all that it imports, directly or not, from its own package and ours."""
    depth = module.count(".") + (path.name == "__init__.py")
    roots = {module.partition(".")[0]: path.parents[depth], _OUR_PACKAGE: _OUR_ROOT}
    reached, waiting = {module: path}, [module]
    while waiting:
        importer = waiting.pop()
        for name in _imports(reached[importer], importer):
            root = roots.get(name.partition(".")[0])
            if root and name not in reached and (file := _source_file(root, name)):
                reached[name] = file
                waiting.append(name)
    sources = (reached[name].read_bytes() for name in sorted(reached))
    return hashlib.sha256(b"\0".join(sources)).hexdigest()


def _source_file(root: Path, module: str) -> Path | None:
    stem = root.joinpath(*module.split("."))
    return next((f for f in (stem / "__init__.py", stem.with_suffix(".py")) if f.is_file()), None)


@cache
def _imports(path: Path, module: str) -> tuple[str, ...]:
    """Name what may be a module among the top-level imports: a kernel sees only globals."""
    package = module.split(".") if path.name == "__init__.py" else module.split(".")[:-1]

    def named(node: ast.AST) -> Iterator[str]:
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            parents = package[: len(package) - node.level + 1] if node.level else []
            source = ".".join([*parents, node.module] if node.module else parents)
            yield source
            yield from (f"{source}.{alias.name}" for alias in node.names)
        elif not isinstance(node, ast.FunctionDef | ast.ClassDef | ast.expr):
            for child in ast.iter_child_nodes(node):
                yield from named(child)

    return tuple(named(ast.parse(path.read_bytes())))
