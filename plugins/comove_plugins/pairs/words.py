"""What a screen says."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from comove.checks import listed
from comove.contract import Flags, row_name
from comove_plugins.numerics.detectable import detectable_sentence
from comove_plugins.numerics.labels import duration, p_text
from comove_plugins.pairs.screen import Screen

_NAMED = 3
_ENOUGH_DRAWS = 5
"""Times 1/level. With fewer, one draw beyond a lone true pair is all but enough to hide it."""


class Held(NamedTuple):
    """How many ``chosen`` pairs held, and the share of the other clean pairs that did."""

    chosen: int
    held: int
    others: float

    @classmethod
    def among(cls, screen: Screen, chosen: Flags) -> Held:
        assert screen.holdout_p is not None
        holds = screen.holdout_p <= screen.options.significance
        others = screen.clean & ~chosen
        share = float(holds[others].mean()) if others.any() else math.nan
        return cls(int(chosen.sum()), int(holds[chosen].sum()), share)

    def text(self, what: str) -> str:
        beside = "" if math.isnan(self.others) else f", against {self.others:.1%} of the others"
        return f"{self.held:,} of the {self.chosen:,} {what} held{beside}"


def _pairs(count: int) -> str:
    return "1 pair" if count == 1 else f"{count:,} pairs"


def _name(screen: Screen, pair: int) -> str:
    return " on ".join(screen.labels(pair))


def conclusion(screen: Screen, unit: str) -> str:
    """Name the finds or the best candidate, and say what the hold-out made of them."""
    found, tested = int(screen.found.sum()), _pairs(int(screen.clean.sum()))
    index, level = screen.frame.index, screen.options.significance
    if not screen.shortlist.size:
        of_columns = [code for own in screen.codes for code in own]
        codes = listed(list(dict.fromkeys(of_columns))) or screen.doubts_of(0)
        return f"No evidence of a cointegrated pair: every pair has a doubt ({codes})."
    if not screen.clean.all():
        tested += " with no doubt"
    if screen.holdout_p is not None:
        tested += f", up to {row_name(index, screen.split - 1)}"
    if found:
        half_lives = screen.fits.half_life
        named = [
            f"{_name(screen, pair)} (hedge ratio {screen.fits.ratio[pair]:.3g}, half-life "
            f"{duration(half_lives[pair], unit)})"
            for pair in screen.shortlist[: min(found, _NAMED)]
        ]
        named += [f"{found - _NAMED:,} more"] if found > _NAMED else []
        sentences = [
            f"Of {tested}, {found:,} {'is' if found == 1 else 'are'} cointegrated at a "
            f"false-discovery rate of {100 * level:g}%: {listed(named)}."
        ]
    else:
        best = screen.shortlist[0]
        sentences = [
            f"No evidence of a cointegrated pair among {tested}; the best candidate is "
            f"{_name(screen, best)} (adjusted {p_text(screen.p_adjusted[best])})."
        ]
    if screen.holdout_p is not None:
        held = Held.among(screen, screen.chosen).text("found" if found else "best candidates")
        sentences.append(f"From {row_name(index, screen.split)} on, {held}.")
    elif not found:
        reach = detectable_sentence("residual", screen.split, 2, unit, level)
        alone = len(screen.clean) == 1
        sentences.append(
            reach if alone else f"{reach} A search of many pairs is less sensitive still."
        )
    return " ".join(sentences)


def finding(screen: Screen) -> str:
    """State the method and the counts, beside the textbook's."""
    options, count = screen.options, len(screen.clean)
    source = "asymptotic p-values"
    if options.bootstrap:
        source = f"p-values pooled from {options.bootstrap} wild-bootstrap panels"
    by_table = int(screen.by_table.sum())
    text = (
        f"Engle-Granger tests of {_pairs(count)} among {len(screen.codes):,} series "
        f"({screen.split} observations, {options.lags} lagged difference(s)), with {source} and "
        f"Benjamini and Hochberg's adjustment, find {int(screen.found.sum()):,} at the "
        f"{100 * options.significance:g}% level. The tables, unadjusted, pass {by_table:,}, where "
        f"chance alone would pass about {options.significance * count:,.0f}."
    )
    if screen.holdout_p is not None and by_table:
        held = Held.among(screen, screen.by_table).text("that the tables pass")
        text += f" With frozen hedge ratios in the hold-out, {held}."
    return text


def remarks(screen: Screen) -> Iterator[str]:
    """Say what was withheld, and where the draws fall short."""
    options = screen.options
    if withheld := int((~screen.clean).sum()):
        text = f"Withheld {_pairs(withheld)} with a doubt, which have no p_adjusted."
        if screen.doubtful.size:
            first = screen.doubtful[:_NAMED]
            named = [f"{_name(screen, pair)} ({screen.doubts_of(pair)})" for pair in first]
            text += f" {screen.doubtful.size:,} would otherwise be found, led by {listed(named)}."
        yield text
    if screen.evidence.failed:
        yield (
            f"{screen.evidence.failed:,} statistics failed in the draws. They count as extreme, "
            "so the p-values err on the high side."
        )
    if screen.holdout_p is not None and (lost := np.isnan(screen.holdout_p[screen.clean]).sum()):
        yield (
            f"The hold-out cannot test {_pairs(int(lost))}, as a series or the spread stands "
            "still in it. They count as not holding."
        )
    enough = math.ceil(_ENOUGH_DRAWS / options.significance) - 1
    if 0 < options.bootstrap < enough and screen.clean.sum() > 1:
        yield f"{options.bootstrap} draws find few pairs in a screen. Use well over {enough}."
