"""What each run claims about a topic, and whether that stands among all the tests made.

Within a topic, p-values get Benjamini and Hochberg's adjustment, whose least value is Simes' test
of the topic. The long-run topic has a whole level to itself, and hands it on to the claims that
presuppose it. The other topics share a second level, by Holm's rule. So at 5%, at most one study
of unrelated series in ten claims anything.
"""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import NamedTuple

import numpy as np
from sqlalchemy import Connection

from comove.contract import Doubt, Estimator, Result
from comove.contract.records import HypothesisTest
from comove.contract.shortlist import shortlist_of
from comove.registry import Registry
from comove.runs.screening import benjamini_hochberg
from comove.store import outputs, runs
from comove.store.runs import Run

LONG_RUN = "long-run"
NO_RELATION = "no-relation"
_ROUNDING = 1e-9
"""An adjusted p-value such as 10 × 0.005 must count as 0.05."""


class Standing(StrEnum):
    """What becomes of a claim in a study. Where claims differ, the earliest answers the topic."""

    FOUND = "found"
    DOUBTED = "in doubt"
    FEW_DRAWS = "too few draws"
    CHANCE = "may be chance"
    NOT_FOUND = "not found"
    DESCRIBED = "described"
    UNCALIBRATED = "uncalibrated"
    SET_ASIDE = "set aside"
    FAILED = "failed"


FINDINGS = (Standing.FOUND, Standing.DOUBTED)


class Subject(NamedTuple):
    """The sample that a claim is about."""

    variables: frozenset[str]
    period: tuple[str | None, str | None]


@dataclass(frozen=True, eq=False)
class Claim:
    """One run's answer to one topic.

    Attributes
    ----------
    result : without its paths; empty if the run failed.
    topic : for an estimator that declares none, its name.
    own : whether the topic is the estimator's own.  headline : whether the test is its headline.
    p_value, draws : of the test; NaN and 0 if there are none.
    p_study : the p-value that allows for the other tests; NaN without a calibrated one.
    doubts : the run's own, and those that other runs cast on it.
    """

    run: Run
    result: Result
    topic: str
    standing: Standing
    own: bool = True
    headline: bool = True
    presupposes: str = ""
    p_value: float = math.nan
    draws: int = 0
    p_study: float = math.nan
    doubts: tuple[Doubt, ...] = ()

    @property
    def variables(self) -> tuple[str, ...]:
        return self.result.sample.variables or self.run.recipe.selection.columns

    @property
    def subject(self) -> Subject:
        selection = self.run.recipe.selection
        return Subject(frozenset(self.variables), (selection.start, selection.end))

    @property
    def rejects(self) -> bool:
        """Whether its calibrated test rejects by itself, and no doubt voids that."""
        return self.standing in (*FINDINGS, Standing.FEW_DRAWS, Standing.CHANCE) and (
            self.p_value <= self.result.significance
        )

    @property
    def overturned(self) -> bool:
        """Whether the textbook rule finds what the calibrated test does not."""
        result = self.result
        published = self.headline and result.calibrated and bool(result.published_rejects)
        return published and result.rejects is False


def read_outline(connection: Connection, run: Run) -> Result:
    """Read what a study weighs of a run: all but its paths."""
    if run.status != runs.DONE:
        return Result()
    records = outputs.read_without_paths(connection, run.id)
    return replace(runs.read_conclusion(connection, run.id), records=records)


def weigh(fitted: Sequence[tuple[Run, Result]], registry: Registry) -> list[Claim]:
    """Return the claims of these runs on one dataset, in the runs' order."""
    claims = [
        claim
        for run, result in fitted
        for claim in _claims_of(run, result, registry.estimators.get(run.estimator))
    ]
    claims = _with_doubts_cast(claims, fitted, registry)
    tested = [claim for claim in claims if claim.draws]
    families: dict[tuple[str, str], list[Claim]] = {}
    for claim in tested:
        gate = claim.presupposes if _presupposed(claim, tested) else ""
        families.setdefault((claim.topic, gate), []).append(claim)
    within = {key: _within_topic(family) for key, family in families.items()}
    sharing = [(topic, gate) for topic, gate in families if topic != LONG_RUN and not gate]
    across: dict[tuple[str, str], float] = dict(
        zip(sharing, _holm([min(within[key]) for key in sharing]), strict=True)
    )

    judged: dict[Claim, Claim] = {}
    for topic, gate in sorted(families, key=lambda key: bool(key[1])):
        for claim, p_study in zip(families[topic, gate], within[topic, gate], strict=True):
            before = _presupposed(claim, list(judged.values())) if gate else []
            judged[claim] = _judged(claim, max(p_study, across.get((topic, gate), 0)), before)
    return [judged.get(claim, claim) for claim in claims]


def _claims_of(run: Run, result: Result, estimator: Estimator | None) -> Iterator[Claim]:
    """Yield a run's claims. Those with draws wait for `_judged`, as CHANCE or as ruled out."""
    own = (estimator and estimator.topic) or run.estimator
    declared = estimator.answers if estimator else {}
    if run.status != runs.DONE:
        yield from (Claim(run, result, topic, Standing.FAILED) for topic in declared or [own])
        return
    named = {topic: _test(result, name) for topic, name in declared.items()}
    tests: dict[str, HypothesisTest | None] = {topic: test for topic, test in named.items() if test}
    codes = {doubt.code for doubt in result.doubts}
    for topic, test in (tests or {own: _test(result, result.headline)}).items():
        presupposes = estimator.presupposes if estimator and topic == own else ""
        p_value, draws = (test.p_value, test.draws) if test else (math.nan, 0)
        draws = 0 if math.isnan(p_value) else draws
        if presupposes and NO_RELATION in codes:
            standing = Standing.SET_ASIDE
        elif not draws:
            untested = result.hypothesis is None and result.options.get("bootstrap") != 0
            standing = Standing.DESCRIBED if untested else Standing.UNCALIBRATED
        elif estimator and codes.intersection(estimator.voided_by):
            standing = Standing.NOT_FOUND
        else:
            standing = Standing.CHANCE
        yield Claim(
            run,
            result,
            topic,
            standing,
            own=topic == own,
            headline=test is None or test.name == result.headline,
            presupposes=presupposes,
            p_value=p_value,
            draws=draws,
            doubts=_about_the_finding(result.doubts, result),
        )


def _test(result: Result, name: str | None) -> HypothesisTest | None:
    label = (result.headline_label or "") if name == result.headline else ""
    return next((t for t in result.records.tests if (t.name, t.label) == (name, label)), None)


def _about_the_finding(doubts: Sequence[Doubt], result: Result) -> tuple[Doubt, ...]:
    """A screen tests pair by pair, so only doubts about its best pairs bear on what it finds."""
    best = {name for pair in shortlist_of(result.records) for name in pair}
    return tuple(doubt for doubt in doubts if not best or doubt.variable in best)


def _with_doubts_cast(
    claims: Sequence[Claim], fitted: Sequence[tuple[Run, Result]], registry: Registry
) -> list[Claim]:
    cast: dict[tuple[object, ...], list[Doubt]] = {}
    for run, result in fitted:
        chosen = run.recipe.selection
        # What holds of a column's changes says nothing of its level.
        form = dict(zip(chosen.columns, chosen.transforms, strict=True))
        for topic, doubt in _cast_by(run, result, registry.estimators.get(run.estimator)):
            key = (topic, chosen.start, chosen.end, doubt.variable, form.get(doubt.variable or ""))
            cast.setdefault(key, []).append(doubt)

    def with_cast(claim: Claim) -> Claim:
        chosen = claim.run.recipe.selection
        columns = [(None, None), *zip(chosen.columns, chosen.transforms, strict=True)]
        keys = [(claim.topic, chosen.start, chosen.end, *column) for column in columns]
        doubts = [doubt for key in keys for doubt in cast.get(key, ())]
        return replace(claim, doubts=(*claim.doubts, *_about_the_finding(doubts, claim.result)))

    return list(map(with_cast, claims))


def _cast_by(run: Run, result: Result, estimator: Estimator | None) -> list[tuple[str, Doubt]]:
    if estimator is None or run.status != runs.DONE:
        return []
    try:
        by_topic = estimator.study_doubts(result)
        return [(topic, Doubt(*doubt)) for topic, doubts in by_topic.items() for doubt in doubts]
    except Exception as error:
        warnings.warn(
            f"The study_doubts of '{run.estimator}' failed ({type(error).__name__}: {error}), so "
            "the study goes without them.",
            stacklevel=1,
        )
        return []


def _presupposed(claim: Claim, among: Sequence[Claim]) -> list[Claim]:
    return [
        other
        for other in among
        if other.topic == claim.presupposes and other.subject == claim.subject
    ]


def _within_topic(family: Sequence[Claim]) -> list[float]:
    """A claim that is ruled out already still counts as a test, and supports no other."""
    p_values = [claim.p_value if claim.standing is Standing.CHANCE else 1 for claim in family]
    return [float(each) for each in benjamini_hochberg(np.array(p_values, dtype=float))]


def _holm(p_values: Sequence[float]) -> list[float]:
    rising = np.argsort(p_values, kind="stable")
    scaled = np.array(p_values)[rising] * np.arange(len(p_values), 0, -1)
    return [min(float(each), 1) for each in np.maximum.accumulate(scaled)[np.argsort(rising)]]


def _judged(claim: Claim, p_study: float, presupposed: Sequence[Claim]) -> Claim:
    basis = [other for other in presupposed if other.standing in FINDINGS]
    if presupposed and not basis:
        return replace(claim, standing=Standing.SET_ASIDE)
    if claim.standing is not Standing.CHANCE:
        return claim
    doubts, level = claim.doubts, claim.result.significance
    if basis:
        p_study = max(p_study, min(other.p_study for other in basis))
        if all(other.doubts for other in basis):
            doubts += tuple(doubt for other in basis for doubt in other.doubts)
    if p_study <= level + _ROUNDING:
        standing = Standing.DOUBTED if doubts else Standing.FOUND
    elif claim.p_value <= 1 / (claim.draws + 1) + _ROUNDING:
        standing = Standing.FEW_DRAWS
    else:
        standing = Standing.CHANCE if claim.p_value <= level else Standing.NOT_FOUND
    return replace(claim, standing=standing, p_study=p_study, doubts=doubts)
