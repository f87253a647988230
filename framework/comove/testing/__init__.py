"""The conformance checks for any plugin.

In a plugin's own tests::

    from comove.testing import check_estimator

    def test_conforms():
        check_estimator("my-estimator")
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from comove.contract.context import Progress
from comove.registry import EstimatorLike, Registry, as_estimator
from comove.testing.conformance import CHECKS
from comove.testing.size import CALIBRATION_GOAL, size_on_own_null, size_on_population
from comove.testing.trial import Failure, Trial

__all__ = ["CALIBRATION_GOAL", "Check", "check_estimator", "run_checks"]

_CALIBRATION_DRAWS = 39


class Check(NamedTuple):
    """The outcome of one check.

    Attributes
    ----------
    name : the rule that was checked.
    passed, detail : whether it holds, and what was seen.

    Examples
    --------
    >>> Check("valid outputs", True, "").passed
    True
    """

    name: str
    passed: bool
    detail: str


def _outcome(name: str, check: Callable[[Trial], str], trials: list[Trial]) -> Check:
    details = []
    for trial in trials:
        where = f" (options {dict(trial.options)})" if trial.options else ""
        try:
            details.append(check(trial))
        except Failure as error:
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

    Parameters
    ----------
    estimator : an installed estimator's name, or an Estimator, or its class.
    calibration : also measure how often the headline test rejects, with default options and 39
        draws, under ``simulate_null`` and on the population of unrelated series.
    samples : how many of each to draw for that.
    rows : the length of a sample; at least twice what the estimator needs.
    on_progress : called with (step, done, total).

    Examples
    --------
    >>> class Mean(comove.Estimator):
    ...     name = "mean"
    ...     def fit(self, frame, options, context):
    ...         out = comove.Outputs()
    ...         out.parameter("mean", frame.mean(), frame.columns)
    ...         return out.result("measured")
    >>> [check.name for check in run_checks(Mean, rows=40) if not check.passed]
    []
    """
    registry = Registry.installed()
    method = (
        registry.estimator(estimator) if isinstance(estimator, str) else as_estimator(estimator)
    )
    rows = max(rows, 2 * method.needs.min_rows)
    trials = [Trial(method, options, rows, registry) for options in method.check_options]
    checks = [_outcome(name, check, trials) for name, check in CHECKS.items()]
    if calibration:
        fields = method.options_model.model_fields
        options = {k: v for k, v in method.check_options[0].items() if fields[k].is_required()}
        options |= {"bootstrap": _CALIBRATION_DRAWS} if "bootstrap" in fields else {}
        trial = Trial(method, options, rows, registry)
        for name, size in (("calibration", size_on_own_null), ("population", size_on_population)):
            check = partial(size, samples=samples, on_progress=on_progress)
            checks.append(_outcome(name, check, [trial]))
    return checks


def check_estimator(estimator: EstimatorLike, **settings: Any) -> None:
    """Raise an AssertionError that lists the checks which fail.

    Parameters
    ----------
    estimator, **settings : as for `run_checks`.

    Examples
    --------
    >>> check_estimator("johansen", rows=60)
    """
    if failed := [check for check in run_checks(estimator, **settings) if not check.passed]:
        raise AssertionError("\n".join(f"{check.name}: {check.detail}" for check in failed))
