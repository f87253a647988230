"""A disk cache for kernels that notices a change in any source that they were compiled from.

numba stamps a function's cache with its own file alone, though the machine code also holds the
kernels that it calls and the constants that it reads.
"""

import ast
import hashlib
import inspect
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import Any

from numba.core.caching import FunctionCache, IndexDataCacheFile

_OUR_ROOT = Path(__file__).parents[2]
_OUR_PACKAGE = __name__.partition(".")[0]


def disk_cache(function: Callable[..., Any]) -> Any:
    """Return numba's cache of ``function``, stamped with all the source that it can reach."""
    stored = FunctionCache(function)
    stamp = stored._impl.locator.get_source_stamp()
    path = Path(inspect.getfile(function))
    if path.is_file():
        stamp = (stamp, source_digest(path, function.__module__))
    stored._cache_file = IndexDataCacheFile(stored.cache_path, stored._impl.filename_base, stamp)
    return stored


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
