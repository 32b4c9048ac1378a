"""Kinds of input that have broken other optimizers. Those about journals are in test_journal."""

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint

import eamopt

SQUARE = [(0, 1), (0, 1)]


def disc(x):
    """Feasible within 0.4 of the center, so the largest x₀ is 0.9."""
    return 0.16 - np.sum((x - 0.5) ** 2)


def never(x):
    pytest.fail("c was called")


@pytest.mark.parametrize("seed", range(4))
def test_no_feasible_start(seed):
    result = eamopt.maximize(
        [1, 0], c=lambda x: 0.02**2 - np.sum((x - (0.7, 0.3)) ** 2), bounds=SQUARE, seed=seed
    )
    assert result.status == "converged"
    assert result.fun == pytest.approx(0.72, abs=1e-3)


@pytest.mark.parametrize("strategy", ["default", "kms", "epsilon_greedy"])
def test_empty_feasible_set(strategy):
    result = eamopt.maximize(
        [1, 0], c=lambda x: -1 - x @ x, bounds=[(-1, 1)] * 2, max_evals=40, strategy=strategy
    )
    assert (result.status, result.x, result.fun) == ("no_feasible_point", None, None)
    assert not result.success
    assert result.least_violating.violation == min(e.violation for e in result.history) < 1.05
    assert "least violation" in str(result)


def test_a_set_that_g_rules_out_is_given_up_early():
    result = eamopt.maximize([1, 0], g=lambda x: [3 + 9 * x @ x], c=lambda x: 2.0, bounds=SQUARE)
    assert result.status == "no_feasible_point"
    assert result.nfev < 50


@pytest.mark.parametrize("fault", [np.nan, np.inf, -np.inf, [np.nan], ZeroDivisionError("mesh")])
def test_failing_black_box(fault):
    def c(x):
        if x[1] < 0.7 and x[0] < 0.95:
            return disc(x)
        if isinstance(fault, Exception):
            raise fault
        return fault

    result = eamopt.maximize([1, 0], c=c, bounds=SQUARE, seed=1)
    failed = [e for e in result.history if e.error]
    assert 0 < len(failed) < result.nfev / 2
    assert not any(e.feasible for e in failed)
    assert result.fun == pytest.approx(0.9, abs=1e-3)


@pytest.mark.parametrize("seed", range(3))
def test_optimum_at_the_edge_of_the_failing_region(seed):
    result = eamopt.maximize(
        [1, 0], c=lambda x: disc(x) if x[0] < 0.8 else np.nan, bounds=SQUARE, seed=seed, tol=5e-3
    )
    assert result.fun == pytest.approx(0.8, abs=5e-3)


def test_broken_black_box():
    calls = []

    def c(x):
        calls.append(x)
        raise KeyError("licence")

    with pytest.raises(eamopt.BlackBoxError, match="licence") as caught:
        eamopt.maximize([1, 0], c=c, bounds=SQUARE)
    assert isinstance(caught.value.__cause__, KeyError)
    assert caught.value.__cause__.__traceback__ is not None
    assert len(calls) <= 6


def test_a_black_box_that_breaks_later_hands_back_its_history():
    calls = iter(range(8))
    with pytest.raises(eamopt.BlackBoxError) as caught:
        eamopt.maximize(
            [1, 0], c=lambda x: disc(x) + 0 * next(calls), bounds=SQUARE, max_failures=3
        )
    assert caught.value.result.nfev == 8


@pytest.mark.parametrize("strategy", ["default", "kms", "epsilon_greedy"])
def test_repeated_points(strategy):
    optimizer = eamopt.Optimizer(eamopt.Problem([1, 0], bounds=SQUARE), strategy=strategy)
    for k in range(30):
        x = np.array([0.5, 0.5]) + 1e-12 * max(0, k - 19)
        optimizer.tell(x, disc(x))
    for _ in range(35):
        x = optimizer.ask()
        optimizer.tell(x, disc(x))
    assert optimizer.result().fun == pytest.approx(0.9, abs=0.01)


@pytest.mark.parametrize("strategy", ["default", "kms"])
def test_constant_output(strategy):
    result = eamopt.maximize(
        [1, 0], g=lambda x: [x @ x], c=lambda x: 1.0, bounds=[(-2, 2)] * 2, strategy=strategy
    )
    assert result.fun == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize(
    "domain",
    [
        {"bounds": [(0, 1), (0.7, 0.7)]},
        {"bounds": SQUARE, "linear": LinearConstraint([[0, 1]], 0.7, 0.7)},
        {"bounds": SQUARE, "linear": LinearConstraint([[0, 1], [0, -1]], ub=[0.7, -0.7])},
    ],
)
def test_fixed_coordinate(domain):
    result = eamopt.maximize([1, 0], c=disc, **domain)
    assert result.fun == pytest.approx(0.5 + 0.12**0.5, abs=1e-3)
    assert result.history.x[:, 1] == pytest.approx(0.7, abs=1e-12)


def test_everything_fixed():
    result = eamopt.maximize([1, 0], c=disc, bounds=[(0.6, 0.6), (0.5, 0.5)])
    assert (result.fun, result.nfev, result.success) == (0.6, 1, True)
    assert eamopt.maximize([1], c=lambda x: -1, bounds=[(2, 2)]).status == "no_feasible_point"


def test_objective_that_is_constant_on_the_domain():
    result = eamopt.maximize([0, 1], c=disc, bounds=[(0, 1), (0.5, 0.5)])
    assert (result.fun, result.success) == (0.5, True)


@pytest.mark.parametrize("width", [1e-2, 1e-6, 1e-10, 0])
def test_thin_domain(width):
    band = LinearConstraint([[1, -1]], -width, width)
    result = eamopt.maximize([1, 0], c=disc, bounds=SQUARE, linear=band)
    assert result.fun == pytest.approx(0.5 + width / 2 + 0.08**0.5, abs=1e-3)
    assert np.abs(result.history.x @ [1, -1]).max() <= width + 1e-13


@pytest.mark.parametrize(
    ("scale", "shift", "c_unit"), [([1e6, 1e-6], 0, 1), ([1, 1], 1e6, 1e9), ([1e-9, 1], 0, 1e-12)]
)
def test_units_do_not_change_the_answer(scale, shift, c_unit):
    scale = np.array(scale)
    result = eamopt.maximize(
        [1 / scale[0], 0],
        c=lambda x: c_unit * disc((x - shift) / scale),
        bounds=Bounds(shift + 0 * scale, shift + scale),
    )
    assert result.fun - shift / scale[0] == pytest.approx(0.9, abs=1e-3)


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"linear": LinearConstraint([[1, 1]], ub=-1)}, "linear"),
        ({"linear": LinearConstraint([[1, -1], [-1, 1]], ub=-1e-3)}, "linear"),
        ({"linear": LinearConstraint([[1, 1, 1]], ub=1)}, "linear"),
        ({"linear": ([[1, 1]], [1])}, "linear"),
        ({"bounds": [(0, np.inf), (0, 1)]}, "bounds"),
        ({"bounds": [(0, None), (0, 1)]}, "bounds"),
        ({"bounds": [(1, 0), (0, 1)]}, "bounds"),
        ({"bounds": [0, 1]}, "bounds"),
        ({"objective": [0, 0]}, "objective p"),
        ({"objective": [1, 0, 0]}, "objective p"),
        ({"objective": lambda x: x}, "objective"),
        ({"g": lambda x: np.eye(2)}, "g must"),
        ({"g": eamopt.Smooth(lambda x: x, jacobian=lambda x: x)}, "jacobian"),
        ({"x0": [2, 2]}, "x0"),
        ({"x0": [0.5]}, "x0"),
        ({"tol": 0}, "tol"),
        ({"max_evals": 0}, "max_evals"),
        ({"max_evals": 10**6}, "limit is 20000"),
        ({"objective": np.ones(101), "bounds": [(0, 1)] * 101}, "limit is 100"),
        ({"strategy": "best"}, "strategy"),
        ({"noise": -1}, "noise"),
        ({"workers": 0}, "workers"),
    ],
)
def test_impossible_problems(change, named):
    with pytest.raises(ValueError, match=named) as caught:
        eamopt.maximize(**{"objective": [1, 0], "c": never, "bounds": SQUARE} | change)
    assert isinstance(caught.value, eamopt.EamoptError)


@pytest.mark.parametrize("output", [None, "high", np.zeros((2, 2)), [1, 2, 3]])
def test_malformed_output(output):
    with pytest.raises(eamopt.InputError, match=r"\bc\b"):
        eamopt.maximize([1, 0], g=lambda x: x, c=lambda x: output, bounds=SQUARE)


def test_infeasible_best():
    from eamopt.plots import plot_progress

    optimizer = eamopt.Optimizer(eamopt.Problem([1, 0], bounds=SQUARE))
    optimizer.tell([[0.6, 0.5], [0.987, 0.5]], [1.0, -1e-12])
    result = optimizer.result()
    assert result.fun == 0.6
    assert "0.987" not in str(result)
    assert result.history.to_frame()["feasible"].tolist() == [True, False]
    ax = plot_progress(result)
    (best,) = (marks for marks in ax.collections if marks.get_label() == "best")
    assert best.get_offsets().tolist() == [[1, 0.6]]
    assert ax.lines[0].get_ydata().tolist() == [0.6, 0.6]


@pytest.mark.parametrize("strategy", ["default", "kms", "epsilon_greedy"])
def test_pending_points(strategy):
    optimizer = eamopt.Optimizer(eamopt.Problem([1, 0], bounds=SQUARE), strategy=strategy)
    for _ in range(9):
        points = [optimizer.ask() for _ in range(4)]
        assert len(np.unique(points, axis=0)) == len(optimizer.pending) == 4
        for x in reversed(points):
            optimizer.tell(x, disc(x))
    assert not len(optimizer.pending)
    assert optimizer.result().nfev == 36
    assert optimizer.result().fun == pytest.approx(0.9, abs=5e-3)


@pytest.mark.parametrize("strategy", ["default", "kms", "epsilon_greedy"])
def test_known_parts(strategy):
    calls = []

    def g(x):
        assert ((x >= 0) & (x <= 1)).all()
        return [np.sqrt(x[0]), np.sqrt(1 - x[1])]

    result = eamopt.maximize(
        [1, 1],
        g=g,
        c=lambda x: calls.append(x) or 0.7 + 0.1 * x[1],
        bounds=SQUARE,
        linear=LinearConstraint([[1, 2]], ub=2.2),
        strategy=strategy,
        max_evals=40,
    )
    assert np.array_equal(calls, result.history.x)
    assert (result.history.x @ [1, 2] <= 2.2).all()


def test_why_it_stopped():
    short, long = (eamopt.maximize([1, 0], c=disc, bounds=SQUARE, max_evals=n) for n in (5, 500))
    assert (short.status, short.nfev, short.success) == ("max_evals", 5, False)
    assert long.status == "converged"
    assert eamopt.maximize([1, 0], c=disc, bounds=SQUARE, max_evals=5, workers=4).nfev == 5
    edge = eamopt.maximize([1, 0], c=lambda x: x[1] - 0.5, bounds=SQUARE)
    assert (edge.status, edge.fun) == ("at_boundary", 1)


def test_mutating_callables():
    buffer = np.zeros(1)

    def c(x):
        buffer[0] = disc(x)
        x[:] = np.nan
        return buffer

    def g(x):
        x[:] = np.nan
        return [0.0]

    result = eamopt.maximize([1, 0], g=g, c=c, bounds=SQUARE)
    assert [e.c[0] for e in result.history] == [disc(e.x) for e in result.history]
    assert result.fun == pytest.approx(0.9, abs=1e-3)
