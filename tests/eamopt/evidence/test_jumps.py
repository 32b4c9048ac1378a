import numpy as np
import pytest

import eamopt

SQUARE = [(0, 1), (0, 1)]
OPTIMUM = 1 + 0.4 * 2**0.5


def disc(x):
    return 0.16 - np.sum((x - 0.5) ** 2)


@pytest.mark.parametrize(
    ("c", "budget"), [(lambda x: disc(x) >= 0, 35), (lambda x: disc(x) + np.sign(disc(x)) / 2, 100)]
)
def test_a_constraint_that_jumps_is_searched_by_its_sign_and_noted(c, budget):
    result = eamopt.maximize([1, 1], c=c, bounds=SQUARE, max_evals=budget)
    assert result.fun == pytest.approx(OPTIMUM, abs=2e-3 if result.success else 0.02)
    assert "jumps across zero" in result.notes[0]


def test_a_surrogate_that_cannot_resolve_the_objective_certifies_nothing():
    def c(x):
        return np.sum((x - (0.3, 0.4)) ** 2) + 1e3 * np.pi * (x.sum() > 0.72), disc(x)

    result = eamopt.minimize("expensive", c=c, bounds=SQUARE, max_evals=70, tol=1e-5)
    assert not result.success or result.fun < 1e-4
    assert result.fun < 0.05
