"""The steps that the data and every draw go through alike. Series are [n, T] here."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from comove.contract import Floats
from comove_plugins.ace.alternation import Transforms, ace
from comove_plugins.ace.options import AceOptions
from comove_plugins.numerics.adf import adf
from comove_plugins.numerics.vecm import LagRule, Terms
from comove_plugins.numerics.vecm_kernels import rank_problem

SPARE_ROWS = 10
RESIDUALS = {
    "linear_adf": "the straight line's residual",
    "polynomial_adf": "the polynomial's residual",
    "residual_adf": "the ACE residual",
}
"""The ADF tests, in the order of `Procedure.residual_adfs`."""


@dataclass(frozen=True)
class Procedure:
    """ACE and the tests that follow it, for samples of one length. Make it with `make`."""

    options: AceOptions
    smoothers: tuple[str, ...]
    terms: Terms
    rule: LagRule

    @classmethod
    def make(cls, options: AceOptions, names: Sequence[str], rows: int) -> Procedure:
        terms = Terms.make(rows, options.deterministic)
        rule = LagRule.make(options.lags, rows, len(names))
        return cls(options, options.smoothers_for(names), terms, rule)

    def transform(self, series: Floats) -> Transforms:
        return ace(series, self.smoothers, self.options.bass, self.options.tolerance)

    def trace(self, transformed: Floats, rank: int = 0) -> tuple[float, int]:
        """Return Johansen's trace statistic, NaN if it is singular, and the lags that it chose."""
        n, rows = transformed.shape
        matrix = np.empty((n, n))
        nobs = rank_problem(transformed, *self.terms.by_row(), *self.rule, matrix)
        if not nobs:
            return math.nan, 0
        smallest = np.linalg.eigvalsh(matrix)[: n - rank]
        statistic = -nobs * np.log1p(-smallest).sum() if smallest[-1] < 1 else math.nan
        return float(statistic), rows - nobs - 1

    def residual_adfs(self, series: Floats, transforms: Transforms) -> list[float]:
        """Return the ADF statistics of the `RESIDUALS`."""
        line, curve = (polynomial_residual(series, degree) for degree in (1, self.options.degree))
        residuals = (line, curve, transforms.residual)
        return [adf(residual, "constant", self.options.lags)[0] for residual in residuals]


def polynomial_residual(series: Floats, degree: int) -> Floats:
    """Regress the first series on powers of each other one; NaN if too few rows are left over."""
    rows = series.shape[1]
    if rows < 1 + degree * (len(series) - 1) + SPARE_ROWS:
        return np.full(rows, np.nan)
    centred = series - series.mean(axis=1, keepdims=True)
    reach = np.abs(centred[1:]).max(axis=1, keepdims=True)
    powers = [np.ones((1, rows)), centred[1:] / reach]
    for _ in range(degree - 1):
        powers.append(powers[-1] * powers[1])
    regressors = np.vstack(powers).T
    # By SVD, since the powers of a series with few distinct values are collinear.
    return np.asarray(centred[0] - regressors @ np.linalg.lstsq(regressors, centred[0])[0])
