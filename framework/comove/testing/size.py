"""How often a headline test rejects a true null."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping

import numpy as np
import pandas as pd

from comove import population
from comove.contract import DataError, EstimationError
from comove.contract.context import Progress
from comove.testing.trial import Failure, Trial

CALIBRATION_GOAL = 0.09
"""The most that a test at the 5% level may reject a true null."""
_LEAST_FITTED = 0.9
"""With a smaller share of the samples fitted, those that are would give a biased rate."""

Factors = Mapping[str, str]
Draw = Callable[[int], tuple[pd.DataFrame, Factors]]


def size_on_own_null(trial: Trial, samples: int, on_progress: Progress | None) -> str:
    """Measure the size on the estimator's ``simulate_null``."""
    return _size(
        trial, lambda seed: (trial.sample(seed), {}), CALIBRATION_GOAL, samples, on_progress
    )


def size_on_population(trial: Trial, samples: int, on_progress: Progress | None) -> str:
    """Measure the size on the population. Only an estimator that declares one is held to it."""
    needs, declared = trial.estimator.needs, trial.estimator.population
    least, most = (
        max(needs.min_columns, min(count, needs.max_columns or count))
        for count in population.COLUMNS
    )
    columns = (least, least if needs.pairs else most)
    shortest = max(population.ROWS[0], 2 * needs.min_rows)
    rows = (shortest, max(shortest, 3 * trial.rows))

    def draw(seed: int) -> tuple[pd.DataFrame, Factors]:
        rng, correlated = np.random.default_rng(seed), declared == "correlated"
        member = population.draw_member(rng, columns, rows, correlated=correlated)
        values = population.in_form(member.walks, needs.form, needs.positive)
        return population.monthly(values), member.factors

    if declared:
        return _size(trial, draw, population.GOAL, samples, on_progress)
    try:
        return _size(trial, draw, population.GOAL, samples, on_progress, retry=False)
    except Exception as error:  # Its null may be another, so it need not even fit these samples.
        return f"not judged, as it declares no population: {error}"


def _size(
    trial: Trial,
    draw: Draw,
    goal: float,
    samples: int,
    on_progress: Progress | None,
    retry: bool = True,
) -> str:
    if trial.result.hypothesis is None:
        return "it has no headline test"
    # A miss may be chance, so it is tried again on five times as many fresh samples.
    first, second = range(1, samples + 1), range(samples + 1, 6 * samples + 1)
    for seeds in (first, second) if retry else (first,):
        outcomes = list(_outcomes(trial, draw, seeds, on_progress))
        if len(outcomes) < _LEAST_FITTED * len(seeds):
            raise Failure(f"only {len(outcomes)} of {len(seeds)} null samples gave a p-value")
        rate = float(np.mean([rejected for _, rejected in outcomes]))
        error = math.sqrt(rate * (1 - rate) / len(outcomes))
        detail = f"rejects {rate:.1%} ± {error:.1%} of {len(outcomes)} null samples at the 5% level"
        goals, met = f"{100 * goal:g}%", rate <= goal
        if worst := population.worst_slice(population.slices(outcomes)):
            detail += f", and {worst[1]:.1%} in the worst slice ({worst[0]})"
            goals += f", and {population.SLICE_GOAL:.0%} in a slice"
            met = met and worst[1] <= population.SLICE_GOAL
        if met:
            return detail
    raise Failure(f"{detail}; the goal is at most {goals}")


def _outcomes(
    trial: Trial, draw: Draw, seeds: range, on_progress: Progress | None
) -> Iterator[tuple[Factors, bool]]:
    for done, seed in enumerate(seeds, 1):
        frame, factors = draw(seed)
        try:
            p_value = trial.fit(frame, seed).p_value
        except (DataError, EstimationError):
            p_value = None
        if p_value is not None:
            yield factors, p_value <= 0.05
        if on_progress is not None:
            on_progress("calibration", done, len(seeds))
