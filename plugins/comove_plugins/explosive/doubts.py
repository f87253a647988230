"""Reasons other than a bubble for what ``explosive`` finds."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from comove.contract import Context, Outputs, row_name
from comove_plugins.explosive.findings import Finding
from comove_plugins.explosive.layout import Layout, Subject
from comove_plugins.explosive.options import CHECKS
from comove_plugins.numerics.crashes import check_allowing_crashes

_STALE_SHARE = 0.5


def add_doubts(
    frame: pd.DataFrame,
    tested: Sequence[Subject],
    findings: Mapping[str, Finding],
    rejects: bool,
    layout: Layout,
    out: Outputs,
    context: Context,
) -> None:
    """Check the data, and then each series' episodes. A fall that ends one is no fault."""
    for subject in tested:
        found = findings[subject.name]
        crashes = np.zeros(len(frame), bool)
        for episode in found.episodes + found.textbook_episodes:
            crashes[episode.start : episode.stop + layout.min_length] = True
        crashes[1:] &= np.diff(subject.values) < 0
        columns = frame[[subject.name]] if subject.is_column else frame
        check_allowing_crashes(columns, CHECKS, crashes, rejects, out, context)
        _doubt_episodes(subject, found, layout, frame.index, out)


def _doubt_episodes(
    subject: Subject, found: Finding, layout: Layout, index: pd.Index[Any], out: Outputs
) -> None:
    name, rise = subject.name, found.late_rise
    variable = name if subject.is_column else None
    if found.rejects and not found.episodes:
        out.doubt(
            "brief",
            f"'{name}' is explosive around {row_name(index, found.peak)}, but not for "
            f"{layout.min_length} rows on end. Check those values, or lower --min-length.",
            variable,
            found.peak,
        )
    if layout.span is None and rise and any(each.stop > rise for each in found.episodes):
        out.doubt(
            "drift-break",
            f"'{name}' has grown faster since {row_name(index, rise)}. Until it collapses, a "
            "bubble cannot be told from a lasting rise in growth: test its --ratio to a "
            "fundamental.",
            variable,
            rise,
        )
    starts = [each.start for each in found.episodes]
    for start in [*starts, found.peak] if found.rejects else starts:
        still = np.mean(np.diff(subject.values[start - layout.window : start]) == 0)
        if still > _STALE_SHARE:
            out.doubt(
                "stale",
                f"'{name}' did not move in {still:.0%} of the {layout.window} rows before "
                f"{row_name(index, start)}. A fixed price that is set free looks explosive: start "
                "the sample later (--start).",
                variable,
                start,
            )
            break
