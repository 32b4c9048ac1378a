import numpy as np
import pytest
from scipy.optimize import LinearConstraint
from scipy.stats import norm

from eamopt import Domain
from eamopt.plugins import has_steps, secant_slopes

BOX = Domain([(-3, 3)] * 2)
THETA = np.array([0.3, -0.4])
DRAWS = np.random.default_rng(0).standard_normal(20_000)


def simulated(theta, draws=DRAWS):
    return 100 * np.array([np.mean(draws < theta[0] + 2 * theta[1])])


@pytest.mark.parametrize(
    ("function", "expected"),
    [
        (lambda t: 30 * t, False),
        (lambda t: np.array([np.exp(9 * t[0]) * np.sin(20 * t[1])]), False),
        (lambda t: np.array([1e9 + 30 * t[0]]), False),
        (lambda t: np.zeros(2), False),
        (lambda t: np.array([30 * t[0], np.floor(50 * t[1]) - 500]), False),
        (simulated, True),
        (lambda t: simulated(t, DRAWS[:20]), True),
        (lambda t: simulated(t) + 40 * t @ t, True),
        (lambda t: np.array([30 * abs(t[0] - 0.301) + 20 * t[1]]), True),
        (lambda t: np.array([30 * t[0] ** 3 + np.floor(40 * t[1])]), True),
        (lambda t: 1e3 * t.astype(np.float32).astype(float), True),
    ],
)
def test_steps_and_kinks_are_told_from_curvature(function, expected):
    assert has_steps(function, THETA, BOX) == expected


def test_the_secants_of_a_simulated_share_are_the_slopes_of_its_limit():
    expected = 100 * norm.pdf(-0.5) * np.array([[1, 2]])
    assert secant_slopes(simulated, THETA, BOX) == pytest.approx(expected, rel=0.1)


def test_secants_do_not_depend_on_the_box():
    wide = Domain([(-700, 300)] * 2)
    assert (secant_slopes(simulated, THETA, wide) == secant_slopes(simulated, THETA, BOX)).all()


def test_the_edge_of_one_step_is_no_steep_slope():
    slopes = secant_slopes(lambda t: 3 * np.floor(10 * t), np.ones(1), Domain([(0, 2)]))
    assert slopes.item() == pytest.approx(30, rel=0.25)


@pytest.mark.parametrize("theta", [(0, 0, 1), (0.5, 0.5, 1), (0.9, 0.2, 1)])
def test_secants_stay_inside_theta(theta):
    domain = Domain([(0, 1), (0, 1), (1, 1)], LinearConstraint([[1, -1, 0]], lb=0))

    def linear(t):
        assert domain.contains(t)
        return np.array([20 * t[0] - 50 * t[1]])

    slopes = secant_slopes(linear, np.array(theta, float), domain)
    assert slopes == pytest.approx(np.array([[20, -50, 0]]))
