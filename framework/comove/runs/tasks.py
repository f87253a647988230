"""The unit of work that executors pass around, and doing one without letting it raise."""

from __future__ import annotations

import os
import platform
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from typing import NamedTuple, Protocol

from comove.contract import ComoveError, DataError, LimitError, PluginError, Result
from comove.contract.context import Progress
from comove.data.dataset import Dataset
from comove.data.selection import narrowed
from comove.registry import Registry
from comove.runs.fitting import Request, compute
from comove.store.runs import Outcome, Recipe

_PACKAGES = ("comove", "numpy", "scipy", "pandas", "numba", "statsmodels", "arch")
_DEFAULT_JOBS = 4


class Task(NamedTuple):
    """Run number ``number`` of a batch, on the data filed under ``data``."""

    number: int
    data: int
    recipe: Recipe


Deliver = Callable[[Task, Outcome], None]


class Executor(Protocol):
    """Computes tasks, taking few at a time, and delivers each outcome on the calling thread."""

    def run(self, tasks: Iterator[Task], data: Mapping[int, Dataset], deliver: Deliver) -> None: ...


class InProcess:
    """The executor for plugins that exist only in this process."""

    def __init__(self, registry: Registry, jobs: int = 1) -> None:
        self._registry, self._jobs = registry, jobs

    def run(self, tasks: Iterator[Task], data: Mapping[int, Dataset], deliver: Deliver) -> None:
        for task in tasks:
            deliver(task, attempt(self._registry, task.recipe, data[task.data], self._jobs))


def default_jobs() -> int:
    """The cores that commands use unless told: those available, up to four."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, _DEFAULT_JOBS)


@cache
def environment() -> dict[str, str]:
    """The versions that a result depends on. It holds no path, user or host name."""
    versions = {"python": platform.python_version()}
    for package in _PACKAGES:
        with suppress(PackageNotFoundError):
            versions[package] = version(package)
    return versions | {"platform": f"{platform.system()} {platform.machine()}"}


def recipe_for(request: Request, dataset: Dataset, registry: Registry) -> Recipe:
    """Write a request down, with its defaults filled in and its period made exact."""
    return Recipe(
        request.estimator.name,
        registry.version_of(request.estimator),
        request.options.model_dump(mode="json"),
        narrowed(request.selection, dataset),
        request.seed,
    )


def follow(
    registry: Registry,
    recipe: Recipe,
    dataset: Dataset,
    jobs: int = 1,
    on_progress: Progress | None = None,
) -> Result:
    """Compute a recipe with the estimator that is installed here."""
    estimator = registry.estimator(recipe.estimator)
    options = estimator.options_model.parse(recipe.options)
    request = Request(estimator, options, recipe.selection, recipe.seed)
    return compute(request, dataset, jobs=jobs, on_progress=on_progress, registry=registry)


def failure(error: ComoveError, seconds: float = 0.0) -> Outcome:
    """Record an error as an outcome, in text that any database takes."""
    text = str(error).replace("\0", " ").encode(errors="backslashreplace").decode()
    return Outcome(None, text, seconds, environment(), isinstance(error, DataError | LimitError))


def attempt(registry: Registry, recipe: Recipe, dataset: Dataset, jobs: int = 1) -> Outcome:
    """Compute a recipe; a failure is an outcome too."""
    started = time.perf_counter()
    try:
        estimator = registry.estimator(recipe.estimator)
        # One that is not installed is the very object that the recipe was made for.
        found = registry.version_of(estimator) if registry.is_installed(estimator) else None
        if found not in (None, recipe.estimator_version):
            raise PluginError(
                f"The worker has version {found} of '{recipe.estimator}', and not "
                f"{recipe.estimator_version}. Install the same plugin everywhere."
            )
        result = follow(registry, recipe, dataset, jobs)
    except ComoveError as error:
        return failure(error, time.perf_counter() - started)
    return Outcome(result, None, time.perf_counter() - started, environment())


def crash(task: Task, how: str) -> Outcome:
    """The outcome of a task whose process died."""
    return failure(
        PluginError(
            f"The worker running '{task.recipe.estimator}' died ({how}). It may have run out of "
            "memory, or the plugin may be at fault: try this run alone, with --debug."
        )
    )
