"""Who leads whom: against statsmodels, plain regressions, and planted leads."""

from itertools import permutations

import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.api import VECM

import comove
from comove.contract import DataError
from comove_plugins.numerics.null_model import unrelated_model
from support import cointegrated, licensed_file, reference_data, walks


def fit(data, **options):
    return comove.fit("dynamics", data, **{"bootstrap": 99, "rank": 0} | options)


def granger(result):
    return {(t.label, t.sublabel): t for t in result.records.tests if t.name == "granger"}


def with_a_lead(seed, weight=0.6, columns=3):
    frame = walks(seed, 241, columns)
    frame["x1"] += weight * frame["x2"].shift()
    return frame.dropna()


def score(levels, cause, effect, gap):
    """The robust score of two lags, by three plain regressions."""
    t = np.arange(3, len(levels))
    tested = np.column_stack([levels[t - 1, cause], levels[t - 2, cause]])
    others = np.delete(levels, cause, axis=1)
    surplus = levels[np.maximum(t - 2 - gap, 0)]
    given = np.column_stack([np.ones(len(t)), others[t - 1], others[t - 2], surplus])
    both = np.column_stack([tested, levels[t, effect]])
    left = both - given @ np.linalg.lstsq(given, both)[0]
    products = left[:, :2] * left[:, 2:]
    return np.linalg.lstsq(products, np.ones(len(t)))[0] @ products.sum(axis=0)


def test_the_textbook_statistic_equals_statsmodels():
    frame = reference_data("denmark")
    ours = fit(frame, lags=1, bootstrap=0)
    model = VECM(frame.to_numpy(), k_ar_diff=1, coint_rank=1, deterministic="co").fit()
    for cause, effect in permutations(range(4), 2):
        theirs = 2 * model.test_granger_causality(effect, cause).test_statistic
        assert ours["wald"].loc[frame.columns[cause], frame.columns[effect]] == pytest.approx(
            theirs
        )


def test_p_values_come_from_the_largest_score_of_unrelated_draws():
    frame, context = with_a_lead(1, 0.15), comove.Context(unit="month")
    result, pairs = fit(frame, lags=1, bootstrap=39), list(permutations(range(3), 2))
    samples = unrelated_model(frame, context, lags=0).samples(context.rng("granger", 0), 39)
    draws = np.array([[score(sample.T, *pair, 6) for pair in pairs] for sample in samples])
    for (cause, effect), own in zip(pairs, draws.T, strict=True):
        labels = frame.columns[cause], frame.columns[effect]
        test, statistic = granger(result)[labels], score(frame.to_numpy(), cause, effect, 6)
        assert test.statistic == pytest.approx(statistic)
        assert test.p_value == (1 + (draws.max(axis=1) >= statistic).sum()) / 40
        assert test.critical_value == pytest.approx(np.sort(draws.max(axis=1))[-2])
        assert result["p_unadjusted"].loc[labels] == (1 + (own >= statistic).sum()) / 40
    assert result.p_value == min(test.p_value for test in granger(result).values())


def test_a_planted_lead_is_named_with_its_size():
    result = fit(with_a_lead(0), lags=1)
    assert [pair for pair, test in granger(result).items() if test.p_value <= 0.05] == [
        ("x2", "x1")
    ]
    assert result.verdict == "Granger causality" and not result.doubts
    assert result.conclusion.startswith("x2 leads x1 (p = 0.010). A typical shock to x2 (+")
    assert result.conclusion.endswith("after 24 months, nine tenths of it within 1 month.")
    # The weight has a standard error of 0.065.
    assert result["irf"]["x1", "x2"][24] == pytest.approx(0.6, abs=0.2)


def test_a_lead_that_the_model_cannot_show_is_doubted():
    (doubt,) = fit(with_a_lead(0), lags=0).doubts
    assert doubt.code == "autocorrelated" and "--lags 1" in doubt.message


def test_a_lead_too_weak_for_the_criterion_still_gets_its_lag():
    frame = with_a_lead(0, 0.4, columns=6)
    assert comove.fit("johansen", frame, bootstrap=0)["lags"] == 0
    result = fit(frame)
    assert result["lags"] == 1 and result["irf"]["x1", "x2"][24] > 0.2


def test_the_series_that_the_other_adjusts_to_leads():
    result = fit(cointegrated(0, 400), rank=None)
    assert result.conclusion.startswith("x2 leads x1 (")
    assert result["rank"] == comove.fit("johansen", cointegrated(0, 400), bootstrap=99)["rank"]


def test_walks_give_no_evidence():
    result = fit(walks(0))
    assert result.verdict == "no Granger causality" and not result.doubts
    assert result.conclusion.startswith("There is no evidence that either of x1 and x2 helps")


@pytest.mark.parametrize("rank", [0, 1, 3])
def test_nothing_depends_on_base_or_units_and_no_test_on_the_rank(rank):
    frame, factors = with_a_lead(3, 0.2), np.array([1e-5, 1, 1e6])
    plain, other = fit(frame, rank=rank), fit(frame.add([5, -1e4, 0]) * factors, rank=rank)
    assert_allclose(other["granger"], plain["granger"], rtol=1e-6)
    assert other.p_value == plain.p_value == fit(frame, rank=2).p_value
    for ours, theirs in zip(plain.records.curves, other.records.curves, strict=True):
        if ours.name == "irf":
            factor = factors[frame.columns.get_loc(ours.label)]
            assert_allclose(theirs.upper / factor, ours.upper, atol=1e-6)


def test_too_many_lags_for_the_rows_are_refused():
    with pytest.raises(DataError, match=r"to test 8 lag.* at least 38, and the sample has 32"):
        fit(walks(0, 32), lags=7)


def test_stock_prices_lead_industrial_production():
    file = licensed_file("data/us_stock_macro_monthly.csv")
    rates = [f"{name}=none" for name in ("FEDFUNDS", "TB3MS", "GS10", "UNRATE")]
    for selection in ({"columns": "SP500,INDPRO"}, {"transform": ["log", *rates]}):
        result = fit(file, rank=None, **{"transform": "log"} | selection)
        assert "SP500 leads INDPRO" in result.conclusion
