"""The stored table of power, against fresh samples of other lengths."""

import numpy as np
import pytest
from scipy.signal import lfilter

from comove_plugins.numerics.detectable import detectable_half_life, detectable_sentence
from tools.detectable_table import residual, trace, walks


def power(statistic, rows, n, half_life, trend=False):
    rng = np.random.default_rng(7)
    critical = np.quantile(statistic(walks(rng, 2000, n, rows), trend), 0.95)
    samples = walks(rng, 600, n, rows)
    noise = rng.standard_normal((600, 2 * rows))
    samples[:, 0] = samples[:, 1] + lfilter([1], [1, -(0.5 ** (1 / half_life))], noise)[:, rows:]
    return (statistic(samples, trend) > critical).mean()


@pytest.mark.parametrize(("rows", "n", "trend"), [(80, 2, False), (400, 4, True)])
@pytest.mark.parametrize("statistic", [trace, residual])
def test_the_stated_half_life_is_found_four_times_in_five(statistic, rows, n, trend):
    longest = detectable_half_life(statistic.__name__, rows, n, trend=trend)
    # The two simulations and the change of length are each worth about 3 points.
    assert power(statistic, rows, n, longest, trend) == pytest.approx(0.8, abs=0.09)


def test_a_half_life_of_36_in_240_rows_is_out_of_reach():
    assert power(trace, 240, 2, 36) == pytest.approx(0.07, abs=0.03)
    assert detectable_half_life("rolling", 240, 2) < detectable_half_life("trace", 240, 2) < 10


def test_the_sentence_is_in_the_unit_of_the_data():
    assert "In 240 months" in detectable_sentence("trace", 240, 2, "month")
    assert "a window of 120 days" in detectable_sentence("rolling", 120, 2, "day")
    assert "one quarter could well be missed" in detectable_sentence("trace", 40, 7, "quarter")
