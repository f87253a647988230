"""The shared bootstrap: seeded batches of draws, and the test that they give."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from comove.contract import Context, Floats, Outputs

INTERVAL_DRAWS = 199
"""The most draws behind an interval, whose ends need less precision than a p-value."""


def signs(rng: np.random.Generator, *shape: int) -> Floats:
    """Draw independent signs, -1 or +1: the weights of the wild bootstrap.

    Parameters
    ----------
    rng : the batch's generator.
    *shape : such as the draws and the rows.

    Examples
    --------
    >>> np.unique(signs(np.random.default_rng(0), 5, 100)).tolist()
    [-1.0, 1.0]
    """
    return 2.0 * rng.integers(0, 2, shape, dtype=np.int8) - 1.0


def batch_size(budget: float, work: float, most: int) -> int:
    """Return how many draws of this much ``work`` fit a batch's ``budget``, from 1 to ``most``.

    A budget keeps a batch small in memory and quick to interrupt. Each batch has its own random
    stream, so to change one changes the draws.
    """
    return int(np.clip(budget / work, 1, most))


def run_draws(
    context: Context,
    draws: int,
    draw_batch: Callable[[np.random.Generator, int], ArrayLike],
    *,
    label: str = "bootstrap",
    batch: int = 25,
    shape: tuple[int, ...] | None = None,
) -> Floats:
    """Stack the statistics of seeded batches of draws. The result does not depend on the cores.

    Parameters
    ----------
    context : the fit's.
    draws : how many. With none, the result is empty in its first axis alone.
    draw_batch : takes (rng, size), and returns that many statistics; NaN for a draw that fails.
    label : names the progress bar and, with the batch's number, each random stream.
    batch : the draws in one call.
    shape : that of one draw. If it is not given and ``draws`` is 0, one is made to learn it.

    Examples
    --------
    >>> run_draws(Context(), 99, lambda rng, size: signs(rng, size, 50).mean(axis=1)).shape
    (99,)
    """

    def one_batch(first: int) -> Floats:
        rng = context.rng(label, first // batch)
        return np.asarray(draw_batch(rng, min(batch, draws - first)), dtype=np.float64)

    if draws:
        return np.concatenate(context.map(one_batch, range(0, draws, batch), label))
    if shape is None:
        try:
            shape = np.shape(draw_batch(context.rng(label, 0), 1))[1:]
        except Exception:  # A caller that asks for no draws need not have fitted its null.
            shape = ()
    return np.empty((0, *shape))


@dataclass(frozen=True)
class BootstrapTest:
    """A bootstrap p-value, and the critical value that always agrees with it.

    `bootstrap_test` makes one from draws, and `TabulatedTest.uncalibrated` from a table.

    Attributes
    ----------
    statistic, p_value, critical_value : the last two are NaN if nothing was tested.
    draws, failed : how many were made, and how many of them gave NaN.
    significance : the level.

    Examples
    --------
    >>> test, out = bootstrap_test(25.0, np.arange(19.0), 0.05), Outputs()
    >>> test.record(out, "sup", hypothesis="no break")
    >>> out.result("a break" if test.rejects else "no break", headline="sup").calibrated
    True
    """

    statistic: float
    p_value: float
    critical_value: float
    draws: int
    failed: int
    significance: float

    @property
    def rejects(self) -> bool:
        """Whether the p-value is at most the level."""
        return self.p_value <= self.significance

    def record(
        self, out: Outputs, name: str, label: str | int = "", *, hypothesis: str, **more: Any
    ) -> None:
        """Add the test to ``out``, and warn of draws that failed or are too few.

        Parameters
        ----------
        out : the fit's outputs.
        name, label, hypothesis, **more : as for `Outputs.test`, such as ``p_asymptotic``.
        """
        out.test(
            name,
            label,
            hypothesis=hypothesis,
            statistic=self.statistic,
            p_value=self.p_value,
            critical_value=self.critical_value,
            draws=self.draws,
            **more,
        )
        if self.failed:
            which = f"{name}[{label}]" if label != "" else name
            out.warn(
                f"{self.failed} of {self.draws} draws failed in test {which}. They count as "
                "extreme, so its p-value errs on the high side."
            )
        if self.draws and 1 / (self.draws + 1) > self.significance:
            out.warn(
                f"{self.draws} draws can never reject at the {self.significance:g} level. "
                f"Use at least {math.ceil(1 / self.significance) - 1}."
            )


def bootstrap_test(
    statistic: float, draws: ArrayLike, significance: float, *, lower_tail: bool = False
) -> BootstrapTest:
    """Compare a statistic with its draws: p = (1 + draws at least as extreme) / (draws + 1).

    Parameters
    ----------
    statistic : that of the data.
    draws : the same statistic under the null. A NaN counts as extreme. With no draws, the p-value
        and critical value are NaN.
    significance : the level.
    lower_tail : small values are extreme, in place of large ones.

    Examples
    --------
    >>> test = bootstrap_test(96.5, np.arange(99.0), 0.05)
    >>> test.p_value, test.critical_value, test.rejects
    (0.03, 94.0, True)
    """
    direction = -1.0 if lower_tail else 1.0
    values = direction * np.asarray(draws, dtype=np.float64)
    count, failed = values.size, np.isnan(values)
    if count == 0 or math.isnan(statistic):
        return BootstrapTest(float(statistic), math.nan, math.nan, count, 0, significance)
    descending = np.sort(np.where(failed, np.inf, values))[::-1]
    p_value = (1 + int((descending >= direction * statistic).sum())) / (count + 1)
    rejecting = int((np.arange(1, count + 1) / (count + 1) <= significance).sum())
    critical = direction * (descending[rejecting - 1] if rejecting else math.inf)
    return BootstrapTest(
        float(statistic), p_value, float(critical), count, int(failed.sum()), significance
    )


@dataclass(frozen=True)
class CombinedTest(BootstrapTest):
    """The test of the most extreme of several statistics, in standard deviations of its draws.

    Attributes
    ----------
    strongest : the name of that statistic; None if none could be compared with draws.
    adjusted : each part's p-value, allowing for the search. The smallest is ``p_value``.
    parts : each part's own test, with no such allowance.
    """

    strongest: str | None
    adjusted: Mapping[str, float]
    parts: Mapping[str, BootstrapTest]


def combined_test(
    statistics: Mapping[str, float],
    draws: ArrayLike,
    significance: float,
    *,
    lower_tail: bool | ArrayLike = False,
    handicaps: Mapping[str, float] | None = None,
) -> CombinedTest:
    """Test several statistics at once on shared draws, with no Bonferroni step.

    Each is standardised over the data and the draws together. That treats all samples alike, so
    the test is exact wherever each part is (the single-step max-t of Westfall and Young 1993).

    Parameters
    ----------
    statistics : the data's value of each part, by name. A part that is NaN is left out.
    draws : [draws, parts], one sample a row. A row with NaN in a part in use counts as extreme.
    lower_tail : whether small values are extreme, for all parts or for each.
    handicaps : standard deviations taken off a part, so that it costs the others less power.

    Examples
    --------
    >>> test = combined_test({"a": 0.0, "b": 9.0}, [[1, 0], [-1, 1], [0, 2]], 0.25)
    >>> test.strongest, test.p_value, test.adjusted["a"]
    ('b', 0.25, 0.75)
    """
    names = list(statistics)
    values = np.vstack([list(statistics.values()), np.reshape(draws, (-1, len(names)))])
    lower = np.broadcast_to(lower_tail, len(names))
    parts = {
        name: bootstrap_test(column[0], column[1:], significance, lower_tail=bool(tail))
        for name, column, tail in zip(names, values.T, lower, strict=True)
    }
    scores = {
        name: _standardised(-column if tail else column) - (handicaps or {}).get(name, 0.0)
        for name, column, tail in zip(names, values.T, lower, strict=True)
        if not math.isnan(parts[name].p_value)
    }
    extremes = np.max(list(scores.values()), axis=0) if scores else np.full(len(values), np.nan)
    adjusted = dict.fromkeys(names, math.nan)
    for name, score in scores.items():
        adjusted[name] = bootstrap_test(score[0], extremes[1:], significance).p_value
    return CombinedTest(
        **vars(bootstrap_test(extremes[0], extremes[1:], significance)),
        strongest=max(scores, key=lambda name: scores[name][0], default=None),
        adjusted=adjusted,
        parts=parts,
    )


def _standardised(values: Floats) -> Floats:
    """Centre and scale by the finite values. Those that never vary are no evidence: -∞."""
    finite = np.isfinite(values)
    if not finite.any() or np.ptp(values[finite]) == 0:
        return np.where(finite, -np.inf, values)
    return np.asarray((values - values[finite].mean()) / values[finite].std())
