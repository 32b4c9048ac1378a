import numpy as np
import pytest
from scipy.optimize import LinearConstraint, NonlinearConstraint, linprog

import eamopt


def opening(c=lambda x: 1 - x @ x, bounds=((0, 1),) * 3, **arguments):
    result = eamopt.maximize(np.ones(len(bounds)), c=c, bounds=bounds, max_evals=5, **arguments)
    return np.array([e.x for e in result.history if e.origin == "initial"])


def test_one_starting_point_is_followed_by_a_step_inwards_along_each_axis():
    start = np.array([0.0, 0.3, 1.0])
    assert opening(x0=start) - start == pytest.approx(np.diag([0.2, 0.2, -0.2]))


def test_a_step_turns_round_at_a_cheap_limit():
    start = np.array([0.2, 0.2, 0.2])
    steps = opening(x0=start, constraints=NonlinearConstraint(lambda x: x[0], -np.inf, 0.25))
    assert steps - start == pytest.approx(np.diag([-0.2, 0.2, 0.2]))


def test_a_starting_point_that_fails_is_left_behind():
    start = np.zeros(3)
    points = opening(c=lambda x: 1 - x @ x if x.sum() > 0.5 else np.nan, x0=start)
    assert (points.sum(axis=1) > 0.5).all()


def test_without_one_the_design_begins_at_the_center():
    points = opening(bounds=[(0, 10), eamopt.Real(1, 100, log=True), eamopt.Integer(1, 5)])
    assert points[0] == pytest.approx([5, 10, 3])
    assert (np.abs(points[:, 0] - 5) <= 2.5).all()


@pytest.mark.parametrize("x0", [None, [0.9, 0.1, 0.0]])
def test_the_design_keeps_to_linear_and_cheap_limits(x0):
    hollow = NonlinearConstraint(lambda x: ((x - 0.3) ** 2).sum(), 0.2, np.inf)
    points = opening(x0=x0, linear=LinearConstraint([[1, 1, 1]], ub=1.2), constraints=hollow)
    assert len(points) >= 2
    assert (points.sum(axis=1) <= 1.2).all()
    assert all(hollow.fun(x) >= 0.2 for x in points)


def test_a_linear_program_is_solved_a_few_points_after_its_slopes_are_known():
    rng = np.random.default_rng(0)
    d, rows, cost = 5, rng.normal(size=(12, 5)), rng.normal(size=5)
    best = linprog(cost, rows, np.ones(12), bounds=(-3, 3)).fun
    result = eamopt.minimize(
        "expensive",
        c=lambda x: (cost @ x, 1 - rows @ x),
        bounds=[(-3, 3)] * d,
        x0=np.zeros(d),
        max_evals=d + 5,
    )
    assert result.fun == pytest.approx(best, rel=1e-3)
