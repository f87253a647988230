import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import comove
from comove.contract import Outputs
from comove_plugins.numerics.level_shift import doubt_level_shift, find_level_shift, step_ratios
from comove_plugins.numerics.reduced_rank import reduced_rank
from comove_plugins.numerics.vecm import Terms, Vecm

T = np.arange(240)


def pair(seed, shift=0.0, slope=1.0):
    noise, steps = np.random.default_rng(seed).standard_normal((2, 240))
    x = steps.cumsum()
    return np.column_stack([slope * x + lfilter([1], [1, -0.5], noise) + shift * (T >= 120), x])


def model(levels, lags="bic", **terms):
    return Vecm.solve(levels, ["y", "x"], lags, Terms.make(240, **terms))


@pytest.mark.parametrize("deterministic", ["constant", "restricted-constant", "none"])
def test_every_dates_ratio_is_that_of_a_regression_with_its_dummies(deterministic):
    fit = model(pair(0, 4), 1, deterministic=deterministic)
    z0, z1, z2 = fit.design
    dates, rows = np.array([30, 118, 200]), np.arange(len(z0))
    for date, *ratios in zip(dates, *step_ratios(fit, 1, dates), strict=True):
        given = np.column_stack([z2, rows == date])
        impulse = 2 * reduced_rank(z0, z1, given).loglik(1)
        step = 2 * reduced_rank(z0, np.column_stack([z1, rows > date]), given).loglik(1) - impulse
        expected = [impulse - 2 * fit.solution.loglik(1), step]
        assert ratios == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize("lags", [0, 2])
def test_a_large_step_is_dated_to_its_first_row(lags):
    # An opposite shock in that row can make the row before fit as well.
    rows = [find_level_shift(model(pair(seed, -8), lags)).row for seed in range(20)]
    assert rows.count(120) >= 19 and set(rows) <= {119, 120}


def test_the_doubt_has_the_date_and_the_size_in_any_units():
    out, index = Outputs(), pd.date_range("2000-01-01", periods=240, freq="MS")
    shift = doubt_level_shift(model(pair(1, -8) * [10, 0.1] + 1e4), out, index)
    assert shift.row == 120 and shift.size == pytest.approx(-80, rel=0.1)
    (doubt,) = out.doubts
    assert (doubt.code, doubt.variable) == ("level-shift", "y") and "2010-01-01" in doubt.message


def test_steps_are_found_and_smooth_changes_and_crashes_are_not():
    def rate(draw):
        return np.mean([find_level_shift(model(draw(seed))) is not None for seed in range(40)])

    assert rate(lambda seed: pair(seed, 4)) >= 0.85
    assert rate(lambda seed: pair(seed, slope=1 + 0.5 * np.cos(np.pi * T / 240))) <= 0.1
    assert rate(lambda seed: pair(seed) - 15 * (T >= 100)[:, None]) <= 0.1


def test_a_step_that_the_model_has_is_not_found_again():
    dummies = {"impulse": 1.0 * (T == 120), "step": 1.0 * (T > 120)}
    assert find_level_shift(model(pair(1, 8), 0, exog=dummies)) is None


def test_brent_leaves_wti_in_2011_and_not_in_a_wild_month_of_2009():
    (doubt,) = comove.fit("chebyshev", "crude", transform="log", bootstrap=0).doubts
    assert (doubt.code, doubt.time) == ("level-shift", "2011-02-15")
