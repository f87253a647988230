"""A study: every estimator that applies, each on the form of the data that it declares."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence, Set
from dataclasses import dataclass, field, replace
from typing import Any

from comove.contract import (
    ComoveError,
    DataError,
    Estimator,
    OptionError,
    PluginError,
    unknown_name,
)
from comove.contract.errors import listed
from comove.contract.options import split_list
from comove.data.coverage import covering
from comove.data.dataset import Dataset
from comove.data.nature import find_bars, is_rate
from comove.data.selection import Selection, Transform, prepare, transforms_asked
from comove.registry import EstimatorLike, Registry
from comove.runs import batch
from comove.runs.batch import Plan, Planned
from comove.runs.claims import read_outline
from comove.runs.fitting import CHOICES, Request
from comove.runs.opening import Opening, openings
from comove.runs.sources import Source
from comove.runs.tasks import recipe_for
from comove.store import runs
from comove.store.database import Database

MAX_COLUMNS = 12
_FORMS = {
    "log-levels": {"log": "log", "none": "none"},
    "levels": {"log": "none", "none": "none"},
    "differences": {"log": "log-diff", "none": "diff"},
}


@dataclass(frozen=True)
class Study:
    """What a study chose, ran and found.

    Attributes
    ----------
    dataset : its name.
    opening : the answer to each of the study's questions.
    run_ids : the finished runs.
    skipped, failed : the reasons, by method.
    choices : how the data were taken: the ``data_notes``, and then each method's form of them.
    data_notes : the choices that hold for every method.

    Examples
    --------
    >>> with comove.Catalog("oil.sqlite") as catalog:
    ...     study = catalog.study("crude", estimators="johansen", bootstrap=99)
    >>> study.choices[-1]
    'johansen: logs of Brent, WTI'
    """

    dataset: str
    choices: tuple[str, ...]
    skipped: tuple[str, ...]
    run_ids: tuple[int, ...] = ()
    failed: tuple[str, ...] = ()
    opening: Opening = field(default_factory=Opening)
    data_notes: tuple[str, ...] = ()


def plan_study(
    source: Source,
    registry: Registry,
    *,
    estimators: EstimatorLike | Iterable[EstimatorLike] = (),
    transform: Transform = None,
    seed: int = 0,
    columns: str | Iterable[str] | None = None,
    start: object = None,
    end: object = None,
    close_gaps: bool = False,
    **options: Any,
) -> tuple[Plan, Study]:
    """Decide the runs. Each of ``options`` goes to the estimators that have it."""
    dataset = source.load()
    choices: dict[str, Any] = {
        "columns": columns,
        "start": start,
        "end": end,
        "close_gaps": close_gaps,
    }
    plain = Selection.resolve(source.columns, **choices)
    plain, about_prices = _without_companions(dataset, plain, asked=columns is not None)
    chosen, skipped = _chosen(registry, estimators, len(plain.columns))
    left_out: tuple[str, ...] = ()
    if len(plain.columns) > MAX_COLUMNS:
        least = min(estimator.needs.min_columns for estimator in chosen)
        plain, left_out = covering(dataset, plain, least)
    prepared = prepare(dataset, plain)
    positive = [name for name in plain.columns if (prepared.frame[name] > 0).all()]
    rates = [name for name in positive if is_rate(name, prepared.frame[name])]
    levels = _levels(source.columns, plain.columns, set(positive) - set(rates), transform)
    prepare(dataset, replace(plain, transforms=tuple(levels.values())))
    offered = {
        name for each in registry.estimators.values() for name in each.options_model.model_fields
    }
    for name in options:
        if name not in offered:
            raise OptionError(
                unknown_name("option", name, [*sorted(offered), *CHOICES, "estimators", "jobs"])
            )
    notes = (*about_prices, *left_out, *prepared.notes, _logs_note(levels, rates))
    planned, said, rows = [], list(notes), len(prepared.frame)
    for estimator in chosen:
        needs, fields = estimator.needs, estimator.options_model.model_fields
        own = {name: value for name, value in options.items() if name in fields}
        transforms = {name: _FORMS[needs.form][kind] for name, kind in levels.items()}
        try:
            sets = _column_sets(estimator, plain.columns, positive, rows)
            requests = [
                Request.resolve(
                    estimator,
                    source.columns,
                    _study_options(estimator, rows, len(each)) | own,
                    seed=seed,
                    transform=transforms,
                    **choices | {"columns": each},
                )
                for each in sets
            ]
            planned += [Planned(0, recipe_for(request, dataset, registry)) for request in requests]
        except ComoveError as error:
            skipped.append(f"{estimator.name}: {error}")
            continue
        on = "; ".join(map(listed, sets))
        said.append(f"{estimator.name}: {_form_name(transforms.values())} of {on}")
    if not planned:
        raise DataError("\n  ".join(["No estimator applies to these data.", *skipped]))
    versions = {run.recipe.estimator: run.recipe.estimator_version for run in planned}
    plan = Plan([source], lambda: planned, len(planned), versions, f"study of {source.name}")
    return plan, Study(source.name, tuple(said), tuple(skipped), data_notes=notes)


def conclude(database: Database, registry: Registry, study: Study, tally: batch.Tally) -> Study:
    """Add the runs and the opening. A method that refused the data counts as skipped."""
    done, fitted, skipped, failed = [], [], list(study.skipped), list(study.failed)
    with database.reading() as connection:
        for run_id, state in zip(tally.run_ids.tolist(), tally.states.tolist(), strict=True):
            run = runs.get(connection, run_id)
            if run.status == runs.DONE:
                done.append(run_id)
            else:
                reason = f"{run.estimator} on {listed(run.recipe.selection.columns)}: {run.error}"
                (skipped if state == batch.REFUSED else failed).append(reason)
            if state != batch.REFUSED:
                fitted.append((run, read_outline(connection, run)))
    return replace(
        study,
        run_ids=tuple(done),
        skipped=tuple(skipped),
        failed=tuple(failed),
        opening=next(iter(openings(fitted, registry)), study.opening),
    )


def _without_companions(
    dataset: Dataset, selection: Selection, *, asked: bool
) -> tuple[Selection, list[str]]:
    """Keep only the closes of a table of prices, unless the user ``asked`` for its columns."""
    bars = find_bars(dataset.frame[list(selection.columns)])
    if bars is None:
        return selection, []
    whose = "one market" if len(bars.closes) == 1 else f"{len(bars.closes)} markets"
    note = (
        f"These are the open, high, low and close of {whose}, which move together by construction"
    )
    if asked:
        return selection, [f"{note}: cointegration among them is no finding."]
    note += f". Took {listed(bars.closes)}, and left out {listed(bars.companions)}"
    kept = [name for name in selection.columns if name not in bars.companions]
    more = (
        " To compare markets, give a file for each: comove study A=a.csv B=b.csv"
        if len(kept) == 1
        else ""
    )
    narrowed = replace(selection, columns=tuple(kept), transforms=("none",) * len(kept))
    return narrowed, [f"{note}; --columns chooses others.{more}"]


def _chosen(
    registry: Registry, asked: EstimatorLike | Iterable[EstimatorLike], columns: int
) -> tuple[list[Estimator], list[str]]:
    """Return the estimators to run, and why any others are skipped."""
    if isinstance(asked, str):
        asked = split_list(asked)
    given = [asked] if isinstance(asked, Estimator | type) else asked
    named = [registry.resolve(each) for each in given]
    chosen = named or [each for each in registry.estimators.values() if each.in_study]
    if columns <= MAX_COLUMNS:
        return chosen, []
    if not any(each.needs.wide for each in chosen):
        raise DataError(
            f"A study takes at most {MAX_COLUMNS} columns, and there are {columns}. "
            "Choose some with --columns, or screen them all with an experiment."
        )
    why = f"A study gives it at most {MAX_COLUMNS} columns, and there are {columns}."
    narrow = [each.name for each in chosen if not each.needs.wide]
    skipped = [f"{', '.join(narrow)}: {why} Choose some with --columns."] if narrow else []
    return [each for each in chosen if each.needs.wide], skipped


def _study_options(estimator: Estimator, rows: int, columns: int) -> dict[str, Any]:
    try:
        return dict(estimator.study_options(rows, columns))
    except ComoveError:
        raise
    except Exception as error:
        raise PluginError(
            f"Its study_options crashed with {type(error).__name__}: {error}. Tell its author."
        ) from error


def _levels(
    available: Sequence[str], columns: Sequence[str], prices: Set[str], given: Transform
) -> dict[str, str]:
    """Say of each column whether its level is its log or itself."""
    asked = transforms_asked(given, available)
    levels = {
        name: asked.get(name, asked.get(None, "log" if name in prices else "none"))
        for name in columns
    }
    if not set(levels.values()) <= {"log", "none"}:
        raise OptionError("A study takes differences itself. Give --transform only log or none.")
    return levels


def _logs_note(levels: Mapping[str, str], rates: Sequence[str]) -> str:
    logged = listed([name for name, kind in levels.items() if kind == "log"])
    rated = listed([name for name in rates if levels[name] == "none"])
    plain = listed([name for name, kind in levels.items() if kind == "none" and name not in rates])
    sentences = [
        f"Taken as prices, and so in logs: {logged}." if logged else "",
        f"Taken as rates, without logs (--transform COLUMN=log takes them): {rated}."
        if rated
        else "",
        f"Taken as they are: {plain}." if plain else "",
        "For a rate, or a series that is in logs already, pass --transform COLUMN=none."
        if logged
        else "",
    ]
    return " ".join(filter(None, sentences))


def _form_name(transforms: Iterable[str]) -> str:
    words = {"none": "levels", "log": "logs", "diff": "differences", "log-diff": "log differences"}
    return " or ".join(dict.fromkeys(words[kind] for kind in transforms))


def _column_sets(
    estimator: Estimator, columns: Sequence[str], positive: Sequence[str], rows: int
) -> list[Sequence[str]]:
    needs = estimator.needs
    if rows < needs.min_rows:
        raise DataError(f"It needs {needs.min_rows} rows, and there are {rows}.")
    usable = positive if needs.positive else columns
    if len(usable) < needs.min_columns:
        which = "column(s) of positive values" if needs.positive else "columns"
        raise DataError(f"It needs {needs.min_columns} {which}, and there are {len(usable)}.")
    if needs.max_columns == 1:
        return [[name] for name in usable]
    if len(usable) > 2 and not needs.wide and (needs.pairs or needs.max_columns == 2):
        return [[usable[0], other] for other in usable[1:]]
    return [usable]
