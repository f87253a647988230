"""A study's opening: one answer for each topic, from the claims that stand."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from comove.checks import ALL_CHECKS
from comove.checks.column import JUMP, SPIKE
from comove.contract import Doubt, Result
from comove.registry import Registry
from comove.runs.claims import FINDINGS, LONG_RUN, Claim, Standing, weigh
from comove.runs.sentences import Sentences
from comove.store.runs import Run

PERSISTENCE = "persistence"
QUESTIONS = {
    PERSISTENCE: "Do the series wander?",
    LONG_RUN: "Is there a long-run relation?",
    "change": "Has it changed?",
    "bubbles": "Are there bubbles?",
    "dynamics": "Does one series lead another?",
    "cycles": "Are they linked at some length of cycle?",
}
_CAN_HIDE = (SPIKE, JUMP)
"""The doubts that bear on an answer of "no evidence" too."""


@dataclass(frozen=True)
class Answer:
    """What a study says on one topic.

    Attributes
    ----------
    topic : for an estimator that declares none, its name.
    question : what the topic asks.
    standing : "found", "in doubt", "too few draws", "may be chance", "not found", "described",
        "uncalibrated", "set aside" or "failed".
    text : the answer in a few sentences.
    p_value : the least p-value of the topic, allowing for the number of tests; None without one.
    run_ids : the runs that speak to the topic, starting with the one that ``text`` rests on.
    doubts : those that bear on the answer.

    Examples
    --------
    >>> with comove.Catalog("oil.sqlite") as catalog:
    ...     study = catalog.study("crude", estimators="johansen", bootstrap=99)
    >>> answer = study.opening["long-run"]
    >>> answer.question, answer.p_value
    ('Is there a long-run relation?', 0.01)
    """

    topic: str
    question: str
    standing: Standing
    text: str
    p_value: float | None
    run_ids: tuple[int, ...]
    doubts: tuple[Doubt, ...]

    def __str__(self) -> str:
        return f"{self.question} {self.text}"


@dataclass(frozen=True)
class Opening:
    """The answers that the runs on one dataset give together. Print it, or index it by topic.

    Attributes
    ----------
    dataset : its name and version.
    answers : one for each topic.
    note : how they allow for the number of tests.
    claims : what each run says on each topic, and its standing.

    Examples
    --------
    >>> with comove.Catalog("oil.sqlite") as catalog:
    ...     study = catalog.study("crude", estimators=["engle-granger", "johansen"], bootstrap=99)
    >>> print(study.opening["long-run"].standing)
    found
    >>> [claim.topic for claim in study.opening.claims_of(study.run_ids[0])]
    ['long-run']
    """

    dataset: str = ""
    answers: tuple[Answer, ...] = ()
    note: str = ""
    claims: tuple[Claim, ...] = field(default=(), repr=False, compare=False)

    def __getitem__(self, topic: str) -> Answer:
        return {answer.topic: answer for answer in self.answers}[topic]

    def __str__(self) -> str:
        doubts = [f"Doubt: {doubt.message}" for doubt in self.doubts]
        return "\n".join(filter(None, [*map(str, self.answers), *doubts, self.note]))

    @property
    def doubts(self) -> tuple[Doubt, ...]:
        """The doubts that bear on any answer, each once."""
        return _each_once(answer.doubts for answer in self.answers)

    @property
    def variables(self) -> tuple[str, ...]:
        """The columns that any run used."""
        return tuple(dict.fromkeys(name for claim in self.claims for name in claim.variables))

    def claims_of(self, run_id: int) -> list[Claim]:
        """Return a run's claims, starting with that of its headline test.

        Parameters
        ----------
        run_id : the run's number.
        """
        own = [claim for claim in self.claims if claim.run.id == run_id]
        return sorted(own, key=lambda claim: not claim.headline)


def openings(fitted: Sequence[tuple[Run, Result]], registry: Registry) -> list[Opening]:
    """Return an opening for each version of a dataset that these runs used."""
    by_dataset: dict[int, list[tuple[Run, Result]]] = {}
    for run, result in fitted:
        by_dataset.setdefault(run.dataset.id, []).append((run, result))
    return [_opening(group, registry) for group in by_dataset.values()]


def _opening(fitted: Sequence[tuple[Run, Result]], registry: Registry) -> Opening:
    claims = weigh(fitted, registry)
    by_topic: dict[str, list[Claim]] = {topic: [] for topic in QUESTIONS}
    for claim in claims:
        by_topic.setdefault(claim.topic, []).append(claim)
    answers, quoted = [], set[int]()
    for topic, members in by_topic.items():
        if not members:
            continue
        ranked = sorted(members, key=_precedence)
        first, doubts = ranked[0], _bearing(ranked)
        # Only of these is it known that a rejection means "yes".
        yes_or_no = topic in QUESTIONS and topic != PERSISTENCE
        sentences = Sentences(first, members, claims, doubts, yes_or_no, quoted)
        adjusted = [claim.p_study for claim in members if not math.isnan(claim.p_study)]
        answers.append(
            Answer(
                topic,
                QUESTIONS.get(topic) or _own_question(first, registry),
                first.standing,
                sentences.text(),
                min(adjusted, default=None),
                tuple(dict.fromkeys(claim.run.id for claim in ranked)),
                doubts,
            )
        )
    return Opening(claims[0].run.dataset.reference, tuple(answers), _note(claims), tuple(claims))


def _precedence(claim: Claim) -> tuple[int, bool, float]:
    """The best standing speaks; then a method made for the topic, and the strongest evidence.

    With no evidence, a headline comes first, since a conclusion starts with its headline.
    """
    strength = claim.p_value if claim.rejects else float(not claim.headline)
    return list(Standing).index(claim.standing), not claim.own, strength


def _own_question(claim: Claim, registry: Registry) -> str:
    estimator = registry.estimators.get(claim.run.estimator)
    return (estimator and estimator.question) or f"What does {claim.run.estimator} find?"


def _bearing(ranked: Sequence[Claim]) -> tuple[Doubt, ...]:
    first = ranked[0]
    if first.standing in FINDINGS:
        # Once a method finds it with no doubt, only the others' doubts about the data still bear.
        in_doubt = first.standing is Standing.DOUBTED
        return _each_once(
            [doubt for doubt in claim.doubts if in_doubt or doubt.code in ALL_CHECKS]
            for claim in ranked
            if claim.standing in FINDINGS
        )
    if first.standing is Standing.DESCRIBED or first.standing is Standing.UNCALIBRATED:
        is_negative = first.result.rejects is False or first.result.published_rejects is False
        if not is_negative:
            return _each_once([first.doubts])
    return _each_once([d for d in claim.doubts if d.code in _CAN_HIDE] for claim in ranked)


def _each_once(groups: Iterable[Iterable[Doubt]]) -> tuple[Doubt, ...]:
    """Drop a doubt if an earlier group raised its kind on the same variable and date."""
    kept: dict[Doubt, None] = {}
    for group in groups:
        raised = {(doubt.code, doubt.variable, doubt.t) for doubt in kept}
        kept |= dict.fromkeys(d for d in group if (d.code, d.variable, d.t) not in raised)
    return tuple(kept)


def _note(claims: Sequence[Claim]) -> str:
    tests, sentences = sum(1 for claim in claims if claim.draws), []
    if tests > 1:
        count = "both" if tests == 2 else f"all {tests:,}"
        sentences.append(
            f"The answers allow for {count} tests; a quoted p-value is one test's own."
        )
    if old := {c.run.id for c in claims if c.standing is not Standing.FAILED and not c.run.checked}:
        sentences.append(
            f"{len(old):,} run(s) come from an earlier comove, which did not check the data and "
            "whose tests could reject too often: run them again."
        )
    return " ".join(sentences)
