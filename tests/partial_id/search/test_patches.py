import numpy as np
import pytest

import eamopt
import partial_id as pid
from partial_id.geometry.rows import Rows
from partial_id.geometry.target import as_target
from partial_id.methods.calibration import Calibration
from partial_id.methods.protocol import PointTest
from partial_id.methods.settings import Settings
from partial_id.moments.model import moments_of
from partial_id.search.patches import points_in_patches


@pytest.mark.parametrize(
    ("sample", "draws", "inside"),
    [
        (1874364848, 1161655048, [0.4445, 0.5166, 0.0575, 0.21, 0.244]),
        (3323995209, 830279699, [0.4681, 0.5152, 0.1033, 0.1831, 0.2662]),
    ],
)
def test_a_patch_where_the_critical_value_is_far_higher_is_reached(sample, draws, inside):
    """ĉ is about 0.5 higher there. In the second sample, the surrogate alone stops at 0.534."""
    model = pid.designs.set1().simulate(sample)
    options = {"seed": draws, "rho": 5.04, "bootstrap": 301}
    c = pid.CalibratedCriticalValue(model, "delta2", **options)
    assert model.studentized(inside).max() <= c(inside)
    assert pid.confidence_interval(model, "delta2", **options).lower <= inside[1]


def test_slopes_that_are_known_reach_the_same_patch_in_far_fewer_calls():
    """The end is at θ₀ = level, and the level rises from 1 to 2 where θ₁ exceeds a half."""
    domain = eamopt.Domain([(-5, 5)] * 10)
    rows = np.vstack([np.eye(10), -np.eye(10)])

    def search(known):
        calls = []

        def linear(A, b):
            def values(theta):
                calls.append(theta)
                return A @ theta - b

            return eamopt.Smooth(values, jacobian=(lambda _: A) if known else None, steps=False)

        statistic, switches = linear(rows, 0), linear(rows[1:2], 0.5)
        test = PointTest(statistic, lambda theta: 1 + (theta[1] >= 0.5), None, switches)
        target = as_target(0, domain)
        found = points_in_patches(test, Rows(statistic, domain), target, 1, rows[0], 0.01)
        return found[-1][0], len(calls)

    (end, calls), (by_differences, more_calls) = search(True), search(False)
    assert [end, by_differences] == pytest.approx([2, 2], abs=1e-3)
    assert calls < more_calls / 5


def test_the_slopes_of_hard_selections_switches_are_their_derivatives():
    model = pid.designs.set1().simulate(0)
    switches = Calibration(moments_of(model), Settings()).switches()
    theta, domain = np.array([0.4, 0.6, 0.1, 0.2, 0.3]), moments_of(model).domain
    assert switches.has_jacobian
    differences = eamopt.Smooth(switches).jacobian(theta, domain)
    assert switches.jacobian(theta, domain) == pytest.approx(differences, abs=1e-4)
