"""Granger causality between each ordered pair, whatever the rank.

In a VAR in levels with one surplus lag that is not tested, the tested coefficients can be written
on stationary regressors, so their statistic is chi-square (Toda and Yamamoto 1995). The surplus lag
may lie anywhere. Right behind the others it absorbs most of a slow error correction, so the
headline puts it T^⅓ rows further back.
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import permutations
from typing import NamedTuple

import numpy as np
from scipy.linalg import orth
from scipy.special import chdtrc

from comove.contract import Context, DataError, Floats, Outputs
from comove_plugins.numerics.bootstrap import BootstrapTest, bootstrap_test, run_draws
from comove_plugins.numerics.compiled import floats
from comove_plugins.numerics.null_model import NullModel
from comove_plugins.numerics.tabulated import TabulatedTest
from comove_plugins.numerics.vecm import Terms, Vecm

HYPOTHESIS = "no series helps to predict another"
_LEAST_DF = 10
_VALUES_PER_BATCH = 2e5


class Link(NamedTuple):
    """Columns, by position, of which the first helps to predict the second."""

    cause: int
    effect: int
    p_value: float


class Causality(NamedTuple):
    """The headline, the links that stand (strongest first), and the textbook's decision."""

    test: BootstrapTest
    links: list[Link]
    order: int
    textbook_rejects: bool


@dataclass(frozen=True)
class Regression:
    """Each series on ``order`` lags of all, the lag ``order + gap``, and orthonormal ``fixed``."""

    order: int
    gap: int
    fixed: Floats

    @classmethod
    def make(cls, terms: Terms, order: int, gap: int, cycles: set[int]) -> Regression:
        """The fixed columns are a constant, the model's terms, and seasons of these ``cycles``."""
        rows = len(terms.restricted)
        seasons = [Terms.make(rows, "none", cycle).unrestricted for cycle in sorted(cycles)]
        columns = np.column_stack([np.ones(rows), terms.restricted, terms.unrestricted, *seasons])
        columns = columns[order + 1 :]
        lengths = np.linalg.norm(columns, axis=0)
        return cls(order, gap, floats(orth(columns[:, lengths > 0] / lengths[lengths > 0]).T))

    def df(self, n: int) -> int:
        count, nobs = self.fixed.shape
        return int(nobs - count - n * (self.order + 1))

    def _fit(self, samples: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """Fit [draws, n, T]. Return the residuals and, by cause: b, its block of (X'X)⁻¹, and W.

        W [draws, cause, order, nobs] holds the weights that make b out of the dependent series.
        """
        (count, n, rows), order = samples.shape, self.order
        first, tested = order + 1, n * order
        levels = samples - samples.mean(axis=2, keepdims=True)
        changes = np.diff(levels)
        surplus = levels[:, :, (np.arange(first, rows) - order - self.gap).clip(0)]
        table = np.empty((count, tested + n + len(self.fixed), rows - first))
        for lag in range(1, order):
            table[:, lag - 1 : tested : order] = changes[:, :, order - lag : -lag]
        table[:, order - 1 : tested : order] = levels[:, :, 1:-order] - surplus
        table[:, tested : tested + n], table[:, tested + n :] = surplus, self.fixed

        products = table @ table.mT
        lengths = np.sqrt(np.diagonal(products, axis1=1, axis2=2))
        scale = lengths[:, :, None] * lengths[:, None]
        inverse = np.linalg.inv(products / scale) / scale
        coefficients = inverse @ (table @ changes[:, :, order:].mT)
        residuals = changes[:, :, order:] - coefficients.mT @ table
        places = np.arange(tested).reshape(n, order)
        blocks = inverse[:, places[:, :, None], places[:, None]]
        weights = (inverse[:, :tested] @ table).reshape(count, n, order, -1)
        return residuals, coefficients[:, :tested].reshape(count, n, order, n), blocks, weights

    def scores(self, samples: Floats) -> Floats:
        """Return [draws, cause, effect]: score statistics that allow for changing volatility."""
        residuals, coefficients, blocks, weights = self._fit(samples)
        count, n, order, nobs = weights.shape
        released = np.linalg.solve(blocks, coefficients)
        variances = np.empty((count, n, n, order * order))
        for cause in range(n):
            own = weights[:, cause]
            restricted = released[:, cause].mT @ own
            restricted += residuals
            outer = (own[:, :, None] * own[:, None]).reshape(count, -1, nobs)
            variances[:, cause] = np.square(restricted, out=restricted) @ outer.mT
        tested = coefficients.mT[..., None]
        solved = np.linalg.solve(variances.reshape(count, n, n, order, order), tested)
        return floats((tested * solved).sum(axis=(3, 4)))

    def wald(self, levels: Floats) -> Floats:
        """Return the plain Wald statistics [cause, effect] of one sample [n, T]."""
        residuals, coefficients, blocks, _ = (part[0] for part in self._fit(levels[None]))
        squares = (coefficients * np.linalg.solve(blocks, coefficients)).sum(axis=1)
        return floats(squares / np.square(residuals).mean(axis=1))


def headline_regression(model: Vecm, null: NullModel) -> Regression:
    """Lay out the test. It has the seasons that the null found, if the rows allow."""
    rows, n = model.levels.shape
    # A criterion for the whole system drops a lag that matters in only one equation.
    order = max(model.lags + 1, 2 if model.rule.penalty else 1)
    for cycles in ({each.season for each in null.own if each.season}, set()):
        regression = Regression.make(model.terms, order, round(rows ** (1 / 3)), cycles)
        if regression.df(n) >= _LEAST_DF:
            return regression
    raise DataError(
        f"Too few rows: to test {order} lag(s) of {n} series takes at least "
        f"{rows + _LEAST_DF - regression.df(n)}, and the sample has {rows}. Use fewer lags or "
        "columns, or a longer period."
    )


def score_draws(regression: Regression, null: NullModel, draws: int, context: Context) -> Floats:
    """Return the scores [draws, cause, effect] of series that follow only their own past."""
    rows, n = null.model.levels.shape

    def scores(samples: Floats) -> Floats:
        try:
            return regression.scores(samples)
        except np.linalg.LinAlgError:
            if len(samples) == 1:
                return np.full((1, n, n), np.nan)
            return np.vstack([scores(sample[None]) for sample in samples])

    size = int(np.clip(_VALUES_PER_BATCH / (rows * n * (regression.order + 1)), 1, 100))
    return run_draws(
        context,
        draws,
        lambda rng, count: scores(null.samples(rng, count)),
        label="granger",
        batch=size,
        shape=(n, n),
    )


def add_granger_tests(
    model: Vecm, null: NullModel, draws: int, level: float, context: Context, out: Outputs
) -> Causality:
    """Test every pair against the draws' largest score, which allows for their number."""
    names, levels = model.names, floats(model.levels.T)
    regression, pairs = headline_regression(model, null), list(permutations(range(len(names)), 2))
    distinct, df = ~np.eye(len(names), dtype=bool), regression.order
    try:
        scores = regression.scores(levels[None])[0]
        wald = Regression.make(model.terms, model.lags + 1, 1, set()).wald(levels)
    except np.linalg.LinAlgError:
        scores = wald = np.full(distinct.shape, np.nan)
    if not (scores[distinct] >= 0).all():
        raise DataError(
            "A series follows an exact rule, or moves in too few rows, so its lags cannot be "
            "tested. Leave it out of --columns, or give it as --exog."
        )
    drawn = score_draws(regression, null, draws, context)
    largest = drawn[:, distinct].max(axis=1)

    def adjusted(score: float) -> BootstrapTest:
        if draws:
            return bootstrap_test(score, largest, level)
        bonferroni = min(1.0, len(pairs) * float(chdtrc(df, score)))
        return TabulatedTest(score, bonferroni).uncalibrated(level)

    headline, links = adjusted(float(scores[distinct].max())), []
    headline.record(out, "any", hypothesis=HYPOTHESIS)
    for cause, effect in pairs:
        test = adjusted(float(scores[cause, effect]))
        alone = bootstrap_test(test.statistic, drawn[:, cause, effect], level)
        tabulated = float(chdtrc(df, test.statistic))
        labels = names[cause], names[effect]
        out.test(
            "granger",
            *labels,
            hypothesis=f"{names[cause]} does not help to predict {names[effect]}",
            statistic=test.statistic,
            p_value=test.p_value,
            p_asymptotic=tabulated,
            critical_value=test.critical_value,
            df=df,
            draws=draws,
        )
        out.parameter("p_unadjusted", alone.p_value if draws else tabulated, *labels)
        out.parameter("wald", float(wald[cause, effect]), *labels)
        out.parameter("wald_p", float(chdtrc(model.lags + 1, wald[cause, effect])), *labels)
        if test.rejects:
            links.append(Link(cause, effect, test.p_value))
    links.sort(key=lambda link: -scores[link.cause, link.effect])
    textbook = bool(chdtrc(model.lags + 1, wald[distinct].max()) <= level)
    return Causality(headline, links, df, textbook)
