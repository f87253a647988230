"""What ``explosive`` says of what it found."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from comove.checks import listed
from comove.contract import row_name
from comove_plugins.explosive.findings import Finding
from comove_plugins.explosive.layout import Layout, Subject
from comove_plugins.numerics.bootstrap import BootstrapTest
from comove_plugins.numerics.labels import p_text

_EPISODES_NAMED = 3
_COLUMNS_NAMED = 7


def verdict(rejects: bool) -> str:
    return "explosive episode" if rejects else "no explosive episode"


def conclusion(
    findings: Mapping[str, Finding],
    test: BootstrapTest,
    layout: Layout,
    index: pd.Index[Any],
    unit: str,
) -> str:
    """Say which series rose explosively, and when. The textbook's dates are kept apart."""
    names, p_value = listed(list(findings)), p_text(test.p_value)
    if not test.draws:
        dates = _by_series({n: f.textbook_episodes for n, f in findings.items()}, index)
        found = f"finds {dates}" if dates else f"dates no explosive episode in {names}"
        return f"The textbook rule, which is often wrong, {found}. No bootstrap was run."
    if layout.span is not None:
        return _alarms(findings, test, layout, index, unit)
    if not test.rejects:
        sentence = f"There is no evidence of an explosive rise in {names} ({p_value})."
        if dated := [name for name, each in findings.items() if each.textbook_episodes]:
            sentence += (
                f" The textbook rule dates episodes in {listed(dated)}, but it allows for neither "
                "drift nor changing volatility."
            )
        return sentence
    clauses = [
        f"{name} rose explosively {_dates(each.episodes, index)}"
        if each.episodes
        else f"{name} rose explosively, but only briefly, around {row_name(index, each.peak)}"
        for name, each in findings.items()
        if each.rejects
    ]
    sentence = f"{_joined(clauses)} ({p_value})."
    if others := [name for name, each in findings.items() if not each.rejects]:
        sentence += f" There is no evidence of that in {listed(others)}."
    return sentence


def _alarms(
    findings: Mapping[str, Finding],
    test: BootstrapTest,
    layout: Layout,
    index: pd.Index[Any],
    unit: str,
) -> str:
    since = f"since {row_name(index, layout.training)}"
    dates = _by_series(
        {name: each.episodes for name, each in findings.items()}, index, "alarms for"
    )
    names = listed(list(findings))
    sounded = f"Monitoring {since} gave {dates}" if dates else f"No alarm for {names} {since}"
    whole = "evidence" if test.rejects else "no evidence"
    return (
        f"{sounded}; the chance of a false one is about {100 * test.significance:g}% in any "
        f"{layout.span} {unit}s. Taken together, the monitored {unit}s give {whole} of an "
        f"explosive rise ({p_text(test.p_value)})."
    )


def finding(
    tested: Sequence[Subject],
    findings: Mapping[str, Finding],
    test: BootstrapTest,
    layout: Layout,
    index: pd.Index[Any],
) -> str:
    """State the result for a paper, under both rules."""
    statistics = [
        f"{each.gsadf:.2f} for {name} (textbook {p_text(each.p_textbook)})"
        for name, each in findings.items()
    ]
    dates = _by_series({name: each.textbook_episodes for name, each in findings.items()}, index)
    text = (
        f"With {len(index)} observations, {layout.lags} lag(s) and windows of at least "
        f"{layout.window}, the GSADF statistic of Phillips, Shi and Yu is {_joined(statistics)}. "
        f"Their rule finds {dates or 'no episode'}."
    )
    if test.draws:
        text += (
            f" Over the windows in which a series rose, a wild bootstrap of {test.draws} draws "
            f"gives {p_text(test.p_value)} for the hypothesis of no episode in any."
        )
    if test.draws and (prices := [each.name for each in tested if each.compounds]):
        text += f" The draws of {listed(prices)} compound, so an added constant would change it."
    return text


def _by_series(
    episodes: Mapping[str, Sequence[range]], index: pd.Index[Any], what: str = "episodes in"
) -> str:
    clauses = [f"{name} {_dates(each, index)}" for name, each in episodes.items() if each]
    return f"{what} {_joined(clauses)}" if clauses else ""


def _dates(episodes: Sequence[range], index: pd.Index[Any]) -> str:
    """Date the longest episodes, in order, and count the others."""
    longest = sorted(episodes, key=len, reverse=True)[:_EPISODES_NAMED]
    parts = [_period(each, index) for each in episodes if each in longest]
    if rest := len(episodes) - len(longest):
        parts.append(f"in {rest} shorter stretch(es)")
    return " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))


def _period(rows: range, index: pd.Index[Any]) -> str:
    first, last = row_name(index, rows[0]), row_name(index, rows[-1])
    if rows.stop == len(index):
        return f"from {first} to the last row"
    return f"at {first}" if len(rows) == 1 else f"from {first} to {last}"


def _joined(clauses: Sequence[str]) -> str:
    rest = len(clauses) - _COLUMNS_NAMED
    return "; ".join([*clauses[:_COLUMNS_NAMED], *([f"and {rest} more"] if rest > 0 else [])])
