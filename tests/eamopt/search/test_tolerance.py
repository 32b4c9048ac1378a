import json

import numpy as np
import pytest

import eamopt
from eamopt.research import PROBLEMS

GRAMACY = PROBLEMS["gramacy"]


@pytest.mark.parametrize("expensive", [False, True])
@pytest.mark.parametrize(("unit", "shift"), [(1e-9, 0), (1e9, 0), (1, 1e6), (1, -GRAMACY.optimum)])
def test_the_objectives_units_and_origin_do_not_change_the_answer(unit, shift, expensive):
    def f(x):
        return unit * x.sum() + shift

    if expensive:
        result = eamopt.minimize(
            "expensive", c=lambda x: (f(x), GRAMACY.c(x)), bounds=GRAMACY.bounds
        )
    else:
        result = eamopt.minimize(f, c=GRAMACY.c, bounds=GRAMACY.bounds)
    assert (result.status, result.notes) == ("converged", ())
    assert result.x.sum() == pytest.approx(GRAMACY.optimum, abs=1e-3)


def test_generous_bounds_do_not_loosen_it():
    result = eamopt.maximize(
        [1, 0], g=lambda x: [x @ x], c=lambda x: 1 + 0.3 * np.sin(x[0]), bounds=[(-1e6, 1e6)] * 2
    )
    assert (result.success, result.notes) == (True, ())
    assert result.fun**2 == pytest.approx(1 + 0.3 * np.sin(result.fun), abs=2e-3)


def test_a_tol_that_swamps_the_objective_is_noted_everywhere(tmp_path, cli):
    result = eamopt.minimize(
        [1e-9, 1e-9], c=GRAMACY.c, bounds=GRAMACY.bounds, tol=1e-3, journal=tmp_path / "j"
    )
    (note,) = result.notes
    assert "tol = 0.001 swamps" in note
    assert note in str(result)
    assert eamopt.read_journal(tmp_path / "j").notes == (note,)
    assert json.loads(cli("show", tmp_path / "j", "--json")[1])["notes"] == [note]


def test_an_incumbent_of_exactly_zero_does_not_leave_it_to_the_ceiling():
    tols = []

    class Watching:
        def verdict(self, progress):
            tols.append(progress.tol)

    eamopt.maximize(
        lambda x: 1e5 * np.prod(x),
        c=lambda x: 1e-9 - x.sum(),
        bounds=[(0, 1)] * 10,
        x0=np.zeros(10),
        strategy=eamopt.Strategy(stopping=Watching()),
        max_evals=13,
    )
    assert 0 < tols[0] < 0.1  # a thousandth of the ceiling would be 100
