"""The conformance checks for any plugin.

In a plugin's own tests::

    from comove.testing import check_estimator

    def test_conforms():
        check_estimator("my-estimator")
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import chain
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from comove.api import fit
from comove.catalog import Catalog
from comove.contract import (
    ComoveError,
    Context,
    DataError,
    EstimationError,
    Estimator,
    PluginError,
    Result,
)
from comove.contract.context import Progress
from comove.contract.records import Series, key_of
from comove.registry import EstimatorLike, Registry, as_estimator
from comove.runs.fitting import fit_within
from comove.runs.verify import differences

CALIBRATION_GOAL = 0.09
"""The most that a test at the 5% level may reject a true null."""

_CALIBRATION_DRAWS = 39


class Check(NamedTuple):
    """The outcome of one check."""

    name: str
    passed: bool
    detail: str


class _Failure(Exception):
    """A check found a fault."""


@dataclass(frozen=True)
class _Trial:
    """An estimator under one of its ``check_options``, on a sample of its own null."""

    estimator: Estimator
    options: Mapping[str, Any]
    rows: int
    registry: Registry

    def sample(self, seed: int = 0) -> pd.DataFrame:
        drawn = self.estimator.simulate_null(np.random.default_rng(seed), self.rows)
        dates = pd.date_range("1970-01-31", periods=len(drawn), freq="ME")
        return pd.DataFrame(drawn).rename(columns=str).astype(float).set_axis(dates)

    def fit(self, frame: pd.DataFrame, seed: int = 0, jobs: int = 1) -> Result:
        return fit(self.estimator, frame, options=self.options, seed=seed, jobs=jobs)

    @cached_property
    def result(self) -> Result:
        return self.fit(self.sample())


def _valid_outputs(trial: _Trial) -> str:
    result = trial.result
    if not result.names():
        raise _Failure("the result has no outputs")
    if result.calibrated and result.p_value is None:
        raise _Failure("the headline test has draws but no p-value")
    for test in result.records.tests:
        if test.draws and test.p_value < 1 / (test.draws + 1) - 1e-12:
            raise _Failure(f"'{test.name}' has a p-value below 1 / (draws + 1)")
    return f"{len(result.names())} outputs"


def _same_seed_same_answer(trial: _Trial) -> str:
    for jobs in (1, 2):
        if (again := trial.fit(trial.sample(), jobs=jobs)) != trial.result:
            first = next(differences(trial.result, again, 0.0), "the finding")
            raise _Failure(
                f"a second fit on {jobs} core(s) differs ({first}). Take random numbers only "
                "from context.rng, with one stream for each item of context.map"
            )
    return "on one core and on two"


def _input_unchanged(trial: _Trial) -> str:
    frame, options = trial.sample(), trial.estimator.options_model.parse(trial.options)
    settings = options.model_copy(deep=True)
    trial.estimator.fit(
        frame, options, Context(fitter=partial(fit_within, trial.estimator, frame, None))
    )
    if not frame.equals(trial.sample()) or options != settings:
        raise _Failure("fit changed its frame or its options. Work on a copy")
    return ""


def _store_round_trip(trial: _Trial) -> str:
    used = Registry.installed() if trial.estimator.uses else Registry()
    with (
        TemporaryDirectory() as folder,
        Catalog(Path(folder, "check.sqlite"), registry=used) as catalog,
    ):
        catalog.add_dataset("sample", trial.sample())
        run = catalog.run(trial.estimator, "sample", options=trial.options)
        if (stored := catalog.result(run.id)) != trial.result:
            raise _Failure(next(differences(stored, trial.result, 0.0), "the finding differs"))
    model = trial.estimator.options_model
    if model.parse(run.recipe.options) != model.parse(trial.options):
        raise _Failure("the options change on their way through JSON")
    return ""


def _causal_paths(trial: _Trial) -> str:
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
        raise _Failure(f"'{path.name}' is marked causal, but its rows move when {change}")
    for field in ("value", "lower", "upper"):
        if getattr(path, field) is None:
            continue
        before, after = getattr(path, field)[:count], getattr(other, field)
        slack = 1e-9 * np.abs(before[np.isfinite(before)]).max(initial=0)
        if after is None or not np.allclose(before, after[:count], 1e-7, slack, equal_nan=True):
            raise _Failure(
                f"'{path.name}' is marked causal, but its earlier values change when {change}"
            )


def _no_draws(trial: _Trial) -> str:
    if "bootstrap" not in trial.estimator.options_model.model_fields:
        return "it has no bootstrap"
    try:
        replace(trial, options={**trial.options, "bootstrap": 0}).fit(trial.sample())
    except PluginError as error:
        raise _Failure(f"with bootstrap=0: {error}") from error
    except ComoveError:
        return "it refuses bootstrap=0"
    return ""


def _declarations(trial: _Trial) -> str:
    estimator = trial.estimator
    trial.registry.version_of(estimator)
    for_study = estimator.study_options(*trial.sample().shape)
    estimator.options_model.parse({**for_study, **trial.options})
    if estimator.timeline is None:
        return ""
    # The path may come only with some options.
    others = (replace(trial, options=options) for options in (*estimator.check_options, {}))
    for each in chain([trial], others):
        paths = each.result.records.series
        if any(estimator.timeline in (path.name, (path.name, path.label)) for path in paths):
            return ""
    names = ", ".join(trial.result.records.names("series")) or "none"
    raise _Failure(
        f"its timeline {estimator.timeline!r} is not among its series, which are: {names}"
    )


def _bad_input_refused(trial: _Trial) -> str:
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
            raise _Failure(f"with {what}: {error} Raise a DataError instead") from error
        except ComoveError:
            continue
        if what in invalid:
            raise _Failure(f"{what} was accepted")
        if result.calibrated and result.p_value is None:
            raise _Failure(f"{what} gave a verdict with no p-value. Raise a DataError instead")
    return ""


def _figure_draws(trial: _Trial) -> str:
    from comove.present.figures import draw_default, new_figure, render, styled

    own = trial.registry.figure(trial.estimator.name)
    with styled():
        figure = new_figure("check")
        (own or draw_default)(trial.result, figure)
    render(figure, "png", dpi=30)
    return "" if own else "it has the default figure"


_CHECKS: dict[str, Callable[[_Trial], str]] = {
    "valid outputs": _valid_outputs,
    "same seed, same answer": _same_seed_same_answer,
    "input unchanged": _input_unchanged,
    "round trip through the store": _store_round_trip,
    "causal paths": _causal_paths,
    "bad input refused": _bad_input_refused,
    "no draws": _no_draws,
    "declarations": _declarations,
    "figure": _figure_draws,
}


def _rejections(trial: _Trial, seeds: range, on_progress: Progress | None) -> Iterator[bool]:
    for done, seed in enumerate(seeds, 1):
        try:
            p_value = trial.fit(trial.sample(seed), seed).p_value
        except (DataError, EstimationError):
            p_value = None
        if p_value is not None:
            yield p_value <= 0.05
        if on_progress is not None:
            on_progress("calibration", done, len(seeds))


def _calibration(trial: _Trial, samples: int, on_progress: Progress | None) -> str:
    if trial.result.hypothesis is None:
        return "it has no headline test"
    # A miss may be chance, so it is tried again on five times as many fresh samples.
    for seeds in (range(1, samples + 1), range(samples + 1, 6 * samples + 1)):
        rejected = list(_rejections(trial, seeds, on_progress))
        if len(rejected) < 0.9 * len(seeds):
            raise _Failure(f"only {len(rejected)} of {len(seeds)} null samples gave a p-value")
        rate = float(np.mean(rejected))
        error = math.sqrt(rate * (1 - rate) / len(rejected))
        detail = f"rejects {rate:.1%} ± {error:.1%} of {len(rejected)} null samples at the 5% level"
        if rate <= CALIBRATION_GOAL:
            return detail
    raise _Failure(f"{detail}; the goal is at most {CALIBRATION_GOAL:.0%}")


def _outcome(name: str, check: Callable[[_Trial], str], trials: list[_Trial]) -> Check:
    details = []
    for trial in trials:
        where = f" (options {dict(trial.options)})" if trial.options else ""
        try:
            details.append(check(trial))
        except _Failure as error:
            return Check(name, False, f"{error}{where}")
        except Exception as error:
            return Check(name, False, f"{type(error).__name__}: {error}{where}")
    return Check(name, True, "; ".join(dict.fromkeys(filter(None, details))))


def run_checks(
    estimator: EstimatorLike,
    *,
    calibration: bool = False,
    samples: int = 400,
    rows: int = 200,
    on_progress: Progress | None = None,
) -> list[Check]:
    """Run every check under each of the estimator's ``check_options``, and report on each.

    ``calibration`` adds the rejection rate of the headline test, with default options and 39
    draws, on ``samples`` draws from the estimator's ``simulate_null``.
    """
    registry = Registry.installed()
    method = (
        registry.estimator(estimator) if isinstance(estimator, str) else as_estimator(estimator)
    )
    rows = max(rows, 2 * method.needs.min_rows)
    trials = [_Trial(method, options, rows, registry) for options in method.check_options]
    checks = [_outcome(name, check, trials) for name, check in _CHECKS.items()]
    if calibration:
        fields = method.options_model.model_fields
        options = {k: v for k, v in method.check_options[0].items() if fields[k].is_required()}
        options |= {"bootstrap": _CALIBRATION_DRAWS} if "bootstrap" in fields else {}
        trial = _Trial(method, options, rows, registry)
        checks.append(
            _outcome("calibration", lambda t: _calibration(t, samples, on_progress), [trial])
        )
    return checks


def check_estimator(estimator: EstimatorLike, **settings: Any) -> None:
    """Raise an AssertionError that lists the checks which fail. Takes what `run_checks` does."""
    if failed := [check for check in run_checks(estimator, **settings) if not check.passed]:
        raise AssertionError("\n".join(f"{check.name}: {check.detail}" for check in failed))
