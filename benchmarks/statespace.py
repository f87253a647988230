"""The two Kalman models written for statsmodels' MLEModel: the peer of benchmarks and tests."""

from __future__ import annotations

import numpy as np
from statsmodels.tsa.statespace.mlemodel import MLEModel


def partialled(levels, lags):
    """Return u and v: ΔY_t and Y_{t-1} less their fit on a constant and the lagged changes."""
    changes = np.diff(levels, axis=0)
    lagged = [changes[lags - lag : -lag] for lag in range(1, lags + 1)]
    short_run = np.column_stack([np.ones(len(changes) - lags), *lagged])
    both = np.hstack([changes[lags:], levels[lags:-1]])
    return np.hsplit(both - short_run @ np.linalg.lstsq(short_run, both)[0], 2)


def whitening(v):
    """Return the W for which v W has the identity as its second moment."""
    return np.linalg.inv(np.linalg.cholesky(v.T @ v / len(v))).T


def random_walk_regression(y, x, state_cov, variance=1.0, **settings):
    """Return y_t = x_t' b_t + ε_t, where b_t is a random walk with an exactly diffuse start."""
    n = x.shape[1]
    model = MLEModel(y, k_states=n, initialization="diffuse", **settings)
    model["design"] = x.T[None]
    model["transition"] = model["selection"] = np.eye(n)
    model["state_cov"], model["obs_cov"] = state_cov, [[variance]]
    return model


class TvVecmModel(MLEModel):
    """The whitened TV-VECM. Its parameters are the drift and each equation's ln σ."""

    def __init__(self, levels, lags):
        u, v = partialled(levels, lags)
        n = u.shape[1]
        # A vague prior stands for the diffuse start: it is faster than the exact form.
        super().__init__(
            u,
            k_states=n * n,
            initialization="approximate_diffuse",
            initial_variance=1e4,
        )
        self["design"] = np.stack([np.kron(np.eye(n), row) for row in v @ whitening(v)], axis=-1)
        self["transition"] = self["selection"] = np.eye(n * n)

    @property
    def start_params(self):
        return np.r_[5.0, np.log(self.endog.std(axis=0))]

    def update(self, params, **keywords):
        params = super().update(params, **keywords)
        variances = np.exp(2 * params[1:])
        self["obs_cov"] = np.diag(variances)
        self["state_cov"] = np.diag((params[0] / self.nobs) ** 2 * variances.repeat(self.k_endog))


class TvSingleModel(MLEModel):
    """The single equation, with parameters (a, β_0, σ, σ_w, θ, δ), then φ and μ if free."""

    def __init__(self, values, lags=0, free_phi=False, state_intercept=False):
        self.x, self.lags = values[:, 1:], lags
        self.free_phi, self.has_mu = free_phi, state_intercept
        rows, p = self.x.shape
        super().__init__(values[:, 0], k_states=p + lags + 1, k_posdef=p + 1)
        self["design"] = np.column_stack([self.x, np.ones(rows), np.zeros((rows, lags))]).T[None]
        self["selection"] = np.eye(self.k_states, p + 1)

    @property
    def start_params(self):
        y, design = self.endog[:, 0], np.column_stack([np.ones(self.nobs), self.x])
        coefficients = np.linalg.lstsq(design, y)[0]
        step = np.diff(y - design @ coefficients).std()
        sigma = 0.3 * step / np.sqrt((self.x**2).mean(axis=0))
        phi, mu = [1.0] if self.free_phi else [], np.zeros_like(sigma) if self.has_mu else []
        return np.r_[coefficients, sigma, step, 0.7, np.zeros(self.lags), phi, mu]

    def update(self, params, **keywords):
        params = super().update(params, **keywords)
        p, lags = self.x.shape[1], self.lags
        ends = np.cumsum([1, p, p + 1, 1, lags, self.free_phi])
        a, beta_0, sigma, theta, delta, phi, mu = np.split(params, ends)
        phi, mu = phi[0] if self.free_phi else 1.0, mu if self.has_mu else np.zeros(p)
        transition = np.zeros((self.k_states, self.k_states), params.dtype)
        transition[:p, :p] = phi * np.eye(p)
        transition[p:, p:] = np.eye(lags + 1, k=-1)
        transition[p, p:] = np.r_[theta, np.zeros(lags)] + np.r_[delta, 0] - np.r_[0, delta]
        self["transition"], self["state_cov"] = transition, np.diag(sigma**2)
        self["obs_intercept"], self["state_intercept"] = a, np.r_[mu, np.zeros(lags + 1)]
        first = np.r_[mu + phi * beta_0, np.zeros(lags + 1)]
        self.ssm.initialize_known(first, np.diag(np.r_[sigma**2, np.zeros(lags)]))


def tv_single_params(result):
    """Lay a result of ``tv-single`` out as the parameters of `TvSingleModel`."""
    names = ["intercept", "beta_0", "sigma", "sigma_w", "theta", "delta"]
    names += ["phi", "mu"] if result.options["phi"] == "estimate" else ["mu"]
    return np.hstack([result[name] for name in names if name in result])
