"""The words of one answer in a study's opening. What was found is in the estimator's own."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from comove.checks import listed
from comove.contract import Doubt
from comove.contract.p_values import p_digits, p_text
from comove.runs.claims import FINDINGS, LONG_RUN, Claim, Standing

_MOST_JOINED = 3
"""Up to this many series are named as A/B/C; more are counted."""


def _distinct(items: Iterable[str]) -> list[str]:
    return list(dict.fromkeys(items))


def _do(names: Sequence[str], one: str, several: str) -> str:
    return f"{listed(names)} {one if len(names) == 1 else several}"


def _kinds(doubts: Iterable[Doubt]) -> str:
    """Name doubts briefly, as in "spike in A and B; explosive"."""
    variables: dict[str, list[str]] = {}
    for doubt in doubts:
        variables.setdefault(doubt.code, []).extend(filter(None, [doubt.variable]))
    return "; ".join(
        f"{code} in {listed(_distinct(names))}" if names else code
        for code, names in variables.items()
    )


def _period(claim: Claim) -> str:
    start, end = claim.subject.period
    return " ".join(f"{word} {date}" for word, date in (("from", start), ("to", end)) if date)


@dataclass(frozen=True)
class Sentences:
    """Words for a topic's ``members``, of which ``first`` speaks, among the ``study``'s claims.

    ``quoted`` holds the runs whose conclusions earlier answers gave, and gains this one's.
    """

    first: Claim
    members: Sequence[Claim]
    study: Sequence[Claim]
    doubts: Sequence[Doubt]
    yes_or_no: bool
    quoted: set[int]

    def text(self) -> str:
        """Give the answer, what the other runs say, and what could not be counted."""
        writers: dict[Standing, Callable[[], list[str]]] = {
            Standing.FOUND: self._found,
            Standing.DOUBTED: self._doubted,
            Standing.FEW_DRAWS: self._few_draws,
            Standing.CHANCE: self._chance,
            Standing.NOT_FOUND: self._not_found,
            Standing.DESCRIBED: self._described,
            Standing.UNCALIBRATED: self._uncalibrated,
            Standing.SET_ASIDE: self._set_aside,
            Standing.FAILED: lambda: ["Not known."],
        }
        return " ".join(filter(None, [*writers[self.first.standing](), *self._not_counted()]))

    def _found(self) -> list[str]:
        lead = "Yes." if self.yes_or_no else ""
        return [lead, self._conclusion(), self._logs(), *self._agreement()]

    def _doubted(self) -> list[str]:
        lead = f"In doubt ({_kinds(self.doubts)})."
        return [
            lead,
            f"Taking {self.first.run.estimator} at its word:",
            self._conclusion(),
            self._logs(),
            *self._agreement(),
        ]

    def _few_draws(self) -> list[str]:
        first = self.first
        # The least p-value must fall as far as the adjusted one exceeds the level.
        needed = (first.draws + 1) * first.p_study / first.result.significance
        enough = max(10 ** math.ceil(math.log10(needed)), 1000) - 1
        return [
            f"Not settled: {self._run_name(first)} gives {p_text(first.p_value)}, the least that "
            f"{first.draws:,} draws can, and that is not small enough among these tests. Run "
            f"again with --bootstrap {enough}."
        ]

    def _chance(self) -> list[str]:
        first, rejecting = self.first, [claim for claim in self.members if claim.rejects]
        how = f"{p_text(first.p_value)}, but {p_digits(first.p_study)} among all these tests"
        if len(rejecting) == 1:
            lead = f"Only {self._run_name(first)} finds any, which may be chance ({how})."
        else:
            lead = (
                f"{len(rejecting)} of {len(self._tested())} tests find some, which may be chance "
                f"(the best is {self._run_name(first)}: {how})."
            )
        return ["No firm evidence.", lead, self._textbook(), self._hidden()]

    def _not_found(self) -> list[str]:
        own, conclusion = self.first.run.estimator, self._conclusion()
        others = [name for name in self._methods(self._tested()) if name != own]
        samples = self._samples(c for c in self._tested() if c.run.estimator == own)
        agreeing = "The other method finds"
        if len(others) > 1:
            agreeing = f"The {len(others)} other methods find"
        says_so = conclusion.lower().startswith(("no evidence", "there is no evidence"))
        return [
            "No evidence." if self.yes_or_no and not says_so else "",
            conclusion,
            f"The same goes for {listed(samples)}." if samples else "",
            f"{agreeing} none either." if others else "",
            self._textbook(),
            self._hidden(),
        ]

    def _described(self) -> list[str]:
        doubted = f"That is in doubt ({_kinds(self.doubts)})." if self.doubts else ""
        others = [c for c in self.members if c.standing is Standing.DESCRIBED and c != self.first]
        differing = _distinct(
            f"{self._run_name(claim)} says “{claim.result.verdict}”"
            for claim in others
            if claim.result.verdict != self.first.result.verdict
        )
        if differing:
            return [self._conclusion(), doubted, f"But {listed(differing)}."]
        agreeing = f"{len(others):,} more run(s) have the same verdict." if others else ""
        return [self._conclusion(), doubted, agreeing]

    def _uncalibrated(self) -> list[str]:
        members = [claim for claim in self.members if claim.standing is Standing.UNCALIBRATED]
        remedy = " (leave --bootstrap above 0)" if "bootstrap" in self.first.result.options else ""
        verdicts = _distinct(f"{self._run_name(c)} says “{c.result.verdict}”" for c in members)
        doubted = f"There are doubts too ({_kinds(self.doubts)})." if self.doubts else ""
        return [
            f"Not settled, as no test was calibrated{remedy}. Uncalibrated, {listed(verdicts)}.",
            doubted,
        ]

    def _set_aside(self) -> list[str]:
        needed = self.first.presupposes
        if any(claim.topic == needed and claim.standing in FINDINGS for claim in self.study):
            return ["Not known: the methods that ask this need a relation, and find none to test."]
        return ["That does not arise, as no relation was established."]

    def _conclusion(self) -> str:
        first, result = self.first, self.first.result
        if first.run.id in self.quoted:
            return f"See above ({first.run.estimator}, {p_text(first.p_value)})."
        self.quoted.add(first.run.id)
        text = result.conclusion
        if text == result.verdict:
            p_value = "" if math.isnan(first.p_value) else f" ({p_text(first.p_value)})"
            text = f"For {self._sample(first)}, {first.run.estimator} says “{text}”{p_value}"
        elif period := self._own_period(first):
            text = f"In the sample {period}: {text}"
        return text if text.endswith((".", "!", "?")) else f"{text}."

    def _logs(self) -> str:
        """Keep a relation among logs, such as A = 1.1 B, from being read as one among prices."""
        first, chosen = self.first, self.first.run.recipe.selection
        forms = zip(chosen.columns, chosen.transforms, strict=True)
        logged = [name for name, form in forms if form == "log"]
        if not logged or LONG_RUN not in (first.topic, first.presupposes):
            return ""
        if len(logged) == len(chosen.columns):
            return "That is in logs."
        return f"{_do(logged, 'is', 'are')} in logs."

    def _agreement(self) -> list[str]:
        """Say where else the speaker finds it, and which other methods do."""
        first, tested = self.first, self._tested()
        own = [claim for claim in tested if claim.run.estimator == first.run.estimator]
        sentences = []
        for lead, standings in (
            ("Also found for", [Standing.FOUND]),
            ("In doubt for", [Standing.DOUBTED]),
            ("Unsettled for", [Standing.FEW_DRAWS, Standing.CHANCE]),
            ("Not found for", [Standing.NOT_FOUND]),
        ):
            if samples := self._samples(claim for claim in own if claim.standing in standings):
                sentences.append(f"{lead} {listed(samples)}.")
        # On the speaker's own sample a rejection confirms it. Elsewhere it must stand by itself.
        finding = self._methods(
            claim
            for claim in tested
            if claim.standing in FINDINGS or (claim.rejects and claim.subject == first.subject)
        )
        others = [name for name in self._methods(tested) if name not in finding]
        if others:
            sentences.append(
                f"The methods disagree: {_do(finding, 'finds', 'find')} it, and "
                f"{_do(others, 'does', 'do')} not."
            )
        elif len(finding) > 1:
            count = "Both" if len(finding) == 2 else f"All {len(finding)}"
            sentences.append(f"{count} methods find it.")
        if any(claim.subject == first.subject and not claim.rejects for claim in own):
            sentences.append(f"With other settings, {first.run.estimator} does not find it.")
        return sentences

    def _textbook(self) -> str:
        misled = self._methods(claim for claim in self._tested() if claim.overturned)
        if not misled or self.first.topic != LONG_RUN:
            return ""
        finding = _do(misled, "finds", "find")
        return f"By the textbook rule {finding} one, but that does not survive calibration."

    def _hidden(self) -> str:
        return f"A fault in the data could hide it ({_kinds(self.doubts)})." if self.doubts else ""

    def _not_counted(self) -> list[str]:
        sentences = []
        for standing, one, several in (
            (Standing.SET_ASIDE, "finds no relation to test", "find no relation to test"),
            (Standing.UNCALIBRATED, "has no calibrated test", "have no calibrated test"),
            (Standing.DESCRIBED, "makes no test", "make no test"),
        ):
            names = [self._run_name(c) for c in self.members if c.standing is standing]
            if names and standing is not self.first.standing:
                sentences.append(_do(_distinct(names), one, several))
        if failed := [self._run_name(c) for c in self.members if c.standing is Standing.FAILED]:
            sentences.append(f"{listed(_distinct(failed))} failed")
        return [f"Not counted: {'; '.join(sentences)}."] if sentences else []

    def _tested(self) -> list[Claim]:
        return [c for c in self.members if c.draws and c.standing is not Standing.SET_ASIDE]

    def _methods(self, claims: Iterable[Claim]) -> list[str]:
        return _distinct(claim.run.estimator for claim in claims)

    def _own_period(self, claim: Claim) -> str:
        varies = any(other.subject.period != claim.subject.period for other in self.study)
        return _period(claim) if varies else ""

    def _sample(self, claim: Claim) -> str:
        names, period = claim.variables, self._own_period(claim)
        if period and all(other.subject.variables == set(names) for other in self.members):
            return f"the sample {period}"
        series = "/".join(names) if len(names) <= _MOST_JOINED else f"{len(names):,} series"
        return f"{series} {period}".strip()

    def _samples(self, claims: Iterable[Claim]) -> list[str]:
        """Name the samples of these claims, other than the speaker's."""
        return _distinct(self._sample(c) for c in claims if c.subject != self.first.subject)

    def _run_name(self, claim: Claim) -> str:
        name = claim.run.estimator
        varies = any(c.run.estimator == name and c.subject != claim.subject for c in self.members)
        return f"{name} on {self._sample(claim)}" if varies else name
