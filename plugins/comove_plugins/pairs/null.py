"""Panels with no cointegrated pair: each series' own dynamics, and one sign for each row."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from comove.contract import Context, Floats, Integers
from comove_plugins.numerics.compiled import floats, kernel
from comove_plugins.numerics.null_model import LEAST_EVIDENCE
from comove_plugins.numerics.own_dynamics import OwnDynamics, fit_own_dynamics


@dataclass(frozen=True)
class PanelNull:
    """`numerics.null_model` with no lags of other series, of which a panel has too many.

    A row's sign is shared by all series, so their shocks keep each date's size and correlation.
    """

    own: tuple[OwnDynamics, ...]
    forcing: Floats
    residuals: Floats
    theta: Floats
    lags: Floats
    orders: Integers

    @classmethod
    def fit(cls, series: Floats, context: Context) -> PanelNull:
        """Fit each of ``series`` [n, T], free to drift."""
        constant = np.ones((series.shape[1] - 1, 1))

        def dynamics(changes: Floats) -> OwnDynamics:
            own = fit_own_dynamics(changes, constant, context.unit)
            if 0 < own.evidence < LEAST_EVIDENCE:
                return fit_own_dynamics(changes, constant, context.unit, search=False)
            return own

        own = tuple(map(dynamics, np.diff(series)))
        orders = np.array([len(each.lags) for each in own], dtype=np.int64)
        lags = np.zeros((len(own), orders.max()))
        for row, each in zip(lags, own, strict=True):
            row[: len(each.lags)] = each.lags
        return cls(
            own,
            forcing=floats([each.kept + each.given for each in own]),
            residuals=floats([each.residuals for each in own]),
            theta=floats([each.theta for each in own]),
            lags=lags,
            orders=orders,
        )

    def sample(self, flips: Floats) -> Floats:
        """Rebuild levels [n, T] from zero, with these signs on the T - 1 rows of residuals."""
        return _rebuild(self.forcing, self.residuals, self.theta, self.lags, self.orders, flips)


@kernel
def _rebuild(
    forcing: Floats, residuals: Floats, theta: Floats, lags: Floats, orders: Integers, flips: Floats
) -> Floats:
    n, count = residuals.shape
    levels, changes = np.empty((n, count + 1)), np.empty(count)
    for i in range(n):
        level = earlier = levels[i, 0] = 0.0
        for t in range(count):
            shock = flips[t] * residuals[i, t]
            change = forcing[i, t] + shock + theta[i] * earlier
            for lag in range(min(orders[i], t)):
                change += lags[i, lag] * changes[t - 1 - lag]
            level += change
            changes[t], earlier, levels[i, t + 1] = change, shock, level
    return levels
