"""Gregory and Hansen's (1996) test for cointegration with one break at an unknown date."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from comove.contract import (
    BootstrapOptions,
    Context,
    DataError,
    Draws,
    Estimator,
    FigureFunction,
    Floats,
    Needs,
    Outputs,
    Result,
    hookimpl,
    row_name,
)
from comove_plugins.numerics.bootstrap import bootstrap_test, run_draws

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


class BreakOptions(BootstrapOptions):
    bootstrap: Draws = 199
    shift: Literal["level", "regime"] = Field(
        default="level", description="What breaks: the intercept, or the slopes too."
    )
    lags: int = Field(default=1, ge=0, le=24, description="Lagged differences in the ADF test.")
    trim: float = Field(
        default=0.15, ge=0.05, lt=0.5, description="Share of rows at each end with no break."
    )


def residuals(levels: Floats, breaks: NDArray[np.int64], shift: str) -> Floats:
    """Regress the first column on the others for every break row at once: [breaks, rows]."""
    standard = (levels - levels.mean(axis=0)) / levels.std(axis=0)
    y, x = standard[:, :1], np.column_stack([np.ones(len(levels)), standard[:, 1:]])
    after = np.arange(len(levels)) >= breaks[:, None]
    shifted = after[:, :, None] * (x if shift == "regime" else x[:, :1])
    design = np.concatenate([np.broadcast_to(x, (len(breaks), *x.shape)), shifted], axis=2)
    fitted = design @ np.linalg.solve(design.mT @ design, design.mT @ y)
    return np.asarray((y - fitted)[:, :, 0] * levels[:, 0].std())


def adf(errors: Floats, lags: int) -> Floats:
    """Return the Dickey-Fuller t-statistic, with no constant, of each row of ``errors``."""
    changes = np.diff(errors)
    rows = changes.shape[1] - lags
    lagged = [changes[:, lag : lag + rows] for lag in range(lags)]
    columns = np.stack([*lagged, errors[:, lags:-1], changes[:, lags:]], axis=1)
    # With the level last among the regressors, the Cholesky factor holds its t-statistic.
    factor = np.linalg.cholesky(columns @ columns.mT)
    return np.asarray(factor[:, -1, -2] / factor[:, -1, -1] * np.sqrt(rows - lags - 1))


class GregoryHansen(Estimator):
    name = "gregory-hansen"
    question = "Is there a long-run relation, if it may break once?"
    reading = (
        "The statistic is the smallest ADF statistic over all break dates. Rejection shows "
        "cointegration, and not that there was a break: check with engle-granger."
    )
    options_model = BreakOptions
    needs = Needs(min_columns=2, min_rows=50)
    timeline = "adf"
    topic = "long-run"
    population = "correlated"
    check_options = ({"bootstrap": 19}, {"bootstrap": 19, "shift": "regime"})

    def fit(self, frame: pd.DataFrame, options: BreakOptions, context: Context) -> Result:
        from comove_plugins.numerics.null_model import unrelated_model

        levels, rows = frame.to_numpy(), len(frame)
        edge = int(options.trim * rows)
        if edge <= frame.shape[1]:
            raise DataError("Too few rows before the first break date. Raise --trim.")
        breaks = np.arange(edge, rows - edge + 1)
        # Fitting the null also refuses collinear columns by name.
        null = unrelated_model(frame, context, options.lags)

        def search(sample: Floats) -> Floats:
            return adf(residuals(sample, breaks, options.shift), options.lags)

        def draw(rng: np.random.Generator, size: int) -> list[float]:
            return [search(sample.T).min() for sample in null.samples(rng, size)]

        path = search(levels)
        draws = run_draws(context, options.bootstrap, draw, batch=10)
        test = bootstrap_test(path.min(), draws, options.significance, lower_tail=True)
        # Least squares dates the break: the smallest ADF statistic often misses it by a row or two.
        best = breaks[[residuals(levels, breaks, options.shift).var(axis=1).argmin()]]

        out = Outputs()
        test.record(out, "min_adf", hypothesis="no cointegration")
        out.parameter("break", row_name(frame.index, best[0]))
        out.series("adf", path, t=breaks)
        out.series("spread", residuals(levels, best, options.shift)[0])
        out.episodes("after_break", np.arange(rows) >= best[0])
        verdict = "cointegration" if test.rejects else "no cointegration"
        return out.result(verdict if test.draws else "not tested", headline="min_adf")

    def memory(self, rows: int, columns: int, options: BreakOptions) -> int:
        return 8 * rows * rows * (3 * columns + options.lags + 6)


def draw_figure(result: Result, figure: Figure) -> None:
    from comove import plotting

    top, bottom = plotting.panels(figure, 2)
    plotting.draw_series(top, result, "adf", title="ADF statistic by break date", ylabel="ADF")
    plotting.draw_level(top, result.tests.critical_value.item(), "critical value")
    plotting.legend(top)
    plotting.draw_series(bottom, result, "spread", title=f"Break at {result['break']}")
    plotting.shade_episodes(bottom, result)


@hookimpl
def register_estimators() -> list[Estimator]:
    return [GregoryHansen()]


@hookimpl
def register_figures() -> dict[str, FigureFunction]:
    return {GregoryHansen.name: draw_figure}
