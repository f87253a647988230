"""The one model from which series are drawn, unrelated or under a rank.

A statistic's lags are chosen for the whole system, and with many series a criterion takes none.
Draws from that model would lose what each series does by itself, and unrelated series would then
look related. So every equation also gets its `OwnDynamics`, whatever lags the statistic uses.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from comove.contract import Context, Floats, Outputs, row_name
from comove_plugins.numerics.bootstrap import signs
from comove_plugins.numerics.compiled import floats
from comove_plugins.numerics.own_dynamics import OwnDynamics, fit_own_dynamics
from comove_plugins.numerics.vecm import Terms, Vecm, VecmFit, companion_root

LEAST_EVIDENCE = 2.5
"""Lags with less support, over all series, are taken for chance: a lone one needs about BIC's."""
MOST_BORROWED = 2.0
"""Beside a negative θ, the others' lags may move a series this many times as far as its own shocks
do in the long run. More would tie it to them: Δa = Δb_{t-1} + ε_t - ε_{t-1} means a = b + noise."""


@dataclass(frozen=True)
class NullModel(VecmFit):
    """A `VecmFit` whose equations also have their own lags, seasons and change of drift.

    Seasons and drift stay fixed in the draws. Each row of residuals gets one random sign, which
    keeps the volatility of every date and the correlation between the series.
    """

    own: tuple[OwnDynamics, ...]

    @cached_property
    def _further(self) -> Floats:
        """Each equation's θ and its lags beyond Γ's, as `vecm_kernels.simulate` takes them."""
        rows = [[each.theta, *each.lags[self.model.lags :]] for each in self.own]
        width = max(map(len, rows))
        return np.array([np.pad(row, (0, width - len(row))) for row in rows])

    @cached_property
    def largest_root(self) -> float:
        """The largest modulus among the companion matrix's eigenvalues."""
        return companion_root(np.hstack([self._weights, *map(np.diag, self._further[:, 1:].T)]))

    def recursion(self, shift: ArrayLike = 0.0) -> tuple[Floats, Floats, Floats, Floats]:
        """Return the arguments with which `vecm_kernels.simulate` rebuilds Y - ``shift``."""
        start, weights, forcing, residuals = super().recursion(shift)
        kept = np.column_stack([each.kept for each in self.own])
        return start, floats(np.hstack([weights, self._further])), forcing + kept, residuals

    def samples(self, rng: np.random.Generator, size: int) -> Floats:
        """Draw levels [size, series, rows].

        Parameters
        ----------
        rng : the batch's generator.
        size : the number of samples.

        Examples
        --------
        >>> frame = pd.DataFrame(np.random.default_rng(0).normal(size=(80, 2)).cumsum(axis=0))
        >>> null = unrelated_model(frame.set_axis(["a", "b"], axis=1), Context())
        >>> null.samples(np.random.default_rng(1), 5).shape
        (5, 2, 80)
        """
        from comove_plugins.numerics.vecm_kernels import simulate

        recursion = self.recursion()
        flips = signs(rng, size, len(self.residuals))
        return np.array([simulate(*recursion, row) for row in flips])

    def record(self, out: Outputs, index: pd.Index[Any]) -> None:
        """Add what the draws keep of each series. ``index`` is the frame's."""
        record_dynamics(out, self.own, self.model.names, index, self.model.lags + 1)


def record_dynamics(
    out: Outputs,
    own: Sequence[OwnDynamics],
    names: Sequence[str],
    index: pd.Index[Any],
    first_row: int,
) -> None:
    """Add each series' dynamics. Their equations start at ``first_row`` of ``index``."""
    out.parameter("null_lags", [len(each.lags) for each in own], names)
    out.parameter("null_moving_average", [each.theta for each in own], names)
    out.parameter("null_season", [each.season for each in own], names)
    for name, each in zip(names, own, strict=True):
        if each.break_at is not None:
            out.parameter("null_drift_break", row_name(index, first_row + each.break_at), name)


def null_model(
    model: Vecm,
    rank: int,
    context: Context,
    beta: Floats | None = None,
    *,
    drift_break: bool = True,
    wandering: Collection[str] = (),
    prefer_lags: bool = False,
    search: bool = True,
) -> NullModel:
    """Fit the model to draw from under ``rank``, optionally with the relations ``beta``.

    ``drift_break`` is false where a change of drift is the alternative that a test looks for.
    The growth of the series in ``wandering`` gets every lag, in place of a break.
    ``prefer_lags`` is for a statistic that answers to the least persistence: once any series has
    dynamics, each gets a lag unless its θ is negative. A short sample cannot tell a lag from a
    positive θ or from none, and those two understate it.
    Without ``search``, each series has the model's lags and no θ.
    """
    z1, z2, n = model.design.z1, model.design.z2, len(model.names)
    beta = model.solution.vectors[:, :rank] if beta is None else beta
    regressors = np.hstack([z1 @ beta, z2])
    next_spread = z1 @ model.solution.vectors[:, rank : rank + 1]
    own_lags = np.arange(-n * model.lags, 0).reshape(-1, n).T + regressors.shape[1]
    changes = np.diff(model.levels, axis=0).T

    def equation(i: int, search: bool = search, lags: int | None = None) -> OwnDynamics:
        wanders = model.names[i] in wandering
        given = np.delete(regressors, own_lags[i], axis=1)

        def fitted(columns: int) -> OwnDynamics:
            own = fit_own_dynamics(
                changes[i],
                given[:, :columns],
                context.unit,
                next_spread,
                spreads=rank,
                search=search,
                drift_break=drift_break and not wanders,
                fixed_lags=len(regressors) if wanders else lags,
            )
            return replace(own, given=np.pad(own.given, (0, given.shape[1] - columns)))

        own, others = fitted(given.shape[1]), np.delete(changes, i, axis=0)
        if _borrows_a_trend(own, others, model.lags):
            return fitted(given.shape[1] - len(others) * model.lags)
        return own

    own = [equation(i) for i in range(n)]
    evidence = sum(each.evidence for each in own)
    if 0 < evidence < LEAST_EVIDENCE:
        own = [equation(i, search=False) for i in range(n)]
    elif evidence and prefer_lags:
        lagless = (not each.lags.size and each.theta >= 0 for each in own)
        own = [equation(i, lags=1) if bare else own[i] for i, bare in enumerate(lagless)]
    coefficients = np.zeros((n, regressors.shape[1]))
    for row, columns, each in zip(coefficients, own_lags, own, strict=True):
        row[np.delete(np.arange(len(row)), columns)] = each.given
        row[columns[: len(each.lags)]] = each.lags[: model.lags]
    alpha, short_run = np.hsplit(coefficients, [rank])
    residuals = np.column_stack([each.residuals for each in own])
    return NullModel(model, alpha, beta, short_run, residuals, tuple(own))


def _borrows_a_trend(own: OwnDynamics, others: Floats, lags: int) -> bool:
    """Tell whether θ sums the lagged changes of ``others`` into their levels, and so a relation."""
    if own.theta >= 0 or not lags or not len(others):
        return False
    weights = own.given[-lags * len(others) :].reshape(lags, -1).sum(axis=0)
    borrowed = (weights @ others).std()
    return bool(borrowed > MOST_BORROWED * (1 + own.theta) * own.residuals.std())


def unrelated_model(frame: pd.DataFrame, context: Context, lags: int | str = "bic") -> NullModel:
    """Fit the null of no cointegration to the columns of ``frame``, each free to drift.

    Parameters
    ----------
    frame, context : those of the fit.
    lags : lagged differences of all the series: a number, "aic", "bic" or "hq".

    Examples
    --------
    >>> from comove_plugins.numerics.bootstrap import run_draws
    >>> frame, context = np.log(comove.Catalog().dataset("crude")), Context(unit="month")
    >>> null = unrelated_model(frame, context)
    >>> def draw(rng, size):
    ...     return [np.std(brent - wti) for brent, wti in null.samples(rng, size)]
    >>> run_draws(context, 19, draw).shape
    (19,)
    """
    model = Vecm.solve(frame.to_numpy(), list(frame.columns), lags, Terms.make(len(frame)))
    return null_model(model, 0, context)
