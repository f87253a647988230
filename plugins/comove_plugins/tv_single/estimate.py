"""From a frame to the result of ``tv-single``: fit, describe, test, and give the verdict."""

from __future__ import annotations

import math

import numpy as np
import pandas as pd
from scipy import special

from comove.checks import ALL_CHECKS, check_data, listed
from comove.contract import Context, DataError, EstimationError, Floats, Outputs, Result
from comove_plugins.numerics.angles import turning_angles
from comove_plugins.numerics.bootstrap import bootstrap_test
from comove_plugins.numerics.boundary import ChiBarSquare
from comove_plugins.numerics.checks import require_independent
from comove_plugins.numerics.kalman_bands import Band
from comove_plugins.numerics.kalman_paths import Filter
from comove_plugins.numerics.level_shift import LevelShift, doubt_level_shift
from comove_plugins.numerics.vecm import Terms, Vecm
from comove_plugins.tv_single import boundaries, draws
from comove_plugins.tv_single.given import GivenModel, check_given
from comove_plugins.tv_single.inference import Estimates, estimates
from comove_plugins.tv_single.options import TvSingleOptions
from comove_plugins.tv_single.scaled import Scaled
from comove_plugins.tv_single.search import CONSTANT, FULL, UNIT_ROOT, Fit, Search
from comove_plugins.tv_single.words import Reading, Tested, verdict_of

_SPARE_ROWS = 10
_NULLS = {
    UNIT_ROOT: ("cointegration", "no cointegration (theta = 1)"),
    CONSTANT: ("constancy", "constant beta"),
}


def estimate(frame: pd.DataFrame, options: TvSingleOptions, context: Context) -> Result:
    """Fit y_t = a + x_t' β_t + w_t, and test θ = 1 and β_t = β_0."""
    (dependent, *names), out = frame.columns, Outputs()
    check_given(options, names, len(frame))
    require_independent(np.roll(frame.to_numpy(), -1, axis=1), [*names, dependent])
    data = Scaled.make(frame.to_numpy(), options)
    search = Search(data.x, options, thorough=True)
    _check_size(search)
    tried = search.run(data.y)
    fit = search.best(tried, FULL)
    if not math.isfinite(fit.loglik):
        raise EstimationError(
            f"The likelihood of '{dependent}' is not finite: the model fits it exactly. "
            "Put another column first."
        )
    found = _add_model(names, data, search, fit, out)
    nested = next(fits for fits in tried if fits[FULL] is fit)
    for null, (name, _) in _NULLS.items():
        out.parameter("null_loglik", data.loglik(nested[null].loglik), name)
        out.parameter("null_error_lags", search.best(tried, null).lags, name)

    theta_p = _add_t_tests(found, options, out)
    tests = _Tests(frame, data, search, context, out)
    cointegration = tests.cointegration(theta_p)
    related = cointegration.p_value <= options.significance
    constancy = tests.constancy(search.best(tried, CONSTANT), decides=related)

    slopes = Band(*(part * data.beta_units for part in found.bands.smoothed))
    reading = Reading(frame, options, found.values, slopes, cointegration, constancy)
    findings = check_data(frame, ALL_CHECKS, out, context, rejects=related)
    boundaries.report_error(search, fit, related, out)
    shift = _add_doubts(reading, out)
    out.warn(
        f"By design, the result depends on the base of {listed(names)}, though not on any units: a "
        "moving slope multiplies the level. Rebase to see whether that matters here."
    )
    finding = reading.finding()
    if boundaries.error_share(search, fit) < boundaries.NO_ERROR:
        finding += " The moving slopes leave no error, so the data say little about theta."
    moves = bool(found.values.sigma.any()) or found.values.phi != 1 or options.state_intercept
    return out.result(
        reading.verdict,
        headline="cointegration",
        published_verdict=verdict_of(theta_p, moves, options.significance),
        published_rejects=theta_p <= options.significance,
        finding=finding,
        conclusion=reading.conclusion(findings, shift, context.unit),
    )


class _Tests:
    """Adds each likelihood-ratio test to ``out``."""

    def __init__(
        self, frame: pd.DataFrame, data: Scaled, search: Search, context: Context, out: Outputs
    ) -> None:
        self.frame, self.data, self.search, self.options = frame, data, search, search.options
        self.context, self.out = context, out

    def cointegration(self, theta_p: float) -> Tested:
        ratio = draws.likelihood_ratio(self.data, self.options, UNIT_ROOT).value
        if not self.options.bootstrap:
            # The published test of θ is a t test: its critical value is in the row of theta_t.
            return self._textbook(UNIT_ROOT, Tested(ratio, theta_p), math.nan)
        samples = draws.unrelated_samples(self.frame, self.context, self.out)
        return self._drawn(UNIT_ROOT, Tested(ratio, theta_p), samples, self.options.bootstrap)

    def constancy(self, restricted: Fit, decides: bool) -> Tested:
        options, p = self.options, self.data.x.shape[1]
        ratio = draws.likelihood_ratio(self.data, options, CONSTANT).value
        free_intercepts = p if options.state_intercept else 0
        law = ChiBarSquare(p, free_intercepts + (1 if options.phi == "estimate" else 0))
        textbook, fewest = (
            Tested(ratio, law.p_value(ratio)),
            math.ceil(1 / options.significance) - 1,
        )
        spare = fewest if options.spare_draws == "few" else options.spare_draws
        count = options.bootstrap if decides else min(options.bootstrap, spare)
        if not count:
            return self._textbook(CONSTANT, textbook, law.critical_value(options.significance))
        samples = draws.constant_samples(self.data, self.search, restricted)
        return self._drawn(CONSTANT, textbook, samples, count)

    def _textbook(self, null: int, test: Tested, critical_value: float) -> Tested:
        name, hypothesis = _NULLS[null]
        self.out.test(
            name,
            hypothesis=hypothesis,
            statistic=test.ratio,
            p_asymptotic=test.p_value,
            critical_value=critical_value,
        )
        return test

    def _drawn(self, null: int, textbook: Tested, samples: draws.Sampler, count: int) -> Tested:
        name, hypothesis = _NULLS[null]
        ratios, stopped = draws.draw_ratios(self.search, samples, null, count, self.context, name)
        test = bootstrap_test(textbook.ratio, ratios, self.options.significance)
        test.record(self.out, name, hypothesis=hypothesis, p_asymptotic=textbook.p_value)
        if stopped:
            self.out.warn(f"The search stopped short in {stopped} of {count} draws of test {name}.")
        return Tested(textbook.ratio, test.p_value)


def _add_doubts(reading: Reading, out: Outputs) -> LevelShift | None:
    """Doubt slopes without a relation, and moving ones that a step explains; return that step."""
    frame = reading.frame
    if not reading.related:
        out.doubt(
            "no-relation",
            "No cointegration was found, so the regression may be spurious. Do not interpret the "
            "slopes, their bands or the test of their constancy.",
        )
    if not (reading.related and reading.moves):
        return None
    try:
        model = Vecm.solve(frame.to_numpy(), list(frame.columns), "bic", Terms.make(len(frame)))
    except DataError:
        out.warn("A shift in the level was not looked for: a column follows an exact rule.")
        return None
    return doubt_level_shift(model, out, frame.index)


def _parameter_count(search: Search, lags: int) -> int:
    per_regressor = 2 + search.options.state_intercept
    return per_regressor * int(search.x.shape[1]) + 3 + lags + (search.phi is None)


def _check_size(search: Search) -> None:
    rows, p = search.x.shape
    needed = _parameter_count(search, search.most_lags) + search.most_lags + _SPARE_ROWS
    if rows < needed:
        raise DataError(
            f"Too few rows: {p} regressor(s) with {search.most_lags} error lag(s) need at least "
            f"{needed}, and the sample has {rows}. Use fewer columns or lags, or a longer period."
        )
    if search.phi and rows * math.log(search.phi) > 20:  # e^20 is about 500 million.
        raise DataError(
            f"With phi = {search.phi:g} the slopes would grow over a hundred million times in "
            f"{rows} rows. Use a phi nearer 1, or --phi estimate."
        )


def _add_model(names: list[str], data: Scaled, search: Search, fit: Fit, out: Outputs) -> Estimates:
    """Add the parameters and paths, at any given values. Return those of the maximum."""
    paths = Filter(data.x, search.form(FULL), fit.point).paths(data.y[None, :])
    shown = found = estimates(search, data, fit, boundaries.interior(search, fit), paths)
    converged = fit.converged
    if not np.diag(paths.start_covariance).all():
        out.warn("Some of beta_0, mu and the intercept are not identified, and were set to zero.")
    if math.isnan(found.errors.intercept):
        out.warn("The likelihood is flat at its maximum, so there are no standard errors.")
    if search.options.gives_values:
        given = GivenModel(search, data).fit(found.values)
        shown, converged = given.estimates, converged and given.converged
        out.parameter("w_0", given.w_0 * data.y_unit, std_error=given.w_0_error * data.y_unit)
        out.parameter("estimated_loglik", data.loglik(fit.loglik))
        out.warn(
            "The parameters and paths follow the given values and start. The tests, the verdict "
            "and the conclusion are those of the model without them."
        )
        if not given.converged:
            out.warn("The search for the values that were not given did not converge.")
    upper = None if shown.sigma_upper is None else shown.sigma_upper * data.beta_units
    if upper is not None:
        out.parameter("sigma_upper", upper, names)
    if not search.options.sigma:
        boundaries.report_zero_steps(names, shown.values.sigma, upper, out)
    out.parameter("converged", converged)
    _add_parameters(names, data, search, shown, out)
    _add_paths(names, data, shown, out)
    return found


def _add_parameters(
    names: list[str], data: Scaled, search: Search, found: Estimates, out: Outputs
) -> None:
    rows, lags, (values, errors) = (
        len(data.y),
        len(found.values.delta),
        (found.values, found.errors),
    )

    def add(name: str, unit: Floats | float, *labels: list[str]) -> None:
        value, error = getattr(values, name) * unit, getattr(errors, name) * unit
        out.parameter(name, value, *labels, std_error=error)

    add("theta", 1.0)
    add("phi", 1.0)
    add("sigma", data.beta_units, names)
    add("sigma_w", data.y_unit)
    intercept = data.centre + data.y_unit * values.intercept
    out.parameter("intercept", intercept, std_error=data.y_unit * errors.intercept)
    add("beta_0", data.beta_units, names)
    if search.options.state_intercept:
        add("mu", data.beta_units, names)
    add("delta", 1.0, [str(lag + 1) for lag in range(lags)])
    out.parameter("error_lags", lags)
    out.parameter("nobs", rows)
    count, loglik = _parameter_count(search, lags), data.loglik(found.loglik)
    count += len(data.correction.regressors) + (search.options.w_0 == "estimate")
    out.parameter("loglik", loglik)
    out.parameter("bic", count * math.log(rows) - 2 * loglik)
    if search.options.regressors == "endogenous":
        out.parameter("correction_terms", len(data.correction.regressors))


def _add_paths(names: list[str], data: Scaled, found: Estimates, out: Outputs) -> None:
    rows, (smoothed, filtered, error) = len(data.y), found.bands
    spread = Band(error.value + data.correction.terms[:, None], error.margin)
    for name, band, units, labels in (
        ("beta", smoothed, data.beta_units, names),
        ("beta_filtered", filtered, data.beta_units, names),
        ("spread", spread, np.array([data.y_unit]), ["1"]),
    ):
        mean, margin = band.value * units, band.margin * units
        out.series(name, mean, labels, t=rows - len(mean), lower=mean - margin, upper=mean + margin)
    vectors = np.column_stack([np.ones(rows), -smoothed.value * data.beta_units])
    out.series("instability", turning_angles(vectors), t=1)


def _add_t_tests(found: Estimates, options: TvSingleOptions, out: Outputs) -> float:
    """Add the published t tests, read against the normal; return the p-value of θ = 1."""
    theta_t = (found.values.theta - 1) / found.errors.theta
    theta_p, level = float(special.ndtr(theta_t)), options.significance
    out.test(
        "theta_t",
        hypothesis="theta = 1",
        statistic=theta_t,
        p_asymptotic=theta_p,
        critical_value=special.ndtri(level),
    )
    if options.phi == "estimate":
        phi_t = (found.values.phi - 1) / found.errors.phi
        out.test(
            "phi_t",
            hypothesis="phi = 1",
            statistic=phi_t,
            p_asymptotic=2 * special.ndtr(-abs(phi_t)),
            critical_value=math.copysign(special.ndtri(level / 2), phi_t),
        )
    return theta_p
