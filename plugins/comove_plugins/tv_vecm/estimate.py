"""From a frame to the result of ``tv-vecm``: fit the drift, smooth, measure, test constancy."""

from __future__ import annotations

import math

import numpy as np
import pandas as pd

from comove.checks import ALL_CHECKS, check_data
from comove.contract import (
    Context,
    DataError,
    Floats,
    OptionError,
    Outputs,
    Result,
    row_name,
    rows_between,
    unknown_name,
)
from comove_plugins.numerics.bootstrap import batch_size, bootstrap_test, run_draws, signs
from comove_plugins.numerics.boundary import ChiBarSquare
from comove_plugins.numerics.null_model import null_model
from comove_plugins.numerics.rank_test import select_rank, warn_if_explosive
from comove_plugins.numerics.study_size import thinned
from comove_plugins.numerics.vecm import Terms, Vecm, VecmFit
from comove_plugins.tv_vecm import measures
from comove_plugins.tv_vecm.options import TvVecmOptions, period_ends
from comove_plugins.tv_vecm.state_noise import FORMS, MOST_DRIFT_PER_ROW, Impact, Maximum
from comove_plugins.tv_vecm.words import Reading

_HYPOTHESIS = "constant Pi"
_LEAST_PERIOD = 5
_WORK_PER_BATCH = 1e6


def estimate(frame: pd.DataFrame, options: TvVecmOptions, context: Context) -> Result:
    """Fit ΔY_t = C + Π_t Y_{t-1} + Σ Γ_i ΔY_{t-i} + ε_t, where each row of Π_t is a random walk."""
    names, out = list(frame.columns), Outputs()
    omit = _omitted_row(names, options)
    model = Vecm.solve(frame.to_numpy(), names, options.lags, Terms.make(len(frame)))
    first, nobs = model.lags + 1, model.solution.nobs
    periods = _period_rows(frame, first, options.periods)

    noise = FORMS[options.state_noise](model)
    maximum = noise.maximise()
    given = None if options.drift == "estimate" else np.full_like(maximum.drift, options.drift)
    drift = maximum.drift if given is None else given
    widens = given is None and options.bands == "full"
    impact = noise.estimated_impact(drift) if widens else noise.impact(drift)
    _add_estimates(model, drift, maximum, impact, options, out)
    _warn_of_boundaries(names, nobs, maximum, options, out)
    if options.state_noise == "diagonal":
        out.warn(
            "The diagonal form depends on the base of each series, as Pi multiplies raw levels. "
            "The whitened form does not."
        )
    strength = measures.strength(impact.smoothed.value, model.solution)
    out.series("strength", strength, names, t=first)
    out.series("total_strength", strength.sum(axis=1), t=first)
    out.series("instability", measures.instability(impact.smoothed.value, omit), t=first + 1)
    _add_trends(strength, names, first, periods, out)

    rank = select_rank(model, options.bootstrap, options.significance, context)
    out.parameter("rank", rank)
    null = null_model(model, rank, context, prefer_lags=True)
    p_value = _add_test(null, maximum, options, context, out)
    if options.bootstrap:
        null.record(out, frame.index)
    rejects = p_value <= options.significance
    found = check_data(frame, ALL_CHECKS, out, context, rejects=rejects)
    reading = Reading(model, frame.index, maximum, drift, strength, rank, p_value, options)
    reading.add_doubts(out)
    return out.result(
        "time-varying error correction" if rejects else "no evidence of change",
        headline="constancy",
        finding=reading.finding(),
        conclusion=reading.conclusion(found),
    )


def _omitted_row(names: list[str], options: TvVecmOptions) -> int | None:
    if options.normal == "singular-vector":
        if options.omit is not None:
            raise OptionError("The singular vector uses every row of Pi. Drop --omit or --normal.")
        return None
    if options.omit is not None and options.omit not in names:
        raise OptionError(unknown_name("equation to omit", options.omit, names))
    return len(names) - 1 if options.omit is None else names.index(options.omit)


def _period_rows(frame: pd.DataFrame, first: int, periods: tuple[str, ...]) -> dict[str, range]:
    """Return the rows with a strength in the whole sample, and in each period."""
    found = {"all": range(first, len(frame))}
    for period in periods:
        rows = rows_between(frame.index, *period_ends(period))
        found[period] = range(max(rows.start, first), rows.stop)
        if len(found[period]) < _LEAST_PERIOD:
            raise OptionError(
                f"Period '{period}' holds {len(found[period])} row(s), and a trend needs "
                f"{_LEAST_PERIOD}. The paths run from {row_name(frame.index, first)} to "
                f"{row_name(frame.index, len(frame) - 1)}."
            )
    return found


def _add_estimates(
    model: Vecm,
    drift: Floats,
    maximum: Maximum,
    impact: Impact,
    options: TvVecmOptions,
    out: Outputs,
) -> None:
    names = model.names
    out.parameter("drift", measures.typical(drift))
    out.parameter("estimated_drift", measures.typical(maximum.drift))
    if options.state_noise == "diagonal":
        out.parameter("coefficient_drift", drift, names, names)
    out.parameter("converged", maximum.converged)
    out.parameter("loglik", impact.loglik)
    out.parameter("nobs", model.solution.nobs)
    out.parameter("lags", model.lags)
    out.parameter("eigenvalue", model.solution.eigenvalues, range(1, len(names) + 1))
    out.parameter("sigma", impact.sigma, names)
    out.parameter("state_sigma", impact.steps, names, names)
    for name, (value, margin) in (("pi", impact.smoothed), ("pi_filtered", impact.filtered)):
        stored = np.array(thinned(len(value), options.thin))
        t, value, margin = len(model.levels) - len(value) + stored, value[stored], margin[stored]
        out.series(name, value, names, names, t=t, lower=value - margin, upper=value + margin)


def _warn_of_boundaries(
    names: list[str], nobs: int, maximum: Maximum, options: TvVecmOptions, out: Outputs
) -> None:
    drift, used = maximum.drift, options.drift == "estimate"
    if not maximum.converged:
        message = "The search for the drift did not converge. Try fewer columns or lags."
        out.doubt("not-converged", message)
    if not drift.any():
        advice = ", so every path is flat. Give --drift to see paths all the same." if used else "."
        out.warn(f"The estimated drift is on its boundary, zero{advice}")
    elif not drift.all():
        flat = [f"'{name}'" for name, row in zip(names, drift, strict=True) if not row.any()]
        rows = f" The rows of {', '.join(flat)} are flat." if flat and used else ""
        count = int((drift == 0).sum())
        out.warn(f"{count} of {drift.size} estimated variances are on their boundary, zero.{rows}")
    if drift.max() >= MOST_DRIFT_PER_ROW * nobs:
        out.doubt(
            "no-error",
            "The estimated drift is on its upper boundary: Pi absorbs every shock, as it does when "
            "volatility grows with the levels. Use logs (--transform log).",
        )


def _add_trends(
    strength: Floats, names: list[str], first: int, periods: dict[str, range], out: Outputs
) -> None:
    paths = np.column_stack([strength, strength.sum(axis=1)])
    for period, rows in periods.items():
        t = np.arange(rows.start, rows.stop)
        fitted = measures.trend(paths[t - first], t.astype(np.float64))
        for term, values, errors in zip(("constant", "trend"), *fitted, strict=True):
            out.parameter(
                f"strength_{term}", values[:-1], names, block=period, std_error=errors[:-1]
            )
            out.parameter(f"total_strength_{term}", values[-1], block=period, std_error=errors[-1])


def _add_test(
    null: VecmFit, maximum: Maximum, options: TvVecmOptions, context: Context, out: Outputs
) -> float:
    """Add the test of constancy, and return the p-value to trust."""
    law = ChiBarSquare(maximum.drift.size if options.state_noise == "diagonal" else 1)
    textbook = law.p_value(maximum.ratio)
    if not options.bootstrap:
        out.test(
            "constancy",
            hypothesis=_HYPOTHESIS,
            statistic=maximum.ratio,
            p_asymptotic=textbook,
            critical_value=law.critical_value(options.significance),
        )
        return textbook
    warn_if_explosive(null, out)
    test = bootstrap_test(maximum.ratio, _null_draws(null, options, context), options.significance)
    test.record(out, "constancy", hypothesis=_HYPOTHESIS, p_asymptotic=textbook)
    return test.p_value


def _null_draws(null: VecmFit, options: TvVecmOptions, context: Context) -> Floats:
    """Rebuild the series under the constant model, and estimate lags, moments and drift again."""
    model = null.model

    def one_draw(flips: Floats) -> float:
        try:
            drawn = Vecm.solve(null.simulate(flips), model.names, options.lags, model.terms)
        except (DataError, np.linalg.LinAlgError):
            return math.nan
        maximum = FORMS[options.state_noise](drawn).maximise()
        return maximum.ratio if maximum.converged else math.nan

    def batch(rng: np.random.Generator, size: int) -> list[float]:
        return [one_draw(flips) for flips in signs(rng, size, len(null.residuals))]

    rows, n = model.levels.shape
    work = rows * (n + 2) ** 2 * (2 * n if options.state_noise == "diagonal" else 1)
    size = batch_size(_WORK_PER_BATCH, work, most=20)
    return run_draws(context, options.bootstrap, batch, label="constancy", batch=size)
