import numpy as np
import pytest

import eamopt

SQUARE = [(-2, 2), (-2, 2)]


def circle(x):
    return 1 - x @ x


@pytest.mark.parametrize(
    ("changes", "optimum"),
    [
        ({"equality_tol": 1e-9}, 2**0.5),
        ({"equality_tol": 0.21}, 1.1 * 2**0.5),
        ({"c": lambda x: [0.6 - x[0], circle(x)], "workers": 3}, 1.4),
        ({"g": lambda x: [x[1], x[0] ** 2], "c": lambda x: [0.6, 1 - x[1] ** 2]}, 1.4),
        ({"bounds": [eamopt.Real(-0.9, 0.9, step=0.3), (-2, 2)]}, 1.4),
        ({"objective": "expensive", "c": lambda x: (x.sum(), circle(x))}, 2**0.5),
    ],
)
def test_the_optimum_on_a_circle(changes, optimum):
    arguments = {"objective": [1, 1], "c": circle, "bounds": SQUARE, "equalities": 1} | changes
    result = eamopt.maximize(**arguments)
    assert result.success
    assert result.notes == ()
    assert result.fun == pytest.approx(optimum, abs=2e-3)
    assert abs(circle(result.x)) <= changes.get("equality_tol", 1e-4)


def test_each_equality_has_its_tolerance_on_both_sides_also_in_the_journal(tmp_path):
    problem = eamopt.Problem([1, 1], bounds=SQUARE, equalities=2, equality_tol=[0.1, 0.01])
    outputs = [[5, 0.09, -0.009], [5, -0.11, 0], [5, 0, 0.011], [-1e-9, 0, 0]]
    with eamopt.Optimizer(problem, journal=tmp_path / "j") as optimizer:
        optimizer.tell(np.arange(8).reshape(4, 2) / 8, outputs)
    assert eamopt.read_journal(tmp_path / "j").history.feasible.tolist() == [1, 0, 0, 0]
    with pytest.raises(eamopt.JournalError, match="equality_tol"):
        eamopt.Optimizer(eamopt.Problem([1, 1], bounds=SQUARE), journal=tmp_path / "j")


def test_a_run_resumes_exactly_amid_its_moves_onto_the_equalities(tmp_path):
    def run(budget, journal=tmp_path / "j"):
        arguments = {"bounds": SQUARE, "equalities": 1, "equality_tol": 1e-9}
        return eamopt.maximize([1, 1], c=circle, max_evals=budget, journal=journal, **arguments)

    whole = run(12, None)
    first = next(e.id for e in whole.history if e.origin == "restore")
    run(first), run(first + 1)
    assert np.array_equal(run(12).history.x, whole.history.x)


def test_an_equality_that_cannot_hold_is_no_success():
    result = eamopt.maximize(
        [1, 1], c=lambda x: 1 + x @ x, bounds=SQUARE, equalities=1, max_evals=15
    )
    assert result.status == "no_feasible_point"
    assert result.least_violating.violation < 1.2


def test_a_tolerance_that_swamps_its_equality_is_noted():
    result = eamopt.maximize([1, 1], c=lambda x: 1e-6 * circle(x), bounds=SQUARE, equalities=1)
    assert "equality_tol" in result.notes[0]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"equalities": -1}, "whole number"),
        ({"equality_tol": 0}, "positive"),
        ({"equality_tol": [1, 1]}, "one for each"),
        ({"equalities": 2, "g": lambda x: [0]}, "g has only 1"),
        ({"equalities": 2}, "one for each constraint"),
        ({"g": lambda x: x}, "one for each constraint"),
        ({"c": lambda x: [0.5, True]}, "equalities last"),
    ],
)
def test_bad_equalities_are_refused(changes, message):
    with pytest.raises(eamopt.InputError, match=message):
        eamopt.maximize([1, 1], **{"c": circle, "bounds": SQUARE, "equalities": 1} | changes)
