"""Sequences of the data, of walks with the data's habits, and of the textbook's plain walks.

Every draw has its own random stream, read in the order of the rows, so appending rows leaves its
earlier ones as they were. Columns share their signs, which keeps the links between them.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy.signal import lfilter

from comove.contract import Context, Floats
from comove_plugins.explosive import kernels
from comove_plugins.explosive.layout import Layout, Subject
from comove_plugins.numerics.bootstrap import run_draws, signs
from comove_plugins.numerics.compiled import floats
from comove_plugins.numerics.null_model import NullModel, null_model
from comove_plugins.numerics.vecm import Terms, Vecm
from comove_plugins.numerics.vecm_kernels import simulate

_LASTING = 1 / 3
"""The share of the rows for which faster growth must have lasted, to count as a new drift."""


def sequences(values: Floats, layout: Layout) -> Floats:
    """Return `kernels.sequences`, in units that cannot overflow; NaN if a value is not finite."""
    if not np.isfinite(values).all():
        return np.full((3, len(values) - layout.first), np.nan)
    _, exponent = math.frexp(np.abs(values[: layout.training]).max())
    return kernels.sequences(np.ldexp(values, -exponent), layout.window, layout.lags)


@dataclass(frozen=True)
class Walk:
    """The null of one series.

    Attributes
    ----------
    path : the series or, if it compounds, its log, counted from the first row.
    null : the shared null, fitted to the training rows.
    late_rise : the row of a rise in the drift that the null leaves out, or None.
    """

    subject: Subject
    path: Floats
    null: NullModel
    late_rise: int | None

    @classmethod
    def fit(cls, subject: Subject, layout: Layout, context: Context) -> Walk:
        """Fit the shared null, but with no break where one would mislead.

        A bubble that is still running looks like a late rise in drift. And growth with momentum,
        such as inflation, wanders: one fixed break would take up its persistence, and leave the
        draws too tame.
        """
        path = np.log(subject.values) if subject.compounds else subject.values
        path = path - path[0]
        training = path[: layout.training]
        model = Vecm.solve(training[:, None], [subject.name], 0, Terms.make(len(training)))
        null = null_model(model, 0, context)
        changes, at = np.diff(training), null.own[0].break_at
        is_late = at is not None and len(changes) - at < _LASTING * len(changes)
        late_rise = None
        if at is not None and is_late and changes[at:].mean() > changes[:at].mean():
            null, late_rise = null_model(model, 0, context, drift_break=False), at + 1
        if null.own[0].lags.sum() > 0:
            null = null_model(model, 0, context, wandering=[subject.name])
        return cls(subject, path, null, late_rise)

    def recursion(self) -> tuple[Floats, Floats, Floats, Floats]:
        """Carry the null past its training rows, with the shocks that it sees in the later ones."""
        start, weights, forcing, _ = self.null.recursion()
        own, changes = self.null.own[0], np.diff(self.path)
        last_cycle = forcing[-max(own.season, 1) :, 0]
        forcing = np.append(forcing, np.resize(last_cycle, len(changes) - len(forcing)))
        unexplained = lfilter(np.append(1.0, -own.lags), [1.0], changes) - forcing
        shocks = lfilter([1.0], [1.0, own.theta], unexplained)
        return start, weights, floats(forcing[:, None]), floats(shocks[:, None])

    def draws(self, count: int, layout: Layout, context: Context) -> Floats:
        """Return the sequences [count, 3, ends] of walks whose shocks have random signs.

        After training, a draw's drift is off by the error that its own training rows would give.
        """
        start, weights, forcing, shocks = self.recursion()
        own = self.null.own[0]
        last_regime = slice(own.break_at, layout.training - 1)

        def one(rng: np.random.Generator, size: int) -> list[Floats]:
            flips, drift = signs(rng, len(shocks)), forcing.copy()
            error = (1 + own.theta) * np.mean(flips[last_regime] * shocks[last_regime, 0])
            drift[last_regime.stop :] -= error
            path = simulate(start, weights, drift, shocks, flips)[0]
            with np.errstate(over="ignore"):
                return [sequences(np.exp(path) if self.subject.compounds else path, layout)]

        return run_draws(context, count, one, batch=1)


def textbook_draws(rows: int, count: int, layout: Layout, context: Context) -> Floats:
    """Return the sequences [count, 3, ends] of driftless Gaussian walks."""

    def one(rng: np.random.Generator, size: int) -> list[Floats]:
        return [sequences(rng.standard_normal(rows).cumsum(), layout)]

    return run_draws(context, count, one, label="textbook", batch=1)
