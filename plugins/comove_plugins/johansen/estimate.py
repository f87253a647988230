"""From a frame to Johansen's result: test the rank, fit, diagnose, test restrictions."""

from __future__ import annotations

import numpy as np
import pandas as pd

from comove.checks import ALL_CHECKS, check_data
from comove.contract import Context, OptionError, Outputs, Result
from comove_plugins.johansen.diagnostics import add_diagnostics
from comove_plugins.johansen.options import JohansenOptions
from comove_plugins.johansen.restrictions import add_restriction_tests
from comove_plugins.numerics import rank_distribution
from comove_plugins.numerics.bootstrap import bootstrap_test
from comove_plugins.numerics.labels import distinct_labels, p_text
from comove_plugins.numerics.model_terms import remark_on_terms, solve_model
from comove_plugins.numerics.null_model import null_model
from comove_plugins.numerics.rank_test import (
    asymptotic_p_values,
    first_not_rejected,
    rank_draws,
    warn_if_explosive,
)
from comove_plugins.numerics.reduced_rank import inverse_cross_products, normalised
from comove_plugins.numerics.spread import half_life
from comove_plugins.numerics.vecm import Vecm, VecmFit


def estimate(frame: pd.DataFrame, options: JohansenOptions, context: Context) -> Result:
    """Fit ΔY_t = α β' Y_{t-1} + Σ Γ_i ΔY_{t-i} + Φ d_t + ε_t (Johansen 1991, 1995)."""
    model = solve_model(frame, options)
    names = list(model.names)
    if options.rank is not None and options.rank > len(names):
        raise OptionError(f"The rank of {len(names)} series is at most {len(names)}. Lower --rank.")

    out = Outputs()
    p_values = _add_rank_tests(model, options, context, out)
    published_p = asymptotic_p_values(model)
    selected = first_not_rejected(p_values, options.significance)
    published = first_not_rejected(published_p, options.significance)
    rank = selected if options.rank is None else options.rank
    if rank == 0:
        out.warn("The rank is 0, so beta, alpha and the spread are those of the rank-1 fit.")
    if selected == len(names):
        out.warn("Every rank below full is rejected: the series look stationary. See unit-root.")
    remark_on_terms(frame.index, options, context.unit, out)

    shown = max(rank, 1)
    fit = model.at_rank(shown, normalised(model.solution.vectors[:, :shown]))
    out.parameter("rank", rank)
    out.parameter("selected_rank", selected)
    out.parameter("published_rank", published)
    _add_estimates(fit, out)
    add_diagnostics(fit, options.significance, out)
    add_restriction_tests(fit, options, out)

    source = f"wild bootstrap {p_text(p_values[0])} from {options.bootstrap} draws; "
    finding = (
        f"Johansen's trace test on {', '.join(names)} ({model.solution.nobs} observations, "
        f"{model.lags} lagged difference(s), deterministic terms: {options.deterministic}) gives "
        f"{model.solution.trace[0]:.3f} for rank 0 ({source if options.bootstrap else ''}"
        f"asymptotic {p_text(published_p[0])}). Sequential tests at the "
        f"{100 * options.significance:g}% level select rank {selected}"
        + ("." if published == selected else f"; the asymptotic tables select rank {published}.")
    )
    trend = options.deterministic.endswith("trend")
    found = check_data(frame[names], ALL_CHECKS, out, context, rejects=selected > 0, trend=trend)
    return out.result(
        _verdict(selected, len(names)),
        headline=("trace", 0),
        published_verdict=_verdict(published, len(names)),
        published_rejects=published > 0,
        finding=finding,
        conclusion=found.stationary_clause(selected),
    )


def _verdict(rank: int, columns: int) -> str:
    if rank == 0:
        return "no cointegration"
    return f"stationary (full rank {rank})" if rank == columns else f"cointegration (rank {rank})"


def _add_rank_tests(
    model: Vecm, options: JohansenOptions, context: Context, out: Outputs
) -> list[float]:
    """Add both tests of every rank, and return the trace p-values to trust."""
    n, level = len(model.names), options.significance
    trends, draws, trusted = np.arange(n, 0, -1), [], []
    for rank in range(n if options.bootstrap else 0):
        null = null_model(model, rank, context)
        warn_if_explosive(null, out)
        draws.append(rank_draws(null, options.bootstrap, context))
    kinds: tuple[rank_distribution.Statistic, ...] = ("trace", "max_eigen")
    for column, kind in enumerate(kinds):
        statistics = getattr(model.solution, kind)
        tabulated = rank_distribution.p_value(statistics, trends, options.deterministic, kind)
        critical = rank_distribution.critical_value(level, trends, options.deterministic, kind)
        out.parameter(f"{kind}_asymptotic_critical", critical, range(n))
        for rank in range(n):
            hypothesis = f"rank <= {rank}" if rank else "rank 0"
            if draws:
                test = bootstrap_test(statistics[rank], draws[rank][:, column], level)
                test.record(out, kind, rank, hypothesis=hypothesis, p_asymptotic=tabulated[rank])
            else:
                out.test(
                    kind,
                    rank,
                    hypothesis=hypothesis,
                    statistic=statistics[rank],
                    p_asymptotic=tabulated[rank],
                    critical_value=critical[rank],
                )
            trusted.append(test.p_value if draws else float(tabulated[rank]))
    return trusted[:n]


def _add_estimates(fit: VecmFit, out: Outputs) -> None:
    """Add the coefficients, with maximum-likelihood standard errors, and the spreads."""
    model, (n, rank) = fit.model, fit.alpha.shape
    names, terms, solution = model.names, model.terms, model.solution
    relations = range(1, rank + 1)
    covariance = fit.residuals.T @ fit.residuals / solution.nobs
    sigma = np.sqrt(np.diag(covariance))

    regressors = np.hstack([model.design.z1 @ fit.beta, model.design.z2])
    errors = np.outer(sigma, np.sqrt(np.diag(inverse_cross_products(regressors))))
    # Given the identity block, the rest of beta is mixed normal (Johansen 1995, section 13.3).
    scaled_alpha = fit.alpha / sigma[:, None]
    information = scaled_alpha.T @ np.linalg.solve(
        covariance / np.outer(sigma, sigma), scaled_alpha
    )
    beta_errors = np.full(fit.beta.shape, np.nan)
    beta_errors[rank:] = np.sqrt(
        np.outer(
            np.diag(inverse_cross_products(solution.r1[:, rank:])),
            np.diag(np.linalg.inv(information)),
        )
    )

    out.parameter("nobs", solution.nobs)
    out.parameter("lags", model.lags)
    out.parameter("loglik", solution.loglik(rank))
    free = n * regressors.shape[1] + rank * (len(fit.beta) - rank)
    out.parameter("bic", free * np.log(solution.nobs) - 2 * solution.loglik(rank))
    out.parameter("eigenvalue", solution.eigenvalues, range(1, n + 1))
    rows = distinct_labels(names, terms.restricted_names)
    out.parameter("beta", fit.beta, rows, relations, std_error=beta_errors)
    out.parameter("alpha", fit.alpha, names, relations, std_error=errors[:, :rank])
    first = len(terms.unrestricted_names)
    out.parameter(
        "short_run",
        fit.short_run[:, :first],
        names,
        distinct_labels((), terms.unrestricted_names),
        std_error=errors[:, rank : rank + first],
    )
    for lag in range(model.lags):
        block = slice(first + n * lag, first + n * (lag + 1))
        gamma, gamma_errors = fit.short_run[:, block], errors[:, rank:][:, block]
        out.parameter("gamma", gamma, names, names, block=lag + 1, std_error=gamma_errors)
    out.parameter("sigma", sigma, names)

    # The relation that acts on row t + 1 pairs Y_t with that next row's trend.
    inside = terms.restricted + (np.array(terms.restricted_names) == "trend")
    spreads = np.hstack([model.levels, inside]) @ fit.beta
    out.series("spread", spreads, relations)
    out.parameter("half_life", [half_life(spread) for spread in spreads.T], relations)
