"""A plugin written from the manual of comove 0.1.0. Later releases must run it unedited."""

from typing import Literal

import numpy as np
import pandas as pd
from pydantic import Field

from comove.contract import (
    BootstrapOptions,
    DataError,
    Draws,
    Estimator,
    Example,
    Needs,
    Outputs,
    hookimpl,
    row_name,
)
from comove_plugins.numerics.bootstrap import BootstrapTest, bootstrap_test, run_draws, signs
from comove_plugins.numerics.vecm import Terms, Vecm


class SpreadOptions(BootstrapOptions):
    bootstrap: Draws = 19
    window: int = Field(default=12, ge=2, description="Rows in the moving mean.")
    side: Literal["above", "below"] = Field(default="above", description="The episodes to date.")
    control: str | None = Field(default=None, description="A column that is only carried along.")

    def named_columns(self):
        return (self.control,) if self.control else ()


def smoothness(levels):
    spread = levels[:, 0] - levels[:, 1]
    return np.diff(spread).var() / spread.var()


class Spread(Estimator):
    name = "spread"
    version = "3"
    question = "Does the difference of two series return to its mean?"
    reading = "A large variance ratio says that it does."
    options_model = SpreadOptions
    needs = Needs(min_columns=2, max_columns=3, min_rows=30)
    timeline = ("moving", "mean")
    position = 500
    check_options = ({"bootstrap": 19},)

    def fit(self, frame, options, context):
        levels, rows, names = frame.to_numpy(), len(frame), list(frame.columns)
        if options.window > rows:
            raise DataError(f"The window is longer than the {rows} {context.unit}s.")
        null = Vecm.solve(levels, names, 1, Terms.make(rows)).at_rank(0)

        def draw(rng, size):
            return [smoothness(null.simulate(row)) for row in signs(rng, size, len(null.residuals))]

        draws = run_draws(context, options.bootstrap, draw, batch=10)
        test = bootstrap_test(smoothness(levels), draws, options.significance)
        spread = frame.iloc[:, 0] - frame.iloc[:, 1]
        moving = spread.rolling(options.window).mean().to_numpy()[options.window - 1 :]
        gaps = list(context.map(lambda lag: (spread - spread.shift(lag)).abs(), [2, 4], "gaps"))

        out = Outputs()
        test.record(out, "ratio", hypothesis="a random walk")
        BootstrapTest(1.5, 0.2, 3.0, 0, 0, 0.05).record(out, "fixed", "a", hypothesis="none")
        out.test("plain", hypothesis="none", statistic=2.0, p_value=0.1, p_asymptotic=0.2, df=3)
        out.parameter("noise", context.rng("noise", 1).standard_normal())
        out.parameter("widest", row_name(frame.index, int(spread.abs().argmax())))
        out.parameter("mean", levels.mean(axis=0), names, std_error=levels.std(axis=0))
        out.parameter("covariance", np.cov(levels.T), names, names, block="all")
        bands = {"lower": moving - 1, "upper": moving + 1}
        out.series("moving", moving, "mean", t=options.window - 1, causal=True, **bands)
        out.series("levels", levels, names)
        out.surface("gap", np.nan_to_num(gaps), period=[2, 4], threshold=1.0)
        wide = spread > spread.mean() if options.side == "above" else spread < spread.mean()
        out.episodes("wide", wide.to_numpy(), options.side)
        out.warn("A warning.")
        return out.result(
            "returns" if test.rejects else "wanders",
            headline="ratio",
            published_verdict="unknown",
            published_rejects=False,
            finding="A finding.",
        )

    def simulate_null(self, rng, rows):
        return pd.DataFrame(rng.standard_normal((rows, 2)).cumsum(axis=0), columns=["x", "y"])

    def memory(self, rows, columns, options):
        return 8 * rows * columns * options.bootstrap


def draw_figure(result, figure):
    from comove import plotting

    top, bottom = plotting.panels(figure, 2)
    plotting.draw_series(top, result, "moving", title="The plugin's own figure", ylabel="mean")
    plotting.draw_level(top, 0.0, "zero", ":")
    plotting.shade_episodes(top, result, "wide", "wide")
    plotting.legend(top)
    plotting.draw_surface(bottom, result, result.records.surfaces[0])
    plotting.time_axis(bottom, result)


def twins():
    shocks = 0.03 * np.random.default_rng(7).standard_normal((120, 3))
    b, c = 4.6 + shocks[:, 1:].cumsum(axis=0).T
    dates = pd.date_range("2001-01-31", periods=120, freq="ME")
    return pd.DataFrame({"a": b + shocks[:, 0], "b": b, "c": c}, dates)


@hookimpl
def register_estimators():
    return [Spread()]


@hookimpl
def register_figures():
    return {"spread": draw_figure}


@hookimpl
def register_examples():
    return [Example("twins", "Two series that are tied, and one that is not", twins)]
