"""The shared bootstrap: seeded batches of draws, and the test that they give."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from comove.contract import Context, Outputs

Floats = NDArray[np.float64]


def signs(rng: np.random.Generator, *shape: int) -> Floats:
    """Draw independent signs, -1 or +1: the weights of the wild bootstrap."""
    return 2.0 * rng.integers(0, 2, shape, dtype=np.int8) - 1.0


def run_draws(
    context: Context,
    draws: int,
    draw_batch: Callable[[np.random.Generator, int], ArrayLike],
    *,
    label: str = "bootstrap",
    batch: int = 25,
    shape: tuple[int, ...] | None = None,
) -> Floats:
    """Stack ``draws`` statistics from calls of ``draw_batch(rng, size)``.

    Each batch has its own stream, named by ``label`` and its number, so the result does not
    depend on the number of cores. A draw that fails should give NaN. With no draws the result
    is empty in its first axis alone; one draw is made to learn the others, unless ``shape`` gives
    them.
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
    """A bootstrap p-value, and the critical value that always agrees with it."""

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
        """Add the test to ``out``, and warn of draws that failed or are too few."""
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

    Large values are extreme, or small ones with ``lower_tail``. A NaN draw counts as extreme.
    With no draws, the p-value and critical value are NaN.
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
