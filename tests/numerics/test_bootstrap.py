import numpy as np
import pytest

from comove.contract import Context, Outputs
from comove_plugins.numerics.bootstrap import bootstrap_test, combined_test, run_draws, signs


def test_the_p_value_counts_ties_and_failures_as_extreme():
    test = bootstrap_test(2, [1, 2, 3, np.nan, 0], 0.05)
    assert (test.p_value, test.failed) == (4 / 6, 1)
    assert bootstrap_test(0.5, [1, 2, 3, np.nan, 0], 0.05, lower_tail=True).p_value == 3 / 6
    out = Outputs()
    test.record(out, "t", hypothesis="h")
    first, second = out.result("v").warnings
    assert "1 of 5 draws failed" in first and "at least 19" in second


@pytest.mark.parametrize("direction", [1, -1])
def test_the_critical_value_always_agrees_with_the_p_value(direction):
    rng = np.random.default_rng(0)
    for _ in range(500):
        draws, statistic = rng.integers(0, 30, rng.integers(1, 60)), rng.integers(-1, 32)
        test = bootstrap_test(statistic, draws, rng.choice([0.05, 0.1]), lower_tail=direction < 0)
        assert test.rejects == (direction * statistic > direction * test.critical_value)


def test_draws_depend_on_the_seed_and_not_on_the_cores():
    def draws(**context):
        return run_draws(Context(**context), 101, lambda rng, size: signs(rng, size, 40))

    assert np.array_equal(draws(jobs=1), draws(jobs=3))
    assert not np.array_equal(draws(seed=0), draws(seed=1))
    assert len(np.unique(draws(), axis=0)) == 101 and set(draws().flat) == {-1, 1}


def test_a_combined_test_is_exact():
    # If each of 20 samples takes its turn as the data, each p-value comes up once.
    samples = np.random.default_rng(0).exponential(size=(20, 3)) * [1, 100, 0.01]
    p_values = [
        combined_test(dict(zip("abc", row, strict=True)), np.delete(samples, i, 0), 0.05).p_value
        for i, row in enumerate(samples)
    ]
    assert sorted(p_values) == pytest.approx(np.arange(1, 21) / 20)


def test_a_combined_test_names_its_strongest_part_whatever_the_scales_and_tails():
    draws = np.random.default_rng(1).standard_normal((199, 2)) * [1000, 1]
    test = combined_test({"wide": 1500, "low": -4}, draws, 0.05, lower_tail=[False, True])
    assert (test.strongest, test.p_value, test.adjusted["low"]) == ("low", 0.005, 0.005)
    assert test.statistic > test.critical_value
    assert test.adjusted["wide"] > test.parts["wide"].p_value
    assert test.parts["wide"].p_value == (1 + (draws[:, 0] >= 1500).sum()) / 200


def test_a_combined_test_copes_with_missing_and_constant_parts():
    draws = [[0, np.nan, 7], [1, 0, 7], [np.nan, 0, 7], [2, 0, 7]]
    test = combined_test({"a": 5, "missing": np.nan, "constant": 7}, draws, 0.05)
    assert (test.strongest, test.p_value, test.failed) == ("a", 2 / 5, 1)
    assert np.isnan(test.adjusted["missing"]) and test.adjusted["constant"] == 1
    for empty in combined_test({"a": 1}, [], 0.05), combined_test({"a": np.nan}, [[1]], 0.05):
        assert empty.strongest is None and np.isnan(empty.p_value) and not empty.rejects


def test_a_handicap_is_in_standard_deviations():
    draws = np.random.default_rng(2).standard_normal((99, 1)) * [1, 50]
    even = combined_test({"a": 3, "b": 150}, draws, 0.05, handicaps={"a": 1, "b": 0.25})
    values = np.append(draws[:, 0], 3)
    assert even.strongest == "b"
    assert even.statistic == pytest.approx((3 - values.mean()) / values.std() - 0.25)
