"""What johansen and engle-granger say of a relation: intervals, half-lives, doubts and words."""

import math
from pathlib import Path

import numpy as np
import pytest
from scipy.signal import lfilter
from statsmodels.api import OLS, add_constant

import comove
from comove.contract import Context
from comove_plugins.numerics.beta_set import critical_ratio
from comove_plugins.numerics.bootstrap import signs
from comove_plugins.numerics.null_model import null_model
from comove_plugins.numerics.relation_words import halving, slope_range
from comove_plugins.numerics.spread import HalfLife, half_life, half_life_interval
from comove_plugins.numerics.vecm import Terms, Vecm
from support import cointegrated, licensed_file, monthly, reference_data, walks

DATA = Path(__file__).parent / "data"
both = pytest.mark.parametrize("name", ["johansen", "engle-granger"])


def fit(name, frame, **options):
    return comove.fit(name, frame, **{"bootstrap": 39} | options)


def first(result, name):
    return np.ravel(result[name])[0]


def codes(result):
    return [doubt.code for doubt in result.doubts]


def slow_pair(seed, rows=120):
    steps, noise = np.random.default_rng(seed).standard_normal((2, rows))
    return monthly(
        np.column_stack([steps.cumsum() + lfilter([1], [1, -0.9], noise), steps.cumsum()])
    )


@both
@pytest.mark.parametrize("column", ["seas", "trend", "step"])
def test_the_half_life_allows_for_the_terms(name, column):
    trend = {"deterministic" if name == "johansen" else "trend": "trend"}
    options = {"seas": {"seasonal": 4}, "trend": trend, "step": {"exog": "D"}}[column]
    result = fit(name, DATA / "halflife.csv", columns=[column, "x"], lags=0, **options)
    assert first(result, "half_life") == pytest.approx(3.1, abs=0.3)
    assert 2 < first(result, "half_life_lower") < 3.1 < first(result, "half_life_upper") < 6
    assert not result.doubts


@both
def test_a_deviation_that_overshoots_halves_in_size(name):
    result = fit(name, DATA / "overshoot.csv", lags=0)
    assert first(result, "half_life") == pytest.approx(6.6, abs=0.4)
    assert 3 < first(result, "half_life_lower") < 6.6 < first(result, "half_life_upper") < math.inf


def test_the_half_life_of_an_exact_decay():
    assert half_life(0.5 ** (np.arange(30) / 4) + 7) == pytest.approx(4)
    assert half_life(1.1 ** np.arange(30)) == math.inf


def test_in_a_long_sample_the_grid_gives_the_normal_interval():
    rng, nothing = np.random.default_rng(0), np.empty((5000, 0))
    spread = lfilter([1], [1, -0.6], rng.standard_normal(5000))
    life = half_life_interval(spread, nothing, nothing, 199, 0.05, rng)
    reach = 1.96 * math.sqrt((1 - 0.6**2) / 5000)
    # A 2.5% quantile of 199 draws has a standard error of a tenth of the reach.
    ends = 0.5 ** (1 / np.array([life.lower, life.upper])) - 0.5 ** (1 / life.value)
    np.testing.assert_allclose(ends, [-reach, reach], rtol=0.25)


def test_fitted_trends_do_not_make_unrelated_series_look_tied():
    rng, bounded = np.random.default_rng(0), 0
    for _ in range(40):
        y, *others = rng.standard_normal((5, 120)).cumsum(axis=1)
        x = np.transpose(others)
        spread = OLS(y, add_constant(x)).fit().resid
        bounded += half_life_interval(spread, x[:, :0], x, 99, 0.05, rng).upper < math.inf
    assert bounded <= 4


@both
def test_intervals_cover_a_slow_relation(name):
    truths = {"beta": -1 if name == "johansen" else 1, "half_life": math.log(0.5) / math.log(0.9)}
    results = [fit(name, slow_pair(seed), seed=seed) for seed in range(40)]
    for output, truth in truths.items():
        lower, upper = (
            np.array([np.ravel(each[f"{output}_{end}"])[-1] for each in results])
            for end in ("lower", "upper")
        )
        # At a true 90%, fewer than 31 of 40 would happen once in 200 times.
        assert ((lower <= truth) & (truth <= upper)).sum() >= 31
        assert np.isfinite(upper).any()


@pytest.mark.parametrize("deterministic", ["constant", "restricted-constant"])
def test_the_ends_of_beta_are_where_the_likelihood_ratio_rejects(deterministic):
    options = {"bootstrap": 0, "lags": 1, "rank": 1, "deterministic": deterministic}
    frame = cointegrated(0).assign(x3=walks(1).x1)
    result = fit("johansen", frame, **options)
    for end in ("beta_lower", "beta_upper"):
        text = f"beta[x2] = {result[end].loc['x2', '1']:.12f} beta[x1]"
        ratio = fit("johansen", frame, restrictions=text, **options)["restriction"]["1"]
        assert ratio == pytest.approx(3.841459, rel=1e-5)


def test_at_rank_two_the_ends_of_beta_are_near_the_likelihood_ratios():
    options = {"bootstrap": 0, "rank": 2}
    end = fit("johansen", DATA / "rank2.csv", **options)["beta_upper"].loc["c", "1"]
    text = f"beta[a,1] = 1; beta[b,1] = 0; beta[c,1] = {end:.12f}"
    ratio = fit("johansen", DATA / "rank2.csv", restrictions=text, **options)["restriction"]["1"]
    assert ratio == pytest.approx(3.84, rel=0.05)


def test_the_critical_ratio_of_a_pair_is_that_of_draws_under_its_beta():
    terms = Terms.make(120)
    null = Vecm.solve(slow_pair(0), "ab", 0, terms).at_rank(1)
    ratios = []
    for flips in signs(Context().rng("beta", 0), 19, 119):
        model = Vecm.solve(null.simulate(flips), "ab", 0, terms)
        free, fixed = model.at_rank(1).residuals, model.at_rank(1, null.beta).residuals
        ratios.append(119 * np.log(np.linalg.det(fixed.T @ fixed) / np.linalg.det(free.T @ free)))
    assert critical_ratio(null, 19, 0.05, Context()) == pytest.approx(max(ratios), rel=1e-6)


def test_a_column_outside_the_relation_is_not_normalised_on():
    results = [fit(name, DATA / "outsider.csv") for name in ("johansen", "engle-granger")]
    for result in results:
        (doubt,) = (each for each in result.doubts if each.code == "normalisation")
        assert doubt.variable == "z" and doubt.message.endswith("Use --columns y,z,x.")
    assert results[0]["beta_upper"].loc["y", "1"] == math.inf
    assert (
        "y = 0.0776 z + 1.01 x" in results[0].conclusion and "put y first" in results[1].conclusion
    )
    assert not fit("johansen", DATA / "outsider.csv", columns="y,z,x").doubts


def test_two_columns_of_one_relation_cannot_carry_two():
    (doubt,) = fit("johansen", DATA / "rank2.csv", columns="a,c,b,d").doubts
    assert (doubt.code, doubt.variable) == ("normalisation", "c") and "a,b,c,d" in doubt.message


@both
def test_the_conclusion_names_the_relation_and_who_adjusts(name):
    result = fit(name, cointegrated(0, 1000), columns="x2,x1")
    sign = -1 if name == "johansen" else 1
    slope, *ends = (sign * np.ravel(result[f"beta{end}"])[-1] for end in ("", "_lower", "_upper"))
    assert min(ends) < 0.5 < max(ends) and not result.doubts
    assert (
        f"x2 = {slope:.3g} x1 (95% interval {min(ends):.3g} to {max(ends):.3g})."
        in result.conclusion
    )
    share = np.ravel(result["alpha"])[1] * slope
    assert f". x1 adjusts, closing {share:.0%} of the gap each month;" in result.conclusion
    assert f"halves in {first(result, 'half_life'):.1f} months (0.9 to " in result.conclusion


@both
def test_no_evidence_comes_with_what_could_have_been_found(name):
    result = fit(name, walks(0, 240))
    longest = 5 if name == "johansen" else 7
    assert result.conclusion.startswith("There is no evidence")
    assert result.conclusion.endswith(f"halve within about {longest} months.")
    assert codes(result) == ["no-relation"]


def test_what_is_unbounded_is_said_in_words():
    assert halving(HalfLife(6.58, 3, math.inf), "day").endswith(
        "6.6 days (at least 3, with no upper bound)"
    )
    assert "unbounded" in slope_range([0.5, -math.inf], [1.5, math.inf], 0.05)


def test_a_spread_that_does_not_bear_the_rank_out_is_doubted():
    result = fit(
        "johansen",
        licensed_file("data/us_stock_macro_monthly.csv"),
        columns="SP500,CPIAUCSL,INDPRO",
        transform="log",
    )
    assert "with no upper bound" in result.conclusion and "slow-spread" in codes(result)


def test_engle_grangers_loadings_are_its_second_step():
    frame = reference_data("denmark")
    result = fit("engle-granger", frame, lags=1, method="dols")
    changes, spread = frame.diff().to_numpy(), result["spread"]["1"].to_numpy()
    regressors = add_constant(np.column_stack([spread[1:-1], changes[1:-1]]))
    peers = [OLS(column, regressors).fit() for column in changes[2:].T]
    np.testing.assert_allclose(result["alpha"], [peer.params[1] for peer in peers], rtol=1e-6)
    errors = [peer.bse[1] * math.sqrt(47 / 53) for peer in peers]
    np.testing.assert_allclose(result.parameters.query("name == 'alpha'").std_error, errors, 1e-6)


@both
def test_base_and_units_change_no_verdict_or_interval(name):
    frame = cointegrated(2).assign(x3=walks(3).x1)
    plain, moved = fit(name, frame), fit(name, frame.add([1e4, -300, 5]) * [1e6, 1e-3, 1])
    assert moved.p_value == plain.p_value
    for end in ("lower", "upper"):
        np.testing.assert_allclose(moved[f"half_life_{end}"], plain[f"half_life_{end}"], rtol=1e-5)
        slopes = (np.ravel(each[f"beta_{end}"])[-2:] for each in (plain, moved))
        np.testing.assert_allclose(next(slopes) * [1e9, 1e6], next(slopes), rtol=1e-5)


def test_engle_grangers_interval_is_the_bootstrap_t_of_its_second_step():
    def slope_and_error(levels):
        regression = OLS(levels[:, 0], add_constant(levels[:, 1])).fit()
        own = OLS(regression.resid[1:], regression.resid[:-1]).fit()
        long_run = own.resid.std() / (1 - min(own.params[0], 0.99))
        return regression.params[1], long_run * math.sqrt(regression.normalized_cov_params[1, 1])

    levels = slow_pair(1).to_numpy()
    slope, error = slope_and_error(levels)
    model = Vecm.solve(levels, "ab", 0, Terms.make(120))
    null = null_model(model, 1, Context(unit="month"), np.array([[1], [-slope]]))
    drawn = [
        slope_and_error(null.simulate(row)) for row in signs(Context().rng("beta", 0), 19, 119)
    ]
    reach = error * max(abs(other - slope) / its_error for other, its_error in drawn)
    result = fit("engle-granger", slow_pair(1), lags=0, bootstrap=19)
    ends = first(result, "beta_lower"), first(result, "beta_upper")
    assert ends == pytest.approx((slope - reach, slope + reach), rel=1e-6)


@both
def test_the_spread_of_unrelated_series_seldom_gets_a_bounded_half_life(name):
    results = [fit(name, walks(seed, 120, 4), lags=0, seed=seed) for seed in range(20)]
    # At a true 10%, more than 6 of 20 would happen once in 400 times.
    assert sum(math.isfinite(first(each, "half_life_upper")) for each in results) <= 6
