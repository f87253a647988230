"""The shared Kalman numerics against finite differences, scipy and closed forms."""

import numpy as np
import pytest
from scipy.optimize import lsq_linear
from scipy.stats import chi2

from comove_plugins.numerics.angles import turning_angles
from comove_plugins.numerics.boundary import ChiBarSquare
from comove_plugins.numerics.kalman_fit import Form, evaluate
from comove_plugins.numerics.kalman_paths import Filter
from comove_plugins.numerics.optimise import bounded_step, secant_update

FULL = Form(intercept=True, state_intercept=True, moving=True, free_phi=True, diffuse=False)
CONSTANT = Form(intercept=True, state_intercept=False, moving=False, free_phi=False, diffuse=False)
DIFFUSE = Form(intercept=False, state_intercept=False, moving=True, free_phi=False, diffuse=True)


def sample():
    walks = np.random.default_rng(0).standard_normal((3, 80)).cumsum(axis=1)
    return walks[0].copy(), np.array(walks[1:].T / 5, order="C")


@pytest.mark.parametrize(
    ("form", "point", "free"),
    [
        (FULL, [0.1, 0.02, 0.7, 0.97, 0.8, 0.2, -0.1], range(7)),
        (FULL, [0.1, 0.02, 0.7, 1.0, 1.0], range(5)),
        (CONSTANT, [0.0, 0.0, 1.0, 1.0, 0.8, 0.3], [4, 5]),
        (DIFFUSE, [0.1, 0.02, 0.7, 1.0, 0.0], range(3)),
    ],
)
def test_score_equals_finite_differences(form, point, free):
    (y, x), point = sample(), np.array(point)
    shifts = 1e-6 * np.eye(len(point))[list(free)]
    rises = [
        evaluate(y, x, form, point + s)[0] - evaluate(y, x, form, point - s)[0] for s in shifts
    ]
    gradient = evaluate(y, x, form, point)[1]
    np.testing.assert_allclose(gradient[list(free)], np.array(rises) / 2e-6, rtol=1e-5, atol=1e-6)


def test_whitening_can_be_undone():
    y, x = sample()
    model = Filter(x, FULL, np.array([0.1, 0.02, 0.7, 0.97, 0.8, 0.2]))
    white = model.whiten(y[None])
    assert not np.allclose(white, y)
    np.testing.assert_allclose(model.whiten(white, undo=True)[0], y, atol=1e-10)


def test_bounded_step_equals_scipy():
    rng = np.random.default_rng(0)
    for _ in range(50):
        a, b = rng.standard_normal((9, 6)), 3 * rng.standard_normal(9)
        point, step = rng.choice([0.0, 0.3, 1.0], 6), np.empty(6)
        gain = bounded_step(a.T @ a, a.T @ b, point, np.zeros(6), np.ones(6), step)
        theirs = lsq_linear(a, b, (-point, 1 - point), method="bvls")
        np.testing.assert_allclose(step, theirs.x, atol=1e-7)
        assert gain == pytest.approx(b @ b / 2 - theirs.cost, abs=1e-7)


def test_secant_update_explains_the_last_step():
    curvature, step, change = np.eye(2), np.array([1.0, 2.0]), np.array([3.0, 1.0])
    secant_update(curvature, step, change, np.zeros(2))
    np.testing.assert_allclose(curvature @ step, change)


def test_angles_ignore_signs_and_keep_tiny_ones():
    vectors = np.array([[1, 0], [-2, -2e-12], [1, 1], [-1, 1]])
    np.testing.assert_allclose(turning_angles(vectors), [1e-12, np.pi / 4, np.pi / 2], rtol=1e-9)


def test_chi_bar_square():
    assert ChiBarSquare(1).critical_value(0.05) == pytest.approx(chi2.isf(0.1, 1))
    assert ChiBarSquare(2).p_value(3) == pytest.approx(chi2.sf(3, 1) / 2 + chi2.sf(3, 2) / 4)
    assert ChiBarSquare(1, 2).p_value(3) == pytest.approx((chi2.sf(3, 2) + chi2.sf(3, 3)) / 2)
    assert ChiBarSquare(1).critical_value(0.9) == pytest.approx(0, abs=1e-9)
