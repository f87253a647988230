import numpy as np
import pytest

from comove.contract import Context, Outputs
from comove_plugins.numerics.bootstrap import bootstrap_test, run_draws, signs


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
