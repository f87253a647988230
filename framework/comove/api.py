"""Fitting without a catalog."""

from __future__ import annotations

from functools import cache
from typing import Any

from comove.contract import Estimator
from comove.data.loading import load_dataset
from comove.present.fitted import FittedResult
from comove.registry import Registry
from comove.runs.fitting import Request, compute, split_keywords

_installed = cache(Registry.installed)


def fit(
    estimator: str | Estimator,
    data: Any,
    /,
    *,
    jobs: int = 1,
    **keywords: Any,
) -> FittedResult:
    """Run one estimator, and store nothing.

    Parameters
    ----------
    estimator : an installed estimator's name, or an Estimator.
    data : a DataFrame, a file's path, or an example's name.
    jobs : cores for the bootstrap. The result does not depend on it.
    **keywords : the estimator's options, and ``columns``, ``start``, ``end``, ``transform``,
        ``close_gaps`` and ``seed``, as on the command line.
    """
    registry = _installed()
    method = registry.estimator(estimator) if isinstance(estimator, str) else estimator
    is_example = isinstance(data, str) and data in registry.examples
    dataset = load_dataset(registry.example(data).load() if is_example else data)
    options, choices = split_keywords(method, keywords)
    request = Request.resolve(method, list(dataset.frame.columns), options, **choices)
    return FittedResult.of(compute(request, dataset, jobs=jobs), registry, dataset.notes)
