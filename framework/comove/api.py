"""Fitting without a catalog."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from comove.contract import OptionError
from comove.data.arrays import as_pandas
from comove.data.loading import load_dataset
from comove.data.row_labels import row_labels
from comove.data.selection import Transform
from comove.present.fitted import FittedResult
from comove.present.options import Estimators
from comove.registry import EstimatorLike, as_estimator, installed
from comove.runs.fitting import Request, compute, split_keywords


def estimators() -> Estimators:
    """Return the installed estimators, as a dict by name that prints as a table.

    ``help(comove.estimators()["NAME"])`` describes one, with its options.

    Examples
    --------
    >>> import comove
    >>> "lags" in comove.estimators()["johansen"].options_model.model_fields
    True
    """
    return Estimators(installed().estimators)


def fit(
    estimator: EstimatorLike,
    data: Any,
    /,
    *,
    columns: str | Iterable[str] | None = None,
    start: object = None,
    end: object = None,
    transform: Transform = None,
    close_gaps: bool | None = None,
    seed: int = 0,
    jobs: int = 1,
    options: Mapping[str, Any] | None = None,
    **keywords: Any,
) -> FittedResult:
    """Run one estimator, and store nothing.

    Parameters
    ----------
    estimator : an installed estimator's name, or an Estimator, or its class.
    data : a pandas, Polars or Arrow frame, a numpy array with a column for each series (named
        x1, x2, ...), a file's path, or an example's name.
    columns : the series to use, in order; by default all.
    start, end : the first and last period, such as "1990" or "1990-06"; row numbers if undated.
    transform : "none", "log", "diff" or "log-diff", or a mapping from columns to these.
    close_gaps : join the rows across missing periods, where the default is to refuse them.
    seed : decides the random draws.
    jobs : cores for the bootstrap. The result does not depend on it.
    options, **keywords : the estimator's options, as a mapping or one by one.
        ``help(comove.estimators()["NAME"])`` lists them.

    Returns
    -------
    FittedResult : its paths are on the index of a pandas frame, unless a column held the dates.

    Examples
    --------
    >>> import comove
    >>> result = comove.fit("johansen", "crude", transform="log", lags=1, bootstrap=99)
    >>> result.verdict
    'cointegration (rank 1)'
    """
    if isinstance(data, str) and hasattr(estimator, "shape"):
        raise OptionError(f"The estimator comes before the data: comove.fit({data!r}, data).")
    registry = installed()
    method = as_estimator(
        registry.estimator(estimator) if isinstance(estimator, str) else estimator
    )
    is_example = isinstance(data, str) and data in registry.examples
    dataset = load_dataset(registry.example(data).load() if is_example else as_pandas(data))
    own, choices = split_keywords(
        method, {"options": options, "close_gaps": close_gaps, **keywords}
    )
    choices |= {"columns": columns, "start": start, "end": end, "transform": transform}
    request = Request.resolve(method, list(dataset.frame.columns), own, seed=seed, **choices)
    result = compute(request, dataset, jobs=jobs)
    if (labels := row_labels(data, dataset)) is not None:
        result = replace(result, sample=replace(result.sample, index=labels[result.sample.t]))
    return FittedResult.of(result, registry, dataset.notes, method)
