"""The shared null against statsmodels, closed forms and simulated truths."""

import numpy as np
import pytest
from scipy.signal import lfilter
from statsmodels.tsa.api import ARIMA, AutoReg

import comove
from calibration import faulty, standard
from comove.contract import Context, Outputs
from comove_plugins.numerics.null_model import null_model, unrelated_model
from comove_plugins.numerics.own_dynamics import fit_own_dynamics
from comove_plugins.numerics.vecm import Terms, Vecm
from support import assert_calibrated, monthly

MONTHS = Context(unit="month")
CASES = ["none", "restricted-constant", "constant", "restricted-trend", "trend"]


def habits(seed=0, rows=600):
    """x1 has AR(2) changes, x2 MA(1), x3 a drift that stops at row 400, and x4 seasons."""
    changes = np.random.default_rng(seed).standard_normal((rows, 4))
    changes[:, 0] = lfilter([1], [1, -0.3, -0.4], changes[:, 0])
    changes[:, 1] = lfilter([1, -0.6], [1], changes[:, 1])
    changes[:400, 2] += 8
    changes[:, 3] += np.resize([3, 0, 0, -2, 0, 0, 1, 0, 0, 0, -2, 0], rows)
    return monthly(changes.cumsum(axis=0))


def test_each_series_gets_its_own_habit_and_no_other():
    frame, out = habits(), Outputs()
    unrelated_model(frame, MONTHS, lags=0).record(out, frame.index)
    kept = out.result("any")
    assert kept["null_lags"].tolist() == [2, 0, 0, 0]
    assert kept["null_moving_average"].tolist() == pytest.approx([0, -0.6, 0, 0], abs=0.07)
    assert kept["null_season"].tolist() == [0, 0, 0, 12]
    assert kept["null_drift_break"].to_dict() == {"x3": f"{frame.index[400]:%Y-%m-%d}"}


def test_coefficients_equal_statsmodels():
    changes = habits(1, 2000).diff().to_numpy()[1:]
    constant = np.ones((len(changes), 1))
    # statsmodels drops the first rows, or starts from the stationary law: an O(1/T) difference.
    lags = fit_own_dynamics(changes[:, 0], constant).lags
    assert lags == pytest.approx(AutoReg(changes[:, 0], len(lags)).fit().params[1:], abs=0.005)
    theta = ARIMA(changes[:, 1], order=(0, 0, 1)).fit(method="innovations_mle").params[1]
    assert fit_own_dynamics(changes[:, 1], constant).theta == pytest.approx(theta, abs=0.01)


@pytest.mark.parametrize("deterministic", CASES)
@pytest.mark.parametrize(("lags", "rank"), [(0, 0), (1, 1), (2, 4)])
def test_unflipped_residuals_rebuild_the_data(deterministic, lags, rank):
    frame = habits()
    model = Vecm.solve(frame, frame.columns, lags, Terms.make(len(frame), deterministic))
    null = null_model(model, rank, MONTHS)
    np.testing.assert_allclose(null.simulate(np.ones(len(null.residuals))), frame, atol=1e-6)


def test_draws_keep_the_habits():
    null = unrelated_model(habits(), MONTHS, lags=0)
    changes = np.diff(null.samples(np.random.default_rng(0), 50))
    first = [np.corrcoef(x[:, 1:].ravel(), x[:, :-1].ravel())[0, 1] for x in changes.swapaxes(0, 1)]
    assert first[:2] == pytest.approx([0.3 / (1 - 0.4), -0.6 / (1 + 0.36)], abs=0.08)
    assert [changes[:, 2, :399].mean(), changes[:, 2, 399:].mean()] == pytest.approx(
        [8, 0], abs=0.2
    )
    assert changes[:, 3, 11::12].mean() == pytest.approx(3, abs=0.4)


def test_draws_do_not_depend_on_units_or_origins():
    scale, shift = np.array([1e9, 1e-6, 1, 50]), np.array([0, 1, -1e4, 3])
    plain, moved = (
        unrelated_model(frame, MONTHS).samples(np.random.default_rng(0), 2).swapaxes(1, 2)
        for frame in (habits(), habits() * scale + shift)
    )
    np.testing.assert_allclose((moved - shift) / scale, plain, atol=1e-4)


def test_the_largest_root_includes_the_own_lags():
    changes = lfilter([1], [1, -1.03], np.random.default_rng(0).standard_normal(200))
    null = unrelated_model(monthly(changes.cumsum()), MONTHS, lags=0)
    assert null.largest_root == pytest.approx(1.03, abs=0.003)


def test_terms_that_the_model_has_are_not_added_again():
    frame = habits()
    terms = Terms.make(600, seasonal=12, exog={"step": 1.0 * (np.arange(600) < 400)})
    null = null_model(Vecm.solve(frame, frame.columns, 0, terms), 0, MONTHS)
    assert (null.own[2].break_at, null.own[3].season) == (None, 0)


def test_a_drift_stays_in_the_draws_of_a_model_without_one():
    frame = monthly((0.5 + np.random.default_rng(0).standard_normal((300, 2))).cumsum(axis=0))
    model = Vecm.solve(frame, "ab", 0, Terms.make(300, "restricted-constant"))
    drawn = null_model(model, 0, MONTHS).samples(np.random.default_rng(0), 20)
    assert np.diff(drawn).mean() == pytest.approx(0.5, abs=0.1)


@pytest.mark.parametrize(
    "simulate",
    [
        lambda rng: standard.seven_averages(rng, 120, 0.3),
        lambda rng: standard.slowing(rng, 240, 0.5),
        lambda rng: faulty.overdifferenced(rng, 240, -0.5),
        lambda rng: standard.seasonal(rng, 240),
    ],
)
def test_johansen_holds_its_size_on_ordinary_data(simulate):
    samples = (monthly(simulate(np.random.default_rng(seed))) for seed in range(50))
    assert_calibrated([comove.fit("johansen", frame, bootstrap=19).p_value for frame in samples])


def test_growth_that_wanders_gets_every_lag_and_no_break():
    frame = habits()
    model = Vecm.solve(frame, frame.columns, 0, Terms.make(600))
    plain, wandering = (null_model(model, 0, MONTHS, wandering=names) for names in ((), ["x3"]))
    assert (len(wandering.own[2].lags), wandering.own[2].break_at) == (18, None)
    np.testing.assert_array_equal(wandering.residuals[:, 0], plain.residuals[:, 0])


def test_preferring_lags_gives_one_to_each_series_without_a_negative_theta():
    model = Vecm.solve(habits(), "abcd", 0, Terms.make(600))
    null = null_model(model, 0, MONTHS, prefer_lags=True)
    assert [len(each.lags) for each in null.own] == [2, 0, 1, 1]


@pytest.mark.parametrize("seed", range(5))
def test_a_moving_average_and_the_others_lags_do_not_rebuild_the_relation(seed):
    noise, steps = np.random.default_rng(seed).standard_normal((2, 120))
    frame = monthly(np.column_stack([steps.cumsum() + noise, steps.cumsum()]))
    for estimator in ("johansen", "engle-granger"):
        assert comove.fit(estimator, frame, lags=2, bootstrap=19).p_value == 0.05


def test_a_series_that_lags_another_keeps_that_lag_beside_its_own_moving_average():
    own, steps = np.random.default_rng(0).standard_normal((2, 601))
    follower = own[1:] - 0.5 * own[:-1] + 0.4 * steps[:-1]
    null = unrelated_model(monthly(np.cumsum([follower, steps[1:]], axis=1).T), MONTHS, lags=1)
    assert (null.own[0].theta, null.gamma[0, 1]) == pytest.approx((-0.5, 0.4), abs=0.08)
