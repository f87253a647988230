"""Seasons, controls and known shifts, in every estimator that shares those options."""

from datetime import date
from pathlib import Path

import numpy as np
import pytest
from arch.unitroot import ADF
from statsmodels.api import OLS

import comove
from comove.contract import Context, DataError, OptionError
from comove_plugins.engle_granger.options import EngleGrangerOptions
from comove_plugins.engle_granger.terms import Controls
from comove_plugins.numerics.bootstrap import signs
from comove_plugins.numerics.null_model import null_model
from comove_plugins.numerics.vecm import Vecm
from support import cointegrated, reference_data

HALF_LIFE = Path(__file__).parent / "data" / "halflife.csv"
TERMS = {"seasonal": 4, "exog": "z", "breaks": "1978-05", "lags": 1}
ESTIMATORS = ["johansen", "engle-granger", "rolling", "chebyshev"]


def fit(name, frame, **options):
    return comove.fit(name, frame, **{"bootstrap": 0} | options)


def disturbed():
    """x1 has seasons, rises by 12 from row 100 (1978-05), and leaps where the dummy z is 1."""
    t = np.arange(200)
    frame = cointegrated(4).assign(z=1.0 * (t == 40))
    return frame.assign(
        x1=frame.x1 + np.array([3, -3, 1, -1])[t % 4] + 12 * (t >= 100) + 2 * frame.z
    )


@pytest.mark.parametrize(
    ("options", "loglik", "beta"),
    [
        (
            {"exog": "doilp0", "restricted_exog": "i1,i2"},
            522.6282258,
            [1, -1.33910945, 0.0640012643, -2.84219918, 0.931491291],
        ),
        (
            {"breaks": 30, "deterministic": "restricted-constant"},
            495.8499939,
            [1, -1.09697332, 0.260414931, 1.47515188, -0.0935002729],
        ),
    ],
)
def test_terms_inside_the_relation_equal_gretl(options, loglik, beta):
    frame = reference_data("ukpppuip").join(reference_data("ukpppuip_exog"))
    result = fit("johansen", frame, columns="p1,p2,e12", lags=1, rank=1, **options)
    assert result["loglik"] == pytest.approx(loglik, abs=1e-6)
    np.testing.assert_allclose(result["beta"]["1"], beta, rtol=1e-7)


@pytest.mark.parametrize("name", ["johansen", "engle-granger"])
def test_a_known_shift_brings_the_relation_back(name):
    result = fit(name, disturbed(), bootstrap=39, **TERMS)
    assert result.p_value == 0.025 and not result.doubts
    shift = -result["beta"]["1"] if name == "johansen" else result["control"]
    assert shift["shift 1978-05-31"] == pytest.approx(12, abs=1)
    assert np.ravel(result["half_life"])[0] == pytest.approx(1, abs=0.3)


def test_engle_granger_regresses_on_the_terms_in_the_data_and_in_each_draw():
    frame, t = disturbed(), np.arange(200)
    terms = np.column_stack([np.eye(4)[t % 4], frame.z, t >= 100])

    def statistic(levels):
        spread = OLS(levels[:, 0], np.column_stack([levels[:, 1], terms])).fit().resid
        return ADF(spread, lags=1, trend="n").stat

    test = fit("engle-granger", frame, bootstrap=19, **TERMS).records.tests[0]
    assert test.statistic == pytest.approx(statistic(frame.to_numpy()))
    in_changes = Controls.make(frame, EngleGrangerOptions(**TERMS)).in_changes
    null = null_model(
        Vecm.solve(frame[["x1", "x2"]], "ab", 1, in_changes), 0, Context(unit="month")
    )
    samples = [null.simulate(row) for row in signs(Context().rng("bootstrap", 0), 19, 198)]
    assert test.critical_value == pytest.approx(min(map(statistic, samples)))
    assert all(sample[100, 0] - sample[99, 0] > 10 for sample in samples)


@pytest.mark.parametrize("deterministic", ["constant", "restricted-constant"])
def test_each_window_is_johansen_with_the_terms_that_it_holds(deterministic):
    frame, options = disturbed(), TERMS | {"deterministic": deterministic}
    trace = fit("rolling", frame, window=50, **options)["trace"]["0"]
    assert np.isfinite(trace).all()
    for stop, absent in ((60, ["breaks"]), (125, ["exog"]), (200, ["exog", "breaks"])):
        held = {key: value for key, value in options.items() if key not in absent}
        alone = fit("johansen", frame[stop - 50 : stop], columns="x1,x2", **held)
        assert trace[frame.index[stop - 1]] == pytest.approx(alone["trace"]["0"], rel=1e-7)


def test_rolling_sees_one_episode_across_a_known_shift():
    result = fit("rolling", disturbed(), window=80, step=4, bootstrap=19, **TERMS)
    (episode,) = (each for each in result.records.episodes if each.name == "relation")
    assert episode.first_t < 20 and episode.last_t > 180
    assert result["relation_beta"]["1"]["shift 1978-05-31"] == pytest.approx(-12, abs=1)


def test_chebyshev_takes_a_known_shift_for_no_change_of_slope():
    frame = disturbed()
    constant = fit("chebyshev", frame, order=0, rank=1, **TERMS)
    peer = fit("johansen", frame, rank=1, **TERMS)
    assert constant["half_life"]["1"] == pytest.approx(peer["half_life"]["1"])
    result = fit("chebyshev", frame, bootstrap=19, **TERMS)
    assert result["selected_rank"] == 1 and not result.rejects and not result.doubts


def test_seasons_are_named_by_the_calendar():
    result = fit("johansen", HALF_LIFE, columns="seas,x", lags=0, seasonal=4, start="1920Q2")
    assert list(result["season"]) == ["Q2", "Q3", "Q4", "Q1"]
    assert "Season 1 is Q2, season 2 is Q3, and so on." in result.warnings
    assert fit("johansen", cointegrated(0)[2:], seasonal=12)["season"]["season 1"] == "March"


def test_a_constant_control_is_blamed_on_its_option():
    with pytest.raises(DataError, match=r"'D' is constant.*Leave it out of --exog\."):
        fit("johansen", HALF_LIFE, columns="step,x", exog="D", end="1960")


@pytest.mark.parametrize("given", ["1978-05", date(1978, 5, 1), ["1978-05-31"]])
def test_a_break_may_be_a_period_or_a_date(given):
    assert "shift 1978-05-31" in fit("johansen", cointegrated(0), breaks=given)["beta"].index


@pytest.mark.parametrize("name", ESTIMATORS)
@pytest.mark.parametrize("breaks", ["1960", "2020", "1980-01,1980-02", "1980,1980"])
def test_a_regime_needs_rows(name, breaks):
    with pytest.raises(OptionError, match="leaves a regime of under"):
        fit(name, cointegrated(0), breaks=breaks)
