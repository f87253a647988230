"""The checks that an estimator keeps the contract."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from comove.catalog import Catalog
from comove.contract import (
    ComoveError,
    Context,
    Estimator,
    PluginError,
)
from comove.contract.records import Series, key_of
from comove.registry import Registry
from comove.runs.fitting import fit_within
from comove.runs.verify import differences
from comove.testing.trial import Failure, Trial


def _valid_outputs(trial: Trial) -> str:
    result = trial.result
    if not result.names():
        raise Failure("the result has no outputs")
    if result.calibrated and result.p_value is None:
        raise Failure("the headline test has draws but no p-value")
    for test in result.records.tests:
        if test.draws and test.p_value < 1 / (test.draws + 1) - 1e-12:
            raise Failure(f"'{test.name}' has a p-value below 1 / (draws + 1)")
    return f"{len(result.names())} outputs"


def _same_seed_same_answer(trial: Trial) -> str:
    for jobs in (1, 2):
        if (again := trial.fit(trial.sample(), jobs=jobs)) != trial.result:
            first = next(differences(trial.result, again, 0.0), "the finding")
            raise Failure(
                f"a second fit on {jobs} core(s) differs ({first}). Take random numbers only "
                "from context.rng, with one stream for each item of context.map"
            )
    return "on one core and on two"


def _input_unchanged(trial: Trial) -> str:
    frame, options = trial.sample(), trial.estimator.options_model.parse(trial.options)
    settings = options.model_copy(deep=True)
    trial.estimator.fit(
        frame, options, Context(fitter=partial(fit_within, trial.estimator, frame, None))
    )
    if not frame.equals(trial.sample()) or options != settings:
        raise Failure("fit changed its frame or its options. Work on a copy")
    return ""


def _store_round_trip(trial: Trial) -> str:
    used = Registry.installed() if trial.estimator.uses else Registry()
    with (
        TemporaryDirectory() as folder,
        Catalog(Path(folder, "check.sqlite"), registry=used) as catalog,
    ):
        catalog.add_dataset("sample", trial.sample())
        run = catalog.run(trial.estimator, "sample", options=trial.options)
        if (stored := catalog.result(run.id)) != trial.result:
            raise Failure(next(differences(stored, trial.result, 0.0), "the finding differs"))
    model = trial.estimator.options_model
    if model.parse(run.recipe.options) != model.parse(trial.options):
        raise Failure("the options change on their way through JSON")
    return ""


def _causal_paths(trial: Trial) -> str:
    frame = trial.sample()
    whole = {key_of(path): path for path in trial.result.records.series}
    shorter = [p for p in trial.fit(frame[: len(frame) * 4 // 5]).records.series if p.causal]
    for path in shorter:
        _require_same_start(path, whole.get(key_of(path)), len(frame), "rows are added")
    causal = [path for path in whole.values() if path.causal]
    for seed, cut in enumerate(_cuts(causal, len(frame)), 1):
        changed = pd.concat([frame[:cut], trial.sample(seed).iloc[cut:]])
        after = {key_of(path): path for path in trial.fit(changed).records.series}
        for path in causal:
            _require_same_start(path, after.get(key_of(path)), cut, "later rows change")
    return f"{len(causal)} causal path(s)"


def _cuts(paths: list[Series], rows: int) -> list[int]:
    """Choose rows directly after a value of each path, where one row's look-ahead would show."""
    cuts: list[int] = []
    for path in paths:
        following = [t + 1 for t in path.t[np.isfinite(path.value)].tolist() if t + 1 < rows]
        if following and not set(cuts) & set(following):
            cuts += [following[int(share * len(following))] for share in (0.5, 0.7, 0.9)]
    return list(dict.fromkeys(cuts))


def _require_same_start(path: Series, other: Series | None, stop: int, change: str) -> None:
    count = int(np.searchsorted(path.t, stop))
    if not count:
        return
    if other is None or not np.array_equal(other.t[:count], path.t[:count]):
        raise Failure(f"'{path.name}' is marked causal, but its rows move when {change}")
    for field in ("value", "lower", "upper"):
        if getattr(path, field) is None:
            continue
        before, after = getattr(path, field)[:count], getattr(other, field)
        slack = 1e-9 * np.abs(before[np.isfinite(before)]).max(initial=0)
        if after is None or not np.allclose(before, after[:count], 1e-7, slack, equal_nan=True):
            raise Failure(
                f"'{path.name}' is marked causal, but its earlier values change when {change}"
            )


def _no_draws(trial: Trial) -> str:
    if "bootstrap" not in trial.estimator.options_model.model_fields:
        return "it has no bootstrap"
    try:
        replace(trial, options={**trial.options, "bootstrap": 0}).fit(trial.sample())
    except PluginError as error:
        raise Failure(f"with bootstrap=0: {error}") from error
    except ComoveError:
        return "it refuses bootstrap=0"
    return ""


def _declarations(trial: Trial) -> str:
    estimator = trial.estimator
    trial.registry.version_of(estimator)
    for_study = estimator.study_options(*trial.sample().shape)
    estimator.options_model.parse({**for_study, **trial.options})
    tests = [*estimator.answers.values(), *filter(None, [estimator.timeline_test])]
    missing: dict[object, str] = dict.fromkeys(tests, "test")
    missing |= dict.fromkeys(estimator.timeline_thresholds, "threshold")
    missing |= {} if estimator.timeline is None else {estimator.timeline: "timeline"}
    # An output may come only with some options.
    others = (replace(trial, options=options) for options in (*estimator.check_options, {}))
    for each in chain([trial], others):
        if not missing:
            break
        records = each.result.records
        there: dict[str, Sequence[object]] = {
            "test": records.names("tests"),
            "threshold": records.names("series", "parameters", "tests"),
            "timeline": [*records.names("series"), *((s.name, s.label) for s in records.series)],
        }
        missing = {name: kind for name, kind in missing.items() if name not in there[kind]}
    if missing:
        absent = ", ".join(f"{kind} {name!r}" for name, kind in missing.items())
        known = ", ".join(trial.result.names()) or "none"
        raise Failure(f"it declares the {absent}, which it does not give. Its outputs are: {known}")
    return ""


def _bad_input_refused(trial: Trial) -> str:
    frame, needs = trial.sample(), trial.estimator.needs
    first, middle = frame.columns[0], frame.index != frame.index[len(frame) // 2]
    invalid = {
        "a missing value": frame.assign(**{first: frame[first].where(middle)}),
        "an infinite value": frame.assign(**{first: frame[first].where(middle, np.inf)}),
        "a constant column": frame.assign(**{first: 1.0}),
        "too few rows": frame[: max(needs.min_rows - 1, 1)],
    }
    # These may be fitted or refused, but must not crash or give a verdict from nothing.
    awkward = {
        "the fewest rows that it declares": frame[: needs.min_rows],
        "identical columns": frame.assign(**{frame.columns[-1]: frame[first]}),
    }
    for what, bad in (invalid | awkward).items():
        try:
            result = trial.fit(bad)
        except PluginError as error:
            raise Failure(f"with {what}: {error} Raise a DataError instead") from error
        except ComoveError:
            continue
        # A wide estimator goes on without a column that it cannot use.
        if what in invalid and first in result.sample.variables:
            raise Failure(f"{what} was accepted")
        if result.calibrated and result.p_value is None:
            raise Failure(f"{what} gave a verdict with no p-value. Raise a DataError instead")
    return ""


def _figure_draws(trial: Trial) -> str:
    from comove.present.figures import draw_default, new_figure, render, styled

    own = trial.registry.figure(trial.estimator.name)
    with styled():
        figure = new_figure("check")
        (own or draw_default)(trial.result, figure)
    render(figure, "png", dpi=30)
    return "" if own else "it has the default figure"


def _tables_build(trial: Trial) -> str:
    from comove.present.reader_tables import declared_tables
    from comove.present.summary import Writer

    estimator, trials = trial.estimator, {"": trial}
    if type(estimator).tables is Estimator.tables:
        return "it declares none, so all its outputs are printed"
    if "bootstrap" in estimator.options_model.model_fields:
        trials["with bootstrap=0, "] = replace(trial, options={**trial.options, "bootstrap": 0})
    for case, each in trials.items():
        try:
            result = each.result
        except ComoveError:
            continue  # Other checks judge a refusal.
        try:
            first = repr(declared_tables(result, estimator))
            for format in ("table", "markdown", "latex"):
                Writer(result, estimator, format).write()
        except Exception as error:
            raise Failure(f"{case}tables() fails: {type(error).__name__}: {error}") from error
        if not case:
            trial.fit(trial.sample(seed=1))
            if repr(declared_tables(result, estimator)) != first:
                raise Failure("its tables change after another fit. Use the result alone")
    return f"{len(declared_tables(trial.result, estimator))} declared"


CHECKS: dict[str, Callable[[Trial], str]] = {
    "valid outputs": _valid_outputs,
    "same seed, same answer": _same_seed_same_answer,
    "input unchanged": _input_unchanged,
    "round trip through the store": _store_round_trip,
    "causal paths": _causal_paths,
    "bad input refused": _bad_input_refused,
    "no draws": _no_draws,
    "declarations": _declarations,
    "tables": _tables_build,
    "figure": _figure_draws,
}
