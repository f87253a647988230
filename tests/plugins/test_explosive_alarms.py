"""``explosive`` in real time: nothing that it has said may change when rows are appended."""

import numpy as np
import pytest

import comove
from calibration.cells import autoregression
from calibration.designs.explosive import late_volatility, one_bubble
from comove.contract import Context
from comove_plugins.explosive import rules
from comove_plugins.explosive.draws import Walk
from comove_plugins.explosive.kernels import RISING, sequences
from comove_plugins.explosive.layout import Layout, Subject
from comove_plugins.numerics.bootstrap import signs
from comove_plugins.numerics.vecm_kernels import simulate
from support import assert_calibrated, monthly

TRAINING = 120


def monitor(frame, **options):
    usual = {"bootstrap": 19, "simulations": 19, "train_end": 1979}
    return comove.fit("explosive", frame, **usual | options)


def with_habits(rows):
    """Two log prices, with seasons and own lags, and with a moving average and a drift break."""
    noise = 0.03 * np.random.default_rng(0).standard_normal((rows + 1, 2))
    lagged = autoregression(noise[1:, 0], 0.6) + 0.1 * (np.arange(rows) % 12 == 3)
    averaged = noise[1:, 1] - 0.6 * noise[:-1, 1] + 0.03 * (np.arange(rows) < 60)
    return np.column_stack([lagged, averaged]).cumsum(axis=0)


@pytest.mark.parametrize("options", [{}, {"transform": "log", "lags": 3, "span": 12}])
def test_appending_rows_changes_no_statistic_threshold_or_alarm(options):
    logs = np.hstack([one_bubble(np.random.default_rng(1), 400), with_habits(400)])
    frame = monthly(np.exp(logs))
    whole = monitor(frame, **options)
    assert whole["alarm"]["x1"][:55].any()
    assert {"bsadf", "threshold", "alarm"} <= {p.name for p in whole.records.series if p.causal}
    for rows in (121, 122, 157, 175, 333):
        early = monitor(frame[:rows], **options)
        for before, after in zip(early.records.series, whole.records.series, strict=True):
            np.testing.assert_array_equal(before.value, after.value[after.t < rows], before.name)


def test_a_later_value_below_zero_takes_no_alarm_back():
    frame = monthly(np.exp(one_bubble(np.random.default_rng(1), 200)))
    frame.iloc[-1] = -1
    with pytest.raises(comove.contract.DataError, match=r"-1 at 1986-08-31. Use --steps additive"):
        monitor(frame)


@pytest.mark.parametrize("column", [0, 1])
def test_the_null_is_carried_past_its_training_rows(column):
    logs = with_habits(200)[:, column].copy()
    layout = Layout(window=20, lags=1, training=TRAINING, min_length=2, textbook_length=5, span=9)
    walk = Walk.fit(Subject("x", logs, False, True), layout, Context(unit="month"))
    own = walk.null.own[0]
    assert (own.season == 12 and own.lags.size) if column == 0 else (own.theta and own.break_at)
    *_, forcing, shocks = recursion = walk.recursion()
    np.testing.assert_allclose(shocks[: TRAINING - 1], walk.null.residuals, atol=1e-12)
    np.testing.assert_allclose(forcing[TRAINING - 1 :], forcing[TRAINING - 13 : -12], atol=1e-12)
    np.testing.assert_allclose(simulate(*recursion, np.ones(199))[0], logs - logs[0], atol=1e-10)


def test_thresholds_alarms_and_the_test_equal_draws_rebuilt_by_hand():
    logs = one_bubble(np.random.default_rng(1), 200)[:, 0]
    result = monitor(monthly(logs), span=10, seed=4, significance=0.1, steps="additive")
    assert not result["null_lags"].any() and not result["null_moving_average"].any()
    changes, monitored = np.diff(logs), np.arange(1, 200) >= TRAINING
    drift, drawn = changes[~monitored].mean(), []
    for draw in range(19):
        shocks = signs(Context(seed=4).rng("bootstrap", draw), 199) * (changes - drift)
        path = np.append(0, drift + shocks - monitored * shocks[~monitored].mean()).cumsum()
        drawn.append(np.pad(sequences(path, 20, 1)[RISING], (21, 0)))
    drawn = np.array(drawn)
    expected = [np.sort(drawn[:, t - 9 : t + 1].max(axis=1))[-2] for t in range(TRAINING, 200)]
    np.testing.assert_allclose(result["threshold"]["x1"], expected, atol=1e-9)

    statistic = result["bsadf_rising"]["x1"]["1980":].to_numpy()
    above = statistic > expected
    on = above & np.append(False, above[:-1])
    np.testing.assert_array_equal(result["alarm"]["x1"], on)
    episodes = [e for e in result.records.episodes if e.name == "explosive"]
    rows = [t for each in episodes for t in range(each.first_t, each.last_t + 1)]
    assert rows == (TRAINING + np.flatnonzero(on)).tolist() != []
    rising = next(test for test in result.records.tests if test.name == "gsadf_rising")
    assert rising.critical_value == pytest.approx(np.sort(drawn[:, TRAINING:].max(axis=1))[-2])
    assert "the chance of a false one is about 10% in any 10 months" in result.conclusion


def test_an_alarm_waits_until_it_has_lasted():
    above = np.array([1, 1, 0, 1, 1, 1, 1, 0, 1], bool)
    assert np.flatnonzero(rules.alarms(above, 3)).tolist() == [5, 6]


def test_false_alarms_stay_rare_when_volatility_triples_after_training():
    samples = [monthly(late_volatility(np.random.default_rng(seed), 218)) for seed in range(30)]
    results = [
        monitor(each, seed=i, simulations=1, steps="additive") for i, each in enumerate(samples)
    ]
    assert_calibrated([1 - result["alarm"]["x1"].max() for result in results])


def test_update_keeps_every_alarm():
    frame = monthly(np.exp(one_bubble(np.random.default_rng(1), 240)))
    with comove.Catalog("alarms.sqlite", registry=comove.Registry.installed()) as catalog:
        catalog.add_dataset("homes", frame[:168])
        first = catalog.run("explosive", "homes", train_end=1979, bootstrap=39, simulations=19)
        catalog.add_dataset("homes", frame[168:], append=True)
        catalog.update("homes")
        before, after = (catalog.result(run)["alarm"]["x1"] for run in (first.id, first.id + 1))
    assert before.iloc[-1] == 1 and len(after) == 120
    assert after[: len(before)].tolist() == before.tolist()
