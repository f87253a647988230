"""The conclusion, and the sentences of the finding."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

import pandas as pd

from comove.checks import listed
from comove.contract import row_name
from comove_plugins.numerics.bootstrap import BootstrapTest
from comove_plugins.numerics.labels import p_text
from comove_plugins.wavelet.grid import Grid
from comove_plugins.wavelet.lead import Lead

_EPISODES_NAMED = 2


class Stretch(NamedTuple):
    """An episode's rows ``first:stop``, and the lead within them."""

    first: int
    stop: int
    lead: Lead


class Link(NamedTuple):
    """A band that shows a link.

    Attributes
    ----------
    where : its periods, in words.  lead, coherency : over the whole sample.
    throughout : its episodes all but fill the sample.  episodes : if they do not, each of them.
    """

    where: str
    lead: Lead
    coherency: float
    throughout: bool = False
    episodes: Sequence[Stretch] = ()


def opening(
    names: Sequence[str],
    combined: BootstrapTest | None,
    area: BootstrapTest,
    gaussian: BootstrapTest,
    grid: Grid,
    unit: str,
) -> str:
    """Report the tests of the whole plane. Without draws, ``combined`` is None."""
    what = f"wavelet coherency of {names[0]} and {names[1]}"
    if names[2:]:
        what = f"partial {what} given {', '.join(names[2:])}"
    flipped = f"sign-flipping bootstrap {p_text(area.p_value)}; " if combined else ""
    sentence = (
        f"The {what} ({grid.rows} observations, periods of {grid.periods[0]:.0f} to "
        f"{grid.periods[-1]:.0f} {unit}s) passes its pointwise {100 * area.significance:g}% "
        f"level over {area.statistic:.1%} of the reliable area, which is "
        f"{'more' if area.rejects else 'no more'} than chance explains "
        f"({flipped}{p_text(gaussian.p_value)} against {gaussian.draws} Gaussian AR(1) surrogates)."
    )
    if combined is None:
        return sentence
    return (
        f"{sentence} The test that combines this area with sums of coherency over periods and "
        f"dates gives {p_text(combined.p_value)} from {combined.draws} draws."
    )


def movement(lead: Lead, names: Sequence[str], unit: str) -> str:
    """Say how the series move, and which leads."""
    how = {
        "together": "they move together",
        "opposed": "they move in opposite directions",
        "unclear": "the direction is unclear",
    }[lead.direction]
    if lead.leader is None:
        return f"{how}, with no clear leader"
    least, most = sorted([abs(lead.lower), abs(lead.upper)])
    return (
        f"{how}, and {names[lead.leader]} leads by {abs(lead.rows):.2f} {unit}s "
        f"({least:.2f} to {most:.2f})"
    )


def conclusion(
    names: Sequence[str], rejects: bool, links: Sequence[Link], index: pd.Index, unit: str
) -> str:
    """Say at which cycles, when, how strongly, and who leads."""
    pair = f"{names[0]} and {names[1]}"
    given = f", given {listed(names[2:])}" if names[2:] else ""
    if not rejects:
        return f"There is no evidence that {pair} are linked at any length of cycle{given}."
    if not links:
        return f"{pair} are linked{given}, but too weakly for any one band of periods to show it."
    clauses = []
    described = [_band(link, names, index, unit) for link in links]
    # Neighbouring bands that move alike share one clause.
    for how, alike in groupby(described, key=lambda each: each[1]):
        first, *others = (where for where, _ in alike)
        bands = [first, *(where.removeprefix("periods of ") for where in others)]
        clauses.append(f"at {listed(bands)}{how}")
    details = "; ".join(clauses)
    return f"{pair} are linked{given}. {details[0].upper()}{details[1:]}."


def _band(link: Link, names: Sequence[str], index: pd.Index, unit: str) -> tuple[str, str]:
    """Return the words that name a band, and those that follow to say how the series move."""

    def size(lead: Lead) -> str:
        if math.isnan(lead.correlation):
            return ""
        if lead.direction == "unclear":
            return f" (correlation {abs(lead.correlation):.2f} in size)"
        return f" (correlation {lead.correlation:.2f})"

    def how(lead: Lead) -> str:
        if math.isnan(lead.correlation):
            return " there is a link with no clear direction or leader"
        return f" {movement(lead, names, unit)}"

    if not link.episodes:
        strength = size(link.lead) or f" (mean coherency {link.coherency:.2f})"
        return f"{link.where}{' throughout' if link.throughout else ''}{strength}", how(link.lead)
    longest = sorted(link.episodes, key=lambda each: each.first - each.stop)[:_EPISODES_NAMED]
    told = [
        f"from {row_name(index, each.first)} to {row_name(index, each.stop - 1)}"
        f"{size(each.lead)}{how(each.lead)}"
        for each in sorted(longest, key=lambda each: each.first)
    ]
    if others := len(link.episodes) - len(told):
        told.append(f"{others} episode(s) are shorter")
    return link.where, f", {', and '.join(told)}"
