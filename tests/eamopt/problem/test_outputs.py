import numpy as np
import pytest

import eamopt

SQUARE = [(0, 1), (0, 1)]


def inside(x):
    return np.sum((x - 0.5) ** 2) <= 0.16


def test_a_pass_or_fail_constraint_never_gives_a_point_that_failed():
    result = eamopt.maximize([1, 1], c=inside, bounds=SQUARE, max_evals=40)
    assert result.history.feasible.tolist() == [inside(x) for x in result.history.x]
    assert inside(result.x)


@pytest.mark.parametrize(
    ("output", "feasible"),
    [
        (False, False),
        (np.True_, True),
        ([0.0, True], True),
        ([0.3, np.False_], False),
        ((np.array(False), 2), False),
        (np.array([True, False]), False),
        ({"c": [False]}, False),
        (0, True),
    ],
)
def test_booleans_alone_or_beside_numbers(output, feasible):
    optimizer = eamopt.Optimizer(eamopt.Problem([1, 1], bounds=SQUARE))
    optimizer.tell([0.5, 0.5], output)
    assert optimizer.result().history[0].feasible == feasible


def test_a_boolean_cannot_be_compared_with_g():
    with pytest.raises(eamopt.InputError, match="True or False"):
        eamopt.maximize([1, 1], g=lambda x: [x[0] - 3], c=inside, bounds=SQUARE)
