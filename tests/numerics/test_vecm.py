"""The compiled bootstrap against the QR solution, statsmodels and published tables."""

import numpy as np
import pytest
from statsmodels.tsa.api import VAR

from comove.contract import Context
from comove_plugins.numerics import rank_distribution
from comove_plugins.numerics.bootstrap import signs
from comove_plugins.numerics.rank_test import rank_draws
from comove_plugins.numerics.vecm import Terms, Vecm
from support import reference, reference_data

CASES = ["none", "restricted-constant", "constant", "restricted-trend", "trend"]
LEVELS = reference_data("denmark").to_numpy()


def solve(levels, lags, deterministic="constant", seasonal=None):
    terms = Terms.make(len(levels), deterministic, seasonal)
    return Vecm.solve(levels, list("abcd")[: levels.shape[1]], lags, terms)


@pytest.mark.parametrize("kind", ["trace", "max_eigen"])
@pytest.mark.parametrize("deterministic", CASES)
def test_critical_values_equal_mackinnon_haug_michelis(kind, deterministic):
    published = reference("mhm_critical_values")[kind][deterministic.replace("-", "_")]
    trends = np.arange(1, 13)
    ours = rank_distribution.critical_value(0.05, trends, deterministic, kind)
    np.testing.assert_allclose(ours, published, rtol=0.015)
    np.testing.assert_allclose(rank_distribution.p_value(ours, trends, deterministic, kind), 0.05)


@pytest.mark.parametrize("deterministic", CASES)
@pytest.mark.parametrize(("lags", "rank"), [(0, 0), (1, 1), (3, 2)])
def test_unflipped_residuals_rebuild_the_data(deterministic, lags, rank):
    fit = solve(LEVELS, lags, deterministic, 4).at_rank(rank)
    np.testing.assert_allclose(fit.simulate(np.ones(len(fit.residuals))), LEVELS, atol=1e-9)


@pytest.mark.parametrize("deterministic", CASES)
@pytest.mark.parametrize("lags", [0, 2, "aic"])
def test_a_draw_repeats_the_whole_estimation(deterministic, lags):
    fit = solve(LEVELS, lags, deterministic, 4).at_rank(1)
    flips = signs(Context().rng("rank 1", 0), 5, len(fit.residuals))
    solutions = [solve(fit.simulate(row), lags, deterministic, 4).solution for row in flips]
    expected = [(solution.trace[1], solution.max_eigen[1]) for solution in solutions]
    np.testing.assert_allclose(rank_draws(fit, 5, Context()), expected, rtol=1e-6)


@pytest.mark.parametrize(("ours", "theirs"), [("aic", "aic"), ("bic", "bic"), ("hq", "hqic")])
def test_lag_choice_equals_statsmodels(ours, theirs):
    chosen = set()
    for seed in range(12):
        changes = np.random.default_rng(seed).standard_normal((300, 2))
        for t in range(2, 300):
            changes[t] += 0.02 * seed * (changes[t - 1] + changes[t - 2])
        model = solve(changes.cumsum(axis=0), ours)
        orders = VAR(model.levels).select_order(model.rule.most + 1).selected_orders
        assert model.lags == orders[theirs] - 1
        chosen.add(model.lags)
    assert len(chosen) > 1


def test_the_largest_root_is_that_of_the_levels_var():
    roots = VAR(LEVELS).fit(3).roots
    assert solve(LEVELS, 2).at_rank(4).largest_root == pytest.approx(1 / np.abs(roots).min())
