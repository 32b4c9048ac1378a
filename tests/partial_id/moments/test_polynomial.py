"""The local stand-in for large smooth models, against the user's own function."""

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, brentq

import partial_id as pid
from partial_id.moments import polynomial, stand_in
from partial_id.moments.model import moments_of
from partial_id.moments.stand_in import LocalStandIn, quick

N = 500
RNG = np.random.default_rng(0)
X = RNG.uniform(-1, 1, N)
Y = np.exp(0.3 + 0.5 * X) + RNG.normal(0, 0.3, N)
CELLS, BOX = np.c_[X < 0, X >= 0], [(-3, 3), (-3, 3)]


@pytest.fixture(autouse=True)
def every_model_is_large(monkeypatch):
    monkeypatch.setattr(stand_in, "_LARGE", 1)


def bracketed(y, theta):
    residual = (y - np.exp(theta[0] + theta[1] * X))[:, None]
    return np.c_[CELLS * (residual - 0.1), CELLS * (-residual - 0.1)]


@pytest.mark.parametrize(
    "arguments",
    [
        {"bounds": BOX, "cluster": np.arange(N) // 2},
        {"bounds": [(-3, 3), (0.5, 0.5)]},
        {"bounds": BOX, "linear": LinearConstraint([[1, 1]], ub=0.85)},
    ],
)
def test_the_stand_in_is_close_near_the_set_and_exact_far_from_it(arguments):
    def with_a_zero(y, theta):
        return np.c_[bracketed(y, theta), 0 * y]

    exact = moments_of(pid.MomentModel(with_a_zero, Y, **arguments))
    local, near, far = quick(exact, 0), np.array([0.25, 0.5]), np.array([-2.9, 0.5])
    assert isinstance(local, LocalStandIn)
    np.testing.assert_allclose(local.h_rows(near), exact.h_rows(near), atol=0.01)
    np.testing.assert_allclose(local.slope_rows(near), exact.slope_rows(near), atol=0.05)
    np.testing.assert_array_equal(local.h_rows(far), exact.h_rows(far))
    with local.exactly(near):
        np.testing.assert_array_equal(local.slope_rows(near), exact.slope_rows(near))


@pytest.mark.parametrize(
    "function",
    [
        lambda y, t: (y[:, None] <= t[0] + t[1] * X[:, None]) * CELLS - 0.25,
        lambda y, t: bracketed(y, t) + abs(t[0] - 0.4),
    ],
    ids=["steps", "a kink off the center"],
)
def test_what_is_not_smooth_gets_none(function):
    exact = moments_of(pid.MomentModel(function, Y, bounds=BOX))
    assert quick(exact, 0) is exact


def test_ends_are_those_of_the_function_even_within_the_stand_ins_error(monkeypatch):
    monkeypatch.setattr(polynomial, "_FITTED", 0.05)
    model = pid.MomentModel(bracketed, Y, bounds=[(-3, 3), (0.5, 0.5)])
    interval = pid.confidence_interval(model, 0, method=lambda theta: 2.0, tol=1e-6)
    for end, far in ((interval.lower_end, -1), (interval.upper_end, 1)):
        root = brentq(lambda t: model.studentized([t, 0.5]).max() - 2, 0.3, far)
        assert end.value == pytest.approx(root, abs=1e-6)
        assert end.statistic == pytest.approx(model.studentized(end.theta).max(), abs=1e-12)
        assert end.statistic <= end.critical_value == pytest.approx(2, abs=1e-12)


def test_a_calibrated_end_has_the_public_critical_value():
    calls = []
    model = pid.MomentModel(lambda *given: calls.append(1) or bracketed(*given), Y, bounds=BOX)
    interval = pid.confidence_interval(model, 1, bootstrap=101)
    assert interval.converged
    assert len(calls) < 2000
    public = pid.CalibratedCriticalValue(model, 1, bootstrap=101)
    for end in interval.ends.values():
        assert end.critical_value == pytest.approx(public(end.theta), abs=1e-9)


def test_a_second_piece_outside_the_box_is_found():
    def mirrored(y, theta):
        return bracketed(y, [theta[0], theta[1] ** 2 / 8])

    model = pid.MomentModel(mirrored, Y, bounds=BOX)
    interval = pid.confidence_interval(model, 1, method="cck")
    assert interval.upper == pytest.approx(-interval.lower, abs=interval.settings["tol"])
    assert interval.upper > 2


@pytest.mark.parametrize(
    "options", [{"recenter": True}, {"shortcut": "once"}, {"method": "profiling"}]
)
def test_a_test_that_is_found_by_searching_gets_none(monkeypatch, options):
    monkeypatch.setattr(stand_in, "polynomial_form", lambda *_: pytest.fail("it was fitted"))
    model = pid.MomentModel(bracketed, Y, bounds=[(-3, 3), (0.5, 0.5)])
    assert pid.confidence_interval(model, 0, bootstrap=41, side="upper", **options).converged
