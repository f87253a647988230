"""A study for a reader: its heading, its opening as text, and each run's standing in it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

from comove.contract.errors import listed
from comove.contract.p_values import p_digits
from comove.present.names import shorten
from comove.present.tables import Table
from comove.present.text import folded, for_latex, for_markdown
from comove.runs.claims import FINDINGS, LONG_RUN, Claim, Standing
from comove.runs.opening import Opening

_MOST_DOUBTS = 6
_MOST_NAMES = 12


def heading(opening: Opening) -> str:
    """Name the dataset, its series, and the span of the longest run."""
    names = shorten(listed(opening.variables, _MOST_NAMES), opening.variables)
    longest = max((claim.result for claim in opening.claims), key=lambda each: each.sample.t.size)
    sample, text = longest.sample, f"{opening.dataset.removesuffix('@1')}: {names}"
    if not sample.t.size:
        return text
    span = "" if sample.time is None else f" from {sample.time[0]} to {sample.time[-1]}"
    return f"{text}; {sample.t.size:,} {longest.unit}s{span}"


def opening_text(opening: Opening, format: str, width: int) -> str:
    """Write the answers and their doubts: as a "table" of this width, "markdown" or "latex"."""
    doubts = [f"Doubt: {doubt.message}" for doubt in opening.doubts]
    if format == "table" and len(doubts) > _MOST_DOUBTS:
        doubts[_MOST_DOUBTS:] = [f"The report has {len(doubts) - _MOST_DOUBTS} more doubt(s)."]
    blocks = [[heading(opening)], list(map(str, opening.answers)), [*doubts, opening.note]]
    blocks = [[shorten(text, opening.variables) for text in block if text] for block in blocks]
    if format == "table":
        lines = ["\n".join(folded(text, width) for text in block) for block in blocks if block]
    else:
        escape = for_markdown if format == "markdown" else for_latex
        lines = [escape(text) for block in blocks for text in block]
    return "\n\n".join(lines) + "\n"


def opening_as_data(opening: Opening) -> list[dict[str, Any]]:
    """Return the answers as JSON holds them."""
    return [
        vars(answer) | {"doubts": [doubt._asdict() for doubt in answer.doubts]}
        for answer in opening.answers
    ]


def skipped_lines(skipped: Sequence[str]) -> list[str]:
    """Give each reason once, after all the methods that were skipped for it."""
    methods: dict[str, list[str]] = {}
    for line in skipped:
        method, _, reason = line.partition(": ")
        methods.setdefault(reason, []).append(method)
    return [f"Skipped {', '.join(names)}: {reason}" for reason, names in methods.items()]


def finished(opening: Opening) -> Iterator[Claim]:
    """Yield the first claim of each run that did not fail."""
    done = (claim.run.id for claim in opening.claims if claim.standing is not Standing.FAILED)
    return (opening.claims_of(run_id)[0] for run_id in dict.fromkeys(done))


def standing_of(claims: Sequence[Claim]) -> str:
    """Say what a study makes of one run; nothing, if the verdict says it all."""
    first, *others = claims
    if first.standing is Standing.NOT_FOUND and first.result.rejects:
        return "no finding"
    if first.standing in (Standing.NOT_FOUND, Standing.DESCRIBED):
        return Standing.DOUBTED if first.standing is Standing.DESCRIBED and first.doubts else ""
    unsettled = [c for c in others if c.standing in (Standing.CHANCE, Standing.FEW_DRAWS)]
    if unsettled and first.standing in FINDINGS:
        return f"{first.standing}; {unsettled[0].topic}: {unsettled[0].standing}"
    return first.standing


def method_of(claim: Claim, opening: Opening) -> str:
    """Name a run's estimator, and its series unless they are all of the study's."""
    if set(claim.variables) == set(opening.variables):
        return claim.run.estimator
    return f"{claim.run.estimator} ({shorten(listed(claim.variables, 3), opening.variables)})"


def study_table(opening: Opening, only_overturned: bool = False) -> Table:
    """Give each run's calibrated verdict, the textbook's, and its standing.

    With ``only_overturned``, list just the long-run relations that only a textbook rule finds.
    """
    claims = list(finished(opening))
    if only_overturned:
        claims = [claim for claim in claims if claim.overturned and claim.topic == LONG_RUN]
    rows = [
        (
            claim.run.id,
            method_of(claim, opening),
            claim.result.verdict,
            p_digits(claim.result.p_value),
            _textbook(claim),
            standing_of(opening.claims_of(claim.run.id)),
        )
        for claim in claims
    ]
    verdict = "calibrated verdict" if all(map(_is_calibrated, claims)) else "verdict"
    columns = ("run", "method", verdict, "p", "by the textbook rule", "in the study")
    return Table(columns, rows).without_empty_columns()


def _is_calibrated(claim: Claim) -> bool:
    return claim.result.calibrated or claim.standing is Standing.DESCRIBED


def _textbook(claim: Claim) -> str:
    published = claim.result.published_verdict
    return "the same" if published == claim.result.verdict else published or "n/a"
