"""What ``bubble`` says of its fit."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from comove.contract import Floats, Outputs, row_name
from comove_plugins.bubble.counts import prior_rows
from comove_plugins.bubble.model import Model
from comove_plugins.bubble.options import BubbleOptions
from comove_plugins.numerics.bootstrap import BootstrapTest
from comove_plugins.numerics.labels import p_text

_SCOPE = "This model looks for bubbles that recur: to find and date a single one, run explosive."
_EVEN_ODDS = 0.5
_CLEAR_MOVE = 5
"""In median moves: about 3.4 standard deviations of a normal shock."""


def verdict(rejects: bool) -> str:
    return "nonlinear cointegration" if rejects else "no nonlinear cointegration"


def hypothesis(options: BubbleOptions) -> str:
    return f"the {'series' if options.fundamental == 'zero' else 'log ratio'} is a random walk"


def test_sentence(test: BootstrapTest, options: BubbleOptions) -> str:
    start = f"The likelihood ratio against a random walk is {test.statistic:.2f}"
    if not test.draws:
        return f"{start}; it has no tables, and no bootstrap was run."
    return (
        f"{start} (wild bootstrap {p_text(test.p_value)} from {test.draws} draws), so the "
        f"hypothesis that {hypothesis(options)} is {'' if test.rejects else 'not '}rejected at "
        f"the {100 * test.significance:g}% level."
    )


def conclusion(test: BootstrapTest, reverts: bool, subject: str, course: str) -> str:
    """Say whether the series booms and crashes. ``course`` follows a rejection."""
    if not test.draws:
        return f"Without a bootstrap, {subject} was not tested for bubbles. {_SCOPE}"
    p_value = p_text(test.p_value)
    if not test.rejects:
        return f"There is no evidence of recurring bubbles in {subject} ({p_value}). {_SCOPE}"
    if reverts:
        return (
            f"{subject} is no random walk ({p_value}), but it simply returns to its mean: that is "
            f"no evidence of recurring bubbles. {_SCOPE}"
        )
    return (
        f"{subject} fits booms and crashes better than a random walk does ({p_value}), {course}. "
        f"{_SCOPE}"
    )


def course(model: Model, paths: Mapping[str, Floats], index: pd.Index[Any], unit: str) -> str:
    """Say how many crashes the filter saw and when, or else how fast the series runs away."""
    now, last, _, distance = model.steps.T
    # Near the fundamental the filter cannot tell a crash from an ordinary shock.
    moves = abs(now - last)
    crashed = (paths["continuation"] < _EVEN_ODDS) & (moves > _CLEAR_MOVE * np.median(moves))
    crashed[: prior_rows(paths["crash_probability"])] = False
    if not crashed.any():
        growth = paths["beta"][-1] - 1
        pace = f": it runs away from its fundamental by {growth:.1%} a {unit}" if growth > 0 else ""
        return f"though it has not crashed{pace}"
    when = row_name(index, 1 + int((distance * crashed).argmax()))
    if crashed.sum() == 1:
        return f"with one crash, at {when}"
    return f"with {crashed.sum()} crashes, the largest at {when}"


def remark_on_options(model: Model, subject: str, options: BubbleOptions, out: Outputs) -> None:
    """Say what the result owes to the units, and to choices that are not advised."""
    out.warn(
        f"The result depends on the units of {subject}, since the prior of the crash probability "
        "is stated in them."
    )
    if options.fundamental == "zero" and model.y.min() * model.y.max() > 0:
        out.warn(
            f"The fundamental zero is for a deviation, but {subject} never crosses zero. "
            "Subtract its fundamental first, or choose another --fundamental."
        )
    if options.lag == "literal" and options.fundamental != "zero":
        out.warn(
            "--lag literal is the paper's apparent reading, not the better one: the lag jumps "
            "whenever the ratio crosses its fundamental."
        )
    if options.variance == "current":
        out.warn(
            "--variance current is the paper's apparent reading, not the better one: it is no "
            "proper density, so its likelihood cannot be compared with the others'."
        )
