"""Whole runs with discrete parameters, against enumeration."""

import itertools

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, NonlinearConstraint

import eamopt
from eamopt import Choice, Integer, Real
from eamopt.acquisition.discrete import DiscreteSearch
from eamopt.acquisition.local import Region
from eamopt.problem.domain import cube_of


def solve(objective, c, bounds, **arguments):
    """Insists that c sees each design once, and only valid ones."""
    calls, domain = [], eamopt.Domain(bounds, arguments.get("linear"))
    result = eamopt.maximize(
        objective, c=lambda x: calls.append(x) or c(x), bounds=bounds, **arguments
    )
    assert all((domain.point(x) == x).all() for x in calls)
    assert len(set(map(tuple, calls))) == len(calls) == result.nfev
    return result


def grid(*levels):
    return np.array(list(itertools.product(*levels)), dtype=float)


def test_all_kinds_at_once():
    bounds = {
        "width": (0, 3),
        "rate": Real(1e-8, 1, log=True),
        "layers": Integer(1, 12),
        "alloy": Choice(["steel", "brass", "zinc"]),
    }

    def c(x):
        return (20, 31, 12)[int(x[3])] - x[0] ** 2 - x[2] ** 2 - (np.log10(x[1]) + 6) ** 2

    result = solve({"width": 1, "layers": 2}, c, bounds)
    assert result.success
    assert result.notes == ()
    assert result.fun == pytest.approx(10 + 6**0.5, abs=0.02)
    assert (result.parameters["layers"], result.parameters["alloy"]) == (5, "brass")
    assert result.parameters["rate"] == pytest.approx(1e-6, rel=1)
    assert "brass" in str(result)
    assert set(result.history.to_frame()["x.alloy"]) <= {"steel", "brass", "zinc"}


@pytest.mark.parametrize("strategy", ["default", "kms", "epsilon_greedy"])
@pytest.mark.parametrize("workers", [1, 5])
def test_a_space_that_is_exhausted_ends_the_run(strategy, workers):
    bounds = [Integer(1, 4), Choice(["a", "b", "c"])]
    limit = NonlinearConstraint(lambda x: x[0] + x[1], -np.inf, 5)
    options = {"strategy": strategy, "workers": workers, "constraints": limit}
    result = solve([1, 0], lambda x: -1 - x[0], bounds, x0=[[1, "a"], [1, "a"]], **options)
    assert (result.status, result.nfev) == ("no_feasible_point", 11)
    assert "Every design" in result.message


def test_asking_gives_what_is_left_and_then_an_error():
    optimizer = eamopt.Optimizer(eamopt.Problem("expensive", bounds=[Integer(1, 3)]))
    points = optimizer.ask(5)
    assert sorted(points[:, 0]) == [1, 2, 3]
    assert not optimizer.done
    with pytest.raises(eamopt.EamoptError, match="Every design"):
        optimizer.ask()
    optimizer.tell(points, [(-abs(x - 2), 1) for (x,) in points])
    assert optimizer.done
    assert optimizer.result().parameters == {"x0": 2}


def test_a_design_that_fails_is_not_tried_again():
    result = solve([1, 1], lambda x: np.nan if x.sum() > 6 else 1 + x[0], [Integer(1, 4)] * 2)
    assert result.fun == 6
    assert "c failed" in result.notes[0]


@pytest.mark.parametrize("low", [-np.inf, 60])
def test_linear_rows_on_a_grid_too_large_to_tabulate(low):
    p, weights = np.array([1, 1.3, 0.9, 1.1]), np.array([1, 2, 1, 3])

    def c(x):
        return 500 - (x**2).sum(axis=-1)

    row = LinearConstraint([weights], low, 60)
    result = solve(p, c, [Integer(0, 20)] * 4, linear=row)
    designs = grid(*[range(21)] * 4)
    holds = (c(designs) >= 0) & (designs @ weights >= low) & (designs @ weights <= 60)
    assert result.fun == pytest.approx((designs[holds] @ p).max())


def test_g_and_the_objective_may_be_tables():
    strength, worth = {1: 3.0, 2: 0.5, 5: 1.0}, {1: 0.0, 2: 0.1, 5: 0.9}
    result = solve(
        lambda x: x[0] + worth[x[1]] + 0.3 * x[2],
        lambda x: 2 + 0.05 * np.sin(x[0]),
        [(0, 4), Choice([1, 2, 5]), Choice(["left", "right"])],
        g=lambda x: [strength[x[1]] * x[0] ** 2 * (1, 2)[int(x[2])]],
    )
    assert result.success
    assert result.parameters["x1"] == 5
    assert result.fun == pytest.approx(0.9 + (2 + 0.05 * np.sin(1.4316)) ** 0.5, abs=3e-3)


def test_no_label_that_might_gain_is_left_untried():
    labels = list("abcdefghijkl")
    room = np.where(np.arange(12) == 7, 0.9, 0.5)
    result = solve([1, 0], lambda x: room[int(x[1])] - x[0], [(0, 1), Choice(labels)])
    assert result.success
    assert result.parameters == {"x0": pytest.approx(0.9, abs=2e-3), "x1": "h"}


def test_a_log_scale_finds_an_optimum_near_its_low_end():
    result = solve([1], lambda x: np.log(3e-7 / x[0]), [Real(1e-9, 1, log=True)])
    assert result.success
    assert result.fun == pytest.approx(3e-7, rel=3e-3)


def test_a_table_without_pattern_is_searched_to_its_end_and_needs_no_note():
    table = np.random.default_rng(0).random(30)
    result = solve("expensive", lambda x: (table[int(x[0])], 1), [Integer(0, 29)])
    assert (result.fun, result.success, result.notes) == (table.max(), True, ())


def test_an_integer_with_many_levels_claims_no_more_than_it_found():
    bounds, last = [Integer(0, 10**9)], 123_456_789
    result = solve([1], lambda x: last + 0.5 - x[0], bounds, tol=0.5, max_evals=40)
    assert result.fun == last or not result.success


class AtOnce:
    def verdict(self, progress):
        if progress.stalled:
            return eamopt.strategy.Stop(eamopt.Status.CONVERGED, "")


def test_a_label_tried_at_the_last_moment_starts_the_checks_again():
    problem = eamopt.Problem([1, 0], bounds=[(0, 1), Choice(["a", "b", "c"])], noise=0)
    strategy = eamopt.Strategy(stopping=AtOnce())
    optimizer = eamopt.Optimizer(problem, strategy=strategy)
    optimizer.tell([[0.1, 0], [0.5, 0], [0.9, 0]], [0.4, 0, -0.4])
    while not optimizer.done:
        optimizer.tell(x := optimizer.ask(), 0.5 - x[0])
    history = optimizer.result().history
    assert set(history.x[:, 1]) == {0, 1, 2}
    assert "label" in [e.origin for e in history[:-1]]
    assert history[-1].origin != "label"


def test_g_may_depend_on_a_label_alone():
    bounds = [Integer(0, 9), Choice(["a", "b"])]
    result = solve([1, 1], lambda x: 4 - x[0], bounds, g=lambda x: [(0, 9)[int(x[1])]], x0=[9, 1])
    assert result.fun == 4


def test_the_next_levels_are_tried_with_the_other_parameters_solved_for():
    cube = cube_of(eamopt.Domain([Integer(0, 4), (0, 1), Integer(0, 1)]))

    def along_a_ridge(region, start):
        return np.clip([0.6, start[0] ** 2, 0], region.lower, region.upper)

    def score(points):
        return -np.abs(points[:, 1] - points[:, 0] ** 2) - np.abs(points[:, 0] - 0.6)

    rng = np.random.default_rng(0)
    search = DiscreteSearch(cube, Region.whole(np.ones(3)), along_a_ridge, score, rng)
    found = search.at_next_levels(np.array([0.5, 0.25, 0]), 9)
    expected = [[0.25, 0.0625, 0], [0.5, 0.25, 1], [0.75, 0.5625, 0]]
    np.testing.assert_allclose(sorted(map(tuple, found)), expected)


def test_other_labels_are_tried_from_the_incumbent_with_the_rest_solved_for():
    cube = cube_of(eamopt.Domain([Choice(["a", "b", "c"]), Integer(0, 4), (0, 1)]))

    def to_a_peak_nearby(region, start):
        return np.clip([start[0], start[1] + 0.2, start[0] / 2], region.lower, region.upper)

    rng = np.random.default_rng(0)
    search = DiscreteSearch(cube, Region.whole(np.ones(3)), to_a_peak_nearby, None, rng)
    found = search.at_other_labels(np.array([0, 0.25, 0]), 9)
    np.testing.assert_allclose(sorted(map(tuple, found)), [[0.5, 0.5, 0.25], [1, 0.5, 0.5]])


@pytest.mark.parametrize("elsewhere", [0.1, 0.9, 2])
def test_a_label_tried_only_where_c_is_flat_is_tried_again_at_the_incumbent(elsewhere):
    def c(x):
        return np.tanh(20 * (0.5, 0.3, 0.7)[int(x[1])] - 20 * x[0])

    problem = eamopt.Problem([1, 0], bounds=[(0, 3), Choice(["a", "b", "c"])], noise=0)
    optimizer = eamopt.Optimizer(problem, strategy=eamopt.Strategy(stopping=AtOnce()))
    known = [[0.4, 0], [0.5, 0], [0.51, 0], [0.6, 0], [3, 0], [elsewhere, 1], [elsewhere, 2]]
    optimizer.tell(known, list(map(c, known)))
    while not optimizer.done:
        optimizer.tell(x := optimizer.ask(), c(x))
    result = optimizer.result()
    tried = result.history.x
    assert set(tried[abs(tried[:, 0] - result.fun) < 0.01, 1]) == {0, 1, 2}


@pytest.mark.parametrize("slope", [0, 1e-12, 1e-3])
def test_a_label_at_which_c_fails_is_left_while_c_is_nearly_flat_elsewhere(slope):
    def c(x):
        return np.nan if x[1] == 3 else max(slope * np.sin(5 * x[0]) - 1, 20 * (0.5 - x[0]))

    bounds, x0 = [(0, 3), Choice(list("abcd"))], [[1.5, 2], [2, 0], [2.5, 1]]
    result = eamopt.maximize([1, 0], c=c, bounds=bounds, x0=x0, max_evals=15, progress=False)
    assert result.fun is not None and result.fun <= 0.5
    assert sum(e.c is None for e in result.history) <= 5
