import numpy as np
import pytest

from eamopt.errors import InputError
from eamopt.problem.axis import Axis
from eamopt.problem.parameters import Choice, Integer, Real


@pytest.mark.parametrize(
    ("declare", "message"),
    [
        (lambda: Real(1, 0), "reversed"),
        (lambda: Real(0, np.inf), "finite"),
        (lambda: Real("0", 1), "finite numbers"),
        (lambda: Real(0, 1, log=True), "above zero"),
        (lambda: Real(1, 2, log="yes"), "True or False"),
        (lambda: Real(1, 2, log=True, step=0.1), "both log and step"),
        (lambda: Real(0, 1, step=0), "positive"),
        (lambda: Real(0, 1, step=2), "wider than its range"),
        (lambda: Real(0, 1, step=1e-12), "without a step"),
        (lambda: Integer(0.5, 3), "whole numbers"),
        (lambda: Integer(0, 3, step=0.5), "whole number"),
        (lambda: Choice([]), "at least one"),
        (lambda: Choice("abc"), "takes a list"),
        (lambda: Choice({"a", "b"}), "takes a list"),
        (lambda: Choice(["a", "a"]), "twice"),
        (lambda: Choice([1, 1.0]), "twice"),
        (lambda: Choice([1, np.nan]), "finite"),
        (lambda: Choice([np.sin]), "List a name"),
        (lambda: Choice(list(map(str, range(201)))), "limit is 200"),
    ],
)
def test_a_bad_declaration_is_refused(declare, message):
    with pytest.raises(InputError, match=message):
        declare()


@pytest.mark.parametrize(
    ("parameter", "levels"),
    [
        (Real(0, 0.7, step=0.1), [0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7]),
        (Real(-0.25, 0.5, step=0.3), [-0.25, 0.05, 0.35]),
        (Real(1e-9, 3e-9, step=1e-9), [1e-9, 2e-9, 3e-9]),
        (Integer(-2, 5, step=3), [-2, 1, 4]),
        (Integer(4, 4), [4]),
        (Choice(np.array([8, 2, 0.5])), [0.5, 2, 8]),
        (Choice([True, 1, None]), [0, 1, 2]),
    ],
)
def test_levels_are_the_numbers_that_a_person_would_write(parameter, levels):
    axis = Axis(parameter)
    assert axis.level(np.arange(axis.count)).tolist() == levels
    assert axis.is_level(np.array(levels, dtype=float)).all()


def test_a_list_that_doubles_is_searched_in_logs():
    assert Axis(Choice([1, 2, 4, 8, 16])).log
    assert not Axis(Choice([10, 20, 30, 40])).log
