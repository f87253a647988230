"""One fit: check the sample against the estimator's needs, run it, check what it returns."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from numbers import Integral
from pathlib import Path
from typing import Any

import pandas as pd
from threadpoolctl import ThreadpoolController

from comove.contract import (
    ComoveError,
    Context,
    DataError,
    Estimator,
    LimitError,
    OptionError,
    Options,
    PluginError,
    Result,
    unknown_name,
)
from comove.contract.alignment import fitting
from comove.contract.arrays import frozen
from comove.contract.context import Progress
from comove.contract.records import Doubt, Rows
from comove.contract.result import unit_of
from comove.contract.validation import validate
from comove.data.coverage import covering
from comove.data.dataset import Dataset
from comove.data.mappings import with_mappings
from comove.data.names import in_full
from comove.data.selection import Prepared, Selection, prepare
from comove.registry import Registry, installed
from comove.runs.cautions import data_cautions, with_data_doubts
from comove.runs.memory import MEMORY_VARIABLE, memory_limit

CHOICES = ("columns", "start", "end", "transform", "close_gaps", "seed")
MAX_SEED = 2**63 - 1


@dataclass(frozen=True)
class Request:
    """Everything, apart from the data, that decides a fit's numbers."""

    estimator: Estimator
    options: Options
    selection: Selection
    seed: int

    @classmethod
    def resolve(
        cls,
        estimator: Estimator,
        available: Sequence[str],
        options: Mapping[str, Any],
        *,
        seed: int = 0,
        **choices: Any,
    ) -> Request:
        """Check users' options and ``choices`` (those of `Selection.resolve`)."""
        if not isinstance(seed, Integral) or not 0 <= int(seed) <= MAX_SEED:
            raise OptionError(f"The seed must be a whole number from 0 to 2^63 - 1, not {seed!r}.")
        model = estimator.options_model
        parsed = model.parse(with_mappings(model, options, available, Path()))
        if not set(named := parsed.named_columns()) <= set(available):
            spelled = {name: in_full(value, named, available) for name, value in parsed}
            parsed = parsed.model_copy(update=spelled)
            named = parsed.named_columns()
        selection = Selection.resolve(available, named=named, **choices)
        _check_columns(estimator, [name for name in selection.columns if name not in named])
        return cls(estimator, parsed, selection, int(seed))

    def check_memory(self, rows: int) -> None:
        """Refuse a fit whose estimated memory is over the limit."""
        limit = memory_limit()
        needed = self.estimator.memory(rows, len(self.selection.columns), self.options) / 1e9
        if needed > limit:
            raise LimitError(
                f"'{self.estimator.name}' would need about {needed:.1f} GB for {rows:,} rows, over "
                f"the limit of {limit:g} GB. Use fewer rows or columns, or set {MEMORY_VARIABLE}."
            )


def split_keywords(
    estimator: Estimator, keywords: Mapping[str, Any], also: Sequence[str] = ()
) -> tuple[dict[str, Any], dict[str, Any]]:
    """Part a call's keywords into the estimator's options and the framework's own choices.

    ``also`` names the caller's other keywords, which may be suggested for a misspelt one.
    """
    options, fields = dict(keywords), estimator.options_model.model_fields
    if options.get("close_gaps") is None:
        options.pop("close_gaps", None)
    for name in options:
        if name.replace("-", "_") not in (*fields, *CHOICES, "options"):
            others = [each for each in (*CHOICES, "jobs", *also) if each != name]
            raise OptionError(unknown_name("option", name, [*fields, *others]))
    choices = {
        name: options.pop(name) for name in CHOICES if name in options and name not in fields
    }
    return {**(options.pop("options", None) or {}), **options}, choices


def _check_columns(estimator: Estimator, columns: Sequence[str]) -> None:
    least, most = estimator.needs.min_columns, estimator.needs.max_columns
    if len(columns) < least or (most is not None and len(columns) > most):
        wanted = f"at least {least}" if len(columns) < least else f"at most {most}"
        raise DataError(
            f"'{estimator.name}' takes {wanted} column(s), but has {len(columns)}: "
            f"{', '.join(columns[:12])}. Choose them with --columns."
        )


@cache
def _thread_pools() -> Any:
    # scipy brings a BLAS of its own, which can be limited only once it is loaded.
    import scipy.linalg  # noqa: F401

    return ThreadpoolController()


def compute(
    request: Request,
    dataset: Dataset,
    *,
    jobs: int = 1,
    on_progress: Progress | None = None,
    registry: Registry | None = None,
    origin: Context | None = None,
) -> Result:
    """Fit, and return a checked Result whose rows are the dataset's.

    ``registry`` holds the estimators that this one uses; by default, the installed ones do.
    ``origin`` says how a calling estimator's columns, which the dataset holds, were transformed.
    """
    estimator = request.estimator
    request, prepared = _prepared(request, dataset)
    rows = len(prepared.frame)
    if rows < estimator.needs.min_rows:
        raise DataError(
            f"Too few rows: '{estimator.name}' needs at least {estimator.needs.min_rows}, and the "
            f"sample has {rows}. Use a longer period."
        )
    request.check_memory(rows)
    transforms = dict(zip(request.selection.columns, request.selection.transforms, strict=True))
    first_values = {
        name: float(dataset.frame[name].iloc[prepared.sample.t[0]])
        for name, kind in transforms.items()
        if kind.endswith("diff")
    }
    if origin is not None:
        transforms |= {
            n: kind for n, kind in origin.transforms.items() if transforms.get(n) == "none"
        }
        first_values = {**origin.first_values, **first_values}
    unit = unit_of(dataset.frequency)
    fitter = partial(fit_within, estimator, prepared.frame, registry)
    context = Context(
        request.seed, jobs, unit, on_progress, transforms, first_values, fitter=fitter
    )
    try:
        # One BLAS thread: sums then add up in one order, whatever the number of cores.
        with _thread_pools().limit(limits=1), fitting(prepared.frame.index):
            returned = estimator.fit(prepared.frame, request.options, context)
            result = validate(returned, rows, estimator.name)
            result = with_data_doubts(result, estimator, request.options, prepared.frame, context)
    except ComoveError:
        raise
    except (Exception, SystemExit) as error:
        raise PluginError(
            f"Estimator '{estimator.name}' crashed with {type(error).__name__}: {error}. "
            "Run it with --debug and tell its author."
        ) from error
    return _placed(result, request, prepared)


def _prepared(request: Request, dataset: Dataset) -> tuple[Request, Prepared]:
    """Cut out the sample. The request comes back with the columns that are in it."""
    needs, named = request.estimator.needs, request.options.named_columns()
    flags = {
        column: f"--{option.replace('_', '-')}"
        for option, value in request.options
        for column in named
        if column in (value if isinstance(value, tuple) else (value,))
    }
    if not needs.wide:
        return request, prepare(dataset, request.selection, flags)
    selection, left_out = covering(dataset, request.selection, needs.min_columns, named)
    prepared = prepare(dataset, selection, flags)
    notes = (*left_out, *prepared.notes)
    return replace(request, selection=selection), prepared._replace(notes=notes)


def fit_within(
    caller: Estimator,
    callers_frame: pd.DataFrame,
    registry: Registry | None,
    context: Context,
    name: str,
    frame: pd.DataFrame,
    keywords: Mapping[str, Any],
) -> Result:
    """Do the work of `Context.fit` for ``caller``."""
    if name not in caller.uses:
        raise PluginError(
            f"Estimator '{caller.name}' broke the contract: it fits '{name}', which is not in its "
            "uses. Tell its author."
        )
    estimator = (registry or installed()).estimator(name)
    table = pd.DataFrame(frame).rename(columns=str).astype(float)
    index = table.index
    in_order = index.is_monotonic_increasing and index.is_unique
    is_dated = isinstance(index, pd.DatetimeIndex) and index.tz is None and in_order
    dataset = Dataset(table if is_dated else table.reset_index(drop=True))
    options, choices = split_keywords(estimator, keywords)
    # The caller's sample has passed the check for gaps, or was joined across them on request.
    choices = {"seed": context.seed, "close_gaps": True} | choices
    request = Request.resolve(estimator, list(table.columns), options, **choices)
    unchanged = {
        column: kind
        for column, kind in context.transforms.items()
        if column in table and table[column].equals(callers_frame[column])
    }
    result = compute(
        request,
        dataset,
        jobs=context.jobs,
        on_progress=context.on_progress,
        registry=registry,
        origin=replace(context, transforms=unchanged),
    )
    return replace(result, sample=replace(result.sample, index=index[result.sample.t]))


def _placed(result: Result, request: Request, prepared: Prepared) -> Result:
    position = prepared.sample.t

    def rows(t: Rows) -> Rows:
        return frozen(position[t], position.dtype.type)

    def dated(doubt: Doubt) -> Doubt:
        if doubt.t is None:
            return doubt
        times = prepared.sample.time
        time = None if times is None else str(times[doubt.t])
        return doubt._replace(t=int(position[doubt.t]), time=time)

    own, selection = result.records, request.selection
    cautions = data_cautions(request.estimator, request.options, selection)
    records = own._replace(
        series=tuple(path._replace(t=rows(path.t)) for path in own.series),
        surfaces=tuple(surface._replace(t=rows(surface.t)) for surface in own.surfaces),
        episodes=tuple(
            e._replace(first_t=int(position[e.first_t]), last_t=int(position[e.last_t]))
            for e in own.episodes
        ),
    )
    return replace(
        result,
        records=records,
        doubts=tuple(map(dated, result.doubts)),
        warnings=(*prepared.notes, *cautions, *result.warnings),
        estimator=request.estimator.name,
        options=request.options.model_dump(mode="json"),
        sample=prepared.sample,
    )
