"""The estimates at the reported rank, with their standard errors."""

from __future__ import annotations

import numpy as np

from comove.contract import Outputs
from comove_plugins.numerics.labels import distinct_labels
from comove_plugins.numerics.reduced_rank import inverse_cross_products
from comove_plugins.numerics.vecm import VecmFit


def add_coefficients(fit: VecmFit, out: Outputs) -> None:
    """Add the coefficients, with maximum-likelihood standard errors, and the residuals."""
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
    out.parameter("covariance", covariance, names, names)
