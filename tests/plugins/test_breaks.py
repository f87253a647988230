"""Against R's strucchange, statsmodels' ADF test, exhaustive search and planted breaks."""

from itertools import combinations

import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.stattools import adfuller

import comove
from comove.contract import DataError
from comove_plugins.numerics.null_model import null_model, unrelated_model
from comove_plugins.numerics.vecm import Terms, Vecm
from support import cointegrated, reference, reference_data, walks

SHIFTS = ["level", "regime"]
pytestmark = pytest.mark.filterwarnings("ignore:adfuller currently returns:FutureWarning")


def fit(data, **options):
    return comove.fit("breaks", data, **{"bootstrap": 39} | options)


def shifted(seed, steps, rows=200):
    frame = cointegrated(seed, rows)
    for row, size in steps.items():
        frame.iloc[row:, 0] += size
    return frame


def residuals(levels, dates, shift="level"):
    x = np.column_stack([np.ones(len(levels)), levels[:, 1:] - levels[:, 1:].mean(axis=0)])
    breaking = x if shift == "regime" else x[:, :1]
    design = np.hstack([x, *(breaking * (np.arange(len(x)) >= date)[:, None] for date in dates)])
    return levels[:, 0] - design @ np.linalg.lstsq(design, levels[:, 0])[0]


def squares(levels, dates, shift="level"):
    return np.square(residuals(levels, dates, shift)).sum()


def dates_of(result, count):
    return result["least_squares_t"].loc[str(count)].dropna().astype(int).tolist()


def records(result, name):
    return [each for each in (*result.records.tests, *result.records.episodes) if each.name == name]


def test_dates_and_bic_equal_strucchanges():
    prices = np.log(reference_data("eustockmarkets")[["DAX", "SMI", "FTSE"]].iloc[::5])
    ours = fit(prices.reset_index(drop=True), shift="regime", max_breaks=4, bootstrap=0)
    # R counts from 1 and gives a regime's last row: the same number.
    assert [dates_of(ours, count) for count in range(1, 5)] == reference("breaks")["dates"]
    assert_allclose(ours["bic"], reference("breaks")["bic"], atol=1e-5)


@pytest.mark.parametrize("shift", SHIFTS)
@pytest.mark.parametrize("seed", range(6))
def test_dates_equal_those_of_an_exhaustive_search(seed, shift):
    frame = walks(seed, 40, 2 + seed % 2)
    result = fit(frame, shift=shift, trim=0.15, bootstrap=0)
    for count in (1, 2, 3):
        allowed = [d for d in combinations(range(6, 35), count) if (np.diff(d) >= 6).all()]
        best = min(allowed, key=lambda dates: squares(frame.to_numpy(), dates, shift))
        assert dates_of(result, count) == list(best)


@pytest.mark.parametrize("shift", SHIFTS)
@pytest.mark.parametrize("lags", [0, 1, 4, "aic"])
def test_the_path_equals_statsmodels_adf_at_every_date(shift, lags):
    frame = walks(1, 60, 3).rolling(2).mean().dropna()
    result, levels = fit(frame, shift=shift, lags=lags, bootstrap=0), frame.to_numpy()
    if lags == "aic":
        lags = adfuller(residuals(levels, dates_of(result, 1), shift), 6, "n", "aic")[2]
    path = [adfuller(residuals(levels, [t], shift), lags, "n", None)[0] for t in range(8, 52)]
    assert_allclose(result["adf"], path, rtol=1e-6)
    assert result["adf"].index[0] == frame.index[8] and result["lags"] == lags
    assert result["min_adf"] == pytest.approx(min(path))
    assert result["min_adf_asymptotic_critical"] == {"level": -4.92, "regime": -5.5}[shift]


def test_p_values_come_from_draws_that_repeat_the_search_under_each_null():
    frame, context = shifted(3, {30: 1.5}, 60), comove.Context(unit="month")
    result, levels = fit(frame, lags=0, max_breaks=1, bootstrap=19), frame.to_numpy()

    def min_adf(sample):
        each = (residuals(sample, [date]) for date in range(9, 52))
        return min(adfuller(spread, 0, "n", None)[0] for spread in each)

    def gain(sample):
        spread = min((residuals(sample, [date]) for date in range(9, 52)), key=np.var)
        rho = 1 - np.square(np.diff(spread)).sum() / (2 * spread @ spread)
        return np.log(
            (squares(sample, []) - spread @ spread) / spread.var() * (1 - rho) / (1 + rho)
        )

    unrelated = unrelated_model(frame, context, 0).samples(context.rng("min_adf", 0), 19)
    draws = np.array([min_adf(sample.T) for sample in unrelated])
    assert records(result, "min_adf")[0].critical_value == pytest.approx(draws.min())
    assert result.p_value == (1 + (draws <= min_adf(levels)).sum()) / 20

    slope, intercept = np.polyfit(levels[:, 1], levels[:, 0], 1)
    model = Vecm.solve(levels - [intercept, 0], list(frame), 0, Terms.make(60))
    null = null_model(model, 1, context, np.array([[1], [-slope]]), drift_break=False)
    gains = np.array(
        [gain(levels), *(gain(s.T) for s in null.samples(context.rng("stability", 0), 19))]
    )
    (stability,) = records(result, "stability")
    assert stability.statistic == pytest.approx((gains[0] - gains.mean()) / gains.std())
    assert stability.p_value == (gains >= gains[0]).mean()


def test_a_further_break_is_tested_on_draws_that_hold_the_first():
    levels, context = shifted(3, {30: 6}, 60).to_numpy(), comove.Context(unit="month")
    result = fit(shifted(3, {30: 6}, 60), lags=0, max_breaks=2, bootstrap=19)
    step = np.arange(60) >= 30
    *level, slope = np.linalg.lstsq(np.column_stack([~step, step, levels[:, 1]]), levels[:, 0])[0]
    shift = np.outer(np.repeat(level, 30), [1, 0])
    model = Vecm.solve(levels - shift, ["x1", "x2"], 0, Terms.make(60))
    null = null_model(model, 1, context, np.array([[1], [-slope]]), drift_break=False)

    def gain(sample):
        def best(*held):
            free = (t for t in range(9, 52) if all(abs(t - date) >= 9 for date in held))
            return min(free, key=lambda t: squares(sample, [*held, t]))

        second = best(first := best())
        spread = residuals(sample, [best(second), second])
        rho = 1 - np.square(np.diff(spread)).sum() / (2 * spread @ spread)
        return (squares(sample, [first]) - spread @ spread) / spread.var() * (1 - rho) / (1 + rho)

    draws = [gain(sample.T + shift) for sample in null.samples(context.rng("after 1", 0), 19)]
    (test,) = records(result, "further_break")
    assert (test.statistic, test.critical_value) == pytest.approx((gain(levels), max(draws)))


def test_a_level_shift_is_found_dated_and_sized():
    frame = shifted(0, {120: 12})
    result = fit(frame)
    assert result.verdict == "cointegration with a break" and not result.doubts
    assert (result["break_t"]["1"], result["break_time"]["1"]) == (120, "1980-01-31")
    assert (result["break_t_lower"]["1"], result["break_t_upper"]["1"]) == (120, 120)
    assert [(e.first_t, e.last_t) for e in records(result, "regime")] == [(0, 119), (120, 199)]
    assert_allclose(result["spread"], residuals(frame.to_numpy(), [120]), atol=1e-8)
    rebuilt = result["intercept"] + result["beta"]["x2"] * frame["x2"] + result["spread"]
    assert_allclose(rebuilt, frame["x1"])
    step = np.diff(result["regime_intercept"])[0]
    assert step == pytest.approx(12, abs=1)
    assert result.conclusion.endswith(f"with a level that shifts by {step:+.3g} at 1980-01-31.")


def test_a_small_shift_gets_an_interval_around_its_date():
    result = fit(shifted(0, {120: 1.5}), n_breaks=1)
    lower, date, upper = (result[f"break_t{end}"]["1"] for end in ("_lower", "", "_upper"))
    assert lower <= date <= upper and 3 < upper - lower < 140
    assert [(e.first_t, e.last_t) for e in records(result, "break_interval")] == [(lower, upper)]


def test_two_shifts_that_cancel_are_both_found():
    result = fit(shifted(0, {70: 8, 130: -8}))
    assert result["break_t"].tolist() == [70, 130]
    assert [test.p_value <= 0.05 for test in records(result, "further_break")] == [True, False]


@pytest.mark.parametrize("shift", SHIFTS)
def test_a_long_sample_is_dated_to_the_row_though_searched_on_a_grid(shift):
    frame = shifted(0, {601: 12, 1202: -12, 1803: 12}, 2400).reset_index(drop=True)
    assert dates_of(fit(frame, shift=shift, bootstrap=0), 3) == [601, 1202, 1803]


def test_a_change_of_slope_is_found():
    frame = cointegrated(0)
    frame.iloc[90:, 0] += frame["x2"].iloc[90:] - 80
    result = fit(frame, shift="regime")
    assert result["break_t"].tolist() == [90] and "from 1977-07-31" in result.conclusion
    assert_allclose(result["beta"]["x2"].iloc[[89, 90]], [2, 3], atol=0.15)


def test_a_stable_pair_has_no_break_and_walks_no_relation():
    stable, unrelated = fit(cointegrated(0)), fit(walks(0))
    assert stable.verdict == "cointegration with no break" and not stable.doubts
    assert "no evidence of a break" in stable.conclusion and "break_t" not in stable
    assert unrelated.verdict == "no cointegration"
    assert [doubt.code for doubt in unrelated.doubts] == ["no-relation"]


def test_the_headline_can_run_alone():
    alone, whole = (fit(shifted(0, {120: 2}), max_breaks=most) for most in (0, 3))
    assert alone.records.tests == whole.records.tests[:1]
    assert alone.verdict == "cointegration" and "perhaps with a break" in alone.conclusion


def test_a_date_at_the_edge_of_the_search_is_doubted():
    (doubt,) = fit(shifted(0, {172: 4}), n_breaks=1).doubts
    assert (doubt.code, doubt.t) == ("trimmed-date", 170)


@pytest.mark.parametrize("shift", SHIFTS)
def test_nothing_depends_on_base_or_units(shift):
    frame = shifted(1, {100: 2})
    plain, other = (fit(each, shift=shift) for each in (frame, frame.add([1e4, -50]) * [1e-6, 1e5]))
    numbers = ["statistic", "p_value", "critical_value"]
    assert_allclose(other.tests[numbers], plain.tests[numbers], rtol=1e-5)
    assert other.records.episodes == plain.records.episodes


def test_a_regressor_may_stand_still_in_a_regime():
    frame = shifted(0, {})
    still = frame["x2"].where(np.arange(200) < 140, frame["x2"].iloc[139])
    frame = frame.assign(x1=frame["x1"] + 2 * (still - frame["x2"]), x2=still)
    frame.iloc[150:, 0] += 12
    result = fit(frame, shift="regime", n_breaks=1)
    assert result["break_t"]["1"] == 150 and result["regime_beta"].iloc[0, 1] == 0


def test_thinned_paths_keep_the_dates_and_the_minimum():
    result = fit(shifted(0, {120: 12}), thin=7, bootstrap=0)
    assert len(result["spread"]) < 40 and result["adf"].min() == result["min_adf"]
    assert result["intercept"].diff().idxmax().strftime("%Y-%m") == "1980-01"


def test_data_that_cannot_be_searched_are_refused():
    exact = walks(0).assign(x1=lambda frame: frame["x2"] + 5.0 * (np.arange(200) >= 100))
    for data, options, message in [
        (exact, {}, "exact rule"),
        (walks(0, 40, 5), {"shift": "regime"}, "Raise --trim"),
        (walks(0, 40), {"lags": 5}, "Raise --trim"),
        (walks(0), {"n_breaks": 6}, "allow 5 break"),
    ]:
        with pytest.raises(DataError, match=message):
            fit(data, **options)


@pytest.mark.parametrize(("steps", "asked"), [({}, 1), ({100: 12}, 0)])
def test_without_draws_the_conclusion_follows_the_verdict_and_not_the_asked_count(steps, asked):
    frame = walks(0, 200)
    frame.iloc[:, 0] = frame.iloc[:, 1] + np.random.default_rng(1).standard_normal(200)
    for row, size in steps.items():
        frame.iloc[row:, 0] += size
    result = fit(frame, bootstrap=0, n_breaks=asked)
    assert result.verdict == f"cointegration with {'a' if steps else 'no'} break"
    assert ("the relation breaks" in result.conclusion) == bool(steps)
